//! Seeks in a list that has an index.
//! See "Indexed records" in `spec/lists.md`.

use std::ops::Range;

use super::array::{Array, MALFORMED, prefix_len};
use super::directory::{BlockNumbers, Directory};
use super::run::{Run, Search, finish, read_labels};
use super::{CANCELS, Record, Shape, WIDTH_BITS};
use crate::codec::bits::{BitReader, bit_length};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::unzigzag;
use crate::format::lists::labels::Labels;
use crate::format::lists::{Detail, Entry, Extent, GAPS, List};

/// The index of one list.
#[derive(Clone, Copy)]
pub(crate) struct Index<'a> {
    /// The record, whose reader is at the start of the first block.
    record: Record<'a>,
    shape: Shape,
    directory: Option<Directory>,
    /// The skip points, which end the record: the blocks' first slots, offsets and ranks.
    starts: Array,
    offsets: Array,
    ranks: Array,
}

impl<'a> Index<'a> {
    pub(in crate::format::lists) fn parse(
        mut record: Record<'a>,
        region: &Region<'_>,
    ) -> Decoded<Self> {
        let (bits, end) = (record.reader.remaining(), record.reader.end());
        let (shape, _) = record.read_head(region)?;
        let reader = &mut record.reader;
        let rank_width = if shape.has_ranks() {
            reader.read(WIDTH_BITS) as u32
        } else {
            0
        };
        let directory = (reader.read(1) == 1).then(|| Directory::parse(reader));

        let ending_at = |end: u64, width: u32, len: usize| Array {
            at: end.saturating_sub(len as u64 * u64::from(width)),
            width,
        };
        let ranks = ending_at(end, rank_width, shape.blocks() - 1);
        let offsets = ending_at(ranks.at, bit_length(bits), shape.blocks() - 1);
        let slot_width = bit_length(record.slots.into());
        let starts = ending_at(offsets.at, slot_width, shape.stored_starts());
        region.require(reader.position() < starts.at, end / 8, MALFORMED)?;
        Ok(Self {
            record,
            shape,
            directory,
            starts,
            offsets,
            ranks,
        })
    }

    /// Whether [`rank`](Self::rank) may be used.
    pub fn has_ranks(&self) -> bool {
        self.shape.has_ranks()
    }

    pub(super) fn has_directory(&self) -> bool {
        self.directory.is_some()
    }

    pub fn block_count(&self) -> usize {
        self.shape.blocks()
    }

    /// The lowest slot that belongs to a block. After the last block comes the number of slots.
    #[inline]
    pub fn start(&self, block: usize) -> u32 {
        let first_upward = self.shape.downward_blocks();
        match block {
            0 => 0,
            _ if block == self.block_count() => self.record.slots,
            _ if block == first_upward => self.record.own,
            _ => {
                let stored = block - 1 - usize::from(0 < first_upward && first_upward < block);
                let start = self.starts.get(&self.record.reader, stored);
                start.min(self.record.slots.into()) as u32
            }
        }
    }

    /// The block where an entry for `slot` would be.
    #[inline]
    pub fn block_of(&self, slot: u32) -> usize {
        let is_passed = |at| self.starts.get(&self.record.reader, at) <= slot.into();
        let has_both_runs = 0 < self.shape.downward && self.shape.downward < self.shape.count;
        prefix_len(self.shape.stored_starts(), is_passed)
            + usize::from(has_both_runs && slot >= self.record.own)
    }

    /// What the list adds to a node's number of edges with the nodes below a block's start.
    #[inline]
    pub fn rank(&self, block: usize) -> i64 {
        let stored = |at| unzigzag(self.ranks.get(&self.record.reader, at));
        block.checked_sub(1).map_or(0, stored)
    }

