//! Lists the rows in which two inputs differ.

use std::io::Write;
use std::path::Path;

use super::comparison::{RowComparison, UnmatchedRow};
use crate::model::cells::{Cells, present};
use crate::pack::rows::{Batch, Dictionary, EdgelessRows, StoredBatch};
use crate::spill::Store;
use crate::table::batches::{RowStream, VisitNamed};
use crate::table::input::source::check_one_stdin;
use crate::table::loose::LooseRows;
use crate::table::mismatch::Mismatch;
use crate::table::names;
use crate::table::output::{LineBlock, Plan};
use crate::{DumpOptions, Error, Graph, Input, Note, NoteKind, Orientation, Result, Schema};

const OUTPUT_BUFFER_BYTES: usize = 64 << 10;

impl DumpOptions {
    /// Reads two inputs to compare their rows. Each may be a dump, a packed file or a folder.
    ///
    /// If only one is packed, the other is read with its columns and its orientation. Otherwise
    /// `new` is read with those of `old`.
    pub fn diff<'a>(&self, old: impl Into<Input<'a>>, new: impl Into<Input<'a>>) -> Result<Diff> {
        let mut inputs = [old.into(), new.into()];
        check_one_stdin(&inputs)?;
        let [old_direction, new_direction] = [
            inputs[0].packed_orientation()?,
            inputs[1].packed_orientation()?,
        ];
        if let (Some(earlier), Some(own), Orientation::Detect) =
            (old_direction, new_direction, self.orientation)
            && earlier.is_undirected() != own.is_undirected()
        {
            return Err(Mismatch::OtherDirection { own, earlier }.in_file(&inputs[1].name));
        }
        let is_swapped = old_direction.is_none() && new_direction.is_some();
        if is_swapped {
            inputs.reverse();
        }
        let [first, second] = inputs;
        let first = self.clone().ordered(false).read([first])?;
        let second = self.clone().like(&first.graph).read([second])?;
        let (schema, mut graphs) = (first.graph.schema.clone(), [first.graph, second.graph]);
        if is_swapped {
            graphs.reverse();
        }
        let mut diff = Diff::new(graphs, schema, [first.notes, second.notes].concat());
        if have_other_node_tables(&diff.graphs)? {
            let message = "the node tables differ; `mrs unpack --nodes` writes them for comparing";
            diff.notes
                .push(Note::new(NoteKind::Warning, message.into()));
            diff.node_tables_differ = true;
        }
        Ok(diff)
    }
}

