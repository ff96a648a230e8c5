//! Orders a large graph's nodes so that neighbours stand near each other.
//!
//! This is the coarsening of a multilevel graph partitioner. Label propagation groups the vertices
//! of a [`Sample`] into clusters of limited weight, the clusters become the vertices of the next
//! level, and the limit grows. The nodes are then listed as the leaves of that tree. Only three
//! integers for each vertex are in memory; the sample is read in sequence.

use rayon::prelude::*;

use super::sample::{MOST_NEIGHBORS, Neighbor, Sample};
use super::shard::NODE_WEIGHT;
use crate::csr::Csr;
use crate::progress::Meter;
use crate::random::mix;
use crate::spill::Block;
use crate::{Result, RowTable};

/// The most that a cluster may weigh at each level, in links.
const WEIGHT_LIMITS: [u32; 7] = [
    1 << 15,
    1 << 17,
    1 << 19,
    1 << 21,
    1 << 23,
    1 << 26,
    1 << 30,
];
const MOST_ROUNDS: usize = 10;
/// Rounds end once fewer than one in this many vertices move.
const SETTLED_SHARE: usize = 32;
/// A round goes in steps, each of which sees the labels of the steps before it.
const LEAST_STEPS: usize = 32;

/// The ranks of all nodes, cluster by cluster.
pub(super) fn order(table: &RowTable, meter: Meter<'_>) -> Result<Vec<u32>> {
    let store = &table.store;
    let mut weights = table.nodes.uses.to_vec()?;
    let mut sample = Sample::of_rows(table, &weights)?;
    meter.report(0.4);
    for weight in &mut weights {
        *weight = weight.saturating_add(NODE_WEIGHT as u32);
    }
    // For each level, the cluster of each of its vertices.
    let mut levels: Vec<Block<u32>> = Vec::new();
    for limit in WEIGHT_LIMITS {
        let clusters;
        (clusters, weights) = Clustering::new(weights, limit).run(&sample)?;
        sample = sample.contract(&clusters, weights.len(), store)?;
        levels.push(store.put(clusters)?);
        meter.report(1.0 - 0.2 / levels.len() as f64);
    }
    let mut positions: Vec<u32> = (0..weights.len() as u32).collect();
    for clusters in levels.into_iter().rev() {
        positions = expand(&positions, clusters.to_vec()?);
    }
    Ok(super::invert(&positions))
}

/// The position of each vertex, given its cluster and the `positions` of the clusters.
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

struct Clustering {
    limit: u32,
    vertex_weights: Vec<u32>,
    /// By vertex. A label is the vertex that its cluster started from.
    labels: Vec<u32>,
    /// By label.
    cluster_weights: Vec<u32>,
}

impl Clustering {
    fn new(weights: Vec<u32>, limit: u32) -> Self {
        Self {
            limit,
            labels: (0..weights.len() as u32).collect(),
            cluster_weights: weights.clone(),
            vertex_weights: weights,
        }
    }

    /// Returns the cluster of each vertex, and the weight of each cluster.
    fn run(mut self, sample: &Sample) -> Result<(Vec<u32>, Vec<u32>)> {
        for _ in 0..MOST_ROUNDS {
            let mut moved = 0;
            for (chunk, first) in sample.chunks.iter().zip(sample.firsts()) {
                moved += self.propagate(first, &chunk.load()?);
            }
            if moved * SETTLED_SHARE <= self.labels.len() {
                break;
            }
        }
        for (chunk, first) in sample.chunks.iter().zip(sample.firsts()) {
            self.attach_leaves((first..).zip(chunk.load()?.iter()));
        }
        Ok(self.finish())
    }

