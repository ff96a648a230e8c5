//! Checks that some inputs are those that a file gives back.

use crate::format::inputs::{Form, TableShape};
use crate::model::display::excerpt;
use crate::{Graph, MrsFile, Original, Result};

impl MrsFile {
    /// In words, why the file does not give back the very inputs that `graph` was read from, or
    /// `None` if it does. Read them with [`DumpOptions::like`](crate::DumpOptions::like).
    ///
    /// Texts are compared by their SHA-256, which [`verify_within`](Self::verify_within) checks the
    /// file against. Tables must be equal. The file may have further files that are not dumps.
    pub fn exact_difference(&self, graph: &Graph) -> Result<Option<String>> {
        if !self.info().exact {
            return Ok(Some(
                "it keeps the rows of its inputs, and not their bytes".into(),
            ));
        }
        let graphs =
            std::iter::once(graph).chain(graph.node_tables.iter().map(|table| &table.rows));
        let Some(theirs) = graphs
            .map(|graph| Some(graph.recording.as_ref()?.originals.clone()))
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(Some(
                "the dumps are not read whole, or are not exact themselves".into(),
            ));
        };
        let (ours, theirs) = (self.originals()?, &theirs.concat());
        let dumps = |originals| {
            Vec::from_iter(
                <[Original]>::iter(originals).filter(|original| !original.is_attachment()),
            )
        };
        let (our_dumps, their_dumps) = (dumps(&ours), dumps(theirs));
        if our_dumps.len() != their_dumps.len() {
            return Ok(Some(format!(
                "the number of dumps is {} in it and {} here",
                our_dumps.len(),
                their_dumps.len()
            )));
        }
        let changed = our_dumps
            .iter()
            .zip(&their_dumps)
            .filter(|(ours, theirs)| !are_same(ours, theirs))
            .map(|(_, theirs)| *theirs);
        let missing = theirs.iter().filter(|theirs| {
            theirs.is_attachment() && !ours.iter().any(|ours| are_same(ours, theirs))
        });
        if let Some(other) = changed.chain(missing).next() {
            return Ok(Some(format!(
                "`{}` is not as it was packed",
                excerpt(other.name())
            )));
        }
        if ours.iter().all(|original| original.encoding().is_some()) {
            return Ok(None);
        }
        Ok(match self.difference(graph)? {
            None if self.has_order_of(graph)? != Some(true) => {
                Some("the rows are in another order".into())
            }
            difference => difference,
        })
    }
}

/// The rows of two tables are left to the caller.
fn are_same(left: &Original, right: &Original) -> bool {
    match (&left.form, &right.form) {
        (Form::Table(ours), Form::Table(theirs)) => {
            left.rows == right.rows && have_same_shape(ours, theirs)
        }
        (Form::Table(_), _) | (_, Form::Table(_)) => false,
        _ => left.sha256() == right.sha256(),
    }
}

fn have_same_shape(left: &TableShape, right: &TableShape) -> bool {
    let mut columns = left.columns.iter().zip(&right.columns);
    left.metadata == right.metadata
        && left.columns.len() == right.columns.len()
        && columns.all(|((_, left), (_, right))| {
            (&left.name, &left.metadata) == (&right.name, &right.metadata)
                && left.kind.has_same_values(&right.kind)
        })
}
