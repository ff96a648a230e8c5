//! Runs of gaps, and the labels that follow them. These are the innermost loops of every read.

use std::ops::Range;

use super::{BLOCK, CANCELS, GAP_TAGS, NEW_SET};
use crate::codec::bits::BitReader;
use crate::codec::model::Model;
use crate::format::lists::labels::Labels;
use crate::format::lists::{Entry, SPREADS, spread};

const PACES: u32 = 32;
/// In a context, this stands in place of the last gap's tag before a run's first gap.
const FIRST: u32 = GAP_TAGS;
const TAG_STRIDE: u32 = PACES;
const SPREAD_STRIDE: u32 = (FIRST + 1) * TAG_STRIDE;
const DIRECTION_STRIDE: u32 = SPREADS * SPREAD_STRIDE;
pub(super) const CONTEXTS: usize = 2 * DIRECTION_STRIDE as usize;

/// A run of this many entries or more keeps its first spread, which then says about as much as a
/// new one for each gap would, and takes no time.
pub const STEADY: u32 = 16;

/// Until the labels are read, an entry's set is the negated tag of its gap.
const UNREAD: u32 = NEW_SET.wrapping_neg();
const _: () = assert!(CANCELS.wrapping_neg() == Entry::CANCELS);

/// What a run's gaps so far say of its next one.
#[derive(Clone, Copy)]
pub(super) struct Run<const DOWNWARD: bool> {
    /// The slot of the last entry, or at first the one just outside the run's slots.
    slot: i64,
    /// The furthest slot that the run may reach.
    limit: i64,
    /// A running mean of the gaps' tokens, times 8.
    pace: u32,
    /// The part of the context that the last gap has settled.
    history: u32,
    /// The part of the context that the direction and the spread have settled.
    base: u32,
    is_steady: bool,
}

impl<const DOWNWARD: bool> Run<DOWNWARD> {
    /// A run of `count` entries within `slots`. It `is_anchored` if a skip point has given its
    /// first slot, so that its first gap is 0.
    #[inline(always)]
    pub fn new(slots: Range<u32>, count: usize, is_anchored: bool) -> Self {
        let (low, high) = (i64::from(slots.start), i64::from(slots.end));
        let spread = spread(high - low, count as u32);
        Self {
            slot: if DOWNWARD { high } else { low - 1 },
            limit: if DOWNWARD { low } else { high - 1 },
            pace: 16 * spread,
            history: FIRST * TAG_STRIDE + u32::from(is_anchored),
            base: Self::base(spread),
            is_steady: count as u32 >= STEADY,
        }
    }

    #[inline(always)]
    fn base(spread: u32) -> u32 {
        u32::from(DOWNWARD) * DIRECTION_STRIDE + spread * SPREAD_STRIDE
    }

    /// How many slots lie beyond the last entry. Below 0 once a gap has left the slots.
    #[inline(always)]
    pub fn room(&self) -> i64 {
        match DOWNWARD {
            true => self.slot - self.limit,
            false => self.limit - self.slot,
        }
    }

    /// The context of the next gap, when `remaining` entries are left, that one included.
    #[inline(always)]
    fn context(&self, is_steady: bool, remaining: usize) -> usize {
        let base = match is_steady {
            true => self.base,
            false => Self::base(spread(self.room(), remaining as u32)),
        };
        (base + self.history) as usize
    }

    #[inline(always)]
    fn step(&mut self, gap: u64) {
        self.slot += if DOWNWARD { !gap } else { gap + 1 } as i64;
    }

    #[inline(always)]
    fn advance(&mut self, gap: u64, token: u32, tag: u32) {
        self.step(gap);
        self.pace = self.pace / 2 + 4 * token;
        self.history = tag * TAG_STRIDE + self.pace / 16;
    }

