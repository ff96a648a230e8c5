//! Derives the superedges and corrections of some supernodes from their members' links.
//!
//! An entry is one pair of slots with its set of relations. In an archive of a directed graph the
//! two directions of a pair are folded into one entry, whose set has `2r` for relation `r` going out
//! and `2r + 1` for coming in. A *label* here is a member of a set: a relation, folded or not.

use std::ops::Range;

use super::numbering::{NodeSlots, Numbering};
use super::sets::PartSets;
use crate::format::container::Header;
use crate::format::lists::Entry;
use crate::model::csr::Csr;
use crate::pack::shards::{Link, Shard};
use crate::summarize::{block_size, is_superedge_cheaper};
use crate::{Cost, Layout};

/// Which of a node's edges a section lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ListSide {
    Outgoing,
    Incoming,
    /// Every edge of an undirected graph.
    Both,
    /// The edges to slots that are no lower, in an undirected archive.
    Upward,
    /// The edges to and from slots that are no lower, in a directed archive.
    Folded,
}

impl ListSide {
    /// The side of each of a file's sections of lists.
    pub fn all(header: &Header) -> &'static [Self] {
        match (header.directed, header.layout) {
            (true, Layout::Default) => &[Self::Outgoing, Self::Incoming],
            (false, Layout::Default) => &[Self::Both],
            (false, _) => &[Self::Upward],
            (true, _) => &[Self::Folded],
        }
    }

    /// Whether a section of this side has the edge that `link` stands for.
    #[inline]
    fn lists(self, link: &Link) -> bool {
        self == Self::Folded || link.channel().is_incoming() == (self == Self::Incoming)
    }

    #[inline]
    fn label(self, relation: u32, is_incoming: bool) -> u32 {
        match self {
            Self::Folded => 2 * relation + u32::from(is_incoming),
            _ => relation,
        }
    }

    /// The lowest slot that the list of `own` can name.
    #[inline]
    fn lowest(self, own: u32) -> u32 {
        match self {
            Self::Upward | Self::Folded => own,
            _ => 0,
        }
    }

    /// What an entry of the list of `own` adds to the summary's cost. An entry may be listed at both
    /// of its ends, and is counted at only one. In a symmetric graph it counts for its reverse too.
    #[inline]
    fn cost(self, own: u32, target: Target, is_symmetric: bool) -> u64 {
        let counts = match self {
            Self::Outgoing => true,
            Self::Incoming => false,
            Self::Both | Self::Upward => target.slot() >= own,
            Self::Folded => {
                target.slot() > own || (target.slot() == own && target.label() & 1 == 0)
            }
        };
        u64::from(counts) << u8::from(is_symmetric && target.slot() != own)
    }
}

/// A slot with a label, packed so that sorting is fast.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target(u64);

impl Target {
    fn new(slot: u32, label: u32) -> Self {
        Self(u64::from(slot) << 32 | u64::from(label))
    }

    fn slot(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn label(self) -> u32 {
        self.0 as u32
    }
}

/// Makes the lists of one supernode after another.
pub(super) struct Deriver<'a> {
    numbering: &'a Numbering,
    /// The id in the file of each relation, by rank.
    relation_ids: &'a [u32],
    pub sets: PartSets,
    /// Whether an entry between two slots counts for its reverse too.
    is_symmetric: bool,
    superedge_count: u64,
    total_count: u64,
    /// Where the other end of each of the supernode's links stands, and the link's label.
    ends: Vec<(NodeSlots, u32)>,
    superedges: Vec<Target>,
    targets: Vec<Target>,
    labels: Vec<u32>,
    pairs: Vec<(Entry, Range<usize>)>,
}

impl<'a> Deriver<'a> {
    pub fn new(numbering: &'a Numbering, relation_ids: &'a [u32], is_symmetric: bool) -> Self {
        let (sets, ends, superedges, targets, labels, pairs) = Default::default();
        Self {
            numbering,
            relation_ids,
            sets,
            is_symmetric,
            superedge_count: 0,
            total_count: 0,
            ends,
            superedges,
            targets,
            labels,
            pairs,
        }
    }

    pub fn cost(&self) -> Cost {
        Cost {
            superedges: self.superedge_count,
            corrections: self.total_count - self.superedge_count,
        }
    }

