//! Reads a Parquet file.

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;

use parquet::schema::types::SchemaDescriptor;

use super::{counts, limits, logical};

const BATCH_BYTES: usize = 8 << 20;

/// What a decoded cell takes beside the page that it is in.
const BYTES_PER_CELL: usize = 16;

/// A Parquet file whose footer has been read.
pub struct ParquetFile {
    file: File,
    /// The columns, with their Parquet annotations.
    pub schema: Schema,
    metadata: ArrowReaderMetadata,
}

impl ParquetFile {
    pub fn open(file: File) -> Result<Self, ArrowError> {
        let (schema, metadata) = catch_panic(|| Ok(read_footer(&file)?))?;
        Ok(Self {
            file,
            schema,
            metadata,
        })
    }

    /// The number of rows that the footer promises.
    pub fn row_count(&self) -> i128 {
        let groups = self.metadata.metadata().row_groups().iter();
        groups.map(|group| i128::from(group.num_rows())).sum()
    }

    /// For each column, whether its statistics say that it holds only nulls.
    pub fn null_columns(&self) -> Vec<bool> {
        let leaves = self.metadata.parquet_schema();
        let mut is_null = vec![true; self.schema.fields().len()];
        for group in self.metadata.metadata().row_groups() {
            for (leaf, chunk) in group.columns().iter().enumerate() {
                let nulls = chunk
                    .statistics()
                    .and_then(|stated| stated.null_count_opt());
                is_null[leaves.get_column_root_idx(leaf)] &=
                    nulls == u64::try_from(group.num_rows()).ok();
            }
        }
        is_null
    }

    /// The batches of these `columns`, which must be flat.
    pub fn batches(
        self,
        columns: &[usize],
    ) -> impl Iterator<Item = Result<RecordBatch, ArrowError>> + use<> {
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied());
        let (mut groups, mut rows_left) = (
            0..self.metadata.metadata().num_row_groups(),
            self.row_count(),
        );
        let mut reader: Option<ParquetRecordBatchReader> = None;
        let mut next = move || loop {
            if let Some(batch) = reader.as_mut().and_then(Iterator::next).transpose()? {
                rows_left -= batch.num_rows() as i128;
                return Ok(Some(batch));
            }
            match groups.next() {
                Some(group) => reader = Some(self.open_group(group, &mask)?),
                None if rows_left == 0 => return Ok(None),
                // The decoder reports no error if the pages end early or a count is damaged.
                None => {
                    let (promised, found) = (self.row_count(), self.row_count() - rows_left);
                    let reason =
                        format!("its footer promises {promised} rows, and {found} were found");
                    return Err(ArrowError::ParquetError(reason));
                }
            }
        };
        std::iter::from_fn(move || catch_panic(&mut next).transpose())
    }

    /// Checks the pages of one row group, and prepares to decode them.
    fn open_group(
        &self,
        index: usize,
        mask: &ProjectionMask,
    ) -> Result<ParquetRecordBatchReader, ParquetError> {
        let (group, shared) = (
            self.metadata.metadata().row_group(index),
            Arc::new(self.file.try_clone()?),
        );
        let (rows, mut bytes_per_row) = (usize::try_from(group.num_rows())?, 1usize);
        let chunks = group.columns().iter().enumerate();
        for (_, chunk) in chunks.filter(|&(leaf, _)| mask.leaf_included(leaf)) {
            limits::check_pages(&self.file, chunk)?;
            let page_bytes = counts::check(shared.clone(), chunk, rows)?;
            bytes_per_row = bytes_per_row.saturating_add(BYTES_PER_CELL + page_bytes);
        }
        ParquetRecordBatchReaderBuilder::new_with_metadata(
            self.file.try_clone()?,
            self.metadata.clone(),
        )
        .with_projection(mask.clone())
        .with_row_groups(vec![index])
        .with_batch_size(BATCH_BYTES.div_ceil(bytes_per_row))
        .build()
    }
}

/// The file's schema with its Parquet annotations, and the metadata that the decoder needs.
fn read_footer(file: &File) -> Result<(Schema, ArrowReaderMetadata), ParquetError> {
    limits::check_schema(file)?;
    let mut options = ArrowReaderOptions::new();
    let mut metadata = ArrowReaderMetadata::load(file, options.clone())?;
    let schema = logical::complete(metadata.schema(), metadata.metadata().file_metadata());
    let root = metadata.parquet_schema().root_schema_ptr();
    let decoded = logical::with_int96_as_bytes(&root)?;
    if decoded.get_fields() != root.get_fields() {
        options = options.with_parquet_schema(Arc::new(SchemaDescriptor::new(decoded)));
        metadata = ArrowReaderMetadata::load(file, options.clone())?;
    }
    let decodable = as_decoded(metadata.schema());
    if decodable != **metadata.schema() {
        let options = options.with_schema(decodable.into());
        metadata = ArrowReaderMetadata::try_new(metadata.metadata().clone(), options)?;
    }
    Ok((schema, metadata))
}

/// The types to decode the columns as, which have the same cells as those of `schema`.
///
/// A view points into its page, so a long string that a dictionary repeats is not copied for each
/// row. Other dictionaries are decoded plain, since the `parquet` crate fails on some of them.
fn as_decoded(schema: &Schema) -> Schema {
    fn decoded(data_type: &DataType) -> DataType {
        match data_type {
            DataType::Dictionary(_, value) => decoded(value),
            DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
            DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
            other => other.clone(),
        }
    }
    let fields = schema
        .fields()
        .iter()
        .map(|field| Field::clone(field).with_data_type(decoded(field.data_type())));
    Schema::new_with_metadata(Vec::from_iter(fields), schema.metadata().clone())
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
