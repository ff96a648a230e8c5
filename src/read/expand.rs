//! Expands a node's superedges and applies its corrections, which gives its neighbours.

use super::relation_sets::Label;
use crate::NodeId;
use crate::codec::region::Decoded;
use crate::format::lists::{Entry, Extent, ListReader};
use crate::format::mapping::{Mapping, Place};

/// Neighbours, ascending, each with its label.
#[derive(Default)]
pub(super) struct Found {
    /// Both keep some room past `len`, so that a short run is written without a loop.
    nodes: Vec<NodeId>,
    labels: Vec<Label>,
    len: usize,
}

const SHORT_RUN: usize = 8;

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

    /// Appends `count` consecutive nodes.
    #[inline(always)]
    pub fn push_run(&mut self, first: u32, count: usize, label: Label) {
        let start = self.len;
        self.len += count;
        if self.len + SHORT_RUN > self.nodes.len() {
            self.grow();
        }
        let mut done = 0;
        loop {
            let nodes: [NodeId; SHORT_RUN] =
                std::array::from_fn(|step| NodeId(first + (done + step) as u32));
            self.nodes[start + done..][..SHORT_RUN].copy_from_slice(&nodes);
            self.labels[start + done..][..SHORT_RUN].fill(label);
            done += SHORT_RUN;
            if done >= count {
                break;
            }
        }
    }

    #[cold]
    fn grow(&mut self) {
        let room = (self.len + SHORT_RUN).max(2 * self.nodes.len());
        self.nodes.resize(room, NodeId(0));
        self.labels.resize(room, Label::EMPTY);
    }

    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(NodeId, Label) -> Decoded<bool>) -> Decoded<()> {
        let mut kept = 0;
        for at in 0..self.len {
            let (node, label) = (self.nodes[at], self.labels[at]);
            (self.nodes[kept], self.labels[kept]) = (node, label);
            kept += usize::from(keep(node, label)?);
        }
        self.len = kept;
        Ok(())
    }
}

/// Finds neighbours in one section of lists.
pub(super) struct Expander<'a> {
    lists: ListReader<'a>,
    pub mapping: Mapping<'a>,
    /// The list of the last group, which its members share, and what it is of.
    shared: Vec<Entry>,
    shared_key: Option<(u32, Extent)>,
    own: Vec<Entry>,
}

impl<'a> Expander<'a> {
    pub fn new(lists: ListReader<'a>, mapping: Mapping<'a>) -> Self {
        Self {
            lists,
            mapping,
            shared: Vec::new(),
            shared_key: None,
            own: Vec::new(),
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
        let is_member = place.slot != place.supernode_slot;
        if is_member && self.shared_key != Some((place.supernode_slot, extent)) {
            self.shared_key = None;
            self.lists
                .read(place.supernode_slot, extent, &mut self.shared)?;
            self.shared_key = Some((place.supernode_slot, extent));
        }
        self.lists.read(place.slot, extent, &mut self.own)?;
        let lowest = if extent == Extent::Upward { node } else { 0 };
        combine(
            &self.mapping,
            node,
            lowest,
            if is_member { &self.shared } else { &[] },
            &self.own,
            found,
        )
    }

    /// All of a node's neighbours in an archive, where those below it are in their own lists.
    pub fn expand_by_scan(&mut self, node: u32, place: Place, found: &mut Found) -> Decoded<()> {
        let mut list = Vec::new();
        self.shared_key = None;
        let mut wanted = [
            (place.slot, &mut self.own),
            (place.supernode_slot, &mut self.shared),
        ];
        wanted.iter_mut().for_each(|(_, entries)| entries.clear());
        let wanted = &mut wanted[..1 + usize::from(place.slot != place.supernode_slot)];
        for slot in 0..=place.slot {
            self.lists.read(slot, Extent::Whole, &mut list)?;
            for (own, entries) in &mut *wanted {
                if slot == *own {
                    entries.extend_from_slice(&list);
                } else if let Some(set) = set_at(&list, *own) {
                    entries.push(Entry { slot, set });
                }
            }
        }
        combine(&self.mapping, node, 0, &self.shared, &self.own, found)
    }

    /// The label of one pair, which the lists of `source` must hold.
    pub fn label(&mut self, source: Place, target: Place) -> Decoded<Label> {
        let own = (source.slot, target.slot);
        let shared = (source.supernode_slot, target.supernode_slot);
        let has_superedge = source.slot != target.slot && shared != own;
        let mut label = Label::EMPTY;
        for (slot, other) in has_superedge.then_some(shared).into_iter().chain([own]) {
            self.lists.read(slot, Extent::Whole, &mut self.own)?;
            label = set_at(&self.own, other).map_or(label, |set| label.flipped_by(set));
        }
        Ok(label)
    }
}

pub(super) fn set_at(list: &[Entry], slot: u32) -> Option<u32> {
    list.binary_search_by_key(&slot, |entry| entry.slot)
        .ok()
        .map(|at| list[at].set)
}

/// Merges a group's list and its member's. A group's slot comes before its members', so each
/// superedge is met before the corrections that flip it.
#[inline(always)]
fn combine(
    mapping: &Mapping<'_>,
    node: u32,
    lowest: u32,
    shared: &[Entry],
    own: &[Entry],
    found: &mut Found,
) -> Decoded<()> {
    found.clear();
    let (mut at_shared, mut at_own) = (0, 0);
    // Nodes below this have been written, the last of them one after another.
    let mut covered = lowest;
    let mut has_holes = false;
    const END: Entry = Entry {
        slot: u32::MAX,
        set: 0,
    };
    for _ in 0..shared.len() + own.len() {
        let (next_shared, next_own) = (
            shared.get(at_shared).unwrap_or(&END),
            own.get(at_own).unwrap_or(&END),
        );
        let is_shared = next_shared.slot <= next_own.slot;
        let entry = *std::hint::select_unpredictable(is_shared, next_shared, next_own);
        at_shared += usize::from(is_shared);
        at_own += usize::from(!is_shared);

        let nodes = mapping.nodes_at(entry.slot)?;
        if nodes.end > covered {
            let first = nodes.start.max(covered);
            found.push_run(first, (nodes.end - first) as usize, Label::of(entry.set));
            covered = nodes.end;
            // No superedge joins a node to itself.
            if is_shared & (first..nodes.end).contains(&node) {
                found.labels[found.len - (covered - node) as usize] = Label::EMPTY;
                has_holes = true;
            }
        } else if let Some(at) = found.len.checked_sub((covered - nodes.start) as usize) {
            found.labels[at] = found.labels[at].flipped_by(entry.set);
            has_holes |= found.labels[at].is_empty();
        }
    }
    if has_holes {
        found.retain(|_, label| Ok(!label.is_empty()))?;
    }
    Ok(())
}
