//! A hash of a multiset of rows, which also tells whether they are their own mirror image.

use crate::model::{Cell, Fingerprint};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowDigest {
    as_written: Fingerprint,
    /// The hash of the same rows with their ends swapped.
    reversed: Fingerprint,
}

impl RowDigest {
    /// Adds a row, given the hashes of its source's, target's and relation's names.
    #[inline]
    pub fn add<'a>(
        &mut self,
        [source, target, relation]: [u64; 3],
        values: impl IntoIterator<Item = Cell<'a>>,
    ) {
        self.add_hashed([source, target], Self::hash_rest(relation, values));
    }

    /// The hash of all of a row but its ends.
    #[inline]
    pub fn hash_rest<'a>(relation: u64, values: impl IntoIterator<Item = Cell<'a>>) -> u64 {
        let add_cell = |hash, cell| Fingerprint::hash((hash, cell));
        values.into_iter().fold(relation, add_cell)
    }

    #[inline]
    pub fn add_hashed(&mut self, [source, target]: [u64; 2], rest: u64) {
        self.as_written.add((source, target, rest));
        self.reversed.add((target, source, rest));
    }

    pub fn merge(&mut self, other: Self) {
        self.as_written.merge(other.as_written);
        self.reversed.merge(other.reversed);
    }

    pub fn count(&self) -> u64 {
        self.as_written.count()
    }

    /// Whether each row comes as often as its reverse, values included.
    pub fn is_mirrored(&self) -> bool {
        self.as_written == self.reversed
    }

    /// Whether both hash the same rows. If `ends_may_swap`, a row also matches its reverse.
    pub fn matches(&self, other: &Self, ends_may_swap: bool) -> bool {
        let key = |digest: &Self| {
            let mut key = digest.as_written;
            if ends_may_swap {
                key.merge(digest.reversed);
            }
            key
        };
        key(self) == key(other)
    }
}
