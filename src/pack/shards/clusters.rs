//! Orders a large graph's nodes so that neighbours stand near each other.
//!
//! This is a multilevel graph partitioner. Label propagation groups the vertices of a [`GraphSample`]
//! into clusters, which become the vertices of the next level, until a cluster is nearly as heavy
//! as a shard. Those clusters are the *regions*. Early merges rest on little evidence, so a
//! refinement pass goes back down the levels and lets each vertex change regions. Only a few
//! integers for each vertex are in memory, and the samples are read in sequence.

use super::invert;
use super::propagation::Clustering;
use super::sample::GraphSample;
use super::shard::NODE_WEIGHT;
use crate::spill::{Block, Store};
use crate::system::progress::Meter;
use crate::{Graph, Result};

const COARSENING_ROUNDS: usize = 6;
const REFINING_ROUNDS: usize = 2;

pub(super) struct NodeOrder {
    /// The ranks of all nodes, region by region.
    pub ranks: Vec<u32>,
    /// Where each region starts in `ranks`, and its weight.
    pub regions: Vec<(u32, u32)>,
}

/// Orders the nodes of `graph` by regions, each of which weighs about `shard_weight` at most.
pub(super) fn order(graph: &Graph, shard_weight: u32, meter: Meter<'_>) -> Result<NodeOrder> {
    let store = &graph.store;
    let mut weights = graph.nodes.uses.to_vec()?;
    let sample = GraphSample::of_rows(graph, &weights)?;
    meter.report(0.3);
    for weight in &mut weights {
        *weight = weight.saturating_add(NODE_WEIGHT as u32);
    }
    // Regions start lighter than a shard, which leaves room for the vertices that move in.
    let limits = [80, 10, 1].map(|parts| shard_weight / 5 * 4 / parts);
    let lower = Hierarchy::new(sample, weights, limits, store)?;
    meter.report(0.7);
    let (regions, weights) = lower.refine_roots(shard_weight)?;

    // Further levels above the regions put those that belong together next to each other.
    let sample = lower.levels[0]
        .sample
        .contract(&regions, weights.len(), store)?;
    let limits = [4, 32, 256].map(|shards| shard_weight.saturating_mul(shards));
    let region_positions = Hierarchy::new(sample, weights.clone(), limits, store)?.positions()?;
    store.end_step();
    let region_of = |node: &u32| regions[*node as usize];
    let by_cluster = invert(&lower.positions()?);
    let positions = expand(
        &region_positions,
        by_cluster.iter().map(region_of).collect(),
    );
    let mut ranks = vec![0; by_cluster.len()];
    for (position, node) in positions.into_iter().zip(by_cluster) {
        ranks[position as usize] = node;
    }

    let members = ranks.chunk_by(|left, right| region_of(left) == region_of(right));
    let regions = members.scan(0, |next, members| {
        let start = std::mem::replace(next, *next + members.len() as u32);
        Some((start, weights[region_of(&members[0]) as usize]))
    });
    let regions = regions.collect();
    Ok(NodeOrder { ranks, regions })
}

/// Trees whose leaves are the vertices of the first level.
struct Hierarchy {
    levels: Vec<Level>,
    root_count: usize,
}

struct Level {
    sample: GraphSample,
    /// The weight of each vertex.
    weights: Block<u32>,
    /// The cluster of each vertex, which is a vertex of the next level.
    clusters: Block<u32>,
}

impl Hierarchy {
    /// Coarsens `sample` once for each of `limits`, which bounds that level's cluster weights.
    fn new(
        mut sample: GraphSample,
        mut weights: Vec<u32>,
        limits: [u32; 3],
        store: &Store,
    ) -> Result<Self> {
        let mut levels = Vec::new();
        for limit in limits {
            let vertex_weights = store.put(&weights[..])?;
            let mut clustering = Clustering::new(weights, limit);
            clustering.run(&sample, COARSENING_ROUNDS)?;
            let clusters;
            (clusters, weights) = clustering.into_clusters();
            store.end_step();
            let coarser = sample.contract(&clusters, weights.len(), store)?;
            levels.push(Level {
                sample: std::mem::replace(&mut sample, coarser),
                weights: vertex_weights,
                clusters: store.put(clusters)?,
            });
        }
        let root_count = weights.len();
        Ok(Self { levels, root_count })
    }

    /// The root that each leaf fits best, and the weight that each root then has.
    fn refine_roots(&self, limit: u32) -> Result<(Vec<u32>, Vec<u32>)> {
        let (mut roots, mut root_weights) = (Vec::from_iter(0..self.root_count as u32), Vec::new());
        for level in self.levels.iter().rev() {
            let mut labels = level.clusters.to_vec()?;
            (labels.iter_mut()).for_each(|label| *label = roots[*label as usize]);
            drop((roots, root_weights));
            let weights = level.weights.to_vec()?;
            let mut clustering = Clustering::of_labels(weights, labels, self.root_count, limit);
            clustering.run(&level.sample, REFINING_ROUNDS)?;
            (roots, root_weights) = clustering.into_labels();
        }
        Ok((roots, root_weights))
    }

    /// The position of each leaf, when the trees are listed in order.
    fn positions(self) -> Result<Vec<u32>> {
        let mut positions: Vec<u32> = (0..self.root_count as u32).collect();
        for level in self.levels.into_iter().rev() {
            positions = expand(&positions, level.clusters.to_vec()?);
        }
        Ok(positions)
    }
}

/// The position of each vertex, given its cluster and the `positions` of the clusters.
///
/// This is a counting sort. With the clusters `[0, 1, 0]` at the positions `[1, 0]`, cluster 1
/// comes first, so the vertices get the positions `[1, 0, 2]`.
fn expand(positions: &[u32], mut clusters: Vec<u32>) -> Vec<u32> {
    let mut next = vec![0u32; positions.len()];
    for cluster in &mut clusters {
        *cluster = positions[*cluster as usize];
        next[*cluster as usize] += 1;
    }
    let mut total = 0;
    for size in &mut next {
        total += std::mem::replace(size, total);
    }
    for place in &mut clusters {
        let position = &mut next[*place as usize];
        (*place, *position) = (*position, *position + 1);
    }
    clusters
}
