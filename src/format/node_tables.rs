//! The node-tables section (`spec/node-tables.md`): a directory, and then a whole file for each table.

use std::ops::Range;

use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::model::limits::MAX_NODE_TYPES;

/// The length of the directory comes before it.
const LENGTH_BYTES: u64 = 4;

/// The type of each table, and its bytes in the whole file.
pub(crate) fn parse(region: &Region<'_>) -> Decoded<Vec<(Vec<u8>, Range<usize>)>> {
    let mut end = LENGTH_BYTES + u64::from(region.u32(0)?);
    let mut reader = ByteReader::new(region.get(LENGTH_BYTES..end)?, region.file_offset());
    let mut tables = Vec::<(Vec<u8>, _)>::new();
    while !reader.rest().is_empty() {
        let (kind, start) = (reader.string()?, end);
        end += reader.varint()?;
        let is_in_order =
            tables.last().is_none_or(|(last, _)| &last[..] < kind) && tables.len() < MAX_NODE_TYPES;
        reader.require(
            is_in_order && end <= region.len() as u64,
            "a table is out of order or out of range",
        )?;
        tables.push((
            kind.to_vec(),
            (region.file_offset() + start) as usize..(region.file_offset() + end) as usize,
        ));
    }
    reader.require(
        end == region.len() as u64,
        "the parts do not fill their section",
    )?;
    Ok(tables)
}

/// Joins the files of tables, whose types must ascend.
#[cfg(feature = "write")]
pub(crate) fn write(tables: Vec<(&[u8], crate::spill::Spool<u8>)>) -> super::Coded {
    use crate::codec::blob::WriteBytes;

    let (mut directory, mut files) = (Vec::new(), crate::spill::Spool::default());
    for (kind, file) in tables {
        directory.put_string(kind);
        directory.put_varint(file.len());
        files.append(file);
    }
    super::Coded::after(
        [&(directory.len() as u32).to_le_bytes()[..], &directory].concat(),
        0,
        files,
    )
}
