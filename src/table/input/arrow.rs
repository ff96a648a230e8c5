//! A typed table as an input: a Parquet file, or a stream of Arrow batches.

use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::{Array, LargeBinaryArray, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, SchemaRef};

use super::RowInput;
use super::mapping::{MappedRows, RowRules};
use super::sink::RowSink;
use crate::dump::arrow::cells;
use crate::dump::arrow::types::{self, Annotation, UNDIRECTED};
use crate::dump::guess::Sample;
use crate::dump::guess::habits::Habits;
use crate::dump::guess::shape::Hints;
use crate::dump::problem::Problem;
use crate::dump::text::Field;
use crate::format::inputs::TableShape;
use crate::model::display::excerpt;
use crate::model::{ColumnType, Metadata, RowField};
use crate::table::description::{Description, InputKind};
use crate::table::merge::Mapping;
use crate::table::roles::Evidence;
use crate::{Column, NoteKind, Orientation, Result, Role, Schema};

const SAMPLED_CELLS: usize = 1 << 17;

/// Rows are sampled in runs, so that a column that counts them can be seen to.
const ROWS_PER_RUN: usize = 32;

/// A batch is turned into text in slices of up to so many cells and bytes, however large it is.
const CELLS_PER_SLICE: usize = 1 << 19;
const BYTES_PER_SLICE: usize = 8 << 20;

type Batches<'a> = Box<dyn Iterator<Item = Result<RecordBatch, ArrowError>> + 'a>;

pub struct TableInput<'a> {
    schema: SchemaRef,
    is_all_null: Vec<bool>,
    /// Starts to decode the columns at some positions. Those that are dropped may be of any type.
    open: Option<Box<dyn FnOnce(Vec<usize>) -> Batches<'a> + 'a>>,
    slices: std::iter::Peekable<Batches<'a>>,
    /// The first slice, which is sampled.
    first: Option<RecordBatch>,
    first_cells: Vec<LargeBinaryArray>,
    /// The type of each column, unless it is dropped.
    kinds: Vec<Option<ColumnType>>,
    is_compared: bool,
    kind: InputKind,
}

impl<'a> TableInput<'a> {
    pub fn of_batches(batches: Box<dyn RecordBatchReader + 'a>, kind: InputKind) -> Self {
        let schema = batches.schema();
        let is_all_null = schema
            .fields()
            .iter()
            .map(|field| field.data_type().is_null())
            .collect();
        let input = Self::new(schema.clone(), is_all_null, move |columns| {
            Box::new(batches.map(move |batch| project(&batch?, &schema, &columns)))
        });
        Self { kind, ..input }
    }

    #[cfg(feature = "parquet")]
    pub fn of_parquet(path: &Path, file: std::fs::File) -> Result<Self> {
        let file = crate::dump::parquet::ParquetFile::open(file).map_err(unreadable(path))?;
        Ok(Self::new(
            file.schema.clone().into(),
            file.null_columns(),
            |columns| Box::new(file.batches(&columns)),
        ))
    }

    #[cfg(feature = "parquet")]
    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn new(
        schema: SchemaRef,
        is_all_null: Vec<bool>,
        open: impl FnOnce(Vec<usize>) -> Batches<'a> + 'a,
    ) -> Self {
        let no_batches: Batches<'a> = Box::new(std::iter::empty());
        let is_null = |(field, is_stated): (&arrow_schema::FieldRef, bool)| {
            is_stated || field.data_type().is_null()
        };
        Self {
            is_all_null: schema
                .fields()
                .iter()
                .zip(is_all_null)
                .map(is_null)
                .collect(),
            schema,
            open: Some(Box::new(open)),
            slices: no_batches.peekable(),
            first: None,
            first_cells: Vec::new(),
            kinds: Vec::new(),
            is_compared: false,
            kind: InputKind::Fixed,
        }
    }

