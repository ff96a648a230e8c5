//! A text dump as an input.

use std::io::Read;
use std::path::Path;

use super::RowInput;
use super::mapping::{MappedRows, RowRules};
use super::parser::{LineRules, RowParser};
use super::sink::RowSink;
use crate::dump::guess::habits::Habits;
use crate::dump::guess::marks::Marks;
use crate::dump::guess::profiles::Kinds;
use crate::dump::guess::shape::{Hints, Shape};
use crate::dump::problem::Problem;
use crate::dump::text::anomalies::{Anomalies, Anomaly};
use crate::dump::text::chunks::Chunks;

use crate::dump::guess::node_table;
use crate::dump::text::{Grammar, lines};
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};
use crate::model::{ColumnType, parse_decimal};
use crate::spill::Store;
use crate::table::description::{Description, InputKind};
use crate::table::merge::Mapping;
use crate::table::roles::Evidence;
use crate::{Column, Format, NoteKind, Orientation, Result, Role, Schema};

/// A line of counts may declare this many nodes beyond those that its edges could name.
const MAX_UNLISTED_NODES: u64 = 1 << 22;

pub struct TextInput<'a> {
    chunks: Chunks<'a>,
    /// What the last description found.
    start: Option<Start>,
}

/// What the rows of a dump are read by, once its start has been handed on.
struct Start {
    lines: LineRules,
    preamble_length: usize,
    is_called_undirected: Option<bool>,
    /// The first line of a title that could have passed for a row.
    title_line: Option<u64>,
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
        let mut shape = Shape::of(text, is_whole, hints).map_err(failed)?;
        if hints.is_node_table && !shape.preamble.has_header && opens_with_titles(&shape, text) {
            shape = Shape::of(
                text,
                is_whole,
                Hints {
                    header: Some(true),
                    ..hints
                },
            )
            .map_err(failed)?;
        }

        if hints.is_node_table && !shape.preamble.has_header && shape.preamble.doubtful.is_some() {
            shape = Shape::of(
                text,
                is_whole,
                Hints {
                    header: Some(false),
                    ..hints
                },
            )
            .map_err(failed)?;
        }
        refuse_doubts(&shape, text, hints)?;
        let header = shape
            .preamble
            .lines()
            .last()
            .filter(|_| shape.preamble.has_header);
        shape
            .sample
            .rows
            .retain(|row| header.is_none() || *row != shape.preamble.names);
        let may_be_padded = matches!(shape.grammar, Grammar::Delimited(_))
            && hints.separator.is_none()
            && hints.format != Some(Format::Tsv);
        let habits = Habits::take(&mut shape.sample, may_be_padded.then_some(text));
        let (preamble, marks) = (
            &shape.preamble,
            Marks::new(&shape.sample, hints.header == Some(false)),
        );
        self.chunks.require_room_for(preamble.text.len())?;
        let has_no_rows = is_whole
            && lines::non_blank(&text[preamble.text.len()..])
                .next()
                .is_none();
        let declares_nodes = match shape.grammar {
            Grammar::MatrixMarket(matrix) => matrix.rows.max(matrix.columns) > 0,
            other => matches!(other, Grammar::Dimacs(_)),
        };
        let is_empty = has_no_rows && !declares_nodes;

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
            titles_bind: shape.grammar == Grammar::JsonLines
                || shape.has_lent_header
                || (preamble.has_header && !is_header_forced && !has_only_numbers),
            is_empty,
            habits,
            kinds: match shape.grammar {
                Grammar::MatrixMarket(matrix)
                    if matrix.rows != matrix.columns && !shape.is_symmetric =>
                {
                    Kinds::Two
                }
                _ => Kinds::Unstated,
            },
            ..Description::new(hints.path.into(), schema, kind)
        };
        let could_be_row = has_only_numbers
            || preamble
                .names
                .iter()
                .take(2)
                .all(|name| marks.is_known(name));
        let keys = preamble
            .names
            .iter()
            .map(|name| name.to_vec())
            .zip(0..)
            .filter(|_| shape.grammar == Grammar::JsonLines);
        self.start = Some(Start {
            lines: LineRules {
                grammar: shape.grammar,
                header: header.filter(|_| !could_be_row).map(Vec::from),
                usual_width: shape.sample.usual_width(),
                comment_mark: shape.profile.and_then(|profile| profile.comment_mark),
                marks,
                keys: keys.collect(),
                is_lenient: hints.is_lenient,
            },
            preamble_length: preamble.text.len(),
            is_called_undirected: shape.is_called_undirected(),
            title_line: preamble
                .doubtful
                .map(|offset| lines::number_at(text, offset)),
        });
        let evidence = Evidence {
            form: shape.form(),
            remark: shape.remark,
            profile: shape.profile,
            sample: shape.sample,
        };
        Ok((described, evidence))
    }

    fn read(
        mut self: Box<Self>,
        described: &Description,
        rules: &RowRules<'_>,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        let (Some(start), path) = (self.start.take(), &described.path) else {
            return Ok(());
        };
        if let Some(line) = start.title_line {
            sink.note(path, NoteKind::Choice, format!("line {line} is unlike the rows, and is kept as text above them (change with --no-header)"));
        }
        sink.is_called_undirected = start
            .is_called_undirected
            .unwrap_or(sink.is_called_undirected);
        let preamble = self.chunks.take(start.preamble_length);
        let mut anomalies = Anomalies::of_encoding(&preamble);
        sink.keeper.add_text(&preamble.text)?;
        drop(preamble);

        let rows_before = sink.collector.row_count();
        let parser = RowParser::new(described, rules, &start.lines, sink);
        anomalies.append(parser.parse_all(&mut self.chunks, sink)?);
        let (kept, skipped) = (
            sink.collector.row_count() - rows_before,
            anomalies.count(Anomaly::Skipped),
        );
        if skipped > 0 {
            sink.first_with_bad_rows.get_or_insert(path.clone());
            sink.keeper.give_up_exactness();
        }
        match start.lines.grammar {
            Grammar::MatrixMarket(matrix) if !(kept..=kept + skipped).contains(&matrix.entries) => {
                let (promised, found) = (matrix.entries, kept + skipped);
                return Err(Problem::WrongEntryCount { promised, found }.in_file(path));
            }
            Grammar::MatrixMarket(matrix) => add_declared_nodes(
                path,
                [matrix.rows, matrix.columns],
                kept,
                rules.mapping,
                sink,
            )?,
            Grammar::Dimacs(graph) => {
                if !graph.counts(kept) {
                    sink.note(
                        path,
                        NoteKind::Warning,
                        format!(
                            "its problem line counts {} edges, and there are {kept}",
                            graph.edges
                        ),
                    );
                }
                add_declared_nodes(path, [graph.nodes; 2], kept, rules.mapping, sink)?;
            }
            _ => {}
        }
        sink.note_anomalies(path, anomalies);
        Ok(())
    }
}

