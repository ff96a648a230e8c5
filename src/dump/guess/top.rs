//! Finds where the rows of a delimited dump begin: below its comments, its title and its header.

use super::Sample;
use super::profile::Content;
use super::vocabulary::{self, Name};
use crate::dump::text::{Dialect, Field, Grammar, Kind, Records, lines};
use crate::model::limits::MAX_COLUMNS;

/// No more lines than this are taken for a title.
const LONGEST_TITLE: usize = 20;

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
    /// The offset of the first of the lines that could also be a row.
    pub doubtful: Option<usize>,
    /// Whether the first row looks like a header, where there can be none.
    pub has_header_as_row: bool,
}

impl<'a> Top<'a> {
    /// All of `text` up to `end`.
    pub fn until(end: usize, text: &'a [u8]) -> Self {
        Self {
            end,
            lines: lines::filled(&text[..end]).map(|(_, line)| line).collect(),
            ..Self::default()
        }
    }

    /// The first lines of `text`, if they are those of `preamble` and it has any.
    pub fn spelled_as(preamble: &[u8], text: &'a [u8]) -> Option<Self> {
        let (mut ours, mut end) = (lines::filled(text), None);
        for (_, expected) in lines::filled(preamble) {
            let (offset, line) = ours.next().filter(|&(_, line)| line == expected)?;
            end = Some(offset + line.len());
        }
        Some(Self::until(lines::next_start(text, end?), text))
    }
}

struct Line<'a> {
    offset: usize,
    text: &'a [u8],
    /// Empty if the line cannot be a row.
    fields: Vec<Field<'a>>,
    is_comment: bool,
}

/// `header` says whether there is one, if that is known.
pub fn find(dialect: Dialect, text: &[u8], header: Option<bool>) -> Top<'_> {
    let lines = opening_lines(dialect, text);
    let offset_of = |index: usize| lines.get(index).map_or(text.len(), |line| line.offset);
    let below = |index| {
        Sample::of(
            Grammar::Delimited(dialect),
            opening(&text[offset_of(index)..]),
            true,
        )
    };
    let uncommented = || (0..lines.len()).filter(|&index| !lines[index].is_comment);
    let all = below(uncommented().next().unwrap_or(0));
    let width = all.usual_width();

    let is_title = |&index: &usize| {
        let Line { fields, .. } = &lines[index];
        let is_prose = || header.is_none() && is_wordy_above_numbers(fields, &below(index + 1));
        width > 1 && (fields.len() == 1 || (fields.len() != width && is_prose()))
    };
    let is_header = |&index: &usize| is_header(&lines[index].fields, &below(index + 1));
    let is_header_below_title = |&index: &usize| {
        let filled = |line: &Line<'_>| line.fields.iter().filter(|cell| !cell.is_empty()).count();
        let is_slighter = |above: usize| filled(&lines[above]) != filled(&lines[index]);
        let is_sure = vocabulary::names_both_ends(&lines[index].fields);
        let mut above = uncommented().take_while(|&above| above < index);
        let is_plausible = lines[index].fields.len() >= width && above.all(is_slighter);
        (is_sure || is_plausible) && is_header(&index)
    };
    let first_row = uncommented().find(|index| !is_title(index));
    let header_at = match header {
        Some(false) => None,
        _ => (uncommented().find(is_header_below_title)).or(first_row.filter(is_header)),
    };
    let mut body = match (header_at, first_row) {
        (Some(index), _) => index + 1,
        (None, Some(index)) => index,
        (None, None) => uncommented().next().unwrap_or(lines.len()),
    };

    let mut top = Top::default();
    let is_row_shaped = |line: &Line<'_>| (2..=all.width()).contains(&line.fields.len());
    if let Some(index) = header_at {
        (top.has_header, top.names) = (true, lines[index].fields.clone());
    } else {
        let is_tagged = |line: &&Line<'_>| {
            let is_prose = line.text.get(1) == Some(&b' ');
            line.is_comment && is_row_shaped(line) && (!is_prose || header == Some(false))
        };
        let run = lines[..body].iter().rev().take_while(is_tagged).count();
        let (tagged, rows) = (&lines[body - run..body], below(body));
        let names = lines[..body].last().filter(|_| header != Some(false));
        let is_promised = header == Some(true) && run > 0 && !dialect.is_spaces();
        let names = names.and_then(|line| commented_names(dialect, line, &rows, is_promised));
        if let Some(names) = names {
            top.names = names;
        } else if header == Some(false) || are_rows(dialect, tagged, &rows) {
            body -= run;
        } else {
            top.doubtful = tagged.first().map(|line| line.offset);
        }
        if header == Some(true) && top.names.is_empty() && body < lines.len() {
            (top.has_header, top.names) = (true, lines[body].fields.clone());
            body += 1;
        }
    }
    let titles = &lines[..body - usize::from(top.has_header)];
    let title = titles.iter().find(|line| !line.is_comment);
    top.doubtful = title.map(|line| line.offset).or(top.doubtful);
    top.end = offset_of(body);
    top.lines = lines[..body].iter().map(|line| line.text).collect();
    top
}

