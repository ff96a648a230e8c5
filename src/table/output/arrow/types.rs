//! Chooses the Arrow types of a table's columns, from all its rows and not from those selected.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use arrow_schema::{DataType, Field, SchemaRef, TimeUnit};
use hashbrown::HashSet;

use crate::dump::arrow::times;
use crate::dump::arrow::types::{self, Annotation};
use crate::dump::text::style::unwritable;
use crate::model::{ColumnType, RowField};
use crate::table::batches::RowStream;
use crate::table::selection::Selection;
use crate::{Column, Format, MrsFile, Result, Role, Schema};

/// The type of the columns of sources, targets and relations.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NameColumns {
    /// The type that they were packed with, or `string`.
    #[default]
    Original,
    /// Dictionaries of that type. Where all names are of it and all rows of one file are selected, the
    /// keys are the file's ids.
    Dictionary,
    /// The original type, except that no column is a dictionary or a view, not even a column of
    /// values.
    Plain,
    /// The file's ids, as 32-bit integers. Rows that lack an end are left out.
    Ids,
}

/// The types that the columns were packed with.
pub fn declared(schema: &Schema, names: NameColumns) -> Result<SchemaRef> {
    let field = |(column, title): (&Column, Vec<u8>)| {
        let name = str::from_utf8(&title)
            .map_err(|_| unwritable(Format::Parquet, &title, "a column's name is UTF-8"))?;
        let field = match column.kind.0.as_str() {
            "" | ColumnType::BARE => Field::new(name, DataType::Utf8, true),
            kind => types::to_field(name, &column.kind).ok_or_else(|| {
                unwritable(
                    Format::Parquet,
                    kind.as_bytes(),
                    "this release knows no such type",
                )
            })?,
        };
        let data_type = match names {
            NameColumns::Plain => plain(field.data_type()),
            NameColumns::Ids if column.role != Role::Value => DataType::UInt32,
            NameColumns::Dictionary if column.role != Role::Value => {
                with_wide_keys(plain(field.data_type()))
            }
            _ => field.data_type().clone(),
        };
        // Metadata may say how to read the column's values, so it goes only with their own type.
        let metadata = column
            .metadata
            .iter()
            .filter(|_| data_type == *field.data_type());
        let metadata: HashMap<_, _> = metadata
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect();
        let mut field = field.with_data_type(data_type).with_metadata(metadata);
        if names != NameColumns::Ids || column.role == Role::Value {
            types::annotate(&mut field, &column.kind);
        }
        Ok(field)
    };
    let titles = if schema.syntax == crate::model::Syntax::Table {
        schema.titles()
    } else {
        schema.distinct_titles()
    };
    let fields: Vec<_> = schema
        .columns
        .iter()
        .zip(titles)
        .map(field)
        .collect::<Result<_>>()?;
    Ok(Arc::new(arrow_schema::Schema::new(fields)))
}

/// `types`, with the metadata of the table.
pub fn with_metadata(types: &SchemaRef, table: &Schema) -> SchemaRef {
    let metadata = HashMap::<_, _>::from_iter(table.metadata.clone());
    Arc::new(arrow_schema::Schema::new_with_metadata(
        types.fields().clone(),
        metadata,
    ))
}

fn plain(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Dictionary(_, value) => plain(value),
        DataType::Utf8View => DataType::Utf8,
        DataType::BinaryView => DataType::Binary,
        other => other.clone(),
    }
}

fn with_wide_keys(entries: DataType) -> DataType {
    DataType::Dictionary(DataType::Int32.into(), entries.into())
}

/// `schema`, with wider keys for each dictionary that has more entries in the table than keys.
///
/// That happens where files, or row groups, with different categories were packed together. It
/// takes a scan to find out, so a single file remembers the answer.
pub fn widen_keys(schema: &SchemaRef, rows: &Selection) -> Result<SchemaRef> {
    if schema
        .fields()
        .iter()
        .all(|field| key_count(field.data_type()).is_none())
    {
        return Ok(schema.clone());
    }
    let only_file = rows.only_part()?;
    let counts = match only_file
        .as_ref()
        .and_then(|file| file.category_counts().get())
    {
        Some(counts) => counts.clone(),
        None => count_categories(&rows.whole()?)?,
    };
    only_file.inspect(|file| _ = file.category_counts().set(counts.clone()));
    with_types(schema, |column, data_type| {
        let is_too_narrow =
            key_count(data_type).is_some_and(|keys| counts.get(column) > Some(&keys));
        Ok(match data_type {
            DataType::Dictionary(_, entries) if is_too_narrow => {
                Some(with_wide_keys((**entries).clone()))
            }
            _ => None,
        })
    })
}

