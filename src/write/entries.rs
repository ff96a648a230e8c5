//! Spells a partition out as superedges and corrections: one entry for a pair, with its relation set.

use hashbrown::HashTable;
use rayon::prelude::*;

use super::slots::Slots;
use crate::csr::Csr;
use crate::format::lists::Entry;
use crate::graph::Adjacency;
use crate::model::Fingerprint;
use crate::summarize::{Cost, Partition, block_size, earns_superedge};

pub(super) struct Entries {
    /// By source slot. An undirected pair is listed once, at its lower slot.
    pub lists: Csr<Entry>,
    pub sets: Csr<u32>,
    pub cost: Cost,
}

impl Entries {
    /// Every entry, with its source slot.
    pub fn iter(&self) -> impl Iterator<Item = (u32, Entry)> + Clone {
        self.lists.pairs()
    }

    /// `slots` must keep the supernodes in the partition's own order.
    pub fn new(
        adjacency: &Adjacency,
        partition: &Partition,
        members: &Csr<u32>,
        slots: &Slots,
    ) -> Self {
        let (mut all_lists, mut all_sets, mut all_cost) =
            (Csr::default(), SetInterner::default(), Cost::default());
        let chunk = members.len().div_ceil(64).clamp(1, 4096);
        let starts: Vec<usize> = (0..members.len()).step_by(chunk).collect();
        // Waves bound the memory that is held twice.
        for wave in starts.chunks(64) {
            let spell = |&start: &usize| {
                let mut part = Speller::new(adjacency, partition, members, slots);
                (start..members.len().min(start + chunk))
                    .for_each(|supernode| part.spell(supernode as u32));
                let cost = Cost {
                    superedges: part.superedge_count,
                    corrections: part.total - part.superedge_count,
                };
                (part.lists, part.sets.sets, cost)
            };
            for (mut lists, sets, cost) in wave.par_iter().map(spell).collect::<Vec<_>>() {
                let ids: Vec<u32> = sets.iter().map(|set| all_sets.intern(set)).collect();
                lists
                    .items_mut()
                    .iter_mut()
                    .for_each(|entry| entry.set = ids[entry.set as usize]);
                all_lists.append(lists);
                all_cost = all_cost.plus(cost);
            }
        }
        Self {
            lists: all_lists,
            sets: all_sets.sets,
            cost: all_cost,
        }
    }
}

#[derive(Default)]
struct SetInterner {
    sets: Csr<u32>,
    table: HashTable<u32>,
}

impl SetInterner {
    fn intern(&mut self, set: &[u32]) -> u32 {
        let sets = &mut self.sets;
        let is_set = |&id: &u32| &sets[id as usize] == set;
        let entry = self.table.entry(Fingerprint::hash(set), is_set, |&id| {
            Fingerprint::hash(&sets[id as usize])
        });
        *entry
            .or_insert_with(|| {
                sets.push(set.iter().copied());
                sets.len() as u32 - 1
            })
            .get()
    }
}

/// A node, supernode or slot with a relation, packed so that sorting is fast.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target(u64);

impl Target {
    fn new(place: u32, relation: u32) -> Self {
        Self(u64::from(place) << 32 | u64::from(relation))
    }

    fn place(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn relation(self) -> u32 {
        self.0 as u32
    }
}

struct Speller<'a> {
    adjacency: &'a Adjacency,
    partition: &'a Partition,
    members: &'a Csr<u32>,
    slots: &'a Slots,
    lists: Csr<Entry>,
    sets: SetInterner,
    superedge_count: u64,
    total: u64,
    superedges: Vec<Target>,
    targets: Vec<Target>,
    set: Vec<u32>,
}

impl<'a> Speller<'a> {
    fn new(
        adjacency: &'a Adjacency,
        partition: &'a Partition,
        members: &'a Csr<u32>,
        slots: &'a Slots,
    ) -> Self {
        let (lists, sets, superedges, targets, set) = Default::default();
        Self {
            adjacency,
            partition,
            members,
            slots,
            lists,
            sets,
            superedge_count: 0,
            total: 0,
            superedges,
            targets,
            set,
        }
    }

    /// Appends the lists of a supernode's slots.
    fn spell(&mut self, supernode: u32) {
        self.find_superedges(supernode);
        let slots = self.slots;
        let superedges = self.superedges.iter();
        self.targets.clear();
        self.targets.extend(
            superedges.map(|to| Target::new(slots.of_supernode(to.place()), to.relation())),
        );
        let members = &self.members[supernode as usize];
        if members.len() > 1 {
            self.finish_list();
        }
        for &member in members {
            self.add_flips(member);
            self.finish_list();
        }
    }

    fn outgoing(&self, node: u32) -> impl Iterator<Item = (u32, u32)> + use<'a> {
        let links = self
            .adjacency
            .row(node)
            .iter()
            .filter(|link| !link.channel().is_incoming());
        links.map(|link| (link.node(), link.channel().relation()))
    }

    fn find_superedges(&mut self, supernode: u32) {
        let (partition, directed) = (self.partition, self.adjacency.is_directed());
        let size = u64::from(partition.size(supernode));
        self.targets.clear();
        for &member in &self.members[supernode as usize] {
            let targets = self
                .outgoing(member)
                .map(|(node, relation)| Target::new(partition.label(node), relation));
            let is_candidate =
                |other| (directed || other >= supernode) && (size > 1 || partition.size(other) > 1);
            self.targets
                .extend(targets.filter(|target| is_candidate(target.place())));
        }
        self.targets.sort_unstable();
        self.superedges.clear();
        for block in self.targets.chunk_by(Target::eq) {
            let (other, seen) = (block[0].place(), block.len() as u64);
            let (present, pairs) = block_size(partition, (supernode, other), seen, directed);
            if earns_superedge(present, pairs) {
                self.superedges.push(block[0]);
            }
        }
        self.superedge_count += self.superedges.len() as u64;
    }

    /// Adds the node's edges and the pairs that superedges claim for it. What comes twice cancels.
    fn add_flips(&mut self, node: u32) {
        let (slots, members) = (self.slots, self.members);
        let own = slots.of_node(node);
        let first = if self.adjacency.is_directed() { 0 } else { own };
        let claimed = self.superedges.iter().flat_map(|to| {
            members[to.place() as usize]
                .iter()
                .filter(|&&other| other != node)
                .map(|&other| (other, to.relation()))
        });
        let loops = self.adjacency.loops_at(node).iter().copied();
        let targets = self.outgoing(node).chain(claimed).chain(loops);
        let targets = targets.map(|(other, relation)| Target::new(slots.of_node(other), relation));
        targets
            .filter(|target| target.place() >= first)
            .for_each(|target| self.targets.push(target));
    }

    fn finish_list(&mut self) {
        self.targets.sort_unstable();
        let entries = self
            .targets
            .chunk_by(|left, right| left.place() == right.place())
            .filter_map(|pair| {
                self.set.clear();
                self.set.extend(
                    pair.chunk_by(Target::eq)
                        .filter(|run| run.len() == 1)
                        .map(|run| run[0].relation()),
                );
                self.total += self.set.len() as u64;
                (!self.set.is_empty()).then(|| Entry {
                    slot: pair[0].place(),
                    set: self.sets.intern(&self.set),
                })
            });
        self.lists.push(entries);
        self.targets.clear();
    }
}
