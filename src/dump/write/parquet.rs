//! Writes rows as a Parquet file.

use std::io;

use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use super::BatchOptions;
use super::options::Sink;
use super::plan::lost_text;
use super::selection::Selection;
use crate::dump::Note;
use crate::{Error, Result};

const ROW_GROUP_BYTES: usize = 128 << 20;

pub fn write(rows: &Selection<'_>, sink: &mut Sink<'_>) -> Result<Vec<Note>> {
    let name = sink.name;
    let failed = |error: ParquetError| Error::io("write", name)(io::Error::other(error));
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(Default::default()))
        .set_max_row_group_bytes(Some(ROW_GROUP_BYTES))
        // Without this, other readers take a `date64` for an integer.
        .set_coerce_types(true)
        .build();
    // The writer wants an output that it can send between threads, so it gets a buffer to drain.
    let schema = BatchOptions::default().schema(rows.schema)?;
    let mut writer = ArrowWriter::try_new(Vec::new(), schema, Some(properties)).map_err(failed)?;

    for file in rows.files.iter().filter(|file| file.info().rows > 0) {
        let options = BatchOptions {
            pattern: rows.pattern.resolve(file)?,
            ..BatchOptions::default()
        };
        options
            .open(file)?
            .scan_in_parallel(file.nodes(), |batch| {
                writer.write(&batch).map_err(failed)?;
                sink.write(&std::mem::take(writer.inner_mut()), batch.num_rows() as u64)
            })?;
    }
    sink.write(&writer.into_inner().map_err(failed)?, 0)?;
    Ok(Vec::from_iter(lost_text(rows.schema)))
}
