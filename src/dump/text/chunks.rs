//! Cuts a stream of text into chunks of whole records, which threads can parse independently.
//!
//! Where the cuts fall depends on the text alone, not on how a pipe delivers it.

use std::io::Read;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::dump::problem::Problem;
use crate::dump::text::{Grammar, Lists, Records, lines};
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};
use crate::spill::Store;
use crate::{Error, Result};

/// How much text the guesses can look at.
const HEAD_BYTES: usize = 16 << 20;
const CHUNK_BYTES: usize = 1 << 20;

pub struct Chunks<'a> {
    path: PathBuf,
    store: Store,
    stream: Box<dyn Read + 'a>,
    /// The bytes that were read from the stream. Those before `start` have been handed out.
    buffer: Vec<u8>,
    start: usize,
    has_ended: bool,
    /// The number of the line at `start`.
    line: u64,
    /// How many bytes at `start` repeat the source of a list that was cut.
    repeated: usize,
}

pub struct Chunk {
    pub text: Vec<u8>,
    pub first_line: u64,
    /// How many of its first bytes are not in the dump, but repeat the source of a list that was cut.
    pub repeated: usize,
}

impl Chunk {
    /// The chunk's length, in ordinary chunks.
    pub fn size(&self) -> usize {
        self.text.len().div_ceil(CHUNK_BYTES)
    }

    /// The number in the dump of the line that holds `offset`.
    pub fn line_at(&self, offset: usize) -> u64 {
        self.first_line + lines::count(&self.text[..offset])
    }
}

impl<'a> Chunks<'a> {
    /// Reads on until the [`head`](Self::head) holds more than comments.
    pub fn new(path: &Path, stream: Box<dyn Read + 'a>, store: &Store) -> Result<Self> {
        let mut chunks = Self {
            path: path.into(),
            store: store.clone(),
            stream,
            buffer: Vec::new(),
            start: 0,
            has_ended: false,
            line: 1,
            repeated: 0,
        };
        chunks.fill(HEAD_BYTES)?;
        while !chunks.has_ended
            && chunks.buffer.len() < MAX_TEXT_BYTES
            && lines::non_blank(chunks.head()).all(|(_, line)| lines::has_comment_mark(line))
        {
            chunks.require_room_for(2 * chunks.buffer.len())?;
            chunks.fill(2 * chunks.buffer.len())?;
        }
        Ok(chunks)
    }

    /// The first lines.
    pub fn head(&self) -> &[u8] {
        if self.has_ended {
            &self.buffer
        } else {
            lines::complete(&self.buffer)
        }
    }

    pub fn is_head_everything(&self) -> bool {
        self.has_ended
    }

    /// Hands out the next `length` bytes, which must be in the buffer.
    pub fn take(&mut self, length: usize) -> Chunk {
        let chunk = Chunk {
            text: self.buffer[self.start..][..length].to_vec(),
            first_line: self.line,
            repeated: std::mem::take(&mut self.repeated),
        };
        self.start += length;
        self.line += lines::count(&chunk.text);
        chunk
    }

    pub fn next(
        &mut self,
        grammar: Grammar,
        widths: RangeInclusive<usize>,
    ) -> Result<Option<Chunk>> {
        // The fields of a list take many times the bytes of their text.
        let mut wanted = if matches!(grammar, Grammar::Lists(_)) {
            CHUNK_BYTES / 8
        } else {
            CHUNK_BYTES
        };
        loop {
            self.fill(wanted)?;
            let rest = &self.buffer[self.start..];
            let length = match rest.get(..wanted) {
                None if rest.is_empty() => return Ok(None),
                None => rest.len(),
                Some(text) => whole_records(grammar, widths.clone(), text),
            };
            if length > 0 {
                return Ok(Some(self.take(length)));
            }
            if let Grammar::Lists(lists) = grammar
                && let Some(chunk) = self.take_start_of_list(lists, wanted)
            {
                return Ok(Some(chunk));
            }
            if wanted >= MAX_TEXT_BYTES {
                let line = lines::first(&self.buffer[self.start..]);
                return Err(Problem::TooLong.at_line(&self.path, self.line, line));
            }
            self.require_room_for(wanted)?;
            wanted *= 2;
        }
    }

    /// Fails if the budget has no room for a row or a preamble of this many bytes.
    pub fn require_room_for(&self, bytes: usize) -> Result<()> {
        self.store
            .require_for_text(bytes, "a row or a preamble of this length")
    }

    /// Hands out the first `length` bytes or so of a list that is longer, as a list of its own. The
    /// rest gets the same source, so a hub's list need not fit in memory.
    fn take_start_of_list(&mut self, lists: Lists, length: usize) -> Option<Chunk> {
        let (prefix, cut) = lists.cut(&self.buffer[self.start..][..length])?;
        let chunk = self.take(cut);
        (self.start, self.repeated) = (self.start - prefix, prefix);
        self.buffer[self.start..][..prefix].copy_from_slice(&chunk.text[..prefix]);
        Some(chunk)
    }

    /// Reads until the buffer has `wanted` bytes that were not handed out, or the stream ends.
    fn fill(&mut self, wanted: usize) -> Result<()> {
        let missing = wanted.saturating_sub(self.buffer.len() - self.start);
        if missing > 0 && !self.has_ended {
            self.buffer.drain(..self.start);
            self.start = 0;
            // Only the head needs a large buffer, and a small budget has no room to keep it.
            self.buffer.shrink_to(2 * wanted);
            let read = (&mut self.stream)
                .take(missing as u64)
                .read_to_end(&mut self.buffer);
            self.has_ended = read.map_err(Error::io("read", &self.path))? < missing;
        }
        Ok(())
    }
}

/// The length of the records in `text` that no further text could change.
fn whole_records(grammar: Grammar, widths: RangeInclusive<usize>, text: &[u8]) -> usize {
    let text = lines::complete(text);
    if grammar.is_quoted() && memchr::memchr(b'"', text).is_some() {
        let mut fields = vec![&b""[..]; MAX_COLUMNS.min(*widths.end())];
        let mut records = Records::new(grammar, widths, text);
        while let Some(record) = records.next() {
            if records.met_open_quote {
                return record.offset;
            }
            while records.next_plain(&mut fields).is_some() {}
        }
    }
    text.len()
}
