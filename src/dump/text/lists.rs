//! Adjacency lists and SIF, in which a line holds any number of rows.

use super::dialect::bracketed_length;
use super::lines::{is_space, words};
use super::{Dialect, Field, Grammar, RecordKind, Records};
use crate::model::Grouping;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lists {
    pub dialect: Dialect,
    /// Whether a relation stands between the source and the targets, as in SIF.
    pub has_relation: bool,
    pub grouping: Grouping,
}

impl Lists {
    /// The position of a line's first target.
    pub fn first_target(self) -> usize {
        1 + usize::from(self.has_relation)
    }

    /// Splits a line at runs of spaces, and returns whether it ends in a comment.
    pub(super) fn split_at_spaces<'a>(self, line: &'a [u8], fields: &mut Vec<Field<'a>>) -> bool {
        let mut rest = line;
        while let Some(word) = words(rest).next() {
            rest = &rest[offset_in(rest, word)..];
            if word == b"#" && !self.has_relation && !fields.is_empty() {
                return true;
            }
            let field;
            (field, rest) = rest.split_at(tuple_length(rest).unwrap_or(word.len()));
            fields.push(field.into());
        }
        false
    }

    /// Where to cut the `start` of a long line: the offsets of its first target and of a late one.
    pub(super) fn cut(self, start: &[u8]) -> Option<(usize, usize)> {
        let mut records = Records::new(Grammar::Lists(self), 1..=usize::MAX, start);
        let has_quotes = self.dialect.is_quoted() && start.contains(&b'"');
        records
            .next()
            .filter(|record| record.kind == RecordKind::Row && !has_quotes)?;
        let targets = records.fields.get(self.first_target()..)?;
        // A field that ends in a comma may open a tuple that `start` cuts off.
        let is_whole = |field: &Field<'_>| !self.dialect.is_spaces() || !field.ends_with(b",");
        let late = targets.windows(2).rfind(|pair| is_whole(&pair[0]))?;
        Some((offset_in(start, &targets[0]), offset_in(start, &late[1])))
    }
}

/// The length of the Python tuple that opens `text`, such as the `(0, 1)` by which NetworkX names
/// a node of a grid.
pub(super) fn tuple_length(text: &[u8]) -> Option<usize> {
    /// This keeps a line of many open brackets from taking quadratic time.
    const LONGEST: usize = 256;

    let start = text
        .starts_with(b"(")
        .then(|| &text[..text.len().min(LONGEST)])?;
    let (tuple, rest) = text.split_at(bracketed_length(start).ok()?);
    let has_pair = |pair: &[u8]| tuple.windows(2).any(|other| other == pair);
    let is_tuple = has_pair(b", ") && !has_pair(b"  ") && !tuple.contains(&b'\t');
    (is_tuple && rest.first().is_none_or(|&byte| is_space(byte))).then_some(tuple.len())
}

/// The offset in `text` of one of its parts.
fn offset_in(text: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}
