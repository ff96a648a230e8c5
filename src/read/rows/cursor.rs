//! Lookups of rows with their values (`spec/values.md#stored-rows`).

use super::Row;
use super::cells::CellReader;
use super::walker::RowWalker;
use crate::format::values::{Keys, PLAIN, Pair};
use crate::{Cursor, Direction, Error, MrsFile, NodeId, RelationId, Result, Value};

impl MrsFile {
    /// A cursor for lookups of rows. Make one for each thread, and keep it.
    pub fn row_cursor(&self) -> Result<RowCursor<'_>> {
        Ok(RowCursor {
            file: self,
            cursor: self.cursor()?,
            walker: self.with_context(RowWalker::new(self))?,
        })
    }
}

/// Finds the rows of one node or one pair, with their values.
///
/// Values are stored once, in small blocks, with the node that [holds](MrsFile::scan) their edge.
/// So a lookup decodes a few blocks for all the rows that a node holds, and up to a block for each
/// of its other rows. In the default layout of a directed graph, a node holds its outgoing rows.
///
/// Once its buffers have grown, a lookup allocates nothing. Format 1 has blocks of
/// 32,768 rows, so a file of that format should be packed again before many lookups.
///
/// Rows are given as `unpack` writes them. In an undirected graph either end of a row matches.
///
/// ```
/// use mrs::{Direction, GraphBuilder, MrsFile, Orientation, PackOptions};
///
/// let mut builder = GraphBuilder::with_values(Orientation::Directed, ["amount"]);
/// builder.add_row("ada", "bo", "paid", &[Some(b"0.50")])?;
/// builder.add_row("ada", "bo", "paid", &[Some(b"2")])?;
/// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
///
/// let ada = file.node_id("ada")?.expect("ada is in the graph");
/// let mut total = 0.0;
/// file.row_cursor()?.rows_at(ada, Direction::Out, None, |row| -> mrs::Result<()> {
///     total += row.value(0).as_f64().unwrap_or(0.0);
///     Ok(())
/// })?;
/// assert_eq!(total, 2.5);
/// # Ok::<(), mrs::Error>(())
/// ```
pub struct RowCursor<'a> {
    file: &'a MrsFile,
    cursor: Cursor<'a>,
    walker: RowWalker<'a>,
}