    /// Appends the lists of a supernode's slots. Its `members` count from the shard's first node.
    pub fn derive(
        &mut self,
        shard: &Shard,
        members: &[u32],
        side: ListSide,
        lists: &mut Csr<Entry>,
    ) {
        let slots_of = |node: u32| self.numbering.node_slots[node as usize];
        let own = slots_of(shard.first + members[0]).supernode_slot;
        let links_of = |member: u32| {
            let row = shard.links[member as usize].iter();
            row.filter(move |link| side.lists(link))
        };
        self.ends.clear();
        for link in members.iter().flat_map(|&member| links_of(member)) {
            let relation = self.relation_ids[link.channel().relation() as usize];
            let label = side.label(relation, link.channel().is_incoming());
            self.ends.push((slots_of(link.node()), label));
        }
        self.find_superedges(own, members.len() as u32, side, shard.directed);

        self.targets.extend(&self.superedges);
        if members.len() > 1 {
            self.finish_list(own, side, lists);
        }
        let (first_slot, mut start) = (own + u32::from(members.len() > 1), 0);
        for (slot, &member) in (first_slot..).zip(members) {
            let end = match members.len() {
                1 => self.ends.len(),
                _ => start + links_of(member).count(),
            };
            self.add_corrections(
                shard,
                member,
                slot,
                std::mem::replace(&mut start, end)..end,
                side,
            );
            self.finish_list(slot, side, lists);
        }
    }

    /// Counts the edges from the supernode at `own`, which has `size` members, to each supernode
    /// under each label, and keeps a superedge wherever that is cheaper than listing them.
    fn find_superedges(&mut self, own: u32, size: u32, side: ListSide, directed: bool) {
        // A block between two lone nodes has one pair, so a superedge is never cheaper.
        let is_candidate = |(end, _): &&(NodeSlots, u32)| {
            (size > 1 || end.slot != end.supernode_slot) && end.supernode_slot >= side.lowest(own)
        };
        let candidates = self.ends.iter().filter(is_candidate);
        (self.targets)
            .extend(candidates.map(|&(end, label)| Target::new(end.supernode_slot, label)));
        self.targets.sort_unstable();
        self.superedges.clear();
        for block in self
            .targets
            .chunk_by(Target::eq)
            .filter(|block| block.len() > 1)
        {
            let other = block[0].slot();
            let other_size =
                (other != own).then(|| self.numbering.groups.size_at(other).unwrap_or(1));
            let (present, pairs) = block_size(size, other_size, block.len() as u64, directed);
            if is_superedge_cheaper(present, pairs) {
                self.superedges.push(block[0]);
                self.superedge_count += side.cost(own, block[0], self.is_symmetric);
            }
        }
        self.targets.clear();
    }

    /// Adds a node's edges, and the pairs that superedges claim for it. A pair that is in both needs
    /// no correction, and `finish_list` drops it.
    fn add_corrections(
        &mut self,
        shard: &Shard,
        member: u32,
        own: u32,
        ends: Range<usize>,
        side: ListSide,
    ) {
        let lowest = side.lowest(own);
        let edges = self.ends[ends].iter().filter(|(end, _)| end.slot >= lowest);
        (self.targets).extend(edges.map(|&(end, label)| Target::new(end.slot, label)));
        for superedge in &self.superedges {
            let other = superedge.slot();
            let slots = match self.numbering.groups.size_at(other) {
                Some(size) => other + 1..other + 1 + size,
                None => other..other + 1,
            };
            let claimed = (slots.start.max(lowest)..slots.end).filter(|&slot| slot != own);
            (self.targets).extend(claimed.map(|slot| Target::new(slot, superedge.label())));
        }
        for relation in shard.loops_at(member) {
            let label = side.label(self.relation_ids[relation as usize], false);
            self.targets.push(Target::new(own, label));
        }
    }

    /// Turns the pending targets into the list of `own`. A target that occurs twice is an edge that
    /// a superedge already gives, and is dropped. The others are grouped by slot into entries.
    fn finish_list(&mut self, own: u32, side: ListSide, lists: &mut Csr<Entry>) {
        self.targets.sort_unstable();
        self.labels.clear();
        let runs = self.targets.chunk_by(Target::eq);
        for target in runs.filter(|run| run.len() == 1).map(|run| run[0]) {
            let (slot, next) = (target.slot(), self.labels.len());
            match self.pairs.last_mut() {
                Some((entry, labels)) if entry.slot == slot => labels.end += 1,
                _ => self.pairs.push((Entry { slot, set: 0 }, next..next + 1)),
            }
            self.labels.push(target.label());
            self.total_count += side.cost(own, target, self.is_symmetric);
        }
        // Sets are numbered in the order in which the list is coded: outwards from its own slot.
        let split = self.pairs.partition_point(|(entry, _)| entry.slot < own);
        let (below, above) = self.pairs.split_at_mut(split);
        for (entry, labels) in above.iter_mut().chain(below.iter_mut().rev()) {
            entry.set = self.sets.intern(&self.labels[labels.clone()]);
        }
        lists.push(self.pairs.drain(..).map(|(entry, _)| entry));
        self.targets.clear();
    }
}
