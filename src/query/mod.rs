//! Finds the rows that match a triple pattern.

mod lookup;
mod matches;
#[cfg(feature = "dump")]
mod names;
mod pattern;

pub use matches::Matches;
#[cfg(feature = "dump")]
pub(crate) use names::NodeIndex;
pub use pattern::Pattern;
pub(crate) use pattern::Selector;
