//! Runs in which each label directly follows its gap, as archives and format 1 have them.
//! See "Interleaved runs" in `spec/lists.md`.

use super::labels::{self, Labels};
use super::{BAD_GAP, Entry, GAPS, SPREADS, spread};
use crate::codec::bits::BitReader;
use crate::codec::model::{Alphabet, Model};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::TOKENS_32;

/// The last class of pace stands for a run's first gap.
const PACES: u32 = 33;

/// The alphabets of a section whose counts have this many contexts.
pub(in crate::format) const fn alphabets(count_contexts: usize) -> [Alphabet; 3] {
    [
        Alphabet::valued((4 * SPREADS * PACES) as usize, 2, TOKENS_32),
        labels::ALPHABET,
        Alphabet::valued(count_contexts, 1, TOKENS_32),
    ]
}

/// What a run's gaps so far say of its next one.
#[derive(Clone, Copy)]
struct InterleavedRun {
    /// How many slots lie beyond the last entry. Below 0 once a gap has left the slots.
    room: i64,
    /// A moving average of the gaps' tokens, times 8.
    pace: u32,
    /// The part of the context that the run's direction and its last entry have settled.
    history: u32,
    direction: u32,
}

impl InterleavedRun {
    #[inline(always)]
    fn new(room: u32, count: u32, is_downward: bool) -> Self {
        let direction = u32::from(is_downward) * 2 * PACES;
        Self {
            room: room.into(),
            pace: 16 * spread(room.into(), count),
            history: direction + PACES - 1,
            direction,
        }
    }

    /// The context of the next gap, when `remaining` entries are left, that one included.
    #[inline(always)]
    fn context(&self, remaining: u32) -> usize {
        (self.history * SPREADS + spread(self.room, remaining)) as usize
    }

    #[inline(always)]
    fn advance(&mut self, gap: u64, token: u32, changes_set: u32) {
        self.room -= gap as i64 + 1;
        self.pace = self.pace / 2 + 4 * token;
        self.history = self.direction + changes_set * PACES + self.pace / 16;
    }
}

/// Decodes the runs of one list.
pub(in crate::format) struct Decoder<'m, 'a> {
    models: &'m [Model],
    reader: BitReader<'a>,
    labels: Labels,
    has_left_slots: bool,
}

impl<'m, 'a> Decoder<'m, 'a> {
    #[inline(always)]
    pub fn new(models: &'m [Model], reader: BitReader<'a>) -> Self {
        Self {
            models,
            reader,
            labels: Labels::new(),
            has_left_slots: false,
        }
    }

    /// Fills `entries` with one run. If that ends a record, `last` says whether its last entry
    /// changes the set. That entry's gap has no symbol, since the record's length gives its size.
    #[inline(always)]
    pub fn run<const DOWNWARD: bool>(
        &mut self,
        own: u32,
        slots: u32,
        entries: &mut [Entry],
        last: Option<bool>,
    ) {
        let count = entries.len();
        if count == 0 {
            return;
        }
        let room = if DOWNWARD { own } else { slots - own };
        let mut run = InterleavedRun::new(room, count as u32, DOWNWARD);
        let mut store = |remaining: usize, room: i64, set: u32| {
            let (at, slot) = match DOWNWARD {
                true => (remaining - 1, room as u32),
                false => (count - remaining, (slots - 1).wrapping_sub(room as u32)),
            };
            entries[at] = Entry { slot, set };
        };
        let gaps = &self.models[GAPS];
        for remaining in (1 + usize::from(last.is_some())..count + 1).rev() {
            let gap = gaps
                .code(run.context(remaining as u32))
                .read(&mut self.reader);
            run.advance(gap.value, gap.token, gap.tag);
            if gap.tag == 1 {
                self.labels.read(self.models, &mut self.reader);
            }
            store(remaining, run.room, self.labels.current);
        }
        if let Some(changes_set) = last {
            if changes_set {
                self.labels.read(self.models, &mut self.reader);
            }
            let bits = self.reader.remaining().min(32) as u32;
            run.room -= (1 << bits | self.reader.read(bits)) as i64;
            store(1, run.room, self.labels.current);
        }
        self.has_left_slots |= run.room < 0;
    }

    /// Checks the runs, and returns the bits that follow them.
    #[inline(always)]
    pub fn finish(self, region: &Region<'_>) -> Decoded<BitReader<'a>> {
        region.require_within(&self.reader)?;
        region.require(!self.has_left_slots, self.reader.position() / 8, BAD_GAP)?;
        Ok(self.reader)
    }
}

/// Puts a list that has only an upward run.
#[cfg(feature = "write")]
pub(super) fn put_upward_run(
    sink: &mut crate::codec::encode::Sink<'_>,
    own: u32,
    slots: u32,
    entries: &[Entry],
) {
    let count = entries.len() as u32;
    let (mut run, mut labels) = (
        InterleavedRun::new(slots - own, count, false),
        Labels::new(),
    );
    for (remaining, entry) in (1..=count).rev().zip(entries) {
        let gap = run.room as u64 - u64::from(slots - entry.slot);
        let changes_set = entry.set != labels.current;
        sink.put(GAPS, run.context(remaining), changes_set.into(), gap);
        if changes_set {
            labels.put(sink, entry.set);
        }
        run.advance(gap, crate::codec::token::token_of(gap), changes_set.into());
    }
}
