//! Turns a graph into a file, a shard at a time.
//!
//! Each shard is summarized, and its supernodes are [ordered](ordering) and [numbered](numbering).
//! Once every node has its slot, a second pass derives the [entries](entries), which wait in
//! [parts](lists) to be coded. So a poor summary of a shard costs bytes, and never rows.

mod bisection;
mod deliver;
mod derivation;
mod encode;
mod entries;
mod lists;
mod numbering;
mod ordering;
mod pack;
mod sets;
#[cfg(test)]
mod tests;
mod ultra;
mod values;

pub use pack::{PackOptions, Stage};
