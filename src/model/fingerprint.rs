//! A hash of a multiset of rows that does not depend on their order.

use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;

use foldhash::quality::RandomState;

/// The key is random in each process, so that no file can be built to collide. For the same reason,
/// a fingerprint must never be stored.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// The number of items and the sum of their hashes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint {
    count: u64,
    sum: u64,
}

impl Fingerprint {
    #[inline]
    pub fn hash(item: impl Hash) -> u64 {
        HASHER.hash_one(item)
    }

    #[inline]
    pub fn add(&mut self, item: impl Hash) {
        self.merge(Self {
            count: 1,
            sum: Self::hash(item),
        });
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.count = self.count.wrapping_add(other.count);
        self.sum = self.sum.wrapping_add(other.sum);
    }

    #[cfg(feature = "write")]
    pub fn count(&self) -> u64 {
        self.count
    }
}
