//! Writes rows as a Parquet file.

use std::io;
use std::path::PathBuf;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::{Columns, NameColumns, types};
use crate::dump::arrow::types::{Annotation, UNDIRECTED};
use crate::dump::parquet::ParquetWriter;
use crate::model::{RowField, Syntax};
use crate::spill::Store;
use crate::table::batches::RowStream;
use crate::table::output::losses::Losses;
use crate::table::output::plan::lost_text;
use crate::table::output::sink::CountingOutput;
use crate::table::selection::Selection;
use crate::table::sort::Sorted;
use crate::{Error, Note, Result, Schema};

const ROW_GROUP_BYTES: usize = 128 << 20;
const ROW_GROUP_ROWS: usize = 1 << 20;

pub fn write(
    rows: &Selection,
    is_sorted: bool,
    sink: &mut CountingOutput<'_>,
) -> Result<Vec<Note>> {
    // A table that comes back exactly gains neither types nor metadata.
    let is_original = rows.schema.syntax == Syntax::Table
        && rows.whole_file()?.is_some_and(|file| file.info().exact);
    let rows = &if rows.has_mixed_ends && !(is_original && rows.schema.relation_dumps.is_empty()) {
        rows.with_types()
    } else {
        rows.clone()
    };
    let types = types::widen_keys(&types::declared(&rows.schema, NameColumns::Original)?, rows)?;
    let (mut losses, mut schema) = (Losses::of_nodes(rows, true), rows.schema.clone());

    match rows.orientation.is_undirected() {
        true if is_original && !schema.metadata.contains_key(UNDIRECTED.0) => {
            losses.add_direction()
        }
        true => {
            _ = schema
                .metadata
                .insert(UNDIRECTED.0.into(), UNDIRECTED.1.into())
        }
        false => _ = schema.metadata.remove(UNDIRECTED.0),
    }
    let rows = &losses.rows;
    let (mut table, columns) = ParquetTable::new(&schema, &types, sink.name.into(), &rows.store)?;
    let sorted = Sorted {
        rows,
        fields: &RowField::all(&rows.schema),
        swaps: &|_, _| false,
    };
    let stream: &dyn RowStream = if is_sorted { &sorted } else { rows };
    columns.for_each_batch(stream, |batch| {
        let row_count = batch.num_rows() as u64;
        sink.write(&table.add(batch)?, row_count)
    })?;
    sink.write(&table.finish()?, 0)?;
    Ok(lost_text(&schema)
        .into_iter()
        .chain(losses.notes())
        .collect())
}

/// Gathers batches into row groups.
pub struct ParquetTable {
    writer: ParquetWriter,
    name: PathBuf,
    group: Vec<RecordBatch>,
    row_count: usize,
    bytes: usize,
    most_bytes: usize,
}

impl ParquetTable {
    /// A table with the columns of `schema` as these `types`, and the maker of its batches.
    pub fn new(
        schema: &Schema,
        types: &SchemaRef,
        name: PathBuf,
        store: &Store,
    ) -> Result<(Self, Columns)> {
        let annotations = Vec::from_iter(
            schema
                .columns
                .iter()
                .map(|column| Annotation::of(&column.kind)),
        );
        let writer = ParquetWriter::new(&types::with_metadata(types, schema), &annotations);
        let writer = writer
            .map_err(io::Error::other)
            .map_err(Error::io("write", &name))?;
        let columns = Columns::new(schema, writer.stored.clone(), false, &[]);
        let most_bytes = ROW_GROUP_BYTES.min(store.working_bytes() / 4);
        Ok((
            Self {
                writer,
                name,
                group: Vec::new(),
                row_count: 0,
                bytes: 0,
                most_bytes,
            },
            columns,
        ))
    }

    /// Returns the bytes of the file that are ready.
    pub fn add(&mut self, batch: RecordBatch) -> Result<Vec<u8>> {
        self.row_count += batch.num_rows();
        self.bytes += batch.get_array_memory_size();
        self.group.push(batch);
        match self.row_count >= ROW_GROUP_ROWS || self.bytes >= self.most_bytes {
            true => self.end_group(),
            false => Ok(Vec::new()),
        }
    }

    /// Returns the rest of the file.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        let mut bytes = if self.group.is_empty() {
            Vec::new()
        } else {
            self.end_group()?
        };
        bytes.extend(
            self.writer
                .finish()
                .map_err(io::Error::other)
                .map_err(Error::io("write", self.name))?,
        );
        Ok(bytes)
    }

    fn end_group(&mut self) -> Result<Vec<u8>> {
        (self.row_count, self.bytes) = (0, 0);
        let encoded = self
            .writer
            .write_row_group(&std::mem::take(&mut self.group));
        encoded
            .map_err(io::Error::other)
            .map_err(Error::io("write", &self.name))
    }
}