    /// The cells of all the table's columns, from a slice of those that are kept. The others are null.
    fn format(&self, slice: &RecordBatch) -> Result<Vec<LargeBinaryArray>, ArrowError> {
        let (mut arrays, nulls) = (
            slice.columns().iter(),
            LargeBinaryArray::new_null(slice.num_rows()),
        );
        let column = |(kind, &is_all_null): (&Option<ColumnType>, &bool)| {
            let Some((kind, array)) = kind.as_ref().and_then(|kind| Some((kind, arrays.next()?)))
            else {
                return Ok(nulls.clone());
            };
            if is_all_null && array.logical_null_count() < array.len() {
                return Err(ArrowError::SchemaError(
                    "a column has values, and its statistics deny it".into(),
                ));
            }
            cells::format(array, kind)
        };
        self.kinds
            .iter()
            .zip(&self.is_all_null)
            .map(column)
            .collect()
    }

    /// The columns that are kept, and the field of the rows that each becomes.
    fn shape(&self, mapping: &Mapping) -> TableShape {
        let mut fields = vec![RowField::Source; self.kinds.len()];
        // A table without rows has no mapping of its own, and needs none.
        for (position, field) in mapping.fields() {
            fields
                .get_mut(position)
                .into_iter()
                .for_each(|slot| *slot = field);
        }
        let columns = self.schema.fields().iter().zip(&self.kinds).zip(fields);
        let kept = columns.filter_map(|((arrow, kind), field)| {
            Some((
                field,
                Column {
                    kind: kind.clone()?,
                    ..column_of(arrow)
                },
            ))
        });
        TableShape {
            metadata: self.metadata(),
            columns: kept.collect(),
        }
    }

    fn metadata(&self) -> Metadata {
        self.schema
            .metadata()
            .iter()
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect()
    }

    fn note_ordered_categories(&self, path: &Path, sink: &mut RowSink<'_>) {
        const MESSAGE: &str = "not kept: the order of a column's categories";
        let mut kept = self
            .schema
            .fields()
            .iter()
            .zip(&self.kinds)
            .filter(|(_, kind)| kind.is_some());
        if kept.any(|(field, _)| field.dict_is_ordered() == Some(true)) {
            sink.keeper.give_up_exactness();
            // The parts of one table all have the same columns, so the note is given only once.
            if !self.is_compared
                && !sink
                    .notes
                    .iter()
                    .any(|note| note.to_string().ends_with(MESSAGE))
            {
                sink.note(path, NoteKind::NotKept, MESSAGE);
            }
        }
    }
}

impl RowInput for TableInput<'_> {
    fn describe(&mut self, hints: Hints<'_>) -> Result<(Description, Evidence<'_>)> {
        let (path, fields) = (hints.path, self.schema.fields());
        let columns = fields.iter().map(|field| column_of(field)).collect();
        let mut schema = Schema {
            metadata: self.metadata(),
            ..Schema::table(columns)
        };
        if self.kind == InputKind::Arrays {
            let roles = [Role::Source, Role::Target, Role::Relation];
            schema
                .columns
                .iter_mut()
                .zip(roles)
                .for_each(|(column, role)| column.role = role);
        }
        let dropped = Vec::from_iter(
            hints
                .dropped
                .iter()
                .filter_map(|wanted| schema.find_column(wanted)),
        );
        let kept = Vec::from_iter((0..fields.len()).filter(|at| !dropped.contains(at)));
        if fields.len() < 2 - usize::from(hints.is_node_table) || kept.is_empty() {
            return Err(Problem::TooFewColumns.in_file(path));
        }
        (self.kinds, self.is_compared) = (vec![None; fields.len()], hints.is_compared);
        for &at in &kept {
            schema.columns[at].kind =
                type_of(&fields[at], hints).map_err(|problem| problem.in_file(path))?;
            self.kinds[at] = Some(schema.columns[at].kind.clone());
        }
        if let Some(open) = self.open.take() {
            let slices: Batches<'_> = Box::new(open(kept).flat_map(slices));
            self.slices = slices.peekable();
            self.first = self.slices.next().transpose().map_err(unreadable(path))?;
        }
        let first_cells = self
            .first
            .as_ref()
            .map(|first| self.format(first))
            .transpose();
        self.first_cells = first_cells.map_err(unreadable(path))?.unwrap_or_default();
        let mut sample = sample(&self.first_cells, self.slices.peek().is_some());
        let is_undirected = schema
            .metadata
            .get(UNDIRECTED.0)
            .is_some_and(|value| value == UNDIRECTED.1);
        let described = Description {
            habits: Habits::take(&mut sample, None),
            orientation: if is_undirected {
                Orientation::UndirectedAsWritten
            } else {
                Orientation::Detect
            },
            is_all_null: self.is_all_null.clone(),
            is_empty: self.first.is_none(),
            ..Description::new(path.into(), schema, self.kind)
        };
        Ok((
            described,
            Evidence {
                sample,
                form: "a table".into(),
                ..Evidence::default()
            },
        ))
    }

    fn read(
        mut self: Box<Self>,
        described: &Description,
        rules: &RowRules<'_>,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        let (path, mapping, mut rows_before) = (&described.path, rules.mapping, 0);
        let mut next = self
            .first
            .take()
            .map(|_| std::mem::take(&mut self.first_cells));
        while let Some(columns) = next {
            if let Some((column, row)) = first_null_relation(&columns, rules) {
                let column = excerpt(self.schema.field(column).name().as_bytes());
                return Err(Problem::NullName {
                    column,
                    row: rows_before + row as u64 + 1,
                }
                .in_file(path));
            }
            add_rows(&columns, rules, sink)?;
            rows_before += columns[0].len() as u64;
            drop(columns);
            let slice = self.slices.next();
            next = slice
                .map(|slice| self.format(&slice?))
                .transpose()
                .map_err(unreadable(path))?;
        }
        self.note_ordered_categories(path, sink);
        sink.keeper.set_shape(self.shape(mapping));
        Ok(())
    }
}

