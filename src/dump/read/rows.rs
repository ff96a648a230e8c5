//! Parses the rows of a text dump on all threads, and adds them to the graph in their order.

use std::borrow::Cow;
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use rayon::prelude::*;

use super::chunks::{Chunk, Chunks};
use super::mapping::Mapping;
use super::tally::{Oddity, Tally};
use crate::dump::problem::Problem;
use crate::dump::text::{Field, Grammar, Kind, Records, lines};
use crate::{Error, GraphBuilder, Result};

/// Bounds the text in memory on machines with many cores.
const MOST_CHUNKS_AT_ONCE: usize = 64;

pub struct RowParser<'a> {
    pub path: &'a Path,
    pub grammar: Grammar,
    pub mapping: &'a Mapping,
    pub header: Option<&'a [u8]>,
    /// The number of fields that most rows have.
    pub usual_width: usize,
    pub skips_bad_rows: bool,
}

/// What one chunk held.
pub struct Batch {
    pub builder: GraphBuilder,
    pub row_count: u64,
    pub tally: Tally,
    rejects: Vec<u8>,
}

impl Batch {
    pub fn write_rejects(&self, output: &mut dyn Write) -> Result<()> {
        let written = output
            .write_all(&self.rejects)
            .and_then(|()| output.flush());
        written.map_err(Error::io("write", "the bad rows"))
    }
}

impl RowParser<'_> {
    /// Hands `accept` a fork of `blank` for each chunk, in order.
    pub fn parse_all(
        &self,
        chunks: &mut Chunks<'_>,
        blank: &GraphBuilder,
        mut accept: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        let wave_length = (2 * rayon::current_num_threads()).min(MOST_CHUNKS_AT_ONCE);
        let mut stream = std::iter::from_fn(|| chunks.next(self.grammar, self.shape()).transpose());
        let parse = |chunk: Result<Chunk>| self.parse(&chunk?, blank.fork());
        let mut wave: Vec<Result<Chunk>> = Vec::new();
        let mut batches: Vec<Result<Batch>> = Vec::new();
        loop {
            // While the pool parses one wave, this thread takes in the last and reads the next.
            let (unparsed, parsed) = (std::mem::take(&mut wave), std::mem::take(&mut batches));
            let has_failed = unparsed.iter().any(Result::is_err);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| batches = unparsed.into_par_iter().map(parse).collect());
                parsed.into_iter().try_for_each(|batch| accept(batch?))?;
                for chunk in stream
                    .by_ref()
                    .take(if has_failed { 0 } else { wave_length })
                {
                    wave.push(chunk);
                    if wave.last().is_some_and(Result::is_err) {
                        break;
                    }
                }
                Ok::<(), Error>(())
            })?;
            if wave.is_empty() && batches.is_empty() {
                return Ok(());
            }
        }
    }

    fn shape(&self) -> RangeInclusive<usize> {
        self.mapping.needed..=self.mapping.width
    }

    fn parse(&self, chunk: &Chunk, builder: GraphBuilder) -> Result<Batch> {
        let line_at = |offset| chunk.first_line + lines::count(&chunk.text[..offset]);
        let mut batch = Batch {
            builder,
            row_count: 0,
            tally: encoding_tally(chunk),
            rejects: Vec::new(),
        };
        let loses_tabs = matches!(self.grammar, Grammar::Delimited(dialect) if dialect.is_spaces())
            && memchr::memchr(b'\t', &chunk.text).is_some();
        let mut records = Records::new(self.grammar, self.shape(), &chunk.text);
        let mut plain_fields = vec![&b""[..]; self.usual_width];
        let has_plain_rows = self.shape().contains(&self.usual_width);
        loop {
            while has_plain_rows && let Some((offset, text)) = records.next_plain(&mut plain_fields)
            {
                if Some(text) == self.header {
                    batch.tally.add(Oddity::RepeatedHeader, || line_at(offset));
                }
                let cell = |column: usize| plain_fields.get(column).copied();
                self.mapping.add_row(cell, &mut batch.builder)?;
                batch.row_count += 1;
            }
            let Some(record) = records.next() else {
                break;
            };
            let fields = &records.fields[..];
            let mut notice = |is_so: bool, oddity| {
                if is_so {
                    batch.tally.add(oddity, || line_at(record.offset));
                }
            };
            notice(
                matches!(record.kind, Kind::Comment | Kind::CommentedRow),
                Oddity::Comment,
            );
            notice(
                matches!(record.kind, Kind::BareSeparators),
                Oddity::BareSeparators,
            );
            let checked = match record.kind {
                Kind::Row | Kind::CommentedRow => self.check_width(fields.len()),
                Kind::Bad(problem) => Err(problem),
                Kind::Comment | Kind::Blank | Kind::BareSeparators => continue,
            };
            match checked {
                Ok(()) => {
                    let ends = self.mapping.roles.ends;
                    notice(fields.len() != self.usual_width, Oddity::UnevenRow);
                    notice(
                        ends.iter().any(|&at| fields[at].is_empty()),
                        Oddity::EmptyName,
                    );
                    notice(Some(record.text) == self.header, Oddity::RepeatedHeader);
                    notice(
                        loses_tabs && record.text.contains(&b'\t'),
                        Oddity::TabsAsSpaces,
                    );
                    self.add(fields, &mut batch.builder)?;
                    batch.row_count += 1;
                }
                Err(_) if self.skips_bad_rows => {
                    notice(true, Oddity::Skipped);
                    batch.rejects.extend_from_slice(record.text);
                    batch.rejects.push(b'\n');
                }
                Err(problem) => {
                    return Err(problem.at(self.path, line_at(record.offset), record.text));
                }
            }
        }
        Ok(batch)
    }

    #[inline]
    fn check_width(&self, found: usize) -> Result<(), Problem> {
        let Mapping { needed, width, .. } = *self.mapping;
        if found < needed {
            Err(Problem::TooFewFields { found, needed })
        } else if found > width {
            Err(Problem::TooManyFields { found, width })
        } else {
            Ok(())
        }
    }

    #[inline]
    fn add(&self, fields: &[Field<'_>], builder: &mut GraphBuilder) -> Result<()> {
        self.mapping
            .add_row(|column| fields.get(column).map(Cow::as_ref), builder)
    }
}

/// A tally that notes the first line of `chunk` that is not UTF-8.
pub fn encoding_tally(chunk: &Chunk) -> Tally {
    let mut tally = Tally::default();
    if let Err(error) = str::from_utf8(&chunk.text) {
        let line = || chunk.first_line + lines::count(&chunk.text[..error.valid_up_to()]);
        tally.add(Oddity::NotUtf8, line);
    }
    tally
}
