//! Runs of gaps, and the labels that follow them. These are the innermost loops of every read.

use std::ops::Range;

use super::{BLOCK, CANCELS, GAP_TAGS, NEW_SET};
use crate::codec::bits::BitReader;
use crate::codec::model::Model;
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

/// What a run's gaps so far say of its next one.
#[derive(Clone, Copy)]
pub(super) struct Run<const DOWNWARD: bool> {
    /// The slot of the last entry, or at first the one just outside the run's slots.
    slot: i64,
    /// The furthest slot that the run may reach.
    limit: i64,
    /// A running mean of the gaps' tokens, times 8.
    pace: u32,
    history: u32,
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
            pace: 8 * spread,
            history: FIRST * PACES + u32::from(is_anchored),
            base: (u32::from(DOWNWARD) * SPREADS / 2 + spread / 2) as usize * HISTORIES,
        }
    }

    /// How many slots lie beyond the last entry. Below 0 once a gap has left the slots.
    #[inline(always)]
    pub fn room(&self) -> i64 {
        match DOWNWARD {
            true => self.slot - self.limit,
            false => self.limit - self.slot,
        }
    }

    /// Moves outwards by so many slots, and returns where that is.
    #[inline(always)]
    pub fn step(&mut self, slots: i64) -> u32 {
        self.slot += if DOWNWARD { -slots } else { slots };
        self.slot as u32
    }

    #[inline(always)]
    fn advance(&mut self, gap: u64, token: u32, tag: u32) {
        self.step(gap as i64 + 1);
        self.pace = self.pace / 2 + 4 * token;
        self.history = tag * PACES + self.pace / 16;
    }

    /// Decodes the gaps of `entries`.
    #[inline(always)]
    pub fn read(&mut self, gaps: &Model, reader: &mut BitReader<'_>, entries: &mut [Entry]) {
        let codes = gaps.window::<HISTORIES>(self.base);
        for_each_outwards::<DOWNWARD>(entries, |entry| {
            let gap = codes.code(self.history as usize).read(reader);
            self.advance(gap.value, gap.token, gap.tag);
            (entry.slot, entry.set) = (self.slot as u32, gap.tag.wrapping_neg());
        });
    }

    /// Puts the gap to `slot`.
    #[cfg(feature = "write")]
    #[inline(always)]
    pub fn put(&mut self, sink: &mut crate::codec::encode::Sink<'_>, slot: u32, tag: u32) {
        let (context, gap) = (self.base + self.history as usize, self.gap_to(slot));
        sink.put(crate::format::lists::GAPS, context, tag, gap);
        self.advance(gap, crate::codec::token::token_of(gap), tag);
    }

    #[cfg(feature = "write")]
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

/// The set of the entry for `slot`, if there is one among `entries`, whose labels are unread.
/// No label after its own is decoded.
#[inline]
pub(super) fn find_set(
    models: &[Model],
    reader: &mut BitReader<'_>,
    entries: &[Entry],
    downward: usize,
    slot: u32,
) -> Option<u32> {
    let at = entries
        .binary_search_by_key(&slot, |entry| entry.slot)
        .ok()?;
    if entries[at].set == Entry::CANCELS {
        return Some(Entry::CANCELS);
    }
    let so_far = match at < downward {
        true => &entries[at..],
        false => &entries[downward..=at],
    };
    let mut labels = Labels::new();
    for _ in 0..so_far.iter().filter(|entry| entry.set == UNREAD).count() {
        labels.read(models, reader);
    }
    Some(labels.current)
}