/// A column with the name and the metadata of `field`, and with neither a role nor a type yet.
fn column_of(field: &arrow_schema::Field) -> Column {
    let pairs = field
        .metadata()
        .iter()
        .filter(|(key, _)| !types::is_part_of_type(field, key));
    let metadata = pairs
        .map(|(key, value)| (key.clone(), value.clone()))
        .collect();
    Column {
        metadata,
        ..Column::new(Role::Value, Some(field.name().clone().into()))
    }
}

fn unreadable(path: &Path) -> impl Fn(ArrowError) -> crate::Error {
    move |error| Problem::UnreadableTable(error.to_string()).in_file(path)
}

/// The type that the cells of `field` are to have.
fn type_of(field: &arrow_schema::Field, hints: Hints<'_>) -> Result<ColumnType, Problem> {
    let kind = types::of_field(field).ok_or_else(|| {
        let arrow_name = field.data_type().to_string();
        Problem::UnsupportedType {
            column: excerpt(field.name().as_bytes()),
            kind: excerpt(
                types::annotation_name(field)
                    .unwrap_or(&arrow_name)
                    .as_bytes(),
            ),
        }
    })?;
    let mut others = hints.like.into_iter().flat_map(|like| &like.columns);
    let Some(other) = others.find(|column| column.name() == Some(field.name().as_bytes())) else {
        return Ok(kind);
    };
    // Files of formats 1 and 2 hold times as counts, and rows that join them must do so too.
    let kind = if types::holds_counts(&other.kind) {
        ColumnType(kind.0.replace(ColumnType::ISO, ""))
    } else {
        kind
    };
    // Parquet holds seconds as milliseconds, so times are compared in the unit of the other rows.
    let is_rescaled = hints.is_compared && Annotation::of(&kind) != Some(Annotation::Int96);
    Ok(types::with_unit_of(&kind, &other.kind)
        .filter(|_| is_rescaled)
        .unwrap_or(kind))
}

/// Cuts a batch into slices of bounded size. One without rows gives none.
fn slices(batch: Result<RecordBatch, ArrowError>) -> Vec<Result<RecordBatch, ArrowError>> {
    let Ok(batch) = batch else { return vec![batch] };
    let mut row_bytes = vec![0; batch.num_rows()];
    batch
        .columns()
        .iter()
        .for_each(|array| add_lengths(array, &mut row_bytes));
    let most_rows = CELLS_PER_SLICE.div_ceil(batch.num_columns());
    let (mut slices, mut start, mut bytes) = (Vec::new(), 0, 0);
    for (row, length) in (1..).zip(row_bytes) {
        bytes += length as usize;
        if bytes >= BYTES_PER_SLICE || row - start == most_rows || row == batch.num_rows() {
            slices.push(Ok(batch.slice(start, row - start)));
            (start, bytes) = (row, 0);
        }
    }
    slices
}

