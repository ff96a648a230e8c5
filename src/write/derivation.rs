//! The second pass over the shards, which derives the lists of all slots.

use rayon::prelude::*;

use super::entries::{Deriver, ListSide};
use super::lists::{Part, SlotLists, StoredPart};
use super::numbering::Numbering;
use super::sets::{self, ProvisionalSets, SetHash};
use crate::csr::Csr;
use crate::format::lists::Entry;
use crate::format::relations::Zones;
use crate::graph::{Shard, ShardedGraph, StoredShard};
use crate::parallel::map_in_order;
use crate::progress::Meter;
use crate::spill::{CsrBlock, Ranges, Store};
use crate::{Cost, Result};

/// A shard is cut into *parts*, each of which is one thread's task. A part is some whole supernodes
/// with about this many links.
const PART_LINKS: u64 = 1 << 16;

pub(super) struct Derivation<'a> {
    pub numbering: &'a Numbering,
    /// The id in the file of each relation, by rank.
    pub relation_ids: &'a [u32],
    pub sides: &'a [ListSide],
    /// The zones of the relations, in which every outgoing list is marked.
    pub zones: Option<&'a Zones>,
}

/// A part whose sets have no numbers yet.
struct NewPart {
    first_slot: u32,
    lists: Vec<CsrBlock<Entry>>,
    sets: Csr<u32>,
    hashes: Vec<SetHash>,
    uses: Vec<u32>,
    cost: Cost,
}

impl Derivation<'_> {
    /// Derives all lists. It consumes the graph, so that each shard's space is free again once its
    /// lists are made.
    pub fn run(&self, mut graph: ShardedGraph, meter: Meter<'_>) -> Result<SlotLists> {
        let (width, steps) = (graph.parallel_shards(), meter.steps(graph.shards.len()));
        let (shards, store) = (std::mem::take(&mut graph.shards), &graph.store);
        let derive = |stored: StoredShard| self.derive_shard(&graph.load(&stored)?, store);
        let (mut parts, mut table, mut cost) =
            (Vec::new(), ProvisionalSets::new(store), Cost::default());
        map_in_order(shards, width, derive, |new_parts| {
            for part in new_parts {
                cost = cost.plus(part.cost);
                parts.push(part.number_sets(&mut table, store)?);
            }
            steps.advance();
            Ok(())
        })?;
        Ok(SlotLists {
            parts,
            sets: table.finish()?,
            relation_count: self.relation_ids.len() as u32,
            cost,
        })
    }

    fn derive_shard(&self, shard: &Shard, store: &Store) -> Result<Vec<NewPart>> {
        let supernodes = self.supernodes_of(shard);
        let work = |members: &[u32]| {
            let rows = members.iter().map(|&member| &shard.links[member as usize]);
            rows.map(|row| row.len() as u64 + 4).sum()
        };
        let ranges = Ranges::cut(supernodes.iter().map(work), PART_LINKS);
        let derive = |part| {
            let own = ranges.keys(part).map(|at| &supernodes[at as usize]);
            self.derive_part(shard, own, store)
        };
        (0..ranges.len()).into_par_iter().map(derive).collect()
    }

    /// The members of each of the shard's supernodes, all in the order of their slots.
    fn supernodes_of(&self, shard: &Shard) -> Csr<u32> {
        let node_slots = &self.numbering.node_slots[shard.first as usize..][..shard.links.len()];
        let mut nodes: Vec<u32> = (0..node_slots.len() as u32).collect();
        nodes.sort_unstable_by_key(|&node| node_slots[node as usize].slot);
        let supernode_of = |node: &u32| node_slots[*node as usize].supernode_slot;
        let mut supernodes = Csr::default();
        for members in nodes.chunk_by(|left, right| supernode_of(left) == supernode_of(right)) {
            supernodes.push(members.iter().copied());
        }
        supernodes
    }

    fn derive_part<'m>(
        &self,
        shard: &Shard,
        supernodes: impl Iterator<Item = &'m [u32]> + Clone,
        store: &Store,
    ) -> Result<NewPart> {
        let first_node = supernodes
            .clone()
            .next()
            .map(|members| shard.first + members[0]);
        let first_slot = first_node.map_or(0, |node| {
            self.numbering.node_slots[node as usize].supernode_slot
        });
        let mut deriver = Deriver::new(shard, self.numbering, self.relation_ids);
        let mut stored = Vec::new();
        for &side in self.sides {
            let mut lists = Csr::default();
            for members in supernodes.clone() {
                deriver.derive(members, side, &mut lists);
            }
            let part = Part {
                first_slot,
                lists,
                sets: std::mem::take(&mut deriver.sets.sets),
                set_indices: None,
                groups: &self.numbering.groups,
                relation_count: self.relation_ids.len() as u32,
            };
            if let Some(zones) = self.zones.filter(|_| side != ListSide::Incoming) {
                for (own, list) in (first_slot..).zip(part.lists.iter()) {
                    zones.mark(own, list, &part);
                }
            }
            deriver.sets.sets = part.sets;
            stored.push(CsrBlock::new(part.lists, store)?);
        }
        Ok(NewPart {
            first_slot,
            lists: stored,
            cost: deriver.cost(),
            hashes: deriver.sets.sets.iter().map(sets::hash_of).collect(),
            sets: deriver.sets.sets,
            uses: deriver.sets.uses,
        })
    }
}

impl NewPart {
    fn number_sets(self, table: &mut ProvisionalSets, store: &Store) -> Result<StoredPart> {
        let sets = self.sets.iter().zip(self.hashes).zip(self.uses);
        let numbers = sets.map(|((set, hash), uses)| table.add(set, hash, uses));
        Ok(StoredPart {
            first_slot: self.first_slot,
            lists: self.lists,
            set_numbers: store.put(numbers.collect::<Result<Vec<u32>>>()?)?,
            sets: CsrBlock::new(self.sets, store)?,
        })
    }
}
