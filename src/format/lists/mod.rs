//! The lists sections: for each slot, its superedges and corrections, as other slots with sets.
//!
//! A list is coded outwards from its own slot, as an upward and then a downward run of gaps, since
//! a good order puts most of a node's neighbours near it.

mod labels;
mod read;
#[cfg(feature = "write")]
mod write;

pub(crate) use labels::COMMON_SETS;
pub(crate) use read::{Extent, ListReader, Lists};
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

const SPREADS: u32 = 24;
const PACES: u32 = 24;
const GAP_ALPHABET: Alphabet = Alphabet::valued((4 * SPREADS * (PACES + 1)) as usize, 2, TOKENS_32);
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
    /// How many slots lie beyond the last entry.
    room: u64,
    /// A running mean of the gaps' tokens, times 8.
    pace: u32,
    /// The part of the context that the last entry has settled.
    history: u32,
    is_downward: bool,
}

impl Run {
    #[inline(always)]
    fn new(room: u32, is_downward: bool) -> Self {
        Self {
            room: room.into(),
            pace: u32::MAX,
            history: PACES,
            is_downward,
        }
    }

    /// The context of the next gap, when `remaining` entries are left, that one included.
    #[inline(always)]
    fn context(&self, remaining: u32) -> usize {
        let spread = (self.room | 1)
            .ilog2()
            .saturating_sub((remaining | 1).ilog2())
            .min(SPREADS - 1);
        ((u32::from(self.is_downward) * SPREADS + spread) * 2 * (PACES + 1) + self.history) as usize
    }

    /// Takes in an entry. `room` wraps round if the gap leaves the slots.
    #[inline(always)]
    fn advance(&mut self, gap: u64, token: u32, changes_set: bool) {
        self.room = self.room.wrapping_sub(gap + 1);
        self.pace = if self.pace == u32::MAX {
            8 * token
        } else {
            self.pace / 2 + 4 * token
        };
        self.history = ((self.pace + 8) / 16).min(PACES - 1) + u32::from(changes_set) * (PACES + 1);
    }
}
