//! Arrow's typed columns, to and from the text cells that a graph holds.

pub(super) mod cells;
mod convert;
#[cfg(feature = "parquet")]
pub(super) mod logical;
pub(super) mod types;
