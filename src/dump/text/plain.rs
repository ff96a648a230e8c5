//! The fast path for the rows that make up nearly all of a dump.
//!
//! A plain row has the expected number of fields, none of them empty, padded or escaped, and
//! cannot be a comment. Any other line is left to [`Records`](super::Records), which gives the
//! same fields for a plain row.

use super::swar::{self, below, equal};
use super::{Dialect, Grammar, ntriples};
use crate::model::Quoting;

/// Fills `fields` from the line at `start` if it is a plain row, and returns where that line ends.
#[inline]
pub fn split<'a>(
    grammar: Grammar,
    text: &'a [u8],
    start: usize,
    fields: &mut [&'a [u8]],
) -> Option<usize> {
    match grammar {
        Grammar::Delimited(dialect) => delimited(dialect, text, start, fields),
        Grammar::MatrixMarket(matrix) => {
            delimited(Dialect::SPACES, text, start, fields).filter(|_| matrix.check(fields).is_ok())
        }
        Grammar::Dimacs(graph) => {
            let start = match graph.tag {
                Some(tag) => text[start..]
                    .starts_with(&[tag, b' '])
                    .then_some(start + 2)?,
                None => start,
            };
            delimited(Dialect::SPACES, text, start, fields).filter(|_| graph.check(fields).is_ok())
        }
        Grammar::NTriples | Grammar::NQuads => {
            let statement = ntriples::parse(&text[start..]).ok()?;
            let (terms, rest) = fields.split_first_chunk_mut()?;
            *terms = statement.terms;
            match (rest, statement.graph) {
                ([], None) => {}
                ([field], Some(graph)) => *field = graph,
                _ => return None,
            }
            (!statement.has_comment).then_some(start + statement.length)
        }
        Grammar::Lists(_) | Grammar::JsonLines => None,
    }
}

#[inline]
fn delimited<'a>(
    dialect: Dialect,
    text: &'a [u8],
    start: usize,
    fields: &mut [&'a [u8]],
) -> Option<usize> {
    let needs_care = dialect.padded || dialect.quoting == Quoting::Brackets;
    if needs_care || matches!(text.get(start)?, 0..=b' ' | b'#' | b'%') {
        return None;
    }
    let (last, others) = fields.split_last_mut()?;
    let mut at = start;
    for slot in others {
        (*slot, at) = field(dialect, text, at)?;
        if text.get(at) != Some(&dialect.separator) {
            return None;
        }
        at += 1;
    }
    (*last, at) = field(dialect, text, at)?;
    matches!(text.get(at), Some(b'\n' | b'\r')).then_some(at)
}

/// The field at `start`, and the offset after it. A quoted field that holds a tab or a line end is
/// left to the general parser.
#[inline]
fn field(dialect: Dialect, text: &[u8], start: usize) -> Option<(&[u8], usize)> {
    let until = |start, stop| {
        swar::find(text, start, |word| {
            below(word, b'\r' + 1) | equal(word, stop)
        })
    };
    if dialect.is_quoted() && text.get(start) == Some(&b'"') {
        let end = until(start + 1, b'"');
        let is_closed = end > start + 1 && text.get(end) == Some(&b'"');
        return is_closed.then(|| (&text[start + 1..end], end + 1));
    }
    let end = until(start, dialect.separator);
    (end > start).then(|| (&text[start..end], end))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dump::text::{RecordKind, Records};

    #[test]
    fn a_plain_row_has_the_fields_that_the_general_parser_gives() {
        let pieces = ["a", "long name", "\"", ",", ",", " ", "\t", "\r", "#", "é"];
        let (mut random, mut plain_rows) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let line = (0..random.usize(..7)).filter_map(|_| random.choice(pieces));
            let text = String::from_iter(line.chain(["\n"])).into_bytes();
            for dialect in [Dialect::TSV, Dialect::CSV, Dialect::SPACES] {
                let (grammar, mut fields) = (Grammar::Delimited(dialect), [&b""[..]; 2]);
                if let Some(end) = split(grammar, &text, 0, &mut fields) {
                    let mut records = Records::new(grammar, 2..=2, &text);
                    let record = records.next().unwrap();
                    assert_eq!((record.kind, record.text.len()), (RecordKind::Row, end));
                    assert_eq!(records.fields, fields, "{}", text.escape_ascii());
                    plain_rows += 1;
                }
            }
        }
        assert!(plain_rows > 1000, "{plain_rows}");
    }
}
