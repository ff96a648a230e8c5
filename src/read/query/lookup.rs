//! Finds the matches of a pattern by looking up the nodes that it names.

use super::pattern::{Pattern, Selector};
use crate::{Direction, Error, MrsFile, NodeId, NodeRange, Result, Row, RowCursor};

/// A scan reads about this many edges in the time that a lookup takes to reach one.
pub(super) const SCAN_ADVANTAGE: u64 = 4;
/// With at most this many nodes at the far end, each pair is tried without listing neighbours.
const FEW_FAR_ENDS: usize = 8;

/// The nodes to look up: those of the pattern's sources or targets, whichever are fewer.
#[derive(Debug)]
pub(super) struct Anchors {
    /// `Out` if they are the sources, and `In` if they are the targets.
    direction: Direction,
    /// The anchors, in ascending order.
    nodes: Vec<NodeId>,
    /// The nodes that the pattern allows at the other end.
    far_ends: Selector<NodeId>,
    /// An upper bound on the pairs or edges that the lookups visit.
    pub edges: u64,
}

impl Anchors {
    /// Returns `None` if a scan of the file is faster.
    pub fn choose(file: &MrsFile, pattern: &Pattern) -> Result<Option<Self>> {
        let count = |nodes: &Selector<NodeId>| nodes.ids().map_or(usize::MAX, <[_]>::len);
        let (direction, near, far) = match count(&pattern.sources) <= count(&pattern.targets) {
            true => (Direction::Out, &pattern.sources, &pattern.targets),
            false => (Direction::In, &pattern.targets, &pattern.sources),
        };
        let Some(nodes) = near.ids().filter(|_| file.has_direct_lookups()) else {
            return Ok(None);
        };
        let max_edges = file.info().edges / edges_scanned_per_lookup(file);
        let (mut cursor, mut edges) = (file.cursor()?, 0u64);
        for &node in nodes {
            edges = edges.saturating_add(match count(far) {
                few @ ..=FEW_FAR_ENDS => few as u64,
                _ => cursor.degree(node, direction)?,
            });
            if edges > max_edges && nodes.len() > 1 {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            direction,
            nodes: nodes.to_vec(),
            far_ends: far.clone(),
            edges,
        }))
    }

    /// At most `parts` ranges with about equally many anchors.
    pub fn split(&self, parts: usize) -> Vec<NodeRange> {
        let chunks = (self.nodes).chunks(self.nodes.len().div_ceil(parts.max(1)).max(1));
        let span = |nodes: &[NodeId]| NodeRange(nodes[0].0..nodes[nodes.len() - 1].0 + 1);
        chunks.map(span).collect()
    }

    /// Of an edge's two ends, the one that would be an anchor.
    pub fn near_end(&self, [source, target]: [NodeId; 2]) -> NodeId {
        match self.direction {
            Direction::In => target,
            _ => source,
        }
    }

    /// Calls `visit` with each anchor in `range`, and each of its rows that may match `pattern`.
    pub fn look_up<E: From<Error>>(
        &self,
        file: &MrsFile,
        pattern: &Pattern,
        range: NodeRange,
        mut visit: impl FnMut(NodeId, Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut cursor, mut rows) = (file.cursor()?, file.row_cursor()?);
        let relation = pattern.relations.single();
        let [start, end] = [range.0.start, range.0.end.max(range.0.start)]
            .map(|bound| self.nodes.partition_point(|node| node.0 < bound));
        for &anchor in &self.nodes[start..end] {
            let mut visit = |row: Row<'_>| visit(anchor, row);
            let mut visit_pair = |rows: &mut RowCursor<'_>, other| match self.direction {
                Direction::In => rows.rows_between(other, anchor, relation, &mut visit),
                _ => rows.rows_between(anchor, other, relation, &mut visit),
            };
            match self.far_ends.ids() {
                None => rows.rows_at(anchor, self.direction, relation, visit)?,
                Some(few) if few.len() <= FEW_FAR_ENDS => {
                    few.iter()
                        .try_for_each(|&other| visit_pair(&mut rows, other))?;
                }
                Some(_) => {
                    let neighbors = cursor.neighbors(anchor, self.direction)?;
                    let others = neighbors.nodes().iter();
                    let mut wanted = others.filter(|&&other| self.far_ends.contains(other));
                    wanted.try_for_each(|&other| visit_pair(&mut rows, other))?;
                }
            }
        }
        Ok(())
    }
}

/// How many edges a scan reads in the time that a lookup takes to reach one. A lookup may decode a
/// whole block of values for one row, and the blocks of format 1 are large.
fn edges_scanned_per_lookup(file: &MrsFile) -> u64 {
    let info = file.info();
    let has_values = info.sections.iter().any(|&(name, _)| name == "values");
    match (has_values, file.has_large_value_blocks()) {
        (false, _) => SCAN_ADVANTAGE,
        (true, true) => 1 << 12,
        (true, false) => 4 * SCAN_ADVANTAGE,
    }
}
