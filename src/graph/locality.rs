//! Finds a numbering of a large graph's nodes under which neighbours are near in memory.
//!
//! Summarizing visits each node's neighbours' neighbours. Where names say nothing of structure and
//! the graph outgrows the caches, nearly all of its time would go to waiting for memory.

use rayon::prelude::*;

use super::Adjacency;

/// Smaller graphs stay in the caches in any order.
const LEAST_NODES: usize = 1 << 17;
/// Links shorter than this share of [`LEAST_NODES`] count as near.
const NEAR: u32 = LEAST_NODES as u32 / 16;

const ROUNDS: usize = 4;
/// A round goes in steps, each of which sees the labels of the steps before it.
const STEPS: usize = 16;
const SAMPLED_LINKS: usize = 16;

/// The nodes by community, as label propagation finds them, unless their own order will do.
pub(super) fn order(adjacency: &Adjacency) -> Option<Vec<u32>> {
    let count = adjacency.node_count();
    let near_links = |node| {
        adjacency
            .row(node)
            .iter()
            .filter(|link| link.node().abs_diff(node) < NEAR)
            .count()
    };
    if count < LEAST_NODES
        || 3 * (0..count as u32)
            .into_par_iter()
            .map(near_links)
            .sum::<usize>()
            >= adjacency.link_count()
    {
        return None;
    }
    let mut labels: Vec<u32> = (0..count as u32).collect();
    let step = count.div_ceil(STEPS);
    for start in (0..ROUNDS).flat_map(|_| (0..count).step_by(step)) {
        let nodes = start as u32..count.min(start + step) as u32;
        let updated: Vec<u32> = nodes
            .into_par_iter()
            .map(|node| most_common_label(adjacency, &labels, node))
            .collect();
        labels[start..][..updated.len()].copy_from_slice(&updated);
    }
    let mut order: Vec<u32> = (0..count as u32).collect();
    order.par_sort_by_cached_key(|&node| labels[node as usize]);
    Some(order).filter(|order| !order.is_sorted())
}

fn most_common_label(adjacency: &Adjacency, labels: &[u32], node: u32) -> u32 {
    let row = adjacency.row(node);
    let mut sample = [0; SAMPLED_LINKS];
    let sample = &mut sample[..row.len().min(SAMPLED_LINKS)];
    let count = sample.len();
    sample
        .iter_mut()
        .enumerate()
        .for_each(|(at, label)| *label = labels[row[at * row.len() / count].node() as usize]);
    sample.sort_unstable();
    // Ties go by a hash that differs for each node, or one hub's label would flood the graph.
    let weight = |run: &&[u32]| (run.len(), (run[0] ^ node).wrapping_mul(0x9e37_79b1));
    sample
        .chunk_by(u32::eq)
        .max_by_key(weight)
        .map_or(labels[node as usize], |run| run[0])
}
