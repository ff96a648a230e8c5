//! Finds how a text dump's fields are split.

use std::borrow::Cow;

use super::preamble::MAX_TITLE_LINES;
use super::sample::most_frequent;
use crate::dump::Format;
use crate::dump::problem::Problem;
use crate::dump::text::{
    Dialect, Field, Grammar, RecordKind, Records, is_bare_in_r, lines, ntriples, unquote,
};
use crate::model::limits::MAX_COLUMNS;
use crate::model::{Quoting, parse_decimal};

const SAMPLED_ROWS: usize = 500;
const SAMPLED_FIELDS: usize = 1 << 17;

/// The dialects to try, each with a bonus to its score. The rarer a byte is inside names, the
/// stronger the evidence that it is the separator when it does occur.
const CANDIDATES: [(Dialect, f64); 6] = [
    (Dialect::TSV, 0.45),
    (Dialect::CSV, 0.2),
    (Dialect::new(b';', true), 0.2),
    (Dialect::new(b'|', true), 0.1),
    (Dialect::SPACES, 0.0),
    (Dialect::new(b' ', true), -0.001),
];

/// The first line of `text` that is neither blank nor a comment of N-Triples, and its offset.
pub fn first_statement(text: &[u8]) -> Option<(usize, &[u8])> {
    lines::non_blank(text)
        .find(|(_, line)| !line.trim_ascii_start().starts_with(b"#") && !ntriples::is_version(line))
}

/// Whether `text` is N-Triples or N-Quads, or is meant to be.
pub fn is_rdf(text: &[u8], named: Option<Format>) -> bool {
    let is_named_so = matches!(named, Some(Format::NTriples | Format::NQuads));
    let Some(line) = first_statement(text).map(|(_, line)| line.trim_ascii()) else {
        return is_named_so;
    };
    let opens_with_term = line.starts_with(b"<") || line.starts_with(b"_:");
    let ends_as_statement = line.ends_with(b" .") && !line.contains(&b'\t');
    opens_with_term && (is_named_so || ends_as_statement || ntriples::parse(line).is_ok())
}

/// Whether any statement of `text` names a graph.
pub fn has_quads(text: &[u8]) -> bool {
    let (mut records, mut triple) = (Records::new(Grammar::NQuads, 3..=4, text), [&b""[..]; 3]);
    while records.next().is_some() {
        if records.fields.len() == 4 {
            return true;
        }
        while records.next_plain(&mut triple).is_some() {}
    }
    false
}

/// The dialect of an edge list from NetworkX, in which tuples and dictionaries hold separators.
pub fn of_networkx(text: &[u8]) -> Option<Dialect> {
    let is_within = |field: &Field<'_>, [open, close]: [u8; 2]| {
        field.first() == Some(&open) && field.last() == Some(&close)
    };
    let is_tuple = |field: &Field<'_>| is_within(field, *b"()") && field.contains(&b',');
    // Padded or quoted fields are signs of CSV, which Python's `str` does not write.
    let is_csv = |field: &Field<'_>| {
        matches!(field.last(), Some(b',' | b';')) || matches!(field.first(), Some(b'"' | b' '))
    };
    let is_edge = |row: &[Field<'_>]| match row {
        _ if row.iter().any(is_csv) => false,
        [_, _, .., last] if is_within(last, *b"{}") => true,
        [source, target, ..] => is_tuple(source) || is_tuple(target),
        _ => false,
    };
    if Split::new(Dialect::TSV, text).share(|row| row.len() > 1) >= 0.5 {
        return None;
    }
    let dialects =
        b",;| ".map(|separator| Dialect::usual(separator).with_quoting(Quoting::Brackets));
    (dialects.into_iter()).find(|&dialect| Split::new(dialect, text).share(is_edge) > 0.5)
}

/// Whether `text` is TSV with quotes around every string, as R writes it.
pub fn has_quoted_strings(text: &[u8]) -> bool {
    let mut first_lines = lines::non_blank(text)
        .filter(|(_, line)| !lines::has_comment_mark(line))
        .take(MAX_TITLE_LINES);
    let Some((start, _)) = first_lines.find(|(_, line)| line.contains(&b'\t')) else {
        return false;
    };
    let text = &text[start..];
    let ends_cell = |byte: &u8| *byte == b'\t' || lines::is_line_end(*byte);
    let is_bare = |cell: &[u8]| lines::is_blank(cell) || is_bare_in_r(cell.trim_ascii());
    // After splitting at quotes, every second piece lies outside them. A doubled quote gives an
    // empty piece.
    let mut outside = text.split(|&byte| byte == b'"').step_by(2).enumerate();
    memchr::memchr(b'"', text).is_some()
        && outside.all(|(index, piece)| {
            let mut cells = piece.split(ends_cell);
            let follows_quote = index == 0 || cells.clone().next().is_some_and(<[u8]>::is_empty);
            follows_quote && cells.all(is_bare)
        })
        && Split::new(Dialect::QUOTED_TSV, text)
            .rows
            .iter()
            .all(|row| !row.is_empty())
}

