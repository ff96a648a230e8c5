//! Groups nodes with equal rows. These are the merges that Greedy+ takes first, found by hashing.

use rayon::prelude::*;

use crate::model::random::mix;
use crate::pack::shards::Adjacency;
use crate::summarize::Partition;

/// Stops when only `fewest` supernodes are left.
pub(super) fn partition(adjacency: &Adjacency, fewest: usize) -> Partition {
    let hash = |node| {
        adjacency
            .links(node)
            .iter()
            .fold(0u64, |sum, link| sum.wrapping_add(mix(!link.0)))
    };
    let connected = adjacency
        .own_nodes()
        .into_par_iter()
        .filter(|&node| !adjacency.links(node).is_empty());
    let mut hashed: Vec<(u64, u32)> = connected.map(|node| (hash(node), node)).collect();
    hashed.par_sort_unstable();

    let twins = hashed
        .chunk_by(|left, right| left.0 == right.0)
        .flat_map(|run| {
            let first = run[0].1;
            let others = run[1..].iter().map(move |&(_, node)| (first, node));
            others.filter(|&(first, node)| adjacency.links(first) == adjacency.links(node))
        });
    let mut labels: Vec<u32> = (0..adjacency.node_count() as u32).collect();
    for (first, node) in twins.take(labels.len().saturating_sub(fewest)) {
        labels[node as usize] = first;
    }
    Partition::from_labels(labels)
}
