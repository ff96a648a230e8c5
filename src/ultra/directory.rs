//! Finds the segments of a section without decoding them (`spec/ultra.md#segments`).

use std::ops::Range;

use super::edges::Dimensions;
use super::segment::{Ends, MAX_EDGES, MAX_NODES};
use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::format::container::Header;
use crate::ultra::mixing::ITEMS_PER_BYTE;

/// A segment's header and the length of its code are eight varints, of nine bytes at most.
const MAX_HEADER_BYTES: usize = 72;

/// What precedes a segment's code: its counts, and its first and last pair.
#[derive(Clone, Copy, Debug)]
pub(super) struct SegmentHeader {
    pub dimensions: Dimensions,
    pub first: Ends,
    pub last: Ends,
}

pub(super) struct StoredSegment {
    pub header: SegmentHeader,
    /// Where the segment's arithmetic code is in the section.
    pub code: Range<u64>,
}

/// Reads the header of each segment. The codes between them are skipped, and so not paged in.
pub(super) fn parse(region: &Region<'_>, file: &Header) -> Decoded<Vec<StoredSegment>> {
    let length = region.len() as u64;
    let (mut segments, mut at, mut edges_left) = (Vec::<StoredSegment>::new(), 0, file.edges);
    // An edge that is stored once counts twice, so the padding shows where such segments end.
    let has_more = |at: u64| Ok(at < length && region.get(at..at + 1)? != [0]);
    while edges_left > 0 && (!file.is_stored_once() || has_more(at)?) {
        let bytes = region.get(at..length.min(at + MAX_HEADER_BYTES as u64))?;
        let mut reader = ByteReader::new(bytes, region.file_offset() + at);
        let (header, code_length) = (SegmentHeader::parse(&mut reader, file)?, reader.varint()?);
        let start = at + (bytes.len() - reader.rest().len()) as u64;
        let edges = u64::from(header.dimensions.edges);
        let ascends = (segments.last()).is_none_or(|before| before.header.last < header.first);
        reader.require(ascends, "the segments do not ascend")?;
        reader.require(code_length <= length - start, "a segment runs past the end")?;
        // Setting up a segment's model takes time, however few its edges are.
        reader.require(
            segments.len() as u64 <= length / ITEMS_PER_BYTE,
            "there are too many segments",
        )?;
        reader.require(edges <= edges_left, "there are more edges than stated")?;
        at = start + code_length;
        edges_left -= edges;
        segments.push(StoredSegment {
            header,
            code: start..at,
        });
    }
    let is_padding = region.get(at..length)?.iter().all(|&byte| byte == 0);
    region.require(is_padding, at, "bytes follow the last segment")?;
    Ok(segments)
}

impl SegmentHeader {
    fn parse(reader: &mut ByteReader<'_>, file: &Header) -> Decoded<Self> {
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
            directed: file.directed,
            nodes: number(counts_to(MAX_NODES))?,
            relations: number(counts_to(MAX_EDGES))?,
            edges: number(counts_to(MAX_EDGES))?,
        };
        let first = [number(0..file.nodes)?, number(0..file.nodes)?];
        let last = [number(0..file.nodes)?, number(0..file.nodes)?];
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

    /// Returns the segment as it is stored: this header, and then `code`.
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
