//! A graph decoded into memory, as compressed sparse rows.

mod builder;
mod targets;

pub(crate) use builder::LoadedGraphBuilder;

use std::ops::Range;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::{CursorParts, Lookup, NeighborBuffer, Side};
use crate::codec::region::Decoded;
use crate::format::lists::{Detail, Extent};
use crate::format::sets::SetTable;
use crate::read::relation_sets::{Label, SetReader};
use crate::{NodeId, RelationId};

/// A node with more neighbours than this also has its edges sorted by relation.
const HUB_NEIGHBORS: usize = 32;

/// All edges of a file, in plain arrays.
pub(crate) struct LoadedGraph {
    outgoing: SideCsr,
    /// An undirected graph has no incoming side, since its outgoing one has each edge at both ends.
    incoming: Option<SideCsr>,
    /// The sets of single relations come first, so each has the number of its relation.
    pub sets: SetTable,
}

/// Every node's neighbours on one side, as compressed sparse rows.
#[derive(Default)]
pub(crate) struct SideCsr {
    /// Where each node's pairs start, and where the last node's end.
    starts: Vec<usize>,
    nodes: Vec<NodeId>,
    /// The set of each pair. It is empty in a graph of one relation.
    sets: Vec<u32>,
    /// For each pair, how many edges its node has up to and including it. It is empty if every pair
    /// has one edge.
    ends: Vec<u32>,
    /// The hubs' edges once more, sorted by hub, relation and neighbour. `hubs` has each hub's range.
    hub_relations: Vec<RelationId>,
    hub_nodes: Vec<NodeId>,
    hubs: HashMap<u32, Range<usize>>,
    /// Like `starts` and `nodes`, with an item for each edge. The first walk makes them.
    edge_targets: OnceLock<(Vec<usize>, Vec<NodeId>)>,
}

impl SideCsr {
    /// The positions of a node's pairs.
    #[inline(always)]
    pub fn span(&self, node: u32) -> Range<usize> {
        let bounds = &self.starts[node as usize..node as usize + 2];
        bounds[0]..bounds[1]
    }

    #[inline(always)]
    pub fn nodes(&self, span: Range<usize>) -> &[NodeId] {
        &self.nodes[span]
    }

    #[inline(always)]
    pub fn set(&self, pair: usize) -> u32 {
        self.sets.get(pair).copied().unwrap_or(0)
    }

    /// The part of `span` from the neighbour `other` on.
    #[inline(always)]
    pub fn span_from(&self, span: Range<usize>, other: u32) -> Range<usize> {
        let below = self
            .nodes(span.clone())
            .partition_point(|node| node.0 < other);
        span.start + below..span.end
    }

    /// The number of edges of the first pairs of a node.
    #[inline(always)]
    pub fn edge_count(&self, prefix: Range<usize>) -> u64 {
        match self.ends.is_empty() || prefix.is_empty() {
            true => prefix.len() as u64,
            false => self.ends[prefix.end - 1].into(),
        }
    }

    fn pairs(&self, span: Range<usize>) -> impl ExactSizeIterator<Item = (NodeId, Label)> {
        span.map(|pair| (self.nodes[pair], Label::of(self.set(pair))))
    }
}

