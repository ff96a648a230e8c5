//! Scans N-Triples and N-Quads in one pass, and cuts out each term as it is written.
//!
//! The structure of a statement is checked, as are escapes and that an IRI has a scheme. What an
//! IRI or a language tag means is not: published dumps hold many that a validator would refuse.

use std::ops::Range;

use super::lines::{self, is_line_end, is_space};
use super::swar::{self, below, equal, repeat};
use crate::dump::problem::Problem;

pub struct Statement<'a> {
    /// Subject, predicate and object.
    pub terms: [&'a [u8]; 3],
    /// The fourth term of a quad.
    pub graph: Option<&'a [u8]>,
    pub has_comment: bool,
    /// The length of the line, without its end.
    pub length: usize,
}

/// Scans the statement on the first line of `text`.
#[inline]
pub fn parse(text: &[u8]) -> Result<Statement<'_>, Problem> {
    Scanner::<false>::new(text)
        .statement()
        .map_err(Problem::NotATriple)
}

/// Like [`parse`], but it also takes what published dumps hold against the grammar: IRIs with
/// spaces or without a scheme, unknown escapes, and RDF-star's `<< s p o >>` at either end.
pub fn parse_leniently(text: &[u8]) -> Option<Statement<'_>> {
    Scanner::<true>::new(text).statement().ok()
}

/// Whether `line` states the version of RDF, as `VERSION "1.2"` does.
pub fn is_version(line: &[u8]) -> bool {
    line.trim_ascii_start()
        .strip_prefix(b"VERSION")
        .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// Calls `visit` with the range of each blank node in `term`, which may be a triple term.
#[inline]
pub fn for_each_blank_node(term: &[u8], mut visit: impl FnMut(Range<usize>)) {
    if term.starts_with(b"_:") {
        return visit(0..term.len());
    }
    let mut scanner = Scanner::<true>::new(term);
    while term.starts_with(b"<<") && scanner.skip_spaces().is_some() {
        let start = scanner.at;
        match scanner.rest() {
            [b'<', b'<', ..] => scanner.at += 2,
            [b'(' | b')' | b'>', ..] => scanner.at += 1,
            _ => match scanner.term() {
                Ok([b'_', ..]) => visit(start..scanner.at),
                Ok(_) => {}
                Err(_) => return,
            },
        }
    }
}

/// Whether `term` can be a subject, whether it can be a predicate, and whether it can be an object.
pub fn places(term: &[u8], is_lenient: bool) -> [bool; 3] {
    let is_term = Scanner::<false>::new(term).term() == Ok(term)
        || (is_lenient && Scanner::<true>::new(term).term() == Ok(term));
    let is_triple = term.starts_with(b"<<");
    [
        !term.starts_with(b"\"") && (is_lenient || !is_triple),
        term.starts_with(b"<") && !is_triple,
        true,
    ]
    .map(|fits| is_term && fits)
}

/// The error is the rule that the text breaks.
type Scanned<T> = Result<T, &'static str>;

/// Triple terms may be nested this deep.
const MAX_DEPTH: usize = 64;

struct Scanner<'a, const IS_LENIENT: bool> {
    text: &'a [u8],
    at: usize,
    depth: usize,
}

impl<'a, const IS_LENIENT: bool> Scanner<'a, IS_LENIENT> {
    #[inline]
    fn new(text: &'a [u8]) -> Self {
        Self {
            text,
            at: 0,
            depth: 0,
        }
    }

    #[inline]
    fn triple(&mut self) -> Scanned<[&'a [u8]; 3]> {
        let terms = [self.term()?, self.term()?, self.term()?];
        if terms[0][0] == b'"' || (!IS_LENIENT && terms[0].starts_with(b"<<")) {
            Err("a subject is an <IRI> or a _:blank node")
        } else if terms[1][0] != b'<' || terms[1].starts_with(b"<<") {
            Err("a predicate is an <IRI>")
        } else {
            Ok(terms)
        }
    }

    #[cold]
    fn triple_term(&mut self) -> Scanned<()> {
        const RULE: &str = "a triple term is like `<<( s p o )>>`";
        let (open, close): (&[u8], &[u8]) = if IS_LENIENT && !self.rest().starts_with(b"<<(") {
            (b"<<", b">>")
        } else {
            (b"<<(", b")>>")
        };
        if !self.rest().starts_with(open) || self.depth == MAX_DEPTH {
            return Err(RULE);
        }
        (self.at, self.depth) = (self.at + open.len(), self.depth + 1);
        self.triple()?;
        self.skip_spaces();
        if !self.rest().starts_with(close) {
            return Err(RULE);
        }
        (self.at, self.depth) = (self.at + close.len(), self.depth - 1);
        Ok(())
    }

