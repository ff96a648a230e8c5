//! Indexes rows as a graph: each node with its links, in shards that fit in memory one at a time.
//!
//! A *link* is an edge as one of its ends sees it: the other end, and a *channel*, which is a relation
//! with a direction. A shard's *weight* counts its links and nodes, and is in proportion to the memory
//! that it needs. A *ghost* stands in for a neighbour in another shard, and is never grouped. Until the
//! file's order is chosen, the nodes are numbered by their positions in the shards.

mod adjacency;

mod clusters;
mod gather;
mod ghosts;
mod propagation;
mod sample;
mod shard;
mod sharded;

pub(crate) use adjacency::{Adjacency, Link};

pub(crate) use shard::{Shard, StoredShard};
pub(crate) use sharded::{ShardLimits, ShardedGraph};

use crate::spill::zeroed_table;

/// The inverse of a permutation.
pub(crate) fn invert(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = zeroed_table(permutation.len());
    permutation
        .iter()
        .zip(0..)
        .for_each(|(&image, index)| inverse[image as usize] = index);
    inverse
}
