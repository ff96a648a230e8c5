//! Expands a node's superedges and applies its corrections, which gives its neighbours.

use super::found::{Found, Subject, mode};
use crate::RelationId;
use crate::codec::region::Decoded;
use crate::format::lists::{Detail, Entry, Extent, List, ListReader};
use crate::format::mapping::{Mapping, Place};
use crate::read::relation_sets::{Label, SetReader};

/// Finds neighbours in one section of lists.
pub(super) struct Expander<'a> {
    pub lists: ListReader<'a>,
    pub mapping: Mapping<'a>,
    /// The list of the last group, which its members share, and how it was read.
    shared: List,
    shared_key: Option<(u32, Extent, Detail)>,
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
        (extent, detail): (Extent, Detail),
        found: &mut Found,
    ) -> Decoded<()> {
        if let Some(group) = place.group()
            && self.shared_key != Some((group, extent, detail))
        {
            self.shared_key = None;
            self.lists.read(group, extent, detail, &mut self.shared)?;
            self.shared_key = Some((group, extent, detail));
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
                .read(slot, Extent::Whole, Detail::Sets, &mut self.merged)?;
            for (own, entries) in &mut wanted {
                if Some(slot) == *own {
                    self.merged.iter().for_each(|&entry| entries.push(entry));
                } else if let Some(set) = own.and_then(|own| self.merged.set_at(own)) {
                    entries.push(Entry { slot, set });
                }
            }
        }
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

    #[inline(never)]
    fn combine<const MODE: u8>(
        &mut self,
        node: u32,
        place: Place,
        lowest: u32,
        found: &mut Found,
    ) -> Decoded<()> {
        let group = place.group();
        let shared = group.map_or(&[][..], |_| &self.shared);
        let entries = merge(shared, &self.own, &mut self.merged);
        let subject = Subject {
            node,
            group,
            lowest,
        };
        found.expand::<MODE>(&self.mapping, entries, subject)
    }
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
pub(super) fn merge<'m>(
    shared: &'m [Entry],
    own: &'m [Entry],
    merged: &'m mut List,
) -> &'m [Entry] {
    if let ([], entries) | (entries, []) = (shared, own) {
        return entries;
    }
    merged.clear();
    let merged = merged.append(shared.len() + own.len());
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
