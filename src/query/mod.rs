//! Finds the rows that match a triple pattern.
//!
//! [`matches`](mod@matches) chooses between lookups, the index of relations and a scan. For writing
//! the matches out, `names` and `chunks` supply the names of their ends.

#[cfg(feature = "dump")]
mod chunks;
mod lookup;
mod matches;
#[cfg(feature = "dump")]
mod names;
mod pattern;

pub use matches::Matches;
pub use pattern::Pattern;
pub(crate) use pattern::Selector;
#[cfg(feature = "dump")]
pub(crate) use {chunks::MatchChunk, names::NodeIndex};
