//! Reads dumps into rows, in one pass.
//!
//! `reader` takes each input through these steps:
//!
//! 1. `input` opens it, and undoes its compression and its encoding.
//! 2. `shape` describes it from its start, with `grammar`, `preamble` and the guesses.
//! 3. `joining` makes the graph's schema from the first dump, and matches later dumps with it. The
//!    result is a `mapping` from the dump's columns to the graph's.
//! 4. `text`, `table` or `packed` adds its rows to the builder.

mod anomalies;
mod chunks;
mod column_options;
mod encoding;
mod folder;
mod grammar;
mod input;
mod joining;
mod mapping;
mod matching;
mod nodes;
mod options;
mod origin;
mod packed;
#[cfg(feature = "parquet")]
mod parquet;
mod partitions;
mod preamble;
mod prescan;
mod progress;
mod reader;
mod rows;
mod schema;
mod shape;
mod shared;
#[cfg(feature = "arrow")]
mod table;
mod text;

pub use input::Input;
pub(super) use input::looks_like_another_format;
pub use options::{Dump, DumpOptions, DumpRows};
pub(crate) use packed::direction_mismatch;
#[cfg(feature = "parquet")]
pub use parquet::silence_parquet_panics;
