//! Writes a Parquet file.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, KeyValue};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnDescPtr, ColumnPath, Type, TypePtr};
use rayon::prelude::*;

use super::logical;
use crate::dump::arrow::types::Annotation;

/// Does the job of the `parquet` crate's `ArrowWriter`. That cannot write INT96, and holds the
/// encoders of all columns at once, which takes gigabytes for a wide table.
pub struct ParquetWriter {
    /// The crate wants an output that it can send between threads, so it gets a buffer to drain.
    file: SerializedFileWriter<Vec<u8>>,
    /// The types that batches must have: INT96 as the twelve bytes that it consists of.
    pub stored: SchemaRef,
    /// The same columns in Parquet's terms.
    encoded: TypePtr,
}

impl ParquetWriter {
    pub fn new(schema: &Schema, annotations: &[Option<Annotation>]) -> Result<Self> {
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
        let pairs = BTreeMap::from_iter(schema.metadata().iter())
            .into_iter()
            .map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
        let (mut properties, stored) = (
            properties
                .set_key_value_metadata(Some(pairs.collect()))
                .build(),
            Arc::new(Schema::new(stored)),
        );
        add_encoded_arrow_schema_to_metadata(
            &Schema::new_with_metadata(described, schema.metadata().clone()),
            &mut properties,
        );
        let properties = Arc::new(properties);

        let plain = ArrowSchemaConverter::new()
            .with_coerce_types(true)
            .convert(&stored)?;
        let annotated = logical::annotate(&plain, annotations)?;
        let encoded = logical::with_int96_as_bytes(&annotated)?;
        Ok(Self {
            file: SerializedFileWriter::new(Vec::new(), annotated, properties)?,
            stored,
            encoded,
        })
    }

    /// Encodes `batches` as one row group, on all threads, and returns its bytes.
    pub fn write_row_group(&mut self, batches: &[RecordBatch]) -> Result<Vec<u8>> {
        let columns = (0..self.stored.fields().len()).into_par_iter();
        let chunks: Vec<_> = columns
            .map(|column| self.encode(column, batches))
            .collect::<Result<_>>()?;
        let mut group = self.file.next_row_group()?;
        chunks
            .into_iter()
            .try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
        group.close()?;
        Ok(std::mem::take(self.file.inner_mut()))
    }

    /// The rest of the file.
    pub fn finish(self) -> Result<Vec<u8>> {
        self.file.into_inner()
    }

    /// The crate only makes encoders for a whole file, so a column gets that of a file of its own.
    fn encode(&self, column: usize, batches: &[RecordBatch]) -> Result<ArrowColumnChunk> {
        let alone = Type::group_type_builder(self.encoded.name())
            .with_fields(vec![self.encoded.get_fields()[column].clone()]);
        let file = SerializedFileWriter::new(
            io::sink(),
            alone.build()?.into(),
            self.file.properties().clone(),
        )?;
        let field = &self.stored.fields()[column];
        let factory =
            ArrowRowGroupWriterFactory::try_new(&file, Schema::new([field.clone()]).into())?;
        let mut encoder = factory.create_column_writers(0)?.remove(0);
        for batch in batches {
            (compute_leaves(field, batch.column(column))?.iter())
                .try_for_each(|leaf| encoder.write(leaf))?;
        }
        let mut chunk = encoder.close()?;
        relabel(&mut chunk, self.file.schema_descr().column(column))?;
        Ok(chunk)
    }
}

/// Gives a chunk of twelve-byte strings the type INT96, whose pages are encoded the same.
fn relabel(chunk: &mut ArrowColumnChunk, descriptor: ColumnDescPtr) -> Result<()> {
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
