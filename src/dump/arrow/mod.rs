//! Arrow's typed columns, to and from the text cells that a graph holds.

pub(crate) mod cells;
mod convert;

pub(crate) mod times;
pub(crate) mod types;
