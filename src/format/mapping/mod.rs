//! The mapping section: which slots start a supernode.
//! See "Mapping" in `spec/sections.md`.
//!
//! A supernode of several nodes, a *group*, takes one slot and its members the next ones; a lone
//! node shares one slot with its supernode. Nodes are numbered in slot order. So one bit a slot
//! gives the mapping both ways, and a few counts beside the bits make that a rank or select query.
//!
//! For example, the bits `1 1 0 0 1` are the lone node 0, a group, its members 1 and 2, and the lone
//! node 3.

mod prepared;
mod stored;

pub(crate) use prepared::{Prepared, PreparedRuns};
#[cfg(feature = "write")]
pub(crate) use stored::write;

use std::ops::Range;

use crate::codec::bits::{low_bits, select};
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};

const WORD_BYTES: u64 = 12;
/// The index samples every `NODE_STEP`-th node, to give its word, and every `WORD_STEP`-th word, to
/// give the number of supernodes before it.
const NODE_STEP: u64 = 256;
const WORD_STEP: u64 = 16;

const MALFORMED: &str = "the mapping does not fit the counts";
pub(crate) const GROUP_AND_MEMBER: &str = "an entry joins a group and a member";

/// 64 slots of the mapping.
#[derive(Clone, Copy)]
struct Word {
    /// Which slots start a supernode. Those past the last slot do.
    starts: u64,
    /// Which slots are followed by one that starts a supernode.
    next_starts: u64,
    groups_before: u32,
}

impl Word {
    /// The slots of groups: those that start a supernode and are followed by a member.
    #[inline(always)]
    fn groups(self) -> u64 {
        self.starts & !self.next_starts
    }

