//! Reads typed tables, which come as Arrow batches.

use std::path::Path;

use arrow_array::{Array, LargeBinaryArray, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Schema};

use super::outline::Outline;
use super::reader::Reader;
use super::{Dump, DumpOptions};
use crate::Result;
use crate::dump::NoteKind;
use crate::dump::arrow::{cells, types};
use crate::dump::guess::Sample;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::Field;

const SAMPLED_CELLS: usize = 1 << 17;

impl DumpOptions {
    /// Reads Arrow batches as a Parquet file's would be read. `name` stands for them in errors.
    ///
    /// For the Python package. It follows Arrow's versions, so it is not part of the stable API.
    #[doc(hidden)]
    pub fn read_batches(
        &self,
        name: impl AsRef<Path>,
        batches: impl RecordBatchReader,
    ) -> Result<Dump> {
        let mut reader = Reader::new(self, None)?;
        reader.read_table(name.as_ref(), name.as_ref(), &batches.schema(), batches)?;
        reader.finish()
    }
}

impl Reader<'_> {
    /// Returns the number of rows.
    pub fn read_table(
        &mut self,
        path: &Path,
        name: &Path,
        schema: &Schema,
        batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
    ) -> Result<u64> {
        let mut outline = outline(schema).map_err(|problem| problem.of(path))?;
        let mut batches = batches
            .filter(|batch| !batch.as_ref().is_ok_and(|batch| batch.num_rows() == 0))
            .map(|batch| {
                spell(schema, batch)
                    .map_err(|error| Problem::UnreadableTable(error.to_string()).of(path))
            })
            .peekable();
        let first = batches.next().transpose()?;
        if let Some(columns) = &first {
            outline.sample = sample(columns, batches.peek().is_some());
            outline.has_nulls = columns.iter().map(|cells| cells.null_count() > 0).collect();
        }
        let mapping = self.admit(path, name, &outline)?;

        let mut rows_before = 0;
        for columns in first.map(Ok).into_iter().chain(batches) {
            let columns = columns?;
            for column in mapping.roles.columns() {
                if let Some(row) = columns[column].iter().position(|cell| cell.is_none()) {
                    let column = excerpt(schema.field(column).name().as_bytes());
                    let row = rows_before + row as u64 + 1;
                    return Err(Problem::NullName { column, row }.of(path));
                }
            }
            let row_count = columns[0].len();
            for row in 0..row_count {
                let cell = |column: usize| {
                    let cells = columns.get(column).filter(|cells| cells.is_valid(row))?;
                    Some(cells.value(row))
                };
                mapping.add_row(cell, &mut self.builder)?;
            }
            rows_before += row_count as u64;
            self.count_rows(row_count as u64);
        }
        self.note_lost_metadata(path, schema);
        Ok(rows_before)
    }

    fn note_lost_metadata(&mut self, path: &Path, schema: &Schema) {
        let of_fields = schema
            .fields()
            .iter()
            .flat_map(|field| field.metadata().keys());
        let mut keys: Vec<_> = schema.metadata().keys().chain(of_fields).cloned().collect();
        keys.sort_unstable();
        keys.dedup();
        if !keys.is_empty() && self.options.like.is_none() {
            let keys = excerpt(keys.join(", ").as_bytes());
            self.note(
                path,
                NoteKind::NotKept,
                format!("not kept: the table's metadata ({keys})"),
            );
        }
    }
}

fn outline<'a>(schema: &Schema) -> Result<Outline<'a>, Problem> {
    if schema.fields().len() < 2 {
        return Err(Problem::NarrowTable);
    }
    let mut outline = Outline::default();
    for field in schema.fields() {
        let kind = types::of_field(field).ok_or_else(|| Problem::UnkeptType {
            column: excerpt(field.name().as_bytes()),
            kind: excerpt(field.data_type().to_string().as_bytes()),
        });
        outline.types.push(kind?);
        outline
            .top
            .names
            .push(field.name().clone().into_bytes().into());
    }
    Ok(outline)
}

fn spell(
    schema: &Schema,
    batch: Result<RecordBatch, ArrowError>,
) -> Result<Vec<LargeBinaryArray>, ArrowError> {
    let batch = batch?;
    let promised = schema.fields().iter().map(|field| field.data_type());
    if !promised.eq(batch.columns().iter().map(|column| column.data_type())) {
        return Err(ArrowError::SchemaError(
            "a batch has other columns than the table".into(),
        ));
    }
    batch.columns().iter().map(cells::spell).collect()
}

fn sample(columns: &[LargeBinaryArray], has_more_batches: bool) -> Sample<'_> {
    let row_count = columns[0].len();
    let step = (row_count * columns.len()).div_ceil(SAMPLED_CELLS);
    let row = |row| {
        columns
            .iter()
            .map(|cells| Field::from(cells.value(row)))
            .collect()
    };
    Sample {
        rows: (0..row_count).step_by(step).map(row).collect(),
        is_partial: has_more_batches || step > 1,
        ..Sample::default()
    }
}
