//! Parses the rows of a text dump on all threads, and hands them on in their order.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::path::Path;

use super::mapping::MappedRows;
use super::recorder::Recorder;
use super::sink::RowSink;
use crate::dump::problem::Problem;
use crate::dump::text::anomalies::{Anomalies, Anomaly};
use crate::dump::text::chunks::{Chunk, Chunks};
use crate::dump::text::{Dialect, Field, Grammar, Record, RecordKind, Records};
use crate::format::inputs::script::Script;
use crate::model::{Cell, RowField};
use crate::system::parallel::{Emit, Window, stream_in_order};
use crate::table::description::{CellSource, Description};
use crate::table::merge::Mapping;
use crate::{Error, Result};

/// The chunks that one thread has under way take up to an eighth of this, with the rows they hold.
/// The table of names needs the rest of the working memory.
const BYTES_PER_THREAD: usize = 128 << 20;

pub struct RowParser<'a> {
    path: &'a Path,
    grammar: Grammar,
    mapping: &'a Mapping,
    direction_field: Option<usize>,
    header: Option<&'a [u8]>,
    /// The fewest and the most fields that a record may have.
    widths: RangeInclusive<usize>,
    /// The number of fields that most rows have.
    usual_width: usize,
    skips_bad_rows: bool,
    /// If the text is recorded: the positions of the fields that rows keep, and what each becomes.
    recorded_fields: Option<Vec<(usize, RowField)>>,
}

/// Some rows of one chunk, and what was odd or bad among them.
#[derive(Default)]
struct Parsed {
    mapped: MappedRows,
    anomalies: Anomalies,
    rejects: Vec<u8>,
    /// The last rows of a chunk come with the script of all of it.
    script: Script,
}

impl<'a> RowParser<'a> {
    /// `usual_width` is 0 if no rows were sampled.
    pub fn new(
        input: &'a Description,
        mapping: &'a Mapping,
        grammar: Grammar,
        header: Option<&'a [u8]>,
        usual_width: usize,
        sink: &RowSink<'_>,
    ) -> Self {
        let after =
            |fields: &mut dyn Iterator<Item = usize>| fields.max().map_or(0, |last| last + 1);
        let names = || mapping.names.iter().filter_map(CellSource::field);
        let values = || {
            mapping
                .values
                .iter()
                .filter_map(|(_, source)| source.field())
        };
        let width = after(
            &mut names()
                .chain(values())
                .chain(input.dropped_fields.iter().copied()),
        );
        // A row may stop short only if its values are in the table's order. Otherwise its missing
        // cells would fall in the middle of the unpacked row, which text cannot express.
        let needed = if values().is_sorted() {
            after(&mut names())
        } else {
            width
        };
        Self {
            path: &input.path,
            grammar,
            mapping,
            direction_field: sink.direction_field,
            header,
            widths: match grammar {
                Grammar::Lists(_) => 1..=usize::MAX,
                _ => needed..=width,
            },
            usual_width: if usual_width == 0 { width } else { usual_width },
            skips_bad_rows: sink.rejects.is_some(),
            recorded_fields: sink.keeper.is_recording().then(|| mapping.fields()),
        }
    }

    /// Gives the rows of all chunks to `sink`, and returns what was odd about them.
    pub fn parse_all(&self, chunks: &mut Chunks<'_>, sink: &mut RowSink<'_>) -> Result<Anomalies> {
        let threads = sink.collector.store().parallel_tasks(0, BYTES_PER_THREAD);
        let mut has_failed = false;
        let tasks = std::iter::from_fn(|| {
            let chunk = (!has_failed).then(|| chunks.next(self.grammar, self.widths.clone()))?;
            has_failed = chunk.is_err();
            let size = chunk
                .iter()
                .flatten()
                .map(Chunk::size)
                .sum::<usize>()
                .max(1);
            Some((chunk.transpose()?, size))
        });
        let mut anomalies = Anomalies::default();
        let accept = |parsed: Parsed| {
            if let Some(rejects) = &mut sink.rejects {
                let written = rejects
                    .write_all(&parsed.rejects)
                    .and_then(|()| rejects.flush());
                written.map_err(Error::io("write", "the bad rows"))?;
            }
            anomalies.append(parsed.anomalies);
            sink.keeper.add_script(parsed.script)?;
            sink.add(parsed.mapped)
        };
        let window = Window {
            threads,
            results_per_task: 2,
        };
        stream_in_order(
            tasks,
            window,
            |chunk, emit| self.parse(&chunk?, emit),
            accept,
        )?;
        Ok(anomalies)
    }

