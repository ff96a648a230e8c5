//! Label propagation with a limit on each cluster's weight.

use rayon::prelude::*;

use super::sample::{GraphSample, MAX_NEIGHBORS, WeightedNeighbor};
use crate::Result;
use crate::model::csr::Csr;
use crate::model::random::mix;
use crate::spill::{table_with_capacity, zeroed_table};

/// Rounds end once fewer than one in this many vertices move.
const SETTLED_SHARE: usize = 32;
/// A round takes at least this many steps. The vertices of a step choose their labels in parallel,
/// from those of the steps before it, so the result does not depend on the threads.
const MIN_STEPS: usize = 32;

pub(super) struct Clustering {
    limit: u32,
    vertex_weights: Vec<u32>,
    /// The label of each vertex, which names its cluster.
    labels: Vec<u32>,
    /// The total weight of the vertices that have each label.
    cluster_weights: Vec<u32>,
}

impl Clustering {
    /// Starts with each vertex alone.
    pub fn new(weights: Vec<u32>, limit: u32) -> Self {
        let count = weights.len();
        let mut labels = table_with_capacity(count);
        labels.extend(0..count as u32);
        Self::of_labels(weights, labels, count, limit)
    }

    /// Starts from `labels`, which are below `count`.
    pub fn of_labels(weights: Vec<u32>, labels: Vec<u32>, count: usize, limit: u32) -> Self {
        let mut cluster_weights = zeroed_table::<u32>(count);
        for (&label, &weight) in labels.iter().zip(&weights) {
            cluster_weights[label as usize] =
                cluster_weights[label as usize].saturating_add(weight);
        }
        Self {
            limit,
            labels,
            cluster_weights,
            vertex_weights: weights,
        }
    }

    pub fn run(&mut self, sample: &GraphSample, most_rounds: usize) -> Result<()> {
        for _ in 0..most_rounds {
            let mut moved = 0;
            sample.for_each_chunk(|first, chunk| moved += self.propagate(first, chunk))?;
            if moved * SETTLED_SHARE <= self.labels.len() {
                break;
            }
        }
        sample.for_each_chunk(|first, chunk| self.attach_leaves((first..).zip(chunk.iter())))
    }

    /// Gives the vertices from `first` on their best labels, and returns how many have moved.
    fn propagate(&mut self, first: usize, chunk: &Csr<WeightedNeighbor>) -> usize {
        let (step, mut moved) = (self.labels.len().div_ceil(MIN_STEPS).max(1), 0);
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
    fn choose(&self, vertex: usize, neighbors: &[WeightedNeighbor]) -> u32 {
        let own = self.labels[vertex];
        // Leaves are placed last. Until then their weight would only fill their neighbours' clusters.
        if neighbors.len() < 2 {
            return own;
        }
        // Arrays of a fixed length let the sums below use vector instructions.
        let (mut labels, mut weights) = ([0; MAX_NEIGHBORS], [0; MAX_NEIGHBORS]);
        for ((label, weight), other) in labels.iter_mut().zip(&mut weights).zip(neighbors) {
            *label = self.labels[other.vertex as usize];
            *weight = other.weight.min(u32::MAX / MAX_NEIGHBORS as u32);
        }
        let votes = |label: u32| {
            let all = labels.iter().zip(&weights);
            all.map(|(&other, &weight)| weight & u32::from(other == label).wrapping_neg())
                .sum::<u32>()
        };
        if 2 * u64::from(votes(own)) >= weights.iter().sum::<u32>().into() {
            return own;
        }
        // A hash that differs for each vertex breaks ties, or one label would flood the graph.
        let salt = mix(vertex as u64) as u32;
        let mut best = (u64::from(votes(own)) << 32 | u64::from(u32::MAX), own);
        for &label in labels.iter().take(neighbors.len()) {
            let tie_break = (label ^ salt).wrapping_mul(0x9e37_79b1);
            let score = u64::from(votes(label)) << 32 | u64::from(tie_break);
            if score > best.0 && self.has_room(label, vertex) {
                best = (score, label);
            }
        }
        best.1
    }

    /// The only neighbour of a vertex, if that is the heavier one.
    #[inline]
    fn parent_of(&self, vertex: usize, neighbors: &[WeightedNeighbor]) -> Option<usize> {
        let [only] = neighbors else { return None };
        let weights = &self.vertex_weights;
        Some(only.vertex as usize)
            .filter(|&parent| (weights[vertex], parent) < (weights[parent], vertex))
    }

    /// Moves each leaf into its neighbour's cluster, even if that cluster is full.
    fn attach_leaves<'a>(
        &mut self,
        vertices: impl Iterator<Item = (usize, &'a [WeightedNeighbor])>,
    ) {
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

    /// The label of each vertex, and the weight of each label.
    pub fn into_labels(self) -> (Vec<u32>, Vec<u32>) {
        (self.labels, self.cluster_weights)
    }

    /// Like [`into_labels`](Self::into_labels), but renumbers the labels that are in use, in the
    /// order of their first vertices.
    pub fn into_clusters(self) -> (Vec<u32>, Vec<u32>) {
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
