//! Parses the rows of a text dump on all threads, and adds them to the graph in their order.

use std::borrow::Cow;
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use rayon::prelude::*;

use super::anomalies::{Anomalies, Anomaly};
use super::chunks::{Chunk, Chunks};
use super::mapping::{ColumnMapping, RowCounts};
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Field, Grammar, Record, RecordKind, Records};
use crate::model::Cell;
use crate::{Error, GraphBuilder, Result};

/// A bound on the memory of the chunks that one thread has in flight, with the rows they hold.
const BYTES_PER_THREAD: usize = 16 << 20;

pub struct RowParser<'a> {
    pub path: &'a Path,
    pub grammar: Grammar,
    pub mapping: &'a ColumnMapping,
    pub header: Option<&'a [u8]>,
    /// The number of fields that most rows have.
    pub usual_width: usize,
    pub skips_bad_rows: bool,
}

/// The rows of one chunk, and what was odd or bad in it.
pub struct ParsedChunk {
    pub builder: GraphBuilder,
    pub counts: RowCounts,
    pub anomalies: Anomalies,
    rejects: Vec<u8>,
}

impl ParsedChunk {
    pub fn write_rejects(&self, output: &mut dyn Write) -> Result<()> {
        let written = output
            .write_all(&self.rejects)
            .and_then(|()| output.flush());
        written.map_err(Error::io("write", "the bad rows"))
    }
}

impl RowParser<'_> {
    /// Parses each chunk into a fork of the empty builder `blank`, and gives the results to
    /// `accept` in order.
    pub fn parse_all(
        &self,
        chunks: &mut Chunks<'_>,
        blank: &GraphBuilder,
        mut accept: impl FnMut(ParsedChunk) -> Result<()>,
    ) -> Result<()> {
        // Parsing gets only a small share of the working memory, since the table of names needs the
        // rest.
        let wave_length = 2 * blank.store().parallel_tasks(0, 8 * BYTES_PER_THREAD);
        let mut stream =
            std::iter::from_fn(|| chunks.next(self.grammar, self.widths()).transpose());
        let parse = |chunk: Result<Chunk>| self.parse(&chunk?, blank.fork());
        let mut wave: Vec<Result<Chunk>> = Vec::new();
        let mut results: Vec<Result<ParsedChunk>> = Vec::new();
        loop {
            // While the pool parses one wave of chunks, this thread accepts the previous wave and
            // reads the next.
            let (unparsed, previous) = (std::mem::take(&mut wave), std::mem::take(&mut results));
            let has_failed = unparsed.iter().any(Result::is_err);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| results = unparsed.into_par_iter().map(parse).collect());
                previous
                    .into_iter()
                    .try_for_each(|parsed| accept(parsed?))?;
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
            if wave.is_empty() && results.is_empty() {
                return Ok(());
            }
        }
    }

    fn widths(&self) -> RangeInclusive<usize> {
        match self.grammar {
            Grammar::Lists(_) => 1..=usize::MAX,
            _ => self.mapping.needed..=self.mapping.width,
        }
    }

    fn parse(&self, chunk: &Chunk, builder: GraphBuilder) -> Result<ParsedChunk> {
        let splits_at_spaces = self.grammar.dialect().is_some_and(Dialect::is_spaces);
        let mut parser = ChunkParser {
            rules: self,
            chunk,
            loses_tabs: splits_at_spaces && memchr::memchr(b'\t', &chunk.text).is_some(),
            parsed: ParsedChunk {
                builder,
                counts: RowCounts::default(),
                anomalies: encoding_anomalies(chunk),
                rejects: Vec::new(),
            },
        };
        let mut records = Records::new(self.grammar, self.widths(), &chunk.text);
        let mut fields = vec![&b""[..]; self.usual_width];
        let has_plain_rows = self.widths().contains(&self.usual_width);
        loop {
            while has_plain_rows && let Some((offset, text)) = records.next_plain(&mut fields) {
                parser.notice(Some(text) == self.header, Anomaly::RepeatedHeader, offset);
                parser.add_row(|column| fields.get(column).copied())?;
            }
            match records.next() {
                Some(record) => parser.take(record, &records.fields)?,
                None => return Ok(parser.parsed),
            }
        }
    }

    fn check_width(&self, found: usize) -> Result<(), Problem> {
        let (needed, width) = self.widths().into_inner();
        if found < needed {
            Err(Problem::TooFewFields { found, needed })
        } else if found > width {
            Err(Problem::TooManyFields { found, width })
        } else {
            Ok(())
        }
    }
}

