//! The packed arrays that a list's skip points and directory are made of.

use crate::codec::bits::BitReader;

pub(super) const MALFORMED: &str = "a list's index is malformed";

/// An array of numbers of one width, at a bit position.
#[derive(Clone, Copy)]
pub(super) struct Array {
    pub at: u64,
    pub width: u32,
}

impl Array {
    #[inline(always)]
    pub fn get(self, bits: &BitReader<'_>, index: usize) -> u64 {
        let start = self.end(index);
        bits.over(start..bits.end()).read_wide(self.width)
    }

    /// Where the array ends, if it has `len` numbers.
    #[inline(always)]
    pub fn end(self, len: usize) -> u64 {
        self.at + len as u64 * u64::from(self.width)
    }
}

/// The length of the prefix of `0..count` for which `holds`, by a binary search without branches.
#[inline(always)]
pub(super) fn prefix_len(count: usize, holds: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut len) = (0, count);
    while len > 0 {
        let half = len / 2;
        low = std::hint::select_unpredictable(holds(low + half), low + len - half, low);
        len = half;
    }
    low
}
