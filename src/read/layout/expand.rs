//! Expands a node's superedges and applies its corrections, which gives its neighbours.

use super::found::{Found, mode};
use crate::codec::region::Decoded;
use crate::format::lists::{Detail, Entry, Extent, List, ListReader};
use crate::format::mapping::{Mapping, Place};
use crate::read::relation_sets::{Label, SetReader};
use crate::{NodeId, RelationId};

/// Finds neighbours in one section of lists.
pub(super) struct Expander<'a> {
    pub lists: ListReader<'a>,
    pub mapping: Mapping<'a>,
    /// The list of the last group, which its members share, and how it was read.
    shared: List,
    shared_key: Option<(u32, Extent, Detail)>,
    /// Whether that list has a superedge to the group itself.
    is_clique: bool,
    own: List,
    scratch: List,
}

impl<'a> Expander<'a> {
    pub fn new(lists: ListReader<'a>, mapping: Mapping<'a>) -> Self {
        Self {
            lists,
            mapping,
            shared: List::default(),
            shared_key: None,
            own: List::default(),
            is_clique: false,
            scratch: List::default(),
        }
    }

    /// The neighbours that the node's lists hold, or those from itself up.
    #[inline(always)]
    pub fn expand(
        &mut self,
        node: u32,
        place: Place,
        (extent, detail): (Extent, Detail),
        found: &mut Found,
    ) -> Decoded<()> {
        if let Some(group) = place.group()
            && self.shared_key != Some((group, extent, detail))
        {
            self.shared_key = None;
            self.lists.read(group, extent, detail, &mut self.shared)?;
            self.shared_key = Some((group, extent, detail));
            self.note_clique(place);
        }
        self.lists.read(place.slot, extent, detail, &mut self.own)?;
        let lowest = if extent == Extent::Upward { node } else { 0 };
        if detail == Detail::Slots && self.lists.marks_cancellations() {
            self.combine::<{ mode::NODES }>(node, place, lowest, found)
        } else {
            self.combine::<{ mode::LABELS }>(node, place, lowest, found)
        }
    }

    /// The node's neighbours in one relation.
    pub fn expand_relation(
        &mut self,
        node: u32,
        place: Place,
        relation: RelationId,
        sets: &mut SetReader<'_>,
        found: &mut Found,
    ) -> Decoded<()> {
        if let Some(group) = place.group() {
            self.shared_key = None;
            read_relation(&mut self.lists, group, relation, sets, &mut self.shared)?;
            self.note_clique(place);
        }
        read_relation(&mut self.lists, place.slot, relation, sets, &mut self.own)?;
        self.combine::<{ mode::ONE_RELATION }>(node, place, 0, found)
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
            self.lists
                .read(slot, Extent::Whole, Detail::Sets, &mut self.scratch)?;
            for (own, entries) in &mut wanted {
                if Some(slot) == *own {
                    self.scratch.iter().for_each(|&entry| entries.push(entry));
                } else if let Some(set) = own.and_then(|own| self.scratch.set_at(own)) {
                    entries.push(Entry { slot, set });
                }
            }
        }
        self.note_clique(place);
        self.combine::<{ mode::LABELS }>(node, place, 0, found)
    }

    /// The label of the pair of `node` and `other`, given where this section keeps its superedge
    /// and its correction: each is in the list of the first slot, as the second.
    #[inline]
    pub fn label(&mut self, node: Place, other: Place) -> Decoded<Label> {
        let correction = self.find(node.slot, other.slot)?;
        let superedge = match node.may_have_superedge_with(other) {
            true => self.find(node.supernode_slot, other.supernode_slot)?,
            false => None,
        };
        Ok(Label::of_pair(superedge, correction))
    }

    /// The set of the entry for `other` in the list of `slot`, if there is one.
    #[inline]
    pub fn find(&mut self, slot: u32, other: u32) -> Decoded<Option<u32>> {
        self.lists.find(slot, other, &mut self.own)
    }

    #[inline(always)]
    fn note_clique(&mut self, place: Place) {
        self.is_clique = self.shared.set_at(place.supernode_slot).is_some();
    }

    #[inline(always)]
    fn combine<const MODE: u8>(
        &mut self,
        node: u32,
        place: Place,
        lowest: u32,
        found: &mut Found,
    ) -> Decoded<()> {
        let shared = place.group().map_or(&[][..], |_| &self.shared);
        let mut self_loop = None;
        if self.is_clique && !shared.is_empty() {
            // No superedge joins a node to itself, so a correction is made up that says so. It
            // takes the place of a self-loop, which is put back afterwards.
            self_loop = self.own.replace(Entry {
                slot: place.slot,
                set: Entry::CANCELS,
            });
        }
        match (shared, &self.own[..]) {
            ([], []) => found.clear(),
            ([], entries) | (entries, []) => {
                expand_one::<MODE>(&self.mapping, entries, lowest, found)?
            }
            (shared, own) => expand_two::<MODE>(&self.mapping, [shared, own], lowest, found)?,
        }
        if let Some(set) = self_loop {
            found.insert(NodeId(node), Label::of(set));
        }
        Ok(())
    }
}

#[inline(never)]
fn expand_one<const MODE: u8>(
    mapping: &Mapping<'_>,
    entries: &[Entry],
    lowest: u32,
    found: &mut Found,
) -> Decoded<()> {
    found.expand::<MODE>(mapping, entries.iter().copied(), lowest)
}

#[inline(never)]
fn expand_two<const MODE: u8>(
    mapping: &Mapping<'_>,
    [shared, own]: [&[Entry]; 2],
    lowest: u32,
    found: &mut Found,
) -> Decoded<()> {
    found.expand::<MODE>(mapping, merge(shared, own), lowest)
}

/// Puts into `list` the entries of `slot` that have `relation`, and some that cancel a superedge.
fn read_relation(
    lists: &mut ListReader<'_>,
    slot: u32,
    relation: RelationId,
    sets: &mut SetReader<'_>,
    list: &mut List,
) -> Decoded<()> {
    let mut keep =
        |entry: Entry| Ok(entry.set == Entry::CANCELS || sets.set_contains(entry.set, relation)?);
    let Some(index) = lists.index(slot)? else {
        lists.read(slot, Extent::Whole, Detail::Sets, list)?;
        return list.retain(0, keep);
    };
    list.clear();
    for block in index.blocks_with(&lists.region, relation.0)? {
        let kept = list.len();
        index.append_block(&lists.region, block, Detail::Sets, list)?;
        list.retain(kept, &mut keep)?;
    }
    Ok(())
}

/// Merges by slot. Of two entries with one slot, the shared one comes first.
#[inline(always)]
pub(super) fn merge(shared: &[Entry], own: &[Entry]) -> impl Iterator<Item = Entry> {
    // With the slot in its high half, an entry is compared and chosen as one number.
    let key = |entries: &[Entry], at: usize| {
        let pack = |entry: &Entry| u64::from(entry.slot) << 32 | u64::from(entry.set);
        entries.get(at).map_or(u64::MAX, pack)
    };
    let mut at_shared = 0;
    (0..shared.len() + own.len()).map(move |taken| {
        let (ours, theirs) = (key(shared, at_shared), key(own, taken - at_shared));
        let is_shared = ours >> 32 <= theirs >> 32;
        at_shared += usize::from(is_shared);
        let next = std::hint::select_unpredictable(is_shared, ours, theirs);
        Entry {
            slot: (next >> 32) as u32,
            set: next as u32,
        }
    })
}
