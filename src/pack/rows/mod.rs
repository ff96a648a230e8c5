//! Takes in rows by name, in bounded memory, and gives them back with the names as ranks.
//!
//! Rows arrive in [batches](named), whose names are [interned](interner) on all threads. When the
//! names fill the budget they are sorted and spilled, and a new *epoch* begins with empty tables.
//! At the end the epochs' names are [merged](dictionary). A name's rank in that merge does not
//! depend on where the epochs ended, so neither does anything after it.
//!
//! A *handle* is a name's number within one epoch, which its rank replaces once all rows are in.

mod arena;
mod batch;
mod collector;
mod constants;
mod dictionary;
mod digest;
mod edgeless;
mod interner;
mod name_sort;
mod named;
mod ranked;

pub(crate) use batch::{Batch, RawEdge, StoredBatch};
pub(crate) use collector::Collector;
pub(crate) use dictionary::Dictionary;
pub(crate) use digest::RowDigest;
pub(crate) use edgeless::EdgelessRows;
pub(crate) use named::NamedRows;
pub(crate) use ranked::{RankedEpoch, RankedRows, SortedNames};

/// How many rows there are of each kind, by the ranks of their two ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EndCounts {
    /// The rows whose two ends are the same node.
    pub loops: u64,
    /// The rows whose source's name sorts after their target's.
    pub descending: u64,
    /// The rows whose two names sort close to each other. Many of these suggest that the order of
    /// the names follows the graph's structure.
    pub near: u64,
}

impl EndCounts {
    fn of(edges: &[RawEdge], node_count: usize) -> Self {
        let near = (node_count / 64).min(1 << 13) as u32;
        edges.iter().fold(Self::default(), |counts, edge| {
            counts.plus(Self {
                loops: (edge.source == edge.target).into(),
                descending: (edge.source > edge.target).into(),
                near: (edge.source.abs_diff(edge.target) < near).into(),
            })
        })
    }

    fn plus(self, other: Self) -> Self {
        Self {
            loops: self.loops + other.loops,
            descending: self.descending + other.descending,
            near: self.near + other.near,
        }
    }
}