/// The lines that are not blank, up to the first few that are not comments.
fn opening_lines(dialect: Dialect, text: &[u8]) -> Vec<Line<'_>> {
    let mut records = Records::new(Grammar::Delimited(dialect), 2..=MAX_COLUMNS, text);
    let (mut lines, mut uncommented) = (Vec::new(), 0);
    while let Some(record) = records.next() {
        if record.kind == Kind::Blank {
            continue;
        }
        let is_hint_for_excel = record.text.len() == 5 && record.text.starts_with(b"sep=");
        let is_comment = lines::is_marked(record.text)
            || record.kind == Kind::BareSeparators
            || is_hint_for_excel;
        let can_be_row = record.kind == Kind::Row && !is_hint_for_excel;
        lines.push(Line {
            offset: record.offset,
            text: record.text,
            fields: Vec::from_iter(records.fields.drain(..).filter(|_| can_be_row)),
            is_comment,
        });
        uncommented += usize::from(!is_comment);
        if uncommented > LONGEST_TITLE {
            // This one only marks where the others end.
            lines
                .last_mut()
                .into_iter()
                .for_each(|line| line.is_comment = true);
            break;
        }
    }
    lines
}

/// Enough of `text` to judge the line above it by.
fn opening(text: &[u8]) -> &[u8] {
    match text.get(..16 << 10).map(lines::whole) {
        Some(whole) if !whole.is_empty() => whole,
        _ => text,
    }
}

/// Whether `fields` name the columns of `rows`, and are not one of them.
pub fn is_header(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    let is_number = |field: &Field<'_>| Content::of_cell(field).is_numeric();
    if fields.len() < 2 || fields.iter().all(is_number) {
        return false;
    }
    // Joined files repeat their header.
    let cells = || rows.rows.iter().filter(|row| **row != fields).flatten();
    let recurs = |field: &Field<'_>| !field.is_empty() && cells().any(|cell| cell == field);
    let names = vocabulary::parse(fields);
    if vocabulary::names_both_ends(fields) {
        return !fields.iter().take(8).all(recurs);
    }
    if fields.iter().any(is_number) || fields.iter().take(8).any(recurs) {
        return false;
    }
    // `gene1, gene2` is a header, unless `gene3` is a node. `a, b` is more likely a row.
    let is_numbered_pair = |(_, [source, _]): &(_, [usize; 2])| {
        let stem = &fields[*source][..fields[*source].len() - 1];
        stem.len() > 1 && !rows.rows.is_empty() && !cells().any(|cell| cell.starts_with(stem))
    };
    let is_known = |(name, field): (&Name, &Field<'_>)| {
        field.len() > 1 && (name.is_measure() || name.as_relation().is_some())
    };
    is_wordy_above_numbers(fields, rows)
        || vocabulary::ends(&names).iter().any(is_numbered_pair)
        || (rows.rows.len() > 1
            && names.iter().zip(fields).skip(1).any(is_known)
            && fields.len() > 2)
        || matches!(fields, [s, p, o] if [s, p, o].map(|name| name.to_ascii_lowercase()) == [b"s", b"p", b"o"])
}

/// Whether `fields` hold no number, and one is a word where the rows below have only numbers.
fn is_wordy_above_numbers(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    let contents = || fields.iter().map(|field| Content::of_cell(field));
    let is_above_numbers = |column| Content::of_column(rows.column(column)).is_numeric();
    let is_prose = fields.len() > rows.width() && contents().next() == Some(Content::Text);
    (is_prose || !contents().any(Content::is_numeric))
        && (contents().enumerate())
            .any(|(column, content)| content == Content::Text && is_above_numbers(column))
}

/// The names in a comment such as SNAP's `# FromNodeId ToNodeId`.
fn commented_names<'a>(
    dialect: Dialect,
    line: &Line<'a>,
    rows: &Sample<'_>,
    is_promised: bool,
) -> Option<Vec<Field<'a>>> {
    let names = dialect.fields(line.text.get(1..)?.trim_ascii_start());
    // Any comment has words, so where spaces split them they must be known ones.
    let are_known = || !vocabulary::ends(&vocabulary::parse(&names)).is_empty();
    let fits = names.len() == rows.usual_width() || rows.rows.is_empty();
    let is_evident = || is_header(&names, rows) && (!dialect.is_spaces() || are_known());
    (lines::is_marked(line.text) && fits && (is_promised || is_evident())).then_some(names)
}

/// Whether lines such as `#tag name`, just above the first sure row, are rows as well.
fn are_rows(dialect: Dialect, tagged: &[Line<'_>], rows: &Sample<'_>) -> bool {
    let later_fields = || tagged.iter().flat_map(|line| &line.fields[1..]);
    let cells = || rows.rows.iter().flatten();
    let is_name_below = |field: &Field<'_>| {
        Content::of_cell(field) == Content::Text && cells().any(|cell| cell == field)
    };
    let is_even = tagged
        .iter()
        .all(|line| line.fields.len() == tagged[0].fields.len());
    (is_even && tagged.len() >= if dialect.is_spaces() { 4 } else { 2 })
        || rows.has_tagged_rows
        || later_fields()
            .chain(cells())
            .any(|cell| lines::is_marked(cell))
        || later_fields().take(8).any(is_name_below)
}
