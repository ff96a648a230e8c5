//! Makes a shard into a graph of its own, which can be summarized without the other shards.
//!
//! A node outside the shard becomes a *ghost*. A ghost has only its links into the shard, and stays
//! alone in every summary. So nodes that share a hub elsewhere are still found to be alike.

use super::{Adjacency, Link, Shard};
use crate::model::csr::Csr;

/// Marks a link that is left out. No real link has the largest channel and the largest node.
const DROPPED: Link = Link(u64::MAX);

/// A link that leaves the shard, as its other end sees it.
#[derive(Clone, Copy)]
struct Crossing {
    ghost: u32,
    link: Link,
    /// Where the link stands among those of the shard.
    position: u32,
}

/// Adds the ghosts to a shard. Ghosts and the shard's own nodes are numbered together in the order
/// of their ids, so that each node's links stay sorted.
pub(super) fn attach(shard: Shard) -> Adjacency {
    let crossings = shared_crossings(&shard);
    let Shard {
        directed,
        first,
        mut links,
        mut loops,
    } = shard;
    let count = links.len() as u32;
    let ghosts: Vec<&[Crossing]> = crossings
        .chunk_by(|left, right| left.ghost == right.ghost)
        .collect();
    let below = ghosts.partition_point(|ghost| ghost[0].ghost < first) as u32;

    for link in links.items_mut() {
        *link = match link.node().wrapping_sub(first) {
            node if node < count => Link::new(link.channel(), below + node),
            _ => DROPPED,
        };
    }
    let mut ghost_links = [Csr::default(), Csr::default()];
    for (index, crossings) in (0..).zip(ghosts) {
        let is_above = index >= below;
        let ghost = if is_above { index + count } else { index };
        for crossing in crossings {
            let channel = crossing.link.channel().opposite(directed);
            links.items_mut()[crossing.position as usize] = Link::new(channel, ghost);
        }
        let links = crossings.iter().map(|crossing| crossing.link);
        ghost_links[usize::from(is_above)]
            .push(links.map(|link| Link::new(link.channel(), below + link.node())));
    }
    links.retain(|_, &link| link != DROPPED);
    let [mut all, above] = ghost_links;
    all.append(links);
    all.append(above);
    loops.iter_mut().for_each(|(node, _)| *node += below);
    Adjacency::from_lists(directed, all, loops, below..below + count)
}

/// The links that leave the shard and that several of its nodes have, by their other ends. A link
/// that only one node has costs the same in every summary, so it does not matter.
fn shared_crossings(shard: &Shard) -> Vec<Crossing> {
    let count = shard.links.len() as u32;
    if count < 2 {
        return Vec::new();
    }
    let links = shard.links.pairs().zip(0..);
    let outward = links.filter(|((_, link), _)| link.node().wrapping_sub(shard.first) >= count);
    let mut crossings: Vec<Crossing> = outward
        .map(|((node, link), position)| Crossing {
            ghost: link.node(),
            link: Link::new(link.channel().opposite(shard.directed), node),
            position,
        })
        .collect();
    let key = |crossing: &Crossing| (crossing.ghost, crossing.link.channel());
    crossings.sort_unstable_by_key(|crossing| {
        u128::from(crossing.ghost) << 64 | u128::from(crossing.link.0)
    });
    let runs = crossings.chunk_by(|left, right| key(left) == key(right));
    runs.filter(|run| run.len() > 1)
        .flatten()
        .copied()
        .collect()
}
