//! The two-level index that finds a block by its first edge (`spec/values.md#parts`).
//!
//! The directory lists the groups of blocks, and each group starts with a list of its own blocks.
//! So a writer has to keep only the directory in memory.

use std::ops::Range;

use super::{HeldEdge, Pair};
use crate::codec::bits::BitReader;
use crate::codec::blob::ByteReader;
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};

/// The footer has the offset of the head, and the number of groups.
const FOOTER_BYTES: u64 = 16;
/// A directory entry has the group's first holder and its offset.
const DIRECTORY_ENTRY_BYTES: u64 = 12;
/// A group starts with its number of blocks, and the widths of their holders and offsets.
const GROUP_HEADER_BYTES: u64 = 6;
const MAX_BLOCK_ROWS: u64 = 1 << 16;

// A block's first varint has these flags, and above them its number of rows, less one.
const HAS_START: u64 = 1;
const HAS_LITERALS: u64 = 2;
const BLOCK_FLAG_BITS: u32 = 2;

/// The edge of a block's first row. Blocks are in the order of this type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BlockStart {
    pub holder: u32,
    /// The other end and the stored relation, or `None` for the holder's very first row.
    pub edge: Option<(u32, u32)>,
}

impl BlockStart {
    #[inline(always)]
    pub fn at(edge: HeldEdge) -> Self {
        Self {
            holder: edge.holder,
            edge: Some((edge.other, edge.relation)),
        }
    }

    /// Whether no earlier block can have a row of `pair`, or of the pairs after it. A block that
    /// starts with an edge of `pair` does not precede it, since that edge may have had rows before.
    pub fn precedes(self, (holder, other): Pair) -> bool {
        let edge = Some((other, 0));
        self < Self { holder, edge }
    }
}

pub(super) struct BlockIndex {
    /// Where the section's head is. The groups lie before it, and the directory after it.
    pub head: Range<u64>,
    group_count: u64,
}

/// The parsed header of a group. Its offsets count from the start of the section.
#[derive(Clone, Copy)]
struct BlockGroup {
    number: u64,
    first_holder: u32,
    block_count: u64,
    holder_bits: u32,
    offset_bits: u32,
    entries_at: u64,
    blocks_at: u64,
    end: u64,
}

/// A block whose header has been parsed.
#[derive(Clone, Copy)]
pub(super) struct StoredBlock<'a> {
    group: BlockGroup,
    number: u64,
    /// Where the block starts in the section.
    pub offset: u64,
    pub start: BlockStart,
    pub row_count: u64,
    /// The length of the literal texts, and their stored bytes.
    pub literals: Option<(u64, &'a [u8])>,
    pub bits: BitReader<'a>,
}

impl BlockIndex {
    pub fn parse(region: &Region<'_>) -> Decoded<Self> {
        let footer_at = (region.len() as u64).saturating_sub(FOOTER_BYTES);
        let head_at = u64::from_le_bytes(region.array(footer_at)?);
        let group_count = u64::from_le_bytes(region.array(footer_at + 8)?);
        let directory_at = footer_at.checked_sub(group_count.saturating_mul(DIRECTORY_ENTRY_BYTES));
        let index = Self {
            head: head_at..directory_at.unwrap_or_default(),
            group_count,
        };
        let fits = !index.head.is_empty() && index.group_offset(region, 0)? == 0;
        region.require(fits, footer_at, "the parts do not fill their section")?;
        Ok(index)
    }

    pub fn first<'a>(&self, region: &Region<'a>) -> Decoded<Option<StoredBlock<'a>>> {
        self.first_of_group(region, 0)
    }

    pub fn next<'a>(
        &self,
        region: &Region<'a>,
        block: &StoredBlock<'a>,
    ) -> Decoded<Option<StoredBlock<'a>>> {
        match block.number + 1 {
            next if next < block.group.block_count => block.group.block(region, next).map(Some),
            _ => self.first_of_group(region, block.group.number + 1),
        }
    }

    /// The last block that starts before the rows of `pair`.
    pub fn find<'a>(&self, region: &Region<'a>, pair: Pair) -> Decoded<Option<StoredBlock<'a>>> {
        // The index has only each block's holder. Where that is the pair's holder too, the search
        // reads the block's header for the rest of its first edge.
        let groups = partition_point(self.group_count, |number| {
            let holder = region.u32(self.entry_offset(number))?;
            let start = || self.group(region, number)?.block(region, 0);
            Ok(holder < pair.0 || holder == pair.0 && start()?.start.precedes(pair))
        })?;
        let Some(number) = groups.checked_sub(1) else {
            return Ok(None);
        };
        let group = self.group(region, number)?;
        let blocks = partition_point(group.block_count, |number| {
            let holder = group.entry(region, number)?.0;
            Ok(holder < pair.0
                || holder == pair.0 && group.block(region, number)?.start.precedes(pair))
        })?;
        group.block(region, blocks.saturating_sub(1)).map(Some)
    }

    fn entry_offset(&self, group: u64) -> u64 {
        self.head.end + group * DIRECTORY_ENTRY_BYTES
    }

    /// Where a group starts, or for the number after the last group, where that one ends.
    fn group_offset(&self, region: &Region<'_>, number: u64) -> Decoded<u64> {
        if number == self.group_count {
            return Ok(self.head.start);
        }
        let offset = u64::from_le_bytes(region.array(self.entry_offset(number) + 4)?);
        let is_inside = offset < self.head.start;
        region.require(is_inside, self.head.end, "a group starts past the head")?;
        Ok(offset)
    }

    fn first_of_group<'a>(
        &self,
        region: &Region<'a>,
        number: u64,
    ) -> Decoded<Option<StoredBlock<'a>>> {
        let block = || self.group(region, number)?.block(region, 0);
        (number < self.group_count).then(block).transpose()
    }

    fn group(&self, region: &Region<'_>, number: u64) -> Decoded<BlockGroup> {
        let at = self.group_offset(region, number)?;
        let block_count = u64::from(region.u32(at)?);
        let [holder_bits, offset_bits] = region.array(at + 4)?.map(u32::from);
        let in_range = block_count > 0 && holder_bits <= 31 && offset_bits <= 32;
        region.require(in_range, at, "a group's sizes are out of range")?;
        let entries_at = at + GROUP_HEADER_BYTES;
        let entry_bytes = (block_count * u64::from(holder_bits + offset_bits)).div_ceil(8);
        Ok(BlockGroup {
            number,
            first_holder: region.u32(self.entry_offset(number))?,
            block_count,
            holder_bits,
            offset_bits,
            entries_at,
            blocks_at: entries_at + entry_bytes,
            end: self.group_offset(region, number + 1)?,
        })
    }
}