    #[inline]
    fn statement(mut self) -> Scanned<Statement<'a>> {
        let terms = self.triple()?;
        let graph = match self.skip_spaces() {
            Some(b'<' | b'_') if !self.rest().starts_with(b"<<") => Some(self.term()?),
            _ => None,
        };
        if self.skip_spaces() != Some(b'.') {
            return Err("a statement ends in a full stop");
        }
        self.at += 1;
        let has_comment = match self.skip_spaces() {
            None | Some(b'\n' | b'\r') => false,
            Some(b'#') => true,
            Some(_) => return Err("a line holds one statement"),
        };
        if has_comment {
            self.at += lines::first(self.rest()).len();
        }
        Ok(Statement {
            terms,
            graph,
            has_comment,
            length: self.at,
        })
    }

    #[inline]
    fn term(&mut self) -> Scanned<&'a [u8]> {
        let first = self.skip_spaces();
        let start = self.at;
        match first {
            Some(b'<') if self.text.get(start + 1) == Some(&b'<') => self.triple_term()?,
            Some(b'<') => self.iri()?,
            Some(b'"') => self.literal()?,
            Some(b'_') => self.blank_node()?,
            _ => return Err("a term is an <IRI>, a _:blank node or a \"literal\""),
        }
        Ok(&self.text[start..self.at])
    }

    #[inline]
    fn iri(&mut self) -> Scanned<()> {
        self.at += 1;
        if !IS_LENIENT && !has_scheme(self.rest()) {
            return Err("an IRI opens with a scheme, such as `http:`");
        }
        loop {
            // `<` and `>` differ in one bit, so one comparison finds both.
            let stops = |word| below(word, b'!') | equal(word | repeat(2), b'>');
            match self.skip_past(|word| stops(word) | equal(word, b'\\')) {
                Some(b'>') => return Ok(()),
                Some(b' ' | b'\\') if IS_LENIENT => {}
                Some(b'\\') => self.unicode_escape()?,
                _ => return Err("an IRI has no spaces, and ends in `>`"),
            }
        }
    }

    fn literal(&mut self) -> Scanned<()> {
        self.at += 1;
        loop {
            let stops = |word| below(word, b'\r' + 1) | equal(word, b'"') | equal(word, b'\\');
            match self.skip_past(stops) {
                Some(b'"') => return self.literal_suffix(),
                Some(b'\\') => match self.peek() {
                    Some(b't' | b'b' | b'n' | b'r' | b'f' | b'"' | b'\'' | b'\\') => self.at += 1,
                    _ if IS_LENIENT => {}
                    _ => self.unicode_escape()?,
                },
                Some(control) if !is_line_end(control) => {}
                _ => return Err("a literal ends in a quote, on its own line"),
            }
        }
    }

    /// Passes over a language tag or a datatype, if one follows.
    fn literal_suffix(&mut self) -> Scanned<()> {
        let end = self.at;
        match self.skip_spaces() {
            Some(b'@') => self.language_tag(),
            Some(b'^') if self.rest().starts_with(b"^^") => {
                self.at += 2;
                match self.skip_spaces() {
                    Some(b'<') => self.iri(),
                    _ => Err("a datatype is an <IRI>"),
                }
            }
            _ => {
                self.at = end;
                Ok(())
            }
        }
    }

    fn language_tag(&mut self) -> Scanned<()> {
        self.at += 1;
        match self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'-') {
            tag @ [first, ..] if first.is_ascii_alphabetic() && !tag.ends_with(b"-") => Ok(()),
            _ => Err("a language tag is like `en` or `en-GB`"),
        }
    }

    fn blank_node(&mut self) -> Scanned<()> {
        let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
        if !matches!(self.rest(), [b'_', b':', first, ..] if is_letter(*first)) {
            return Err("a blank node is like `_:b1`");
        }
        self.at += 2;
        let label = self.take_while(|byte| is_letter(byte) || matches!(byte, b'-' | b'.'));
        // A label may hold full stops, but a last one ends the statement.
        self.at -= label.iter().rev().take_while(|&&byte| byte == b'.').count();
        Ok(())
    }

    /// Passes over what follows the backslash of `\uXXXX` or `\UXXXXXXXX`.
    fn unicode_escape(&mut self) -> Scanned<()> {
        let digits = match self.peek() {
            Some(b'u') => self.rest().get(1..5),
            Some(b'U') => (self.rest().get(1..9)).filter(|&digits| digits < &b"00110000"[..]),
            _ => None,
        };
        let digits = digits.filter(|digits| digits.iter().all(u8::is_ascii_hexdigit));
        self.at += 1 + digits.ok_or("a backslash opens no known escape")?.len();
        Ok(())
    }

    /// Moves past the first byte that `stops` marks, and returns it.
    #[inline]
    fn skip_past(&mut self, stops: impl Fn(u64) -> u64) -> Option<u8> {
        self.at = swar::find(self.text, self.at, stops);
        let stop = self.peek()?;
        self.at += 1;
        Some(stop)
    }

    /// Returns the byte after the spaces.
    #[inline]
    fn skip_spaces(&mut self) -> Option<u8> {
        self.take_while(is_space);
        self.peek()
    }

    #[inline]
    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let start = self.at;
        while self.peek().is_some_and(&belongs) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }
}

