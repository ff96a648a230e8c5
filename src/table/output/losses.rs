//! Counts what the format of an output has no place for.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::plan::{Plan, lost};
use crate::dump::text::style::TextStyle;
use crate::table::selection::Selection;
use crate::{Note, NoteKind, Result};

pub struct Losses {
    /// The rows to write. A pass over them counts the nodes that they leave out.
    pub rows: Selection,
    notes: Vec<Note>,
}

impl Losses {
    /// The losses of writing `rows` by `plan`. Unless that `is_conversion`, only lost rows count.
    pub fn new(rows: &Selection, plan: &Plan, is_conversion: bool) -> Result<Self> {
        // A line of counts says how many nodes there are, and whether edges have a direction.
        let has_counts = !plan.preamble.is_empty()
            && (matches!(plan.style, TextStyle::Matrix | TextStyle::Dimacs)
                || rows.schema.syntax.without_counts() != rows.schema.syntax);
        let mut losses = Self::of_nodes(
            rows,
            is_conversion && !has_counts && plan.grouping.is_none(),
        );
        if is_conversion && !has_counts && rows.orientation.is_undirected() {
            losses.add_direction();
        }
        if is_conversion
            && rows.schema.node_types.len() > 1
            && !rows.schema.is_named()
            && !has_counts
        {
            losses.notes.extend(lost(
                rows.schema.node_types.len(),
                "type",
                "of nodes; give --node-types to pack it again",
            ));
        }
        if !plan.holds_edgeless_rows() {
            losses.notes.extend(lost(
                rows.count_edgeless()? as usize,
                "row",
                "with a missing end",
            ));
            losses.rows.has_edgeless = false;
        }
        Ok(losses)
    }

    /// The losses of a format that `drops_lone_nodes`, and nothing else so far.
    pub fn of_nodes(rows: &Selection, drops_lone_nodes: bool) -> Self {
        let mut rows = rows.clone();
        rows.lone_nodes = (drops_lone_nodes && rows.has_all_rows()).then(Arc::default);
        Self {
            rows,
            notes: Vec::new(),
        }
    }

    pub fn add_direction(&mut self) {
        let message =
            "not converted: that the edges are undirected; give --undirected to pack it again";
        self.notes
            .push(Note::new(NoteKind::NotKept, message.into()));
    }

    /// Call this once the rows have been written.
    pub fn notes(mut self) -> Vec<Note> {
        let lone_nodes = self.rows.lone_nodes.map_or(0, |count| count.load(Relaxed));
        self.notes
            .extend(lost(lone_nodes as usize, "node", "without edges"));
        self.notes
    }
}
