//! Finds where the rows of a delimited dump begin: below its comments, its title and its header.

use super::marks::Marks;
use super::stats::CellKind;
use super::{Sample, header};
use crate::dump::text::{Dialect, Field, Grammar, RecordKind, Records, lines};
use crate::dump::vocabulary;
use crate::model::limits::MAX_COLUMNS;
use crate::model::parse_decimal;

/// No more lines than this are taken for a title.
pub(super) const MAX_TITLE_LINES: usize = 20;
/// No more comments than this are remembered, which bounds the memory.
const MAX_COMMENTS: usize = 1024;

/// A line is judged against this much of the text below it.
const SAMPLED_BYTES: usize = 16 << 10;

/// The comments, title and header above the first row.
#[derive(Default)]
pub struct Preamble<'a> {
    /// The dump's text up to where the rows begin.
    pub text: &'a [u8],
    pub has_header: bool,
    /// The names of the columns, from the header or from a last comment that serves as one.
    pub names: Vec<Field<'a>>,

    /// The offset of the first of the lines that could also be a row.
    pub doubtful: Option<usize>,
    /// Whether the first row might as well be a header.
    pub may_be_header: bool,
}

impl<'a> Preamble<'a> {
    /// Guesses the preamble of delimited text. `has_header` says whether there is a header, if that
    /// is known. Rows may be as wide as `known_width`, even if no sampled row is.
    pub fn guess(
        dialect: Dialect,
        text: &'a [u8],
        has_header: Option<bool>,
        known_width: usize,
    ) -> Self {
        let mut first_lines = FirstLines::new(dialect, text, has_header);
        first_lines.width = first_lines.width.max(known_width);
        let first_row = first_lines
            .uncommented()
            .find(|&index| !first_lines.is_title(index));
        if has_header != Some(false) {
            let mut candidates = first_lines
                .uncommented()
                .filter(|&index| Some(index) == first_row || first_lines.ends_title(index));
            if let Some(index) = candidates.find(|&index| first_lines.is_header(index)) {
                return first_lines.down_to_header(index);
            }
        }
        let first_row = first_row.or(first_lines.uncommented().next());
        first_lines.without_evident_header(first_row.unwrap_or(first_lines.lines.len()))
    }

    /// All of `text` up to `end`.
    pub fn until(end: usize, text: &'a [u8]) -> Self {
        Self {
            text: &text[..end],
            ..Self::default()
        }
    }

    /// The lines that are not blank.
    pub fn lines(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        lines::non_blank(self.text).map(|(_, line)| line)
    }

    /// The first lines of `text`, if they are those of `preamble` and it has any.
    pub fn matching(preamble: &[u8], text: &'a [u8]) -> Option<Self> {
        let (mut ours, mut end) = (lines::non_blank(text), None);
        for (_, expected) in lines::non_blank(preamble) {
            let (offset, line) = ours.next().filter(|&(_, line)| line == expected)?;
            end = Some(offset + line.len());
        }
        Some(Self::until(lines::next_start(text, end?), text))
    }
}

/// The lines that are not blank, up to the first few that are not comments.
struct FirstLines<'a> {
    dialect: Dialect,
    text: &'a [u8],
    has_header: Option<bool>,
    lines: Vec<Line<'a>>,
    /// The number of fields that most rows have, and that the widest has.
    usual_width: usize,
    width: usize,
}

struct Line<'a> {
    offset: usize,
    text: &'a [u8],
    /// The fields, or none if the line cannot be a row.
    fields: Vec<Field<'a>>,
    is_comment: bool,
}

impl Line<'_> {
    fn filled(&self) -> usize {
        self.fields.iter().filter(|cell| !cell.is_empty()).count()
    }
}

