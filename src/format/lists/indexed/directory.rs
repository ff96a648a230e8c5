//! A very long list's directory: its relations, ascending, and the blocks that have each rare one.
//! See "The directory" in `spec/lists.md`.

use std::ops::Range;

use super::WIDTH_BITS;
use super::array::{Array, MALFORMED, prefix_len};
use crate::codec::bits::BitReader;
use crate::codec::region::{Decoded, Region};

#[derive(Clone, Copy)]
pub(super) struct Directory {
    len: usize,
    relations: Array,
    /// Where each relation's postings end, from the start of the first.
    ends: Array,
}

impl Directory {
    /// Moves `reader` past the directory. The caller must check where that leaves it.
    #[inline(never)]
    pub fn parse(reader: &mut BitReader<'_>) -> Self {
        let len = reader.read_gamma() as usize + 1;
        let [relation_width, end_width] = [(); 2].map(|()| reader.read(WIDTH_BITS) as u32);
        let relations = Array {
            at: reader.position(),
            width: relation_width,
        };
        let ends = Array {
            at: relations.end(len),
            width: end_width,
        };
        let postings = ends.get(reader, len - 1).min(reader.end());
        reader.skip(ends.end(len) - relations.at + postings);
        Self {
            len,
            relations,
            ends,
        }
    }

    /// The blocks that may have `relation`. `record` must be at the end of the directory.
    pub fn find<'a>(
        &self,
        region: &Region<'_>,
        record: &BitReader<'a>,
        relation: u32,
        block_count: usize,
    ) -> Decoded<BlockNumbers<'a>> {
        let relation_at = |at| self.relations.get(record, at);
        let at = prefix_len(self.len, |at| relation_at(at) < relation.into());
        if at == self.len || relation_at(at) != u64::from(relation) {
            return Ok(BlockNumbers::All(0..0));
        }
        let end_of = |at| self.ends.end(self.len) + self.ends.get(record, at);
        let start = at.checked_sub(1).map_or(self.ends.end(self.len), end_of);
        let end = end_of(at);
        let is_valid = start <= end && end <= record.position();
        region.require(is_valid, record.end() / 8, MALFORMED)?;
        Ok(match start == end {
            true => BlockNumbers::All(0..block_count),
            false => BlockNumbers::Listed(record.over(start..end), 0..block_count),
        })
    }
}

/// The numbers of some of a list's blocks, ascending.
pub(crate) enum BlockNumbers<'a> {
    All(Range<usize>),
    /// The gaps that are left, and the blocks that they may still name.
    Listed(BitReader<'a>, Range<usize>),
}

impl Iterator for BlockNumbers<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        match self {
            Self::All(blocks) => blocks.next(),
            Self::Listed(gaps, _) if gaps.remaining() == 0 => None,
            Self::Listed(gaps, blocks) => blocks.nth(gaps.read_gamma() as usize),
        }
    }
}

/// Puts a directory. Each relation comes with its blocks, or with none if it is too common.
#[cfg(feature = "write")]
pub(super) fn put(sink: &mut crate::codec::encode::Sink<'_>, postings: &[(u32, Vec<u32>)]) {
    use crate::codec::bits::{BitWriter, bit_length};

    let (mut gaps, mut ends) = (BitWriter::default(), Vec::new());
    for (_, blocks) in postings {
        let mut next = 0;
        for &block in blocks {
            gaps.write_gamma((block - next).into());
            next = block + 1;
        }
        ends.push(gaps.len());
    }
    let last_relation = postings.last().map_or(0, |&(relation, _)| relation);
    let widths = [last_relation.into(), gaps.len()].map(bit_length);
    let mut bits = BitWriter::default();
    bits.write_gamma(postings.len() as u64 - 1);
    for width in widths {
        bits.write(width.into(), WIDTH_BITS);
    }
    for &(relation, _) in postings {
        bits.write(relation.into(), widths[0]);
    }
    for end in ends {
        bits.write(end, widths[1]);
    }
    for part in [bits, gaps] {
        let (len, bytes) = (part.len(), part.into_bytes());
        let mut reader = BitReader::new(&bytes, 0..len);
        while reader.remaining() > 0 {
            let count = reader.remaining().min(32) as u32;
            sink.put_bits(reader.read(count), count);
        }
    }
}
