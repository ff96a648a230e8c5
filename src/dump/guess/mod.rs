//! Guesses the format, the header and the columns of a dump from its start.
//!
//! A wrong guess may cost bytes, but never a row: what is not taken for an end or the relation is
//! a value, and what is not taken for a row is kept as text above the rows.

pub(crate) mod columns;
mod ends;
mod first_row;
mod grammar;
mod header;
pub(crate) mod lists;
pub(crate) mod lookalikes;
pub(crate) mod node_types;
pub(crate) mod preamble;
mod profile;
mod relation;
mod sample;
pub(crate) mod separator;
pub(crate) mod shape;
pub(crate) mod signature;

pub(crate) use sample::Sample;
