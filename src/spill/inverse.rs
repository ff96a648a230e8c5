//! Inverts a permutation that does not fit in memory.

use super::{Buckets, Spool};
use crate::Result;
use crate::codec::bits::{bit_length, low_bits};

/// The indices below some count, cut into windows of one size. They do not depend on the budget.
#[derive(Clone, Copy)]
pub(crate) struct Windows {
    total: u64,
    shift: u32,
}

impl Windows {
    /// A window fits in a core's cache, unless that would take over a thousand of them. `total`
    /// must be below 2^40.
    pub fn new(total: u64) -> Self {
        Self {
            total,
            shift: bit_length(total).saturating_sub(10).clamp(16, 24),
        }
    }

    pub fn count(self) -> usize {
        self.total.div_ceil(self.size()).max(1) as usize
    }

    pub fn size(self) -> u64 {
        1 << self.shift
    }

    #[inline]
    pub fn of(self, index: u64) -> usize {
        (index >> self.shift) as usize
    }

    /// Records the `value` at `index`, in `buckets` that have one for each window.
    #[inline]
    pub fn put(self, buckets: &mut Buckets<u64>, index: u64, value: u64) -> Result<()> {
        buckets
            .get(self.of(index))
            .push(value << self.shift | low_bits(index, self.shift))
    }

    /// The values of one window, each of whose indices must have been put once.
    pub fn load(self, bucket: &Spool<u64>) -> Result<Vec<u64>> {
        let mut values = vec![0; bucket.len() as usize];
        for block in bucket.blocks() {
            for &pair in block.read()?.iter() {
                values[low_bits(pair, self.shift) as usize] = pair >> self.shift;
            }
        }
        Ok(values)
    }
}
