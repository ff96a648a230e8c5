//! Walks text record by record, and tells rows from comments and blank lines.

use std::ops::RangeInclusive;

use super::dimacs::Dimacs;
use super::lines::{self, has_comment_mark, is_space};
use super::matrix_market::Matrix;
use super::{Dialect, Field, Lists, ntriples, plain};
use crate::dump::problem::Problem;
use crate::dump::vocabulary;
use crate::model::Syntax;
use crate::model::limits::MAX_COLUMNS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    Delimited(Dialect),
    NTriples,
    NQuads,
    MatrixMarket(Matrix),
    Lists(Lists),
    Dimacs(Dimacs),
    /// Its records have no fields, since those are found by their keys.
    JsonLines,
}

impl Grammar {
    pub fn syntax(self) -> Syntax {
        match self {
            Self::Delimited(dialect) => dialect.syntax(),
            Self::NTriples | Self::NQuads => Syntax::NTriples,
            Self::MatrixMarket(_) => Syntax::MatrixMarket,
            Self::JsonLines => Syntax::JsonLines,
            Self::Lists(lists) => Syntax::Lists {
                separator: lists.dialect.separator,
                grouping: lists.grouping,
            },
            Self::Dimacs(graph) => Syntax::Dimacs { tag: graph.tag },
        }
    }

    pub fn dialect(self) -> Option<Dialect> {
        match self {
            Self::Delimited(dialect) | Self::Lists(Lists { dialect, .. }) => Some(dialect),
            _ => None,
        }
    }

