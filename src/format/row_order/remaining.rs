//! The places that no row has taken yet.

use crate::codec::bits::{low_bits, select};

/// A group of this many words is one cache line.
const GROUP_WORDS: usize = 8;
const GROUP_BITS: u64 = 64 * GROUP_WORDS as u64;
/// So many indices go down the tree together.
const BATCH_INDICES: usize = 64;

/// A bit for each place, with a Fenwick tree over the counts of its groups. A place's *index* is the
/// number of remaining places below it.
pub(super) struct Remaining {
    words: Vec<u64>,
    /// Item `i`, from 1, counts the places in as many groups before group `i` as its lowest set bit says.
    tree: Vec<u64>,
    count: u64,
}

impl Remaining {
    pub fn new(count: u64) -> Self {
        let groups = count.div_ceil(GROUP_BITS).next_power_of_two();
        let before = |group: u64| count.min(group * GROUP_BITS);
        let word =
            |word: u64| u64::MAX.unbounded_shr(64 - count.saturating_sub(64 * word).min(64) as u32);
        Self {
            words: (0..count.div_ceil(64)).map(word).collect(),
            tree: (0..groups)
                .map(|item| before(item) - before(item & item.wrapping_sub(1)))
                .collect(),
            count,
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline]
    pub fn contains(&self, place: u64) -> bool {
        self.words
            .get((place / 64) as usize)
            .is_some_and(|word| word >> (place % 64) & 1 == 1)
    }

    /// Takes a place, which must remain.
    #[inline]
    pub fn remove(&mut self, place: u64) {
        self.clear(place);
        let mut item = (place / GROUP_BITS) as usize + 1;
        while let Some(count) = self.tree.get_mut(item) {
            *count -= 1;
            item += item & item.wrapping_neg();
        }
    }

    #[inline]
    pub fn index_of(&self, place: u64) -> u64 {
        let (word, mut item) = ((place / 64) as usize, (place / GROUP_BITS) as usize);
        let words = self.words[item * GROUP_WORDS..word].iter().copied();
        let last = low_bits(self.words[word], (place % 64) as u32);
        let mut index = u64::from(words.chain([last]).map(u64::count_ones).sum::<u32>());
        while item > 0 {
            index += self.tree[item];
            item &= item - 1;
        }
        index
    }

    /// The place with this index, which must be less than the count.
    #[inline]
    pub fn place_at(&self, index: u64) -> u64 {
        let mut search = Search { group: 0, index };
        for span in self.spans() {
            search.descend(span, self.tree[search.group + span]);
        }
        self.place_of(search)
    }

    /// Removes the place at each of `indices` in turn, and appends it to `places`. Each index must be
    /// less than the count at its turn.
    ///
    /// A search depends only on the earlier ones that passed the same items of the tree. A batch can
    /// therefore go down a level at a time, which lets its cache misses overlap.
    pub fn remove_at(&mut self, indices: &[u64], places: &mut Vec<u64>) {
        let mut searches = Vec::with_capacity(BATCH_INDICES);
        for batch in indices.chunks(BATCH_INDICES) {
            searches.extend(batch.iter().map(|&index| Search { group: 0, index }));
            for span in self.spans() {
                for search in &mut searches {
                    let count = &mut self.tree[search.group + span];
                    *count -= u64::from(search.descend(span, *count));
                }
            }
            self.prefetch(&searches);
            for search in searches.drain(..) {
                let place = self.place_of(search);
                self.clear(place);
                places.push(place);
            }
        }
    }

    /// For each level of the tree from the top, how many groups one of its items counts.
    #[inline]
    fn spans(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.tree.len().ilog2()).rev().map(|level| 1 << level)
    }

    /// A group may lie across two cache lines, so both of its ends are read.
    #[inline]
    fn prefetch(&self, searches: &[Search]) {
        let ends = searches.iter().flat_map(|search| {
            [0, GROUP_WORDS - 1].map(|word| self.words.get(search.group * GROUP_WORDS + word))
        });
        std::hint::black_box(ends.flatten().fold(0, |sum, word| sum ^ word));
    }

    /// Ends a search that has come down to its group.
    #[inline]
    fn place_of(&self, Search { group, mut index }: Search) -> u64 {
        let mut word = group * GROUP_WORDS;
        while let Some(rest) = index.checked_sub(self.words[word].count_ones().into()) {
            (word, index) = (word + 1, rest);
        }
        64 * word as u64 + u64::from(select(self.words[word], index as u32))
    }

    /// Removes a place from everything but the tree.
    #[inline]
    fn clear(&mut self, place: u64) {
        self.words[(place / 64) as usize] &= !(1 << (place % 64));
        self.count -= 1;
    }
}

/// The search for the place that has `index` remaining places between the start of `group` and it.
#[derive(Clone, Copy)]
struct Search {
    group: usize,
    index: u64,
}

impl Search {
    /// Returns whether the place is among the `count` of the next `span` groups, and skips them if not.
    #[inline]
    fn descend(&mut self, span: usize, count: u64) -> bool {
        let is_among = self.index < count;
        // A shuffled dump makes this comparison a coin toss, so a branch would be slow.
        (self.group, self.index) = std::hint::select_unpredictable(
            is_among,
            (self.group, self.index),
            (self.group + span, self.index.wrapping_sub(count)),
        );
        is_among
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_and_indices_agree_with_a_plain_list() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 64, 512, 513, 2500] {
            let (mut remaining, mut list) = (Remaining::new(count), Vec::from_iter(0..count));
            while !list.is_empty() {
                let index = random.u64(..remaining.count());
                let place = list.remove(index as usize);
                assert_eq!(
                    (remaining.place_at(index), remaining.index_of(place)),
                    (place, index)
                );
                remaining.remove(place);
                assert!(!remaining.contains(place));
            }
        }
    }

    #[test]
    fn batches_remove_what_a_plain_list_does() {
        let mut random = fastrand::Rng::with_seed(2);
        for count in [1, 64, 512, 513, 2500, 9000] {
            let (mut remaining, mut list) = (Remaining::new(count), Vec::from_iter(0..count));
            while !list.is_empty() {
                let counts = (1..=remaining.count()).rev().take(random.usize(1..200));
                let indices = Vec::from_iter(counts.map(|count| random.u64(..count)));
                let expected = indices.iter().map(|&index| list.remove(index as usize));
                let mut places = Vec::new();
                remaining.remove_at(&indices, &mut places);
                assert_eq!(places, Vec::from_iter(expected));
                assert_eq!(remaining.count(), list.len() as u64);
                if let Some(&last) = list.last() {
                    assert_eq!(remaining.index_of(last), remaining.count() - 1);
                }
            }
        }
    }
}