/// How many entries a dictionary with small keys can have.
fn key_count(data_type: &DataType) -> Option<usize> {
    let DataType::Dictionary(key, _) = data_type else {
        return None;
    };
    match **key {
        DataType::Int8 => Some(i8::MAX as usize),
        DataType::UInt8 => Some(u8::MAX as usize),
        DataType::Int16 => Some(i16::MAX as usize),
        DataType::UInt16 => Some(u16::MAX as usize),
        _ => None,
    }
}

/// The number of distinct cells in each column with small keys, up to one more than it has keys.
fn count_categories(rows: &Selection) -> Result<Vec<usize>> {
    let (schema, fields) = (
        declared(&rows.schema, NameColumns::Original)?,
        RowField::all(&rows.schema),
    );
    let limits = Vec::from_iter(
        schema
            .fields()
            .iter()
            .map(|field| key_count(field.data_type())),
    );
    let mut hashes = vec![HashSet::new(); limits.len()];
    rows.for_each_row(&mut |names, values| {
        for ((field, limit), hashes) in fields.iter().zip(&limits).zip(&mut hashes) {
            if limit.is_some_and(|limit| hashes.len() <= limit) {
                hashes.extend(
                    field
                        .cell(names, values)
                        .map(crate::model::Fingerprint::hash),
                );
            }
        }
        Ok(())
    })?;
    Ok(hashes.iter().map(HashSet::len).collect())
}

/// `schema`, with microseconds for each INT96 column whose nanoseconds overflow 64 bits. It takes a
/// scan to find out, so a single file remembers the answer.
pub fn coarsen_times(schema: &arrow_schema::Schema, rows: &Selection) -> Result<SchemaRef> {
    let is_int96 = |column: &Column| Annotation::of(&column.kind) == Some(Annotation::Int96);
    let (columns, fields) = (&rows.schema.columns, RowField::all(&rows.schema));
    let (only_file, own) = (rows.only_part()?, OnceLock::new());
    let far_times = only_file.as_ref().map_or(&own, MrsFile::far_times);
    if far_times.get().is_none() && columns.iter().any(is_int96) {
        let (mut are_far, int96) = (
            vec![false; columns.len()],
            Vec::from_iter((0..columns.len()).filter(|&at| is_int96(&columns[at]))),
        );
        rows.whole()?.for_each_row(&mut |names, values| {
            int96.iter().for_each(|&at| {
                are_far[at] |= fields[at]
                    .cell(names, values)
                    .is_some_and(times::overflows_nanos)
            });
            Ok(())
        })?;
        _ = far_times.set(are_far);
    }
    with_types(schema, |column, data_type| {
        Ok(
            match (
                data_type,
                far_times.get().and_then(|are_far| are_far.get(column)),
            ) {
                (DataType::Timestamp(TimeUnit::Nanosecond, zone), Some(true)) => {
                    Some(DataType::Timestamp(TimeUnit::Microsecond, zone.clone()))
                }
                _ => None,
            },
        )
    })
}

/// `schema`, with the type that `replace` gives for a column, if it gives one.
fn with_types(
    schema: &arrow_schema::Schema,
    replace: impl Fn(usize, &DataType) -> Result<Option<DataType>>,
) -> Result<SchemaRef> {
    let mut fields = Vec::from_iter(schema.fields().iter().map(|field| Field::clone(field)));
    for (column, field) in fields.iter_mut().enumerate() {
        if let Some(data_type) = replace(column, field.data_type())? {
            field.set_data_type(data_type);
        }
    }
    Ok(Arc::new(arrow_schema::Schema::new(fields)))
}