#[inline]
fn has_scheme(iri: &[u8]) -> bool {
    let belongs = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.\\".contains(byte);
    iri.starts_with(b"http:")
        || (matches!(iri.first(), Some(b'a'..=b'z' | b'A'..=b'Z' | b'\\'))
            && iri.iter().find(|byte| !belongs(byte)) == Some(&b':'))
}

#[cfg(test)]
mod tests {
    use oxttl::NQuadsParser;

    use super::*;

    const LINES: [&str; 4] = [
        r#"<http://e/s> <a+b:\u00e9> "caf\u00E9 é \"\\\t"@fr-BE <u:g> . # why"#,
        r#"_:b.1<u:p>"01" ^^ <u:int>_:g."#,
        "\t_:1é\t<u:p>\t_:o-2.",
        r#"<u:s> <u:p> "\U0001F600" ."#,
    ];

    /// Every line that differs from one of `LINES` in a single byte.
    fn near_misses() -> impl Iterator<Item = Vec<u8>> {
        let edits = |line: &'static [u8]| {
            (0..line.len()).flat_map(move |at| {
                let replaced = b" \t<>\"\\_:.@^#-u1"
                    .map(|byte| [&line[..at], &[byte], &line[at + 1..]].concat());
                let shortened = [[&line[..at], &line[at + 1..]].concat(), line[..at].to_vec()];
                replaced.into_iter().chain(shortened)
            })
        };
        let lines = LINES.map(str::as_bytes).into_iter().flat_map(edits);
        lines.filter(|line| str::from_utf8(line).is_ok())
    }

    fn quads(parser: NQuadsParser, line: &[u8]) -> Option<Vec<String>> {
        let quads = parser.for_slice(line);
        quads.map(|quad| Some(quad.ok()?.to_string())).collect()
    }

    #[test]
    fn what_a_strict_parser_accepts_is_cut_into_the_same_terms() {
        let mut accepted = 0;
        for line in near_misses() {
            let expected = quads(NQuadsParser::new(), &line).filter(|quads| quads.len() == 1);
            if expected.is_some() {
                let shown = line.escape_ascii();
                let statement = parse(&line).unwrap_or_else(|error| panic!("{shown}: {error}"));
                let terms = statement.terms.into_iter().chain(statement.graph);
                let again = Vec::from_iter(terms.chain([&b"."[..]])).join(&b' ');
                assert_eq!(quads(NQuadsParser::new(), &again), expected, "{shown}");
                assert_eq!(statement.length, line.len());
                accepted += 1;
            }
        }
        assert!(accepted > 300, "{accepted}");
    }

    #[test]
    fn what_even_a_lenient_parser_refuses_is_refused() {
        let mut refused = 0;
        for line in near_misses() {
            if quads(NQuadsParser::new().lenient(), &line).is_none() {
                // Digits and doubled hyphens in a language tag break no structure, so they pass.
                let tag = line.split(|&byte| byte == b'@').nth(1).unwrap_or_default();
                let is_tag_odd = tag.iter().take(3).any(|&byte| byte == b'1')
                    || tag.windows(2).any(|pair| pair == b"--");
                let shown = line.escape_ascii();
                assert!(parse(&line).is_err() || is_tag_odd, "{shown}");
                refused += 1;
            }
        }
        assert!(refused > 300, "{refused}");
    }
}
