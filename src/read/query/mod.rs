//! Finds the rows that match a triple pattern.
//!
//! [`matches`](mod@matches) chooses between lookups, the index of relations and a scan.

mod lookup;
mod matches;
mod pattern;

pub use matches::Matches;
pub use pattern::{Pattern, Selector};
