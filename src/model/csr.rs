//! Compressed sparse rows: a list of lists in one allocation.

use std::ops::Range;

#[cfg(feature = "write")]
use rayon::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Csr<T> {
    /// Where each list starts, and where the last one ends.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Csr<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T> Csr<T> {
    /// `starts` must ascend from 0 to the number of items.
    pub fn from_parts(starts: Vec<usize>, items: Vec<T>) -> Self {
        Self { starts, items }
    }

    pub fn into_parts(self) -> (Vec<usize>, Vec<T>) {
        (self.starts, self.items)
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// Where the list at `index` stands among [`Self::items`].
    #[inline]
    pub fn span(&self, index: usize) -> Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.starts
            .windows(2)
            .map(|span| &self.items[span[0]..span[1]])
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn append(&mut self, mut other: Self) {
        if self.len() == 0 {
            *self = other;
            return;
        }
        let base = self.items.len();
        self.starts
            .extend(other.starts[1..].iter().map(|start| base + start));
        self.items.append(&mut other.items);
    }
}

impl<T: Copy + Default + Send + Sync> Csr<T> {
    /// Every item, with the index of its list.
    pub fn pairs(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        (0..)
            .zip(self.iter())
            .flat_map(|(index, list)| list.iter().map(move |&item| (index, item)))
    }

    /// Sorts `(list, item)` pairs into `count` lists, each in the order of the pairs.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs
            .clone()
            .for_each(|(list, _)| starts[list as usize + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        // The start of list `n` is kept at `n + 1`. It advances as the list's items are placed, and
        // so ends up as the start of list `n + 1`.
        let mut items = vec![T::default(); starts[count + 1]];
        pairs.for_each(|(list, item)| {
            let cursor = &mut starts[list as usize + 1];
            items[*cursor] = item;
            *cursor += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Makes `count` lists on all threads. `fill` appends the list at an index.
    #[cfg(feature = "write")]
    pub fn collect<S: Send>(
        count: usize,
        scratch: impl Fn() -> S + Sync,
        fill: impl Fn(&mut S, usize, &mut Vec<T>) + Sync,
    ) -> Self {
        // The lists are made in waves of this many, which bounds the memory that is held twice.
        const WAVE: usize = 1 << 18;
        let mut all = Self::default();
        for wave in (0..count).step_by(WAVE) {
            let parts: Vec<Self> = (wave..count.min(wave + WAVE))
                .into_par_iter()
                .with_max_len(count.div_ceil(64).min(4096))
                .fold(
                    || (Self::default(), scratch()),
                    |(mut part, mut scratch), index| {
                        fill(&mut scratch, index, &mut part.items);
                        part.starts.push(part.items.len());
                        (part, scratch)
                    },
                )
                .map(|(part, _)| part)
                .collect();
            parts.into_iter().for_each(|part| all.append(part));
        }
        all
    }

    /// Keeps the items of which `keep` holds, given the index of their list.
    pub fn retain(&mut self, mut keep: impl FnMut(u32, &T) -> bool) {
        let (mut kept, mut start) = (0, 0);
        for (list, end) in (0..).zip(&mut self.starts[1..]) {
            for index in start..*end {
                self.items[kept] = self.items[index];
                kept += usize::from(keep(list, &self.items[kept]));
            }
            start = std::mem::replace(end, kept);
        }
        self.items.truncate(kept);
    }

    /// Sorts each list, and drops its repeats.
    #[cfg(feature = "write")]
    pub fn sort_and_dedup(&mut self)
    where
        T: Ord,
    {
        sort_lists(&self.starts, &mut self.items);
        let (mut kept, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            for index in start..*end {
                if index == start || self.items[index] != self.items[kept - 1] {
                    self.items[kept] = self.items[index];
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept);
        }
        self.items.truncate(kept);
        self.items.shrink_to_fit();
    }
}

#[cfg(feature = "write")]
fn sort_lists<T: Ord + Send>(starts: &[usize], items: &mut [T]) {
    const ITEMS_PER_TASK: usize = 1 << 15;
    let base = starts[0];
    if items.len() <= ITEMS_PER_TASK {
        starts
            .windows(2)
            .for_each(|span| items[span[0] - base..span[1] - base].sort_unstable());
    } else if starts.len() == 2 {
        items.par_sort_unstable();
    } else {
        let middle = starts.len() / 2;
        let (left, right) = items.split_at_mut(starts[middle] - base);
        rayon::join(
            || sort_lists(&starts[..=middle], left),
            || sort_lists(&starts[middle..], right),
        );
    }
}

impl<T> std::ops::Index<usize> for Csr<T> {
    type Output = [T];

    #[inline]
    fn index(&self, index: usize) -> &[T] {
        &self.items[self.span(index)]
    }
}
