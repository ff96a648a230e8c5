//! Widens the Arrow types that are too narrow for the rows that they are to hold.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};
use hashbrown::HashSet;

use super::field::RowField;
use crate::dump::arrow::types::Annotation;
use crate::model::Cell;
use crate::{Matches, Result};

/// `schema`, with wider keys for each dictionary that has more entries in `rows` than keys.
///
/// That happens where files, or row groups, with different categories were packed together.
pub fn widen_keys(schema: &Schema, rows: &[Matches<'_>]) -> Result<SchemaRef> {
    with_types(schema, |column, data_type| {
        let DataType::Dictionary(key, value) = data_type else {
            return Ok(None);
        };
        let capacity = match **key {
            DataType::Int8 => i8::MAX as usize,
            DataType::UInt8 => u8::MAX as usize,
            DataType::Int16 => i16::MAX as usize,
            DataType::UInt16 => u16::MAX as usize,
            _ => return Ok(None),
        };
        let mut entries = HashSet::<Vec<u8>>::new();
        for_each_cell(rows, column, |cell| {
            if let Some(cell) = cell.filter(|_| entries.len() <= capacity) {
                entries.get_or_insert_with(cell, <[u8]>::to_vec);
            }
        })?;
        let widened = DataType::Dictionary(DataType::Int32.into(), value.clone());
        Ok((entries.len() > capacity).then_some(widened))
    })
}

/// `schema`, with microseconds for each INT96 column whose nanoseconds overflow 64 bits.
pub fn coarsen_times(schema: &Schema, rows: &Matches<'_>) -> Result<SchemaRef> {
    let columns = &rows.file.schema()?.columns;
    with_types(schema, |column, data_type| {
        let DataType::Timestamp(TimeUnit::Nanosecond, zone) = data_type else {
            return Ok(None);
        };
        let is_too_far = |cell: &[u8]| String::from_utf8_lossy(cell).parse::<i64>().is_err();
        let mut overflows = false;
        if Annotation::of(&columns[column].kind) == Some(Annotation::Int96) {
            let rows = std::slice::from_ref(rows);
            for_each_cell(rows, column, |cell| {
                overflows |= cell.is_some_and(is_too_far)
            })?;
        }
        Ok(overflows.then(|| DataType::Timestamp(TimeUnit::Microsecond, zone.clone())))
    })
}

/// `schema`, with the type that `replace` gives for a column, if it gives one.
fn with_types(
    schema: &Schema,
    replace: impl Fn(usize, &DataType) -> Result<Option<DataType>>,
) -> Result<SchemaRef> {
    let mut fields = Vec::from_iter(schema.fields().iter().map(|field| Field::clone(field)));
    for (column, field) in fields.iter_mut().enumerate() {
        if let Some(data_type) = replace(column, field.data_type())? {
            field.set_data_type(data_type);
        }
    }
    Ok(Arc::new(Schema::new(fields)))
}

/// Calls `visit` at least once with each cell of `column`.
fn for_each_cell(
    rows: &[Matches<'_>],
    column: usize,
    mut visit: impl FnMut(Cell<'_>),
) -> Result<()> {
    for matches in rows {
        let (file, row_field) = (matches.file, RowField::all(matches.file.schema()?)[column]);
        match row_field {
            RowField::Relation => {
                (file.relation_names()?.iter()).for_each(|name| visit(Some(name)))
            }
            RowField::Value(index) => matches.scan(file.nodes(), |row| -> Result<()> {
                visit(row.values().nth(index).flatten());
                Ok(())
            })?,
            RowField::Source | RowField::Target => {
                let (names, index) = matches.node_names()?;
                matches.scan(file.nodes(), |row| -> Result<()> {
                    let node = if row_field == RowField::Source {
                        row.source
                    } else {
                        row.target
                    };
                    visit(names.get(index.position(node)));
                    Ok(())
                })?;
            }
        }
    }
    Ok(())
}
