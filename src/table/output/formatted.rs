//! Names in the form that a line of text holds them, each formatted and checked once.

use rayon::prelude::*;

use crate::Names;
use crate::dump::text::escape;
use crate::dump::text::style::{Places, TextStyle};

const NAMES_PER_TASK: usize = 1 << 13;
/// A copy of this fixed size needs no call to `memcpy`, so it is used for any name that it covers.
const SHORT_BYTES: usize = 32;

pub struct FormattedNames {
    /// Each name with its separator.
    bytes: Vec<u8>,
    spans: Vec<Span>,
    /// Whether every name may stand anywhere in a line, so that no line needs to be checked.
    pub fit_anywhere: bool,
}

#[derive(Clone, Copy)]
struct Span {
    start: usize,
    len: u32,
    places: Places,
}

impl FormattedNames {
    pub fn new(plain: &Names, style: TextStyle) -> Self {
        let format = |task: usize| {
            let (mut bytes, mut spans) = (Vec::new(), Vec::new());
            for index in (task * NAMES_PER_TASK..plain.len()).take(NAMES_PER_TASK) {
                let start = bytes.len();
                let places = style.write_cell(&plain[index], &mut bytes);
                let len = (bytes.len() - start) as u32;
                spans.push(Span { start, len, places });
            }
            (bytes, spans)
        };
        let tasks = (0..plain.len().div_ceil(NAMES_PER_TASK)).into_par_iter();
        let (mut bytes, mut spans) = (Vec::new(), Vec::with_capacity(plain.len()));
        for (part_bytes, part_spans) in tasks.map(format).collect::<Vec<_>>() {
            spans.extend(part_spans.into_iter().map(|span| Span {
                start: bytes.len() + span.start,
                ..span
            }));
            bytes.extend(part_bytes);
        }
        let fit_anywhere = style.dialect().is_some_and(|dialect| {
            let may_open_line = |span: &Span| !escape::may_hide_row(dialect, bytes[span.start]);
            (spans.iter()).all(|span| span.places == [true; 3] && may_open_line(span))
        });
        Self {
            bytes,
            spans,
            fit_anywhere,
        }
    }

    /// Appends a name and a separator, and returns where in a line the name may stand.
    #[inline(always)]
    pub fn append(&self, index: usize, text: &mut Vec<u8>) -> Places {
        let Span { start, len, places } = self.spans[index];
        let (rest, len) = (&self.bytes[start..], len as usize);
        match rest.first_chunk::<SHORT_BYTES>() {
            Some(chunk) if len <= SHORT_BYTES => {
                let end = text.len() + len;
                text.extend_from_slice(chunk);
                text.truncate(end);
            }
            _ => text.extend_from_slice(&rest[..len]),
        }
        places
    }
}
