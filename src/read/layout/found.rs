//! A buffer of neighbours, and the expansion of a node's entries into it.

use std::ops::Range;

use crate::NodeId;
use crate::codec::region::Decoded;
use crate::format::lists::Entry;
use crate::format::mapping::Mapping;
use crate::read::relation_sets::Label;

/// Neighbours, ascending, each with its label if those were asked for.
#[derive(Default)]
pub(crate) struct Found {
    /// Both keep some room past `len`, so that a short run is written without a loop.
    nodes: Vec<NodeId>,
    labels: Vec<Label>,
    len: usize,
}

const SHORT_RUN: usize = 8;

/// Stands for a neighbour that has been removed, until the others close up.
const HOLE: NodeId = NodeId(u32::MAX);

/// What an expansion makes of the entries' sets.
pub(super) mod mode {
    /// It gives each neighbour its label.
    pub const LABELS: u8 = 0;
    /// It looks only for the mark of a correction that cancels its superedge.
    pub const NODES: u8 = 1;
    /// The entries are those of one relation, so any correction cancels its superedge.
    pub const ONE_RELATION: u8 = 2;
}

/// The node whose entries are expanded.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub node: u32,
    /// The slot of the group that it is a member of, if it is of one.
    pub group: Option<u32>,
    /// The lowest neighbour that is wanted.
    pub lowest: u32,
}

impl Found {
    #[inline(always)]
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes[..self.len]
    }

    #[inline(always)]
    pub fn labels(&self) -> &[Label] {
        &self.labels[..self.len]
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    pub fn push(&mut self, node: NodeId, label: Label) {
        self.reserve(self.len + 1);
        (self.nodes[self.len], self.labels[self.len]) = (node, label);
        self.len += 1;
    }

    /// Becomes those of `pairs` that `keep` accepts.
    #[inline(always)]
    pub fn fill(
        &mut self,
        pairs: impl ExactSizeIterator<Item = (NodeId, Label)>,
        mut keep: impl FnMut(Label) -> Decoded<bool>,
    ) -> Decoded<()> {
        self.reserve(pairs.len());
        let mut len = 0;
        for (node, label) in pairs {
            (self.nodes[len], self.labels[len]) = (node, label);
            len += usize::from(keep(label)?);
        }
        self.len = len;
        Ok(())
    }

    #[inline(always)]
    fn reserve(&mut self, len: usize) {
        if len > self.nodes.len() {
            self.grow(len);
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        let room = len.max(2 * self.nodes.len());
        self.nodes.resize(room, NodeId(0));
        self.labels.resize(room, Label::EMPTY);
    }

    /// Becomes the nodes that `entries` reach. A group's slot comes before its members', so each
    /// superedge is met before the corrections that flip it.
    ///
    /// For example, a superedge to the nodes 4 to 7 and a correction that cancels it for 5 first
    /// give `4 5 6 7`, then `4 HOLE 6 7`, and in the end `4 6 7`.
    #[inline(always)]
    pub(super) fn expand<const MODE: u8>(
        &mut self,
        mapping: &Mapping<'_>,
        entries: &[Entry],
        subject: Subject,
    ) -> Decoded<()> {
        let room = entries.len() + SHORT_RUN;
        self.reserve(room);
        let (mut nodes, mut labels) = (&mut self.nodes[..], &mut self.labels[..]);
        // The nodes below `covered` are done, and the last of them stand one after another.
        let (mut len, mut covered, mut first_hole) = (0, subject.lowest, usize::MAX);
        let group = subject.group.unwrap_or(u32::MAX);
        for entry in entries {
            let (start, count) = mapping.run_at(entry.slot)?;
            let (end, label) = (start + count, Label::of(entry.set));
            // Unless it is covered, such a cancellation is that of a superedge in other relations.
            let is_stray = MODE == mode::ONE_RELATION && entry.set == Entry::CANCELS;
            let is_plain = start >= covered && count as usize <= SHORT_RUN && entry.slot != group;
            if is_plain && let Some(run) = nodes.get_mut(len..len + SHORT_RUN) {
                run.copy_from_slice(&[0, 1, 2, 3, 4, 5, 6, 7].map(|step| NodeId(start + step)));
                if MODE == mode::LABELS {
                    labels[len..len + SHORT_RUN].fill(label);
                }
                len += count as usize * usize::from(!is_stray);
                covered = end;
            } else if end > covered {
                let run = if is_stray { end } else { start.max(covered) }..end;
                self.reserve(len + run.len() + room);
                (nodes, labels) = (&mut self.nodes[..], &mut self.labels[..]);
                write_run(&mut nodes[len..], run.clone());
                if MODE == mode::LABELS {
                    labels[len..][..run.len()].fill(label);
                }
                // No superedge joins a node to itself.
                if entry.slot == group && run.contains(&subject.node) {
                    let at = len + (subject.node - run.start) as usize;
                    (nodes[at], labels[at]) = (HOLE, Label::EMPTY);
                    first_hole = first_hole.min(at);
                }
                (len, covered) = (len + run.len(), end);
            } else if let Some(at) = len
                .checked_sub((covered - start) as usize)
                .filter(|&at| at < len)
            {
                let is_removed = match MODE {
                    mode::LABELS => {
                        labels[at] = labels[at].flipped_by(entry.set);
                        labels[at].is_empty()
                    }
                    mode::NODES => entry.set == Entry::CANCELS,
                    _ => nodes[at] != HOLE,
                };
                nodes[at] = if is_removed { HOLE } else { NodeId(start) };
                first_hole = first_hole.min(if is_removed { at } else { usize::MAX });
            }
        }
        self.len = len;
        if first_hole < len {
            self.close_holes(first_hole, MODE == mode::LABELS);
        }
        Ok(())
    }

    #[inline(always)]
    fn close_holes(&mut self, first: usize, has_labels: bool) {
        let (nodes, labels) = (&mut self.nodes[..self.len], &mut self.labels[..self.len]);
        let mut kept = first;
        for at in first..nodes.len() {
            let node = nodes[at];
            nodes[kept] = node;
            if has_labels {
                labels[kept] = labels[at];
            }
            kept += usize::from(node != HOLE);
        }
        self.len = kept;
    }
}

#[inline(always)]
fn write_run(nodes: &mut [NodeId], run: Range<u32>) {
    for (to, node) in nodes[..run.len()].iter_mut().zip(run.start..) {
        *to = NodeId(node);
    }
}