    fn parse(&self, chunk: &Chunk, emit: Emit<'_, Parsed>) -> Result<()> {
        let splits_at_spaces = self.grammar.dialect().is_some_and(Dialect::is_spaces);
        let mut parser = ChunkParser {
            rules: self,
            chunk,
            loses_tabs: splits_at_spaces && memchr::memchr(b'\t', &chunk.text).is_some(),
            parsed: Parsed {
                anomalies: Anomalies::of_encoding(chunk),
                ..Parsed::default()
            },
            emit,
            recorder: self
                .recorded_fields
                .as_ref()
                .map(|fields| Recorder::new(chunk, fields, self.grammar.dialect())),
        };
        let mut records = Records::new(self.grammar, self.widths.clone(), &chunk.text);
        let mut fields = vec![&b""[..]; self.usual_width];
        let has_plain_rows = self.widths.contains(&self.usual_width);
        loop {
            while has_plain_rows && let Some((offset, text)) = records.next_plain(&mut fields) {
                parser.notice(Some(text) == self.header, Anomaly::RepeatedHeader, offset);
                if let Some(recorder) = &mut parser.recorder {
                    recorder.add_row(offset..offset + text.len(), &fields);
                }
                parser.add_row(|column| fields.get(column).copied())?;
            }
            match records.next() {
                Some(record) => parser.take(record, &records.fields)?,
                None => {
                    let script = parser.recorder.map(Recorder::finish).unwrap_or_default();
                    return (parser.emit)(Parsed {
                        script,
                        ..parser.parsed
                    });
                }
            }
        }
    }

    fn check_width(&self, found: usize) -> Result<(), Problem> {
        let (needed, width) = self.widths.clone().into_inner();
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
    parsed: Parsed,
    emit: Emit<'a, Parsed>,
    recorder: Option<Recorder<'a>>,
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
        let (rules, range) = (self.rules, offset..offset + text.len());
        match (&mut self.recorder, rules.grammar) {
            (Some(recorder), Grammar::Lists(lists)) if fields.len() > 1 => {
                recorder.add_list(range, fields, lists)
            }
            (None, _) | (_, Grammar::Lists(_)) => {}
            (Some(recorder), _) => recorder.add_row(range, fields),
        }
        if let Grammar::Lists(lists) = rules.grammar {
            return self.add_list(fields, lists.first_target());
        }
        let is_uneven = fields.len() != rules.usual_width && rules.grammar != Grammar::NQuads;
        let mut ends = rules.mapping.names[..2]
            .iter()
            .filter_map(|end| fields.get(end.field()?));
        let has_empty_end = ends.any(|name| name.is_empty());
        self.notice(is_uneven, Anomaly::UnevenRow, offset);
        self.notice(has_empty_end, Anomaly::EmptyName, offset);
        self.notice(Some(text) == rules.header, Anomaly::RepeatedHeader, offset);
        self.add_row(|column| fields.get(column).map(Cow::as_ref))
    }

    /// Adds a row for each target, or the node alone if there is none.
    fn add_list(&mut self, fields: &[Field<'_>], first_target: usize) -> Result<()> {
        if let [node] = fields {
            return self.parsed.mapped.add_node(self.rules.mapping, node);
        }
        let (start, targets) = fields.split_at(first_target);
        targets.iter().try_for_each(|target| {
            self.add_row(|column| Some(&start.get(column).unwrap_or(target)[..]))
        })
    }

    #[inline]
    fn add_row<'c>(&mut self, field: impl Fn(usize) -> Cell<'c>) -> Result<()> {
        let rules = self.rules;
        self.parsed
            .mapped
            .add_row(rules.mapping, rules.direction_field, |at| field(at))?;
        match self.parsed.mapped.is_full() {
            true => (self.emit)(std::mem::take(&mut self.parsed)),
            false => Ok(()),
        }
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
