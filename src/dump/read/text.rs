//! Reads one text dump.

use std::io::Read;
use std::path::Path;

use super::anomalies::Anomaly;
use super::chunks::Chunks;
use super::mapping::{ColumnMapping, RowCounts};
use super::origin::Origin;
use super::reader::Reader;
use super::rows::{RowParser, encoding_anomalies};
use super::shape::DumpShape;
use crate::Result;
use crate::dump::NoteKind;
use crate::dump::problem::Problem;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::{Dialect, Grammar, lines};

/// A problem line may declare this many nodes beyond those that its edges could name.
const MAX_UNLISTED_NODES: u64 = 1 << 22;

impl Reader<'_> {
    pub fn read_text(&mut self, origin: &Origin, stream: Box<dyn Read + '_>) -> Result<()> {
        let path = &origin.path;
        let mut chunks = Chunks::new(path, stream)?;
        let mut shape = DumpShape::of_text(
            origin,
            &chunks,
            self.options,
            self.schema_to_fit(origin).as_deref(),
        )?;
        let grammar = shape.grammar.unwrap_or(Grammar::NTriples);
        self.note_doubts(path, &shape, chunks.head());
        self.make_joinable(origin, &mut shape);
        let Some(mapping) = self.join_dump(origin, &shape)? else {
            return Ok(());
        };
        // Only the first part of a split file has its comments, so they also apply to the dumps
        // after it that have none.
        if !shape.preamble.lines.is_empty() {
            self.is_called_undirected = shape.is_called_undirected;
        }
        let has_header = shape.preamble.has_header || !shape.preamble.repeated_header.is_empty();
        let header = shape.preamble.lines.last().filter(|_| has_header);
        let (header, top_length) = (header.map(|line| line.to_vec()), shape.preamble.end);
        let usual_width = match shape.sample.usual_width() {
            0 => mapping.width,
            width => width - shape.partitions.len(),
        };
        let mut anomalies = encoding_anomalies(&chunks.take(top_length));

        let parser = RowParser {
            path,
            grammar,
            mapping: &mapping,
            header: header.as_deref(),
            usual_width,
            skips_bad_rows: self.rejects.is_some(),
        };
        let rows_before = self.counts.rows;
        parser.parse_all(&mut chunks, &self.builder.fork(), |mut parsed| {
            if let Some(rejects) = &mut self.rejects {
                parsed.write_rejects(rejects)?;
            }
            anomalies.append(parsed.anomalies);
            if self.is_called_undirected {
                parsed.counts.undirected_rows = parsed.counts.rows;
            }
            self.count(&parsed.counts);
            self.builder.join(parsed.builder)
        })?;
        let (kept, skipped) = (
            self.counts.rows - rows_before,
            anomalies.count(Anomaly::Skipped),
        );
        if skipped > 0 {
            self.first_with_bad_rows.get_or_insert(path.clone());
        }
        match grammar {
            Grammar::MatrixMarket(matrix) if !(kept..=kept + skipped).contains(&matrix.entries) => {
                let (promised, found) = (matrix.entries, kept + skipped);
                return Err(Problem::WrongEntryCount { promised, found }.in_file(path));
            }
            Grammar::Dimacs(graph) => self.apply_problem_line(path, graph, kept, &mapping)?,
            _ => {}
        }
        self.notes.extend(anomalies.notes(path));
        Ok(())
    }

    /// Treats a dump as delimited rows if its own format could not hold the joined graph.
    fn make_joinable(&mut self, origin: &Origin, shape: &mut DumpShape<'_>) {
        let is_part = self.has_many_dumps || origin.relation.is_some();
        match shape.grammar {
            Some(Grammar::MatrixMarket(_) | Grammar::Dimacs(_)) if is_part => {
                // No dump's line of counts would be true of the joined graph, so it is dropped. The
                // banner of a skew-symmetric or Hermitian matrix is kept, because only it says what
                // values the mirrored entries have.
                let kept = usize::from(shape.signed_symmetry().is_some());
                self.note_lost_lines(origin, shape.preamble.lines.drain(kept..).count());
                shape.grammar = Some(Grammar::Delimited(Dialect::SPACES));
            }
            Some(Grammar::Lists(lists)) if origin.relation.is_some() => {
                shape.grammar = Some(Grammar::Delimited(lists.dialect));
            }
            _ => {}
        }
    }

    /// Adds the nodes that a DIMACS graph declares, and compares its number of edges with `rows`.
    fn apply_problem_line(
        &mut self,
        path: &Path,
        graph: Dimacs,
        rows: u64,
        mapping: &ColumnMapping,
    ) -> Result<()> {
        let Dimacs { nodes, edges, .. } = graph;
        if !graph.counts(rows) {
            let message = format!("not kept: the count of {edges} edges, as there are {rows}");
            self.note(path, NoteKind::NotKept, message);
        }
        if nodes > 2 * rows + MAX_UNLISTED_NODES {
            let message =
                format!("of the {nodes} nodes that it declares, only those with edges are kept");
            self.note(path, NoteKind::Warning, message);
            return Ok(());
        }
        let mut digits = itoa::Buffer::new();
        for node in 1..=nodes {
            mapping.add_node(digits.format(node).as_bytes(), &mut self.builder)?;
        }
        self.count(&RowCounts::of_nodes(nodes));
        Ok(())
    }

    fn note_doubts(&mut self, path: &Path, shape: &DumpShape<'_>, text: &[u8]) {
        if let Some(offset) = shape.preamble.doubtful {
            let line = lines::number_at(text, offset);
            let message = format!(
                "line {line} is kept as text above the rows; \
                 with --no-header, every line of a row's shape is a row"
            );
            self.note(path, NoteKind::TossUp, message);
        }
        if shape.preamble.may_be_header && self.options.reference.is_none() {
            let message = "the first row looks like a header, but is kept as a row; see --header";
            self.note(path, NoteKind::TossUp, message.into());
        }
    }
}
