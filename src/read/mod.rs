//! Answers questions from a file's bytes, in place.

mod cursor;
mod dictionary;
mod expand;
mod file;
mod held;
mod info;
mod relation_sets;
mod rows;
mod scan;
mod summary;
mod tally;
mod verify;

pub use cursor::{Cursor, Neighbors};
pub use file::MrsFile;
pub use info::Info;
pub use rows::{Row, RowCursor, Rows};
pub use summary::Correction;
