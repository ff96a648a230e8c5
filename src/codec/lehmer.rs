//! The Lehmer code of a permutation: each number is stored as the count of smaller ones that have
//! not come yet. For example, `2 0 3 1` is stored as `2 0 1 0`.

use super::bits::select;

/// The numbers that have not come yet.
pub(crate) struct LehmerCoder {
    /// One bit for each number. The last word's spare bits count as numbers too, but are never reached.
    words: Vec<u64>,
    /// A Fenwick tree over the words' counts of set bits, from index 1.
    tree: Vec<u32>,
    left: u64,
}

impl LehmerCoder {
    pub fn new(count: usize) -> Self {
        let words = vec![u64::MAX; count.div_ceil(64)];
        let tree = (0..=words.len())
            .map(|at| 64 * (at & at.wrapping_neg()) as u32)
            .collect();
        Self {
            words,
            tree,
            left: count as u64,
        }
    }

    /// Removes and returns the number that has `index` remaining ones below it, if there is one.
    pub fn decode(&mut self, index: u64) -> Option<u32> {
        let mut index = (index < self.left).then_some(index as u32)?;
        let mut word = 0;
        for level in (0..=self.words.len().ilog2()).rev() {
            if let Some(rest) = self
                .tree
                .get(word + (1 << level))
                .and_then(|&count| index.checked_sub(count))
            {
                (word, index) = (word + (1 << level), rest);
            }
        }
        let number = 64 * word as u32 + select(self.words[word], index);
        self.remove(number);
        Some(number)
    }

    /// Removes `number`, which must remain, and returns how many remaining ones are below it.
    #[cfg(feature = "write")]
    pub fn encode(&mut self, number: u32) -> u32 {
        let mut at = number as usize / 64;
        let mut index = super::bits::low_bits(self.words[at], number % 64).count_ones();
        while at > 0 {
            index += self.tree[at];
            at &= at - 1;
        }
        self.remove(number);
        index
    }

    fn remove(&mut self, number: u32) {
        self.left -= 1;
        self.words[number as usize / 64] &= !(1 << (number % 64));
        let mut at = number as usize / 64 + 1;
        while let Some(count) = self.tree.get_mut(at) {
            *count -= 1;
            at += at & at.wrapping_neg();
        }
    }
}
