//! The dump's rows: each edge as often as it was listed, with its values.

mod cells;
mod cursor;
mod walker;
mod zones;

pub use cursor::RowCursor;

use self::cells::CellReader;
use self::walker::RowWalker;
use self::zones::ZoneCheck;
use super::MrsFile;
use super::filter::{RowFilter, clip};
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::values::{CellBuffer, DESCENDS, Keys, PLAIN};
use crate::{Error, NodeId, NodeRange, RelationId, Result, Value, ValueKind};

impl MrsFile {
    /// Prepares to scan the dump's rows. For an undirected graph this takes four bytes a node.
    pub fn rows(&self) -> Result<Rows<'_>> {
        self.with_context(Rows::new(self))
    }

    /// The kind of each of [`Schema::value_columns`](crate::Schema::value_columns), over all rows.
    ///
    /// The file states them. Only a file of format 1 has to be scanned.
    pub fn value_kinds(&self) -> Result<Vec<ValueKind>> {
        let whole = self.unfiltered();
        let mut walker = self.with_context(RowWalker::new(&whole))?;
        let columns = 0..walker.cells.column_count();
        let stated = columns.map(|at| walker.cells.stated_kind(at));
        let stated = Vec::from_iter(stated);
        let mut kinds = Vec::from_iter(stated.iter().map(|kind| kind.unwrap_or(ValueKind::Empty)));
        if stated.contains(&None) {
            walker.walk_nodes(self.nodes(), |_, _, cells| {
                self.with_context(cells.for_each_change(|[column, _], _, _, kind| {
                    kinds[column] = kinds[column].join(kind)
                }))
            })?;
        }
        self.for_each_edgeless_row(|_, fields| {
            let values = kinds.iter_mut().zip(fields.iter().skip(3));
            values.for_each(|(kind, &cell)| *kind = kind.join(ValueKind::of(cell)));
            Ok(())
        })?;
        Ok(kinds)
    }
}

/// Scans the rows that have an edge, repeats and values included. Threads can share it.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let (rows, mut count) = (file.rows()?, 0);
/// for nodes in file.split(4)? {
///     rows.scan(nodes, |_row| -> mrs::Result<()> {
///         count += 1;
///         Ok(())
///     })?;
/// }
/// assert_eq!((file.info().edges, count), (1, 2));
/// # Ok::<(), mrs::Error>(())
/// ```
pub struct Rows<'a> {
    file: &'a MrsFile,
    /// The ranks of the nodes' names, which say which end of an undirected edge comes first.
    ranks: Vec<u32>,
}

/// One row of the dump.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// file.rows()?.scan(file.nodes(), |row| -> mrs::Result<()> {
///     assert_eq!(file.relation_name(row.relation)?, b"follows");
///     assert_eq!(row.values().len(), 0);
///     Ok(())
/// })?;
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Row<'r> {
    /// The row's first end.
    pub source: NodeId,
    /// The row's second end.
    pub target: NodeId,
    /// The row's relation.
    pub relation: RelationId,
    cells: &'r [CellBuffer],
}

impl<'r> Row<'r> {
    /// The row's cell in each of [`Schema::value_columns`](crate::Schema::value_columns), as it was
    /// written. `None` stands for a null, or a field that the row did not have.
    #[inline]
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<&'r [u8]>> + Clone + use<'r> {
        self.cells.iter().map(CellBuffer::get)
    }

    /// One of those cells, read as a number or a time where it is one. Past the last column, it
    /// is absent.
    #[inline]
    pub fn value(&self, column: usize) -> Value<'r> {
        Value::parse(self.cell(column))
    }

    #[inline]
    pub(crate) fn cell(&self, column: usize) -> Option<&'r [u8]> {
        self.cells.get(column).and_then(CellBuffer::get)
    }

    #[inline(always)]
    fn new([source, target, relation]: Keys, cells: &'r [CellBuffer]) -> Self {
        Self {
            source: NodeId(source),
            target: NodeId(target),
            relation: RelationId(relation),
            cells,
        }
    }

    /// Whether its edge passes `filter`. Its values have been tested when they were decoded.
    #[inline(always)]
    fn passes(&self, filter: Option<&RowFilter>) -> bool {
        filter.is_none_or(|filter| filter.accepts_edge([self.source, self.target], self.relation))
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        Self {
            source: self.target,
            target: self.source,
            ..self
        }
    }

    /// Puts the ends of an undirected row in the order in which they were written.
    #[inline(always)]
    fn oriented<Rank: Ord>(self, [source, target]: [Rank; 2], shape: u8) -> Self {
        if (source > target) == (shape & DESCENDS != 0) {
            self
        } else {
            self.reversed()
        }
    }
}