impl<'a> RowCursor<'a> {
    /// Calls `visit` once with each row at `node`, of one relation or of all.
    ///
    /// Rows ascend by their other end and then by relation. If both directions of a directed graph
    /// are asked for, the outgoing rows come first. It stops at the first error of `visit`.
    pub fn rows_at<E: From<Error>>(
        &mut self,
        node: NodeId,
        direction: Direction,
        relation: Option<RelationId>,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, header) = (self.file, self.file.header());
        let mut visit = |row: Row<'_>| {
            if row.passes(file.row_filter()) {
                visit(row)
            } else {
                Ok(())
            }
        };
        self.stored_rows_at(
            node,
            direction,
            relation,
            |keys, shape, cells, direction| {
                let row = Row::new(keys, file.with_context(cells.all())?);
                if !header.mirrored {
                    return visit(as_written(file, row, shape)?);
                }
                let outgoing = leaving_from(row, node);
                if direction != Direction::In {
                    visit(outgoing)?;
                }
                match direction {
                    Direction::Out => Ok(()),
                    Direction::Both if row.source == row.target => Ok(()),
                    Direction::In | Direction::Both => visit(outgoing.reversed()),
                }
            },
        )
    }

    /// Calls `visit` with each row from `source` to `target`, of one relation or of all.
    pub fn rows_between<E: From<Error>>(
        &mut self,
        source: NodeId,
        target: NodeId,
        relation: Option<RelationId>,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, header) = (self.file, self.file.header());
        let ends = (file.check_node(source)?, file.check_node(target)?);
        relation.map(|id| file.check_relation(id)).transpose()?;
        let pairs = pair_range(held_pair(file, ends));
        let mut visit = |row: Row<'_>| {
            if row.passes(file.row_filter()) {
                visit(row)
            } else {
                Ok(())
            }
        };
        self.walker.walk(pairs, |keys, shape, cells| {
            let is_reverse = match header.has_two_way_rows() {
                true => written_source(file, keys, shape)? != source,
                false => header.directed && keys[0] != source.0,
            };
            if is_reverse || !has_relation(keys, relation) {
                return Ok(());
            }
            let row = Row::new(keys, file.with_context(cells.all())?);
            if !header.mirrored {
                return visit(as_written(file, row, shape)?);
            }
            let row = leaving_from(row, source);
            visit(row)?;
            if header.symmetric || source == target {
                Ok(())
            } else {
                visit(row.reversed())
            }
        })
    }

    /// Like [`rows_at`](Self::rows_at), but gives each row's other end, its relation and its value
    /// in one of [`Schema::value_columns`](crate::Schema::value_columns). That is faster, since the
    /// cell need not be turned into text.
    pub fn values_at<E: From<Error>>(
        &mut self,
        node: NodeId,
        direction: Direction,
        relation: Option<RelationId>,
        column: usize,
        mut visit: impl FnMut(NodeId, RelationId, Value<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, column_count) = (self.file, self.walker.cells.column_count());
        if column >= column_count {
            let reason = format!("there is no value column {column}: the file has {column_count}");
            return Err(Error::InvalidArgument(reason).into());
        }
        if file
            .row_filter()
            .is_some_and(|filter| filter.restricts_ends() || !filter.relations.is_all())
        {
            return self.rows_at(node, direction, relation, |row| {
                visit(
                    if row.source == node {
                        row.target
                    } else {
                        row.source
                    },
                    row.relation,
                    row.value(column),
                )
            });
        }
        let has_copies = file.header().mirrored && !file.header().symmetric;
        self.stored_rows_at(node, direction, relation, |keys, _, cells, _| {
            let [source, target, relation] = keys;
            let other = if source == node.0 { target } else { source };
            let value = file.with_context(cells.value(column))?;
            (0..=u8::from(has_copies && source != target))
                .try_for_each(|_| visit(NodeId(other), RelationId(relation), value))
        })
    }

    /// Calls `visit` with the keys, the shape and the cells of each matching row as it is stored, and
    /// with the direction in which it is wanted.
    #[inline]
    fn stored_rows_at<E: From<Error>>(
        &mut self,
        node: NodeId,
        direction: Direction,
        relation: Option<RelationId>,
        mut visit: impl FnMut(Keys, u8, &mut CellReader<'a>, Direction) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, header) = (self.file, self.file.header());
        file.check_node(node)?;
        let sides: &[Direction] = match direction {
            Direction::Both if header.is_directed() => &[Direction::Out, Direction::In],
            _ if header.has_directed_rows() => &[direction],
            _ => &[Direction::Both],
        };
        for (index, &side) in sides.iter().enumerate() {
            let is_on_side = |keys @ [source, target, _]: Keys, shape| -> Result<bool> {
                Ok(match side {
                    // A self-loop is both outgoing and incoming, and is only given for the first side.
                    _ if source == target => index == 0,
                    Direction::Both => true,
                    // In an archive, a pair has the rows of both directions.
                    _ if header.directed => (source == node.0) == (side == Direction::Out),
                    _ if header.mirrored => true,
                    _ => (written_source(file, keys, shape)? == node) == (side == Direction::Out),
                })
            };
            // A view may have left only one direction of an edge that is stored once.
            let listed = match (header.directed, file.has_own_edges()) {
                (true, _) => side,
                (false, true) => Direction::Both,
                (false, false) => Direction::Out,
            };
            self.walk_side(node, listed, relation, |keys, shape, cells| {
                match has_relation(keys, relation) && is_on_side(keys, shape)? {
                    true => visit(keys, shape, cells, side),
                    false => Ok(()),
                }
            })?;
        }
        Ok(())
    }

    /// Visits the rows of the pairs that `node` has in one direction. It may visit other rows of
    /// the node too, which the caller must filter out.
    #[inline]
    fn walk_side<E: From<Error>>(
        &mut self,
        node: NodeId,
        side: Direction,
        relation: Option<RelationId>,
        mut visit: impl FnMut(Keys, u8, &mut CellReader<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, walker) = (self.file, &mut self.walker);
        let ends = |other: NodeId| match side {
            Direction::In => (other.0, node.0),
            _ => (node.0, other.0),
        };
        let own_pairs = (node.0, 0)..(node.0 + 1, 0);
        let others = match relation {
            Some(relation) => self.cursor.neighbors_by(node, side, relation)?,
            // Without a values section, each edge is one row.
            None if walker.cells.is_trivial() => {
                if !file.with_context(walker.cells.passes())? {
                    return Ok(());
                }
                let mut neighbors = self.cursor.neighbors(node, side)?;
                return neighbors.try_for_each(|other, relations| {
                    let (source, target) = ends(other);
                    (relations.iter())
                        .try_for_each(|id| visit([source, target, id.0], PLAIN, &mut walker.cells))
                });
            }
            // In a directed file of the default layout, a node holds exactly its outgoing pairs.
            None if side == Direction::Out && file.header().has_in_lists() => {
                return walker.walk(own_pairs, visit);
            }
            None => {
                let neighbors = self.cursor.neighbors(node, side)?;
                // Where the lower end holds a pair, the node holds all its pairs with higher
                // neighbours, and one walk visits them all.
                let lower_end_holds = !file.header().has_in_lists();
                for &other in neighbors.nodes() {
                    if lower_end_holds && other >= node {
                        return walker.walk(own_pairs, visit);
                    }
                    walker.walk(pair_range(held_pair(file, ends(other))), &mut visit)?;
                }
                return Ok(());
            }
        };
        (others.iter()).try_for_each(|&other| {
            walker.walk(pair_range(held_pair(file, ends(other))), &mut visit)
        })
    }
}

