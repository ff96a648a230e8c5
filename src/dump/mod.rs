//! Users' file formats: reading dumps into a [`Graph`](crate::Graph), and writing rows back out.

#[cfg(feature = "arrow")]
mod arrow;
mod columns;
mod compression;
mod format;
mod guess;
mod note;
mod problem;
mod progress;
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
