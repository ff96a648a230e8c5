//! Guesses the format, the header and the columns of a dump from its start.
//!
//! A published format is known by its [profile](profiles). For any other dump, general rules
//! decide, and where they leave real doubt, reading stops.

pub(crate) mod columns;
mod ends;
mod first_row;
mod grammar;
pub(crate) mod habits;
mod header;
pub(crate) mod lists;
pub(crate) mod lookalikes;
pub(crate) mod marks;
pub(crate) mod node_table;
pub(crate) mod node_types;
pub(crate) mod preamble;
pub(crate) mod profiles;
mod relation;
mod sample;
pub(crate) mod separator;
pub(crate) mod shape;
pub(crate) mod signature;
mod stats;

pub(crate) use sample::Sample;
