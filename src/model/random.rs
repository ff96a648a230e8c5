//! Randomness that depends on the seed alone: not on threads, platform or a crate's version.

/// SplitMix64's finalizer: every bit of the input moves every bit of the output.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// A random function from numbers to numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed(u64);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed.wrapping_add(0x9e37_79b9_7f4a_7c15)))
    }

    /// Another function, independent of this one, for each `purpose`.
    pub fn derive(self, purpose: usize) -> Self {
        Self::new(self.hash(purpose as u64))
    }

    #[inline]
    pub fn hash(self, value: u64) -> u64 {
        mix(value ^ self.0)
    }

    /// A number below `bound`.
    #[inline]
    pub fn below(self, value: u64, bound: usize) -> usize {
        ((u128::from(self.hash(value)) * bound as u128) >> 64) as usize
    }
}
