//! Runs of gaps, and the labels that follow them. These are the innermost loops of every read.
//! See "Gaps and marks" in `spec/lists.md`.

use std::ops::Range;

use super::{BLOCK, CANCELS, GAP_TAGS, NEW_SET};
use crate::codec::bits::BitReader;
use crate::codec::model::{Model, Symbol, Window};
use crate::codec::region::{Decoded, Region};
use crate::format::lists::labels::Labels;
use crate::format::lists::{BAD_GAP, Entry, SPREADS, spread};

/// A gap's context has a part that is fixed for its run, which is the direction and half of the
/// spread, and a *history*, which is the last gap's tag and the class of the pace.
const PACES: u32 = 32;
/// In a history, this stands in place of the last gap's tag before a run's first gap.
const FIRST: u32 = GAP_TAGS;
const HISTORIES: usize = ((FIRST + 1) * PACES) as usize;
pub(super) const CONTEXTS: usize = SPREADS as usize * HISTORIES;

/// Until the labels are read, an entry's set is the negated tag of its gap.
const UNREAD: u32 = NEW_SET.wrapping_neg();
const _: () = assert!(CANCELS.wrapping_neg() == Entry::CANCELS);

/// How a search for one slot in a run has ended.
pub(super) enum Search {
    /// The run has an entry for it, whose gap has this tag.
    Found(u32),
    /// The run has gone past it.
    Passed,
    /// The gaps have run out before it. A bare gap may still reach it.
    Exhausted,
}

/// What a run's gaps so far say of its next one.
#[derive(Clone, Copy)]
pub(super) struct Run<const DOWNWARD: bool> {
    /// The slot of the last entry, or at first the one just outside the run's slots.
    slot: i64,
    /// The furthest slot that the run may reach.
    limit: i64,
    /// A moving average of the gaps' tokens, times 8. The last token has half of the weight, so a
    /// pace of 80 and the token 6 give `80 / 2 + 4 * 6 = 64`.
    pace: u32,
    history: u32,
    /// How many gaps are still to be read.
    unread: usize,
    /// How many of the entries that have been read have a label.
    pub labels: usize,
    /// The first of the run's contexts.
    base: usize,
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
            unread: count,
            labels: 0,
            pace: 8 * spread,
            history: FIRST * PACES + u32::from(is_anchored),
            base: (u32::from(DOWNWARD) * SPREADS / 2 + spread / 2) as usize * HISTORIES,
        }
    }

    /// Leaves the last gap unread if it `is_bare`.
    #[inline(always)]
    pub fn ending_bare(mut self, is_bare: bool) -> Self {
        self.unread -= usize::from(is_bare);
        self
    }

    /// How many slots lie beyond the last entry. Below 0 once a gap has left the slots.
    #[inline(always)]
    pub fn room(&self) -> i64 {
        match DOWNWARD {
            true => self.slot - self.limit,
            false => self.limit - self.slot,
        }
    }

    #[inline(always)]
    fn has_reached(&self, slot: u32) -> bool {
        match DOWNWARD {
            true => self.slot <= slot.into(),
            false => self.slot >= slot.into(),
        }
    }

    /// Moves outwards by so many slots, and returns where that is.
    #[inline(always)]
    pub fn step(&mut self, slots: i64) -> u32 {
        self.slot += if DOWNWARD { -slots } else { slots };
        self.slot as u32
    }

    /// Chooses the context of the next gap.
    #[inline(always)]
    fn adapt(&mut self, token: u32, tag: u32) {
        self.pace = self.pace / 2 + 4 * token;
        self.history = tag * PACES + self.pace / 16;
    }

    #[inline(always)]
    fn read_gap(&mut self, codes: Window<'_, HISTORIES>, reader: &mut BitReader<'_>) -> Symbol {
        let gap = codes.code(self.history as usize).read(reader);
        self.adapt(gap.token, gap.tag);
        self.labels += (gap.tag / NEW_SET) as usize;
        gap
    }

    /// Decodes all gaps into `entries`, which must be as many as the run has.
    #[inline(always)]
    pub fn read(&mut self, gaps: &Model, reader: &mut BitReader<'_>, entries: &mut [Entry]) {
        if self.unread == 0 {
            return;
        }
        let (codes, count) = (gaps.window(self.base), std::mem::take(&mut self.unread));
        let first = if DOWNWARD { entries.len() - count } else { 0 };
        let mut entries = entries[first..first + count].iter_mut();
        while let Some(entry) = if DOWNWARD {
            entries.next_back()
        } else {
            entries.next()
        } {
            let gap = self.read_gap(codes, reader);
            (entry.slot, entry.set) = (self.step(gap.value as i64 + 1), gap.tag.wrapping_neg());
        }
    }

    /// Decodes gaps until the run reaches `slot`.
    #[inline(always)]
    pub fn search(&mut self, gaps: &Model, reader: &mut BitReader<'_>, slot: u32) -> Search {
        while self.unread > 0 {
            let gap = self.read_gap(gaps.window(self.base), reader);
            self.step(gap.value as i64 + 1);
            self.unread -= 1;
            if self.has_reached(slot) {
                return match self.slot == i64::from(slot) {
                    true => Search::Found(gap.tag),
                    false => Search::Passed,
                };
            }
        }
        Search::Exhausted
    }

    /// Moves `reader` past the gaps that are left, and counts their labels.
    #[inline(always)]
    pub fn skip(&mut self, gaps: &Model, reader: &mut BitReader<'_>) {
        for _ in 0..std::mem::take(&mut self.unread) {
            self.read_gap(gaps.window(self.base), reader);
        }
    }

    /// Puts the gap to `slot`.
    #[cfg(feature = "write")]
    #[inline(always)]
    pub fn put(&mut self, sink: &mut crate::codec::encode::Sink<'_>, slot: u32, tag: u32) {
        let (context, gap) = (self.base + self.history as usize, self.gap_to(slot));
        sink.put(crate::format::lists::GAPS, context, tag, gap);
        self.step(gap as i64 + 1);
        self.adapt(crate::codec::token::token_of(gap), tag);
    }

    #[inline(always)]
    pub fn gap_to(&self, slot: u32) -> u64 {
        self.slot.abs_diff(slot.into()) - 1
    }
}

