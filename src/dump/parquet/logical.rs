//! Preserves the Parquet annotations that Arrow's types have no place for.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};
use base64::Engine;
use parquet::basic::{ConvertedType, LogicalType, TimeType, Type as PhysicalType};
use parquet::errors::Result;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use crate::dump::arrow::types::{self, ANNOTATION_KEY, Annotation};

/// Adds the annotations and time zones that the `parquet` crate leaves out of `inferred`, the
/// schema that it gives a file.
pub fn complete(inferred: &Schema, file: &FileMetaData) -> Schema {
    let original = embedded_schema(file);
    let columns = inferred.fields().iter().zip(file.schema().get_fields());
    let fields = columns.enumerate().map(|(index, (field, column))| {
        let mut field = Field::clone(field);
        if let Some(name) = annotation(column) {
            field
                .metadata_mut()
                .insert(ANNOTATION_KEY.to_owned(), name.to_owned());
        }
        // The crate takes the zone from the embedded schema only if the unit is the same there.
        let original = original
            .as_ref()
            .and_then(|schema| schema.fields().get(index));
        if let DataType::Timestamp(unit, Some(_)) = *field.data_type()
            && let Some(zone) = original.and_then(|field| types::zone(field.data_type()))
        {
            field.set_data_type(DataType::Timestamp(unit, Some(zone.into())));
        }
        field
    });
    Schema::new_with_metadata(Vec::from_iter(fields), inferred.metadata().clone())
}

/// The name of a column's annotation. If that is not an [`Annotation`], the column is refused later
/// under this name.
fn annotation(column: &Type) -> Option<&'static str> {
    let info = column.get_basic_info();
    let annotation = match (info.logical_type_ref(), info.converted_type()) {
        (Some(LogicalType::Geometry(_)), _) => return Some("geometry"),
        (Some(LogicalType::Geography(_)), _) => return Some("geography"),
        (Some(LogicalType::Variant(_)), _) => return Some("variant"),
        (Some(LogicalType::_Unknown { .. }), _) => return Some("an unknown logical type"),
        _ if is_int96(column) => Annotation::Int96,
        (Some(LogicalType::Uuid), _) => Annotation::Uuid,
        (Some(LogicalType::Json), _) | (None, ConvertedType::JSON) => Annotation::Json,
        (Some(LogicalType::Bson), _) | (None, ConvertedType::BSON) => Annotation::Bson,
        (Some(LogicalType::Enum), _) | (None, ConvertedType::ENUM) => Annotation::Enum,
        (Some(LogicalType::Time(time)), _) if time.is_adjusted_to_u_t_c => Annotation::Utc,
        (None, ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS) => Annotation::Utc,
        _ => return None,
    };
    Some(annotation.name())
}

/// The Arrow schema that the file's writer put in its metadata.
fn embedded_schema(file: &FileMetaData) -> Option<Schema> {
    let mut pairs = file.key_value_metadata()?.iter();
    let pair = pairs.find(|pair| pair.key == parquet::arrow::ARROW_SCHEMA_META_KEY)?;
    let bytes = base64::prelude::BASE64_STANDARD
        .decode(pair.value.as_ref()?)
        .ok()?;
    arrow_ipc::convert::try_schema_from_ipc_buffer(&bytes).ok()
}

/// `plain`, with the type that each column's annotation stands for.
pub fn annotate(plain: &SchemaDescriptor, annotations: &[Option<Annotation>]) -> Result<TypePtr> {
    with_columns(&plain.root_schema_ptr(), |index, column| {
        let logical = match (
            annotations[index],
            column.get_basic_info().logical_type_ref(),
        ) {
            (Some(Annotation::Int96), _) => return retyped(column, PhysicalType::INT96, -1, None),
            (Some(Annotation::Uuid), _) => LogicalType::Uuid,
            (Some(Annotation::Json), _) => LogicalType::Json,
            (Some(Annotation::Bson), _) => LogicalType::Bson,
            (Some(Annotation::Enum), _) => LogicalType::Enum,
            (Some(Annotation::Utc), Some(LogicalType::Time(time))) => LogicalType::Time(TimeType {
                is_adjusted_to_u_t_c: true,
                ..time.clone()
            }),
            _ => return Ok(column.clone()),
        };
        let length = plain.column(index).type_length();
        retyped(column, column.get_physical_type(), length, Some(logical))
    })
}

/// `root`, with twelve-byte strings for INT96, which the crate would turn into 64 bits.
pub fn with_int96_as_bytes(root: &TypePtr) -> Result<TypePtr> {
    with_columns(root, |_, column| match is_int96(column) {
        true => retyped(column, PhysicalType::FIXED_LEN_BYTE_ARRAY, 12, None),
        false => Ok(column.clone()),
    })
}

fn is_int96(column: &Type) -> bool {
    column.is_primitive() && column.get_physical_type() == PhysicalType::INT96
}

fn with_columns(
    root: &TypePtr,
    replace: impl Fn(usize, &TypePtr) -> Result<TypePtr>,
) -> Result<TypePtr> {
    let columns = root.get_fields().iter().enumerate();
    let columns = columns
        .map(|(index, column)| replace(index, column))
        .collect::<Result<_>>()?;
    Ok(Arc::new(
        Type::group_type_builder(root.name())
            .with_fields(columns)
            .build()?,
    ))
}

fn retyped(
    column: &Type,
    physical: PhysicalType,
    length: i32,
    logical: Option<LogicalType>,
) -> Result<TypePtr> {
    let builder = Type::primitive_type_builder(column.name(), physical)
        .with_repetition(column.get_basic_info().repetition())
        .with_length(length)
        .with_logical_type(logical);
    Ok(Arc::new(builder.build()?))
}
