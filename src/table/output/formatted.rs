//! Names in the form that a line of text holds them, each formatted and checked once.

use rayon::prelude::*;

use crate::Names;
use crate::dump::text::escape;
use crate::dump::text::style::{Places, TextStyle};

const NAMES_PER_TASK: usize = 1 << 13;
/// A copy of this fixed size needs no call to `memcpy`, so it is used for any name that it covers.
const SHORT_BYTES: usize = 32;

pub struct FormattedNames {
    parts: Vec<Part>,
    /// Whether every name may stand anywhere in a line, so that no line needs to be checked.
    pub fit_anywhere: bool,
}

/// The names of one task, each with its separator.
struct Part {
    bytes: Vec<u8>,
    spans: Vec<Span>,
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
            let indices = (task * NAMES_PER_TASK..plain.len()).take(NAMES_PER_TASK);
            let length = indices.clone().map(|index| plain[index].len() + 1).sum();
            let (mut bytes, mut spans) = (
                Vec::with_capacity(length),
                Vec::with_capacity(indices.len()),
            );
            for index in indices {
                let start = bytes.len();
                let places = style.write_cell(&plain[index], &mut bytes);
                let len = (bytes.len() - start) as u32;
                spans.push(Span { start, len, places });
            }
            Part { bytes, spans }
        };
        let tasks = (0..plain.len().div_ceil(NAMES_PER_TASK)).into_par_iter();
        let parts: Vec<_> = tasks.map(format).collect();
        let fit_anywhere = style.dialect().is_some_and(|dialect| {
            parts.par_iter().all(|Part { bytes, spans }| {
                spans.iter().all(|span| {
                    span.places == [true; 3] && !escape::may_hide_row(dialect, bytes[span.start])
                })
            })
        });
        Self {
            parts,
            fit_anywhere,
        }
    }

    /// Brings some names into the cache. In a loop this short, their cache misses overlap.
    #[inline]
    pub fn prefetch(&self, indices: impl Iterator<Item = u32>) {
        std::hint::black_box(indices.fold(0, |all, index| all ^ self.find(index as usize).0[0]));
    }

    /// The bytes from the start of a name on, and its span.
    #[inline(always)]
    fn find(&self, index: usize) -> (&[u8], Span) {
        let part = &self.parts[index / NAMES_PER_TASK];
        let span = part.spans[index % NAMES_PER_TASK];
        (&part.bytes[span.start..], span)
    }

    /// Appends a name and a separator, and returns where in a line the name may stand.
    #[inline(always)]
    pub fn append(&self, index: usize, text: &mut Vec<u8>) -> Places {
        let (rest, Span { len, places, .. }) = self.find(index);
        let len = len as usize;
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
