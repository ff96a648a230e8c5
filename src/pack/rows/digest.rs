//! A hash of a multiset of rows, which also tells whether they are their own mirror image.

use crate::model::Fingerprint;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowDigest {
    as_written: Fingerprint,
    /// The hash of the same rows with their ends swapped.
    reversed: Fingerprint,
}

impl RowDigest {
    /// Adds a row, given the hashes of its source's, target's and relation's names, and the bytes
    /// of its [cells](crate::model::cells).
    #[inline]
    pub fn add(&mut self, [source, target, relation]: [u64; 3], cells: &[u8]) {
        let rest = match cells.len() {
            ..=1 => relation,
            _ => Fingerprint::hash((relation, cells)),
        };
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
