//! Checks the counts inside Parquet's pages, because the decoder allocates by them without
//! checking.

use std::fs::File;
use std::sync::Arc;

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use crate::codec::blob::ByteReader;

/// Checks each page of `chunk`, which belongs to a flat column and has `rows` values. Returns
/// the most bytes that any of its pages of data has for each value.
pub fn check(file: Arc<File>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<usize> {
    let mut most_bytes = 0;
    let is_nullable = chunk.column_descr().max_def_level() > 0;
    for page in SerializedPageReader::new(file, chunk, rows, None)? {
        let page = page?;
        if !page.is_dictionary_page() {
            most_bytes = most_bytes.max(page.buffer().len() / page.num_values().max(1) as usize);
        }
        check_page(&page, is_nullable).ok_or_else(|| {
            ParquetError::General("a page counts more values than it holds".into())
        })?;
    }
    Ok(most_bytes)
}

fn check_page(page: &Page, is_nullable: bool) -> Option<()> {
    let (bytes, count) = (&page.buffer()[..], u64::from(page.num_values()));
    let streams = match page.encoding() {
        _ if page.is_dictionary_page() => return (count <= 8 * bytes.len() as u64).then_some(()),
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return Some(()),
    };
    let level_bytes = match *page {
        Page::DataPageV2 {
            def_levels_byte_len,
            rep_levels_byte_len,
            ..
        } => u64::from(def_levels_byte_len) + u64::from(rep_levels_byte_len),
        _ if !is_nullable => 0,
        Page::DataPage {
            def_level_encoding: Encoding::RLE,
            ..
        } => 4 + u64::from(u32::from_le_bytes(*bytes.first_chunk()?)),
        _ => count.div_ceil(8),
    };
    let mut reader = ByteReader::new(bytes, 0);
    reader.take(level_bytes).ok()?;
    // Some writers leave the values out of a page of nulls.
    if reader.rest().is_empty() {
        return Some(());
    }
    (0..streams).try_for_each(|_| skip_lengths(&mut reader, count))
}

/// Passes over a `DELTA_BINARY_PACKED` stream, if it is whole and has at most `most` numbers.
fn skip_lengths(reader: &mut ByteReader<'_>, most: u64) -> Option<()> {
    let [block_size, miniblocks, count, _first] = [(); 4].map(|()| reader.varint().ok());
    let per_miniblock = block_size?.checked_div(miniblocks?)?;
    let mut left = count.filter(|&count| count <= most)?.saturating_sub(1);
    while left > 0 {
        let _least_delta = reader.varint().ok()?;
        for &width in reader.take(miniblocks?).ok()? {
            if left > 0 {
                reader
                    .take(per_miniblock.checked_mul(width.into())? / 8)
                    .ok()?;
                left = left.saturating_sub(per_miniblock);
            }
        }
    }
    Some(())
}
