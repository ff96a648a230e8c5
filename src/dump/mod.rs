//! Users' file formats: reading dumps into rows, and writing rows back out.
//!
//! `text` has the grammar of each text format, and `arrow` the types of tables. `guess` works out
//! the form of a dump from its start. `read` and `write` use all three.

#[cfg(feature = "arrow")]
mod arrow;
mod callback;
mod columns;
mod compression;
mod format;
mod guess;
mod note;
mod problem;
mod read;
mod text;
mod vocabulary;
mod write;

pub use format::Format;
pub use note::{Note, NoteKind, suggest_node};
#[cfg(feature = "parquet")]
pub use read::silence_parquet_panics;
pub use read::{Dump, DumpOptions, DumpRows, Input};
#[cfg(feature = "arrow")]
pub(crate) use write::BatchBuilder;
pub use write::UnpackOptions;
#[cfg(feature = "arrow")]
pub use write::{BatchOptions, Batches, NameColumns};
pub(crate) use {read::direction_mismatch, write::LineFormatter};
