//! The edges at a batch of nodes, and the nodes near them.

use foldhash::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::GraphView;
use super::reader::EdgeReader;
use crate::analytics::batch::CHUNK;
use crate::system::parallel::run_with;
use crate::{NodeId, Pattern, RelationId, Result};

/// How many nodes of a frontier have their edges in memory at once.
const FRONTIER_STEP: usize = 1 << 14;

/// Edges at a batch of nodes, in compressed sparse rows.
///
/// A node's edges ascend by neighbour, then by relation. Where both directions are followed, the
/// outgoing edges come before the incoming ones, and a self-loop comes once.
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// let edges = GraphView::new(&file, Direction::Both).neighbor_edges(&[ada, bo])?;
/// assert_eq!(edges.neighbors[edges.offsets[1]..edges.offsets[2]], [cy, ada]);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EdgeBatch {
    /// The edges of the batch's node `i` are the items `offsets[i]..offsets[i + 1]`.
    pub offsets: Vec<usize>,
    /// Each edge's other end.
    pub neighbors: Vec<NodeId>,
    /// Each edge's relation.
    pub relations: Vec<RelationId>,
    /// Each edge's weight. It is empty unless the view has weights.
    pub weights: Vec<f64>,
}

impl EdgeBatch {
    pub(in crate::analytics) fn new() -> Self {
        Self {
            offsets: vec![0],
            neighbors: Vec::new(),
            relations: Vec::new(),
            weights: Vec::new(),
        }
    }

    pub(in crate::analytics) fn clear(&mut self) {
        self.offsets.truncate(1);
        self.neighbors.clear();
        self.relations.clear();
        self.weights.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, neighbor: NodeId, relation: RelationId) {
        self.neighbors.push(neighbor);
        self.relations.push(relation);
    }

    /// Calls `add` on all threads to push the edges of each of `nodes`. It gets the thread's state
    /// from `init`, and the node with its index in the batch.
    pub(super) fn collect<State>(
        nodes: &[NodeId],
        init: impl Fn() -> Result<State> + Sync,
        add: impl Fn(&mut State, usize, NodeId, &mut Self) -> Result<()> + Sync,
    ) -> Result<Self> {
        let mut parts = vec![Self::new(); nodes.len().div_ceil(CHUNK)];
        let tasks = nodes.chunks(CHUNK).zip(&mut parts).enumerate();
        let edge_count = AtomicU64::new(0);
        run_with(tasks, init, |state, (chunk, (nodes, part))| {
            for (index, &node) in (chunk * CHUNK..).zip(nodes) {
                add(state, index, node, part)?;
                part.offsets.push(part.neighbors.len());
            }
            // The memory is checked each time the result doubles, for as much again and its copies.
            let added = part.neighbors.len() as u64;
            let before = edge_count.fetch_add(added, Relaxed);
            if (before + added).leading_zeros() < before.leading_zeros() {
                crate::require_memory(64 * (before + added))?;
            }
            Ok(())
        })?;
        Ok(parts.into_iter().fold(Self::new(), Self::concat))
    }

    fn concat(mut self, other: Self) -> Self {
        let base = self.neighbors.len();
        (self.offsets).extend(other.offsets[1..].iter().map(|offset| base + offset));
        self.neighbors.extend(other.neighbors);
        self.relations.extend(other.relations);
        self.weights.extend(other.weights);
        self
    }
}

impl GraphView {
    /// All edges at each of `nodes`.
    pub fn neighbor_edges(&self, nodes: &[NodeId]) -> Result<EdgeBatch> {
        let view = self.loaded_if_faster(nodes.len())?;
        EdgeBatch::collect(
            nodes,
            || EdgeReader::new(&view),
            |reader, _, node, edges| {
                self.file.check_cancelled()?;
                reader.append(node, edges)
            },
        )
    }

    /// The nodes, ascending, that are at most `hops` edges away from one of `nodes`.
    pub fn nodes_within(&self, nodes: &[NodeId], hops: usize) -> Result<Vec<NodeId>> {
        if let Some(&greatest) = nodes.iter().max() {
            self.file.check_node(greatest)?;
        }
        let mut view = self.clone();
        view.weight = None;
        let (mut reached, mut lookups) = (HashSet::default(), 0);
        let mut frontier = Vec::from_iter(nodes.iter().copied().filter(|&id| reached.insert(id)));
        for _ in 0..hops {
            if frontier.is_empty() {
                break;
            }
            lookups += frontier.len();
            view = view.loaded_if_faster(lookups)?;
            for nodes in std::mem::take(&mut frontier).chunks(FRONTIER_STEP) {
                let neighbors = view.neighbor_edges(nodes)?.neighbors.into_iter();
                frontier.extend(neighbors.filter(|&node| reached.insert(node)));
            }
        }
        let mut reached = Vec::from_iter(reached);
        reached.sort_unstable();
        Ok(reached)
    }

    /// The pattern of the rows, in the view's relations, that have both their ends among the
    /// [`nodes_within`](Self::nodes_within) `hops` of `nodes`.
    pub fn subgraph_pattern(&self, nodes: &[NodeId], hops: usize) -> Result<Pattern> {
        let nodes = self.nodes_within(nodes, hops)?;
        let pattern = Pattern::new().sources(nodes.clone()).targets(nodes);
        Ok(match self.relations.ids() {
            Some(relations) => pattern.relations(relations.iter().copied()),
            None => pattern,
        })
    }
}
