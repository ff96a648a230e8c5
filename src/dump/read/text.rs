//! Reads one text dump.

use std::io::Read;
use std::path::Path;

use super::chunks::Chunks;
use super::mapping::{Counts, Mapping};
use super::oddities::Oddity;
use super::origin::Origin;
use super::outline::Outline;
use super::reader::Reader;
use super::rows::{RowParser, encoding_oddities};
use crate::Result;
use crate::dump::NoteKind;
use crate::dump::problem::Problem;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::{Dialect, Grammar, lines};

/// A problem line may declare this many nodes beyond those that its edges could name.
const MOST_UNLISTED_NODES: u64 = 1 << 22;

impl Reader<'_> {
    pub fn read_text(&mut self, origin: &Origin, stream: Box<dyn Read + '_>) -> Result<()> {
        let path = &origin.path;
        let mut chunks = Chunks::new(path, stream)?;
        let mut outline = Outline::of_text(
            origin,
            &chunks,
            self.options,
            self.binding(origin).as_deref(),
        )?;
        let grammar = outline.grammar.unwrap_or(Grammar::NTriples);
        self.note_doubts(path, &outline, chunks.head());
        self.make_joinable(origin, &mut outline);
        let Some(mapping) = self.admit(origin, &outline)? else {
            return Ok(());
        };
        // The later parts of a file that was split have no comments.
        if !outline.top.lines.is_empty() {
            self.is_called_undirected = outline.is_called_undirected;
        }
        let has_header = outline.top.has_header || !outline.top.repeated_header.is_empty();
        let header = outline.top.lines.last().filter(|_| has_header);
        let (header, top_length) = (header.map(|line| line.to_vec()), outline.top.end);
        let usual_width = match outline.sample.usual_width() {
            0 => mapping.width,
            width => width - outline.partitions.len(),
        };
        let mut oddities = encoding_oddities(&chunks.take(top_length));

        let parser = RowParser {
            path,
            grammar,
            mapping: &mapping,
            header: header.as_deref(),
            usual_width,
            skips_bad_rows: self.rejects.is_some(),
        };
        let rows_before = self.counts.rows;
        parser.parse_all(&mut chunks, &self.builder.fork(), |mut batch| {
            if let Some(rejects) = &mut self.rejects {
                batch.write_rejects(rejects)?;
            }
            oddities.append(batch.oddities);
            if self.is_called_undirected {
                batch.counts.undirected_rows = batch.counts.rows;
            }
            self.count(&batch.counts);
            self.builder.join(batch.builder)
        })?;
        let (kept, skipped) = (
            self.counts.rows - rows_before,
            oddities.count(Oddity::Skipped),
        );
        if skipped > 0 {
            self.first_with_bad_rows.get_or_insert(path.clone());
        }
        match grammar {
            Grammar::MatrixMarket(matrix) if !(kept..=kept + skipped).contains(&matrix.entries) => {
                let (promised, found) = (matrix.entries, kept + skipped);
                return Err(Problem::WrongEntryCount { promised, found }.of(path));
            }
            Grammar::Dimacs(graph) => self.heed_problem_line(path, graph, kept, &mapping)?,
            _ => {}
        }
        self.notes.extend(oddities.notes(path));
        Ok(())
    }

    /// Turns a format that could not hold the whole graph into plain rows.
    fn make_joinable(&mut self, origin: &Origin, outline: &mut Outline<'_>) {
        let is_part = self.has_many_dumps || origin.relation.is_some();
        match outline.grammar {
            Some(Grammar::MatrixMarket(_) | Grammar::Dimacs(_)) if is_part => {
                // No one line of counts would be true of the whole.
                // The banner stays where it alone gives the mirrored entries their values.
                let kept = usize::from(outline.signed_symmetry().is_some());
                self.note_lost_lines(origin, outline.top.lines.drain(kept..).count());
                outline.grammar = Some(Grammar::Delimited(Dialect::SPACES));
            }
            Some(Grammar::Lists(lists)) if origin.relation.is_some() => {
                outline.grammar = Some(Grammar::Delimited(lists.dialect));
            }
            _ => {}
        }
    }

    /// Adds the nodes that a DIMACS graph declares, and compares its number of edges with `rows`.
    fn heed_problem_line(
        &mut self,
        path: &Path,
        graph: Dimacs,
        rows: u64,
        mapping: &Mapping,
    ) -> Result<()> {
        let Dimacs { nodes, edges, .. } = graph;
        if !graph.counts(rows) {
            let message = format!("not kept: the count of {edges} edges, as there are {rows}");
            self.note(path, NoteKind::NotKept, message);
        }
        if nodes > 2 * rows + MOST_UNLISTED_NODES {
            let message =
                format!("of the {nodes} nodes that it declares, only those with edges are kept");
            self.note(path, NoteKind::Warning, message);
            return Ok(());
        }
        let mut digits = itoa::Buffer::new();
        for node in 1..=nodes {
            mapping.add_node(digits.format(node).as_bytes(), &mut self.builder)?;
        }
        self.count(&Counts::of_nodes(nodes));
        Ok(())
    }

    fn note_doubts(&mut self, path: &Path, outline: &Outline<'_>, text: &[u8]) {
        if let Some(offset) = outline.top.doubtful {
            let line = lines::number_at(text, offset);
            let message = format!(
                "line {line} is kept as text above the rows; \
                 with --no-header, every line of a row's shape is a row"
            );
            self.note(path, NoteKind::TossUp, message);
        }
        if outline.top.has_header_as_row && self.options.like.is_none() {
            let message = "the first row looks like a header, but is kept as a row; see --header";
            self.note(path, NoteKind::TossUp, message.into());
        }
    }
}
