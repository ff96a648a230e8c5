//! A buffer of neighbours, and the expansion of a node's entries into it.

use std::hint::select_unpredictable;

use crate::NodeId;
use crate::codec::region::Decoded;
use crate::format::lists::Entry;
use crate::format::mapping::{Mapping, PreparedRuns};
use crate::read::relation_sets::Label;

/// Neighbours, ascending, each with its label if those were asked for.
#[derive(Default)]
pub(crate) struct NeighborBuffer {
    /// The nodes and their labels both keep some room past `len`, so that a short run is written
    /// without a loop.
    pub(super) nodes: Vec<NodeId>,
    pub(super) labels: Vec<Label>,
    pub(super) len: usize,
    /// If this is set, an expansion gives up on a large group that would take it past this length.
    pub(super) limit: Option<usize>,
    /// Whether the last expansion gave up, so that the neighbours must not be used.
    pub(super) is_incomplete: bool,
}

/// Some of the neighbours in a [`NeighborBuffer`], and their labels.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pairs<'a> {
    pub nodes: &'a [NodeId],
    pub labels: &'a [Label],
}

impl<'a> Pairs<'a> {
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = (NodeId, Label)> + use<'a> {
        self.nodes.iter().copied().zip(self.labels.iter().copied())
    }

    /// Leaves out the neighbours below `node`.
    #[inline(always)]
    pub(super) fn starting_at(self, node: u32) -> Self {
        if node == 0 {
            return self;
        }
        let start = self.nodes.partition_point(|other| other.0 < node);
        Self {
            nodes: &self.nodes[start..],
            labels: &self.labels[start..],
        }
    }
}

/// This many neighbours are written at a time, since that takes no longer than writing one.
pub(super) const SHORT_RUN: usize = 4;

/// Stands for a neighbour that has been removed, until the holes are removed at the end.
const HOLE: NodeId = NodeId(u32::MAX);

/// How an expansion treats the entries' sets. These are constants and not an enum, so that each
/// can be a generic argument and get a loop of its own.
pub(super) mod mode {
    /// It gives each neighbour its label.
    pub const LABELS: u8 = 0;
    /// It looks only for the mark of a correction that cancels its superedge.
    pub const NODES: u8 = 1;
    /// The entries are those of one relation, so any correction cancels its superedge.
    pub const ONE_RELATION: u8 = 2;
}

