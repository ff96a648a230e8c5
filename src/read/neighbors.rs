//! The answer to a lookup of neighbours, whose relations are decoded only if they are asked for.

use std::ops::Range;

use super::MrsFile;
use super::layout::loaded::{LoadedGraph, SideCsr};
use super::layout::{Lookup, NeighborBuffer, Side};
use super::relation_sets::{Label, SetReader};
use crate::codec::region::Decoded;
use crate::format::lists::Detail;
use crate::model::sorted::merge;
use crate::{NodeId, RelationId, Result};

/// The buffers behind a cursor's last answer.
pub(super) struct Answer<'a> {
    file: &'a MrsFile,
    pub lookup: Box<dyn Lookup + 'a>,
    pub sets: SetReader<'a>,
    /// The node and the side that were asked for. `None` stands for both sides.
    query: (u32, Option<Side>),
    found: NeighborBuffer,
    /// Whether the labels in `found` have been decoded.
    detail: Detail,
    /// Whether the relations of the last answer were asked for. The next one's are then expected
    /// to be as well, and are decoded at once, which saves decoding its list twice.
    were_relations_used: bool,
    /// These serve when both sides are asked for. `found` then has the union of `sides` with the
    /// outgoing labels, and `incoming_labels` has the same neighbours' other labels.
    sides: [NeighborBuffer; 2],
    incoming_labels: Vec<Label>,
    scratch: [Vec<RelationId>; 2],
}

impl<'a> Answer<'a> {
    pub fn new(file: &'a MrsFile, lookup: Box<dyn Lookup + 'a>, sets: SetReader<'a>) -> Self {
        Self {
            file,
            lookup,
            sets,
            query: (0, None),
            found: NeighborBuffer::default(),
            detail: Detail::Sets,
            were_relations_used: true,
            sides: Default::default(),
            incoming_labels: Vec::new(),
            scratch: Default::default(),
        }
    }

    #[inline]
    pub fn find(&mut self, node: u32, side: Option<Side>) -> Decoded<()> {
        let detail = match std::mem::take(&mut self.were_relations_used) {
            true => Detail::Sets,
            false => Detail::Slots,
        };
        (self.query, self.detail) = ((node, side), detail);
        self.find_with(side, |lookup, side, found| {
            lookup.neighbors(node, side, detail, found)
        })
        .map(drop)
    }

    /// The nodes that `find` gives for one side, or for either.
    #[inline(always)]
    pub fn find_with(
        &mut self,
        side: Option<Side>,
        find: impl Fn(&mut dyn Lookup, Side, &mut NeighborBuffer) -> Decoded<()>,
    ) -> Decoded<&[NodeId]> {
        if let Some(side) = side {
            find(&mut *self.lookup, side, &mut self.found)?;
        } else {
            find(&mut *self.lookup, Side::Out, &mut self.sides[0])?;
            find(&mut *self.lookup, Side::In, &mut self.sides[1])?;
            self.join_sides();
        }
        Ok(self.found.nodes())
    }

    fn join_sides(&mut self) {
        self.found.clear();
        self.incoming_labels.clear();
        let mut positions = [0; 2];
        loop {
            let next = [0, 1].map(|side| self.sides[side].nodes().get(positions[side]));
            let Some(&node) = next.into_iter().flatten().min() else {
                return;
            };
            let [outgoing, incoming] = [0, 1].map(|side| match next[side] == Some(&node) {
                true => {
                    positions[side] += 1;
                    self.sides[side].labels()[positions[side] - 1]
                }
                false => Label::EMPTY,
            });
            self.found.push(node, outgoing);
            self.incoming_labels.push(incoming);
        }
    }

    #[inline]
    fn require_labels(&mut self) -> Result<()> {
        if self.detail == Detail::Slots {
            self.were_relations_used = true;
            let found = self.find(self.query.0, self.query.1);
            found
                .inspect_err(|_| self.found.clear())
                .map_err(|damage| self.file.error(damage))?;
        }
        self.were_relations_used = true;
        Ok(())
    }

    #[inline(always)]
    fn relations(&mut self, index: usize) -> Decoded<&[RelationId]> {
        let label = self.found.labels()[index];
        if self.query.1.is_some() {
            return self.sets.get(label);
        }
        // Both directions were asked for, so the relations are the union of two sets.
        let [union, outgoing] = &mut self.scratch;
        self.sets.get(label)?.clone_into(outgoing);
        let incoming = self.sets.get(self.incoming_labels[index])?;
        merge(outgoing, incoming, union, |_, _| true);
        Ok(union)
    }
}

/// A node's neighbours, from [`Cursor::neighbors`](crate::Cursor::neighbors). Their relations are
/// decoded only if asked for.
///
/// ```
/// # use mrs::{Direction, GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("ada", "bo", "mentions")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let ada = file.node_id("ada")?.expect("ada is in the graph");
/// let mut cursor = file.cursor()?;
/// assert_eq!(cursor.neighbors(ada, Direction::Out)?.iter().count(), 1);
/// for edge in cursor.neighbors(ada, Direction::Out)?.edges() {
///     let (neighbor, _relation) = edge?;
///     assert_eq!(file.node_name(neighbor)?, b"bo");
/// }
/// # Ok::<(), mrs::Error>(())
/// ```
pub struct Neighbors<'c, 'a> {
    answer: &'c mut Answer<'a>,
    /// In a loaded graph the neighbours are used where they are, and `answer` does not hold them.
    loaded: Option<(&'a LoadedGraph, &'a SideCsr, [usize; 2])>,
}