impl<'a> FirstLines<'a> {
    fn new(dialect: Dialect, text: &'a [u8], has_header: Option<bool>) -> Self {
        let mut records = Records::new(Grammar::Delimited(dialect), 2..=MAX_COLUMNS, text);
        let (mut lines, mut uncommented) = (Vec::new(), 0);
        // Two more lines are needed after the longest title: the header, and a line that shows
        // where it ends.
        while let Some(record) = records.next().filter(|_| uncommented < MAX_TITLE_LINES + 2) {
            let is_hint_for_excel = lines::is_hint_for_excel(record.text);
            let can_be_row = record.kind == RecordKind::Row && !is_hint_for_excel;
            let is_comment = lines::has_comment_mark(record.text)
                || record.kind == RecordKind::BareSeparators
                || is_hint_for_excel;
            if is_comment && lines.len() >= MAX_COMMENTS {
                // Only the comments just above a row can be rows too, and one that cannot ends such a run.
                if can_be_row {
                    continue;
                }
                while lines
                    .pop_if(|line: &mut Line<'_>| line.is_comment)
                    .is_some()
                {}
            }
            if record.kind != RecordKind::Blank {
                uncommented += usize::from(!is_comment);
                lines.push(Line {
                    offset: record.offset,
                    text: record.text,
                    fields: if can_be_row {
                        records.fields.clone()
                    } else {
                        Vec::new()
                    },
                    is_comment,
                });
            }
        }
        let mut first_lines = Self {
            dialect,
            text,
            has_header,
            lines,
            usual_width: 0,
            width: 0,
        };
        let rows = first_lines.rows_from(first_lines.uncommented().next().unwrap_or(0));
        (first_lines.usual_width, first_lines.width) = (rows.usual_width(), rows.width());
        first_lines
    }

    /// The lines that may be a title, the header or the first row.
    fn uncommented(&self) -> impl Iterator<Item = usize> {
        (0..self.lines.len())
            .filter(|&index| !self.lines[index].is_comment)
            .take(MAX_TITLE_LINES + 1)
    }

    fn offset_of(&self, index: usize) -> usize {
        self.lines
            .get(index)
            .map_or(self.text.len(), |line| line.offset)
    }

    fn rows_from(&self, index: usize) -> Sample<'a> {
        let text = &self.text[self.offset_of(index)..];
        let start = text
            .get(..SAMPLED_BYTES)
            .map(lines::complete)
            .filter(|start| !start.is_empty());
        Sample::of(
            Grammar::Delimited(self.dialect),
            start.unwrap_or(text),
            true,
        )
    }

    fn is_header(&self, index: usize) -> bool {
        header::is_header(&self.lines[index].fields, &self.rows_from(index + 1))
    }

    /// Whether a line is a title or a line of counts, and so is neither a header nor a row.
    fn is_title(&self, index: usize) -> bool {
        let line = &self.lines[index];
        // A spreadsheet pads its title with empty cells.
        let is_padded = line.fields.len() > 2 && line.filled() == 1;
        let is_prose = || {
            line.fields.len() != self.usual_width
                && header::has_words_above_numbers(&line.fields, &self.rows_from(index + 1))
        };
        let looks_so = || is_padded || is_prose() || self.is_line_of_counts(index);
        self.usual_width > 1
            && (line.fields.len() == 1 || (self.has_header.is_none() && looks_so()))
    }

    /// Whether a line counts the nodes and then the edges below it, as `60 300` or `60 60 300` do.
    fn is_line_of_counts(&self, index: usize) -> bool {
        let fields = &self.lines[index].fields;
        let counts: Option<Vec<u64>> = fields.iter().map(|field| parse_decimal(field)).collect();
        let (nodes, edges) = match counts.as_deref() {
            Some(&[nodes, edges]) => (nodes, edges),
            Some(&[rows, columns, edges]) => (rows.max(columns), edges),
            _ => return false,
        };
        let (rows, below) = (
            self.rows_from(index + 1),
            &self.text[self.offset_of(index + 1)..],
        );
        let is_node = |cell| parse_decimal(cell).is_some_and(|node| node <= nodes);
        let is_narrower = || rows.rows.iter().all(|row| row.len() > fields.len());
        // In a long dump the rows cannot be counted here. A second number that exceeds every node
        // is then taken as the number of edges.
        let is_past_sample = fields.len() == 2 && below.len() > 64 * SAMPLED_BYTES;
        let counts_rows = || is_past_sample || lines::non_blank(below).count() as u64 == edges;
        rows.rows.len() >= 3
            && rows.column(0).chain(rows.column(1)).all(is_node)
            && (is_narrower() || (edges > nodes && counts_rows()))
    }

