//! Counts a node's edges and finds them by position, from a few blocks of its lists.
//!
//! A node's edges are those that its supernode's list claims, and for a member also what its own
//! corrections add and remove. An index gives either count up to the start of any block, so only
//! one block of each list need be decoded to go on from there.

use std::ops::Range;

use super::ranges::{self, NeighborRange};
use crate::codec::blocks::partition_point;
use crate::codec::region::Decoded;
use crate::format::lists::{Detail, Entry, Extent, List, ListReader};
use crate::format::mapping::{Mapping, Place};
use crate::read::relation_sets::{Label, SetReader};

/// The decoded part of a list: one block, or the whole list if it has no ranks.
#[derive(Default)]
struct ListWindow {
    /// The slot whose list it is, unless nothing has been read.
    owner: Option<u32>,
    slots: Range<u32>,
    /// What the list adds to the edges with the nodes below these slots.
    rank: i64,
    /// The entries start with the superedge of an earlier block that reaches into this one, if one does.
    entries: List,
    /// Only for a supernode's list, and once they are needed: the entries as ranges, and the
    /// number of edges before each range and after the last.
    ranges: Vec<NeighborRange>,
    ranks: Vec<u64>,
}

/// A position among a node's edges: the neighbour, its label, and how many of its edges come first.
pub(super) type Position = (u32, Label, u64);

pub(super) struct Seeker<'a> {
    lists: ListReader<'a>,
    mapping: Mapping<'a>,
    /// Windows on the list of the node's supernode, and on a member's own list.
    shared: ListWindow,
    own: ListWindow,
}

impl ListWindow {
    /// Moves to the part of the list of `owner` where an entry for `slot` would be.
    fn seek(
        &mut self,
        lists: &mut ListReader<'_>,
        mapping: &Mapping<'_>,
        owner: u32,
        slot: u32,
    ) -> Decoded<()> {
        if self.owner == Some(owner) && self.slots.contains(&slot) {
            return Ok(());
        }
        self.owner = None;
        self.ranks.clear();
        if let Some(index) = lists.ranked_index(owner)? {
            let block = index.block_of(slot);
            self.slots = index.start(block)..index.start(block + 1);
            self.rank = index.rank(block);
            let is_valid = self.slots.contains(&slot);
            lists.region.require(is_valid, 0, "skip points descend")?;
            let mut open = None;
            if let Some(group) = mapping.place_at(self.slots.start)?.group()
                && mapping.place_at(owner)?.group().is_none()
            {
                let set = lists.find(owner, group, &mut self.entries)?;
                open = set.map(|set| Entry { slot: group, set });
            }
            self.entries.clear();
            open.into_iter().for_each(|entry| self.entries.push(entry));
            index.append_block(&lists.region, block, Detail::Sets, &mut self.entries)?;
        } else {
            (self.slots, self.rank) = (0..lists.slots(), 0);
            lists.read(owner, Extent::Whole, Detail::Sets, &mut self.entries)?;
        }
        self.owner = Some(owner);
        Ok(())
    }

    /// Works out `ranges` and `ranks`, unless that has been done.
    fn rank_ranges(&mut self, mapping: &Mapping<'_>, sets: &mut SetReader<'_>) -> Decoded<()> {
        if !self.ranks.is_empty() {
            return Ok(());
        }
        // The owner is taken, so that half of the ranks are not trusted after an error.
        let owner = self.owner.take();
        let window = mapping.nodes_in(self.slots.clone())?;
        ranges::fill(
            &mut self.ranges,
            mapping,
            self.entries.iter().copied(),
            window,
            None,
        )?;
        let mut rank = self.rank as u64;
        self.ranks.push(rank);
        for NeighborRange { nodes, label } in &self.ranges {
            rank = rank.wrapping_add(nodes.len() as u64 * sets.len(*label)?);
            self.ranks.push(rank);
        }
        self.owner = owner;
        Ok(())
    }
}

impl<'a> Seeker<'a> {
    pub fn new(lists: ListReader<'a>, mapping: Mapping<'a>) -> Self {
        Self {
            lists,
            mapping,
            shared: ListWindow::default(),
            own: ListWindow::default(),
        }
    }

    fn seek_shared(&mut self, place: Place, slot: u32) -> Decoded<()> {
        self.shared
            .seek(&mut self.lists, &self.mapping, place.supernode_slot, slot)
    }

    fn seek_own(&mut self, place: Place, slot: u32) -> Decoded<()> {
        self.own
            .seek(&mut self.lists, &self.mapping, place.slot, slot)
    }

