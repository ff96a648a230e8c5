//! Reads typed tables, which come as Arrow batches.

use std::path::Path;

use arrow_array::{Array, LargeBinaryArray, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Schema};

use super::mapping::{ColumnMapping, RowCounts};
use super::origin::Origin;
use super::reader::Reader;
use super::shape::DumpShape;
use super::{DumpOptions, DumpRows};
use crate::Result;
use crate::dump::NoteKind;
use crate::dump::arrow::cells;
use crate::dump::arrow::types::{self, Annotation};
use crate::dump::guess::Sample;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::Field;
use crate::model::{ColumnType, Syntax};

const SAMPLED_CELLS: usize = 1 << 17;
/// Rows are sampled in runs, so that a column that counts them can be seen to.
const ROWS_PER_RUN: usize = 32;

impl DumpOptions {
    /// Reads Arrow batches as a Parquet file's would be read. `name` stands for them in errors.
    ///
    /// The Python package calls this. It depends on Arrow's version, so it is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn read_batch_rows(
        &self,
        name: impl AsRef<Path>,
        batches: impl RecordBatchReader,
    ) -> Result<DumpRows> {
        let mut reader = Reader::new(self, None)?;
        let (path, schema) = (name.as_ref(), batches.schema());
        let relation = path.as_os_str().as_encoded_bytes();
        let origin = Origin {
            path: path.into(),
            relation: self.relation_per_file.then(|| relation.to_vec()),
            ..Origin::default()
        };
        reader.read_table(&origin, &schema, |columns| {
            let (columns, schema) = (columns.to_vec(), &schema);
            Ok(batches.map(move |batch| project(&batch?, schema, &columns)))
        })?;
        reader.finish()
    }
}

impl Reader<'_> {
    /// Reads a table, whose batches `open` gives for the columns that are not dropped. Returns the
    /// number of rows, or `None` during a prescan.
    pub fn read_table<Batches: Iterator<Item = Result<RecordBatch, ArrowError>>>(
        &mut self,
        origin: &Origin,
        schema: &Schema,
        open: impl FnOnce(&[usize]) -> Result<Batches, ArrowError>,
    ) -> Result<Option<u64>> {
        let path = &origin.path;
        let unreadable =
            |error: ArrowError| Problem::UnreadableTable(error.to_string()).in_file(path);
        let mut shape = (self.shape(origin, schema)).map_err(|problem| problem.in_file(path))?;
        let own_width = schema.fields().len();
        let kept = Vec::from_iter(shape.kept().take_while(|&at| at < own_width));
        let kinds = shape.types[..own_width].to_vec();
        let mut batches = (open(&kept).map_err(unreadable)?)
            .filter(|batch| !batch.as_ref().is_ok_and(|batch| batch.num_rows() == 0))
            .map(|batch| format(&batch?, &kept, &kinds))
            .map(|columns| columns.map_err(unreadable))
            .peekable();
        let first = batches.next().transpose()?;
        if let Some(columns) = &first {
            shape.sample = sample(columns, batches.peek().is_some());
            shape.add_partitions_to_sample(own_width);
            let has_nulls = columns.iter().map(|cells| cells.null_count() > 0);
            shape.has_nulls.resize(shape.width(), false);
            shape.has_nulls.splice(..own_width, has_nulls);
        }
        let Some(mapping) = self.join_dump(origin, &shape)? else {
            return Ok(None);
        };
        let mut rows_before = 0;
        for columns in first.map(Ok).into_iter().chain(batches) {
            let columns = columns?;
            if let Some((column, row)) = first_null_name(&columns, &mapping) {
                let column = excerpt(schema.field(column).name().as_bytes());
                let row = rows_before + row as u64 + 1;
                return Err(Problem::NullName { column, row }.in_file(path));
            }
            self.add_rows(&columns, &mapping)?;
            rows_before += columns[0].len() as u64;
        }
        self.note_lost_metadata(path, schema, &kept);
        Ok(Some(rows_before))
    }

    /// The shape of a table, still without a sample.
    fn shape<'a>(&self, origin: &Origin, schema: &Schema) -> Result<DumpShape<'a>, Problem> {
        let mut shape = DumpShape::default();
        let names = schema.fields().iter().map(|field| field.name().clone());
        shape.preamble.names = names.map(|name| name.into_bytes().into()).collect();
        shape
            .types
            .resize(schema.fields().len(), ColumnType::default());
        shape.add_and_drop_columns(origin, self.options, self.schema_to_fit(origin).as_deref());
        let kept = Vec::from_iter(shape.kept().take_while(|&at| at < schema.fields().len()));
        if shape.preamble.names.len() < 2 || kept.is_empty() {
            return Err(Problem::TooFewColumns);
        }
        for index in kept {
            shape.types[index] = self.type_of(schema.field(index))?;
        }
        Ok(shape)
    }

    /// The type that the cells of `field` are to have.
    fn type_of(&self, field: &arrow_schema::Field) -> Result<ColumnType, Problem> {
        let column = excerpt(field.name().as_bytes());
        let Some(kind) = types::of_field(field) else {
            let arrow_name = field.data_type().to_string();
            let kind = excerpt(
                types::annotation_name(field)
                    .unwrap_or(&arrow_name)
                    .as_bytes(),
            );
            return Err(Problem::UnsupportedType { column, kind });
        };
        let compared = self
            .options
            .reference
            .as_ref()
            .and_then(|like| like.schema().ok());
        let mut columns = compared
            .into_iter()
            .filter(|schema| schema.syntax == Syntax::Table)
            .flat_map(|schema| &schema.columns);
        let packed = columns.find(|column| column.name() == Some(field.name().as_bytes()));
        let Some((packed, packed_field)) =
            packed.and_then(|it| Some((&it.kind, types::to_field("", &it.kind)?)))
        else {
            return Ok(kind);
        };
        // Release 1 dropped annotations and some time zones, so its files must not verify against
        // such a column. INT96 is exempt, because any loss there shows in the cells.
        let annotation = Annotation::of(&kind);
        let lacks_annotation = annotation.is_some_and(|it| it != Annotation::Int96)
            && Annotation::of(packed) != annotation;
        let [zone, packed_zone] =
            [field, &packed_field].map(|field| types::zone(field.data_type()));
        if lacks_annotation
            || (packed_zone == Some("UTC") && zone.is_some_and(|zone| !is_utc(zone)))
        {
            return Err(Problem::TypeNotRecorded {
                column,
                kind: kind.nullable().0,
            });
        }
        // Parquet holds seconds as milliseconds, so times are compared in the file's unit.
        let are_times = types::nanos_per_cell(packed)
            .and(types::nanos_per_cell(&kind))
            .is_some();
        Ok(if are_times && annotation != Some(Annotation::Int96) {
            packed.clone()
        } else {
            kind
        })
    }

    fn add_rows(&mut self, columns: &[LargeBinaryArray], mapping: &ColumnMapping) -> Result<()> {
        let mut counts = RowCounts::default();
        for row in 0..columns[0].len() {
            let cell = |column: usize| {
                let cells = columns.get(column).filter(|cells| cells.is_valid(row))?;
                Some(cells.value(row))
            };
            mapping.add_row(cell, &mut self.builder, &mut counts)?;
        }
        self.count(&counts);
        Ok(())
    }

    fn note_lost_metadata(&mut self, path: &Path, schema: &Schema, kept: &[usize]) {
        let mut keys = Vec::from_iter(schema.metadata().keys().map(String::as_str));
        for field in kept.iter().map(|&index| schema.field(index)) {
            let own = field.metadata().keys().map(String::as_str);
            keys.extend(own.filter(|key| !types::is_kept_metadata(field, key)));
            keys.extend(
                (field.dict_is_ordered() == Some(true)).then_some("the order of categories"),
            );
        }
        keys.sort_unstable();
        keys.dedup();
        if keys.is_empty() || self.options.reference.is_some() {
            return;
        }
        // The parts of one table all have the same keys, so the note is given only once.
        let keys = excerpt(keys.join(", ").as_bytes());
        let message = format!("not kept: the table's metadata ({keys})");
        if !self
            .notes
            .iter()
            .any(|note| note.to_string().ends_with(&message))
        {
            self.note(path, NoteKind::NotKept, message);
        }
    }
}

