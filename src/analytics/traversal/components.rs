//! Weakly connected components.

use super::Supergraph;
use super::search::Search;
use crate::{Direction, GraphView, Result};

impl GraphView {
    /// Each node's weakly connected component, indexed by id, whatever the view's direction.
    /// Components are numbered from 0, in the order of their lowest ids.
    ///
    /// The edges that corrections add are joined as they are decoded, and never held in memory.
    pub fn components(&self) -> Result<Vec<u32>> {
        let mut view = GraphView::new(&self.file, Direction::Both);
        view.relations = self.relations.clone();
        let nodes = 0..self.file.info().nodes as u32;
        let mut sets = UnionFind(nodes.clone().collect());
        let supergraph = Supergraph::decode(&view, |source, target| sets.join(source, target))?;
        let mut search = Search::new(&supergraph);
        for start in nodes {
            search.run(start, |_| &[], |node, _| sets.join(start, node));
        }
        Ok(sets.into_labels())
    }
}

/// Disjoint sets of nodes. It holds each node's parent, which is never greater than the node.
struct UnionFind(Vec<u32>);

impl UnionFind {
    #[inline]
    fn join(&mut self, left: u32, right: u32) {
        let (left, right) = (self.root(left), self.root(right));
        self.0[left.max(right) as usize] = left.min(right);
    }

    /// Finds the root with path halving, which keeps the trees flat.
    #[inline]
    fn root(&mut self, mut node: u32) -> u32 {
        let parents = &mut self.0;
        while parents[node as usize] != node {
            let grandparent = parents[parents[node as usize] as usize];
            parents[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }

    /// Numbers the sets in one pass. A parent's id is below its child's, so it is numbered first.
    fn into_labels(self) -> Vec<u32> {
        let (mut labels, mut count) = (self.0, 0);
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
