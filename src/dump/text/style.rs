//! How each text format writes a cell, and which cells it cannot hold.

use std::borrow::Cow;

use super::dialect::bracketed_length;
use super::lists::tuple_length;
use crate::Error;
use crate::dump::Format;
use crate::dump::text::{Dialect, ntriples};
use crate::model::display::excerpt;
use crate::model::{Padding, parse_decimal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextStyle {
    Delimited(Dialect),
    /// Delimited, with no cell that a spreadsheet would run.
    Spreadsheet(Dialect),
    /// CSV that refuses a cell which a spreadsheet would run.
    Guarded(Dialect),
    /// Adjacency lists, in which no name is empty.
    Lists(Dialect),
    /// A lenient style also takes the terms that only `--lenient` reads.
    NTriples {
        is_lenient: bool,
    },
    /// Its rows are written whole, and not cell by cell.
    Json,
    Matrix,
    Dimacs,
}

/// Whether a cell may stand first, second, and anywhere later in a line.
pub type Places = [bool; 3];

impl TextStyle {
    pub fn dialect(self) -> Option<Dialect> {
        match self {
            Self::Delimited(dialect)
            | Self::Spreadsheet(dialect)
            | Self::Guarded(dialect)
            | Self::Lists(dialect) => Some(dialect),
            Self::NTriples { .. } | Self::Json | Self::Matrix | Self::Dimacs => None,
        }
    }

    pub fn separator(self) -> u8 {
        self.dialect().map_or(b' ', |dialect| dialect.separator)
    }

    /// The index into [`Places`] that applies at `position`. A quad's graph follows the rule for a
    /// subject.
    #[inline]
    pub fn place(self, position: usize) -> usize {
        match (self, position) {
            (Self::NTriples { .. }, 3) => 0,
            _ => position.min(2),
        }
    }

    /// Appends `cell` and a separator.
    #[inline]
    pub fn write_cell(self, cell: &[u8], text: &mut Vec<u8>) -> Places {
        let places = match self {
            Self::Delimited(dialect) => [dialect.write_field(cell, text); 3],
            Self::Spreadsheet(dialect) => {
                [dialect.write_field(&escape_formula(cell, dialect), text); 3]
            }
            Self::Lists(dialect) if dialect.is_spaces() && cell.starts_with(b"(") => {
                [write_bracketed(cell, text); 3]
            }
            Self::Lists(dialect) => [dialect.write_field(cell, text) && !cell.is_empty(); 3],
            Self::Guarded(dialect) => {
                [dialect.write_field(cell, text) && !is_live_formula(cell); 3]
            }
            Self::Json => [true; 3],
            Self::NTriples { is_lenient } => {
                text.extend_from_slice(cell);
                ntriples::places(cell, is_lenient)
            }
            Self::Matrix | Self::Dimacs => {
                text.extend_from_slice(cell);
                let is_index = Padding::NONE.parse(cell).is_some_and(|index| index > 0);
                [
                    is_index,
                    is_index,
                    if self == Self::Matrix {
                        is_number(cell)
                    } else {
                        is_integer(cell)
                    },
                ]
            }
        };
        text.push(self.separator());
        places
    }

    /// The error for a cell that may not stand at `position`.
    pub fn cannot_hold(self, cell: &[u8], position: usize) -> Error {
        let (format, rule) = match (self, self.dialect()) {
            (Self::Guarded(_), _) => {
                let reason = "a spreadsheet would run it; give --spreadsheet-safe to put ' before it, or --verbatim to keep it as it is";
                return Error::Unwritable {
                    text: excerpt(cell),
                    format: Format::Csv.name(),
                    reason: reason.into(),
                };
            }
            (Self::Json, _) => (Format::JsonLines, "a string is UTF-8"),
            (Self::Lists(_), _) => (
                Format::AdjacencyList,
                "a name must not be empty, or contain a separator or line end",
            ),
            (_, Some(dialect)) if dialect.is_spaces() => (
                Format::Spaces,
                "a field must not be empty, or contain a space, tab or line end",
            ),
            (_, Some(_)) => (
                Format::Tsv,
                "a field must not contain a separator or line end",
            ),
            (Self::Matrix, _) if position < 2 => {
                (Format::MatrixMarket, "a node must be an integer from 1")
            }
            (Self::Matrix, _) => (Format::MatrixMarket, "a value must be a number"),
            (Self::Dimacs, _) if position < 2 => {
                (Format::Dimacs, "a node must be an integer from 1")
            }
            (Self::Dimacs, _) => (Format::Dimacs, "a weight must be an integer"),
            _ if position == 3 => (Format::NQuads, "a graph must be an <IRI> or a _:blank node"),
            _ if position == 0 => (
                Format::NTriples,
                "a subject must be an <IRI> or a _:blank node",
            ),
            _ if position == 1 => (Format::NTriples, "a predicate must be an <IRI>"),
            _ => (
                Format::NTriples,
                "an object must be an <IRI>, a _:blank node or a \"literal\"",
            ),
        };
        unwritable(format, cell, rule)
    }
}

pub fn unwritable(format: Format, text: &[u8], rule: &str) -> Error {
    Error::Unwritable {
        text: excerpt(text),
        format: format.name(),
        reason: format!("{rule}; --to csv holds anything"),
    }
}

/// Appends a name that starts with `(` to a list that is split by spaces, and returns whether it can be.
fn write_bracketed(name: &[u8], text: &mut Vec<u8>) -> bool {
    if tuple_length(name) == Some(name.len()) {
        text.extend_from_slice(name);
        return true;
    }
    let fits = Dialect::SPACES.write_field(name, text);
    // A second space keeps a later name from closing this one's bracket.
    text.extend(bracketed_length(name).is_err().then_some(b' '));
    fits
}

pub fn is_integer(cell: &[u8]) -> bool {
    parse_decimal(cell.strip_prefix(b"-").unwrap_or(cell)).is_some()
}

pub fn is_number(cell: &[u8]) -> bool {
    str::from_utf8(cell).is_ok_and(|text| text.parse::<f64>().is_ok())
}

/// Whether `cell` would do something in a spreadsheet. A sign or an `@` alone can call nothing.
pub fn is_live_formula(cell: &[u8]) -> bool {
    match cell.trim_ascii_start() {
        [b'=', ..] => true,
        [b'+' | b'-' | b'@', rest @ ..] => memchr::memchr3(b'(', b'!', b'|', rest).is_some(),
        _ => false,
    }
}

/// `cell`, behind an apostrophe if a spreadsheet would take it for a formula.
pub fn escape_formula(cell: &[u8], dialect: Dialect) -> Cow<'_, [u8]> {
    let is_formula = match cell.trim_ascii_start().first() {
        Some(b'=' | b'@') => true,
        Some(b'+' | b'-') => !is_number(cell) || !cell.iter().any(u8::is_ascii_digit),
        // A spreadsheet takes quotes off even in TSV.
        Some(b'"') => !dialect.is_quoted(),
        _ => false,
    };
    if is_formula {
        [b"'", cell].concat().into()
    } else {
        cell.into()
    }
}