    /// The number of nodes at a slot, unless it is a group's and they go on past this word.
    #[inline(always)]
    fn count_at(self, bit: u32) -> Option<u32> {
        // Unless the slot starts a supernode, the run of members after it does not count.
        let ends = self.next_starts >> bit | (!self.starts >> bit & 1);
        (ends != 0).then(|| ends.trailing_zeros().max(1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlotKind {
    Group,
    Member,
    /// A node that is a supernode by itself.
    Lone,
}

/// A node's slot, and its supernode's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub slot: u32,
    /// The slot of its supernode: its own if it is alone.
    pub supernode_slot: u32,
}

impl Place {
    /// The slot of the group that the node is a member of, unless it is alone.
    #[inline(always)]
    pub fn group(self) -> Option<u32> {
        (self.slot != self.supernode_slot).then_some(self.supernode_slot)
    }

    /// How many members of its group come before the node, which must be a member.
    #[inline(always)]
    pub fn index_in_group(self) -> u32 {
        self.slot.wrapping_sub(self.supernode_slot).wrapping_sub(1)
    }

    /// Whether a superedge can join the two nodes: they differ, and one at least is a member.
    #[inline(always)]
    pub fn may_have_superedge_with(self, other: Self) -> bool {
        self.slot != other.slot && (self.group().is_some() || other.group().is_some())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Mapping<'a> {
    region: Region<'a>,
    nodes: u32,
    supernodes: u32,
    slots: u32,
    words: u64,
    short_runs: PreparedRuns<'a>,
    places: &'a [u32],
}

impl Mapping<'_> {
    fn supernode_counts_at(&self) -> u64 {
        self.words * WORD_BYTES + 4 * u64::from(self.nodes).div_ceil(NODE_STEP)
    }

    #[inline(always)]
    fn word(&self, at: u64) -> Decoded<Word> {
        self.region.require(at < self.words, 0, MALFORMED)?;
        let bytes = self.region.get(at * WORD_BYTES..(at + 1) * WORD_BYTES)?;
        let starts = u64::from_le_bytes(std::array::from_fn(|at| bytes[at]));
        let counted = u32::from_le_bytes(std::array::from_fn(|at| bytes[8 + at]));
        Ok(Word {
            starts,
            next_starts: starts >> 1 | u64::from(counted) << 63,
            groups_before: counted >> 1,
        })
    }

    /// The nodes at a slot: a group's members, or one node.
    #[inline(always)]
    pub fn nodes_at(&self, slot: u32) -> Decoded<Range<u32>> {
        self.run_at(slot).map(|(first, count)| first..first + count)
    }

    /// The node at a slot that a member's list names, which must not be a group's.
    #[inline(always)]
    pub fn node_at(&self, slot: u32) -> Decoded<u32> {
        match self.short_runs.get(slot) {
            (node, 1) => Ok(node),
            _ => self.search_node_at(slot),
        }
    }

    #[cold]
    fn search_node_at(&self, slot: u32) -> Decoded<u32> {
        let (node, count) = self.count_nodes_at(slot)?;

        self.region
            .require(count == 1, 0, GROUP_AND_MEMBER)
            .map(|()| node)
    }

    /// The first of the nodes at a slot, and how many they are.
    #[inline(always)]
    pub fn run_at(&self, slot: u32) -> Decoded<(u32, u32)> {
        match self.short_runs.get(slot) {
            (_, 0) => self.count_nodes_at(slot),
            run => Ok(run),
        }
    }

    #[inline(always)]
    pub fn prepared_runs(&self) -> PreparedRuns<'_> {
        self.short_runs
    }

    /// The nodes whose own slots are among `slots`.
    #[inline]
    pub fn nodes_in(&self, slots: Range<u32>) -> Decoded<Range<u32>> {
        let first_from = |slot| match slot < self.slots {
            true => self.run_at(slot).map(|(first, _)| first),
            false => Ok(self.nodes),
        };
        Ok(first_from(slots.start)?..first_from(slots.end)?)
    }

    /// The size of the group whose own slot this is, and 0 for any other slot.
    #[inline]
    pub fn members(&self, slot: u32) -> Decoded<u32> {
        self.run_at(slot)
            .map(|(_, count)| if count > 1 { count } else { 0 })
    }

    #[inline(never)]
    fn count_nodes_at(&self, slot: u32) -> Decoded<(u32, u32)> {
        let (word, bit) = (self.word((slot / 64).into())?, slot % 64);
        let first = slot
            .wrapping_sub(word.groups_before)
            .wrapping_sub(low_bits(word.groups(), bit).count_ones());
        let count = word
            .count_at(bit)
            .map_or_else(|| self.members_after(slot), Ok)?;
        self.region.require(
            u64::from(first) + u64::from(count) <= self.nodes.into(),
            0,
            MALFORMED,
        )?;
        Ok((first, count))
    }

    /// The size of a group that goes on past its word, in time that does not depend on that size.
    #[cold]
    fn members_after(&self, slot: u32) -> Decoded<u32> {
        let run = self
            .word(u64::from(slot / 64) + 1)?
            .next_starts
            .trailing_zeros();
        if run < 64 {
            return Ok(64 - slot % 64 + run);
        }
        let next = self.supernode_at(slot)?.wrapping_add(1);
        let end = if next == self.supernodes {
            self.slots
        } else {
            self.supernode_slot(next)?
        };
        self.region.require(end > slot + 1, 0, MALFORMED)?;
        Ok(end - slot - 1)
    }

    #[inline(always)]
    pub fn kind(&self, slot: u32) -> Decoded<SlotKind> {
        let word = self.word((slot / 64).into())?;
        Ok(
            match (
                word.starts >> (slot % 64) & 1,
                word.next_starts >> (slot % 64) & 1,
            ) {
                (0, _) => SlotKind::Member,
                (_, 0) => SlotKind::Group,
                _ => SlotKind::Lone,
            },
        )
    }

    /// The place of `node`, which must exist.
    #[inline(always)]
    pub fn place(&self, node: u32) -> Decoded<Place> {
        self.prepared_place(node)
            .map_or_else(|| self.search_place(node), Ok)
    }

    /// Like [`place`](Self::place), but faster if `last` is the node before it, with its place.
    #[inline(always)]
    pub fn place_after(&self, last: Option<(u32, Place)>, node: u32) -> Decoded<Place> {
        if let Some(place) = self.prepared_place(node) {
            return Ok(place);
        }
        let Some((_, last)) = last.filter(|&(before, _)| before + 1 == node) else {
            return self.search_place(node);
        };
        let (next, kind) = (last.slot + 1, self.kind(last.slot + 1)?);
        Ok(Place {
            slot: next + u32::from(kind == SlotKind::Group),
            supernode_slot: if kind == SlotKind::Member {
                last.supernode_slot
            } else {
                next
            },
        })
    }

    #[inline(always)]
    fn prepared_place(&self, node: u32) -> Option<Place> {
        let &place = self.places.get(node as usize)?;
        (place as u8 != 255).then(|| Place {
            slot: place >> 8,
            supernode_slot: (place >> 8) - (place & 0xff),
        })
    }

    fn search_place(&self, node: u32) -> Decoded<Place> {
        let mut at = u64::from(
            self.region
                .u32(self.words * WORD_BYTES + 4 * (u64::from(node) / NODE_STEP))?,
        );
        let nodes_before = |at: u64, word: Word| (64 * at).wrapping_sub(word.groups_before.into());
        // A word has at most 64 nodes, so each step can skip a word for every 64 nodes that remain.
        let mut word = self.word(at)?;
        loop {
            let ahead = u64::from(node).wrapping_sub(nodes_before(at, word));
            if ahead < 64 && ahead < word.groups().count_zeros().into() {
                return self.place_in(word, 64 * at as u32 + select(!word.groups(), ahead as u32));
            }
            at += (ahead / 64).max(1);
            word = self.word(at)?;
        }
    }

    /// The place of whatever stands at `slot`.
    pub fn place_at(&self, slot: u32) -> Decoded<Place> {
        self.place_in(self.word((slot / 64).into())?, slot)
    }

    #[inline(always)]
    fn place_in(&self, word: Word, slot: u32) -> Decoded<Place> {
        let supernode_slot = match word.starts << (63 - slot % 64) {
            0 => self.last_group_before((slot / 64).into(), word)?,
            starts => slot - starts.leading_zeros(),
        };
        Ok(Place {
            slot,
            supernode_slot,
        })
    }

    /// The slot of the last group before the word `at`. It is found by a binary search on the words'
    /// counts, since a group can span any number of words.
    fn last_group_before(&self, at: u64, word: Word) -> Decoded<u32> {
        let is_earlier = |at| Ok(self.word(at)?.groups_before < word.groups_before);
        let is_near = at > 0 && is_earlier(at - 1)?;
        let found = if is_near {
            at
        } else {
            partition_point(at, is_earlier)?
        }
        .wrapping_sub(1);
        let bit = self
            .word(found)?
            .starts
            .checked_ilog2()
            .ok_or_else(|| self.region.invalid(0, MALFORMED))?;
        Ok(64 * found as u32 + bit)
    }

    /// The number of the supernode that a slot belongs to.
    pub fn supernode_at(&self, slot: u32) -> Decoded<u32> {
        let at = u64::from(slot / 64);
        let mut count = self
            .region
            .u32(self.supernode_counts_at() + 4 * (at / WORD_STEP))?;
        for earlier in at - at % WORD_STEP..at {
            count = count.wrapping_add(self.word(earlier)?.starts.count_ones());
        }
        Ok(count
            .wrapping_add((self.word(at)?.starts << (63 - slot % 64)).count_ones())
            .wrapping_sub(1))
    }

    /// The slot of `supernode`, which must exist.
    pub fn supernode_slot(&self, supernode: u32) -> Decoded<u32> {
        let count_at = |step: u64| self.region.u32(self.supernode_counts_at() + 4 * step);
        let step = partition_point(self.words.div_ceil(WORD_STEP), |step| {
            Ok(count_at(step)? <= supernode)
        })?
        .saturating_sub(1);
        let mut ahead = supernode.wrapping_sub(count_at(step)?);
        let mut at = step * WORD_STEP;
        loop {
            let starts = self.word(at)?.starts;
            match ahead.checked_sub(starts.count_ones()) {
                Some(further) => (ahead, at) = (further, at + 1),
                None => return Ok(64 * at as u32 + select(starts, ahead)),
            }
        }
    }
}
