//! Decodes the edges that a view has at one node.

use super::weights::WeightColumn;
use super::{EdgeBatch, GraphView};
use crate::Value;
use crate::{Cursor, Direction, NodeId, RelationId, Result, RowCursor};

/// The cursors of one thread.
pub(in crate::analytics) struct EdgeReader<'a> {
    pub view: &'a GraphView,
    pub cursor: Cursor<'a>,
    weights: Option<(&'a WeightColumn, RowCursor<'a>)>,
}

impl<'a> EdgeReader<'a> {
    pub fn new(view: &'a GraphView) -> Result<Self> {
        let weights = match &view.weight {
            Some(column) => Some((column, view.file.row_cursor()?)),
            None => None,
        };
        Ok(Self {
            view,
            cursor: view.file.cursor()?,
            weights,
        })
    }

    /// Pushes the edges at `node`, in the order of [`Cursor::edge_at`].
    pub fn append(&mut self, node: NodeId, edges: &mut EdgeBatch) -> Result<()> {
        if self.view.direction != Direction::Both {
            return self.append_side(node, self.view.direction, None, edges);
        }
        self.append_side(node, Direction::Out, None, edges)?;
        // The self-loops were among the outgoing edges, so they are skipped here.
        self.append_side(node, Direction::In, Some(node), edges)
    }

    /// Whether the view has an edge that leads from `node` to `other`.
    pub fn has_edge_to(&mut self, node: NodeId, other: NodeId) -> Result<bool> {
        let mut has_edge = |source, target| -> Result<bool> {
            let relations = self.cursor.relations_between(source, target)?;
            Ok(self.view.relations.count_in(relations) > 0)
        };
        Ok(
            (self.view.direction != Direction::In && has_edge(node, other)?)
                || (self.view.direction != Direction::Out && has_edge(other, node)?),
        )
    }

    fn append_side(
        &mut self,
        node: NodeId,
        side: Direction,
        skipped: Option<NodeId>,
        edges: &mut EdgeBatch,
    ) -> Result<()> {
        let GraphView {
            file, relations, ..
        } = self.view;
        let is_wanted = |other, relation| Some(other) != skipped && relations.contains(relation);
        match (&mut self.weights, relations.single()) {
            (Some((column, rows)), single) => {
                // An undirected graph has one list for a node, but its rows may have directions.
                let side = match file.info().directed {
                    true => side,
                    false => self.view.row_direction,
                };
                let mut last: Option<(NodeId, RelationId)> = None;
                let mut add = |other, relation, cell: Value<'_>, sign: f64| {
                    if !is_wanted(other, relation) {
                        return Ok(());
                    }
                    let weight =
                        sign * column.weight(file, ends(node, side, other), relation, cell)?;
                    let is_repeat = last.replace((other, relation)) == Some((other, relation));
                    match edges.weights.last_mut() {
                        Some(sum) if is_repeat => *sum += weight,
                        _ => {
                            edges.push(other, relation);
                            edges.weights.push(weight);
                        }
                    }
                    Ok(())
                };
                if !column.is_skew {
                    return rows.values_at(
                        node,
                        side,
                        single,
                        column.index,
                        |other, relation, cell| add(other, relation, cell, 1.0),
                    );
                }
                rows.rows_at(node, side, single, |row| {
                    let other = if row.source == node {
                        row.target
                    } else {
                        row.source
                    };
                    let is_as_written = ends(node, side, other) == [row.source, row.target];
                    add(
                        other,
                        row.relation,
                        row.value(column.index),
                        if is_as_written { 1.0 } else { -1.0 },
                    )
                })
            }
            (None, Some(relation)) => {
                let others = self.cursor.neighbors_by(node, side, relation)?.iter();
                let wanted = others.filter(|&&other| Some(other) != skipped);
                wanted.for_each(|&other| edges.push(other, relation));
                Ok(())
            }
            (None, None) => self.cursor.neighbors(node, side)?.for_each(|other, set| {
                let wanted = set.iter().filter(|&&relation| is_wanted(other, relation));
                wanted.for_each(|&relation| edges.push(other, relation));
            }),
        }
    }
}

/// Orders `node` and its neighbour `other` on that `side` as source and target.
fn ends(node: NodeId, side: Direction, other: NodeId) -> [NodeId; 2] {
    match side {
        Direction::In => [other, node],
        _ => [node, other],
    }
}
