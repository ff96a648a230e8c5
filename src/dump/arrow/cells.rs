//! Formats typed values as cells, and parses them back exactly.
//!
//! `convert` handles Arrow's own types. This module adds UUIDs, INT96, ISO 8601 and changes of time unit.

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::{Array, ArrayRef, LargeBinaryArray};
use arrow_schema::{ArrowError, DataType};
use uuid::Uuid;

use super::convert;
use super::times::{NANOS_PER_DAY, parse_count};
use super::types::{self, Annotation};
use crate::model::ColumnType;

/// The Julian day of 1970-01-01.
const EPOCH_DAY: i128 = 2_440_588;

/// The cells of a column of type `kind`. INT96 comes as the twelve bytes that Parquet stores.
pub fn format(array: &ArrayRef, kind: &ColumnType) -> Result<LargeBinaryArray, ArrowError> {
    let cells = convert::to_text(array)?;
    let unit = types::nanos_per_unit(array.data_type());
    let cells = match (Annotation::of(kind), types::nanos_per_cell(kind), unit) {
        (Some(Annotation::Uuid), ..) => map(&cells, format_uuid),
        (Some(Annotation::Int96), Some(wanted), None) => map(&cells, |bytes, text| {
            format_count(nanos_of_int96(bytes)?, wanted, text)
        }),
        (_, Some(wanted), Some(unit)) => rescale(cells, unit, wanted),
        _ => Ok(cells),
    }?;
    match types::time_form(kind) {
        Some(form) => map(&cells, |count, text| {
            form.format(count, text);
            Some(())
        }),
        None => Ok(cells),
    }
}

/// The values of `cells` of type `kind`, as `data_type`, which may count time in another unit.
pub fn parse(
    cells: LargeBinaryArray,
    kind: &ColumnType,
    data_type: &DataType,
) -> Result<ArrayRef, ArrowError> {
    let cells = match types::time_form(kind) {
        Some(form) => map(&cells, |cell, count| form.parse(cell, count))?,
        None => cells,
    };
    let wanted = types::nanos_per_unit(data_type);
    let cells = match (Annotation::of(kind), types::nanos_per_cell(kind), wanted) {
        (Some(Annotation::Uuid), ..) => map(&cells, parse_uuid)?,
        (Some(Annotation::Int96), Some(unit), None) => map(&cells, |text, bytes| {
            write_int96(nanos_of_count(text, unit)?, bytes)
        })?,
        (_, Some(unit), Some(wanted)) => rescale(cells, unit, wanted)?,
        _ => cells,
    };
    convert::from_text(cells, data_type)
}

/// Has `rewrite` append the new form of each cell. It fails where a cell has none.
fn map(
    cells: &LargeBinaryArray,
    rewrite: impl Fn(&[u8], &mut Vec<u8>) -> Option<()>,
) -> Result<LargeBinaryArray, ArrowError> {
    let (mut builder, mut converted) = (LargeBinaryBuilder::new(), Vec::new());
    for cell in cells {
        converted.clear();
        if cell.is_some_and(|cell| rewrite(cell, &mut converted).is_none()) {
            return Err(convert::inexact());
        }
        builder.append_option(cell.map(|_| &converted));
    }
    Ok(builder.finish())
}

/// Counts times in another unit. Both are given in nanoseconds.
fn rescale(
    cells: LargeBinaryArray,
    unit: i128,
    wanted: i128,
) -> Result<LargeBinaryArray, ArrowError> {
    match unit == wanted {
        true => Ok(cells),
        false => map(&cells, |cell, text| {
            format_count(nanos_of_count(cell, unit)?, wanted, text)
        }),
    }
}

fn nanos_of_count(text: &[u8], unit: i128) -> Option<i128> {
    parse_count(text)?.checked_mul(unit)
}

fn format_count(nanos: i128, unit: i128, text: &mut Vec<u8>) -> Option<()> {
    text.extend_from_slice(itoa::Buffer::new().format(nanos / unit).as_bytes());
    (nanos % unit == 0).then_some(())
}

/// INT96 is the nanoseconds within a day, and then the Julian day.
fn nanos_of_int96(bytes: &[u8]) -> Option<i128> {
    let (nanos, day) = bytes.split_first_chunk()?;
    let day = i32::from_le_bytes(day.try_into().ok()?);
    Some((i128::from(day) - EPOCH_DAY) * NANOS_PER_DAY + i128::from(i64::from_le_bytes(*nanos)))
}

fn write_int96(nanos: i128, bytes: &mut Vec<u8>) -> Option<()> {
    let day = i32::try_from(nanos.div_euclid(NANOS_PER_DAY) + EPOCH_DAY).ok()?;
    bytes.extend((nanos.rem_euclid(NANOS_PER_DAY) as i64).to_le_bytes());
    bytes.extend(day.to_le_bytes());
    Some(())
}

fn format_uuid(bytes: &[u8], text: &mut Vec<u8>) -> Option<()> {
    let uuid = Uuid::from_slice(bytes).ok()?.hyphenated();
    text.extend_from_slice(uuid.encode_lower(&mut Uuid::encode_buffer()).as_bytes());
    Some(())
}

fn parse_uuid(text: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
    bytes.extend(Uuid::try_parse_ascii(text).ok()?.as_bytes());
    Some(())
}
