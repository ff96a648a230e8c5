//! Turns named batches into Arrow's.

use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::{
    ArrayRef, DictionaryArray, Int32Array, LargeBinaryArray, RecordBatch, RecordBatchOptions,
    UInt32Array,
};
use arrow_schema::{ArrowError, DataType, Field, SchemaRef};

use super::numbers::{self, Numbers};
use crate::dump::arrow::cells;
use crate::dump::text::style::unwritable;
use crate::model::RowField;
use crate::model::cells::Cells;
use crate::model::{Cell, ColumnType};
use crate::pack::rows::RawEdge;
use crate::spill::Store;
use crate::system::parallel::Emit;
use crate::table::batches::{NamedBatches, RowStream, stream_tasks};
use crate::{Error, Format, Result, Schema, Value, ValueKind};

const CELLS_PER_BATCH: usize = 1 << 18;
const MAX_BATCH_BYTES: usize = 16 << 20;

/// The columns of a table, and how each is made from the cells of rows.
#[derive(Clone)]
pub struct Columns {
    pub schema: SchemaRef,
    pub(super) fields: Vec<RowField>,
    kinds: Vec<ColumnType>,
    /// For each column, the kind of its values if it is text that may come as numbers.
    number_kinds: Vec<Option<ValueKind>>,
    /// Whether the batches share dictionaries of the nodes, and of the relations.
    shares_names: [bool; 2],
    /// Whether nodes and relations are given by their ids.
    pub(super) has_ids: bool,
}

/// One column of an unfinished batch.
enum Pending<'a> {
    /// Keys into the dictionary that all batches share.
    Keys(Vec<i32>, &'a ArrayRef),
    Ids(Vec<u32>),
    Cells(LargeBinaryBuilder),
    Numbers(Numbers),
}

impl Columns {
    /// The columns of `stored` with the types of `schema`, except for text whose item in
    /// `value_kinds` is a kind of number.
    pub(super) fn new(
        stored: &Schema,
        schema: SchemaRef,
        shares_names: bool,
        value_kinds: &[ValueKind],
    ) -> Self {
        let fields = RowField::all(stored);
        let number_kind = |(field, arrow): (&RowField, &Arc<Field>)| {
            value_kinds
                .get(field.value_index().filter(|_| numbers::is_text(arrow))?)
                .copied()
        };
        let number_kinds = Vec::from_iter(fields.iter().zip(schema.fields()).map(number_kind));
        Self {
            schema: numbers::retype(&schema, &number_kinds),
            fields,
            kinds: stored
                .columns
                .iter()
                .map(|column| column.kind.clone())
                .collect(),
            number_kinds,
            // Without their types, the names of two nodes may be the same.
            shares_names: [shares_names && stored.node_types.len() < 2, shares_names],
            has_ids: false,
        }
    }

    /// Takes the columns from these fields of the rows, and not from those that their roles say.
    pub(super) fn of_fields(self, fields: Vec<RowField>) -> Self {
        Self { fields, ..self }
    }

    /// Only the columns at these positions.
    pub(super) fn project(self, positions: &[usize]) -> Result<Self> {
        fn pick<T: Clone>(all: &[T], positions: &[usize]) -> Vec<T> {
            positions.iter().map(|&at| all[at].clone()).collect()
        }
        Ok(Self {
            schema: self.schema.project(positions).map_err(type_error)?.into(),
            fields: pick(&self.fields, positions),
            kinds: pick(&self.kinds, positions),
            number_kinds: pick(&self.number_kinds, positions),
            ..self
        })
    }

    pub(super) fn batch(&self, arrays: Vec<ArrayRef>, row_count: usize) -> Result<RecordBatch> {
        let options = RecordBatchOptions::new().with_row_count(Some(row_count));
        RecordBatch::try_new_with_options(self.schema.clone(), arrays, &options).map_err(type_error)
    }

    /// Converts `rows` on all threads, and calls `visit` with the batches in their order.
    pub fn for_each_batch(
        &self,
        rows: &dyn RowStream,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        rows.for_each_named(&mut |named| self.for_each_named_batch(named, rows.store(), &mut visit))
    }

    pub(super) fn for_each_named_batch(
        &self,
        named: NamedBatches<'_>,
        store: &Store,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let most_bytes = MAX_BATCH_BYTES.min(store.working_bytes() / 64);
        let dictionaries =
            Vec::from_iter((0..self.fields.len()).map(|column| self.dictionary(column, named)));
        let convert =
            |task, emit: Emit<'_, _>| self.convert(named, task, (&dictionaries, most_bytes), emit);
        stream_tasks(
            named.batches,
            store,
            convert,
            |&(_, bytes)| bytes,
            |(batch, _)| visit(batch),
        )
    }

    /// All names of a column, if its batches can share them.
    fn dictionary(&self, column: usize, named: NamedBatches<'_>) -> Option<ArrayRef> {
        let DataType::Dictionary(_, entries) = self.schema.field(column).data_type() else {
            return None;
        };
        let names = match self.fields[column] {
            _ if named.has_nulls => return None,
            RowField::Source | RowField::Target if self.shares_names[0] => named.nodes,
            RowField::Relation if self.shares_names[1] => named.relations,
            _ => return None,
        };
        let (names, kind) = (
            LargeBinaryArray::from_iter_values(names.iter()),
            &self.kinds[column],
        );
        // Where the two ends differ in type, `7` and `007` could otherwise become one entry.
        let is_exact =
            |typed: &ArrayRef| cells::format(typed, kind).is_ok_and(|back| back == names);
        cells::parse(names.clone(), kind, entries)
            .ok()
            .filter(is_exact)
    }