/// A dump of edges alone says nothing of the nodes' values, so it differs from no table.
fn have_other_node_tables([old, new]: &[Graph; 2]) -> Result<bool> {
    let (old, new) = (&old.node_tables, &new.node_tables);
    if old.is_empty() || new.is_empty() {
        return Ok(false);
    }
    let mut differ = old.len() != new.len();
    for (old, new) in old.iter().zip(new) {
        if old.kind != new.kind || old.rows.schema.titles() != new.rows.schema.titles() {
            return Ok(true);
        }
        let note_row = |_: UnmatchedRow<'_>| {
            differ = true;
            Ok(())
        };
        RowComparison::new([&old.rows, &new.rows], true)?
            .rows
            .for_each_unmatched(note_row, |_| {})?;
    }
    Ok(differ)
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
    graphs: [Graph; 2],
    schema: Schema,
    notes: Vec<Note>,
    node_tables_differ: bool,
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
    /// `graphs` are the old rows and the new.
    pub(super) fn new(graphs: [Graph; 2], schema: Schema, notes: Vec<Note>) -> Self {
        Self {
            graphs,
            schema,
            notes,
            node_tables_differ: false,
        }
    }

    /// Whether both inputs have node tables, and those differ. Their rows are not among the changes.
    pub fn node_tables_differ(&self) -> bool {
        self.node_tables_differ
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
        let (changes, value_count) = (self.changes()?, self.schema.value_columns().count());
        let mut failure = None;
        let outcome = changes.for_each_row(&mut |[source, target, relation], cells| {
            let mut values = cells[1..].to_vec();
            values.resize(value_count, None);
            let change = Change {
                is_added: cells[0] == Some(ADDED),
                source,
                target,
                relation,
                values: &values,
            };
            // The caller's error has a type of its own, so it waits here while the scan stops.
            visit(change).map_err(|error| {
                failure = Some(error);
                Error::Cancelled
            })
        });
        failure
            .map_or(Ok(outcome.map(|()| changes.counts)), Err)?
            .map_err(E::from)
    }

    /// The changed rows as Arrow batches, whose first column has their signs.
    ///
    /// For the Python package. It follows Arrow's versions, so it is not part of the stable API.
    #[cfg(feature = "arrow")]
    #[doc(hidden)]
    pub fn to_batches(&self) -> Result<(arrow_schema::SchemaRef, Vec<arrow_array::RecordBatch>)> {
        let mut schema = self.schema.clone();
        schema
            .columns
            .iter_mut()
            .zip(self.schema.titles())
            .for_each(|(column, title)| column.name = Some(title));
        schema.columns.insert(
            0,
            crate::Column::new(crate::Role::Value, Some(schema.unused_title("change"))),
        );
        let (columns, mut batches) = (
            crate::table::output::arrow::Columns::plain(&schema)?,
            Vec::new(),
        );
        columns.for_each_batch(&self.changes()?, |batch| {
            batches.push(batch);
            Ok(())
        })?;
        Ok((columns.schema, batches))
    }

    /// Writes a line for each change to `output`, which needs no buffer: `-` or `+`, a tab, and
    /// the row as it would be unpacked.
    pub fn write(&self, mut output: impl Write) -> Result<DiffCounts> {
        let failed = || Error::io("write", Path::new("the output"));
        let (plan, mut block) = (Plan::of_lines(&self.schema), LineBlock::default());
        let counts = self.for_each(|change| {
            block
                .text
                .extend_from_slice(if change.is_added { b"+\t" } else { b"-\t" });
            plan.write_row(
                [change.source, change.target, change.relation],
                change.values,
                &mut block,
            )?;
            if block.text.len() >= OUTPUT_BUFFER_BYTES {
                output.write_all(&block.text).map_err(failed())?;
                block.text.clear();
            }
            Ok::<_, Error>(())
        })?;
        let flushed = output.write_all(&block.text).and_then(|()| output.flush());
        flushed.map(|()| counts).map_err(failed())
    }

    fn changes(&self) -> Result<Changes<'_>> {
        let ([old, new], store) = (&self.graphs, &self.graphs[0].store);
        let comparison = RowComparison::new([old, new], old.orientation.is_undirected())?;
        let (mut batches, mut batch, mut counts) =
            (Vec::new(), Batch::default(), DiffCounts::default());
        let mut edgeless = EdgelessRows::default();
        let add = |row: UnmatchedRow<'_>| {
            let (sign, count) = match row.is_of_second {
                true => (ADDED, &mut counts.added),
                false => (REMOVED, &mut counts.removed),
            };
            *count += row.count;
            for _ in 0..row.count {
                let Some(edge) = row.edge else {
                    let mut fields = Vec::new();
                    Cells::new(row.cells).spread(&mut fields);
                    fields.resize(fields.len().max(3), None);
                    fields.insert(3, Some(sign));
                    edgeless.push(0, &fields);
                    edgeless.store(store)?;
                    continue;
                };
                let values = Cells::new(row.cells).map(|(index, cell)| (index + 1, cell));
                batch.push(edge, std::iter::once((0, sign)).chain(values));
                if batch.is_full() {
                    batches.push(batch.take().store(store)?);
                }
            }
            Ok(())
        };
        comparison.rows.for_each_unmatched(add, drop)?;
        batches.push(batch.store(store)?);
        Ok(Changes {
            dictionaries: [comparison.nodes, comparison.relations],
            batches,
            edgeless,
            counts,
            schema: &self.schema,
            store,
        })
    }
}

const ADDED: &[u8] = b"+";
const REMOVED: &[u8] = b"-";

/// The changed rows, each with its sign as a first value before its own.
struct Changes<'a> {
    dictionaries: [Dictionary; 2],
    batches: Vec<StoredBatch>,
    edgeless: EdgelessRows,
    counts: DiffCounts,
    schema: &'a Schema,
    store: &'a Store,
}

impl RowStream for Changes<'_> {
    fn store(&self) -> &Store {
        self.store
    }

    fn for_each_named(&self, visit: VisitNamed<'_>) -> Result<()> {
        let [nodes, relations] = &self.dictionaries;
        names::with_names(
            &self.batches,
            [nodes, relations],
            (self.schema, self.store, names::room(self.store)),
            visit,
        )?;
        let mut rows = LooseRows::new(visit);
        self.edgeless.for_each(|_, fields| {
            let [source, target] =
                [0, 1].map(|at| fields[at].map(|end| self.schema.written_name(end)));
            rows.push(
                [source, target, fields[2]],
                present(fields[3..].iter().copied()),
            )
        })?;
        rows.flush()
    }
}