    pub fn degree(&mut self, place: Place, sets: &mut SetReader<'_>) -> Decoded<u64> {
        let mut degree = match self.lists.degree(place.supernode_slot)? {
            Some(stored) => stored,
            None => self.count_shared(place, sets)?,
        };
        if place.group().is_some() {
            degree = degree.wrapping_add(match self.lists.degree(place.slot)? {
                Some(stored) => stored,
                None => self.corrections_before(place, self.lists.slots() - 1, true, sets)?,
            });
        }
        Ok(degree as u64)
    }

    /// Counts what a supernode's list adds to the degree of each of its nodes. This serves the short
    /// lists, which do not store that number.
    fn count_shared(&mut self, place: Place, sets: &mut SetReader<'_>) -> Decoded<i64> {
        self.seek_shared(place, 0)?;
        let (mut count, mut covered, mut superedge) = (0i64, 0, 0);
        for entry in self.shared.entries.iter() {
            let (start, nodes) = self.mapping.run_at(entry.slot)?;
            count = count.wrapping_add(if start < covered {
                sets.growth(Some(superedge), entry.set)?
            } else {
                (covered, superedge) = (start + nodes, entry.set);
                let others = i64::from(nodes) - i64::from(place.group() == Some(entry.slot));
                others * sets.len(Label::of(entry.set))? as i64
            });
        }
        Ok(count)
    }

    /// The set of the superedge from a member's group to the supernode of `slot`, if there is one.
    fn superedge(&mut self, place: Place, slot: u32) -> Decoded<Option<u32>> {
        self.seek_shared(place, slot)?;
        if self.shared.entries.is_empty() {
            return Ok(None);
        }
        let supernode = self.mapping.place_at(slot)?.supernode_slot;
        Ok(self.shared.entries.set_at(supernode))
    }

    /// The superedge that a member's correction flips. A self-loop flips none.
    fn flipped(&mut self, place: Place, correction: Entry) -> Decoded<Option<u32>> {
        match correction.slot == place.slot {
            true => Ok(None),
            false => self.superedge(place, correction.slot),
        }
    }

    /// What a member's corrections add to its edges, up to `slot`.
    fn corrections_before(
        &mut self,
        place: Place,
        slot: u32,
        is_inclusive: bool,
        sets: &mut SetReader<'_>,
    ) -> Decoded<i64> {
        self.seek_own(place, slot)?;
        let (mut count, end) = (self.own.rank, slot + u32::from(is_inclusive));
        for at in 0..self.own.entries.partition_point(|entry| entry.slot < end) {
            let correction = self.own.entries[at];
            let growth = sets.growth(self.flipped(place, correction)?, correction.set)?;
            count = count.wrapping_add(growth);
        }
        Ok(count)
    }

    /// The edges that the supernode's list claims with the nodes below the first at `slot`.
    /// A superedge from a group to itself counts for every member here, without exception.
    fn claimed_before(
        &mut self,
        place: Place,
        slot: u32,
        sets: &mut SetReader<'_>,
    ) -> Decoded<u64> {
        self.seek_shared(place, slot)?;
        self.shared.rank_ranges(&self.mapping, sets)?;
        let (part, node) = (&self.shared, self.mapping.nodes_at(slot)?.start);
        let at = part.ranges.partition_point(|past| past.nodes.end <= node);
        let within = match part.ranges.get(at) {
            Some(next) => {
                u64::from(node.saturating_sub(next.nodes.start)) * sets.len(next.label)?
            }
            None => 0,
        };
        Ok(part.ranks[at].wrapping_add(within))
    }

    /// The self-loops that ranks wrongly count for a member whose group has a superedge to itself.
    fn overcounted_loops(&mut self, place: Place, sets: &mut SetReader<'_>) -> Decoded<u64> {
        let superedge = self.superedge(place, place.slot)?;
        sets.len(Label::of_pair(superedge, None))
    }

    /// How many edges the node at `place` has with the nodes below the one at `slot`.
    pub fn edges_before(
        &mut self,
        place: Place,
        slot: u32,
        sets: &mut SetReader<'_>,
    ) -> Decoded<u64> {
        let mut count = self.claimed_before(place, slot, sets)?;
        if place.group().is_some() {
            count = count.wrapping_add_signed(self.corrections_before(place, slot, false, sets)?);
            if place.slot < slot {
                count = count.wrapping_sub(self.overcounted_loops(place, sets)?);
            }
        }
        Ok(count)
    }