fn schema_of(shape: &Shape<'_>, is_empty: bool, hints: Hints<'_>) -> Result<Schema, Problem> {
    let mut width = if hints.is_node_table && shape.preamble.names.len() == 1 {
        1
    } else {
        shape.width()
    };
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
        let kind = ColumnType(if shape.are_bare.get(at) == Some(&true) {
            ColumnType::BARE.into()
        } else {
            String::new()
        });
        Column {
            kind,
            ..Column::new(role, shape.preamble.names.get(at).map(|name| name.to_vec()))
        }
    };
    let mut preamble = Vec::with_capacity(shape.preamble.text.len() + 1);
    for line in shape.preamble.lines() {
        preamble.extend_from_slice(line);
        preamble.push(b'\n');
    }
    if let Some(header) = hints.header_file.filter(|_| shape.has_lent_header) {
        preamble.extend_from_slice(&header.preamble);
    }
    if preamble.len() > MAX_TEXT_BYTES {
        return Err(Problem::TooLong);
    }
    Ok(Schema {
        syntax: shape.grammar.syntax(),
        preamble,
        has_header: shape.preamble.has_header || shape.has_lent_header,
        ..Schema::table((0..width).map(column).collect())
    })
}

/// Whether the first row of a node table is its header, though the rows below do not show that.
fn opens_with_titles(shape: &Shape<'_>, text: &[u8]) -> bool {
    let first = lines::non_blank(&text[shape.preamble.text.len()..])
        .next()
        .zip(shape.grammar.dialect());
    shape.preamble.may_be_header
        || first
            .is_some_and(|((_, line), dialect)| node_table::own_id(&dialect.fields(line)).is_some())
}

/// Stops where the start of a dump has two likely readings, or none.
fn refuse_doubts(shape: &Shape<'_>, text: &[u8], hints: Hints<'_>) -> Result<()> {
    let start = shape.preamble.text.len();
    let Some((offset, line)) =
        lines::non_blank(&text[start..]).find(|(_, line)| !lines::has_comment_mark(line))
    else {
        return Ok(());
    };
    let problem = match shape.grammar {
        _ if shape.preamble.may_be_header && !hints.is_compared => Problem::MayBeHeader,
        Grammar::Delimited(dialect)
            if shape.sample.rows.is_empty()
                && shape.preamble.names.is_empty()
                && dialect.fields(line).len() == 1
                && !lines::is_hint_for_excel(line) =>
        {
            Problem::OneColumn
        }
        _ => return Ok(()),
    };
    Err(problem.at_line(hints.path, lines::number_at(text, start + offset), line))
}

/// Adds the nodes from 1 up to the `counts` that a line above the `rows` gives for the two ends.
fn add_declared_nodes(
    path: &Path,
    counts: [u64; 2],
    rows: u64,
    mapping: &Mapping,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let most = counts[0].max(counts[1]);
    if most > 2 * rows + MAX_UNLISTED_NODES {
        sink.note(
            path,
            NoteKind::Warning,
            format!("of the {most} nodes that it declares, only those with edges are kept"),
        );
        return Ok(());
    }
    let counts = if mapping.node_types.is_some() {
        counts
    } else {
        [most, 0]
    };
    let (mut mapped, mut digits) = (MappedRows::default(), itoa::Buffer::new());
    for (end, node) in (0..2).flat_map(|end| (1..=counts[end]).map(move |node| (end, node))) {
        mapped.add_node(mapping, end, digits.format(node).as_bytes())?;
        if mapped.is_full() {
            sink.add(std::mem::take(&mut mapped))?;
        }
    }
    sink.add(mapped)
}
