//! The grammars of text dumps: what the reader parses, and the writer must not break.

pub(crate) mod anomalies;
pub(crate) mod chunks;
mod dialect;
pub(crate) mod dimacs;
pub(crate) mod escape;
pub(crate) mod json;
pub(crate) mod lines;
mod lists;
pub(crate) mod matrix_market;
pub(crate) mod ntriples;
mod plain;
mod records;
pub(crate) mod style;
mod swar;

pub(crate) use dialect::{Dialect, Field, is_bare_in_r, unquote};
pub(crate) use lists::Lists;
pub(crate) use records::{Grammar, Record, RecordKind, Records};
