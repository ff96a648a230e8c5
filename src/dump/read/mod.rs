//! Reads dumps into a graph, in one pass.

mod chunks;
mod encoding;
mod input;
mod mapping;
mod nodes;
mod options;
mod outline;
#[cfg(feature = "parquet")]
mod parquet;
mod reader;
mod rows;
mod schema;
#[cfg(feature = "arrow")]
mod table;
mod tally;

pub use input::Input;
pub(super) use input::is_mistakable;
pub use options::{Dump, DumpOptions};
#[cfg(feature = "parquet")]
pub use parquet::hush_parquet_panics;
