//! Tells a header from a row.

use hashbrown::HashMap;

use super::Sample;
use super::columns::FEW_ROWS;
use super::stats::{CellKind, ColumnStats};
use crate::dump::text::{Dialect, Field, lines};
use crate::dump::vocabulary::{self, ColumnName};

/// Only this many of a line's first fields are looked for among the rows.
const COMPARED_FIELDS: usize = 8;

/// Whether `fields` are clearly a header of `rows`, and not one more row.
pub fn is_header(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    if fields.len() < 2 {
        return false;
    }
    // Copies of the line itself are ignored, since concatenated files repeat their header.
    let cells = || rows.rows.iter().filter(|row| **row != fields).flatten();
    let recurs = |field: &Field<'_>| !field.is_empty() && cells().any(|cell| cell == field);
    let is_number = |field: &Field<'_>| CellKind::of_cell(field).is_numeric();
    if vocabulary::names_both_ends(fields) {
        return !fields.iter().take(COMPARED_FIELDS).all(recurs);
    }
    if is_default(fields) && is_unlike_rows(fields, rows) {
        return true;
    } else if fields.iter().any(is_number) {
        return false;
    }
    let names = vocabulary::parse(fields);
    let recurring = fields
        .iter()
        .take(COMPARED_FIELDS)
        .filter(|field| recurs(field))
        .count();
    // `node1` does not count as a header's word if the rows have a node such as `node3`.
    let has_siblings = |field: &Field<'_>| {
        let stem = without_number(field);
        stem.len() < field.len() && cells().any(|cell| without_number(cell) == stem)
    };
    let known = (names.iter().zip(fields))
        .filter(|(name, field)| name.is_known() && !has_siblings(field))
        .count();
    let are_known = known == fields.len() || (known >= 3 && known * 2 >= fields.len());
    if are_known && !rows.rows.is_empty() && recurring <= usize::from(fields.len() > 2) {
        return true;
    } else if recurring > 0 {
        return false;
    }
    // `gene1, gene2` is a header, unless `gene3` is a node. `a, b` is more likely a row.
    let is_numbered_pair = |&(_, [source, _]): &(_, [usize; 2])| {
        let stem = fields[source]
            .split_last()
            .map_or(&[][..], |(_, stem)| stem);
        let is_word = stem.len() > 1 && !stem.iter().any(u8::is_ascii_digit);
        is_word && !rows.rows.is_empty() && !cells().any(|cell| cell.starts_with(stem))
    };
    let is_known = |(name, field): (&ColumnName, &Field<'_>)| {
        field.len() > 1 && (name.is_measure() || name.as_relation().is_some())
    };
    let has_known_name = fields.len() > 2 && names.iter().zip(fields).skip(1).any(is_known);
    has_words_above_numbers(fields, rows)
        || has_words_above_ids(fields, rows)
        || vocabulary::ends(&names).iter().any(is_numbered_pair)
        || (has_known_name && rows.rows.len() > 1)
        || fields.join(&b' ').eq_ignore_ascii_case(b"s p o")
}

