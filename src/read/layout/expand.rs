//! Expands a node's superedges and applies its corrections, which gives its neighbours.

use super::buffer::{NeighborBuffer, mode};
use super::claims::Claims;
use crate::RelationId;
use crate::codec::region::Decoded;
use crate::format::lists::{Detail, Entry, Extent, List, ListReader};
use crate::format::mapping::{Mapping, Place};
use crate::read::relation_sets::SetReader;

/// Finds neighbours in one section of lists.
pub(super) struct Expander<'a> {
    pub lists: ListReader<'a>,
    pub mapping: Mapping<'a>,
    /// The nodes that the last group's superedges claim.
    pub claims: Claims,
    /// The slot and detail that `claims` was read for, if the next lookup can reuse it.
    claims_key: Option<(u32, Detail)>,
    /// The last list that was read.
    list: List,
}

impl<'a> Expander<'a> {
    pub fn new(lists: ListReader<'a>, mapping: Mapping<'a>) -> Self {
        Self {
            lists,
            mapping,
            claims: Claims::default(),
            claims_key: None,
            list: List::default(),
        }
    }

    /// Replaces the contents of `found` with all of a node's neighbours.
    #[inline(always)]
    pub fn neighbors(
        &mut self,
        node: u32,
        detail: Detail,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        let place = self.mapping.place(node)?;
        if let Some(group) = place.group()
            && self.claims_key != Some((group, detail))
        {
            self.read_claims(node, place, Extent::Whole, detail)?;
            self.claims_key = Some((group, detail));
        }
        self.read_own(place, Extent::Whole, detail, found)
    }

    /// Expands the list of the group that `node` is a member of.
    #[inline(never)]
    pub fn read_claims(
        &mut self,
        node: u32,
        place: Place,
        extent: Extent,
        detail: Detail,
    ) -> Decoded<()> {
        self.lists
            .read(place.supernode_slot, extent, detail, &mut self.list)?;
        match self.needs_labels(detail) {
            true => self.expand_claims::<{ mode::LABELS }>(node, place),
            false => self.expand_claims::<{ mode::NODES }>(node, place),
        }
    }

    /// Replaces the contents of `found` with a node's neighbours. For a member, the claims of its
    /// group must have been read in the same way.
    #[inline(never)]
    pub fn read_own(
        &mut self,
        place: Place,
        extent: Extent,
        detail: Detail,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        self.lists
            .read(place.slot, extent, detail, &mut self.list)?;
        match self.needs_labels(detail) {
            true => self.combine::<{ mode::LABELS }>(place, extent, &self.list, found),
            false => self.combine::<{ mode::NODES }>(place, extent, &self.list, found),
        }
    }

    /// Whether sets must be decoded. They must if the caller wants them, or if the lists do not mark
    /// the corrections that cancel a pair, since only the set then shows whether an edge is left.
    #[inline(always)]
    fn needs_labels(&self, detail: Detail) -> bool {
        detail == Detail::Sets || !self.lists.marks_cancellations()
    }

    /// Takes the last list as that of the group of `node`.
    #[inline(always)]
    fn expand_claims<const MODE: u8>(&mut self, node: u32, place: Place) -> Decoded<()> {
        self.claims_key = None;
        let first_member = node.wrapping_sub(place.index_in_group());
        self.claims
            .expand::<MODE>(&self.mapping, &self.list, first_member)
    }

    /// Combines a node's own list with what its group claims, if it is a member.
    #[inline(always)]
    fn combine<const MODE: u8>(
        &self,
        place: Place,
        extent: Extent,
        own: &[Entry],
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        match place.group() {
            Some(_) => self
                .claims
                .correct::<MODE>(&self.mapping, (place, extent), own, found),
            None => found.expand::<MODE>(&self.mapping, own),
        }
    }

    /// Replaces the contents of `found` with a node's neighbours in one relation.
    pub fn neighbors_by(
        &mut self,
        node: u32,
        relation: RelationId,
        sets: &mut SetReader<'_>,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        let place = self.mapping.place(node)?;
        if let Some(group) = place.group() {
            read_relation(&mut self.lists, group, relation, sets, &mut self.list)?;
            self.expand_claims::<{ mode::ONE_RELATION }>(node, place)?;
        }
        read_relation(&mut self.lists, place.slot, relation, sets, &mut self.list)?;
        self.combine::<{ mode::ONE_RELATION }>(place, Extent::Whole, &self.list, found)
    }

    /// All of a node's neighbours in an archive, where those below it are in their own lists.
    /// The two `gathered` lists are buffers, for the entries of the node and of its group.
    pub fn neighbors_in_archive(
        &mut self,
        node: u32,
        gathered: &mut [List; 2],
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        let place = self.mapping.place(node)?;
        gathered.iter_mut().for_each(List::clear);
        for slot in 0..=place.slot {
            self.lists
                .read(slot, Extent::Whole, Detail::Sets, &mut self.list)?;
            for (owner, entries) in [Some(place.slot), place.group()]
                .into_iter()
                .zip(&mut *gathered)
            {
                if Some(slot) == owner {
                    entries.append(self.list.len()).copy_from_slice(&self.list);
                } else if let Some(set) = owner.and_then(|owner| self.list.set_at(owner)) {
                    entries.push(Entry { slot, set });
                }
            }
        }
        let [own, shared] = gathered;
        self.list.clear();
        self.list.append(shared.len()).copy_from_slice(shared);
        self.expand_claims::<{ mode::LABELS }>(node, place)?;
        self.combine::<{ mode::LABELS }>(place, Extent::Whole, own, found)
    }

    /// The set of the entry for `other` in the list of `slot`, if there is one.
    #[inline]
    pub fn find(&mut self, slot: u32, other: u32) -> Decoded<Option<u32>> {
        self.lists.find(slot, other, &mut self.list)
    }
}

/// Puts into `list` the entries of `slot` that have `relation`, and the cancellations in the
/// blocks that it reads, whose relations are not known yet.
fn read_relation(
    lists: &mut ListReader<'_>,
    slot: u32,
    relation: RelationId,
    sets: &mut SetReader<'_>,
    list: &mut List,
) -> Decoded<()> {
    let Some(index) = lists.index(slot)? else {
        lists.read(slot, Extent::Whole, Detail::Sets, list)?;
        return sets.retain(list, 0, relation);
    };
    list.clear();
    for block in index.blocks_with(&lists.region, relation.0)? {
        let kept = list.len();
        index.append_block(&lists.region, block, Detail::Sets, list)?;
        sets.retain(list, kept, relation)?;
    }
    Ok(())
}
