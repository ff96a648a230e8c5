//! Sequences of numbers that mostly ascend, as runs of consecutive numbers and jumps between them.
//!
//! A jump starts from the *anchor*, which is the end of the last run that was not a *detour*. In
//! `10 11 500 12`, the 500 can be a detour. The jump to 12 is then 0 ahead, and not 489 back.

use std::ops::ControlFlow;

use super::blocks::Blocks;
use super::model::Alphabet;
use super::region::{Decoded, Region};
use super::token::{TOKENS_32, TOKENS_64};

const AHEAD: u32 = 0;
const BACK: u32 = 1;
const DETOUR: u32 = 2;
/// Added to a jump's tag if its run has more than one number.
const LONG: u32 = 3;
const TAGS: u32 = 2 * LONG;

const JUMPS: usize = 0;
const RUNS: usize = 1;
/// A jump's context is the tag and size of the one before it. The last is for a block's first.
const FIRST: usize = TAGS as usize * 24;
const ALPHABETS: [Alphabet; 2] = [
    Alphabet::valued(FIRST + 1, TAGS, TOKENS_64),
    Alphabet::valued(LONG as usize, 1, TOKENS_32),
];

#[inline]
fn context_after(tag: u32, token: u32) -> usize {
    (24 * tag + token.min(8 + token / 3).min(23)) as usize
}

/// What the numbers of a run grow by.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Zero = 0,
    One = 1,
}

impl Step {
    #[inline(always)]
    fn after(self, first: u64, count: u64) -> u64 {
        first.wrapping_add(self as u64 * count)
    }
}

pub(crate) struct Sequence {
    pub blocks: Blocks,
    step: Step,
}

impl Sequence {
    pub fn parse(region: &Region<'_>, at: u64, count: u64, step: Step) -> Decoded<Self> {
        Ok(Self {
            blocks: Blocks::parse(region, at, count, &ALPHABETS)?,
            step,
        })
    }

    /// Gives `visit` each run of a block, as its first index, its first number and its length.
    #[inline]
    pub fn runs<T>(
        &self,
        region: &Region<'_>,
        block: u64,
        mut visit: impl FnMut(u64, u64, u64) -> ControlFlow<T>,
    ) -> Decoded<Option<T>> {
        let (jumps, runs) = (&self.blocks.models[JUMPS], &self.blocks.models[RUNS]);
        let (mut reader, mut items) = (self.blocks.open(region, block)?, self.blocks.items(block));
        let (mut anchor, mut next, mut context) = (0u64, 0u64, FIRST);
        while !items.is_empty() {
            let jump = jumps.code(context).read_wide(&mut reader);
            let (kind, is_long) = if jump.tag >= LONG {
                (jump.tag - LONG, true)
            } else {
                (jump.tag, false)
            };
            let length = if is_long {
                runs.code(kind as usize).read(&mut reader).value + 2
            } else {
                1
            };
            region.require_within(&reader)?;
            region.require(
                length <= items.end - items.start,
                reader.position() / 8,
                "a run leaves its block",
            )?;
            let from = if kind == DETOUR { next } else { anchor };
            let first = from.wrapping_add(if kind == BACK {
                !jump.value
            } else {
                jump.value
            });
            if let ControlFlow::Break(found) = visit(items.start, first, length) {
                return Ok(Some(found));
            }
            next = self.step.after(first, length);
            anchor = if kind == DETOUR { anchor } else { next };
            items.start += length;
            context = context_after(jump.tag, jump.token);
        }
        region.require(
            reader.remaining() == 0,
            reader.end() / 8,
            "a block has bits left over",
        )?;
        Ok(None)
    }

    /// The number at `index`, which must exist.
    pub fn get(&self, region: &Region<'_>, index: u64) -> Decoded<u64> {
        let found = self.runs(
            region,
            self.blocks.block_of(index),
            |start, first, length| match index - start {
                step if step < length => ControlFlow::Break(self.step.after(first, step)),
                _ => ControlFlow::Continue(()),
            },
        )?;
        Ok(found.unwrap_or_default())
    }

    /// The index of `number` in a block, if it is there. Runs must grow.
    pub fn find_in(&self, region: &Region<'_>, block: u64, number: u64) -> Decoded<Option<u64>> {
        self.runs(region, block, |start, first, length| {
            match number.wrapping_sub(first) {
                step if step < length => ControlFlow::Break(start + step),
                _ => ControlFlow::Continue(()),
            }
        })
    }

    pub fn for_each(&self, region: &Region<'_>, mut visit: impl FnMut(u64)) -> Decoded<()> {
        for block in 0..self.blocks.len() {
            self.runs(region, block, |_, first, length| {
                (0..length).for_each(|step| visit(self.step.after(first, step)));
                ControlFlow::<()>::Continue(())
            })?;
        }
        Ok(())
    }
}

/// Codes the `count` numbers that `number` gives. A run may start a detour where `is_detour`.
#[cfg(feature = "write")]
pub(crate) fn write(
    count: usize,
    shift: u32,
    step: Step,
    number: impl Fn(usize) -> u64 + Sync,
    is_detour: impl Fn(usize) -> bool + Sync,
    store: &crate::spill::Store,
) -> crate::Result<crate::spill::Spool<u8>> {
    let writer = super::block_writer::BlockWriter::new(&ALPHABETS, shift, store);
    writer.write_items(count, |mut items, sink| {
        let (mut anchor, mut next, mut context) = (0u64, 0u64, FIRST);
        while !items.is_empty() {
            let first = number(items.start);
            let length = (0..items.len())
                .take_while(|&at| number(items.start + at) == step.after(first, at as u64))
                .count();
            let (kind, jump) = match first.checked_sub(anchor) {
                _ if is_detour(items.start) && context != FIRST && first >= next => {
                    (DETOUR, first - next)
                }
                Some(ahead) => (AHEAD, ahead),
                None => (BACK, anchor - first - 1),
            };
            let tag = if length > 1 { kind + LONG } else { kind };
            sink.put(JUMPS, context, tag, jump);
            if length > 1 {
                sink.put(RUNS, kind as usize, 0, length as u64 - 2);
            }
            next = step.after(first, length as u64);
            anchor = if kind == DETOUR { anchor } else { next };
            items.start += length;
            context = context_after(tag, super::token::token_of(jump));
        }
    })
}
