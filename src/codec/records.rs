//! Blocks in which any one item, a record, is found without decoding the others.
//!
//! A block opens with each record's tag and length, and the records fill it from its end backwards.
//! So finding a record takes only the lengths up to its own.

use super::bits::BitReader;
use super::blocks::Blocks;
use super::model::{Alphabet, Model};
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
    /// At the first length that is still to be read.
    reader: BitReader<'a>,
    first: u64,
    len: usize,
    /// How many of the block's records have their tag and bits below.
    known: usize,
    tags: [u8; MAX_BLOCK],
    /// Each ends where the one before it starts.
    starts: [u64; MAX_BLOCK],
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

    /// The tag and the bits of the record at `index`, which must be one of ours.
    #[inline(always)]
    pub fn find<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        index: u64,
    ) -> Decoded<(u32, BitReader<'a>)> {
        if index.wrapping_sub(bookmark.first) >= bookmark.known as u64 {
            self.read_lengths(region, bookmark, index)?;
        }
        let at = (index - bookmark.first) as usize % MAX_BLOCK;
        let end = if at == 0 {
            bookmark.reader.end()
        } else {
            bookmark.starts[at - 1]
        };
        Ok((
            bookmark.tags[at].into(),
            bookmark.reader.over(bookmark.starts[at]..end),
        ))
    }

    #[inline(never)]
    fn read_lengths<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        index: u64,
    ) -> Decoded<()> {
        let ahead = index.wrapping_sub(bookmark.first);
        // Whoever steps from one block into the next is scanning, and will want all of it.
        let is_scan = ahead == bookmark.len as u64;
        if ahead >= bookmark.len as u64 {
            let block = self.blocks.block_of(index);
            let items = self.blocks.items(block);
            bookmark.reader = self.blocks.open(region, block)?;
            (bookmark.first, bookmark.len, bookmark.known) =
                (items.start, (items.end - items.start) as usize, 0);
        }
        let wanted = if is_scan {
            bookmark.len
        } else {
            (index - bookmark.first) as usize + 1
        };
        let mut reader = bookmark.reader;
        let mut start = bookmark
            .known
            .checked_sub(1)
            .map_or(reader.end(), |last| bookmark.starts[last]) as i64;
        let (lengths, unread) = (self.lengths.code(0), bookmark.known..wanted);
        let tags = &mut bookmark.tags[unread.clone()];
        for (tag, record_start) in tags.iter_mut().zip(&mut bookmark.starts[unread]) {
            let symbol = lengths.read(&mut reader);
            start -= symbol.value as i64;
            (*tag, *record_start) = (symbol.tag as u8, start as u64);
        }
        let spare = start - reader.position() as i64;
        region.require(
            spare == 0 || (spare > 0 && wanted < bookmark.len),
            reader.end() / 8,
            "records do not fill their block",
        )?;
        (bookmark.reader, bookmark.known) = (reader, wanted);
        Ok(())
    }
}
