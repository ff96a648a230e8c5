//! A graph decoded into memory, as compressed sparse rows.

mod builder;
mod targets;

pub(crate) use builder::AdjacencyBuilder;

use std::ops::Range;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::{Found, Lookup, Side, Source};
use crate::codec::region::Decoded;
use crate::format::lists::Detail;
use crate::format::sets::SetTable;
use crate::read::relation_sets::{Label, SetReader};
use crate::{NodeId, RelationId};

/// A node with more neighbours than this also has its edges sorted by relation.
const HUB: usize = 32;

pub(crate) struct Adjacency {
    outgoing: Rows,
    /// An undirected graph has none, since its outgoing rows have every edge at both ends.
    incoming: Option<Rows>,
    /// Each relation alone is the set with its own number.
    pub sets: SetTable,
}

/// Every node's neighbours on one side.
#[derive(Default)]
pub(crate) struct Rows {
    /// Where each node's pairs start, and where the last node's end.
    starts: Vec<usize>,
    nodes: Vec<NodeId>,
    /// By pair: its set. Empty in a graph of one relation.
    sets: Vec<u32>,
    /// By pair: the node's edges up to and with this pair. Empty if every pair has one edge.
    ends: Vec<u32>,
    /// The hubs' edges, each hub's by relation and then by neighbour, and where each hub's are.
    hub_relations: Vec<RelationId>,
    hub_nodes: Vec<NodeId>,
    hubs: HashMap<u32, Range<usize>>,
    /// Like `starts` and `nodes`, with an item for each edge. The first walk makes them.
    edge_targets: OnceLock<(Vec<usize>, Vec<NodeId>)>,
}

impl Rows {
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

impl Adjacency {
    pub(super) fn source(&self) -> Source<'_> {
        Source {
            lookup: Box::new(self),
            sets: SetReader::of_table(&self.sets),
            loaded: Some(self),
        }
    }

    #[inline(always)]
    pub(in crate::read) fn rows(&self, side: Side) -> &Rows {
        match (side, &self.incoming) {
            (Side::In, Some(incoming)) => incoming,
            _ => &self.outgoing,
        }
    }

    #[inline(always)]
    pub fn relations(&self, rows: &Rows, pair: usize) -> &[RelationId] {
        self.sets.get(rows.set(pair)).unwrap_or_default()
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

    /// The pairs that `node` holds in a scan.
    #[inline(always)]
    pub fn held(&self, node: u32) -> Range<usize> {
        let span = self.outgoing.span(node);
        match self.incoming {
            Some(_) => span,
            None => self.outgoing.span_from(span, node),
        }
    }

    /// A node's neighbours in one relation, if they stand together somewhere.
    #[inline]
    pub(in crate::read) fn ready_neighbors_by(
        &self,
        node: u32,
        side: Side,
        relation: RelationId,
    ) -> Option<&[NodeId]> {
        let rows = self.rows(side);
        let span = rows.span(node);
        if rows.sets.is_empty() {
            return Some(rows.nodes(span));
        }
        let edges = (span.len() > HUB).then(|| rows.hubs.get(&node))??.clone();
        let relations = &rows.hub_relations[edges.clone()];
        let start = relations.partition_point(|&other| other < relation);
        let end = relations.partition_point(|&other| other <= relation);
        Some(&rows.hub_nodes[edges][start..end])
    }

    #[inline(always)]
    pub(in crate::read) fn edge(
        &self,
        node: u32,
        side: Side,
        index: u64,
    ) -> Option<(NodeId, RelationId)> {
        let rows = self.rows(side);
        let span = rows.span(node);
        if rows.ends.is_empty() {
            let pair = span.clone().nth(index.try_into().ok()?)?;
            return Some((rows.nodes[pair], RelationId(rows.set(pair))));
        }
        let passed = rows.ends[span.clone()].partition_point(|&end| u64::from(end) <= index);
        let pair = span.clone().nth(passed)?;
        let offset = index - rows.edge_count(span.start..pair);
        Some((
            rows.nodes[pair],
            self.relations(rows, pair)[offset as usize],
        ))
    }
}

impl Lookup for &Adjacency {
    fn neighbors(&mut self, node: u32, side: Side, _: Detail, found: &mut Found) -> Decoded<()> {
        let rows = self.rows(side);
        found.fill(rows.pairs(rows.span(node)), |_| Ok(true))
    }

    fn neighbors_by(
        &mut self,
        node: u32,
        side: Side,
        relation: RelationId,
        found: &mut Found,
    ) -> Decoded<()> {
        if let Some(nodes) = self.ready_neighbors_by(node, side, relation) {
            let pairs = nodes.iter().map(|&other| (other, Label::EMPTY));
            return found.fill(pairs, |_| Ok(true));
        }
        let rows = self.rows(side);
        found.fill(rows.pairs(rows.span(node)), |label| {
            Ok(self.sets.contains(label.first_set(), relation) == Some(true))
        })
    }

    fn label(&mut self, source: u32, target: u32) -> Decoded<Label> {
        let (outgoing, incoming) = (self.rows(Side::Out), self.rows(Side::In));
        let (rows, span, other) = match (outgoing.span(source), incoming.span(target)) {
            (from, to) if from.len() <= to.len() => (outgoing, from, target),
            (_, to) => (incoming, to, source),
        };
        let found = rows.nodes(span.clone()).binary_search(&NodeId(other));
        Ok(found.map_or(Label::EMPTY, |at| Label::of(rows.set(span.start + at))))
    }

    fn degree(&mut self, node: u32, side: Side) -> Decoded<u64> {
        let rows = self.rows(side);
        Ok(rows.edge_count(rows.span(node)))
    }

    fn edges_before(&mut self, node: u32, side: Side, other: u32) -> Decoded<u64> {
        let rows = self.rows(side);
        let span = rows.span(node);
        Ok(rows.edge_count(span.start..rows.span_from(span, other).start))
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
