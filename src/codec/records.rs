//! Blocks in which any one item, a record, is found without decoding the others.
//!
//! A block opens with each record's tag and length, and the records fill it from its end backwards.
//! So finding a record takes only the lengths up to its own.

use super::bits::BitReader;
use super::blocks::Blocks;
use super::model::{Alphabet, Code, Model};
use super::region::{Decoded, Region};
use super::token::TOKENS_40;

pub(crate) const TAGS: u32 = 128;
pub(super) const LENGTHS: Alphabet = Alphabet::valued(1, TAGS, TOKENS_40);
pub(super) const MAX_SHIFT: u32 = 5;
const MAX_BLOCK: usize = 1 << MAX_SHIFT;

pub(crate) struct Records {
    pub blocks: Blocks,
    lengths: Model,
}

/// What is known of the last block, so that its other records are found without starting over.
#[derive(Clone, Default)]
pub(crate) struct Bookmark<'a> {
    /// This reader is at the first length that is still to be read.
    reader: BitReader<'a>,
    /// The index of the block's first record, and its number of records.
    first: u64,
    len: usize,
    /// How many of the block's records have their tag and bits below.
    known: usize,
    tags: [u8; MAX_BLOCK],
    /// The block's end, and then where each record starts. Each ends at the bound before its own.
    bounds: Bounds,
    /// Whether the block was opened for its first record, as it is in a scan.
    was_entered_at_start: bool,
}

#[derive(Clone)]
struct Bounds([u64; MAX_BLOCK + 1]);

impl Default for Bounds {
    fn default() -> Self {
        Self([0; MAX_BLOCK + 1])
    }
}

impl<'a> Bookmark<'a> {
    /// The tag and the bits of the record at `index`, if they are known.
    #[inline(always)]
    pub fn get(&self, index: u64) -> Option<(u32, BitReader<'a>)> {
        let at = index.wrapping_sub(self.first);
        (at < self.known as u64).then(|| self.record(at as usize))
    }

    #[inline(always)]
    fn record(&self, at: usize) -> (u32, BitReader<'a>) {
        let (at, bounds) = (at % MAX_BLOCK, &self.bounds.0);
        (
            self.tags[at].into(),
            self.reader.over(bounds[at + 1]..bounds[at]),
        )
    }

    /// Reads lengths until `wanted` records are known, and returns how many bits are left between
    /// the lengths and those records. If that is negative, the records must not be used.
    #[inline(never)]
    fn read_lengths(&mut self, code: Code<'_>, wanted: usize) -> i64 {
        let (mut reader, wanted) = (self.reader, wanted.min(MAX_BLOCK));
        let mut start = self.bounds.0[self.known];
        code.read_each(&mut reader, self.known..wanted, |at, symbol| {
            start = start.wrapping_sub(symbol.value);
            (self.tags[at], self.bounds.0[at + 1]) = (symbol.tag as u8, start);
        });
        (self.reader, self.known) = (reader, wanted);
        start.wrapping_sub(reader.position()) as i64
    }
}

impl Records {
    pub fn parse(region: &Region<'_>, count: u64, alphabets: &[Alphabet]) -> Decoded<Self> {
        let mut blocks = Blocks::parse(region, 0, count, &[alphabets, &[LENGTHS]].concat())?;
        region.require(
            blocks.shift() <= MAX_SHIFT,
            0,
            "blocks of records are too large",
        )?;
        let lengths = blocks.models.remove(alphabets.len());
        Ok(Self { blocks, lengths })
    }

    /// The tag and the bits of the record at `index`, which must exist.
    #[inline(always)]
    pub fn find<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        index: u64,
    ) -> Decoded<(u32, BitReader<'a>)> {
        if bookmark.get(index).is_none() {
            self.advance(region, bookmark, index)?;
        }
        Ok(bookmark.record((index - bookmark.first) as usize))
    }

    /// Makes `bookmark` know the record at `index`.
    #[inline(never)]
    fn advance<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        index: u64,
    ) -> Decoded<()> {
        let ahead = index.wrapping_sub(bookmark.first);
        // A caller that has gone through one block and steps into the next is scanning, so all
        // lengths of that block are read at once.
        let is_scan = ahead == bookmark.len as u64 && bookmark.was_entered_at_start;
        if ahead >= bookmark.len as u64 {
            let block = self.blocks.block_of(index);
            let items = self.blocks.items(block);
            bookmark.reader = self.blocks.open(region, block)?;
            bookmark.bounds.0[0] = bookmark.reader.end();
            (bookmark.first, bookmark.len) = (items.start, (items.end - items.start) as usize);
            (bookmark.known, bookmark.was_entered_at_start) = (0, index == items.start);
        }
        let wanted = match is_scan {
            true => bookmark.len,
            false => (index - bookmark.first) as usize + 1,
        };
        let spare = bookmark.read_lengths(self.lengths.code(0), wanted);
        if spare < 0 || (spare > 0 && wanted == bookmark.len) {
            let end = std::mem::take(bookmark).reader.end();
            return Err(region.invalid(end / 8, "records do not fill their block"));
        }
        Ok(())
    }
}
