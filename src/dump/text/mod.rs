//! The grammars of text dumps: what the reader parses, and the writer must not break.

mod dialect;
pub(super) mod dimacs;
pub(super) mod lines;
pub(super) mod matrix_market;
pub(super) mod ntriples;
mod plain;
mod records;
mod swar;

pub(super) use dialect::{Dialect, Field, is_bare_in_r, quote};
pub(super) use records::{Grammar, Lists, Record, RecordKind, Records};
