//! Finds where the rows of a delimited dump begin: below its comments, its title and its header.

use super::profile::Content;
use super::{Sample, header};
use crate::dump::text::{Dialect, Field, Grammar, Kind, Records, lines};
use crate::dump::vocabulary;
use crate::model::limits::MAX_COLUMNS;
use crate::model::parse_decimal;

/// No more lines than this are taken for a title.
pub(super) const LONGEST_TITLE: usize = 20;
/// Enough text to judge the line above it by.
const SAMPLED_BYTES: usize = 16 << 10;

/// What stands above the first row.
#[derive(Default)]
pub struct Top<'a> {
    /// The offset at which the rows begin.
    pub end: usize,
    /// The lines up to there that are not blank.
    pub lines: Vec<&'a [u8]>,
    pub has_header: bool,
    /// From the header, or from a last comment that serves as one.
    pub names: Vec<Field<'a>>,
    /// The fields of the header, if it only repeats that of an earlier dump. Columns are then
    /// matched by position, and `names` is empty.
    pub repeated_header: Vec<Field<'a>>,
    /// The offset of the first of the lines that could also be a row.
    pub doubtful: Option<usize>,
    /// Whether the first row looks somewhat like a header.
    pub has_header_as_row: bool,
}

impl<'a> Top<'a> {
    /// `has_header` says whether there is one, if that is known. Rows may be as wide as
    /// `known_width`, even if none that is sampled is.
    pub fn guess(
        dialect: Dialect,
        text: &'a [u8],
        has_header: Option<bool>,
        known_width: usize,
    ) -> Self {
        let mut opening = Opening::new(dialect, text, has_header);
        opening.width = opening.width.max(known_width);
        let first_row = opening
            .uncommented()
            .find(|&index| !opening.is_title(index));
        if has_header != Some(false) {
            let mut candidates = opening
                .uncommented()
                .filter(|&index| Some(index) == first_row || opening.ends_title(index));
            if let Some(index) = candidates.find(|&index| opening.is_header(index)) {
                return opening.down_to_header(index);
            }
        }
        let first_row = first_row.or(opening.uncommented().next());
        opening.without_evident_header(first_row.unwrap_or(opening.lines.len()))
    }

    /// All of `text` up to `end`.
    pub fn until(end: usize, text: &'a [u8]) -> Self {
        Self {
            end,
            lines: lines::filled(&text[..end]).map(|(_, line)| line).collect(),
            ..Self::default()
        }
    }

    /// Whether the last line holds one integer, which may count the rows.
    pub fn ends_in_count(&self) -> bool {
        (self.lines.last()).is_some_and(|line| parse_decimal(line.trim_ascii()).is_some())
    }

    /// The first lines of `text`, if they are those of `preamble` and it has any.
    pub fn matching(preamble: &[u8], text: &'a [u8]) -> Option<Self> {
        let (mut ours, mut end) = (lines::filled(text), None);
        for (_, expected) in lines::filled(preamble) {
            let (offset, line) = ours.next().filter(|&(_, line)| line == expected)?;
            end = Some(offset + line.len());
        }
        Some(Self::until(lines::next_start(text, end?), text))
    }
}

/// The lines that are not blank, up to the first few that are not comments.
struct Opening<'a> {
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
    /// Empty if the line cannot be a row.
    fields: Vec<Field<'a>>,
    is_comment: bool,
}

impl Line<'_> {
    fn filled(&self) -> usize {
        self.fields.iter().filter(|cell| !cell.is_empty()).count()
    }
}

