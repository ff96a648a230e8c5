//! Guesses the format, the header and the columns of a dump from its start.
//!
//! A wrong guess may cost bytes, but never a row: what is not taken for an end or the relation is
//! a value, and what is not taken for a row is kept as text above the rows.

pub(super) mod columns;
mod ends;
mod header;
pub(super) mod lists;
pub(super) mod lookalikes;
pub(super) mod node_types;
pub(super) mod preamble;
mod profile;
mod relation;
mod sample;
pub(super) mod separator;
pub(super) mod signature;

pub(super) use sample::Sample;
