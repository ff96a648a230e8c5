//! Refuses a schema that would overflow the decoder's stack, and pages that would exhaust memory.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use parquet::basic::Compression;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;

use super::thrift::Thrift;

/// A list within a list takes four levels.
const MAX_SCHEMA_DEPTH: usize = 64;
/// Writers aim at pages of 1 MiB, and DuckDB at 100 MiB.
const MAX_PAGE_BYTES: u64 = 512 << 20;

pub fn check_schema(mut file: &File) -> Result<()> {
    let mut trailer = [0; 8];
    let end = file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut trailer)?;
    let [a, b, c, d, b'P', b'A', b'R', b'1'] = trailer else {
        return Err(invalid("it is cut off or encrypted"));
    };
    let length = u64::from(u32::from_le_bytes([a, b, c, d]));
    let start = end.checked_sub(length);
    file.seek(SeekFrom::Start(
        start.ok_or_else(|| invalid("its footer is damaged"))?,
    ))?;

    let mut depth = 0;
    let walked = Thrift(BufReader::new(file.take(length))).fields(|footer, id, kind| match id {
        2 => schema_depth(footer)
            .map(|found| depth = found.max(depth))
            .filter(|()| depth <= MAX_SCHEMA_DEPTH),
        _ => footer.skip(kind),
    });
    if depth > MAX_SCHEMA_DEPTH {
        let message =
            format!("its schema nests deeper than the limit of {MAX_SCHEMA_DEPTH} levels");
        return Err(invalid(&message));
    }
    walked.ok_or_else(|| invalid("its footer is damaged"))
}

/// The schema is a tree in pre-order, where field 5 of each element counts its children.
fn schema_depth(footer: &mut Thrift<impl Read>) -> Option<usize> {
    // This has, for each open group, the number of its children that are still to come.
    let (mut open_groups, mut depth) = (Vec::<i32>::new(), 0);
    for _ in 0..footer.list()?.0 {
        while open_groups.pop_if(|left| *left == 0).is_some() {}
        if let Some(left) = open_groups.last_mut() {
            *left -= 1;
        }
        let children = i32::try_from(footer.integers([5])?[0]).ok()?;
        open_groups.extend((children > 0).then_some(children));
        depth = depth.max(open_groups.len());
        if depth > MAX_SCHEMA_DEPTH {
            break;
        }
    }
    Some(depth)
}

/// Checks the sizes in the header of each page, which the decoder allocates by.
pub fn check_pages(file: &File, chunk: &ColumnChunkMetaData) -> Result<()> {
    let damaged = || invalid("a page is larger than its data allows");
    let (start, length) = chunk.byte_range();
    let end = start.checked_add(length).ok_or_else(damaged)?;
    if end > file.metadata()?.len() {
        return Err(damaged());
    }
    let mut pages = Thrift(BufReader::with_capacity(1024, file));
    let mut offset = pages.0.seek(SeekFrom::Start(start))?;
    while offset < end {
        let sizes = pages
            .integers([2, 3])
            .ok_or_else(|| invalid("a page's header is damaged"))?;
        let [Ok(plain), Ok(compressed)] = sizes.map(u64::try_from) else {
            return Err(damaged());
        };
        if plain.max(compressed) > MAX_PAGE_BYTES {
            let message = format!(
                "a page is larger than the limit of {} MiB",
                MAX_PAGE_BYTES >> 20
            );
            return Err(invalid(&message));
        } else if plain > (compressed + 64) * greatest_ratio(chunk.compression()) {
            return Err(damaged());
        }
        offset = pages.0.seek(SeekFrom::Current(compressed as i64))?;
    }
    Ok(())
}

/// A little more than the ratio that each codec reaches on a run of one byte.
fn greatest_ratio(codec: Compression) -> u64 {
    match codec {
        Compression::UNCOMPRESSED | Compression::SNAPPY => 32,
        Compression::LZ4 | Compression::LZ4_RAW => 256,
        Compression::GZIP(_) => 1100,
        Compression::ZSTD(_) => 1 << 16,
        _ => 1 << 22,
    }
}

fn invalid(reason: &str) -> ParquetError {
    ParquetError::General(reason.into())
}
