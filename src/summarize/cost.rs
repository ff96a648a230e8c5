//! The one cost model: a summary costs its superedges plus its corrections.
//!
//! A *block* is all the node pairs between two supernodes, or inside one, in one relation. Each
//! block is described in the cheaper of two ways, so a partition settles the whole summary.

use rayon::prelude::*;

use super::Partition;
use crate::pack::shards::{Adjacency, Link};

/// Whether a superedge, with a correction for each absent pair, costs less than listing the present
/// pairs. With 5 of 6 pairs present it costs 2 against 5.
#[inline]
pub(crate) fn is_superedge_cheaper(present: u64, pairs: u64) -> bool {
    pairs - present + 1 < present
}

#[inline]
pub(super) fn block_cost(present: u64, pairs: u64) -> u64 {
    present.min(pairs - present + 1)
}

/// The pairs of distinct nodes inside a supernode.
#[inline]
pub(super) fn inner_pairs(size: u64, directed: bool) -> u64 {
    size * size.saturating_sub(1) / if directed { 1 } else { 2 }
}

/// A block's present pairs and all its pairs, given the outgoing links `seen` from a supernode of
/// `size` nodes to another one of `other_size`, or to itself.
#[inline]
pub(crate) fn block_size(
    size: u32,
    other_size: Option<u32>,
    seen: u64,
    directed: bool,
) -> (u64, u64) {
    match other_size {
        Some(other_size) => (seen, u64::from(size) * u64::from(other_size)),
        None if directed => (seen, inner_pairs(size.into(), directed)),
        None => (seen / 2, inner_pairs(size.into(), directed)),
    }
}

/// The size of a summary. Superedges and corrections count once for each relation.
///
/// ```
/// use mrs::{Algorithm, GraphBuilder, Orientation, SummaryOptions};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// let options = SummaryOptions::new().algorithm(Algorithm::None);
/// let cost = options.summarize(&builder.build()?)?.cost();
/// assert_eq!((cost.superedges, cost.corrections), (0, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// The number of superedges.
    pub superedges: u64,
    /// The number of corrections.
    pub corrections: u64,
}

impl Cost {
    /// Superedges plus corrections: what every algorithm tries to lower.
    pub fn total(&self) -> u64 {
        self.superedges + self.corrections
    }

    pub(crate) fn of(adjacency: &Adjacency, partition: &Partition) -> Self {
        let members = partition.members();
        let blocks = (0..members.len())
            .into_par_iter()
            .map_init(Vec::new, |links, supernode| {
                let mut cost = Self::default();
                for_each_block(
                    adjacency,
                    partition,
                    supernode as u32,
                    &members[supernode],
                    links,
                    |block| {
                        if !block.is_own_to_count {
                            return;
                        }
                        if is_superedge_cheaper(block.present, block.pairs) {
                            cost.superedges += 1;
                            cost.corrections += block.pairs - block.present;
                        } else {
                            cost.corrections += block.present;
                        }
                    },
                );
                cost
            });
        let loops = Self {
            superedges: 0,
            corrections: adjacency.loops().len() as u64,
        };
        blocks.reduce(Self::default, Self::plus).plus(loops)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            superedges: self.superedges + other.superedges,
            corrections: self.corrections + other.corrections,
        }
    }
}

struct BlockCounts {
    present: u64,
    pairs: u64,
    /// An undirected block is seen from both of its supernodes, and only one of them counts it.
    is_own_to_count: bool,
}

fn for_each_block(
    adjacency: &Adjacency,
    partition: &Partition,
    supernode: u32,
    members: &[u32],
    links: &mut Vec<Link>,
    mut visit: impl FnMut(BlockCounts),
) {
    let directed = adjacency.is_directed();
    let rows = members.iter().flat_map(|&member| adjacency.links(member));
    let outgoing = rows.filter(|link| !link.channel().is_incoming());
    links.clear();
    links.extend(outgoing.map(|link| Link::new(link.channel(), partition.label(link.node()))));
    links.sort_unstable();
    for block in links.chunk_by(Link::eq) {
        let (other, seen) = (block[0].node(), block.len() as u64);
        let other_size = (other != supernode).then(|| partition.size(other));
        let (present, pairs) = block_size(members.len() as u32, other_size, seen, directed);
        visit(BlockCounts {
            present,
            pairs,
            is_own_to_count: directed || other >= supernode,
        });
    }
}