    /// Whether the lines above this one would be a title, if it were the header.
    fn ends_title(&self, index: usize) -> bool {
        let line = &self.lines[index];
        let is_sure = vocabulary::names_both_ends(&line.fields);
        let is_unlike_rows = |above: &Line<'_>| {
            let is_slighter =
                line.fields.len() >= self.usual_width && above.filled() != line.filled();
            let opens_as_row = |first: &Field<'_>| {
                CellKind::of_cell(first).is_numeric() || self.rows_from(index + 1).holds(first)
            };
            (is_sure || is_slighter) && (above.filled() < 2 || !opens_as_row(&above.fields[0]))
        };
        let mut title = self.lines[..index].iter().filter(|above| !above.is_comment);
        // Sorting a short dump moves its header down among the rows, which are not a title.
        let wide_lines = title.clone().filter(|it| it.filled() == line.filled());
        wide_lines.count() <= self.rows_from(index + 1).rows.len() && title.all(is_unlike_rows)
    }

    /// The preamble that consists of the first `count` lines, and has no header.
    fn preamble(&self, count: usize) -> Preamble<'a> {
        let lines = &self.lines[..count];
        Preamble {
            text: &self.text[..self.offset_of(count)],
            doubtful: lines
                .iter()
                .find(|line| !line.is_comment)
                .map(|line| line.offset),
            ..Preamble::default()
        }
    }

    fn down_to_header(&self, index: usize) -> Preamble<'a> {
        Preamble {
            has_header: true,
            names: self.lines[index].fields.clone(),
            doubtful: self.preamble(index).doubtful,
            ..self.preamble(index + 1)
        }
    }

    /// Decides what the comments just above `first_row` are: the names of the columns, rows such as
    /// `#tag name`, or plain comments.
    fn without_evident_header(&self, first_row: usize) -> Preamble<'a> {
        let (above, rows) = (&self.lines[..first_row], self.rows_from(first_row));
        let marks = Marks::new(&rows, false);
        let is_spaced_name = |line: &&Line<'_>| {
            let fields = self.dialect.fields(line.text);
            line.is_comment
                && line.text.get(1) == Some(&b' ')
                && !self.dialect.is_spaces()
                && fields.len() == self.usual_width
                && fields[1..].iter().any(|field| {
                    CellKind::of_cell(field) == CellKind::Text && marks.is_known(field)
                })
                && marks.is_row(&fields, self.dialect)
        };
        if let count @ 1.. = above.iter().rev().take_while(is_spaced_name).count()
            && self.has_header != Some(true)
        {
            return self.preamble(first_row - count);
        }
        let is_tagged = |line: &&Line<'_>| {
            let is_prose = line.text.get(1) == Some(&b' ') && self.has_header != Some(false);
            line.is_comment && !is_prose && (2..=self.width).contains(&line.fields.len())
        };
        let start = first_row - above.iter().rev().take_while(is_tagged).count();
        let tagged = &above[start..];
        if self.has_header == Some(false) {
            return self.preamble(start);
        }
        let is_promised =
            self.has_header == Some(true) && !tagged.is_empty() && !self.dialect.is_spaces();
        let named =
            |line: &Line<'a>| header::in_comment(self.dialect, line.text, &rows, is_promised);
        let last_words = above
            .iter()
            .rfind(|line| line.text.trim_ascii_end().len() > 1);
        if let Some(names) = last_words.and_then(named) {
            return Preamble {
                names,
                ..self.preamble(first_row)
            };
        }
        if self.has_header == Some(true) && first_row < self.lines.len() {
            return self.down_to_header(first_row);
        }
        if !tagged.is_empty() && self.are_rows(tagged, &rows) {
            return self.preamble(start);
        }
        let mut preamble = self.preamble(first_row);
        preamble.doubtful = preamble.doubtful.or(tagged.first().map(|line| line.offset));
        preamble.may_be_header = header::might_be_header(&rows, &self.text[preamble.text.len()..]);
        preamble
    }

    /// Whether lines such as `#tag name`, just above the first sure row, are rows as well.
    fn are_rows(&self, tagged: &[Line<'_>], rows: &Sample<'_>) -> bool {
        let later_fields = || tagged.iter().flat_map(|line| &line.fields[1..]);
        let is_name_below =
            |field: &Field<'_>| CellKind::of_cell(field) == CellKind::Text && rows.holds(field);
        let is_even = tagged
            .iter()
            .all(|line| line.fields.len() == tagged[0].fields.len());
        let is_long_run = tagged.len() >= if self.dialect.is_spaces() { 4 } else { 2 };
        (is_even && is_long_run)
            || !rows.marked_names.is_empty()
            || later_fields()
                .chain(rows.rows.iter().flatten())
                .any(|cell| lines::has_comment_mark(cell))
            || later_fields().take(8).any(is_name_below)
    }
}
