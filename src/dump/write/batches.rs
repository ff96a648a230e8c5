//! Gives rows as typed Arrow batches, for Parquet and for the Python package.
//!
//! These types depend on Arrow's version, so they are hidden and not part of the stable API.

use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::{ArrayRef, DictionaryArray, Int32Array, LargeBinaryArray, RecordBatch};
use arrow_schema::{ArrowError, DataType, Field, SchemaRef};

use super::field::RowField;
use super::numbers::{self, Numbers};
use super::style::unwritable;
use super::{ordered, widen};
use crate::dump::Format;
use crate::dump::arrow::{cells, types};
use crate::dump::columns::titles;
use crate::model::ColumnType;
use crate::query::NodeIndex;
use crate::{
    Error, Matches, MrsFile, Names, NodeRange, Pattern, Result, Role, Schema, Value, ValueKind,
};

const CELLS_PER_BATCH: usize = 1 << 18;
const BYTES_PER_BATCH: usize = 16 << 20;
const BATCHES_AHEAD: usize = 4;
/// What a thread of [`Batches::scan_in_parallel`] holds at most, with the batch that it converts.
#[cfg(feature = "parquet")]
pub const BYTES_PER_THREAD: usize = (BATCHES_AHEAD + 3) * BYTES_PER_BATCH;

/// The type of the columns of sources, targets and relations.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NameColumns {
    /// The type that they were packed with, or `string`.
    #[default]
    Original,
    /// Dictionaries of that type. Where all names are of it and the pattern names no node, the
    /// keys are the file's ids.
    Dictionary,
    /// The original type, except that no column is a dictionary or a view, not even a column of
    /// values.
    Plain,
}

#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct BatchOptions {
    /// How names are given.
    pub names: NameColumns,
    /// The rows to give.
    pub pattern: Pattern,
    /// If set from [`MrsFile::value_kinds`], columns of text that hold only numbers come as such.
    pub value_kinds: Vec<ValueKind>,
}

impl BatchOptions {
    /// The batches' columns, which are the dump's in its own order.
    pub fn schema(&self, schema: &Schema) -> Result<SchemaRef> {
        let field = |(column, title): (&crate::Column, Vec<u8>)| {
            let name = str::from_utf8(&title)
                .map_err(|_| unwritable(Format::Parquet, &title, "a column's name is UTF-8"))?;
            let field = match column.kind.0.as_str() {
                "" => Field::new(name, DataType::Utf8, true),
                kind => types::to_field(name, &column.kind).ok_or_else(|| {
                    unwritable(
                        Format::Parquet,
                        kind.as_bytes(),
                        "this release knows no such type",
                    )
                })?,
            };
            let data_type = match self.names {
                NameColumns::Plain => plain(field.data_type()),
                NameColumns::Dictionary if column.role != Role::Value => {
                    DataType::Dictionary(DataType::Int32.into(), plain(field.data_type()).into())
                }
                _ => field.data_type().clone(),
            };
            let mut field = field.with_data_type(data_type);
            types::annotate(&mut field, &column.kind);
            Ok(field)
        };
        let fields = schema.columns.iter().zip(titles(schema)).map(field);
        Ok(Arc::new(arrow_schema::Schema::new(
            fields.collect::<Result<Vec<_>>>()?,
        )))
    }

    /// The columns of the batches from `file`: those of [`schema`](Self::schema), but wider where
    /// its rows would not fit them. Small dictionary keys and INT96 take a scan to find that out.
    pub fn schema_of(&self, file: &MrsFile) -> Result<SchemaRef> {
        let rows = [file.find(&self.pattern)?];
        let widened = widen::widen_keys(&*self.schema(file.schema()?)?, &rows)?;
        let fitted = widen::coarsen_times(&widened, &rows[0])?;
        Ok(numbers::retype(
            &fitted,
            &self.number_kinds(file.schema()?)?,
        ))
    }

    /// For each column, the kind of its values if it is text that may come as numbers.
    fn number_kinds(&self, schema: &Schema) -> Result<Vec<Option<ValueKind>>> {
        let kind = |(row_field, field): (RowField, &Arc<Field>)| match row_field {
            RowField::Value(index) if numbers::is_text(field) => {
                self.value_kinds.get(index).copied()
            }
            _ => None,
        };
        let stored = self.schema(schema)?;
        Ok(RowField::all(schema)
            .into_iter()
            .zip(stored.fields())
            .map(kind)
            .collect())
    }

    /// Prepares to scan `file`. It decodes the names once.
    pub fn open<'a>(&self, file: &'a MrsFile) -> Result<Batches<'a>> {
        self.open_as(file.find(&self.pattern)?, self.schema_of(file)?)
    }

    pub(super) fn open_as<'a>(
        &self,
        matches: Matches<'a>,
        schema: SchemaRef,
    ) -> Result<Batches<'a>> {
        let (file, stored) = (matches.file, matches.file.schema()?);
        let row_fields = RowField::all(stored);
        let kinds = Vec::from_iter(stored.columns.iter().map(|column| column.kind.clone()));
        let ((nodes, index), relations) = (matches.node_names()?, file.relation_names()?);
        let dictionary = |((row_field, field), kind): ((&RowField, &Arc<Field>), &ColumnType)| {
            let (names, value) = match (row_field, field.data_type(), self.names) {
                (RowField::Value(_), ..) => return None,
                (RowField::Relation, DataType::Dictionary(_, value), NameColumns::Dictionary) => {
                    (&relations, value)
                }
                // Without their types, the names of two nodes may be the same.
                _ if stored.node_types().len() > 1 => return None,
                (_, DataType::Dictionary(_, value), NameColumns::Dictionary) => (&nodes, value),
                _ => return None,
            };
            let names = LargeBinaryArray::from_iter_values(names.iter());
            // Where the two ends differ in type, `7` and `007` could otherwise become one entry.
            let is_exact =
                |typed: &ArrayRef| cells::format(typed, kind).is_ok_and(|back| back == names);
            cells::parse(names.clone(), kind, value)
                .ok()
                .filter(is_exact)
        };
        Ok(Batches {
            number_kinds: self.number_kinds(stored)?,
            matches,
            index,
            dictionaries: row_fields
                .iter()
                .zip(schema.fields())
                .zip(&kinds)
                .map(dictionary)
                .collect(),
            kinds,
            schema,
            row_fields,
            nodes,
            relations,
        })
    }
}

