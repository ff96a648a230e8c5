//! Lists the rows in which two inputs differ.

use std::io::Write;
use std::path::Path;

use super::batches::BatchWriter;
use super::comparison::RowComparison;
use crate::dump::{LineFormatter, direction_mismatch};
use crate::{DumpOptions, DumpRows, Error, Input, Note, Result, RowTable, Schema};

const OUTPUT_BUFFER_BYTES: usize = 64 << 10;

impl DumpOptions {
    /// Reads two inputs to compare their rows. Each may be a dump, a packed file or a folder.
    ///
    /// If only one is packed, the other is read with its columns and its orientation. Otherwise
    /// `new` is read with those of `old`.
    pub fn diff<'a>(&self, old: impl Into<Input<'a>>, new: impl Into<Input<'a>>) -> Result<Diff> {
        let mut inputs = [old.into(), new.into()];
        let is_swapped = !inputs[0].is_packed()? && inputs[1].is_packed()?;
        if is_swapped {
            inputs.reverse();
        }
        let [first, second] = inputs;
        let second_name = second.name().to_owned();
        let first = self.read_rows([first])?;
        let second = self.clone().like_rows(&first.rows).read_rows([second])?;
        if let Some((ours, theirs)) = first.packed_orientation.zip(second.packed_orientation)
            && ours.is_undirected() != theirs.is_undirected()
        {
            return Err(direction_mismatch(&second_name, theirs, ours));
        }
        let schema = first.rows.schema.clone();
        let [DumpRows { rows, notes, .. }, second] = [first, second];
        let mut tables = [rows, second.rows];
        if is_swapped {
            tables.reverse();
        }
        Ok(Diff::new(tables, schema, [notes, second.notes].concat()))
    }
}

/// The rows that one of two inputs has more often than the other, from [`DumpOptions::diff`].
///
/// Rows are equal if their names and all their values are the same bytes, and in an undirected
/// graph also if their ends are swapped. Comments and isolated nodes are not compared.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// let old = Input::stream("old", &b"from,to,amount\nada,bo,0.50\nbo,cy,1\n"[..]);
/// let new = Input::stream("new", &b"from,to,amount\nbo,cy,1\nada,bo,0.5\n"[..]);
/// let mut lines = Vec::new();
/// let counts = DumpOptions::new().diff(old, new)?.write(&mut lines)?;
/// assert_eq!((counts.removed, counts.added), (1, 1));
/// assert_eq!(lines, b"+\tada,bo,0.5\n-\tada,bo,0.50\n");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Diff {
    tables: [RowTable; 2],
    schema: Schema,
    notes: Vec<Note>,
}

/// One copy of a row that only one input of a [`Diff`] has.
///
/// ```
/// # use mrs::{DumpOptions, Input};
/// # let input = |text: &'static str| Input::stream("rows", text.as_bytes());
/// let diff = DumpOptions::new().diff(input("a b\n"), input("a b\nb c\n"))?;
/// diff.for_each(|change| -> mrs::Result<()> {
///     assert!(change.is_added && (change.source, change.target) == (b"b", b"c"));
///     Ok(())
/// })?;
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Change<'a> {
    /// Whether it is the new input that has the row.
    pub is_added: bool,
    /// The name of the row's first end, as the row holds it.
    pub source: &'a [u8],
    /// The name of the row's second end.
    pub target: &'a [u8],
    /// The name of the row's relation. It is empty if there is no relation column.
    pub relation: &'a [u8],
    /// The row's cell in each of [`Schema::value_columns`].
    pub values: &'a [Option<&'a [u8]>],
}

/// How many rows a [`Diff`] has listed.
///
/// ```
/// # use mrs::{DumpOptions, Input};
/// # let input = |text: &'static str| Input::stream("rows", text.as_bytes());
/// let diff = DumpOptions::new().diff(input("a b\n"), input("a b\nb c\n"))?;
/// let counts = diff.write(std::io::sink())?;
/// assert_eq!((counts.removed, counts.added), (0, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiffCounts {
    /// The copies of rows that only the old input has.
    pub removed: u64,
    /// The copies of rows that only the new input has.
    pub added: u64,
}

impl Diff {
    /// `tables` are the old rows and the new.
    pub(super) fn new(tables: [RowTable; 2], schema: Schema, notes: Vec<Note>) -> Self {
        Self {
            tables,
            schema,
            notes,
        }
    }

    /// The columns of the rows.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// How the inputs were read, and what was odd about them.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Sorts both inputs within the budget, and calls `visit` with each change.
    ///
    /// Changes come in the order of their names, so those of one edge are together. It stops at
    /// the first error that `visit` returns.
    pub fn for_each<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Change<'_>) -> Result<(), E>,
    ) -> Result<DiffCounts, E> {
        let [old, new] = &self.tables;
        let comparison = RowComparison::new([old, new], old.orientation.is_undirected())?;
        let mut writer = BatchWriter::new(&old.store, [&comparison.nodes, &comparison.relations]);
        comparison.surpluses.for_each(|row| writer.push(&row))?;

        let mut counts = DiffCounts::default();
        for batch in writer.finish()? {
            batch?.for_each(|row, [source, target, relation]| {
                let change = Change {
                    is_added: row.is_of_second,
                    source: self.schema.written_name(source),
                    target: self.schema.written_name(target),
                    relation,
                    values: &Vec::from_iter(row.cells),
                };
                match change.is_added {
                    true => counts.added += row.count,
                    false => counts.removed += row.count,
                }
                (0..row.count).try_for_each(|_| visit(change))
            })?;
        }
        Ok(counts)
    }

    /// The changed rows as Arrow batches, and for each row 1 if it is added and 0 if it is removed.
    ///
    /// For the Python package. It follows Arrow's versions, so it is not part of the stable API.
    #[cfg(feature = "arrow")]
    #[doc(hidden)]
    pub fn to_batches(
        &self,
    ) -> Result<(
        arrow_schema::SchemaRef,
        Vec<arrow_array::RecordBatch>,
        Vec<u8>,
    )> {
        let options = crate::BatchOptions {
            names: crate::NameColumns::Plain,
            ..Default::default()
        };
        let schema = options.schema(&self.schema)?;
        let mut builder = crate::dump::BatchBuilder::new(&self.schema, schema.clone());
        let (mut batches, mut are_added) = (Vec::new(), Vec::new());
        self.for_each(|change| -> Result<()> {
            let names = [change.source, change.target, change.relation];
            batches.extend(builder.push_row(names, |index| change.values[index])?);
            are_added.push(change.is_added.into());
            Ok(())
        })?;
        batches.extend(builder.flush()?);
        Ok((schema, batches, are_added))
    }

    /// Writes a line for each change to `output`, which needs no buffer: `-` or `+`, a tab, and
    /// the row as it would be unpacked.
    pub fn write(&self, mut output: impl Write) -> Result<DiffCounts> {
        let failed = || Error::io("write", Path::new("the output"));
        let (formatter, mut text) = (LineFormatter::new(&self.schema), Vec::new());
        let counts = self.for_each(|change| {
            text.extend_from_slice(if change.is_added { b"+\t" } else { b"-\t" });
            let names = [change.source, change.target, change.relation];
            formatter.append(names, change.values, &mut text)?;
            if text.len() >= OUTPUT_BUFFER_BYTES {
                output.write_all(&text).map_err(failed())?;
                text.clear();
            }
            Ok::<_, Error>(())
        })?;
        let flushed = output.write_all(&text).and_then(|()| output.flush());
        flushed.map(|()| counts).map_err(failed())
    }
}
