//! The lists sections: for each slot, its superedges and corrections, as other slots with sets.
//! See `spec/lists.md`.
//!
//! A list is coded outwards from its own slot, as an upward and then a downward run of gaps, since
//! a good order puts most of a node's neighbours near it.

mod indexed;
pub(super) mod interleaved;
mod labels;
mod list;
mod reader;
mod sequential;
#[cfg(feature = "write")]
mod write;

pub(crate) use indexed::{IndexBuilder, WeightedEntry};
#[cfg(feature = "write")]
pub(crate) use labels::COMMON_SETS;
pub(crate) use list::{Entry, List};
pub(crate) use reader::{ListReader, Lists};
#[cfg(feature = "write")]
pub(crate) use write::{ListFacts, ListPart, write};

/// The positions of the models. In an archive, where no entry runs downwards, the third codes how
/// many entries there are; elsewhere it codes how many of them run downwards.
const GAPS: usize = 0;
const LABELS: usize = 1;
pub(super) const COUNTS: usize = 2;

pub(super) const BAD_COUNT: &str = "a list's count is out of range";
const BAD_GAP: &str = "a gap leaves the slots";

/// How much of a list is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// The entries from the list's own slot up.
    Upward,
}

/// What is wanted of each entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Its slot, and whether its set is [`Entry::CANCELS`]. Other sets may be left undecoded.
    Slots,
    Sets,
}

/// The number of values that [`spread`] can have.
const SPREADS: u32 = 32;

/// About the logarithm of the gaps that `remaining` entries would have if spread evenly over
/// `room` slots. For example, 4 entries in 1,024 slots give 8.
#[inline(always)]
fn spread(room: i64, remaining: u32) -> u32 {
    (room as u32 | 1)
        .ilog2()
        .wrapping_sub((remaining | 1).ilog2())
        % SPREADS
}