    /// Decodes the gaps of `entries`, after which the run has `more`.
    #[inline(always)]
    pub fn read(
        &mut self,
        gaps: &Model,
        reader: &mut BitReader<'_>,
        entries: &mut [Entry],
        more: usize,
    ) {
        match self.is_steady {
            true => self.read_as::<true>(gaps, reader, entries, more),
            false => self.read_as::<false>(gaps, reader, entries, more),
        }
    }

    #[inline(always)]
    fn read_as<const IS_STEADY: bool>(
        &mut self,
        gaps: &Model,
        reader: &mut BitReader<'_>,
        entries: &mut [Entry],
        more: usize,
    ) {
        let mut remaining = entries.len() + more;
        for_each_outwards::<DOWNWARD>(entries, |entry| {
            let gap = gaps.code(self.context(IS_STEADY, remaining)).read(reader);
            self.advance(gap.value, gap.token, gap.tag);
            (entry.slot, entry.set) = (self.slot as u32, gap.tag.wrapping_neg());
            remaining -= 1;
        });
    }

    /// Decodes a bare gap, which is all the bits that are left, and returns its slot.
    #[inline(always)]
    pub fn read_bare(&mut self, reader: &mut BitReader<'_>) -> u32 {
        let bits = reader.remaining().min(32) as u32;
        self.step((1 << bits | reader.read(bits)) - 1);
        self.slot as u32
    }

    /// Puts the gap to `slot`, when `remaining` entries are left, that one included.
    #[cfg(feature = "write")]
    #[inline(always)]
    pub fn put(
        &mut self,
        sink: &mut crate::codec::encode::Sink<'_>,
        slot: u32,
        tag: u32,
        remaining: usize,
    ) {
        let (context, gap) = (self.context(self.is_steady, remaining), self.gap_to(slot));
        sink.put(crate::format::lists::GAPS, context, tag, gap);
        self.advance(gap, crate::codec::token::token_of(gap), tag);
    }

    #[cfg(feature = "write")]
    #[inline(always)]
    pub fn gap_to(&self, slot: u32) -> u64 {
        self.slot.abs_diff(slot.into()) - 1
    }
}

#[inline(always)]
fn for_each_outwards<const DOWNWARD: bool>(entries: &mut [Entry], visit: impl FnMut(&mut Entry)) {
    match DOWNWARD {
        true => entries.iter_mut().rev().for_each(visit),
        false => entries.iter_mut().for_each(visit),
    }
}

/// Gives the entries of an upward and a downward run their sets, which must be at most [`BLOCK`].
///
/// Whether an entry has a new set is hard to predict, so no branch depends on it: all labels are
/// decoded first, and then handed out.
#[inline(always)]
pub(super) fn read_labels(
    models: &[Model],
    reader: &mut BitReader<'_>,
    entries: &mut [Entry],
    downward: usize,
) {
    let count = entries.iter().filter(|entry| entry.set == UNREAD).count();
    match count {
        0 => {}
        1..16 => hand_out_labels::<16>(models, reader, entries, downward, count),
        _ => hand_out_labels::<{ 2 * BLOCK }>(models, reader, entries, downward, count),
    }
}

#[inline(always)]
fn hand_out_labels<const ROOM: usize>(
    models: &[Model],
    reader: &mut BitReader<'_>,
    entries: &mut [Entry],
    downward: usize,
    count: usize,
) {
    let (mut labels, mut sets) = (Labels::new(), [0; ROOM]);
    for set in &mut sets[1..=count] {
        labels.read(models, reader);
        *set = labels.current;
    }
    let mut at = 0;
    let mut hand_out = |entry: &mut Entry| {
        at += usize::from(entry.set == UNREAD);
        let cancels = entry.set == Entry::CANCELS;
        entry.set = sets[at % ROOM] | u32::from(cancels).wrapping_neg();
    };
    let (below, above) = entries.split_at_mut(downward);
    for_each_outwards::<false>(above, &mut hand_out);
    for_each_outwards::<true>(below, &mut hand_out);
}