impl NeighborBuffer {
    #[inline(always)]
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes[..self.len]
    }

    #[inline(always)]
    pub fn labels(&self) -> &[Label] {
        &self.labels[..self.len]
    }

    #[inline(always)]
    pub(super) fn pairs_from(&self, start: usize) -> Pairs<'_> {
        Pairs {
            nodes: &self.nodes[start..self.len],
            labels: &self.labels[start..self.len],
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.len, self.is_incomplete) = (0, false);
    }

    #[inline]
    pub fn push(&mut self, node: NodeId, label: Label) {
        self.reserve(self.len + 1);
        (self.nodes[self.len], self.labels[self.len]) = (node, label);
        self.len += 1;
    }

    /// Replaces the contents with those of `pairs` that `keep` accepts.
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
    pub(super) fn reserve(&mut self, len: usize) {
        if len > self.nodes.len() {
            grow(&mut self.nodes, &mut self.labels, len);
        }
    }

    /// Replaces the contents with the nodes that the list of a supernode reaches.
    ///
    /// A group's slot comes before its members', so each superedge is met before the corrections
    /// that flip it.
    #[inline(never)]
    pub(super) fn expand<const MODE: u8>(
        &mut self,
        mapping: &Mapping<'_>,
        entries: &[Entry],
    ) -> Decoded<()> {
        self.clear();
        let mut state = Expansion {
            len: 0,
            covered: 0,
            first_hole: u32::MAX,
        };
        let (prepared, mut entries) = (mapping.prepared_runs(), entries.iter().copied());
        while let Some(entry) = self.expand_short::<MODE>(prepared, &mut entries, &mut state) {
            self.expand_any::<MODE>(mapping, entry, &mut state)?;
        }
        self.len = state.len as usize;
        if state.first_hole < state.len {
            self.remove_holes(state.first_hole as usize, MODE == mode::LABELS);
        }
        Ok(())
    }

    /// Takes entries for as long as they are corrections or short runs, for which there is room.
    /// Returns the first other one. This loop makes no call, so all it needs stays in registers.
    #[inline(always)]
    fn expand_short<const MODE: u8>(
        &mut self,
        prepared: PreparedRuns<'_>,
        entries: &mut impl Iterator<Item = Entry>,
        state: &mut Expansion,
    ) -> Option<Entry> {
        let nodes = &mut self.nodes[..];
        let labels = &mut self.labels[..nodes.len()];
        for entry in entries {
            let (start, count) = prepared.get(entry.slot);
            let room = state.len as usize..state.len as usize + SHORT_RUN;
            if count.wrapping_sub(1) >= SHORT_RUN as u32 || room.end > nodes.len() {
                return Some(entry);
            } else if start >= state.covered {
                write_short::<MODE>(nodes, labels, room.start, start, entry.set);
                state.len += count * u32::from(!cancels_other_relations::<MODE>(entry));
                state.covered = start + count;
            } else {
                state.correct::<MODE>(nodes, labels, start, entry.set);
            }
        }
        None
    }

    /// Takes any one entry, with no limit on its number of nodes but that of the buffer.
    #[inline(always)]
    fn expand_any<const MODE: u8>(
        &mut self,
        mapping: &Mapping<'_>,
        entry: Entry,
        state: &mut Expansion,
    ) -> Decoded<()> {
        let run = mapping.nodes_at(entry.slot)?;
        if run.start < state.covered {
            state.correct::<MODE>(&mut self.nodes, &mut self.labels, run.start, entry.set);
        } else if !cancels_other_relations::<MODE>(entry) {
            let room = state.len as usize..state.len as usize + run.len();
            if self.limit.is_some_and(|limit| room.end > limit) {
                self.is_incomplete = true;
                return Ok(());
            }
            self.reserve(room.end + SHORT_RUN);
            let (mut at, mut first) = (room.start, run.start);
            while at < room.end {
                write_short::<MODE>(&mut self.nodes, &mut self.labels, at, first, entry.set);
                (at, first) = (at + SHORT_RUN, first + SHORT_RUN as u32);
            }
            (state.len, state.covered) = (room.end as u32, run.end);
        }
        Ok(())
    }

    #[inline(always)]
    fn remove_holes(&mut self, first: usize, has_labels: bool) {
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

/// How far an expansion has come.
///
/// For example, a superedge to the nodes 4 to 7 gives `4 5 6 7`, and covers the nodes below 8.
/// A correction that cancels it for 5 then gives `4 HOLE 6 7`, which in the end becomes `4 6 7`.
struct Expansion {
    len: u32,
    /// The end of the last superedge's or node's range. An entry below it is a correction within
    /// that range, so its position is found by counting back from `len`.
    covered: u32,
    first_hole: u32,
}

impl Expansion {
    /// Applies a correction to a node that is covered.
    #[inline(always)]
    fn correct<const MODE: u8>(
        &mut self,
        nodes: &mut [NodeId],
        labels: &mut [Label],
        node: u32,
        set: u32,
    ) {
        let at = self.len.wrapping_sub(self.covered - node);
        let Some((node, label)) = nodes.get_mut(at as usize).zip(labels.get_mut(at as usize))
        else {
            return;
        };
        let is_removed = match MODE {
            mode::LABELS => {
                *label = label.flipped_by(set);
                label.is_empty()
            }
            mode::NODES => set == Entry::CANCELS,
            _ => true,
        };
        *node = select_unpredictable(is_removed, HOLE, *node);
        self.first_hole = self
            .first_hole
            .min(select_unpredictable(is_removed, at, u32::MAX));
    }
}

/// Writes [`SHORT_RUN`] consecutive nodes, of which the caller may keep fewer.
#[inline(always)]
fn write_short<const MODE: u8>(
    nodes: &mut [NodeId],
    labels: &mut [Label],
    at: usize,
    first: u32,
    set: u32,
) {
    nodes[at..at + SHORT_RUN].copy_from_slice(&[0, 1, 2, 3].map(|step| NodeId(first + step)));
    if MODE == mode::LABELS {
        labels[at..at + SHORT_RUN].fill(Label::of(set));
    }
}

/// Whether an entry that no superedge of the wanted relation covers must be ignored, since it
/// cancels a superedge of other relations.
#[inline(always)]
fn cancels_other_relations<const MODE: u8>(entry: Entry) -> bool {
    MODE == mode::ONE_RELATION && entry.set == Entry::CANCELS
}

#[cold]
fn grow(nodes: &mut Vec<NodeId>, labels: &mut Vec<Label>, len: usize) {
    let room = len.max(nodes.len() + nodes.len() / 2);
    nodes.resize(room, NodeId(0));
    labels.resize(room, Label::EMPTY);
}
