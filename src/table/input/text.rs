//! A text dump as an input.

use std::io::Read;
use std::path::Path;

use super::RowInput;
use super::mapping::MappedRows;
use super::parser::RowParser;
use super::sink::RowSink;
use crate::dump::guess::shape::{Hints, Shape};
use crate::dump::problem::Problem;
use crate::dump::text::anomalies::{Anomalies, Anomaly};
use crate::dump::text::chunks::Chunks;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::{Grammar, lines};
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};
use crate::model::parse_decimal;
use crate::spill::Store;
use crate::table::description::{Description, InputKind};
use crate::table::merge::Mapping;
use crate::table::roles::Evidence;
use crate::{Column, NoteKind, Orientation, Result, Role, Schema};

/// A problem line may declare this many nodes beyond those that its edges could name.
const MAX_UNLISTED_NODES: u64 = 1 << 22;

pub struct TextInput<'a> {
    chunks: Chunks<'a>,
    /// What the last description found.
    start: Option<Start>,
}

/// What the rows of a dump are read by, once its start has been handed on.
struct Start {
    grammar: Grammar,
    preamble_length: usize,
    header: Option<Vec<u8>>,
    /// The number of fields that most rows have, or 0 if none were sampled.
    usual_width: usize,
    is_called_undirected: Option<bool>,
    doubts: Vec<String>,
}

impl<'a> TextInput<'a> {
    pub fn new(path: &Path, stream: Box<dyn Read + 'a>, store: &Store) -> Result<Self> {
        Ok(Self {
            chunks: Chunks::new(path, stream, store)?,
            start: None,
        })
    }
}

impl RowInput for TextInput<'_> {
    fn describe(&mut self, hints: Hints<'_>) -> Result<(Description, Evidence<'_>)> {
        let failed = |problem: Problem| problem.in_file(hints.path);
        let (text, is_whole) = (self.chunks.head(), self.chunks.is_head_everything());
        let shape = Shape::of(text, is_whole, hints).map_err(failed)?;
        let preamble = &shape.preamble;
        self.chunks.require_room_for(preamble.text.len())?;
        let has_no_rows = is_whole
            && lines::non_blank(&text[preamble.text.len()..])
                .next()
                .is_none();
        let is_empty = has_no_rows && !matches!(shape.grammar, Grammar::Dimacs(_));

        let schema = schema_of(&shape, is_empty, hints).map_err(failed)?;
        let kind = shape
            .fixed_width
            .map_or(InputKind::SampledText, |_| InputKind::Fixed);
        let is_header_forced = hints.header == Some(true);
        let has_only_numbers = preamble
            .names
            .iter()
            .all(|name| parse_decimal(name).is_some());
        let described = Description {
            orientation: if shape.is_symmetric {
                Orientation::UndirectedAsWritten
            } else {
                Orientation::Detect
            },
            titles_bind: preamble.has_header && !is_header_forced && !has_only_numbers,
            is_empty,
            ..Description::new(hints.path.into(), schema, kind)
        };
        self.start = Some(Start {
            grammar: shape.grammar,
            preamble_length: preamble.text.len(),
            header: preamble
                .lines()
                .last()
                .filter(|_| preamble.has_header)
                .map(Vec::from),
            usual_width: shape.sample.usual_width(),
            is_called_undirected: shape.is_called_undirected(),
            doubts: doubts(&shape, text, hints),
        });
        let evidence = Evidence {
            form: shape.form(),
            warning: shape.warning,
            is_called_bipartite: shape.is_called_bipartite,
            sample: shape.sample,
        };
        Ok((described, evidence))
    }

    fn read(
        mut self: Box<Self>,
        described: &Description,
        mapping: &Mapping,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        let (Some(start), path) = (self.start.take(), &described.path) else {
            return Ok(());
        };
        start
            .doubts
            .iter()
            .for_each(|doubt| sink.note(path, NoteKind::TossUp, doubt));
        sink.is_called_undirected = start
            .is_called_undirected
            .unwrap_or(sink.is_called_undirected);
        let preamble = self.chunks.take(start.preamble_length);
        let mut anomalies = Anomalies::of_encoding(&preamble);
        sink.keeper.add_text(&preamble.text)?;
        drop(preamble);

        let rows_before = sink.collector.row_count();
        let parser = RowParser::new(
            described,
            mapping,
            start.grammar,
            start.header.as_deref(),
            start.usual_width,
            sink,
        );
        anomalies.append(parser.parse_all(&mut self.chunks, sink)?);
        let (kept, skipped) = (
            sink.collector.row_count() - rows_before,
            anomalies.count(Anomaly::Skipped),
        );
        if skipped > 0 {
            sink.first_with_bad_rows.get_or_insert(path.clone());
            sink.keeper.give_up_exactness();
        }
        match start.grammar {
            Grammar::MatrixMarket(matrix) if !(kept..=kept + skipped).contains(&matrix.entries) => {
                let (promised, found) = (matrix.entries, kept + skipped);
                return Err(Problem::WrongEntryCount { promised, found }.in_file(path));
            }
            Grammar::Dimacs(graph) => apply_problem_line(path, graph, kept, mapping, sink)?,
            _ => {}
        }
        sink.note_anomalies(path, anomalies);
        Ok(())
    }
}