impl<'a> Opening<'a> {
    fn new(dialect: Dialect, text: &'a [u8], has_header: Option<bool>) -> Self {
        let mut records = Records::new(Grammar::Delimited(dialect), 2..=MAX_COLUMNS, text);
        let (mut lines, mut uncommented) = (Vec::new(), 0);
        // Beyond a title come a header, and a line that shows where the header ends.
        while let Some(record) = records.next().filter(|_| uncommented < LONGEST_TITLE + 2) {
            let is_hint_for_excel = lines::is_hint_for_excel(record.text);
            let can_be_row = record.kind == Kind::Row && !is_hint_for_excel;
            let is_comment = lines::is_marked(record.text)
                || record.kind == Kind::BareSeparators
                || is_hint_for_excel;
            if record.kind != Kind::Blank {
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
        let mut opening = Self {
            dialect,
            text,
            has_header,
            lines,
            usual_width: 0,
            width: 0,
        };
        let rows = opening.rows_from(opening.uncommented().next().unwrap_or(0));
        (opening.usual_width, opening.width) = (rows.usual_width(), rows.width());
        opening
    }

    /// The lines that may be a title, the header or the first row.
    fn uncommented(&self) -> impl Iterator<Item = usize> {
        (0..self.lines.len())
            .filter(|&index| !self.lines[index].is_comment)
            .take(LONGEST_TITLE + 1)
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
            .map(lines::whole)
            .filter(|start| !start.is_empty());
        Sample::of(
            Grammar::Delimited(self.dialect),
            start.unwrap_or(text),
            true,
        )
    }

    fn is_header(&self, index: usize) -> bool {
        header::is_evident(&self.lines[index].fields, &self.rows_from(index + 1))
    }

    /// Whether a line is no row, whatever comes below it.
    fn is_title(&self, index: usize) -> bool {
        let line = &self.lines[index];
        // A spreadsheet pads its title with empty cells.
        let is_padded = line.fields.len() > 2 && line.filled() == 1;
        let is_prose = || {
            line.fields.len() != self.usual_width
                && header::is_wordy_above_numbers(&line.fields, &self.rows_from(index + 1))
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
        // Past the rows at hand, the number of edges cannot be checked, but it is no node.
        let is_past_sample = fields.len() == 2 && below.len() > 64 * SAMPLED_BYTES;
        let counts_rows = || is_past_sample || lines::filled(below).count() as u64 == edges;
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
                Content::of_cell(first).is_numeric() || self.rows_from(index + 1).holds(first)
            };
            (is_sure || is_slighter) && (above.filled() < 2 || !opens_as_row(&above.fields[0]))
        };
        self.lines[..index]
            .iter()
            .filter(|above| !above.is_comment)
            .all(is_unlike_rows)
    }

    /// The first `count` lines, none of which is a header.
    fn top(&self, count: usize) -> Top<'a> {
        let lines = &self.lines[..count];
        Top {
            end: self.offset_of(count),
            lines: lines.iter().map(|line| line.text).collect(),
            doubtful: lines
                .iter()
                .find(|line| !line.is_comment)
                .map(|line| line.offset),
            ..Top::default()
        }
    }

    fn down_to_header(&self, index: usize) -> Top<'a> {
        Top {
            has_header: true,
            names: self.lines[index].fields.clone(),
            doubtful: self.top(index).doubtful,
            ..self.top(index + 1)
        }
    }

    /// Settles the comments just above `first_row`: they may name the columns, or be rows.
    fn without_evident_header(&self, first_row: usize) -> Top<'a> {
        let (above, rows) = (&self.lines[..first_row], self.rows_from(first_row));
        let is_tagged = |line: &&Line<'_>| {
            let is_prose = line.text.get(1) == Some(&b' ') && self.has_header != Some(false);
            line.is_comment && !is_prose && (2..=self.width).contains(&line.fields.len())
        };
        let start = first_row - above.iter().rev().take_while(is_tagged).count();
        let tagged = &above[start..];
        if self.has_header == Some(false) {
            return self.top(start);
        }
        let is_promised =
            self.has_header == Some(true) && !tagged.is_empty() && !self.dialect.is_spaces();
        let named =
            |line: &Line<'a>| header::in_comment(self.dialect, line.text, &rows, is_promised);
        if let Some(names) = above.last().and_then(named) {
            return Top {
                names,
                ..self.top(first_row)
            };
        }
        if self.has_header == Some(true) && first_row < self.lines.len() {
            return self.down_to_header(first_row);
        }
        if !tagged.is_empty() && self.are_rows(tagged, &rows) {
            return self.top(start);
        }
        let mut top = self.top(first_row);
        top.doubtful = top.doubtful.or(tagged.first().map(|line| line.offset));
        top.has_header_as_row = header::is_conceivable(&rows);
        top
    }

    /// Whether lines such as `#tag name`, just above the first sure row, are rows as well.
    fn are_rows(&self, tagged: &[Line<'_>], rows: &Sample<'_>) -> bool {
        let later_fields = || tagged.iter().flat_map(|line| &line.fields[1..]);
        let is_name_below =
            |field: &Field<'_>| Content::of_cell(field) == Content::Text && rows.holds(field);
        let is_even = tagged
            .iter()
            .all(|line| line.fields.len() == tagged[0].fields.len());
        let is_long_run = tagged.len() >= if self.dialect.is_spaces() { 4 } else { 2 };
        (is_even && is_long_run)
            || rows.has_tagged_rows
            || later_fields()
                .chain(rows.rows.iter().flatten())
                .any(|cell| lines::is_marked(cell))
            || later_fields().take(8).any(is_name_below)
    }
}