/// Adds the length of each value of `array` to that of its row, if values differ in length.
fn add_lengths(array: &dyn Array, rows: &mut [u32]) {
    let mut add = |lengths: &mut dyn Iterator<Item = usize>| {
        rows.iter_mut()
            .zip(lengths)
            .for_each(|(row, length)| *row = row.saturating_add(length as u32));
    };
    match array.data_type() {
        DataType::Utf8 => add(&mut array.as_string::<i32>().offsets().lengths()),
        DataType::LargeUtf8 => add(&mut array.as_string::<i64>().offsets().lengths()),
        DataType::Binary => add(&mut array.as_binary::<i32>().offsets().lengths()),
        DataType::LargeBinary => add(&mut array.as_binary::<i64>().offsets().lengths()),
        DataType::Utf8View => add(&mut array
            .as_string_view()
            .lengths()
            .map(|length| length as usize)),
        DataType::BinaryView => add(&mut array
            .as_binary_view()
            .lengths()
            .map(|length| length as usize)),
        DataType::FixedSizeBinary(width) => add(&mut std::iter::repeat(*width as usize)),
        DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
            let dictionary = array.as_any_dictionary();
            let mut entries = vec![0; dictionary.values().len()];
            add_lengths(dictionary.values(), &mut entries);
            add(&mut dictionary
                .normalized_keys()
                .into_iter()
                .map(|key| entries[key] as usize));
        }
        _ => {}
    }
}

fn add_rows(
    columns: &[LargeBinaryArray],
    rules: &RowRules<'_>,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let mut mapped = MappedRows::default();
    for row in 0..columns[0].len() {
        let field = |column: usize| {
            Some(
                rules.cleaning.trim(
                    column,
                    columns
                        .get(column)
                        .filter(|cells| cells.is_valid(row))?
                        .value(row),
                ),
            )
        };
        mapped.add_row(rules, field)?;
        if mapped.is_full() {
            sink.add(std::mem::take(&mut mapped))?;
        }
    }
    sink.add(mapped)
}

fn project(
    batch: &RecordBatch,
    schema: &arrow_schema::Schema,
    columns: &[usize],
) -> Result<RecordBatch, ArrowError> {
    let promised = schema.fields().iter().map(|field| field.data_type());
    if !promised.eq(batch.columns().iter().map(|column| column.data_type())) {
        let message = "a batch has other columns than the table";
        return Err(ArrowError::SchemaError(message.into()));
    }
    batch.project(columns)
}

/// The column and the row of a null where an edge's relation should be.
fn first_null_relation(
    columns: &[LargeBinaryArray],
    rules: &RowRules<'_>,
) -> Option<(usize, usize)> {
    let names = &rules.mapping.names;
    let column = names[2].field().filter(|&column| {
        columns
            .get(column)
            .is_some_and(|cells| cells.null_count() > 0)
    })?;
    let has_end = |row: usize, end: usize| {
        !rules
            .cleaning
            .lacks(end, names[end].cell(|at| Some(columns.get(at)?.value(row))))
    };
    let row = (0..columns[column].len())
        .find(|&row| columns[column].is_null(row) && has_end(row, 0) && has_end(row, 1))?;
    Some((column, row))
}

fn sample(columns: &[LargeBinaryArray], has_more_batches: bool) -> Sample<'_> {
    let row_count = columns.first().map_or(0, Array::len);
    let step = (row_count * columns.len()).div_ceil(SAMPLED_CELLS);
    let row = |row| Vec::from_iter(columns.iter().map(|cells| Field::from(cells.value(row))));
    let sampled = (0..row_count).filter(|row| (row / ROWS_PER_RUN).is_multiple_of(step));
    Sample {
        rows: sampled.map(row).collect(),
        is_partial: has_more_batches || step > 1,
        nullable: (0..columns.len())
            .filter(|&at| columns[at].null_count() > 0)
            .collect(),
        ..Sample::default()
    }
}
