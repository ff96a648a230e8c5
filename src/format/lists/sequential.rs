//! An archive's lists: upward runs, one after another, in large blocks.
//! See "Codec 1" in `spec/lists.md`.

use std::ops::Range;

use super::interleaved::{self, Decoder};
use super::{BAD_COUNT, COUNTS, List};
use crate::codec::bits::BitReader;
use crate::codec::blocks::Blocks;
use crate::codec::model::Alphabet;
use crate::codec::region::{Decoded, Region};

pub(crate) const ALPHABETS: [Alphabet; 3] = interleaved::alphabets(16 * 16);

/// The context of a list's count, from the tokens of the two counts before it.
#[inline(always)]
fn count_context(context: usize, token: u32) -> usize {
    context % 16 * 16 + token.min(15) as usize
}

/// Where reading stopped in a block, so that a later list of that block needs no new start.
#[derive(Clone, Default)]
pub(super) struct Position<'a> {
    reader: BitReader<'a>,
    /// The slots of the block that are still to be read.
    unread: Range<u64>,
    context: usize,
}

impl<'a> Position<'a> {
    /// Replaces the contents of `list` with the list of `slot`.
    #[inline(never)]
    pub fn read(
        &mut self,
        blocks: &Blocks,
        region: &Region<'a>,
        slot: u32,
        slots: u32,
        list: &mut List,
    ) -> Decoded<()> {
        // The position is taken, so that nothing is resumed from after an error.
        let mut at = std::mem::take(self);
        if !at.unread.contains(&slot.into()) {
            let block = blocks.block_of(slot.into());
            at = Self {
                reader: blocks.open(region, block)?,
                unread: blocks.items(block),
                context: 0,
            };
        }
        let end = at.reader.end() / 8;
        for own in at.unread.start as u32..slot + 1 {
            let count = blocks.models[COUNTS].code(at.context).read(&mut at.reader);
            at.context = count_context(at.context, count.token);
            let most = at.reader.remaining().min(slots.into());
            region.require(count.value <= most, end, BAD_COUNT)?;
            list.clear();
            let mut decoder = Decoder::new(&blocks.models, at.reader);
            decoder.run::<false>(own, slots, list.append(count.value as usize), None);
            at.reader = decoder.finish(region)?;
        }
        at.unread.start = u64::from(slot) + 1;
        let is_used_up = !at.unread.is_empty() || at.reader.remaining() == 0;
        region.require(is_used_up, end, "a block has bits left over")?;
        *self = at;
        Ok(())
    }
}

/// Puts one block, given the number of entries and the coded run of each of its lists. The counts'
/// model must be the sink's only one.
#[cfg(feature = "write")]
pub(super) fn put_block(
    lists: &[crate::codec::record_writer::Record<'_>],
    sink: &mut crate::codec::encode::Sink<'_>,
) {
    let mut context = 0;
    for &(count, run) in lists {
        sink.put(0, context, 0, count.into());
        context = count_context(context, crate::codec::token::token_of(count.into()));
        sink.put_coded(run);
    }
}
