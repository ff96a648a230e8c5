//! Items coded in blocks, with the models before them and an offset for each block.

use std::ops::Range;

use super::bits::BitReader;
use super::model::{Alphabet, Model};
use super::region::{Decoded, Region};

/// The most items in a block is 2 to this power.
pub(super) const MAX_SHIFT: u32 = 12;
/// This is more than any valid models take.
const MAX_HEAD_BYTES: u32 = 1 << 24;

pub(crate) struct Blocks {
    pub models: Vec<Model>,
    item_count: u64,
    shift: u32,
    offset_width: u32,
    offsets_at: u64,
    payload_at: u64,
}

impl Blocks {
    /// Reads the blocks of `item_count` items that fill `region` from byte `at` on.
    pub fn parse(
        region: &Region<'_>,
        at: u64,
        item_count: u64,
        alphabets: &[Alphabet],
    ) -> Decoded<Self> {
        let head_bytes = region.u32(at)?;
        let [shift, offset_width] = region.array(at + 4)?.map(u32::from);
        let in_range = shift <= MAX_SHIFT && offset_width <= 56 && head_bytes <= MAX_HEAD_BYTES;
        region.require(in_range, at, "a size in the head is out of range")?;

        let offsets_at = at + 6 + u64::from(head_bytes);
        let mut head = region.bits((at + 6) * 8..offsets_at * 8)?;
        let mut parse =
            |alphabet| Model::parse(&mut head, alphabet).filter(|_| head.position() <= head.end());
        let models = alphabets.iter().map(&mut parse).collect::<Option<_>>();
        let models = models.ok_or_else(|| region.invalid(at + 6, "a model is malformed"))?;

        let block_count = item_count.div_ceil(1 << shift);
        let payload_at = offsets_at + ((block_count + 1) * u64::from(offset_width)).div_ceil(8);
        let blocks = Self {
            models,
            item_count,
            shift,
            offset_width,
            offsets_at,
            payload_at,
        };
        let fills = blocks.start(region, 0)? == payload_at * 8
            && blocks.start(region, block_count)?.div_ceil(8) == region.len() as u64;
        region.require(fills, offsets_at, "the blocks do not fill their section")?;
        Ok(blocks)
    }

    pub fn len(&self) -> u64 {
        self.item_count.div_ceil(1 << self.shift)
    }

    pub fn shift(&self) -> u32 {
        self.shift
    }

    #[inline(always)]
    pub fn block_of(&self, item: u64) -> u64 {
        item >> self.shift
    }

    #[inline(always)]
    pub fn items(&self, block: u64) -> Range<u64> {
        block << self.shift..self.item_count.min((block + 1) << self.shift)
    }

    /// Where a block starts, in bits from the start of the region.
    #[inline(always)]
    pub fn start(&self, region: &Region<'_>, block: u64) -> Decoded<u64> {
        Ok(self.payload_at * 8 + region.packed(self.offsets_at, self.offset_width, block)?)
    }

    /// The bits of a block, which must exist.
    #[inline(always)]
    pub fn open<'a>(&self, region: &Region<'a>, block: u64) -> Decoded<BitReader<'a>> {
        let width = u64::from(self.offset_width);
        let at = self.offsets_at * 8 + block * width;
        let mut offsets = region.bits(at..at + 2 * width)?;
        let (start, end) = (
            offsets.read(self.offset_width),
            offsets.read(self.offset_width),
        );
        region.bits(self.payload_at * 8 + start..self.payload_at * 8 + end)
    }

    /// The last block of which `starts_at_or_before` holds, given that it holds for a prefix.
    pub fn search(
        &self,
        starts_at_or_before: impl FnMut(u64) -> Decoded<bool>,
    ) -> Decoded<Option<u64>> {
        Ok(partition_point(self.len(), starts_at_or_before)?.checked_sub(1))
    }
}

/// The length of the prefix of `0..count` for which `holds`.
pub(crate) fn partition_point(
    count: u64,
    mut holds: impl FnMut(u64) -> Decoded<bool>,
) -> Decoded<u64> {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle)? {
            low = middle + 1
        } else {
            high = middle
        }
    }
    Ok(low)
}
