//! The other end of every edge of a loaded graph, which makes a step of a walk two reads.

use super::{LoadedGraph, SideCsr};
use crate::read::layout::Side;
use crate::{Direction, MrsFile, NodeId};

/// Each node's neighbours, each as often as it has edges with the node.
#[derive(Clone, Copy)]
pub(crate) struct EdgeTargets<'a> {
    starts: &'a [usize],
    nodes: &'a [NodeId],
}

impl<'a> EdgeTargets<'a> {
    /// In the order of [`Cursor::edge_at`](crate::Cursor::edge_at). `node` must be the file's.
    #[inline(always)]
    pub fn of(self, node: NodeId) -> &'a [NodeId] {
        &self.nodes[self.starts[node.index()]..self.starts[node.index() + 1]]
    }
}

impl MrsFile {
    /// Gives `None` unless the file is loaded and `direction` is one of the two sides. If some pair
    /// has several edges, the first call builds a table of four bytes an edge.
    pub(crate) fn edge_targets(&self, direction: Direction) -> Option<EdgeTargets<'_>> {
        let graph = self.loaded_graph()?;
        let csr = graph.csr(match direction {
            Direction::Out => Side::Out,
            Direction::In => Side::In,
            Direction::Both => return None,
        });
        let (starts, nodes) = if csr.degrees.is_empty() {
            (&csr.starts, &csr.nodes)
        } else {
            let (starts, nodes) = csr.edge_targets.get_or_init(|| repeat_pairs(graph, csr));
            (starts, nodes)
        };
        Some(EdgeTargets { starts, nodes })
    }
}

fn repeat_pairs(graph: &LoadedGraph, csr: &SideCsr) -> (Vec<usize>, Vec<NodeId>) {
    let (mut starts, mut nodes) = (vec![0], Vec::with_capacity(csr.nodes.len()));
    for span in csr.starts.windows(2) {
        for pair in span[0]..span[1] {
            nodes.extend(graph.relations(csr, pair).iter().map(|_| csr.nodes[pair]));
        }
        starts.push(nodes.len());
    }
    nodes.shrink_to_fit();
    (starts, nodes)
}