    /// Whether a record can span lines.
    pub fn is_quoted(self) -> bool {
        self.dialect().is_some_and(Dialect::is_quoted)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RecordKind {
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
    pub kind: RecordKind,
    pub offset: usize,
    /// The record without its line end. A bad record is always one line, so that an unclosed quote
    /// does not swallow the good rows below it.
    pub text: &'a [u8],
}

pub struct Records<'a> {
    grammar: Grammar,
    /// How many fields a row may have. A line such as `#tag,ada` is a row if it has that many, and
    /// otherwise a comment.
    widths: RangeInclusive<usize>,
    text: &'a [u8],
    offset: usize,
    /// The fields of the last record, if it was a row.
    pub fields: Vec<Field<'a>>,
    /// Whether a quote was still open at the end of the text. More text might have closed it.
    pub met_open_quote: bool,
}

impl<'a> Records<'a> {
    pub fn new(grammar: Grammar, widths: RangeInclusive<usize>, text: &'a [u8]) -> Self {
        Self {
            grammar,
            widths,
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
    fn delimited(
        &mut self,
        dialect: Dialect,
        limit: usize,
        text: &'a [u8],
    ) -> (RecordKind, &'a [u8]) {
        let is_filler = |byte: u8| is_space(byte) || byte == dialect.separator;
        if is_filler(text[0]) || !text[0].is_ascii_graphic() {
            let line = lines::first(text);
            let has_cells = !dialect.is_spaces() && line.contains(&dialect.separator);
            if has_cells && line.iter().copied().all(is_filler) {
                return (RecordKind::BareSeparators, line);
            } else if !has_cells && lines::is_blank(line) {
                return (RecordKind::Blank, line);
            }
        }
        // A mark and a space usually start a comment, whose commas or spaces could pass for
        // separators. Comments seldom hold tabs, so in TSV the number of fields decides.
        let is_prose = has_comment_mark(text) && text.get(1).is_some_and(|&byte| is_space(byte));
        if is_prose && dialect.separator != b'\t' {
            return (RecordKind::Comment, lines::first(text));
        }
        let length = dialect.split_up_to(limit, text, &mut self.fields);
        self.met_open_quote |= length == Err(Problem::UnclosedQuote);
        match length {
            Ok(length) if !has_comment_mark(text) || self.is_row_after_all(is_prose) => {
                (RecordKind::Row, &text[..length])
            }
            Err(Problem::TextAfterQuote | Problem::UnclosedQuote)
                if !has_comment_mark(text)
                    && memchr::memmem::find(lines::first(text), b"\\\"").is_some() =>
            {
                (
                    RecordKind::Bad(Problem::BackslashBeforeQuote),
                    lines::first(text),
                )
            }
            Err(problem) if !has_comment_mark(text) => {
                (RecordKind::Bad(problem), lines::first(text))
            }
            _ => (RecordKind::Comment, lines::first(text)),
        }
    }

    /// Whether a line that starts with a comment mark has the fields of a row, and is not a
    /// commented-out header.
    fn is_row_after_all(&self, is_prose: bool) -> bool {
        self.widths.contains(&self.fields.len())
            && !(is_prose && vocabulary::names_both_ends(&self.fields))
    }

    fn list(&mut self, lists: Lists, text: &'a [u8]) -> (RecordKind, &'a [u8]) {
        let (mut kind, record) = self.delimited(lists.dialect, usize::MAX, text);
        if kind == RecordKind::Row
            && lists.dialect.is_spaces()
            && memchr::memchr2(b'(', b'#', record).is_some()
        {
            self.fields.clear();
            if lists.split_at_spaces(record, &mut self.fields) {
                kind = RecordKind::CommentedRow;
            }
        }
        // A spreadsheet pads short lines with empty cells.
        while self.fields.pop_if(|field| field.is_empty()).is_some() {}
        let has_gap = self.fields.is_empty() || self.fields.iter().any(|field| field.is_empty());
        match kind {
            RecordKind::Row if record.starts_with(b"# ") => (RecordKind::Comment, record),
            RecordKind::Row if has_gap || (lists.has_relation && self.fields.len() == 2) => {
                (RecordKind::Bad(Problem::IncompleteList), record)
            }
            kind => (kind, record),
        }
    }

    #[inline]
    fn statement(&mut self, text: &'a [u8]) -> (RecordKind, &'a [u8]) {
        let problem = match ntriples::parse(text) {
            Ok(statement) if statement.graph.is_none() || self.grammar == Grammar::NQuads => {
                let terms = statement.terms.into_iter().chain(statement.graph);
                self.fields.extend(terms.map(Field::from));
                let kind = match statement.has_comment {
                    true => RecordKind::CommentedRow,
                    false => RecordKind::Row,
                };
                return (kind, &text[..statement.length]);
            }
            Ok(_) => Problem::QuadAmongTriples,
            Err(problem) => problem,
        };
        let line = lines::first(text);
        let skipped =
            skipped(line, b"#").or(ntriples::is_version(line).then_some(RecordKind::Comment));
        (skipped.unwrap_or(RecordKind::Bad(problem)), line)
    }

    fn entry(&mut self, matrix: Matrix, line: &'a [u8]) -> RecordKind {
        skipped(line, b"%#").unwrap_or_else(|| {
            (Dialect::SPACES.split(line, &mut self.fields))
                .and_then(|_| matrix.check(&self.fields))
                .map_or_else(RecordKind::Bad, |()| RecordKind::Row)
        })
    }

    fn arc(&mut self, graph: Dimacs, line: &'a [u8]) -> RecordKind {
        // A line that describes a node, such as `n 1 s`, is no more a row than a comment is.
        skipped(line, b"cn%#").unwrap_or_else(|| {
            (graph.without_tag(line))
                .and_then(|row| Dialect::SPACES.split(row, &mut self.fields))
                .and_then(|_| graph.check(&self.fields))
                .map_or_else(RecordKind::Bad, |()| RecordKind::Row)
        })
    }
}

/// The kind of `line` if it is blank, or a comment that opens with one of `marks`.
fn skipped(line: &[u8], marks: &[u8]) -> Option<RecordKind> {
    match line.trim_ascii_start().first() {
        Some(first) if marks.contains(first) => Some(RecordKind::Comment),
        Some(_) if !lines::is_blank(line) => None,
        _ => Some(RecordKind::Blank),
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
            Grammar::Delimited(dialect) => self.delimited(dialect, MAX_COLUMNS, rest),
            Grammar::Lists(lists) => self.list(lists, rest),
            Grammar::JsonLines => (skipped(line(), b"").unwrap_or(RecordKind::Row), line()),
            Grammar::NTriples | Grammar::NQuads => self.statement(rest),
            Grammar::Dimacs(graph) => (self.arc(graph, line()), line()),
            Grammar::MatrixMarket(matrix) => (self.entry(matrix, line()), line()),
        };
        self.offset += lines::next_start(rest, text.len());
        Some(Record { kind, offset, text })
    }
}
