//! What stands before each segment's code: its counts, and the pairs with which it starts and ends.

use std::ops::Range;

use super::ITEMS_PER_BYTE;
use super::edges::Dimensions;
use super::segment::{Ends, MAX_EDGES, MAX_NODES};
use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::format::container::Header;
use crate::model::limits;

/// Eight varints of nine bytes.
const MOST_HEAD_BYTES: usize = 72;

#[derive(Clone, Copy, Debug)]
pub(super) struct SegmentHeader {
    pub dimensions: Dimensions,
    pub first: Ends,
    pub last: Ends,
}

pub(super) struct Entry {
    pub head: SegmentHeader,
    /// Where its code is in the section.
    pub code: Range<u64>,
}

/// Whether a file whose segments take `length` bytes can have the counts in `header`.
pub(crate) fn allows_counts(header: &Header, length: u64) -> bool {
    let items = [header.nodes, header.relations, header.edges].map(u128::from);
    header.nodes <= limits::MAX_NODES
        && header.relations <= limits::MAX_RELATIONS
        && items.iter().sum::<u128>() <= u128::from(ITEMS_PER_BYTE) * u128::from(length)
        && (header.supernodes, header.slots) == (header.nodes, header.nodes)
        && (header.superedges, header.corrections, header.sets) == (0, header.edges, 0)
}

/// Walks from head to head, without touching the codes between them.
pub(super) fn parse(region: &Region<'_>, header: &Header) -> Decoded<Vec<Entry>> {
    let length = region.len() as u64;
    let (mut entries, mut at, mut edges_left) = (Vec::<Entry>::new(), 0, header.edges);
    while edges_left > 0 {
        let bytes = region.get(at..length.min(at + MOST_HEAD_BYTES as u64))?;
        let mut reader = ByteReader::new(bytes, region.file_offset() + at);
        let (head, code_length) = (SegmentHeader::parse(&mut reader, header)?, reader.varint()?);
        let start = at + (bytes.len() - reader.rest().len()) as u64;
        let follows = entries
            .last()
            .is_none_or(|before| before.head.last < head.first);
        reader.require(follows, "the segments do not ascend")?;
        reader.require(code_length <= length - start, "a segment runs past the end")?;
        reader.require(
            entries.len() as u64 <= length / ITEMS_PER_BYTE,
            "there are too many segments",
        )?;
        reader.require(
            u64::from(head.dimensions.edges) <= edges_left,
            "there are more edges than stated",
        )?;
        (at, edges_left) = (
            start + code_length,
            edges_left - u64::from(head.dimensions.edges),
        );
        entries.push(Entry {
            head,
            code: start..at,
        });
    }
    let is_padding = region.get(at..length)?.iter().all(|&byte| byte == 0);
    region.require(is_padding, at, "bytes follow the last segment")?;
    Ok(entries)
}

impl SegmentHeader {
    fn parse(reader: &mut ByteReader<'_>, header: &Header) -> Decoded<Self> {
        let mut number = |allowed: Range<u64>| -> Decoded<u32> {
            let number = reader.varint()?;
            reader.require(
                allowed.contains(&number),
                "a segment's count or end is out of range",
            )?;
            Ok(number as u32)
        };
        let counts_to = |most: u32| 1..u64::from(most) + 1;
        let dimensions = Dimensions {
            directed: header.directed,
            nodes: number(counts_to(MAX_NODES))?,
            relations: number(counts_to(MAX_EDGES))?,
            edges: number(counts_to(MAX_EDGES))?,
        };
        let first = [number(0..header.nodes)?, number(0..header.nodes)?];
        let last = [number(0..header.nodes)?, number(0..header.nodes)?];
        let is_possible = dimensions.nodes <= 2 * dimensions.edges
            && dimensions.relations <= dimensions.edges
            && first <= last;
        reader.require(
            is_possible,
            "a segment's counts or ends contradict each other",
        )?;
        Ok(Self {
            dimensions,
            first,
            last,
        })
    }

    #[cfg(feature = "write")]
    pub fn write(&self, code: &[u8]) -> Vec<u8> {
        use crate::codec::blob::WriteBytes;

        let (mut bytes, dimensions) = (Vec::new(), self.dimensions);
        let counts = [dimensions.nodes, dimensions.relations, dimensions.edges];
        for number in counts.into_iter().chain(self.first).chain(self.last) {
            bytes.put_varint(number.into());
        }
        bytes.put_string(code);
        bytes
    }
}