fn plain(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(_, value) => plain(value),
        DataType::Utf8View => DataType::Utf8,
        DataType::BinaryView => DataType::Binary,
        other => other.clone(),
    }
}

/// Scans one file's rows. Threads can share it.
#[doc(hidden)]
#[derive(Debug)]
pub struct Batches<'a> {
    matches: Matches<'a>,
    schema: SchemaRef,
    row_fields: Vec<RowField>,
    kinds: Vec<ColumnType>,
    number_kinds: Vec<Option<ValueKind>>,
    nodes: Names,
    index: NodeIndex,
    relations: Names,
    /// For each column, all its names if its batches share them.
    dictionaries: Vec<Option<ArrayRef>>,
}

/// One column of an unfinished batch. Only one of the three fields is used.
#[derive(Default)]
struct Pending {
    ids: Vec<i32>,
    cells: LargeBinaryBuilder,
    numbers: Option<Numbers>,
}

impl Batches<'_> {
    /// The batches' columns.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// Like [`scan`](Self::scan), but decodes on all threads. The rows come in the same order.
    pub fn scan_in_parallel(
        &self,
        NodeRange(nodes): NodeRange,
        visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let clip = |NodeRange(task)| {
            let shared = nodes.start.max(task.start)..nodes.end.min(task.end);
            (!shared.is_empty()).then_some(NodeRange(shared))
        };
        let tasks = self.matches.tasks()?.into_iter().filter_map(clip);
        ordered::run(
            &Vec::from_iter(tasks),
            ordered::Window {
                threads: rayon::current_num_threads(),
                blocks_per_thread: BATCHES_AHEAD,
            },
            |task, emit| self.scan(task.clone(), emit),
            visit,
        )
    }

    /// Calls `visit` with the rows that `nodes` hold, in batches of bounded size.
    pub fn scan(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let pending = |kind: &Option<ValueKind>| Pending {
            numbers: kind.and_then(Numbers::new),
            ..Pending::default()
        };
        let mut columns: Vec<Pending> = self.number_kinds.iter().map(pending).collect();
        let (mut cell_count, mut byte_count) = (0, 0);
        self.matches.scan(nodes, |row| -> Result<()> {
            let mut values = row.values();
            for ((row_field, dictionary), column) in self
                .row_fields
                .iter()
                .zip(&self.dictionaries)
                .zip(&mut columns)
            {
                let (id, names) = match row_field {
                    RowField::Source => (self.index.position(row.source), Some(&self.nodes)),
                    RowField::Target => (self.index.position(row.target), Some(&self.nodes)),
                    RowField::Relation => (row.relation.index(), Some(&self.relations)),
                    RowField::Value(_) => (0, None),
                };
                if dictionary.is_some() {
                    column.ids.push(id as i32);
                } else if let Some(numbers) = &mut column.numbers {
                    numbers.append(Value::parse(values.next().flatten()));
                } else {
                    let cell = names.map_or_else(|| values.next().flatten(), |names| names.get(id));
                    byte_count += cell.map_or(0, <[u8]>::len);
                    column.cells.append_option(cell);
                }
            }
            cell_count += columns.len();
            if cell_count >= CELLS_PER_BATCH || byte_count >= BYTES_PER_BATCH {
                (cell_count, byte_count) = (0, 0);
                visit(self.finish(&mut columns)?)?;
            }
            Ok(())
        })?;
        if cell_count > 0 {
            visit(self.finish(&mut columns)?)
        } else {
            Ok(())
        }
    }

    fn finish(&self, columns: &mut [Pending]) -> Result<RecordBatch> {
        let array = |(index, column): (usize, &mut Pending)| {
            if let Some(numbers) = &mut column.numbers {
                return Ok(numbers.finish());
            }
            let Some(names) = &self.dictionaries[index] else {
                return parse_column(
                    column.cells.finish(),
                    &self.kinds[index],
                    self.schema.field(index),
                );
            };
            let keys = Int32Array::from(std::mem::take(&mut column.ids));
            Ok(
                Arc::new(DictionaryArray::try_new(keys, names.clone()).map_err(type_error)?)
                    as ArrayRef,
            )
        };
        let arrays = columns.iter_mut().enumerate().map(array);
        RecordBatch::try_new(self.schema(), arrays.collect::<Result<_>>()?).map_err(type_error)
    }
}

/// Parses `cells` as the type of `field`. The error names the first cell that is not of that type.
pub fn parse_column(cells: LargeBinaryArray, kind: &ColumnType, field: &Field) -> Result<ArrayRef> {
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

pub fn type_error(error: ArrowError) -> Error {
    Error::InvalidArgument(format!(
        "the rows do not fit their columns' types ({error}); --to csv holds anything"
    ))
}
