//! The numbers below a count that have not been taken yet, found by their index among each other.

use super::bits::select;

pub(crate) struct Unused {
    /// One bit a number. The last word's spare bits count as numbers too, but are never reached.
    words: Vec<u64>,
    /// A Fenwick tree over the words' counts of set bits, from index 1.
    tree: Vec<u32>,
    left: u64,
}

impl Unused {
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

    /// Takes the number that has `index` unused ones below it, if there is one.
    pub fn take_at(&mut self, index: u64) -> Option<u32> {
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

    /// Takes an unused `number`, and returns how many unused ones are below it.
    #[cfg(feature = "write")]
    pub fn take(&mut self, number: u32) -> u32 {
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
