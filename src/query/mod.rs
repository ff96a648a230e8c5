//! Finds the rows that match a triple pattern.

mod matches;
#[cfg(feature = "dump")]
mod names;
mod pattern;

pub use matches::Matches;
#[cfg(feature = "dump")]
pub(crate) use names::NodeIndex;
pub use pattern::Pattern;
