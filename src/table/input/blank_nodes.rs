//! The blank nodes of several RDF inputs, whose labels mean nothing outside their own file.

use std::path::PathBuf;

use crate::dump::problem::Problem;
use crate::dump::text::ntriples::for_each_blank_node;
use crate::model::Fingerprint;
use crate::model::display::excerpt;
use crate::spill::{Sorter, Store};
use crate::{Names, Result};

/// What the label of a blank node means where several RDF inputs use it.
///
/// ```
/// use mrs::{BlankNodes, DumpOptions, Input};
///
/// let input = || Input::stream("people.nt", &b"_:b0 <u:likes> <u:tea> .\n"[..]);
/// let dump = DumpOptions::new().blank_nodes(BlankNodes::Separate).read([input(), input()])?;
/// assert_eq!(dump.graph.node_count(), 3);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlankNodes {
    /// One node, as in the pieces of one dump.
    Shared,
    /// A node for each input. After the first, labels get a prefix: `_:b0` becomes `_:r25_b0` in an
    /// input that follows 25 rows.
    Separate,
}

/// What is done with the blank nodes of one input.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Labels {
    #[default]
    Kept,
    /// They are kept, and go into a [`LabelLog`].
    Logged,
    Prefixed(Vec<u8>),
}

impl Labels {
    /// `term` with new labels, if it has any that get a prefix.
    pub fn renamed(&self, term: &[u8]) -> Option<Vec<u8>> {
        let Self::Prefixed(prefix) = self else {
            return None;
        };
        let (mut renamed, mut done) = (Vec::new(), 0);
        for_each_blank_node(term, |node| {
            renamed.extend_from_slice(&term[std::mem::replace(&mut done, node.start + 2)..done]);
            renamed.extend_from_slice(prefix);
        });
        (done > 0).then(|| [&renamed, &term[done..]].concat())
    }
}

/// Adds the blank nodes in `term` to `labels`. Their rows often follow each other, so a repeat of
/// the last is left out.
#[inline]
pub fn collect(term: &[u8], labels: &mut Names) {
    for_each_blank_node(term, |node| {
        if labels.get(labels.len().wrapping_sub(1)) != Some(&term[node.clone()]) {
            labels.push(&term[node]);
        }
    });
}

/// Finds a label that two inputs use, within the budget.
pub struct LabelLog {
    /// A record's key is the hash of its label, and then the number of its input.
    sorter: Sorter,
    inputs: Vec<PathBuf>,
}

impl LabelLog {
    pub fn new(store: &Store) -> Self {
        Self {
            sorter: Sorter::new(store, store.working_bytes() / 32),
            inputs: Vec::new(),
        }
    }

    pub fn begin_input(&mut self, path: PathBuf) {
        self.inputs.push(path);
    }

    pub fn add(&mut self, labels: &Names) -> Result<()> {
        let input = self.inputs.len().saturating_sub(1) as u128;
        labels.iter().try_for_each(|label| {
            self.sorter
                .push(u128::from(Fingerprint::hash(label)) << 64 | input, label)
        })
    }

    /// Fails if any label was in two inputs.
    pub fn check(self) -> Result<()> {
        let (mut sorted, mut last, mut last_label) = (self.sorter.finish()?, 0, Vec::new());
        while let Some((key, label)) = sorted.next()? {
            if label == last_label && key != last {
                let [earlier, later] = [last, key].map(|key| &self.inputs[key as u64 as usize]);
                return Err(Problem::SharedBlankNode {
                    label: excerpt(label),
                    other: earlier.display().to_string(),
                }
                .in_file(later));
            }
            last = key;
            label.clone_into(&mut last_label);
        }
        Ok(())
    }
}
