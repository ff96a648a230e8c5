//! Takes in the rows of all inputs, and what there is to say about them.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::blank_nodes::LabelLog;
use super::keeper::Keeper;
use super::mapping::MappedRows;
use super::nodes::RowLines;
use super::source::BytesRead;
use crate::dump::text::anomalies::Anomalies;
use crate::model::limits::{self, MAX_NODE_TYPES};
use crate::model::{Metadata, RDF_PREFIX};
use crate::pack::rows::Collector;
use crate::system::progress::ProgressCallback;
use crate::{MrsFile, Note, NoteKind, Result, Stage};

pub struct RowSink<'a> {
    pub collector: Collector,
    pub keeper: Keeper,
    /// Whether the rows of one input, and nothing else, make the graph.
    pub has_one_input: bool,
    /// Where bad rows go. Without it, a bad row is an error.
    pub rejects: Option<&'a mut dyn Write>,
    /// The first input with a bad row that was skipped.
    pub first_with_bad_rows: Option<PathBuf>,
    pub notes: Vec<Note>,
    /// The types that rows have named in their own fields.
    pub node_types: BTreeSet<Vec<u8>>,
    pub blank_nodes: LabelLog,
    /// The prefixes of all RDF inputs. Of two with one name, the first stays.
    pub prefixes: Metadata,
    /// Whether the last comments above some rows called the graph undirected. Only the first part
    /// of a split file has its comments, so they also hold for the inputs after it that have none.
    pub is_called_undirected: bool,
    pub undirected_rows: u64,
    pub progress: ReadProgress,
    /// The packed inputs that have node tables.
    pub packed_inputs: Vec<MrsFile>,
    /// The lines of the rows, if they are those of a node table.
    pub lines: Option<RowLines>,
}

pub struct ReadProgress {
    pub callback: ProgressCallback,
    /// The size of all inputs, if they are all files.
    pub total_bytes: Option<u64>,
    pub bytes: BytesRead,
}

impl RowSink<'_> {
    pub fn add(&mut self, mapped: MappedRows) -> Result<()> {
        self.node_types.extend(mapped.node_types);
        limits::check(
            self.node_types.len(),
            MAX_NODE_TYPES as u64,
            "types of nodes",
        )?;
        self.blank_nodes.add(&mapped.blank_nodes)?;
        self.undirected_rows += match self.is_called_undirected {
            true => mapped.rows.row_count(),
            false => mapped.undirected_rows,
        };
        self.collector.add_named(mapped.rows)?;
        self.progress.report(self.collector.row_count());
        Ok(())
    }

    pub fn add_prefixes(&mut self, metadata: &Metadata) {
        for (key, iri) in metadata
            .iter()
            .filter(|(key, _)| key.starts_with(RDF_PREFIX))
        {
            self.prefixes
                .entry(key.clone())
                .or_insert_with(|| iri.clone());
        }
    }

    pub fn note_anomalies(&mut self, path: &Path, anomalies: Anomalies) {
        for (note, is_of_layout) in anomalies.notes(path) {
            if is_of_layout {
                self.keeper.note_unless_exact(note)
            } else {
                self.notes.push(note)
            }
        }
    }

    pub fn note(&mut self, path: &Path, kind: NoteKind, message: impl std::fmt::Display) {
        self.notes.push(Note::about(path, kind, message));
    }
}

impl ReadProgress {
    pub fn report(&self, rows: u64) {
        let fraction = |total: u64| (self.bytes.get() as f64 / total as f64).min(1.0);
        let fraction = self.total_bytes.filter(|&total| total > 0).map(fraction);
        self.callback.report(Stage::Reading, Some(rows), fraction);
    }
}
