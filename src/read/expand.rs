//! Expands a node's superedges and applies its corrections, which gives its neighbours.

use super::relation_sets::Label;
use crate::NodeId;
use crate::codec::region::Decoded;
use crate::format::lists::{Entry, Extent, List, ListReader};
use crate::format::mapping::{Mapping, Place};

/// Neighbours, ascending, each with its label.
#[derive(Default)]
pub(super) struct Found {
    /// Both keep some room past `len`, so that a short run is written without a loop.
    nodes: Vec<NodeId>,
    labels: Vec<Label>,
    len: usize,
}

const SHORT_RUN: usize = 4;

impl Found {
    #[inline(always)]
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes[..self.len]
    }

    #[inline(always)]
    pub fn labels(&self) -> &[Label] {
        &self.labels[..self.len]
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn push(&mut self, node: NodeId, label: Label) {
        self.reserve(self.len + 1);
        (self.nodes[self.len], self.labels[self.len]) = (node, label);
        self.len += 1;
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

    #[inline(always)]
    pub fn retain(
        &mut self,
        from: usize,
        mut keep: impl FnMut(NodeId, Label) -> Decoded<bool>,
    ) -> Decoded<()> {
        let (nodes, labels) = (&mut self.nodes[..self.len], &mut self.labels[..self.len]);
        let mut kept = from;
        for at in from..nodes.len() {
            let (node, label) = (nodes[at], labels[at]);
            (nodes[kept], labels[kept]) = (node, label);
            kept += usize::from(keep(node, label)?);
        }
        self.len = kept;
        Ok(())
    }

    /// Becomes the nodes from `lowest` up that `entries` reach. A group's slot comes before its
    /// members', so each superedge is met before the corrections that flip it.
    ///
    /// `group` is the slot of the group that `node` is a member of, if it is of one.
    #[inline(never)]
    fn expand(
        &mut self,
        mapping: &Mapping<'_>,
        entries: &[Entry],
        node: u32,
        group: Option<u32>,
        lowest: u32,
    ) -> Decoded<()> {
        let room = SHORT_RUN * (entries.len() + 1);
        self.reserve(room);
        let (mut nodes, mut labels) = (&mut self.nodes[..], &mut self.labels[..]);
        // The nodes below `covered` are done, and the last of them stand one after another.
        let (mut len, mut covered, mut first_hole) = (0, lowest, usize::MAX);
        let group = group.unwrap_or(u32::MAX);
        for entry in entries {
            let run = mapping.nodes_at(entry.slot)?;
            let (count, label) = (run.len(), Label::of(entry.set));
            if run.start >= covered && count <= SHORT_RUN && entry.slot != group {
                nodes[len..][..SHORT_RUN]
                    .copy_from_slice(&[0, 1, 2, 3].map(|step| NodeId(run.start + step)));
                labels[len..][..SHORT_RUN].fill(label);
                (len, covered) = (len + count, run.end);
            } else if run.end > covered {
                let run = run.start.max(covered)..run.end;
                self.reserve(len + run.len() + room);
                (nodes, labels) = (&mut self.nodes[..], &mut self.labels[..]);
                nodes[len..]
                    .iter_mut()
                    .zip(run.clone())
                    .for_each(|(to, node)| *to = NodeId(node));
                labels[len..][..run.len()].fill(label);
                // No superedge joins a node to itself.
                if run.contains(&node) {
                    let at = len + (node - run.start) as usize;
                    (labels[at], first_hole) = (Label::EMPTY, first_hole.min(at));
                }
                (len, covered) = (len + run.len(), run.end);
            } else if let Some(at) = len.checked_sub((covered - run.start) as usize) {
                labels[at] = labels[at].flipped_by(entry.set);
                first_hole = first_hole.min(if labels[at].is_empty() {
                    at
                } else {
                    usize::MAX
                });
            }
        }
        self.len = len;
        if first_hole < len {
            self.retain(first_hole, |_, label| Ok(!label.is_empty()))?;
        }
        Ok(())
    }
}

/// Finds neighbours in one section of lists.
pub(super) struct Expander<'a> {
    lists: ListReader<'a>,
    pub mapping: Mapping<'a>,
    /// The list of the last group, which its members share, and what it is of.
    shared: List,
    shared_key: Option<(u32, Extent)>,
    own: List,
    merged: List,
}