impl<'a> Rows<'a> {
    pub(super) fn new(file: &'a MrsFile) -> Decoded<Self> {
        // A fault in the section's head is reported here, even if no row is ever read.
        CellReader::new(file)?;
        let ranks = if file.header().directed {
            Vec::new()
        } else {
            file.node_dictionary()?.ranks(file)?
        };
        Ok(Self { file, ranks })
    }

    /// Calls `visit` with each row that is stored with one of `nodes`, so that scans of the ranges from
    /// [`MrsFile::split`] meet every row once. It stops at the first error that `visit` returns.
    #[inline]
    pub fn scan<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, header, filter) = (self.file, self.file.header(), self.file.row_filter());
        let mut walker = file.with_context(RowWalker::new(file))?;
        let mut visit = |row: Row<'_>| {
            if row.passes(filter) {
                visit(row)
            } else {
                Ok(())
            }
        };
        let is_plain = walker.cells.is_trivial()
            || (walker.cells.ignores_cells() && header.directed && header.rows == header.edges);
        let mut scan = |nodes: NodeRange| match is_plain {
            true => walker.walk_plain_nodes(nodes, |keys, cells| {
                self.visit_stored_row(keys, PLAIN, cells, &mut visit)
            }),
            false => walker.walk_nodes(nodes, |keys, shape, cells| {
                self.visit_stored_row(keys, shape, file.with_context(cells.all())?, &mut visit)
            }),
        };
        file.check_range(&nodes)?;
        let all = [nodes.0.clone()];
        clip(
            filter
                .and_then(|filter| filter.holders.as_deref())
                .unwrap_or(&all),
            nodes.0,
        )
        .try_for_each(|range| scan(range.into()))
    }

    /// Like [`scan`](Self::scan), but it also checks what [`verify`](Self::verify) does.
    #[cfg(feature = "write")]
    pub(crate) fn scan_verified(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.file.container().section(Kind::Values).is_none() {
            return self.scan(nodes, visit);
        }
        self.walk_verified(nodes, |keys, shape, cells| {
            self.visit_stored_row(
                keys,
                shape,
                self.file.with_context(cells.all())?,
                &mut visit,
            )
        })
    }

    /// Checks the rows that `nodes` hold against every rule of the format, and counts them.
    pub(crate) fn verify(&self, nodes: NodeRange) -> Result<u64> {
        let (is_mirrored, mut count) = (self.file.header().mirrored, 0);
        self.walk_verified(nodes, |[source, target, _], _, _| {
            count += 1 + u64::from(is_mirrored && source != target);
            Ok(())
        })?;
        Ok(count)
    }

    /// Walks the stored rows, and checks that each cell is of its column's kind and within its bounds.
    #[inline]
    fn walk_verified(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Keys, u8, &mut CellReader<'a>) -> Result<()>,
    ) -> Result<()> {
        let file = self.file;
        let mut walker = file.with_context(RowWalker::new(file))?;
        let columns = 0..walker.cells.column_count();
        let stated = columns.map(|at| walker.cells.stated_kind(at).unwrap_or(ValueKind::Text));
        let stated: Vec<ValueKind> = stated.collect();
        let (mut kinds, mut zones) = (stated.clone(), file.with_context(ZoneCheck::new(file))?);
        walker.walk_nodes(nodes, |keys, shape, cells| {
            let holder = if file.header().has_in_lists() {
                keys[0]
            } else {
                keys[0].min(keys[1])
            };
            let mut is_in_zone = zones.has_holder(holder);
            file.with_context(cells.for_each_change(|[column, index], cell, value, kind| {
                kinds[column] = kinds[column].join(kind);
                is_in_zone &= zones.has_cell(index, cell, value);
            }))?;
            if !is_in_zone {
                file.with_context(zones.advance(holder, cells))?;
            }
            visit(keys, shape, cells)
        })?;
        let (section, rule) = (
            file.section(Kind::Values).0,
            "a cell is not of its column's kind",
        );
        file.with_context(section.require(kinds == stated, 0, rule))
    }

    /// Visits a stored row as it was written, and in a mirrored file its reverse too.
    #[inline(always)]
    fn visit_stored_row<E>(
        &self,
        keys: Keys,
        shape: u8,
        cells: &[CellBuffer],
        visit: &mut impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (header, mut row) = (self.file.header(), Row::new(keys, cells));
        if !header.directed {
            let ranks = [row.source, row.target].map(|end| self.ranks[end.index()]);
            row = row.oriented(ranks, shape);
        }
        // With one call in a loop, and not two calls, `visit` is inlined here.
        for _ in 0..1 + u8::from(header.mirrored && row.source != row.target) {
            visit(row)?;
            row = row.reversed();
        }
        Ok(())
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
