//! Lookups of single nodes.

use super::MrsFile;
use super::file::check_id;
use super::layout::loaded::LoadedGraph;
use super::layout::{CursorParts, Lookup, NeighborBuffer, Side};
use super::neighbors::{Answer, Neighbors};
use crate::{Direction, NodeId, RelationId, Result};

impl MrsFile {
    /// A cursor for lookups. Make one for each thread, and keep it.
    pub fn cursor(&self) -> Result<Cursor<'_>> {
        let CursorParts {
            lookup,
            sets,
            loaded,
        } = self.cursor_parts()?;
        Ok(Cursor {
            file: self,
            node_count: self.header().nodes,
            directed: self.header().is_directed(),
            loaded,
            answer: Answer::new(self, lookup, sets),
        })
    }
}

/// The buffers that lookups in one file need. Once they have grown to the largest answer, a lookup
/// allocates nothing.
///
/// In the default layout, a lookup decodes only the node's list and its supernode's. For a pair, a
/// degree, one edge or a rare relation, it decodes only a few blocks of a long list, unless the
/// file is of format 1. A node's neighbours cost what its superedges and corrections name, which
/// is more than the answer where corrections remove edges.
///
/// In an archive a lookup scans the lists, and in an ultra file the first one loads the graph.
/// After [`load`](MrsFile::load), lookups in any layout are those of plain arrays.
///
/// ```
/// # use mrs::{Direction, GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("ada", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let ada = file.node_id("ada")?.expect("ada is in the graph");
/// let mut cursor = file.cursor()?;
/// for index in 0..cursor.degree(ada, Direction::Out)? {
///     let (other, relation) = cursor.edge_at(ada, Direction::Out, index)?.expect("it is in range");
///     assert!(cursor.has_edge(ada, other, relation)?);
/// }
/// # Ok::<(), mrs::Error>(())
/// ```
pub struct Cursor<'a> {
    file: &'a MrsFile,
    /// Copies of the header's fields, which every lookup needs.
    node_count: u64,
    directed: bool,
    loaded: Option<&'a LoadedGraph>,
    answer: Answer<'a>,
}

impl<'a> Cursor<'a> {
    /// The nodes that share an edge with `node`. With a self-loop, it is among them.
    #[inline]
    pub fn neighbors(&mut self, node: NodeId, direction: Direction) -> Result<Neighbors<'_, 'a>> {
        let (node, side) = (self.check(node)?, self.side(direction));
        if let Some((graph, side)) = self.loaded.zip(side) {
            return Ok(Neighbors::loaded(&mut self.answer, graph, node, side));
        }
        self.file.with_context(self.answer.find(node, side))?;
        Ok(Neighbors::found(&mut self.answer))
    }

    /// The nodes, ascending, that share an edge of one relation with `node`.
    #[inline]
    pub fn neighbors_by(
        &mut self,
        node: NodeId,
        direction: Direction,
        relation: RelationId,
    ) -> Result<&[NodeId]> {
        self.file.check_relation(relation)?;
        let (node, side) = (self.check(node)?, self.side(direction));
        if let Some((graph, side)) = self.loaded.zip(side)
            && let Some(nodes) = graph.stored_neighbors_by(node, side, relation)
        {
            return Ok(nodes);
        }
        let find = |lookup: &mut dyn Lookup, side, found: &mut NeighborBuffer| {
            lookup.neighbors_by(node, side, relation, found)
        };
        self.file.with_context(self.answer.find_with(side, find))
    }

    /// The number of edges at `node`, one for each relation. A self-loop counts once.
    #[inline]
    pub fn degree(&mut self, node: NodeId, direction: Direction) -> Result<u64> {
        let node = self.check(node)?;
        match self.side(direction) {
            Some(side) => self.degree_on(node, side),
            None => {
                let both = (self.degree_on(node, Side::Out)?)
                    .wrapping_add(self.degree_on(node, Side::In)?);
                Ok(both.wrapping_sub(self.loop_count(node)?))
            }
        }
    }

    /// The other end and the relation of one edge at `node`, or `None` if `index` is not below its
    /// [`degree`](Self::degree). With a random index, this samples an edge.
    ///
    /// Edges are ordered by their other end, and then by their relation. With [`Direction::Both`]
    /// in a directed graph, the outgoing edges come first, and then the other incoming ones.
    #[inline]
    pub fn edge_at(
        &mut self,
        node: NodeId,
        direction: Direction,
        index: u64,
    ) -> Result<Option<(NodeId, RelationId)>> {
        let node = self.check(node)?;
        match self.side(direction) {
            Some(side) => self.edge_on(node, side, index),
            None => self.edge_on_either_side(node, index),
        }
    }