/// Whether `fields` only number the columns, as `V1, V2` do in R and `0, 1` in pandas. An empty
/// field above the row names may come first.
pub fn is_default(fields: &[Field<'_>]) -> bool {
    const FIRST_NAMES: [(&str, usize); 10] = [
        ("", 0),
        ("V", 1),
        ("X", 1),
        ("Var", 1),
        ("_c", 0),
        ("column", 0),
        ("column_", 0),
        ("column_", 1),
        ("Column", 1),
        ("col", 1),
    ];
    let fields = &fields[usize::from(fields.first().is_some_and(|first| first.is_empty()))..];
    let counts_from = |&(stem, first): &(&str, usize)| {
        let mut numbered = fields.iter().zip(first..);
        numbered.all(|(field, number)| **field == *format!("{stem}{number}").as_bytes())
    };
    fields.len() > 1 && FIRST_NAMES.iter().any(counts_from)
}

/// Whether some column has no cell that resembles its field, as `V7` resembles `V1`.
fn is_unlike_rows(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    let is_unlike_column = |(column, field): (usize, &Field<'_>)| {
        let is_alike = |cell: &[u8]| {
            cell.is_empty() || (!field.is_empty() && without_number(cell) == without_number(field))
        };
        // A column of fractions needs more rows as evidence, since its first value may be an
        // integer by chance.
        let least = if CellKind::of_column(rows.column(column)) == CellKind::Measures {
            20
        } else {
            1
        };
        rows.column(column).count() >= least && !rows.column(column).any(is_alike)
    };
    fields.iter().enumerate().any(is_unlike_column)
}

fn without_number(cell: &[u8]) -> &[u8] {
    let digits = cell.iter().rev().take_while(|byte| byte.is_ascii_digit());
    &cell[..cell.len() - digits.count()]
}

/// Whether `fields` have no digit, and two columns below them have one in each of many cells.
fn has_words_above_ids(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    let has_ids = |&column: &usize| rows.column(column).all(has_digit);
    rows.rows.len() >= FEW_ROWS
        && fields.len() == rows.usual_width()
        && !fields.iter().any(|field| has_digit(field))
        && (0..fields.len()).filter(has_ids).count() >= 2
}

fn has_digit(cell: &[u8]) -> bool {
    cell.iter().any(u8::is_ascii_digit)
}

/// Whether the first of `rows`, which open `text`, might be a header: it has only words that occur
/// nowhere else, in columns whose other cells mostly recur, and no other row is like it in that.
pub fn might_be_header(rows: &Sample<'_>, text: &[u8]) -> bool {
    let mut counts = HashMap::<&[u8], usize>::new();
    rows.rows
        .iter()
        .flatten()
        .for_each(|cell| *counts.entry(cell).or_default() += 1);
    let is_lone = |row: &&Vec<Field<'_>>| {
        row.iter()
            .take(COMPARED_FIELDS)
            .all(|cell| counts[&cell[..]] == 1)
    };
    let is_title = |(column, field): (usize, &Field<'_>)| {
        let is_whole_cell = |&at: &usize| {
            let around = [at.checked_sub(1), Some(at + field.len())];
            around
                .iter()
                .flatten()
                .filter_map(|&at| text.get(at))
                .all(|byte| !byte.is_ascii_alphanumeric())
        };
        !has_digit(field)
            && ColumnStats::new(rows, column).distinct.len() * 2 < rows.rows.len()
            && memchr::memmem::find_iter(text, field)
                .filter(is_whole_cell)
                .nth(1)
                .is_none()
    };
    let lone = Vec::from_iter(rows.rows.iter().filter(is_lone).take(2));
    matches!(lone[..], [only] if *only == rows.rows[0] && only.iter().enumerate().take(COMPARED_FIELDS).all(is_title))
}

/// Whether `fields` have a word where the rows below have only numbers, and no number themselves
/// unless they are a sentence, longer than any row.
pub fn has_words_above_numbers(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    let kinds = || fields.iter().map(|field| CellKind::of_cell(field));
    let is_sentence = fields.len() > rows.width() && kinds().next() == Some(CellKind::Text);
    let is_word_above_numbers = |(column, kind)| {
        kind == CellKind::Text && CellKind::of_column(rows.column(column)).is_numeric()
    };
    (is_sentence || !kinds().any(CellKind::is_numeric))
        && kinds().enumerate().any(is_word_above_numbers)
}

/// The names of the columns in a comment such as SNAP's `# FromNodeId ToNodeId`. `is_promised`
/// means that the user has said that there is a header.
pub fn in_comment<'a>(
    dialect: Dialect,
    line: &'a [u8],
    rows: &Sample<'_>,
    is_promised: bool,
) -> Option<Vec<Field<'a>>> {
    // People put a space after each comma of a comment, whatever the rows have.
    let names = Dialect {
        padded: true,
        ..dialect
    }
    .fields(line.get(1..)?.trim_ascii_start());
    // Any comment splits into words at its spaces, so with that separator the words must name two
    // ends.
    let are_known =
        || !dialect.is_spaces() || !vocabulary::ends(&vocabulary::parse(&names)).is_empty();
    let fits = names.len() == rows.usual_width() || rows.rows.is_empty();
    let is_header = || is_promised || (is_header(&names, rows) && are_known());
    (lines::has_comment_mark(line) && fits && is_header()).then_some(names)
}