fn is_utc(zone: &str) -> bool {
    ["UTC", "Etc/UTC", "+00:00"].contains(&zone)
}

fn project(
    batch: &RecordBatch,
    schema: &Schema,
    columns: &[usize],
) -> Result<RecordBatch, ArrowError> {
    let promised = schema.fields().iter().map(|field| field.data_type());
    if !promised.eq(batch.columns().iter().map(|column| column.data_type())) {
        let message = "a batch has other columns than the table";
        return Err(ArrowError::SchemaError(message.into()));
    }
    batch.project(columns)
}

/// The cells of all the table's columns, from a batch of the `kept` ones. The others are null.
fn format(
    batch: &RecordBatch,
    kept: &[usize],
    kinds: &[ColumnType],
) -> Result<Vec<LargeBinaryArray>, ArrowError> {
    let mut columns = vec![LargeBinaryArray::new_null(batch.num_rows()); kinds.len()];
    for (&index, array) in kept.iter().zip(batch.columns()) {
        columns[index] = cells::format(array, &kinds[index])?;
    }
    Ok(columns)
}

/// The column and the row of a null where an end or the relation should be.
fn first_null_name(
    columns: &[LargeBinaryArray],
    mapping: &ColumnMapping,
) -> Option<(usize, usize)> {
    mapping.roles.columns().find_map(|column| {
        let cells = columns.get(column).filter(|cells| cells.null_count() > 0)?;
        Some((column, cells.iter().position(|cell| cell.is_none())?))
    })
}

fn sample(columns: &[LargeBinaryArray], has_more_batches: bool) -> Sample<'_> {
    let row_count = columns[0].len();
    let step = (row_count * columns.len()).div_ceil(SAMPLED_CELLS);
    let row = |row| Vec::from_iter(columns.iter().map(|cells| Field::from(cells.value(row))));
    let sampled = (0..row_count).filter(|row| (row / ROWS_PER_RUN).is_multiple_of(step));
    Sample {
        rows: sampled.map(row).collect(),
        is_partial: has_more_batches || step > 1,
        ..Sample::default()
    }
}