/// The pair under which the edges from `source` to `target` are stored.
fn held_pair(file: &MrsFile, (source, target): (u32, u32)) -> Pair {
    if file.header().has_in_lists() || source <= target {
        (source, target)
    } else {
        (target, source)
    }
}

/// The range that has one pair and no other.
fn pair_range((holder, other): Pair) -> std::ops::Range<Pair> {
    (holder, other)..(holder, other + 1)
}

#[inline]
fn has_relation([.., relation]: Keys, wanted: Option<RelationId>) -> bool {
    wanted.is_none_or(|wanted| wanted.0 == relation)
}

/// Returns whichever of a mirrored row and its reverse has `node` as its source.
#[inline]
fn leaving_from(row: Row<'_>, node: NodeId) -> Row<'_> {
    if row.source == node {
        row
    } else {
        row.reversed()
    }
}

/// Puts the ends of a row that is not mirrored in the order that the dump had them in.
#[inline]
fn as_written<'r>(file: &MrsFile, row: Row<'r>, shape: u8) -> Result<Row<'r>> {
    if file.header().directed {
        return Ok(row);
    }
    let rank = |node: NodeId| {
        file.with_context(
            file.node_dictionary()
                .and_then(|nodes| nodes.rank(file, node.0)),
        )
    };
    Ok(row.oriented([rank(row.source)?, rank(row.target)?], shape))
}

/// The end that the dump gave as the source of a stored row that is not mirrored.
fn written_source(file: &MrsFile, keys: Keys, shape: u8) -> Result<NodeId> {
    Ok(as_written(file, Row::new(keys, &[]), shape)?.source)
}

impl std::fmt::Debug for RowCursor<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("RowCursor").finish_non_exhaustive()
    }
}
