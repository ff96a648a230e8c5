//! Tells a row that starts with `#` or `%` from a comment, and from a row that is commented out.

use hashbrown::HashSet;

use super::Sample;
use super::stats::CellKind;
use crate::dump::text::{Dialect, Field, lines};
use crate::model::Fingerprint;

/// What the rows without a mark look like.
#[derive(Clone, Default)]
pub struct Marks {
    /// The hashes of their cells.
    known: HashSet<u64>,
    is_numeric: Vec<bool>,
    /// Whether the dump has names such as `#tag`.
    has_tags: bool,
    /// Whether the user has said that every line of a row's shape is one.
    takes_all: bool,
}

impl Marks {
    pub fn new(sample: &Sample<'_>, takes_all: bool) -> Self {
        let cells = || sample.rows.iter().flatten();
        let mut marks = Self {
            known: cells().map(|cell| Fingerprint::hash(&cell[..])).collect(),
            is_numeric: (0..sample.width())
                .map(|at| CellKind::of_column(sample.column(at)).is_numeric())
                .collect(),
            has_tags: cells().any(|cell| cell.len() > 1 && lines::has_comment_mark(cell)),
            takes_all,
        };
        let unknown = sample
            .marked_names
            .iter()
            .filter(|name| !marks.is_known(without_mark(name)));
        marks.has_tags |= 2 * unknown.count() > sample.marked_names.len();
        marks
    }

    pub fn is_known(&self, cell: &[u8]) -> bool {
        !cell.is_empty() && self.known.contains(&Fingerprint::hash(cell))
    }

    /// Whether a line with these `fields`, which starts with a mark and has a row's width, is a row.
    pub fn is_row(&self, fields: &[Field<'_>], dialect: Dialect) -> bool {
        let [first, later @ ..] = fields else {
            return false;
        };
        // Comments seldom hold tabs, but a sentence may well hold commas.
        let is_prose = first.get(1) == Some(&b' ') && dialect.separator != b'\t';
        let columns = || fields.iter().zip(&self.is_numeric);
        if self.is_known(first) || (self.takes_all && !is_prose) {
            return true;
        }
        if columns()
            .any(|(field, &is_numeric)| is_numeric && CellKind::of_cell(field) == CellKind::Text)
        {
            return false;
        }
        if self.is_known(without_mark(first)) && !self.has_tags {
            return false;
        }
        let is_like_rows = || {
            later.iter().any(|field| self.is_known(field))
                || columns().any(|(field, &is_numeric)| {
                    is_numeric && CellKind::of_cell(field).is_numeric() && field[0] != b' '
                })
        };
        !is_prose || is_like_rows()
    }
}

fn without_mark(name: &[u8]) -> &[u8] {
    name[name.iter().take_while(|byte| b"#%".contains(byte)).count()..].trim_ascii_start()
}