/// Parses the records of one chunk.
struct ChunkParser<'a> {
    rules: &'a RowParser<'a>,
    chunk: &'a Chunk,
    /// Whether the chunk has tabs, which will come back as spaces.
    loses_tabs: bool,
    parsed: ParsedChunk,
}

impl ChunkParser<'_> {
    fn take(&mut self, record: Record<'_>, fields: &[Field<'_>]) -> Result<()> {
        let Record { kind, offset, text } = record;
        let has_comment = matches!(kind, RecordKind::Comment | RecordKind::CommentedRow);
        self.notice(has_comment, Anomaly::Comment, offset);
        self.notice(
            kind == RecordKind::BareSeparators,
            Anomaly::BareSeparators,
            offset,
        );
        let checked = match kind {
            RecordKind::Row | RecordKind::CommentedRow => self.rules.check_width(fields.len()),
            RecordKind::Bad(problem) => Err(problem),
            RecordKind::Comment | RecordKind::Blank | RecordKind::BareSeparators => return Ok(()),
        };
        if let Err(problem) = checked {
            return self.reject(problem, offset, text);
        }
        let has_tabs = self.loses_tabs && text.contains(&b'\t');
        self.notice(has_tabs, Anomaly::TabsAsSpaces, offset);
        let rules = self.rules;
        if let Grammar::Lists(lists) = rules.grammar {
            return self.add_list(fields, lists.first_target());
        }
        let is_uneven = fields.len() != rules.usual_width && rules.grammar != Grammar::NQuads;
        let is_empty = |&at: &usize| fields.get(at).is_some_and(|name| name.is_empty());
        let has_empty_end = rules.mapping.roles.ends.iter().any(is_empty);
        self.notice(is_uneven, Anomaly::UnevenRow, offset);
        self.notice(has_empty_end, Anomaly::EmptyName, offset);
        self.notice(Some(text) == rules.header, Anomaly::RepeatedHeader, offset);
        self.add_row(|column| fields.get(column).map(Cow::as_ref))
    }

    /// Adds a row for each target, or the node alone if there is none.
    fn add_list(&mut self, fields: &[Field<'_>], first_target: usize) -> Result<()> {
        if let [node] = fields {
            self.parsed.counts.isolated_nodes += 1;
            return self.rules.mapping.add_node(node, &mut self.parsed.builder);
        }
        let (start, targets) = fields.split_at(first_target);
        targets.iter().try_for_each(|target| {
            self.add_row(|column| Some(&start.get(column).unwrap_or(target)[..]))
        })
    }

    #[inline]
    fn add_row<'a>(&mut self, cell: impl Fn(usize) -> Cell<'a>) -> Result<()> {
        let ParsedChunk {
            builder, counts, ..
        } = &mut self.parsed;
        self.rules.mapping.add_row(cell, builder, counts)
    }

    fn reject(&mut self, problem: Problem, offset: usize, text: &[u8]) -> Result<()> {
        if !self.rules.skips_bad_rows {
            return Err(problem.at_line(self.rules.path, self.chunk.line_at(offset), text));
        }
        self.notice(true, Anomaly::Skipped, offset);
        self.parsed.rejects.extend_from_slice(text);
        self.parsed.rejects.push(b'\n');
        Ok(())
    }

    #[inline]
    fn notice(&mut self, is_so: bool, anomaly: Anomaly, offset: usize) {
        if is_so {
            self.parsed
                .anomalies
                .add(anomaly, || self.chunk.line_at(offset));
        }
    }
}

/// Notes the first line of `chunk` that is not UTF-8.
pub fn encoding_anomalies(chunk: &Chunk) -> Anomalies {
    let mut anomalies = Anomalies::default();
    if let Err(error) = str::from_utf8(&chunk.text) {
        anomalies.add(Anomaly::NotUtf8, || chunk.line_at(error.valid_up_to()));
    }
    anomalies
}