    /// Returns the neighbours, and replaces the contents of `spread` with each relation at `node`,
    /// ascending, and its number of edges there.
    pub fn neighborhood(
        &mut self,
        node: NodeId,
        direction: Direction,
        spread: &mut Vec<(RelationId, u64)>,
    ) -> Result<Neighbors<'_, 'a>> {
        spread.clear();
        let mut summed = 0;
        let directions = match self.side(direction) {
            Some(_) => &[direction][..],
            None => &[Direction::Out, Direction::In],
        };
        for (at, &direction) in directions.iter().enumerate() {
            self.neighbors(node, direction)?
                .for_each(|other, relations| {
                    // A self-loop is on both sides, and counts once.
                    if at == 0 || other != node {
                        spread.extend(relations.iter().map(|&relation| (relation, 1)));
                    }
                    // Summing now and then keeps the list in proportion to the answer.
                    if spread.len() > 2 * summed + 1024 {
                        summed = sum_by_relation(spread);
                    }
                })?;
        }
        sum_by_relation(spread);
        self.neighbors(node, direction)
    }

    /// The relations, ascending, of the edges from `source` to `target`.
    #[inline]
    pub fn relations_between(&mut self, source: NodeId, target: NodeId) -> Result<&[RelationId]> {
        let (source, target) = (self.check(source)?, self.check(target)?);
        let label = self.answer.lookup.label(source, target);
        self.file
            .with_context(label.and_then(|label| self.answer.sets.get(label)))
    }

    /// Whether the graph has this edge.
    #[inline]
    pub fn has_edge(
        &mut self,
        source: NodeId,
        target: NodeId,
        relation: RelationId,
    ) -> Result<bool> {
        self.file.check_relation(relation)?;
        let (source, target) = (self.check(source)?, self.check(target)?);
        let label = self.answer.lookup.label(source, target);
        self.file
            .with_context(label.and_then(|label| self.answer.sets.contains(label, relation)))
    }

    #[inline(always)]
    fn check(&self, node: NodeId) -> Result<u32> {
        check_id("node", node.0, self.node_count)
    }

    /// The side that has the edges in `direction`, or `None` if both sides are needed.
    #[inline(always)]
    fn side(&self, direction: Direction) -> Option<Side> {
        match direction {
            Direction::In if self.directed => Some(Side::In),
            Direction::Both if self.directed => None,
            _ => Some(Side::Out),
        }
    }

    #[inline(always)]
    fn degree_on(&mut self, node: u32, side: Side) -> Result<u64> {
        match self.loaded.map(|graph| graph.csr(side)) {
            Some(csr) => Ok(csr.degree(node)),
            None => self
                .file
                .with_context(self.answer.lookup.degree(node, side)),
        }
    }

    #[inline(always)]
    fn edge_on(
        &mut self,
        node: u32,
        side: Side,
        index: u64,
    ) -> Result<Option<(NodeId, RelationId)>> {
        match self.loaded {
            Some(graph) => Ok(graph.edge(node, side, index)),
            None => (self.file).with_context(self.answer.lookup.edge_at(node, side, index)),
        }
    }

    /// Numbers the outgoing edges first, and then the incoming ones without the self-loops, which
    /// are among the outgoing ones already.
    fn edge_on_either_side(
        &mut self,
        node: u32,
        index: u64,
    ) -> Result<Option<(NodeId, RelationId)>> {
        let Some(index) = index.checked_sub(self.degree_on(node, Side::Out)?) else {
            return self.edge_on(node, Side::Out, index);
        };
        let mut skipped = self.loop_count(node)?;
        if skipped > 0 {
            let before_loops = self.answer.lookup.edges_before(node, Side::In, node);
            skipped *= u64::from(index >= self.file.with_context(before_loops)?);
        }
        self.edge_on(node, Side::In, index.saturating_add(skipped))
    }

    fn loop_count(&mut self, node: u32) -> Result<u64> {
        Ok(self.relations_between(NodeId(node), NodeId(node))?.len() as u64)
    }
}

/// Adds up the counts of each relation, and returns the number of relations.
fn sum_by_relation(counts: &mut Vec<(RelationId, u64)>) -> usize {
    counts.sort_unstable();
    counts.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    counts.len()
}

impl std::fmt::Debug for Cursor<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Cursor").finish_non_exhaustive()
    }
}
