//! Finds the rows that match a triple pattern.

mod lookup;
mod matches;
#[cfg(feature = "dump")]
mod names;
mod pattern;
#[cfg(feature = "dump")]
mod segments;

pub use matches::Matches;
pub use pattern::Pattern;
pub(crate) use pattern::Selector;
#[cfg(feature = "dump")]
pub(crate) use {names::NodeIndex, segments::Segment};
