//! The rows that lack an end, and so have no edge. See "Edgeless rows" in `spec/sections.md`.

use super::container::{Container, Header, Kind, OpenError};
use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::{DecodeError, Decoded, Region};
use crate::model::Cell;
use crate::model::limits::MAX_TEXT_BYTES;

/// A row has three names and its values, and a block ends with the row that fills it.
const MAX_BLOCK_BYTES: u64 = 5 * MAX_TEXT_BYTES as u64;

/// The number of edgeless rows, which opens their section.
pub(crate) fn stated_count(container: &Container) -> Result<u64, OpenError> {
    let Some(section) = container.section(Kind::EdgelessRows) else {
        return Ok(0);
    };
    let region = section.region();
    let read = || {
        ByteReader::new(
            region.get(0..(region.len() as u64).min(10))?,
            region.file_offset(),
        )
        .varint()
    };
    read().map_err(|damage| OpenError::Unreadable(section.name(), damage))
}

/// Calls `visit` with the number of rows with edges before each row, and with its fields: the
/// source, the target, the relation and then `value_count` values.
pub(crate) fn for_each<E>(
    region: &Region<'_>,
    header: &Header,
    value_count: usize,
    damaged: impl Fn(DecodeError) -> E,
    mut visit: impl FnMut(u64, &[Cell<'_>]) -> Result<(), E>,
) -> Result<(), E> {
    let mut section = ByteReader::new(region.all().map_err(&damaged)?, region.file_offset());
    let (stated, mut count, mut after) = (section.varint().map_err(&damaged)?, 0, 0u64);
    while !section.rest().is_empty() {
        let block = section.blob(MAX_BLOCK_BYTES).map_err(&damaged)?;
        let (mut rows, mut fields) = (section.over(&block), Vec::new());
        while !rows.rest().is_empty() {
            after = after.saturating_add(
                parse_row(&mut rows, 3 + value_count, &mut fields).map_err(&damaged)?,
            );
            count += 1;
            rows.require(
                after <= header.rows && count <= stated,
                "a row is out of range",
            )
            .map_err(&damaged)?;
            visit(after, &fields)?;
        }
    }
    section
        .require(count == stated, "the number of rows is not as stated")
        .map_err(damaged)
}

fn parse_row<'a>(
    rows: &mut ByteReader<'a>,
    width: usize,
    fields: &mut Vec<Cell<'a>>,
) -> Decoded<u64> {
    let (gap, count) = (rows.varint()?, rows.varint()?);
    rows.require(count <= width as u64, "a row has too many fields")?;
    fields.clear();
    for _ in 0..count {
        fields.push(rows.optional_string()?);
    }
    fields.resize(fields.len().max(3), None);
    Ok(gap)
}

/// Appends a row that comes `gap` rows with edges after the last one.
pub(crate) fn write_row(gap: u64, fields: &[Cell<'_>], block: &mut Vec<u8>) {
    block.put_varint(gap);
    block.put_varint(fields.len() as u64);
    fields
        .iter()
        .for_each(|&field| block.put_optional_string(field));
}
