//! The dump's rows: each edge as often as it was listed, with its values.

use super::MrsFile;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::values::{Block, DESCENDS, Keys, REPEATS, Values};
use crate::model::Cell;
use crate::{Error, NodeId, NodeRange, RelationId, Result};

impl MrsFile {
    /// Prepares to scan the dump's rows. For an undirected graph this takes four bytes a node.
    pub fn rows(&self) -> Result<Rows<'_>> {
        self.explain(Rows::new(self))
    }
}

/// Scans the rows that were packed, repeats and values included. Threads can share it.
pub struct Rows<'a> {
    file: &'a MrsFile,
    /// Of the nodes' names, which say which end of an undirected edge comes first.
    ranks: Vec<u32>,
    columns: Vec<Source<'a>>,
    values: Option<Values<'a>>,
}

/// Where a column's cells come from.
enum Source<'a> {
    Constant(Cell<'a>),
    /// The column with this index in each block.
    Stored(usize),
}

/// One row of the dump.
#[derive(Clone, Copy)]
pub struct Row<'r> {
    /// The row's first end.
    pub source: NodeId,
    /// The row's second end.
    pub target: NodeId,
    /// The row's relation.
    pub relation: RelationId,
    columns: &'r [Source<'r>],
    block: &'r Block,
}

impl<'r> Row<'r> {
    /// The row's cell in each of [`Schema::value_columns`](crate::Schema::value_columns), as it was
    /// spelled. `None` stands for a null, or a field that the row did not have.
    #[inline]
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<&'r [u8]>> + Clone + use<'r> {
        let block = self.block;
        self.columns.iter().map(move |column| match *column {
            Source::Constant(cell) => cell,
            Source::Stored(index) => block.cell(index),
        })
    }
}

impl<'a> Rows<'a> {
    pub(super) fn new(file: &'a MrsFile) -> Decoded<Self> {
        let mut stored = 0;
        let source = |constant: &'a Option<Option<Vec<u8>>>| match constant {
            Some(cell) => Source::Constant(cell.as_deref()),
            None => {
                stored += 1;
                Source::Stored(stored - 1)
            }
        };
        let columns = file.schema_section()?.1.iter().map(source).collect();
        let has_values = file.container().section(Kind::Values).is_some();
        file.section(Kind::Schema).0.require(
            has_values || stored == 0,
            0,
            "a column has no values",
        )?;
        let values = has_values
            .then(|| Values::parse(file.section(Kind::Values).0, stored))
            .transpose()?;
        let ranks = if file.header().directed {
            Vec::new()
        } else {
            file.node_dictionary()?.ranks(file)?
        };
        Ok(Self {
            file,
            ranks,
            columns,
            values,
        })
    }

    /// Calls `visit` with each row of the edges that `nodes` hold, as [`MrsFile::scan`] meets them.
    /// It stops at the first error that `visit` returns.
    #[inline]
    pub fn scan<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(values) = &self.values {
            return self.scan_with_values(values, nodes, visit);
        }
        let (block, is_folded) = (Block::default(), self.file.header().is_folded());
        self.file.scan_stored(nodes, |holder, other, set| {
            set.iter().try_for_each(|&stored| {
                self.give(
                    keys(holder, other, stored, is_folded),
                    0,
                    &block,
                    &mut visit,
                )
            })
        })
    }

    fn scan_with_values<E: From<Error>>(
        &self,
        values: &Values<'_>,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, nodes) = (self.file, nodes.0);
        if nodes.is_empty() {
            return Ok(());
        }
        // Cells are predicted from earlier ones, so a block is replayed from its first row.
        let mut next_block = file.explain(values.block_before(nodes.start))?;
        let (first_node, mut unseen) = if next_block == 0 {
            (0, 0)
        } else {
            file.explain(values.first_edge(next_block))?
        };
        let mut position = (first_node, unseen);
        let mut block = Block::default();
        file.scan_stored(
            (first_node.min(nodes.start.into()) as u32..nodes.end).into(),
            |holder, other, set| {
                if position.0 != holder.0.into() {
                    (position, unseen) = ((holder.0.into(), 0), 0);
                }
                let skipped = unseen.min(set.len() as u64);
                unseen -= skipped;
                for &stored in &set[skipped as usize..] {
                    let (keys, mut shape) = (
                        keys(holder, other, stored, file.header().is_folded()),
                        REPEATS,
                    );
                    while shape & REPEATS != 0 {
                        if block.is_spent() {
                            block = file.explain(values.block(next_block, position))?;
                            next_block += 1;
                        }
                        shape = file.explain(block.advance(keys))?;
                        if holder.0 >= nodes.start {
                            self.give(keys, shape, &block, &mut visit)?;
                        }
                    }
                    position.1 += 1;
                }
                Ok::<(), E>(())
            },
        )?;
        let is_spent = block.is_spent() && next_block == values.block_count;
        let has_more_nodes = u64::from(nodes.end) < file.header().nodes;
        Ok(file.explain(values.region.require(
            is_spent || has_more_nodes,
            0,
            "there are more rows than edges",
        ))?)
    }

    /// Gives a stored row its ends in their order, and its mirror image if it has one.
    #[inline(always)]
    fn give<E>(
        &self,
        [source, target, relation]: Keys,
        shape: u8,
        block: &Block,
        visit: &mut impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let header = self.file.header();
        let swaps = !header.directed
            && (self.ranks[source as usize] > self.ranks[target as usize])
                != (shape & DESCENDS != 0);
        let (source, target) = if swaps {
            (NodeId(target), NodeId(source))
        } else {
            (NodeId(source), NodeId(target))
        };
        let row = Row {
            source,
            target,
            relation: RelationId(relation),
            columns: &self.columns,
            block,
        };
        visit(row)?;
        if header.mirrored && source != target {
            visit(Row {
                source: target,
                target: source,
                ..row
            })?;
        }
        Ok(())
    }
}

#[inline(always)]
fn keys(holder: NodeId, other: NodeId, stored: RelationId, is_folded: bool) -> Keys {
    match (is_folded, stored.0 % 2) {
        (false, _) => [holder.0, other.0, stored.0],
        (true, 0) => [holder.0, other.0, stored.0 / 2],
        (true, _) => [other.0, holder.0, stored.0 / 2],
    }
}

impl std::fmt::Debug for Rows<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Rows").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Row<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let values: Vec<_> = self
            .values()
            .map(|cell| cell.map(String::from_utf8_lossy))
            .collect();
        formatter
            .debug_tuple("Row")
            .field(&self.source)
            .field(&self.target)
            .field(&self.relation)
            .field(&values)
            .finish()
    }
}
