//! Splits delimited text into fields, and writes fields so that they split the same way again.
//!
//! The `csv` crate is not used because it never reports bad quoting: it drops a stray quote, and
//! lets an unclosed one swallow the rows below. Both would change rows in silence.

use std::borrow::Cow;
use std::fmt;

use memchr::memchr;

use super::lines::{is_line_end, is_space};
use crate::dump::Format;
use crate::dump::problem::Problem;
use crate::format::inputs::template::quote;
use crate::model::limits::MAX_COLUMNS;
use crate::model::{Quoting, Syntax};

pub type Field<'a> = Cow<'a, [u8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    pub quoting: Quoting,
    /// Whether the spaces around a field are dropped.
    pub padded: bool,
}

impl Dialect {
    pub const TSV: Self = Self::new(b'\t', false);
    pub const QUOTED_TSV: Self = Self::new(b'\t', true);
    pub const CSV: Self = Self::new(b',', true);
    pub const SPACES: Self = Self::new(b' ', false);

    pub const fn new(separator: u8, quoted: bool) -> Self {
        Self {
            separator,
            quoting: if quoted {
                Quoting::Minimal
            } else {
                Quoting::None
            },
            padded: false,
        }
    }

    /// The usual dialect for `separator`, in which quotes count unless it is a tab or a space.
    pub fn usual(separator: u8) -> Self {
        Self::new(separator, !is_space(separator))
    }

    pub const fn with_quoting(self, quoting: Quoting) -> Self {
        Self { quoting, ..self }
    }

    pub fn of(syntax: Syntax) -> Option<Self> {
        match syntax {
            Syntax::Delimited { separator, quoting } => {
                Some(Self::usual(separator).with_quoting(quoting))
            }
            Syntax::Lists { separator, .. } => Some(Self::usual(separator)),
            _ => None,
        }
    }

    /// Whether double quotes work as in CSV.
    #[inline]
    pub fn is_quoted(self) -> bool {
        matches!(self.quoting, Quoting::Minimal | Quoting::Strings)
    }

    /// Whether `byte` can stand between fields.
    pub fn can_separate(byte: u8) -> bool {
        byte.is_ascii() && !is_line_end(byte) && !b"\"#%".contains(&byte)
    }

    pub fn syntax(self) -> Syntax {
        Syntax::Delimited {
            separator: self.separator,
            quoting: self.quoting,
        }
    }

    /// The format that reads this dialect, given `--separator` where it is an unusual one.
    pub fn format(self) -> Format {
        match self.separator {
            b'\t' => Format::Tsv,
            b' ' => Format::Spaces,
            _ => Format::Csv,
        }
    }

    pub fn is_spaces(self) -> bool {
        self.separator == b' '
    }

