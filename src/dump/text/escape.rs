//! Escapes the rows that would be misread if the dump were packed again.

use std::collections::BTreeSet;

use super::style::unwritable;
use crate::Result;
use crate::dump::Format;
use crate::dump::guess::Sample;
use crate::dump::guess::habits::{Habits, without_padding};
use crate::dump::guess::lists::ListSample;
use crate::dump::guess::separator::with_padding;
use crate::dump::open::looks_like_another_format;
use crate::dump::text::{Dialect, Grammar, RecordKind, Records, lines};
use crate::format::inputs::template::quote;
use crate::model::limits::MAX_COLUMNS;

/// Escapes the line from `start` to the end of `text` if it would pass for a comment or a blank.
#[inline]
pub fn line(dialect: Dialect, text: &mut Vec<u8>, start: usize) -> Result<()> {
    match may_hide_row(dialect, text[start]) {
        true => escape_if_misread(dialect, text, start),
        false => Ok(()),
    }
}

/// Whether a line that opens with `byte` could be taken for a comment or a blank.
#[inline]
pub fn may_hide_row(dialect: Dialect, byte: u8) -> bool {
    matches!(byte, b'#' | b'%' | b' ' | b'\t') || byte == dialect.separator
}

#[cold]
fn escape_if_misread(dialect: Dialect, text: &mut Vec<u8>, start: usize) -> Result<()> {
    let line = &text[start..];
    let mut records = Records::new(Grammar::Delimited(dialect), 2..=MAX_COLUMNS, line);
    // Whether a marked line is a row depends on the other rows, so it is escaped wherever it can be.
    let is_doubtful = lines::has_comment_mark(line) && (dialect.is_quoted() || dialect.is_spaces());
    if !is_doubtful
        && records
            .next()
            .is_some_and(|record| record.kind == RecordKind::Row)
    {
        return Ok(());
    }
    escape_line(dialect, text, start)
}

/// Like [`line()`], for an adjacency list. A list that looks like a comment is always
/// escaped, since above the first list it would be read as a comment.
pub fn list(dialect: Dialect, text: &mut Vec<u8>, start: usize) -> Result<()> {
    let line = lines::first(&text[start..]);
    let is_like_comment = lines::has_comment_mark(line) || lines::is_hint_for_excel(line);
    match (dialect.separator, lines::is_blank(line)) {
        // An empty cell makes a node with an invisible name differ from a blank line.
        (b'\t', true) => text.insert(start + line.len(), b'\t'),
        (b'\t', false) => {}
        (_, is_blank) if is_blank || is_like_comment => escape_line(dialect, text, start)?,
        _ => {}
    }
    Ok(())
}

fn escape_line(dialect: Dialect, text: &mut Vec<u8>, start: usize) -> Result<()> {
    if dialect.is_quoted() {
        quote_record(dialect, text, start);
    } else if dialect.is_spaces() {
        text.insert(start, b' ');
    } else {
        let rule = "the row would be read as a comment or a blank line";
        return Err(unwritable(Format::Tsv, lines::first(&text[start..]), rule));
    }
    Ok(())
}

/// Escapes the first rows of a dump if they would pass for padded, or for a hint to Excel.
pub fn first_rows(dialect: Dialect, text: &mut Vec<u8>) {
    let first_unmarked = lines::non_blank(text).find(|(_, line)| !lines::has_comment_mark(line));
    let is_hint = first_unmarked.is_some_and(|(_, line)| lines::is_hint_for_excel(line));
    if dialect.is_quoted() && (is_hint || with_padding(dialect, text).padded) {
        quote_record(dialect, text, 0);
    }
    if dialect.is_quoted() {
        padded_rows(dialect, text)
            .into_iter()
            .rev()
            .for_each(|start| quote_record(dialect, text, start));
    }
}

/// For each column of `text` that would pass for padded, the offset of the first row that has such spaces.
fn padded_rows(dialect: Dialect, text: &[u8]) -> BTreeSet<usize> {
    let grammar = Grammar::Delimited(dialect);
    let habits = Habits::take(&mut Sample::of(grammar, text, true), Some(text));
    let first_row = |column: usize| {
        let mut records = Records::new(grammar, 2..=MAX_COLUMNS, text);
        loop {
            let offset = records.next()?.offset;
            if records
                .fields
                .get(column)
                .is_some_and(|cell| without_padding(cell).len() < cell.len())
            {
                return Some(offset);
            }
        }
    };
    (0..habits.len())
        .filter(|&column| habits[column].is_padded)
        .filter_map(first_row)
        .collect()
}

/// Escapes the first of a dump's adjacency lists if they would pass for padded, as they do if a
/// space follows every separator or ends every line. Empty cells after one list prevent both.
pub fn first_lists(dialect: Dialect, text: &mut Vec<u8>) {
    let sample = ListSample::trimmed(with_padding(dialect, text), text);
    if text.is_empty() || !sample.is_padded() {
        return;
    }
    if let Ok(length) = dialect.split_up_to(usize::MAX, text, &mut Vec::new()) {
        text.splice(length..length, [dialect.separator; 2]);
    }
}

/// A byte-order mark if text that begins with `start` would be mistaken for a binary format or
/// another encoding, and otherwise nothing.
pub fn byte_order_mark(start: &[u8]) -> &'static [u8] {
    if looks_like_another_format(start) {
        "\u{feff}".as_bytes()
    } else {
        b""
    }
}

fn quote_record(dialect: Dialect, text: &mut Vec<u8>, start: usize) {
    let (mut fields, mut quoted) = (Vec::new(), Vec::new());
    if let Ok(length) = dialect.split_up_to(usize::MAX, &text[start..], &mut fields) {
        for field in fields {
            quote(&field, &mut quoted);
            quoted.push(dialect.separator);
        }
        quoted.pop();
        text.splice(start..start + length, quoted);
    }
}
