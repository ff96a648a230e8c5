//! The edges of a loaded graph's hubs once more, sorted by relation.

use std::ops::Range;

use foldhash::HashMap;

use super::{LoadedGraph, SideCsr};
use crate::{NodeId, RelationId};

/// A node with more neighbours than this is a hub.
pub(super) const HUB_NEIGHBORS: usize = 32;

/// The edges are sorted by hub, relation and neighbour.
#[derive(Default)]
pub(super) struct HubIndex {
    spans: HashMap<u32, Range<usize>>,
    relations: Vec<RelationId>,
    nodes: Vec<NodeId>,
}

impl HubIndex {
    /// Gives each hub its edges by relation, with a counting sort.
    pub fn new(graph: &LoadedGraph, csr: &SideCsr) -> Self {
        let (mut index, mut present) = (Self::default(), Vec::new());
        let mut cursors = vec![0; graph.sets.len()];
        for node in 0..csr.starts.len() as u32 - 1 {
            let span = csr.span(node);
            if span.len() <= HUB_NEIGHBORS {
                continue;
            }
            for &relation in span.clone().flat_map(|pair| graph.relations(csr, pair)) {
                present.extend((cursors[relation.index()] == 0).then_some(relation));
                cursors[relation.index()] += 1;
            }
            present.sort_unstable();
            let start = index.relations.len();
            for &relation in &present {
                let first = index.relations.len();
                let count = std::mem::replace(&mut cursors[relation.index()], first);
                index.relations.resize(first + count, relation);
            }
            index.nodes.resize(index.relations.len(), NodeId(0));
            for pair in span {
                for relation in graph.relations(csr, pair) {
                    index.nodes[cursors[relation.index()]] = csr.nodes[pair];
                    cursors[relation.index()] += 1;
                }
            }
            present
                .drain(..)
                .for_each(|relation| cursors[relation.index()] = 0);
            index.spans.insert(node, start..index.nodes.len());
        }
        index.relations.shrink_to_fit();
        index.nodes.shrink_to_fit();
        index
    }

    #[inline]
    pub fn neighbors_by(&self, hub: u32, relation: RelationId) -> Option<&[NodeId]> {
        let edges = self.spans.get(&hub)?.clone();
        let relations = &self.relations[edges.clone()];
        let start = relations.partition_point(|&other| other < relation);
        let end = relations.partition_point(|&other| other <= relation);
        Some(&self.nodes[edges][start..end])
    }
}
