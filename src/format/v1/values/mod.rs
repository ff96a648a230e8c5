//! The values section of format 1 (`spec/values-1.md`). Its blocks are large, and a directory finds
//! them by the node that holds their first row.

mod block;

use self::block::RowBlockReader;
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};
use crate::format::values::{CellBuffer, HeldEdge, Pair, REPEATS};

/// A block's entry in the directory has its first row's node and edge, and where the block ends.
const DIRECTORY_ENTRY_BYTES: u64 = 24;

/// A place among the stored rows. Its methods are those of [format 2's](crate::format::values::RowDecoder).
pub(crate) struct Decoder<'a> {
    directory: Directory<'a>,
    is_folded: bool,
    block: RowBlockReader,
    next_block: u64,
    /// The holder of the next row, and how many of its edges come before that row's.
    position: (u64, u64),
    /// After a seek, how many edges of the first holder have their rows in earlier blocks.
    edges_to_ignore: u64,
}

impl<'a> Decoder<'a> {
    /// `column_count` counts the columns that are not constant.
    pub fn new(region: Region<'a>, column_count: usize, is_folded: bool) -> Decoded<Self> {
        Ok(Self {
            directory: Directory::parse(region, column_count)?,
            is_folded,
            block: RowBlockReader::default(),
            next_block: 0,
            position: (0, 0),
            edges_to_ignore: 0,
        })
    }

    pub fn seek(&mut self, pair: Pair, position: Option<Pair>) -> Decoded<Option<Pair>> {
        let block = self.directory.block_before(pair.0)?;
        if position.is_some() && block < self.next_block {
            return Ok(position);
        }
        self.position = match block {
            0 => (0, 0),
            _ => self.directory.first_edge(block)?,
        };
        (self.block, self.next_block) = (RowBlockReader::default(), block);
        self.edges_to_ignore = self.position.1;
        Ok(Some((self.position.0.min(pair.0.into()) as u32, 0)))
    }

    #[inline]
    pub fn skip_edge(&mut self, edge: HeldEdge) -> Decoded<bool> {
        if self.edges_to_ignore > 0 && self.position.0 == u64::from(edge.holder) {
            self.edges_to_ignore -= 1;
        } else {
            while self.next_row(edge)? & REPEATS != 0 {}
        }
        Ok(true)
    }

    pub fn next_row(&mut self, edge: HeldEdge) -> Decoded<u8> {
        if self.position.0 != u64::from(edge.holder) {
            (self.position, self.edges_to_ignore) = ((edge.holder.into(), 0), 0);
        }
        if self.block.is_used_up() {
            self.block = self.directory.block(self.next_block, self.position)?;
            self.next_block += 1;
        }
        let shape = self.block.advance(edge.keys(self.is_folded))?;
        self.position.1 += u64::from(shape & REPEATS == 0);
        Ok(shape)
    }

    pub fn finish(&self, is_last_node: bool) -> Decoded<()> {
        let is_used_up = self.block.is_used_up() && self.next_block == self.directory.block_count;
        let is_valid = is_used_up || !is_last_node;
        (self.directory.region).require(is_valid, 0, "there are more rows than edges")
    }

    #[inline]
    pub fn read_cell(&self, column: usize, cell: &mut CellBuffer) {
        self.block.read_cell(column, cell);
    }
}

#[derive(Clone, Copy)]
struct Directory<'a> {
    region: Region<'a>,
    block_count: u64,
    column_count: usize,
}

impl<'a> Directory<'a> {
    /// `column_count` counts the columns that are not constant.
    fn parse(region: Region<'a>, column_count: usize) -> Decoded<Self> {
        let block_count = u64::from_le_bytes(region.array(0)?);
        region.require(
            block_count <= region.len() as u64 / DIRECTORY_ENTRY_BYTES,
            0,
            "there are too many blocks",
        )?;
        let directory = Self {
            region,
            block_count,
            column_count,
        };
        region.require(
            directory.start(block_count)? == region.len() as u64,
            0,
            "the blocks do not fill their section",
        )?;
        Ok(directory)
    }

    fn field(&self, block: u64, field: u64) -> Decoded<u64> {
        self.region
            .array(8 + block * DIRECTORY_ENTRY_BYTES + 8 * field)
            .map(u64::from_le_bytes)
    }

    fn start(&self, block: u64) -> Decoded<u64> {
        let after_directory = 8 + self.block_count * DIRECTORY_ENTRY_BYTES;
        block
            .checked_sub(1)
            .map_or(Ok(after_directory), |before| self.field(before, 2))
    }

    /// The node that holds a block's first row, and how many of its edges come before that row's.
    fn first_edge(&self, block: u64) -> Decoded<(u64, u64)> {
        Ok((self.field(block, 0)?, self.field(block, 1)?))
    }

    /// The block to start from, to meet the first row of `node`.
    fn block_before(&self, node: u32) -> Decoded<u64> {
        Ok(partition_point(self.block_count, |block| {
            Ok(self.field(block, 0)? < node.into())
        })?
        .saturating_sub(1))
    }

    /// Opens a block, whose first row must be of the edge at `position`.
    fn block(&self, block: u64, position: (u64, u64)) -> Decoded<RowBlockReader> {
        self.region.require(
            block < self.block_count,
            0,
            "there are fewer rows than edges",
        )?;
        self.region.require(
            self.first_edge(block)? == position,
            0,
            "a block does not start where the directory says",
        )?;
        let start = self.start(block)?;
        let bytes = self.region.get(start..self.start(block + 1)?)?;
        let file_offset = self.region.file_offset() + start;
        RowBlockReader::parse(bytes, file_offset, self.column_count)
    }
}