impl LoadedGraph {
    pub(super) fn cursor_parts(&self) -> CursorParts<'_> {
        CursorParts {
            lookup: Box::new(self),
            sets: SetReader::of_table(&self.sets),
            loaded: Some(self),
        }
    }

    #[inline(always)]
    pub(in crate::read) fn csr(&self, side: Side) -> &SideCsr {
        match (side, &self.incoming) {
            (Side::In, Some(incoming)) => incoming,
            _ => &self.outgoing,
        }
    }

    #[inline(always)]
    pub fn relations(&self, csr: &SideCsr, pair: usize) -> &[RelationId] {
        self.sets.get(csr.set(pair)).unwrap_or_default()
    }

    /// The nodes that cut the pairs into at most `parts` equal shares.
    pub fn cuts(&self, parts: usize) -> Vec<u32> {
        let starts = &self.outgoing.starts[..self.outgoing.starts.len() - 1];
        let (pairs, parts) = (
            self.outgoing.nodes.len() as u128,
            parts.min(starts.len()) as u128,
        );
        let cut = |part| starts.partition_point(|&start| (start as u128) < pairs * part / parts);
        (1..parts).map(|part| cut(part) as u32).collect()
    }

    /// The pairs that `node` holds in a scan of this `extent`.
    #[inline(always)]
    pub fn held(&self, node: u32, extent: Extent) -> Range<usize> {
        let span = self.outgoing.span(node);
        match extent {
            Extent::Whole => span,
            Extent::Upward => self.outgoing.span_from(span, node),
        }
    }

    /// A node's neighbours in one relation, if an array already has them as a slice.
    #[inline]
    pub(in crate::read) fn stored_neighbors_by(
        &self,
        node: u32,
        side: Side,
        relation: RelationId,
    ) -> Option<&[NodeId]> {
        let csr = self.csr(side);
        let span = csr.span(node);
        if csr.sets.is_empty() {
            return Some(csr.nodes(span));
        }
        let edges = (span.len() > HUB_NEIGHBORS)
            .then(|| csr.hubs.get(&node))??
            .clone();
        let relations = &csr.hub_relations[edges.clone()];
        let start = relations.partition_point(|&other| other < relation);
        let end = relations.partition_point(|&other| other <= relation);
        Some(&csr.hub_nodes[edges][start..end])
    }

    #[inline(always)]
    pub(in crate::read) fn edge(
        &self,
        node: u32,
        side: Side,
        index: u64,
    ) -> Option<(NodeId, RelationId)> {
        let csr = self.csr(side);
        let span = csr.span(node);
        if csr.ends.is_empty() {
            let pair = span.clone().nth(index.try_into().ok()?)?;
            return Some((csr.nodes[pair], RelationId(csr.set(pair))));
        }
        let passed = csr.ends[span.clone()].partition_point(|&end| u64::from(end) <= index);
        let pair = span.clone().nth(passed)?;
        let offset = index - csr.edge_count(span.start..pair);
        Some((csr.nodes[pair], self.relations(csr, pair)[offset as usize]))
    }
}

impl Lookup for &LoadedGraph {
    fn neighbors(
        &mut self,
        node: u32,
        side: Side,
        _: Detail,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        let csr = self.csr(side);
        found.fill(csr.pairs(csr.span(node)), |_| Ok(true))
    }

    fn neighbors_by(
        &mut self,
        node: u32,
        side: Side,
        relation: RelationId,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        if let Some(nodes) = self.stored_neighbors_by(node, side, relation) {
            let pairs = nodes.iter().map(|&other| (other, Label::EMPTY));
            return found.fill(pairs, |_| Ok(true));
        }
        let csr = self.csr(side);
        found.fill(csr.pairs(csr.span(node)), |label| {
            Ok(self.sets.contains(label.first_set(), relation) == Some(true))
        })
    }

    fn label(&mut self, source: u32, target: u32) -> Decoded<Label> {
        let (outgoing, incoming) = (self.csr(Side::Out), self.csr(Side::In));
        let (csr, span, other) = match (outgoing.span(source), incoming.span(target)) {
            (from, to) if from.len() <= to.len() => (outgoing, from, target),
            (_, to) => (incoming, to, source),
        };
        let found = csr.nodes(span.clone()).binary_search(&NodeId(other));
        Ok(found.map_or(Label::EMPTY, |at| Label::of(csr.set(span.start + at))))
    }

    fn degree(&mut self, node: u32, side: Side) -> Decoded<u64> {
        let csr = self.csr(side);
        Ok(csr.edge_count(csr.span(node)))
    }

    fn edges_before(&mut self, node: u32, side: Side, other: u32) -> Decoded<u64> {
        let csr = self.csr(side);
        let span = csr.span(node);
        Ok(csr.edge_count(span.start..csr.span_from(span, other).start))
    }

    fn edge_at(
        &mut self,
        node: u32,
        side: Side,
        index: u64,
    ) -> Decoded<Option<(NodeId, RelationId)>> {
        Ok(self.edge(node, side, index))
    }
}
