//! Weakly connected components, by one scan that joins sets on all threads.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::adjacency::{Adjacency, Measure};
use super::node_set::NodeSet;
use crate::read::Side;
use crate::{GraphView, Result};

const BYTES_PER_NODE: usize = 12;

impl GraphView {
    /// Each node's weakly connected component, indexed by id, whatever the view's direction.
    /// Components are numbered from 0, in the order of their lowest ids.
    pub fn components(&self) -> Result<Vec<u32>> {
        Adjacency::new(self, Measure::Pairs, BYTES_PER_NODE)?.run(|adjacency, meter| {
            let count = adjacency.node_count();
            let sets = UnionFind((0..count as u32).map(AtomicU32::new).collect());
            // These are the groups whose superedges have been crossed whole, by their first members, and
            // the nodes that have been joined with the one before them.
            let (crossed, chained) = (NodeSet::new(count), NodeSet::new(count));
            adjacency.scan(meter, |reader, (): &mut (), nodes| {
                for node in nodes {
                    let (list, mut root) = (reader.list(Side::Out, node)?, node.0);
                    // Where edges are listed at both of their ends, one end is enough.
                    let end = if adjacency.is_symmetric() {
                        node.0
                    } else {
                        u32::MAX
                    };
                    for other in list.added.items.iter().take_while(|other| other.0 < end) {
                        root = sets.join(root, other.0);
                    }
                    // Once a member has joined all that its group claims, any one of those stands for them.
                    let is_crossed = list
                        .uncorrected_group()
                        .is_some_and(|group| !crossed.insert(group));
                    for run in list
                        .claimed_runs()
                        .take(if is_crossed { 1 } else { usize::MAX })
                    {
                        root = sets.join(root, run.start);
                        chained.insert_run(run.start + 1..run.end, |other| {
                            _ = sets.join(other - 1, other)
                        });
                    }
                }
                Ok(())
            })?;
            Ok(sets.into_labels())
        })
    }
}

/// Disjoint sets of nodes. It holds each node's parent, which is never greater than the node.
struct UnionFind(Vec<AtomicU32>);

impl UnionFind {
    /// Joins two sets, and returns a node of the union that was its root a moment ago.
    #[inline]
    fn join(&self, mut left: u32, mut right: u32) -> u32 {
        if self.0[right as usize].load(Relaxed) == left {
            return left;
        }
        loop {
            (left, right) = (self.root(left), self.root(right));
            let (low, high) = (left.min(right), left.max(right));
            if low == high
                || self.0[high as usize]
                    .compare_exchange(high, low, Relaxed, Relaxed)
                    .is_ok()
            {
                return low;
            }
        }
    }

    /// Finds the root with path halving, which keeps the trees flat. Threads may overwrite each other's
    /// shortcuts, since each of those leads to an ancestor.
    #[inline]
    fn root(&self, mut node: u32) -> u32 {
        loop {
            let parent = self.0[node as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
    }

    /// Numbers the sets in one pass. A parent's id is below its child's, so it is numbered first.
    fn into_labels(self) -> Vec<u32> {
        let mut labels = Vec::from_iter(self.0.into_iter().map(AtomicU32::into_inner));
        let mut count = 0;
        for node in 0..labels.len() {
            let parent = labels[node] as usize;
            labels[node] = if parent == node {
                count
            } else {
                labels[parent]
            };
            count += u32::from(parent == node);
        }
        labels
    }
}
