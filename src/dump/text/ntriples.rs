//! N-Triples. A real parser judges each line, and the terms are then cut out as they are spelled.

use oxttl::{NQuadsParser, NTriplesParser};

use crate::dump::note::excerpt;
use crate::dump::problem::Problem;

pub struct Statement<'a> {
    /// Subject, predicate and object.
    pub terms: [&'a [u8]; 3],
    pub has_comment: bool,
}

pub fn parse(line: &[u8]) -> Result<Statement<'_>, Problem> {
    let mut count = 0;
    for triple in NTriplesParser::new().for_slice(line) {
        triple.map_err(|error| {
            let is_quad = NQuadsParser::new().for_slice(line).all(|quad| quad.is_ok());
            let cause = if is_quad {
                "it names a graph, as N-Quads do"
            } else {
                error.message()
            };
            Problem::NotATriple(excerpt(cause.as_bytes()))
        })?;
        count += 1;
    }
    let mut rest = line;
    let terms = [(); 3].map(|()| {
        let text = rest.trim_ascii_start();
        let (term, after) = text.split_at(term_length(text));
        rest = after;
        term
    });
    match rest.trim_ascii().strip_prefix(b".") {
        Some(comment) if count == 1 => Ok(Statement {
            terms,
            has_comment: !comment.is_empty(),
        }),
        _ => Err(Problem::NotATriple("a line holds one triple".into())),
    }
}

/// Whether `term` can be a subject, a predicate and an object.
pub fn places(term: &[u8]) -> [bool; 3] {
    let line = [b"_:s <u:p> ", term, b" ."].concat();
    let is_term = parse(&line).is_ok_and(|statement| statement.terms[2] == term);
    [!term.starts_with(b"\""), term.starts_with(b"<"), true].map(|fits| is_term && fits)
}

/// The length of the term that opens `text`, which the parser has passed.
fn term_length(text: &[u8]) -> usize {
    let until = |start: usize, ends: fn(u8) -> bool| {
        let length = text[start..].iter().position(|&byte| ends(byte));
        length.map_or(text.len(), |length| start + length)
    };
    let iri_end = |start| text.len().min(until(start, |byte| byte == b'>') + 1);
    match text.first() {
        Some(b'<') => iri_end(0),
        Some(b'"') => {
            let end = string_length(text);
            let suffix = text.len() - text[end..].trim_ascii_start().len();
            match text.get(suffix) {
                Some(b'^') => iri_end(suffix),
                Some(b'@') => until(suffix + 1, |byte| {
                    !byte.is_ascii_alphanumeric() && byte != b'-'
                }),
                _ => end,
            }
        }
        // A blank node's label may hold dots, but does not end in one.
        _ => {
            let label = &text[..until(0, |byte| b" \t<#".contains(&byte))];
            label.len() - label.iter().rev().take_while(|&&byte| byte == b'.').count()
        }
    }
}

fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    text.len()
}
