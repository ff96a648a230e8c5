//! The default layout's lists: a record for each slot, with an index if the list is long.
//! See "Codec 2" in `spec/lists.md`.
//!
//! Gaps come before labels, so a reader that wants only the neighbours stops early. A long list is
//! cut into blocks that decode alone. Its skip points say where each block starts, in slots, in
//! bits and in edges, and its directory says which blocks have a rare relation.

mod array;
mod builder;
mod directory;
mod index;
mod record;
mod run;
#[cfg(feature = "write")]
mod write;

pub(crate) use builder::{IndexBuilder, WeightedEntry};
pub(crate) use index::Index;
pub(super) use record::Record;
#[cfg(feature = "write")]
pub(crate) use write::put_record;

use std::ops::Range;

use super::labels;
use crate::codec::model::Alphabet;
use crate::codec::records;
use crate::codec::token::{TOKENS_32, TOKENS_64};

/// The most entries in a block, and in a list without an index.
const BLOCK: usize = 128;

/// A list of this many entries or more stores its degree, as one with an index always does.
const MIN_WITH_DEGREE: usize = 24;
/// An index of more blocks than this stores their ranks.
const UNRANKED_BLOCKS: usize = 4;

/// The tags of a gap, which say what the entry's set is. The specification calls them marks.
const SAME_SET: u32 = 0;
const CANCELS: u32 = 1;
const NEW_SET: u32 = 2;
const GAP_TAGS: u32 = 3;

/// A record without an index has as its tag four times the token of its count, plus an ending: the
/// tag of its last gap, if that is bare, or else this.
const NO_BARE_GAP: u32 = GAP_TAGS;
const ENDINGS: u32 = GAP_TAGS + 1;
/// A record with an index has as its tag the token of its count, plus this.
const FIRST_INDEXED_TAG: u32 = records::TAGS - TOKENS_32;

/// The bits of a field that gives the width of other fields.
const WIDTH_BITS: u32 = 6;

/// The position of the model of degrees.
const DEGREES: usize = 3;

pub(crate) const ALPHABETS: [Alphabet; 4] = [
    Alphabet::valued(run::CONTEXTS, GAP_TAGS, TOKENS_32),
    labels::ALPHABET,
    Alphabet::valued(TOKENS_32 as usize, 1, TOKENS_32),
    Alphabet::valued(TOKENS_32 as usize, 1, TOKENS_64),
];

/// How a list falls into blocks, which are numbered by ascending slots.
///
/// Each run is cut from the list's own slot outwards. So 300 entries, of which 130 run downwards,
/// make blocks of 2 and 128 entries below that slot, and of 128 and 42 from it on.
#[derive(Clone, Copy)]
struct Shape {
    count: usize,
    downward: usize,
}

impl Shape {
    #[inline(always)]
    fn downward_blocks(self) -> usize {
        self.downward.div_ceil(BLOCK)
    }

    #[inline(always)]
    fn blocks(self) -> usize {
        self.downward_blocks() + (self.count - self.downward).div_ceil(BLOCK)
    }

    #[inline(always)]
    fn has_ranks(self) -> bool {
        self.blocks() > UNRANKED_BLOCKS
    }

    /// The positions of a block's entries in the list.
    #[inline(always)]
    fn entries(self, block: usize) -> Range<usize> {
        let end = self.downward + (block + 1) * BLOCK - self.downward_blocks() * BLOCK;
        end.saturating_sub(BLOCK)..end.min(self.count)
    }

    /// How many blocks have their first slot stored: all but the first, and the first upward one.
    #[inline(always)]
    fn stored_starts(self) -> usize {
        self.blocks() - 1 - usize::from(0 < self.downward && self.downward < self.count)
    }
}