/// Checks that decoding has stayed within its bits, and has left this much `room` in its slots.
#[inline(always)]
pub(super) fn finish(region: &Region<'_>, reader: &BitReader<'_>, room: i64) -> Decoded<()> {
    region.require_within(reader)?;
    region.require(room >= 0, reader.position() / 8, BAD_GAP)
}

/// Reads `count` labels, and gives the entries of an upward and a downward run their sets. There
/// must be at most [`BLOCK`] of them.
#[inline(always)]
pub(super) fn read_labels(
    models: &[Model],
    reader: &mut BitReader<'_>,
    entries: &mut [Entry],
    downward: usize,
    count: usize,
) {
    *reader = match count {
        0 => return,
        1..16 => assign_labels::<16>(models, *reader, entries, downward, count),
        _ => assign_labels::<{ 2 * BLOCK }>(models, *reader, entries, downward, count),
    }
}

/// Whether an entry has a new set is hard to predict, so no branch depends on it: all labels are
/// decoded first, and then assigned to the entries. Returns the bits after them.
#[inline(never)]
fn assign_labels<'a, const ROOM: usize>(
    models: &[Model],
    mut reader: BitReader<'a>,
    entries: &mut [Entry],
    downward: usize,
    count: usize,
) -> BitReader<'a> {
    let (mut labels, mut sets) = (Labels::new(), [0; ROOM]);
    for set in &mut sets[1..count + 1] {
        labels.read(models, &mut reader);
        *set = labels.current;
    }
    let mut at = 0;
    let mut assign = |entry: &mut Entry| {
        at += usize::from(entry.set == UNREAD);
        // The mark of a cancellation has all bits set, so it survives this.
        entry.set = sets[at % ROOM] | u32::from(entry.set == Entry::CANCELS).wrapping_neg();
    };
    let (below, above) = entries.split_at_mut(downward);
    for entry in above {
        assign(entry);
    }
    for entry in below.iter_mut().rev() {
        assign(entry);
    }
    reader
}
