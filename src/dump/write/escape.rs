//! Escapes the rows that would be misread if the dump were packed again.

use super::style::unwritable;
use crate::Result;
use crate::dump::Format;
use crate::dump::guess::separator::with_padding;
use crate::dump::read::looks_like_another_format;
use crate::dump::text::{Dialect, Grammar, RecordKind, Records, lines, quote};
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
    if records
        .next()
        .is_some_and(|record| record.kind == RecordKind::Row)
    {
        return Ok(());
    }
    escape_line(dialect, text, start)
}

/// Like [`line()`], for an adjacency list. A list that starts with a comment mark is always
/// escaped, since above the first list it would be read as a comment.
pub fn list(dialect: Dialect, text: &mut Vec<u8>, start: usize) -> Result<()> {
    match lines::has_comment_mark(&text[start..]) && dialect.separator != b'\t' {
        true => escape_line(dialect, text, start),
        false => Ok(()),
    }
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
    let is_hint = lines::is_hint_for_excel(lines::first(text));
    if dialect.is_quoted() && (is_hint || with_padding(dialect, text).padded) {
        quote_record(dialect, text, 0);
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
