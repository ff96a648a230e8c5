//! Reads a Parquet file.

mod counts;

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::path::Path;

use arrow_schema::ArrowError;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::reader::Reader;
use crate::Result;
use crate::dump::problem::Problem;

const CELLS_PER_BATCH: usize = 1 << 19;

impl Reader<'_> {
    pub fn read_parquet(&mut self, path: &Path, name: &Path, file: File) -> Result<()> {
        let opened = guarded(|| {
            let builder = ParquetRecordBatchReaderBuilder::try_new(file.try_clone()?)?;
            counts::check(file, builder.metadata())?;
            let schema = builder.schema().clone();
            let batch_size = CELLS_PER_BATCH.div_ceil(schema.fields().len().max(1));
            let groups = builder.metadata().row_groups().iter();
            let promised: i128 = groups.map(|group| i128::from(group.num_rows())).sum();
            Ok((
                schema,
                promised,
                builder.with_batch_size(batch_size).build()?,
            ))
        });
        let (schema, promised, mut batches) =
            opened.map_err(|error| Problem::UnreadableTable(error.to_string()).of(path))?;
        let batches = std::iter::from_fn(|| guarded(|| batches.next().transpose()).transpose());
        let found = self.read_table(path, name, &schema, batches)?;
        // The decoder stops in silence where the pages or a damaged count end.
        if i128::from(found) != promised {
            let reason = format!("its footer promises {promised} rows, and {found} were found");
            return Err(Problem::UnreadableTable(reason).of(path));
        }
        Ok(())
    }
}

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the process's panic hook from seeing the decoder's panics, which become errors.
#[doc(hidden)]
pub fn hush_parquet_panics() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_DECODING.get() {
            usual(panic);
        }
    }));
}

/// The `parquet` crate panics on some damaged files.
fn guarded<T>(decode: impl FnOnce() -> Result<T, ArrowError>) -> Result<T, ArrowError> {
    IS_DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    outcome.unwrap_or_else(|_| Err(ArrowError::ParquetError("it is damaged".into())))
}