fn schema_of(shape: &Shape<'_>, is_empty: bool, hints: Hints<'_>) -> Result<Schema, Problem> {
    let mut width = shape.width();
    if is_empty && shape.preamble.names.is_empty() && shape.roles.is_none() {
        // In a dump without rows, any position that the user gives could be right.
        let positions = hints
            .columns
            .iter()
            .chain(hints.dropped)
            .filter_map(|column| column.parse().ok());
        width = positions
            .filter(|&position| position <= MAX_COLUMNS)
            .fold(width, usize::max);
    }
    if width > MAX_COLUMNS {
        return Err(Problem::TooManyColumns);
    }
    let column = |at: usize| {
        let role = shape.roles.map_or(Role::Value, |roles| roles.role_of(at));
        Column::new(role, shape.preamble.names.get(at).map(|name| name.to_vec()))
    };
    let mut preamble = Vec::with_capacity(shape.preamble.text.len() + 1);
    for line in shape.preamble.lines() {
        preamble.extend_from_slice(line);
        preamble.push(b'\n');
    }
    if preamble.len() > MAX_TEXT_BYTES {
        return Err(Problem::TooLong);
    }
    Ok(Schema {
        syntax: shape.grammar.syntax(),
        preamble,
        has_header: shape.preamble.has_header,
        ..Schema::table((0..width).map(column).collect())
    })
}

/// What is doubtful about where the rows begin.
fn doubts(shape: &Shape<'_>, text: &[u8], hints: Hints<'_>) -> Vec<String> {
    let of_title = shape.preamble.doubtful.map(|offset| {
        let line = lines::number_at(text, offset);
        format!("line {line} is kept as text above the rows; with --no-header, every line of a row's shape is a row")
    });
    let of_header = "the first row looks like a header, but is kept as a row; see --header";
    let may_be_header = shape.preamble.may_be_header && !hints.is_compared;
    of_title
        .into_iter()
        .chain(may_be_header.then(|| of_header.into()))
        .collect()
}

/// Adds the nodes that a DIMACS graph declares, and compares its number of edges with `rows`.
fn apply_problem_line(
    path: &Path,
    graph: Dimacs,
    rows: u64,
    mapping: &Mapping,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let Dimacs { nodes, edges, .. } = graph;
    if !graph.counts(rows) {
        let message = format!("its problem line counts {edges} edges, and there are {rows}");
        sink.note(path, NoteKind::Warning, message);
    }
    if nodes > 2 * rows + MAX_UNLISTED_NODES {
        let message =
            format!("of the {nodes} nodes that it declares, only those with edges are kept");
        sink.note(path, NoteKind::Warning, message);
        return Ok(());
    }
    let (mut mapped, mut digits) = (MappedRows::default(), itoa::Buffer::new());
    for node in 1..=nodes {
        mapped.add_node(mapping, digits.format(node).as_bytes())?;
        if mapped.is_full() {
            sink.add(std::mem::take(&mut mapped))?;
        }
    }
    sink.add(mapped)
}