    /// Gives the vertices from `first` on their best labels, and returns how many have moved.
    fn propagate(&mut self, first: usize, chunk: &Csr<Neighbor>) -> usize {
        let (step, mut moved) = (self.labels.len().div_ceil(LEAST_STEPS).max(1), 0);
        for start in (0..chunk.len()).step_by(step) {
            let choices: Vec<u32> = (start..chunk.len().min(start + step))
                .into_par_iter()
                .with_min_len(512)
                .map(|at| self.choose(first + at, &chunk[at]))
                .collect();
            for (vertex, label) in (first + start..).zip(choices) {
                if label != self.labels[vertex] && self.has_room(label, vertex) {
                    self.relabel(vertex, label);
                    moved += 1;
                }
            }
        }
        moved
    }

    /// The label with the most weight among the neighbours, of those that have room for `vertex`.
    #[inline]
    fn choose(&self, vertex: usize, neighbors: &[Neighbor]) -> u32 {
        let own = self.labels[vertex];
        // A leaf is placed at the end, and until then would only hold its neighbour back.
        if self.parent_of(vertex, neighbors).is_some() {
            return own;
        }
        // Arrays of a fixed length let the sums below use vector instructions.
        let (mut labels, mut weights) = ([0; MOST_NEIGHBORS], [0; MOST_NEIGHBORS]);
        for ((label, weight), other) in labels.iter_mut().zip(&mut weights).zip(neighbors) {
            *label = self.labels[other.vertex as usize];
            *weight = other.weight.min(u32::MAX / MOST_NEIGHBORS as u32);
        }
        let votes = |label: u32| {
            let all = labels.iter().zip(&weights);
            all.map(|(&other, &weight)| weight & u32::from(other == label).wrapping_neg())
                .sum::<u32>()
        };
        if 2 * u64::from(votes(own)) >= weights.iter().sum::<u32>().into() {
            return own;
        }
        // Ties go by a hash that differs for each vertex, or one label would flood the graph.
        let salt = mix(vertex as u64) as u32;
        let mut best = (u64::from(votes(own)) << 32 | u64::from(u32::MAX), own);
        for &label in labels.iter().take(neighbors.len()) {
            let luck = (label ^ salt).wrapping_mul(0x9e37_79b1);
            let score = u64::from(votes(label)) << 32 | u64::from(luck);
            if score > best.0 && self.has_room(label, vertex) {
                best = (score, label);
            }
        }
        best.1
    }

    /// The only neighbour of a vertex, if that is the heavier one.
    #[inline]
    fn parent_of(&self, vertex: usize, neighbors: &[Neighbor]) -> Option<usize> {
        let [only] = neighbors else { return None };
        let weights = &self.vertex_weights;
        Some(only.vertex as usize).filter(|&parent| weights[vertex] < weights[parent])
    }

    /// A leaf belongs beside its neighbour, even if that cluster is full.
    fn attach_leaves<'a>(&mut self, vertices: impl Iterator<Item = (usize, &'a [Neighbor])>) {
        for (vertex, neighbors) in vertices {
            if let Some(parent) = self.parent_of(vertex, neighbors) {
                self.relabel(vertex, self.labels[parent]);
            }
        }
    }

    #[inline]
    fn has_room(&self, label: u32, vertex: usize) -> bool {
        self.cluster_weights[label as usize].saturating_add(self.vertex_weights[vertex])
            <= self.limit
    }

    #[inline]
    fn relabel(&mut self, vertex: usize, label: u32) {
        let (weight, old) = (self.vertex_weights[vertex], self.labels[vertex]);
        let weights = &mut self.cluster_weights;
        weights[old as usize] = weights[old as usize].saturating_sub(weight);
        weights[label as usize] = weights[label as usize].saturating_add(weight);
        self.labels[vertex] = label;
    }

    /// Numbers the clusters in the order of their first vertices.
    fn finish(self) -> (Vec<u32>, Vec<u32>) {
        let (mut labels, mut numbers) = (self.labels, self.vertex_weights);
        numbers.fill(u32::MAX);
        let mut weights = Vec::new();
        for label in &mut labels {
            let number = &mut numbers[*label as usize];
            if *number == u32::MAX {
                *number = weights.len() as u32;
                weights.push(self.cluster_weights[*label as usize]);
            }
            *label = *number;
        }
        (labels, weights)
    }
}