    /// The blocks that may have entries with `relation`.
    pub fn blocks_with(&self, region: &Region<'_>, relation: u32) -> Decoded<BlockNumbers<'a>> {
        match &self.directory {
            Some(directory) => {
                directory.find(region, &self.record.reader, relation, self.block_count())
            }
            None => Ok(BlockNumbers::All(0..self.block_count())),
        }
    }

    /// Appends the entries of the whole list, or of its upward run.
    pub fn read(
        &self,
        region: &Region<'_>,
        extent: Extent,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        let first = match extent {
            Extent::Whole => 0,
            Extent::Upward => self.shape.downward_blocks(),
        };
        (first..self.block_count())
            .try_for_each(|block| self.append_block(region, block, detail, list))
    }

    /// Appends the entries of a block, which must be one of the list's.
    #[inline(never)]
    pub fn append_block(
        &self,
        region: &Region<'_>,
        block: usize,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        let entries = list.append(self.shape.entries(block).len());
        let (models, mut reader) = (self.record.models, self.open(region, block)?);
        let (downward, room, labels) = if block < self.shape.downward_blocks() {
            let mut run = self.run::<true>(block);
            run.read(&models[GAPS], &mut reader, entries);
            (entries.len(), run.room(), run.labels)
        } else {
            let mut run = self.run::<false>(block);
            run.read(&models[GAPS], &mut reader, entries);
            (0, run.room(), run.labels)
        };
        finish(region, &reader, room)?;
        if detail == Detail::Sets {
            read_labels(models, &mut reader, entries, downward, labels);
            let is_used_up = reader.position() == reader.end();
            region.require(is_used_up, reader.end() / 8, MALFORMED)?;
        }
        Ok(())
    }

    /// The set of the entry for `slot`, if there is one.
    #[inline(never)]
    pub fn find(&self, region: &Region<'_>, slot: u32) -> Decoded<Option<u32>> {
        let block = self.block_of(slot);
        let mut reader = self.open(region, block)?;
        let set = match block < self.shape.downward_blocks() {
            true => self.find_in(self.run::<true>(block), &mut reader, slot),
            false => self.find_in(self.run::<false>(block), &mut reader, slot),
        };
        region.require_within(&reader).map(|()| set)
    }

    #[inline(always)]
    fn find_in<const DOWNWARD: bool>(
        &self,
        mut run: Run<DOWNWARD>,
        reader: &mut BitReader<'_>,
        slot: u32,
    ) -> Option<u32> {
        let models = self.record.models;
        let search = run.search(&models[GAPS], reader, slot);
        match (search, run.labels) {
            (Search::Found(CANCELS), _) => Some(Entry::CANCELS),
            (Search::Found(_), 0) => Some(0),
            (Search::Found(_), labels) => {
                run.skip(&models[GAPS], reader);
                Some(Labels::set_after(models, reader, labels))
            }
            _ => None,
        }
    }

    /// The run of a block, which must have that direction.
    #[inline(always)]
    fn run<const DOWNWARD: bool>(&self, block: usize) -> Run<DOWNWARD> {
        let (start, end, own) = (self.start(block), self.start(block + 1), self.record.own);
        let slots = if DOWNWARD {
            start..end.min(own)
        } else {
            start.max(own)..end
        };
        let is_innermost = block + usize::from(DOWNWARD) == self.shape.downward_blocks();
        Run::new(slots, self.shape.entries(block).len(), !is_innermost)
    }

    /// The bits of a block.
    #[inline(always)]
    fn open(&self, region: &Region<'_>, block: usize) -> Decoded<BitReader<'a>> {
        let bits = self.bits(block);
        region.require(bits.end <= self.starts.at, bits.start / 8, MALFORMED)?;
        Ok(self.record.reader.over(bits))
    }

    #[inline(always)]
    fn bits(&self, block: usize) -> Range<u64> {
        let reader = &self.record.reader;
        let start = |block: usize| match block {
            0 => reader.position(),
            _ if block == self.block_count() => self.starts.at,
            _ => reader.position() + self.offsets.get(reader, block - 1),
        };
        start(block)..start(block + 1)
    }
}
