//! Writes rows as a Parquet file.

use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnDescPtr, ColumnPath};

use super::plan::lost_text;
use super::selection::Selection;
use super::sink::CountingOutput;
use super::tables::for_each_batch;
use super::{BatchOptions, widen};
use crate::dump::Note;
use crate::dump::arrow::logical;
use crate::dump::arrow::types::Annotation;
use crate::{Error, Result};

const ROW_GROUP_BYTES: usize = 128 << 20;
const ROW_GROUP_ROWS: usize = 1 << 20;

pub fn write(rows: &Selection<'_>, sink: &mut CountingOutput<'_>) -> Result<Vec<Note>> {
    let name = sink.name;
    let failed = |error: ParquetError| Error::io("write", name)(io::Error::other(error));
    let declared = BatchOptions::default().schema(rows.schema)?;
    let all_matches = rows.all_matches().collect::<Result<Vec<_>>>()?;
    let schema = widen::widen_keys(&declared, &all_matches)?;
    let annotations = Vec::from_iter(
        rows.schema
            .columns
            .iter()
            .map(|it| Annotation::of(&it.kind)),
    );
    let mut writer = Writer::new(&schema, &annotations).map_err(failed)?;
    writer.row_group_bytes = ROW_GROUP_BYTES.min(rows.store.working_bytes() / 4);

    let stored = writer.stored.clone();
    for_each_batch(rows, all_matches, stored, |batch| {
        writer.write(&batch).map_err(failed)?;
        let bytes = std::mem::take(writer.file.inner_mut());
        sink.write(&bytes, batch.num_rows() as u64)
    })?;
    writer.end_row_group().map_err(failed)?;
    sink.write(&writer.file.into_inner().map_err(failed)?, 0)?;
    Ok(Vec::from_iter(lost_text(rows.schema)))
}

/// This does the job of the `parquet` crate's `ArrowWriter`, which cannot write INT96.
struct Writer {
    /// The crate wants an output that it can send between threads, so it gets a buffer to drain.
    file: SerializedFileWriter<Vec<u8>>,
    /// The columns as they are encoded: INT96 as the twelve bytes that it consists of.
    stored: SchemaRef,
    factory: ArrowRowGroupWriterFactory,
    /// The column writers of the unfinished row group.
    columns: Vec<ArrowColumnWriter>,
    row_count: usize,
    /// The size at which a row group ends.
    row_group_bytes: usize,
}

impl Writer {
    fn new(schema: &Schema, annotations: &[Option<Annotation>]) -> parquet::errors::Result<Self> {
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(Default::default()))
            // Without this, other readers take a `date64` for an integer.
            .set_coerce_types(true);
        let (mut described, mut stored) = (Vec::new(), Vec::new());
        for (field, annotation) in schema.fields().iter().zip(annotations) {
            let with_type = |data_type| Field::clone(field).with_data_type(data_type);
            if *annotation == Some(Annotation::Int96) {
                // The minimum and maximum of the bytes are not those of the times, so no statistics
                // are written.
                let path = ColumnPath::from(field.name().as_str());
                properties =
                    properties.set_column_statistics_enabled(path, EnabledStatistics::None);
                described.push(Field::clone(field));
                stored.push(with_type(DataType::FixedSizeBinary(12)));
            } else {
                described.push(with_type(without_seconds(field.data_type())));
                stored.push(with_type(without_seconds(field.data_type())));
            }
        }
        let (mut properties, stored) = (properties.build(), Arc::new(Schema::new(stored)));
        add_encoded_arrow_schema_to_metadata(&Schema::new(described), &mut properties);
        let properties = Arc::new(properties);

        let plain = ArrowSchemaConverter::new()
            .with_coerce_types(true)
            .convert(&stored)?;
        let annotated = logical::annotate(&plain, annotations)?;
        let encoded = logical::with_int96_as_bytes(&annotated)?;
        let model = SerializedFileWriter::new(io::sink(), encoded, properties.clone())?;
        Ok(Self {
            file: SerializedFileWriter::new(Vec::new(), annotated, properties)?,
            factory: ArrowRowGroupWriterFactory::try_new(&model, stored.clone())?,
            stored,
            columns: Vec::new(),
            row_count: 0,
            row_group_bytes: ROW_GROUP_BYTES,
        })
    }

    fn write(&mut self, batch: &RecordBatch) -> parquet::errors::Result<()> {
        if self.columns.is_empty() {
            let index = self.file.flushed_row_groups().len();
            self.columns = self.factory.create_column_writers(index)?;
        }
        let arrays = self.stored.fields().iter().zip(batch.columns());
        for (column, (field, array)) in self.columns.iter_mut().zip(arrays) {
            (compute_leaves(field, array)?.iter()).try_for_each(|leaf| column.write(leaf))?;
        }
        self.row_count += batch.num_rows();
        let sizes = self
            .columns
            .iter()
            .map(ArrowColumnWriter::get_estimated_total_bytes);
        if self.row_count >= ROW_GROUP_ROWS || sizes.sum::<usize>() >= self.row_group_bytes {
            self.end_row_group()?;
        }
        Ok(())
    }

    fn end_row_group(&mut self) -> parquet::errors::Result<()> {
        if std::mem::take(&mut self.row_count) == 0 {
            return Ok(());
        }
        let descriptors = self.file.schema_descr().columns().to_vec();
        let mut group = self.file.next_row_group()?;
        for (column, descriptor) in self.columns.drain(..).zip(descriptors) {
            let mut chunk = column.close()?;
            relabel(&mut chunk, descriptor)?;
            chunk.append_to_row_group(&mut group)?;
        }
        group.close().map(drop)
    }
}

/// Gives a chunk of twelve-byte strings the type INT96, whose pages are encoded the same.
fn relabel(chunk: &mut ArrowColumnChunk, descriptor: ColumnDescPtr) -> parquet::errors::Result<()> {
    let metadata = &mut chunk.close_mut().metadata;
    if metadata.column_type() != descriptor.physical_type() {
        *metadata = ColumnChunkMetaData::builder(descriptor)
            .set_compression(metadata.compression())
            .set_encodings_mask(*metadata.encodings_mask())
            .set_num_values(metadata.num_values())
            .set_total_compressed_size(metadata.compressed_size())
            .set_total_uncompressed_size(metadata.uncompressed_size())
            .set_dictionary_page_offset(metadata.dictionary_page_offset())
            .set_data_page_offset(metadata.data_page_offset())
            .build()?;
    }
    Ok(())
}

/// Parquet has no unit of seconds, and other readers would take such a column for integers.
fn without_seconds(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Dictionary(key, value) => {
            DataType::Dictionary(key.clone(), without_seconds(value).into())
        }
        other => other.clone(),
    }
}