    /// Emits the rows of one task as batches of bounded size, each with about the bytes it takes.
    fn convert(
        &self,
        named: NamedBatches<'_>,
        task: usize,
        (dictionaries, most_bytes): (&[Option<ArrayRef>], usize),
        emit: Emit<'_, (RecordBatch, usize)>,
    ) -> Result<()> {
        let pending = |column: usize| match (
            &dictionaries[column],
            self.number_kinds[column].and_then(Numbers::new),
        ) {
            _ if self.has_ids && self.fields[column].value_index().is_none() => {
                Pending::Ids(Vec::new())
            }
            (Some(names), _) => Pending::Keys(Vec::new(), names),
            (_, Some(numbers)) => Pending::Numbers(numbers),
            // The default capacity would take many megabytes in a wide table.
            _ => Pending::Cells(LargeBinaryBuilder::with_capacity(0, 0)),
        };
        let mut columns = Vec::from_iter((0..self.fields.len()).map(pending));
        let (mut cell_count, mut text_bytes) = (0, 0);
        named.batches.scan(task, &mut |batch| {
            let (mut cells, mut values) = (&batch.cells[..], Vec::new());
            for &edge in &batch.edges {
                cells = Cells::new(cells).spread(&mut values);
                for (&field, column) in self.fields.iter().zip(&mut columns) {
                    text_bytes += column.append(field, named, edge, &values);
                }
                cell_count += columns.len();
                if cell_count >= CELLS_PER_BATCH || text_bytes >= most_bytes {
                    let bytes =
                        4 * std::mem::take(&mut cell_count) + std::mem::take(&mut text_bytes);
                    emit((self.finish(&mut columns)?, bytes))?;
                }
            }
            Ok(())
        })?;
        if cell_count == 0 {
            Ok(())
        } else {
            emit((self.finish(&mut columns)?, 4 * cell_count + text_bytes))
        }
    }

    fn finish(&self, columns: &mut [Pending<'_>]) -> Result<RecordBatch> {
        let array = |(index, column): (usize, &mut Pending<'_>)| match column {
            Pending::Keys(keys, names) => {
                let array =
                    DictionaryArray::try_new(Int32Array::from(std::mem::take(keys)), names.clone());
                Ok(Arc::new(array.map_err(type_error)?) as ArrayRef)
            }
            Pending::Cells(cells) => {
                parse_column(cells.finish(), &self.kinds[index], self.schema.field(index))
            }
            Pending::Ids(ids) => Ok(Arc::new(UInt32Array::from(std::mem::take(ids))) as ArrayRef),
            Pending::Numbers(numbers) => Ok(numbers.finish()),
        };
        let arrays: Vec<_> = columns
            .iter_mut()
            .enumerate()
            .map(array)
            .collect::<Result<_>>()?;
        let row_count = arrays.first().map_or(0, |array| array.len());
        self.batch(arrays, row_count)
    }
}

impl Pending<'_> {
    /// Appends one field of a row, and returns the length of the text that this adds.
    #[inline]
    fn append(
        &mut self,
        field: RowField,
        named: NamedBatches<'_>,
        edge: RawEdge,
        values: &[Cell<'_>],
    ) -> usize {
        let id = match field {
            RowField::Source => edge.source,
            RowField::Target => edge.target,
            _ => edge.relation,
        };
        let cell = || {
            field.value_index().map_or_else(
                || named.name(edge, field),
                |index| values.get(index).copied().flatten(),
            )
        };
        match self {
            Self::Keys(keys, _) => keys.push(id as i32),
            Self::Ids(ids) => ids.push(id),
            Self::Numbers(numbers) => numbers.append(Value::parse(cell())),
            Self::Cells(cells) => {
                let cell = cell();
                cells.append_option(cell);
                return cell.map_or(0, <[u8]>::len);
            }
        }
        0
    }
}

/// Parses `cells` as the type of `field`. The error names the first cell that is not of that type.
fn parse_column(cells: LargeBinaryArray, kind: &ColumnType, field: &Field) -> Result<ArrayRef> {
    let parse = |cells| cells::parse(cells, kind, field.data_type());
    parse(cells.clone()).map_err(|error| {
        let alone = |cell: &[u8]| LargeBinaryArray::from_vec(vec![cell]);
        let Some(cell) = cells
            .iter()
            .flatten()
            .find(|cell| parse(alone(cell)).is_err())
        else {
            return type_error(error);
        };
        let rule = match str::from_utf8(cell) {
            Ok(_) => format!("its column is of type {}", field.data_type()),
            Err(_) => "a string is UTF-8, which --encoding makes of text as it is packed".into(),
        };
        unwritable(Format::Parquet, cell, &rule)
    })
}

fn type_error(error: ArrowError) -> Error {
    Error::InvalidArgument(format!(
        "the rows do not fit their columns' types ({error}); --to csv holds anything"
    ))
}