impl<'a> Expander<'a> {
    pub fn new(lists: ListReader<'a>, mapping: Mapping<'a>) -> Self {
        Self {
            lists,
            mapping,
            shared: List::default(),
            shared_key: None,
            own: List::default(),
            merged: List::default(),
        }
    }

    /// The neighbours that the node's lists hold, or those from itself up.
    #[inline(always)]
    pub fn expand(
        &mut self,
        node: u32,
        place: Place,
        extent: Extent,
        found: &mut Found,
    ) -> Decoded<()> {
        if let Some(group) = place
            .group()
            .filter(|&group| self.shared_key != Some((group, extent)))
        {
            self.shared_key = None;
            self.lists.read(group, extent, &mut self.shared)?;
            self.shared_key = Some((group, extent));
        }
        self.lists.read(place.slot, extent, &mut self.own)?;
        self.combine(
            node,
            place,
            if extent == Extent::Upward { node } else { 0 },
            found,
        )
    }

    /// All of a node's neighbours in an archive, where those below it are in their own lists.
    pub fn expand_by_scan(&mut self, node: u32, place: Place, found: &mut Found) -> Decoded<()> {
        self.shared_key = None;
        let mut wanted = [
            (Some(place.slot), &mut self.own),
            (place.group(), &mut self.shared),
        ];
        wanted.iter_mut().for_each(|(_, entries)| entries.clear());
        for slot in 0..=place.slot {
            self.lists.read(slot, Extent::Whole, &mut self.merged)?;
            for (own, entries) in &mut wanted {
                if Some(slot) == *own {
                    self.merged.iter().for_each(|&entry| entries.push(entry));
                } else if let Some(set) = own.and_then(|own| self.merged.set_at(own)) {
                    entries.push(Entry { slot, set });
                }
            }
        }
        self.combine(node, place, 0, found)
    }

    /// The label of one pair, which the lists of `source` must hold.
    pub fn label(&mut self, source: Place, target: Place) -> Decoded<Label> {
        let own = (source.slot, target.slot);
        let shared = (source.supernode_slot, target.supernode_slot);
        let has_superedge = source.slot != target.slot && shared != own;
        let mut label = Label::EMPTY;
        for (slot, other) in has_superedge.then_some(shared).into_iter().chain([own]) {
            self.lists.read(slot, Extent::Whole, &mut self.own)?;
            label = self
                .own
                .set_at(other)
                .map_or(label, |set| label.flipped_by(set));
        }
        Ok(label)
    }

    #[inline(always)]
    fn combine(&mut self, node: u32, place: Place, lowest: u32, found: &mut Found) -> Decoded<()> {
        let shared = if place.group().is_some() {
            &self.shared[..]
        } else {
            &[]
        };
        let entries = match (shared, &self.own[..]) {
            ([], entries) | (entries, []) => entries,
            (shared, own) => merge(shared, own, &mut self.merged),
        };
        found.expand(&self.mapping, entries, node, place.group(), lowest)
    }
}

/// Merges by slot. Of two entries with one slot, the shared one comes first.
fn merge<'m>(shared: &[Entry], own: &[Entry], merged: &'m mut List) -> &'m [Entry] {
    let merged = merged.make(shared.len() + own.len());
    let (mut at_shared, mut at_own) = (0, 0);
    while let (Some(&ours), Some(&theirs)) = (shared.get(at_shared), own.get(at_own)) {
        let is_shared = ours.slot <= theirs.slot;
        merged[at_shared + at_own] = std::hint::select_unpredictable(is_shared, ours, theirs);
        at_shared += usize::from(is_shared);
        at_own += usize::from(!is_shared);
    }
    let rest = if at_own == own.len() {
        &shared[at_shared..]
    } else {
        &own[at_own..]
    };
    merged[at_shared + at_own..].copy_from_slice(rest);
    merged
}
