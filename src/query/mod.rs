//! Finds the rows that match a triple pattern.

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
