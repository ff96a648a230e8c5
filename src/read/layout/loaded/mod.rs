//! A graph decoded into memory, as compressed sparse rows.

mod builder;
mod hubs;
mod targets;

pub(crate) use builder::LoadedGraphBuilder;

use std::ops::Range;
use std::sync::OnceLock;

use self::hubs::HubIndex;

use super::{CursorParts, Lookup, NeighborBuffer, Side};
use crate::codec::region::Decoded;
use crate::format::lists::{Detail, Extent};
use crate::format::sets::SetTable;
use crate::read::relation_sets::{Label, SetReader};
use crate::{NodeId, RelationId};

/// One pair in this many has the count of the edges before it.
const PAIRS_PER_COUNT: usize = 16;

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
    sets: PairSets,
    /// Each node's number of edges. It is empty if every pair has one edge, and so is `counts`.
    degrees: Vec<u32>,
    /// For the pairs whose position is a multiple of [`PAIRS_PER_COUNT`], how many edges their node has before them.
    counts: Vec<u32>,
    /// The first lookup by relation makes this.
    hubs: OnceLock<HubIndex>,
    /// Like `starts` and `nodes`, with an item for each edge. The first walk makes them.
    edge_targets: OnceLock<(Vec<usize>, Vec<NodeId>)>,
}

/// The number of each pair's set, in as few bytes as hold them all.
#[derive(Default)]
enum PairSets {
    /// The graph has one relation.
    #[default]
    None,
    Short(Vec<u16>),
    Long(Vec<u32>),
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
        match &self.sets {
            PairSets::None => 0,
            PairSets::Short(sets) => sets[pair].into(),
            PairSets::Long(sets) => sets[pair],
        }
    }

    /// The part of `span` from the neighbour `other` on.
    #[inline(always)]
    pub fn span_from(&self, span: Range<usize>, other: u32) -> Range<usize> {
        let below = self
            .nodes(span.clone())
            .partition_point(|node| node.0 < other);
        span.start + below..span.end
    }

    /// A node's number of edges.
    #[inline(always)]
    pub fn degree(&self, node: u32) -> u64 {
        self.degrees
            .get(node as usize)
            .map_or_else(|| self.span(node).len() as u64, |&degree| degree.into())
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
    pub fn csr(&self, side: Side) -> &SideCsr {
        match (side, &self.incoming) {
            (Side::In, Some(incoming)) => incoming,
            _ => &self.outgoing,
        }
    }

    /// Whether both sides have the same lists.
    pub fn is_symmetric(&self) -> bool {
        self.incoming.is_none()
    }

    /// Whether some pair has several edges.
    pub fn has_parallel_edges(&self) -> bool {
        !self.outgoing.degrees.is_empty()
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
        match csr.sets {
            PairSets::None => Some(csr.nodes(span)),
            _ if span.len() <= hubs::HUB_NEIGHBORS => None,
            _ => csr
                .hubs
                .get_or_init(|| HubIndex::new(self, csr))
                .neighbors_by(node, relation),
        }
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
        if csr.degree(node) == span.len() as u64 {
            let pair = span.clone().nth(index.try_into().ok()?)?;
            return Some((csr.nodes[pair], RelationId(csr.set(pair))));
        }
        let counted = span.start.div_ceil(PAIRS_PER_COUNT)..span.end.div_ceil(PAIRS_PER_COUNT);
        let passed =
            csr.counts[counted.clone()].partition_point(|&count| u64::from(count) <= index);
        let (start, mut rest) = match passed.checked_sub(1).map(|last| counted.start + last) {
            Some(last) => (last * PAIRS_PER_COUNT, index - u64::from(csr.counts[last])),
            None => (span.start, index),
        };
        (start..span.end).find_map(|pair| {
            let relations = self.relations(csr, pair);
            let relation = relations.get(usize::try_from(rest).ok()?);
            rest = rest.wrapping_sub(relations.len() as u64);
            relation.map(|&relation| (csr.nodes[pair], relation))
        })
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
        Ok(self.csr(side).degree(node))
    }

    fn edges_before(&mut self, node: u32, side: Side, other: u32) -> Decoded<u64> {
        let csr = self.csr(side);
        let span = csr.span(node);
        let end = csr.span_from(span.clone(), other).start;
        let last = end.saturating_sub(1) / PAIRS_PER_COUNT;
        let (start, before) = match csr.counts.get(last) {
            _ if csr.degrees.is_empty() => return Ok((end - span.start) as u64),
            Some(&count) if (span.start..end).contains(&(last * PAIRS_PER_COUNT)) => {
                (last * PAIRS_PER_COUNT, count.into())
            }
            _ => (span.start, 0),
        };
        Ok((start..end).fold(before, |count, pair| {
            count + self.relations(csr, pair).len() as u64
        }))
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
