//! Reads dumps into a graph, in one pass.

mod admission;
mod chunks;
mod column_options;
mod encoding;
mod folder;
mod grammar;
mod input;
mod mapping;
mod matching;
mod meter;
mod nodes;
mod oddities;
mod options;
mod origin;
mod outline;
mod packed;
#[cfg(feature = "parquet")]
mod parquet;
mod partitions;
mod preamble;
mod reader;
mod rows;
mod schema;
mod shared;
mod survey;
#[cfg(feature = "arrow")]
mod table;
mod text;

pub use input::Input;
pub(super) use input::is_mistakable;
pub use options::{Dump, DumpOptions, DumpRows};
pub(crate) use packed::direction_mismatch;
#[cfg(feature = "parquet")]
pub use parquet::silence_parquet_panics;