/// `text`, with each quote that a backslash escapes doubled instead. R escapes them so by default.
pub fn with_doubled_quotes(text: &[u8]) -> Cow<'_, [u8]> {
    let mut doubled = Cow::Borrowed(text);
    let is_within_field = |at: &usize| {
        text.get(at + 2)
            .is_some_and(|&next| next != b'\t' && !lines::is_line_end(next))
    };
    memchr::memmem::find_iter(text, b"\\\"")
        .filter(is_within_field)
        .for_each(|at| doubled.to_mut()[at] = b'"');
    doubled
}

/// Whether `text` is TSV with the quotes of CSV: around the fields that need them, as Python, pandas
/// and Excel write it, or around all of its first line.
pub fn has_quoted_fields(text: &[u8]) -> bool {
    let Some((start, first)) =
        lines::non_blank(text).find(|(_, line)| !lines::has_comment_mark(line))
    else {
        return false;
    };
    let quotes_all = Dialect::TSV
        .fields(first)
        .iter()
        .all(|field| matches!(**field, [b'"', .., b'"']));
    let ends_cell = |byte: &u8| *byte == b'\t' || lines::is_line_end(*byte);
    let (mut at, mut is_any_quoted) = (start, false);
    while let Some(open) = memchr::memchr(b'"', &text[at..]).map(|offset| at + offset) {
        // The text may end inside the last field.
        let Ok((field, length)) = unquote(&text[open..]) else {
            break;
        };
        at = open + length;
        let is_needed = quotes_all
            || field
                .iter()
                .any(|byte| ends_cell(byte) || b"\",".contains(byte));
        if !(text[start..open].last().is_none_or(ends_cell)
            && text.get(at).is_none_or(ends_cell)
            && (is_needed || field.is_empty()))
        {
            return false;
        }
        is_any_quoted |= is_needed;
    }
    is_any_quoted
        && Split::new(Dialect::QUOTED_TSV, text).evenness()
            >= Split::new(Dialect::TSV, text).evenness()
}

/// Whether some rows of TSV have spaces in the place of tabs, and no name has any.
pub fn mixes_tabs_and_spaces(text: &[u8]) -> bool {
    let (by_tabs, by_spaces) = (
        Split::new(Dialect::TSV, text),
        Split::new(Dialect::SPACES, text),
    );
    let is_like_rows = |name: &Field<'_>| {
        parse_decimal(name).is_some() || by_tabs.rows.iter().flatten().any(|other| other == name)
    };
    let mut unsplit = by_tabs
        .rows
        .iter()
        .zip(&by_spaces.rows)
        .filter(|(row, _)| row.len() == 1)
        .peekable();
    unsplit.peek().is_some()
        && by_spaces.evenness() == 1.0
        && by_spaces.usual_width() == by_tabs.usual_width()
        && unsplit.all(|(_, row)| row.iter().take(2).any(is_like_rows))
}

/// The dialect that splits `text` most evenly. The file's name only breaks a tie.
pub fn best(text: &[u8], named: Option<Format>) -> Dialect {
    let score = |(dialect, bonus): (Dialect, f64)| {
        let split = Split::new(with_padding(dialect, text), text);
        let is_named = named == Some(Format::Csv) && dialect == Dialect::CSV;
        let score = match split.evenness() {
            0.0 => 0.0,
            evenness => evenness + bonus + split.plausibility() + f64::from(is_named) / 500.0,
        };
        (split.dialect, score)
    };
    // `max_by` takes the last of equal scores, so reversing lets the earlier candidate win.
    let scores = CANDIDATES.into_iter().rev().map(score);
    let best = scores.max_by(|left, right| left.1.total_cmp(&right.1));
    match best {
        Some((dialect, score)) if score > 0.0 => dialect,
        _ if has_double_colons(text) => Dialect::new(b':', false),
        _ if named == Some(Format::Csv) => Dialect::CSV,
        _ => Dialect::TSV,
    }
}