    /// Appends the fields of the record that opens `text`, and returns its length.
    #[inline]
    pub fn split<'a>(self, text: &'a [u8], fields: &mut Vec<Field<'a>>) -> Result<usize, Problem> {
        self.split_up_to(MAX_COLUMNS, text, fields)
    }

    /// Like [`split`](Self::split), with another limit on the number of fields.
    #[inline]
    pub fn split_up_to<'a>(
        self,
        limit: usize,
        text: &'a [u8],
        fields: &mut Vec<Field<'a>>,
    ) -> Result<usize, Problem> {
        let mut at = self.skip_padding(text, 0);
        loop {
            if fields.len() == limit {
                return Err(Problem::TooManyColumns);
            }
            let (field, length) = match &text[at..] {
                rest @ [b'"', ..] if self.is_quoted() => unquote(rest)?,
                rest @ [b'(' | b'[' | b'{', ..] if self.quoting == Quoting::Brackets => {
                    self.plain_field(rest, bracketed_length(rest)?)
                }
                rest => self.plain_field(rest, 0),
            };
            fields.push(field);
            let field_end = at + length;
            at = self.skip_padding(text, field_end);
            match text.get(at) {
                None | Some(b'\n' | b'\r') => return Ok(at),
                Some(&byte) if byte == self.separator => at = self.skip_padding(text, at + 1),
                Some(_) if self.is_spaces() && at > field_end => {}
                Some(_) => return Err(Problem::TextAfterQuote),
            }
        }
    }

    /// The fields of one line, or none if its quotes are wrong.
    pub fn fields(self, line: &[u8]) -> Vec<Field<'_>> {
        let mut fields = Vec::new();
        self.split(line, &mut fields).map_or(Vec::new(), |_| fields)
    }

    /// The field that opens `text`, and its length. Its first `protected` bytes cannot end it.
    #[inline]
    fn plain_field(self, text: &[u8], protected: usize) -> (Field<'_>, usize) {
        let length = (text[protected..].iter()).position(|&byte| self.ends_field(byte));
        let mut field = &text[..length.map_or(text.len(), |length| protected + length)];
        while let ([rest @ .., b' '], true) = (field, self.padded) {
            field = rest;
        }
        (field.into(), field.len())
    }

    #[inline]
    fn ends_field(self, byte: u8) -> bool {
        byte == self.separator || is_line_end(byte) || (byte == b'\t' && self.is_spaces())
    }

    #[inline]
    fn skip_padding(self, text: &[u8], at: usize) -> usize {
        if !self.padded && !self.is_spaces() {
            return at;
        }
        let pads = |&&byte: &&u8| byte == b' ' || (self.is_spaces() && is_space(byte));
        at + text[at..].iter().take_while(pads).count()
    }

    /// Whether `line` has separators, and a space follows each.
    pub fn looks_padded(self, line: &[u8]) -> bool {
        let mut is_quoted = false;
        let separators = (0..line.len()).filter(|&at| {
            is_quoted ^= self.is_quoted() && line[at] == b'"';
            !is_quoted && line[at] == self.separator
        });
        let mut followers = separators.map(|at| line.get(at + 1)).peekable();
        !self.is_spaces()
            && matches!(followers.peek(), Some(Some(_)))
            && followers.flatten().all(|&byte| byte == b' ')
    }

    /// Appends `field`, in quotes if it needs them. Returns whether the dialect can hold it.
    #[inline]
    pub fn write_field(self, field: &[u8], text: &mut Vec<u8>) -> bool {
        // A tab is quoted too, because an unquoted one would make the text look like TSV.
        let is_special = |&byte: &u8| self.ends_field(byte) || (self.is_quoted() && byte == b'\t');
        let is_plain = match field.first() {
            None => !self.is_spaces(),
            Some(b'(' | b'[' | b'{') if self.quoting == Quoting::Brackets => {
                bracketed_length(field).is_ok_and(|length| !field[length..].iter().any(is_special))
            }
            Some(_) if self.quoting == Quoting::Strings && !is_bare_in_r(field) => false,
            Some(_) if self.is_quoted() && field.contains(&b'"') => false,
            Some(_) => !field.iter().any(is_special),
        };
        if is_plain {
            text.extend_from_slice(field);
        } else if self.is_quoted() {
            quote(field, text);
        }
        is_plain || self.is_quoted()
    }

    /// How many bytes of `text` end a field, or would make it need quotes.
    pub fn count_special_bytes(self, text: &[u8]) -> usize {
        let or_separator =
            |is_special: bool, byte: u8| if is_special { byte } else { self.separator };
        let [tab, quote] = [
            or_separator(self.is_quoted() || self.is_spaces(), b'\t'),
            or_separator(self.is_quoted(), b'"'),
        ];
        let is_special = |&byte: &u8| {
            u8::from((byte == self.separator) | (byte == tab) | (byte == quote) | is_line_end(byte))
        };
        // Sums that fit a byte let the compiler use vector instructions.
        text.chunks(224)
            .map(|chunk| usize::from(chunk.iter().map(is_special).sum::<u8>()))
            .sum()
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.separator {
            b'\t' => formatter.write_str("tabs"),
            b',' => formatter.write_str("commas"),
            b';' => formatter.write_str("semicolons"),
            b' ' => formatter.write_str("spaces"),
            other => write!(formatter, "`{}`", other.escape_ascii()),
        }?;
        formatter.write_str(match self.quoting {
            Quoting::Strings => " with quoted strings",
            Quoting::Brackets => " outside brackets",
            _ if self.padded => " with padding",
            _ => "",
        })
    }
}

/// The quoted field that opens `text`, and its length with the quotes.
pub fn unquote(text: &[u8]) -> Result<(Field<'_>, usize), Problem> {
    let mut field = Field::default();
    let mut start = 1;
    loop {
        let end = start + memchr(b'"', &text[start..]).ok_or(Problem::UnclosedQuote)?;
        let is_doubled = text.get(end + 1) == Some(&b'"');
        let piece = &text[start..end + usize::from(is_doubled)];
        if start == 1 {
            field = piece.into();
        } else {
            field.to_mut().extend_from_slice(piece);
        }
        if !is_doubled {
            return Ok((field, end + 1));
        }
        start = end + 2;
    }
}

/// Whether R leaves `field` without quotes: a number, a date, a truth value or a missing one.
pub fn is_bare_in_r(field: &[u8]) -> bool {
    const WORDS: [&[u8]; 6] = [b"NA", b"NaN", b"Inf", b"-Inf", b"TRUE", b"FALSE"];
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"+-.,:eE ".contains(byte);
    WORDS.contains(&field) || (field.iter().all(is_numeric) && field.iter().any(u8::is_ascii_digit))
}

/// The length of the Python tuple, list or dictionary that opens `text`.
pub(super) fn bracketed_length(text: &[u8]) -> Result<usize, Problem> {
    let (mut depth, mut open_quote, mut is_escaped) = (0, None, false);
    let line = text.iter().take_while(|&&byte| !is_line_end(byte));
    for (at, &byte) in line.enumerate() {
        match (open_quote, byte) {
            _ if is_escaped => is_escaped = false,
            (Some(_), b'\\') => is_escaped = true,
            (Some(quote), _) if byte == quote => open_quote = None,
            (None, b'\'' | b'"') => open_quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') if depth == 1 => return Ok(at + 1),
            (None, b')' | b']' | b'}') => depth -= 1,
            _ => {}
        }
    }
    Err(Problem::UnclosedBracket)
}
