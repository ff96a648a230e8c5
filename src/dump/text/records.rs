//! Walks text record by record, and tells rows from comments and blank lines.

use std::ops::RangeInclusive;

use super::lines::{self, is_line_end, is_marked, is_space};
use super::matrix_market::Matrix;
use super::{Dialect, Field, ntriples, plain};
use crate::dump::guess::vocabulary;
use crate::dump::problem::Problem;
use crate::model::Syntax;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    Delimited(Dialect),
    NTriples,
    MatrixMarket(Matrix),
}

impl Grammar {
    pub fn syntax(self) -> Syntax {
        match self {
            Self::Delimited(dialect) => dialect.syntax(),
            Self::NTriples => Syntax::NTriples,
            Self::MatrixMarket(_) => Syntax::MatrixMarket,
        }
    }

    /// Whether a record can span lines.
    pub fn is_quoted(self) -> bool {
        matches!(self, Self::Delimited(dialect) if dialect.quoted)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Row,
    /// A row with a comment after it.
    CommentedRow,
    Comment,
    Blank,
    /// A blank row of a spreadsheet.
    BareSeparators,
    Bad(Problem),
}

#[derive(Clone, Debug)]
pub struct Record<'a> {
    pub kind: Kind,
    pub offset: usize,
    /// Without its line end. A bad record is one line, so that it takes no good ones with it.
    pub text: &'a [u8],
}

pub struct Records<'a> {
    grammar: Grammar,
    /// How many fields a row may have. It settles whether `#tag` opens a row or a comment.
    shape: RangeInclusive<usize>,
    text: &'a [u8],
    offset: usize,
    /// Those of the last record, if it was a row.
    pub fields: Vec<Field<'a>>,
    /// Whether more text could have changed how some record was read.
    pub met_open_quote: bool,
}

impl<'a> Records<'a> {
    pub fn new(grammar: Grammar, shape: RangeInclusive<usize>, text: &'a [u8]) -> Self {
        Self {
            grammar,
            shape,
            text,
            offset: 0,
            fields: Vec::new(),
            met_open_quote: false,
        }
    }

    /// Takes the next record if it is a [plain](super::plain) row that fills `fields` exactly,
    /// and returns its offset and text. This is several times faster than [`next`](Self::next).
    #[inline]
    pub fn next_plain(&mut self, fields: &mut [&'a [u8]]) -> Option<(usize, &'a [u8])> {
        let start = self.offset;
        let end = plain::split(self.grammar, self.text, start, fields)?;
        self.offset = lines::next_start(self.text, end);
        Some((start, &self.text[start..end]))
    }

    #[inline]
    fn delimited(&mut self, dialect: Dialect, text: &'a [u8]) -> (Kind, &'a [u8]) {
        let is_filler = |byte: u8| is_space(byte) || byte == dialect.separator;
        if is_filler(text[0]) || is_line_end(text[0]) {
            let line = lines::first(text);
            if line.iter().copied().all(is_filler) {
                let has_cells = !dialect.is_spaces() && line.contains(&dialect.separator);
                let kind = if has_cells {
                    Kind::BareSeparators
                } else {
                    Kind::Blank
                };
                return (kind, line);
            }
        }
        // Prose often holds commas and spaces, but seldom tabs.
        let is_prose = is_marked(text) && text.get(1).is_some_and(|&byte| is_space(byte));
        if is_prose && dialect.separator != b'\t' {
            return (Kind::Comment, lines::first(text));
        }
        let length = dialect.split(text, &mut self.fields);
        self.met_open_quote |= length == Err(Problem::UnclosedQuote);
        match length {
            Ok(length) if !is_marked(text) || self.is_row_after_all(is_prose) => {
                (Kind::Row, &text[..length])
            }
            Err(problem) if !is_marked(text) => (Kind::Bad(problem), lines::first(text)),
            _ => (Kind::Comment, lines::first(text)),
        }
    }

    fn is_row_after_all(&self, is_prose: bool) -> bool {
        self.shape.contains(&self.fields.len())
            && !(is_prose && vocabulary::names_both_ends(&self.fields))
    }

    #[inline]
    fn statement(&mut self, text: &'a [u8]) -> (Kind, &'a [u8]) {
        let problem = match ntriples::parse(text) {
            Ok(statement) if statement.graph.is_none() => {
                self.fields.extend(statement.terms.map(Field::from));
                let kind = match statement.has_comment {
                    true => Kind::CommentedRow,
                    false => Kind::Row,
                };
                return (kind, &text[..statement.length]);
            }
            Ok(_) => Problem::NotATriple("it names a graph, as N-Quads do"),
            Err(problem) => problem,
        };
        let line = lines::first(text);
        match line.trim_ascii_start().first() {
            None => (Kind::Blank, line),
            Some(b'#') => (Kind::Comment, line),
            Some(_) => (Kind::Bad(problem), line),
        }
    }

    fn entry(&mut self, matrix: Matrix, line: &'a [u8]) -> Kind {
        match line.trim_ascii_start().first() {
            None => Kind::Blank,
            Some(b'%' | b'#') => Kind::Comment,
            Some(_) => Dialect::SPACES
                .split(line, &mut self.fields)
                .and_then(|_| matrix.check(&self.fields))
                .map_or_else(Kind::Bad, |()| Kind::Row),
        }
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    #[inline]
    fn next(&mut self) -> Option<Record<'a>> {
        let offset = self.offset;
        let rest = self.text.get(offset..).filter(|rest| !rest.is_empty())?;
        self.fields.clear();
        let line = || lines::first(rest);
        let (kind, text) = match self.grammar {
            Grammar::Delimited(dialect) => self.delimited(dialect, rest),
            Grammar::NTriples => self.statement(rest),
            Grammar::MatrixMarket(matrix) => (self.entry(matrix, line()), line()),
        };
        self.offset += lines::next_start(rest, text.len());
        Some(Record { kind, offset, text })
    }
}
