//! Reads a Parquet file.

mod counts;
mod limits;
mod thrift;

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow_schema::{ArrowError, DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetStatisticsPolicy;
use parquet::schema::types::SchemaDescriptor;

use super::origin::Origin;
use super::reader::Reader;
use crate::Result;
use crate::dump::arrow::logical;
use crate::dump::problem::Problem;

const CELLS_PER_BATCH: usize = 1 << 19;

impl Reader<'_> {
    pub fn read_parquet(&mut self, origin: &Origin, file: File) -> Result<()> {
        let unreadable = |reason| Problem::UnreadableTable(reason).in_file(&origin.path);
        let (schema, metadata) = catch_panic(|| Ok(read_footer(&file)?))
            .map_err(|error| unreadable(error.to_string()))?;
        let groups = metadata.metadata().row_groups().iter();
        let promised: i128 = groups.map(|group| i128::from(group.num_rows())).sum();
        let (progress, mut decoded) = (self.opener.progress.clone(), 0);
        let found = self.read_table(origin, &schema, |columns| {
            let mut batches = catch_panic(|| Ok(open(file, &metadata, columns)?))?;
            let batches =
                std::iter::from_fn(move || catch_panic(|| batches.next().transpose()).transpose());
            Ok(batches.inspect(move |batch| {
                decoded += batch.as_ref().map_or(0, |batch| batch.num_rows());
                progress.set_share_of_dump(decoded as f64 / promised as f64);
            }))
        })?;
        // The decoder reports no error if the pages end early or a count is damaged, so the rows
        // are counted here.
        match found.filter(|&found| i128::from(found) != promised) {
            Some(found) => Err(unreadable(format!(
                "its footer promises {promised} rows, and {found} were found"
            ))),
            None => Ok(()),
        }
    }
}

/// The file's schema with its Parquet annotations, and the metadata that the decoder needs.
fn read_footer(file: &File) -> Result<(Schema, ArrowReaderMetadata), ParquetError> {
    limits::check_schema(file)?;
    let mut options =
        ArrowReaderOptions::new().with_column_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let mut metadata = ArrowReaderMetadata::load(file, options.clone())?;
    let schema = logical::complete(metadata.schema(), metadata.metadata().file_metadata());
    let root = metadata.parquet_schema().root_schema_ptr();
    let decoded = logical::with_int96_as_bytes(&root)?;
    if decoded.get_fields() != root.get_fields() {
        options = options.with_parquet_schema(Arc::new(SchemaDescriptor::new(decoded)));
        metadata = ArrowReaderMetadata::load(file, options.clone())?;
    }
    let decodable = with_decodable_dictionaries(metadata.schema());
    if decodable != **metadata.schema() {
        let options = options.with_schema(decodable.into());
        metadata = ArrowReaderMetadata::try_new(metadata.metadata().clone(), options)?;
    }
    Ok((schema, metadata))
}

/// `schema`, with plain columns in place of the dictionaries that the `parquet` crate fails to
/// decode as such. Their cells are the same either way.
fn with_decodable_dictionaries(schema: &Schema) -> Schema {
    let field = |field: &Arc<Field>| match field.data_type() {
        DataType::Dictionary(_, value)
            if value.is_decimal() || matches!(**value, DataType::Boolean | DataType::Float16) =>
        {
            Field::clone(field).with_data_type(DataType::clone(value))
        }
        _ => Field::clone(field),
    };
    let fields = Vec::from_iter(schema.fields().iter().map(field));
    Schema::new_with_metadata(fields, schema.metadata().clone())
}

/// Checks the pages of these `columns`, which are flat, and prepares to decode them.
fn open(
    file: File,
    metadata: &ArrowReaderMetadata,
    columns: &[usize],
) -> Result<ParquetRecordBatchReader, ParquetError> {
    let mask = ProjectionMask::roots(metadata.parquet_schema(), columns.iter().copied());
    let shared = Arc::new(file.try_clone()?);
    for group in metadata.metadata().row_groups() {
        let chunks = group.columns().iter().enumerate();
        for (_, chunk) in chunks.filter(|&(leaf, _)| mask.leaf_included(leaf)) {
            limits::check_pages(&file, chunk)?;
            counts::check(shared.clone(), chunk, usize::try_from(group.num_rows())?)?;
        }
    }
    ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata.clone())
        .with_projection(mask)
        .with_batch_size(CELLS_PER_BATCH.div_ceil(columns.len().max(1)))
        .build()
}

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the process's panic hook from seeing the decoder's panics, which become errors.
#[doc(hidden)]
pub fn silence_parquet_panics() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_DECODING.get() {
            usual(panic);
        }
    }));
}

/// Runs `decode`, and turns a panic into an error, because the `parquet` crate panics on some
/// damaged files.
fn catch_panic<T>(decode: impl FnOnce() -> Result<T, ArrowError>) -> Result<T, ArrowError> {
    IS_DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    outcome.unwrap_or_else(|_| Err(ArrowError::ParquetError("it is damaged".into())))
}
