//! Tells a header from a row.

use super::Sample;
use super::profile::{Content, Profile};
use super::vocabulary::{self, Name};
use crate::dump::text::{Dialect, Field, lines};

/// So many of a line's first fields are looked for among the rows.
const SOUGHT_FIELDS: usize = 8;

/// Whether `fields` name the columns of `rows`, and are not one of them.
pub fn is_evident(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    if fields.len() < 2 {
        return false;
    }
    // Joined files repeat their header.
    let cells = || rows.rows.iter().filter(|row| **row != fields).flatten();
    let recurs = |field: &Field<'_>| !field.is_empty() && cells().any(|cell| cell == field);
    let is_number = |field: &Field<'_>| Content::of_cell(field).is_numeric();
    if vocabulary::names_both_ends(fields) {
        return !fields.iter().take(SOUGHT_FIELDS).all(recurs);
    }
    if fields.iter().any(is_number) || fields.iter().take(SOUGHT_FIELDS).any(recurs) {
        return false;
    }
    let names = vocabulary::parse(fields);
    // `gene1, gene2` is a header, unless `gene3` is a node. `a, b` is more likely a row.
    let is_numbered_pair = |&(_, [source, _]): &(_, [usize; 2])| {
        let stem = fields[source]
            .split_last()
            .map_or(&[][..], |(_, stem)| stem);
        stem.len() > 1 && !rows.rows.is_empty() && !cells().any(|cell| cell.starts_with(stem))
    };
    let is_known = |(name, field): (&Name, &Field<'_>)| {
        field.len() > 1 && (name.is_measure() || name.as_relation().is_some())
    };
    let has_known_name = fields.len() > 2 && names.iter().zip(fields).skip(1).any(is_known);
    is_wordy_above_numbers(fields, rows)
        || vocabulary::ends(&names).iter().any(is_numbered_pair)
        || (has_known_name && rows.rows.len() > 1)
        || fields.join(&b' ').eq_ignore_ascii_case(b"s p o")
}

/// Whether the first of `rows` has only words that no other has, where most cells recur.
pub fn is_conceivable(rows: &Sample<'_>) -> bool {
    let is_lone_word = |(column, field): (usize, &Field<'_>)| {
        !field.iter().any(u8::is_ascii_digit)
            && rows
                .rows
                .iter()
                .flatten()
                .filter(|&cell| cell == field)
                .count()
                == 1
            && Profile::new(rows, column).distinct.len() * 2 < rows.rows.len()
    };
    rows.rows.first().is_some_and(|first| {
        first
            .iter()
            .enumerate()
            .take(SOUGHT_FIELDS)
            .all(is_lone_word)
    })
}

/// Whether `fields` have a word where the rows below have only numbers, and no number themselves
/// unless they are a sentence, longer than any row.
pub fn is_wordy_above_numbers(fields: &[Field<'_>], rows: &Sample<'_>) -> bool {
    let contents = || fields.iter().map(|field| Content::of_cell(field));
    let is_sentence = fields.len() > rows.width() && contents().next() == Some(Content::Text);
    let is_word_above_numbers = |(column, content)| {
        content == Content::Text && Content::of_column(rows.column(column)).is_numeric()
    };
    (is_sentence || !contents().any(Content::is_numeric))
        && contents().enumerate().any(is_word_above_numbers)
}

/// The names in a comment such as SNAP's `# FromNodeId ToNodeId`.
pub fn in_comment<'a>(
    dialect: Dialect,
    line: &'a [u8],
    rows: &Sample<'_>,
    is_promised: bool,
) -> Option<Vec<Field<'a>>> {
    let names = dialect.fields(line.get(1..)?.trim_ascii_start());
    // Any comment has words, so where spaces split them they must be known ones.
    let are_known =
        || !dialect.is_spaces() || !vocabulary::ends(&vocabulary::parse(&names)).is_empty();
    let fits = names.len() == rows.usual_width() || rows.rows.is_empty();
    let is_header = || is_promised || (is_evident(&names, rows) && are_known());
    (lines::is_marked(line) && fits && is_header()).then_some(names)
}