impl BlockGroup {
    /// A block's first holder, and where in the section the block ends.
    #[inline]
    fn entry(&self, region: &Region<'_>, block: u64) -> Decoded<(u32, u64)> {
        let width = u64::from(self.holder_bits + self.offset_bits);
        let at = 8 * self.entries_at + block * width;
        let mut bits = region.bits(at..at + width)?;
        let holder = (self.first_holder).saturating_add(bits.read(self.holder_bits) as u32);
        Ok((holder, self.blocks_at + bits.read(self.offset_bits)))
    }

    fn block<'a>(self, region: &Region<'a>, number: u64) -> Decoded<StoredBlock<'a>> {
        let (holder, end) = self.entry(region, number)?;
        let offset = match number {
            0 => self.blocks_at,
            _ => self.entry(region, number - 1)?.1,
        };
        let mut reader = ByteReader::new(region.get(offset..end)?, region.file_offset() + offset);
        reader.require(
            (number > 0 || holder == self.first_holder)
                && (number + 1 < self.block_count || end == self.end),
            "the blocks do not match their group",
        )?;
        let header = reader.varint()?;
        let row_count = (header >> BLOCK_FLAG_BITS) + 1;
        reader.require(row_count <= MAX_BLOCK_ROWS, "a block has too many rows")?;
        let mut id = || -> Decoded<u32> {
            u32::try_from(reader.varint()?).map_err(|_| reader.invalid("an id is out of range"))
        };
        let edge = match header & HAS_START {
            0 => None,
            _ => Some((id()?, id()?)),
        };
        let literals = match header & HAS_LITERALS {
            0 => None,
            _ => Some((reader.varint()?, reader.string()?)),
        };
        Ok(StoredBlock {
            group: self,
            number,
            offset,
            start: BlockStart { holder, edge },
            row_count,
            literals,
            bits: region.bits(8 * (end - reader.rest().len() as u64)..8 * end)?,
        })
    }
}

/// Appends what precedes a block's literals and symbols.
pub(super) fn write_block_header(
    start: BlockStart,
    row_count: usize,
    has_literals: bool,
    bytes: &mut Vec<u8>,
) {
    use crate::codec::blob::WriteBytes;

    let flags =
        u64::from(start.edge.is_some()) * HAS_START + u64::from(has_literals) * HAS_LITERALS;
    bytes.put_varint((row_count as u64 - 1) << BLOCK_FLAG_BITS | flags);
    if let Some((other, relation)) = start.edge {
        bytes.put_varint(other.into());
        bytes.put_varint(relation.into());
    }
}

/// Returns a whole group. `entries` has each block's first holder, and its end in `blocks`.
pub(super) fn write_group(entries: &[(u32, usize)], blocks: &[u8]) -> Vec<u8> {
    use crate::codec::bits::{BitWriter, bit_length};

    let (Some(&(first_holder, _)), Some(&(last_holder, _))) = (entries.first(), entries.last())
    else {
        return Vec::new();
    };
    let holder_bits = bit_length((last_holder - first_holder).into());
    let offset_bits = bit_length(blocks.len() as u64);
    let mut bits = BitWriter::default();
    bits.write(entries.len() as u64, 32);
    bits.write(holder_bits.into(), 8);
    bits.write(offset_bits.into(), 8);
    for &(holder, end) in entries {
        bits.write((holder - first_holder).into(), holder_bits);
        bits.write(end as u64, offset_bits);
    }
    [&bits.into_bytes(), blocks].concat()
}

/// The directory and the footer, as they grow with each group that is written.
#[derive(Default)]
pub(super) struct DirectoryWriter {
    bytes: Vec<u8>,
    groups_end: u64,
}

impl DirectoryWriter {
    pub fn add_group(&mut self, first_holder: u32, byte_count: usize) {
        self.bytes.extend(first_holder.to_le_bytes());
        self.bytes.extend(self.groups_end.to_le_bytes());
        self.groups_end += byte_count as u64;
    }

    /// The bytes that follow the head.
    pub fn finish(mut self) -> Vec<u8> {
        let group_count = self.bytes.len() as u64 / DIRECTORY_ENTRY_BYTES;
        self.bytes.extend(self.groups_end.to_le_bytes());
        self.bytes.extend(group_count.to_le_bytes());
        self.bytes
    }
}
