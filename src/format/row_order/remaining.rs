//! The places that no row has taken yet.

use crate::codec::bits::{low_bits, select};

/// A group of this many words is one cache line.
const GROUP_WORDS: usize = 8;
const GROUP_BITS: u64 = 64 * GROUP_WORDS as u64;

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
        self.words[(place / 64) as usize] &= !(1 << (place % 64));
        self.count -= 1;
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
    pub fn place_at(&self, mut index: u64) -> u64 {
        let (mut group, mut step) = (0, self.tree.len() / 2);
        while step > 0 {
            let count = self.tree[group + step];
            // A shuffled dump makes this comparison a coin toss, so a branch would be slow.
            (group, index) = std::hint::select_unpredictable(
                count <= index,
                (group + step, index.wrapping_sub(count)),
                (group, index),
            );
            step /= 2;
        }
        let mut word = group * GROUP_WORDS;
        while let Some(rest) = index.checked_sub(self.words[word].count_ones().into()) {
            (word, index) = (word + 1, rest);
        }
        64 * word as u64 + u64::from(select(self.words[word], index as u32))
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
}
