//! The lists sections: for each slot, its superedges and corrections, as other slots with sets.
//!
//! A list is coded outwards from its own slot, as an upward and then a downward run of gaps, since
//! a good order puts most of a node's neighbours near it.

mod labels;
mod read;
#[cfg(feature = "write")]
mod write;

#[cfg(feature = "write")]
pub(crate) use labels::COMMON_SETS;
pub(crate) use read::{Extent, List, ListReader, Lists};
#[cfg(feature = "write")]
pub(crate) use write::write;

use crate::codec::model::Alphabet;
use crate::codec::records;
use crate::codec::token::TOKENS_32;

/// A superedge or a correction, as its list holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    pub slot: u32,
    pub set: u32,
}

/// Lists as records, or, in an archive, one after another.
const INDEXED: u16 = 0;
const SEQUENTIAL: u16 = 1;

/// The models. The third codes how many entries run downwards; in an archive, where none do, it
/// codes how many there are.
const GAPS: usize = 0;
const LABELS: usize = 1;
const SPLITS: usize = 2;
const COUNTS: usize = 2;

const SPREADS: u32 = 32;
/// The last stands for a run's first gap.
const PACES: u32 = 33;
const GAP_ALPHABET: Alphabet = Alphabet::valued((4 * SPREADS * PACES) as usize, 2, TOKENS_32);
const INDEXED_ALPHABETS: [Alphabet; 3] = [
    GAP_ALPHABET,
    labels::ALPHABET,
    Alphabet::valued(TOKENS_32 as usize, 1, TOKENS_32),
];
const SEQUENTIAL_ALPHABETS: [Alphabet; 3] = [
    GAP_ALPHABET,
    labels::ALPHABET,
    Alphabet::valued(16 * 16, 1, TOKENS_32),
];

const _: () = assert!(2 * TOKENS_32 <= records::TAGS);

/// The context of a list's count in an archive, from the tokens of the two counts before it.
#[inline(always)]
fn count_context(context: usize, token: u32) -> usize {
    context % 16 * 16 + token.min(15) as usize
}

/// What a run's gaps so far say of its next one.
#[derive(Clone, Copy)]
struct Run {
    /// How many slots lie beyond the last entry. Below 0 once a gap has left the slots.
    room: i64,
    /// A running mean of the gaps' tokens, times 8.
    pace: u32,
    /// The part of the context that the run's direction and its last entry have settled.
    history: u32,
    direction: u32,
}

impl Run {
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

/// About the logarithm of the gaps that `remaining` entries would have if spread evenly.
#[inline(always)]
fn spread(room: i64, remaining: u32) -> u32 {
    (room as u32 | 1)
        .ilog2()
        .wrapping_sub((remaining | 1).ilog2())
        % SPREADS
}