impl<'c, 'a> Neighbors<'c, 'a> {
    #[inline(always)]
    pub(super) fn found(answer: &'c mut Answer<'a>) -> Self {
        Self {
            answer,
            loaded: None,
        }
    }

    #[inline(always)]
    pub(super) fn loaded(
        answer: &'c mut Answer<'a>,
        graph: &'a LoadedGraph,
        node: u32,
        side: Side,
    ) -> Self {
        let csr = graph.csr(side);
        let Range { start, end } = csr.span(node);
        Self {
            answer,
            loaded: Some((graph, csr, [start, end])),
        }
    }

    /// The neighbours, ascending.
    #[inline]
    pub fn nodes(&self) -> &[NodeId] {
        match self.loaded {
            Some((_, csr, [start, end])) => csr.nodes(start..end),
            None => self.answer.found.nodes(),
        }
    }

    /// An iterator over the neighbours, ascending.
    #[inline]
    pub fn iter(&self) -> std::iter::Copied<std::slice::Iter<'_, NodeId>> {
        self.nodes().iter().copied()
    }

    /// An iterator over each neighbour and relation, ascending. It ends after an error.
    pub fn edges(self) -> IncidentEdges<'c, 'a> {
        IncidentEdges {
            neighbors: self,
            next: Some((0, 0)),
        }
    }

    /// Calls `visit` with each neighbour and the relations, ascending, of its edges with the node.
    #[inline]
    pub fn for_each(&mut self, mut visit: impl FnMut(NodeId, &[RelationId])) -> Result<()> {
        self.try_for_each(|node, relations| {
            visit(node, relations);
            Ok(())
        })
    }

    /// Like [`for_each`](Self::for_each), but stops at the first error that `visit` returns.
    #[inline]
    pub fn try_for_each<E: From<crate::Error>>(
        &mut self,
        mut visit: impl FnMut(NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some((graph, csr, [start, end])) = self.loaded {
            let mut pairs = csr.nodes(start..end).iter().zip(start..);
            return pairs.try_for_each(|(&node, pair)| visit(node, graph.relations(csr, pair)));
        }
        let (file, answer) = (self.answer.file, &mut *self.answer);
        answer.require_labels()?;
        if answer.query.1.is_some() {
            let mut pairs = answer.found.nodes().iter().zip(answer.found.labels());
            return pairs.try_for_each(|(&node, &label)| {
                visit(node, file.with_context(answer.sets.get(label))?)
            });
        }
        (0..answer.found.nodes().len()).try_for_each(|index| {
            let node = answer.found.nodes()[index];
            visit(node, file.with_context(answer.relations(index))?)
        })
    }

    /// The neighbour at `index` and its relations, if there are so many.
    #[inline]
    fn get(&mut self, index: usize) -> Result<Option<(NodeId, &[RelationId])>> {
        if let Some((graph, csr, [start, end])) = self.loaded {
            let node = csr.nodes(start..end).get(index);
            return Ok(node.map(|&node| (node, graph.relations(csr, start + index))));
        }
        self.answer.require_labels()?;
        let (file, Some(&node)) = (self.answer.file, self.nodes().get(index)) else {
            return Ok(None);
        };
        Ok(Some((
            node,
            file.with_context(self.answer.relations(index))?,
        )))
    }
}

impl<'n> IntoIterator for &'n Neighbors<'_, '_> {
    type Item = NodeId;
    type IntoIter = std::iter::Copied<std::slice::Iter<'n, NodeId>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl std::fmt::Debug for Neighbors<'_, '_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_tuple("Neighbors")
            .field(&self.nodes())
            .finish()
    }
}

/// Each neighbour of a node with each of its relations, from [`Neighbors::edges`].
///
/// ```
/// # use mrs::{Direction, GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// builder.add_edge("ada", "bo", "mentions")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let (bo, mut cursor) = (file.node_id("bo")?.expect("bo is in the graph"), file.cursor()?);
/// let edges = cursor.neighbors(bo, Direction::In)?.edges();
/// assert_eq!(edges.collect::<mrs::Result<Vec<_>>>()?.len(), 2);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Debug)]
pub struct IncidentEdges<'c, 'a> {
    neighbors: Neighbors<'c, 'a>,
    /// The positions of the next neighbour and of its next relation, until the end or an error.
    next: Option<(usize, usize)>,
}

impl Iterator for IncidentEdges<'_, '_> {
    type Item = Result<(NodeId, RelationId)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (index, offset) = self.next.take()?;
            let (node, relations) = match self.neighbors.get(index) {
                Ok(pair) => pair?,
                Err(error) => return Some(Err(error)),
            };
            self.next = Some(match offset + 1 < relations.len() {
                true => (index, offset + 1),
                false => (index + 1, 0),
            });
            if let Some(&relation) = relations.get(offset) {
                return Some(Ok((node, relation)));
            }
        }
    }
}

impl std::iter::FusedIterator for IncidentEdges<'_, '_> {}
