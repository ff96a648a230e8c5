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

pub use format::Format;
pub use note::{Note, NoteKind};
pub use read::{Dump, DumpOptions, Input};
