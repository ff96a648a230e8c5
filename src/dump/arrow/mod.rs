//! Arrow's typed columns, to and from the text cells that a graph holds.

pub(super) mod cells;
pub(super) mod types;
