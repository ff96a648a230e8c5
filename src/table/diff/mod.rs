//! Compares two sets of rows, to list their differences or to take one out of the other.
//!
//! Merging needs nothing from here: a packed file is one more input of [`DumpOptions`].
//!
//! [`DumpOptions`]: crate::DumpOptions

mod changes;
mod comparison;
mod remove;
#[cfg(test)]
mod tests;

pub use changes::{Change, Diff, DiffCounts};
pub use remove::Removal;