    /// Finds the edge at `index` among those of `node`.
    pub fn position(
        &mut self,
        node: u32,
        place: Place,
        mut index: u64,
        sets: &mut SetReader<'_>,
    ) -> Decoded<Option<Position>> {
        if place.group().is_none() {
            return self.claimed_position(place, index, sets);
        }
        let overcounted = self.overcounted_loops(place, sets)?;
        if overcounted > 0
            && let Some(offset) = index.checked_sub(self.edges_before(place, place.slot, sets)?)
        {
            let loops = Label::of_pair(None, self.own.entries.set_at(place.slot));
            if offset < sets.len(loops)? {
                return Ok(Some((node, loops, offset)));
            }
            index = index.saturating_add(overcounted);
        }
        self.corrected_position(place, index, sets)
    }

    /// Finds an edge of a member, by an index that includes its overcounted loops.
    fn corrected_position(
        &mut self,
        place: Place,
        index: u64,
        sets: &mut SetReader<'_>,
    ) -> Decoded<Option<Position>> {
        let mut start = 0;
        if let Some(skip_points) = self.lists.ranked_index(place.slot)? {
            let last_slot = self.lists.slots() - 1;
            let start_of = |block: u64| skip_points.start(block as usize).min(last_slot);
            start = start_of(partition_point(
                skip_points.block_count() as u64 - 1,
                |block| {
                    let claimed = self.claimed_before(place, start_of(block + 1), sets)?;
                    Ok(claimed.wrapping_add_signed(skip_points.rank(block as usize + 1)) <= index)
                },
            )?);
        }
        self.seek_own(place, start)?;
        let mut added = self.own.rank;
        for at in 0..self.own.entries.len() {
            let correction = self.own.entries[at];
            let claimed = self.claimed_before(place, correction.slot, sets)?;
            let Some(offset) = index.checked_sub(claimed.wrapping_add_signed(added)) else {
                break;
            };
            let superedge = self.flipped(place, correction)?;
            let label = Label::of_pair(superedge, Some(correction.set));
            if offset < sets.len(label)? {
                let node = self.mapping.nodes_at(correction.slot)?.start;
                return Ok(Some((node, label, offset)));
            }
            added = added.wrapping_add(sets.growth(superedge, correction.set)?);
        }
        self.claimed_position(
            place,
            index.saturating_add_signed(added.wrapping_neg()),
            sets,
        )
    }

    /// Finds an edge among those that the supernode's list claims.
    fn claimed_position(
        &mut self,
        place: Place,
        index: u64,
        sets: &mut SetReader<'_>,
    ) -> Decoded<Option<Position>> {
        let mut start = 0;
        if let Some(skip_points) = self.lists.ranked_index(place.supernode_slot)? {
            let is_passed = |block| Ok(skip_points.rank(block as usize + 1) as u64 <= index);
            let block = partition_point(skip_points.block_count() as u64 - 1, is_passed)?;
            start = skip_points
                .start(block as usize)
                .min(self.lists.slots() - 1);
        }
        self.seek_shared(place, start)?;
        self.shared.rank_ranges(&self.mapping, sets)?;
        let part = &self.shared;
        let at = part.ranks[1..].partition_point(|&end| end <= index);
        let Some(NeighborRange { nodes, label }) = part.ranges.get(at) else {
            return Ok(None);
        };
        let (offset, each) = (index.wrapping_sub(part.ranks[at]), sets.len(*label)?.max(1));
        let node = nodes.clone().nth((offset / each) as usize);
        Ok(node.map(|node| (node, *label, offset % each)))
    }

    /// Gives the neighbours of `node` from `from` on, to the end of a block of either of its
    /// lists. Returns the node before which they stop.
    pub fn ranges_from(
        &mut self,
        node: u32,
        from: u32,
        ranges: &mut Vec<NeighborRange>,
    ) -> Decoded<u32> {
        let (place, slot) = (self.mapping.place(node)?, self.mapping.place(from)?.slot);
        self.seek_shared(place, slot)?;
        let (mut end, mut own) = (self.shared.slots.end, &[][..]);
        if place.group().is_some() {
            self.seek_own(place, slot)?;
            (end, own) = (end.min(self.own.slots.end), &self.own.entries);
        }
        let window = from..self.mapping.nodes_in(slot..end)?.end.max(from + 1);
        let entries = merge(&self.shared.entries, own);
        let member = place.group().map(|_| (node, place));
        ranges::fill(ranges, &self.mapping, entries, window.clone(), member)?;
        Ok(window.end)
    }
}

/// Merges two lists by slot. Of two entries with one slot, the shared one comes first.
fn merge<'e>(mut shared: &'e [Entry], mut own: &'e [Entry]) -> impl Iterator<Item = Entry> {
    std::iter::from_fn(move || {
        let next = match (shared, own) {
            ([first, ..], [other, ..]) if other.slot < first.slot => &mut own,
            ([], _) => &mut own,
            _ => &mut shared,
        };
        next.split_off_first().copied()
    })
}
