//! The second pass over the shards, which derives the lists of all slots.

use rayon::prelude::*;

use super::entries::{Deriver, ListSide};
use super::lists::{Part, SlotLists, StoredPart};
use super::numbering::Numbering;
use super::sets::{self, ProvisionalSets, SetHash};
use crate::format::lists::Entry;
use crate::format::relations::Zones;
use crate::model::csr::Csr;
use crate::pack::shards::{Shard, ShardedGraph, StoredShard};
use crate::spill::{CsrBlock, Ranges, Store};
use crate::system::parallel::map_in_order;
use crate::system::progress::Meter;
use crate::{Cost, Result};

/// A shard is cut into *parts*, each of which is one thread's task. A part is some whole supernodes
/// with about this many links.
const PART_LINKS: u64 = 1 << 16;

pub(super) struct Derivation<'a> {
    pub numbering: &'a Numbering,
    /// The id in the file of each relation, by rank.
    pub relation_ids: &'a [u32],
    pub sides: &'a [ListSide],
    pub is_symmetric: bool,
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
    pub fn run(&self, mut sharded: ShardedGraph, meter: Meter<'_>) -> Result<SlotLists> {
        let (width, steps) = (sharded.parallel_shards(), meter.steps(sharded.shards.len()));
        let (shards, store) = (std::mem::take(&mut sharded.shards), &sharded.store);
        let derive = |stored: StoredShard| match stored.is_hub() {
            true => Ok(vec![self.derive_hub(&sharded, &stored)?]),
            false => self.derive_shard(&sharded.load(&stored)?, store),
        };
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
            let first_node = own.clone().next().map(|members| shard.first + members[0]);
            self.derive_part(first_node, store, |deriver, side| {
                let mut lists = Csr::default();
                own.clone()
                    .for_each(|members| deriver.derive(shard, members, side, &mut lists));
                Ok(lists)
            })
        };
        (0..ranges.len()).into_par_iter().map(derive).collect()
    }

    /// A supernode lies within one shard, so each piece of a hub gives a run of its list.
    fn derive_hub(&self, sharded: &ShardedGraph, hub: &StoredShard) -> Result<NewPart> {
        self.derive_part(Some(hub.nodes.start), &sharded.store, |deriver, side| {
            let mut runs = Csr::default();
            for piece in sharded.pieces(hub) {
                deriver.derive(&piece?, &[0], side, &mut runs);
            }
            let (_, entries) = runs.into_parts();
            Ok(Csr::from_parts(vec![0, entries.len()], entries))
        })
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

    /// Makes the part that starts with `first_node`, and whose lists on each side `derive` gives.
    fn derive_part(
        &self,
        first_node: Option<u32>,
        store: &Store,
        derive: impl Fn(&mut Deriver<'_>, ListSide) -> Result<Csr<Entry>>,
    ) -> Result<NewPart> {
        let first_slot = first_node.map_or(0, |node| {
            self.numbering.node_slots[node as usize].supernode_slot
        });
        let mut deriver = Deriver::new(self.numbering, self.relation_ids, self.is_symmetric);
        let mut stored = Vec::new();
        for &side in self.sides {
            let part = Part {
                first_slot,
                lists: derive(&mut deriver, side)?,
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
