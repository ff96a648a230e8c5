//! Parses the rows of a text dump on all threads, and hands them on in their order.

use std::ops::RangeInclusive;
use std::path::Path;

use hashbrown::HashMap;

use super::chunk::{Parsed, parse_chunk};
use super::mapping::RowRules;
use super::sink::RowSink;
use crate::dump::guess::marks::Marks;
use crate::dump::problem::Problem;
use crate::dump::text::Grammar;
use crate::dump::text::anomalies::Anomalies;
use crate::dump::text::chunks::{Chunk, Chunks};
use crate::model::RowField;
use crate::system::parallel::{Window, stream_in_order};
use crate::table::description::{CellSource, Description};
use crate::{Error, Result};

/// The chunks that one thread has under way take up to an eighth of this, with the rows they hold.
/// The table of names needs the rest of the working memory.
const BYTES_PER_THREAD: usize = 128 << 20;

pub struct RowParser<'a> {
    pub path: &'a Path,
    pub lines: &'a LineRules,
    pub rows: &'a RowRules<'a>,
    /// The fewest and the most fields that a record may have.
    pub widths: RangeInclusive<usize>,
    /// The number of fields that most rows have.
    pub usual_width: usize,
    pub skips_bad_rows: bool,
    pub counts_lines: bool,
    /// If the text is recorded: the positions of the fields that rows keep, and what each becomes.
    pub recorded_fields: Option<Vec<(usize, RowField)>>,
}

/// What the start of a dump says about all its lines.
pub struct LineRules {
    pub grammar: Grammar,
    /// The header, unless a line like it could be a row.
    pub header: Option<Vec<u8>>,
    /// The number of fields that most rows have, or 0 if none were sampled.
    pub usual_width: usize,
    /// A line that opens with this is a comment, whatever else it holds.
    pub comment_mark: Option<u8>,
    pub marks: Marks,
    /// For JSON Lines, the position of each key.
    pub keys: HashMap<Vec<u8>, usize>,
    pub is_lenient: bool,
}

impl<'a> RowParser<'a> {
    pub fn new(
        input: &'a Description,
        rows: &'a RowRules<'a>,
        lines: &'a LineRules,
        sink: &RowSink<'_>,
    ) -> Self {
        let (
            mapping,
            LineRules {
                grammar,
                usual_width,
                ..
            },
        ) = (rows.mapping, lines);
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
            lines,
            rows,
            widths: match grammar {
                Grammar::Lists(_) => 1..=usize::MAX,
                _ => needed..=width,
            },
            usual_width: if *usual_width == 0 {
                width
            } else {
                *usual_width
            },
            skips_bad_rows: sink.rejects.is_some(),
            counts_lines: sink.lines.is_some(),
            recorded_fields: sink.keeper.is_recording().then(|| mapping.fields()),
        }
    }

    /// Gives the rows of all chunks to `sink`, and returns what was odd about them.
    pub fn parse_all(&self, chunks: &mut Chunks<'_>, sink: &mut RowSink<'_>) -> Result<Anomalies> {
        let threads = sink.collector.store().parallel_tasks(0, BYTES_PER_THREAD);
        let mut has_failed = false;
        let tasks = std::iter::from_fn(|| {
            let chunk =
                (!has_failed).then(|| chunks.next(self.lines.grammar, self.widths.clone()))?;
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
            if let Some(lines) = &mut sink.lines {
                lines.add(sink.collector.edge_row_count(), &parsed.lines);
            }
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
            |chunk, emit| parse_chunk(self, &chunk?, emit),
            accept,
        )?;
        Ok(anomalies)
    }

    pub fn check_width(&self, found: usize) -> Result<(), Problem> {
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