/// The dialect of adjacency lists or SIF. Both are split by white space, and their names may hold
/// commas. Another separator counts only where white space does not give such lists.
pub fn of_lists(text: &[u8], format: Format) -> Dialect {
    let best = best(text, None);
    let is_list = |row: &[Field<'_>]| row.len() > 1 + usize::from(format == Format::Sif);
    let splits = |dialect: &Dialect| {
        let split = Split::new(*dialect, text);
        let share = split.share(is_list);
        share > 0.0 && share >= 0.9 * Split::new(best, text).share(is_list)
    };
    let has_tuples = lines::non_blank(text)
        .find(|(_, line)| !lines::has_comment_mark(line))
        .is_some_and(|(_, line)| line.starts_with(b"("));
    let spaced = [Dialect::TSV, Dialect::SPACES].into_iter().find(splits);
    let is_spaced = best.separator == b'\t' || best == Dialect::SPACES;
    spaced
        .filter(|_| !is_spaced && (has_tuples || !best.padded))
        .unwrap_or(best)
}

/// Whether `::` splits each line, as in MovieLens. Every other column is then empty.
fn has_double_colons(text: &[u8]) -> bool {
    let split = Split::new(Dialect::new(b':', false), text);
    let has_gaps = |row: &[Field<'_>]| row.iter().skip(1).step_by(2).all(|field| field.is_empty());
    split.share(|row| row.len() > 2 && has_gaps(row)) == 1.0
}

/// Whether `dialect` splits at least half of the lines of `text` into several fields.
pub fn fits(dialect: Dialect, text: &[u8]) -> bool {
    let split = Split::new(dialect, text);
    split.rows.is_empty() || split.share(|row| row.len() > 1) >= 0.5
}

/// `dialect`, padded if a space follows every separator. Any other space is part of a name.
pub fn with_padding(dialect: Dialect, text: &[u8]) -> Dialect {
    let lines = lines::non_blank(text).map(|(_, line)| line);
    let mut rows = lines
        .take(SAMPLED_ROWS)
        .filter(|line| !lines::has_comment_mark(line) && line.contains(&dialect.separator))
        .peekable();
    // KONECT ends each row of numbers with a space.
    let trails = |line: &[u8]| dialect == Dialect::TSV && matches!(line, [.., b'0'..=b'9', b' ']);
    let padded =
        rows.peek().is_some() && rows.all(|line| dialect.looks_padded(line) || trails(line));
    Dialect { padded, ..dialect }
}

/// The first rows as one dialect splits them. A row that it cannot split has no fields.
struct Split<'a> {
    dialect: Dialect,
    rows: Vec<Vec<Field<'a>>>,
}

impl<'a> Split<'a> {
    fn new(dialect: Dialect, text: &'a [u8]) -> Self {
        let mut unmarked =
            lines::non_blank(text).filter(|(_, line)| !lines::has_comment_mark(line));
        let start = unmarked.next().map(|(offset, _)| offset);
        let text = &text[start.unwrap_or(0)..];
        let mut records = Records::new(Grammar::Delimited(dialect), 1..=MAX_COLUMNS, text);
        let (mut rows, mut field_count) = (Vec::new(), 0);
        while let Some(record) = records
            .next()
            .filter(|_| rows.len() < SAMPLED_ROWS && field_count < SAMPLED_FIELDS)
        {
            field_count += records.fields.len();
            match record.kind {
                _ if start.is_some() && lines::has_comment_mark(record.text) => {}
                RecordKind::Row => rows.push(records.fields.clone()),
                // A fault of one row should be reported, and not change how all are read.
                RecordKind::Bad(Problem::TooManyColumns) => rows.push(records.fields.clone()),
                RecordKind::Bad(_) if !dialect.is_spaces() && !record.text.contains(&b'\t') => {
                    let unquoted = Dialect::new(dialect.separator, false);
                    rows.push(unquoted.fields(record.text));
                }
                RecordKind::Bad(_) => rows.push(Vec::new()),
                _ => {}
            }
        }
        Self { dialect, rows }
    }

    fn share(&self, holds: impl Fn(&[Field<'_>]) -> bool) -> f64 {
        let count = self.rows.iter().filter(|row| holds(row)).count();
        count as f64 / self.rows.len().max(1) as f64
    }

    fn usual_width(&self) -> usize {
        most_frequent(self.rows.iter().map(Vec::len).filter(|&width| width > 1)).0
    }

    /// From 0, where no row is split, to 1, where all are split alike.
    fn evenness(&self) -> f64 {
        let width = self.usual_width().max(2);
        (self.share(|row| row.len() > 1) + self.share(|row| row.len() == width)) / 2.0
    }

    /// A bonus that decides between dialects that split equally evenly, as for `1 2 0,5` and
    /// `a;b;0,5`.
    fn plausibility(&self) -> f64 {
        let is_integer = |field: &Field<'_>| parse_decimal(field).is_some();
        let opens_with_ids = self.share(|row| row.len() > 1 && row[..2].iter().all(is_integer));
        let cuts_quotes = self.share(|row| {
            let is_cut = |field: &Field<'_>| field.starts_with(b"\"") != field.ends_with(b"\"");
            !self.dialect.is_quoted() && row.iter().filter(|field| is_cut(field)).count() > 1
        });
        let width = if self.dialect.is_spaces() {
            0
        } else {
            self.usual_width().min(10)
        };
        0.6 * opens_with_ids - 0.5 * cuts_quotes + width as f64 / 200.0
    }
}
