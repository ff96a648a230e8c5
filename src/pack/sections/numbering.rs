//! Summarizes each shard, and gives every node and supernode its slot.
//!
//! A supernode of several nodes, a group, takes a slot, and its members the next ones. A lone node
//! and its supernode share one.

use super::ordering;
use crate::model::csr::Csr;
use crate::pack::shards::{Adjacency, ShardedGraph, StoredShard};
use crate::spill::{Spool, SpoolWriter, table_with_capacity};
use crate::summarize::Partition;
use crate::system::parallel::map_in_order;
use crate::system::progress::Meter;
use crate::{Effort, Layout, Result};

/// The slots of a node and of its supernode.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NodeSlots {
    pub slot: u32,
    /// The same as `slot` if the node is alone.
    pub supernode_slot: u32,
}

pub struct Numbering {
    /// The slots of each node, by its id in the sharded graph.
    pub(super) node_slots: Vec<NodeSlots>,
    pub(super) groups: GroupSlots,
    /// The rank of each node's name, by its id in the file.
    pub ranks: Spool<u32>,
    pub supernode_count: u64,
}

impl Numbering {
    pub fn new(
        sharded: &ShardedGraph,
        summarize: impl Fn(&Adjacency) -> Result<Partition> + Sync,
        layout: Layout,
        effort: Effort,
        meter: Meter<'_>,
    ) -> Result<Self> {
        let arrange = |stored: &StoredShard| {
            let ranks = stored.ranks.to_vec()?;
            if stored.is_hub() {
                return Ok((Csr::from_parts(vec![0, 1], vec![0]), ranks));
            }
            let adjacency = sharded.load(stored)?.into_adjacency();
            let partition = summarize(&adjacency)?;
            let supernodes = ordering::arrange(adjacency, &partition, &ranks, layout, effort);
            Ok((supernodes, ranks))
        };
        let mut node_slots = table_with_capacity(sharded.node_count());
        let (mut groups, mut all_ranks) = (GroupSlots::default(), SpoolWriter::new(&sharded.store));
        let (mut supernode_count, steps) = (0, meter.steps(sharded.shards.len()));
        let number = |(supernodes, ranks): (Csr<u32>, Vec<u32>)| {
            let first = node_slots.len();
            node_slots.resize(first + ranks.len(), NodeSlots::default());
            for members in supernodes.iter() {
                let supernode_slot = groups.push(members.len() as u32);
                let first_slot = supernode_slot + u32::from(members.len() > 1);
                for (slot, &member) in (first_slot..).zip(members) {
                    node_slots[first + member as usize] = NodeSlots {
                        slot,
                        supernode_slot,
                    };
                    all_ranks.push(ranks[member as usize])?;
                }
            }
            supernode_count += supernodes.len() as u64;
            steps.advance();
            Ok(())
        };
        map_in_order(&sharded.shards, sharded.parallel_shards(), arrange, number)?;
        sharded.store.end_step();
        Ok(Self {
            node_slots,
            groups,
            ranks: all_ranks.finish()?,
            supernode_count,
        })
    }
}

/// Which slots are those of groups, and how large each group is.
#[derive(Default)]
pub(super) struct GroupSlots {
    /// A bitmap with ranks. Each item covers 32 slots: it has a bit for each that is a group's, and
    /// the number of groups before them, which is an index into `sizes`.
    words: Vec<(u32, u32)>,
    sizes: Vec<u32>,
    slot_count: u32,
}

impl GroupSlots {
    /// Adds a supernode, and returns its slot.
    fn push(&mut self, size: u32) -> u32 {
        let slot = self.slot_count;
        self.slot_count += size + u32::from(size > 1);
        let before = self.sizes.len() as u32;
        self.words.resize(slot as usize / 32 + 1, (0, before));
        if size > 1 {
            self.words[slot as usize / 32].0 |= 1 << (slot % 32);
            self.sizes.push(size);
        }
        slot
    }

    pub fn slot_count(&self) -> u32 {
        self.slot_count
    }

    /// The number of members, if `slot` is that of a group.
    #[inline]
    pub fn size_at(&self, slot: u32) -> Option<u32> {
        let &(bits, before) = self.words.get(slot as usize / 32)?;
        let earlier = (bits & ((1 << (slot % 32)) - 1)).count_ones();
        (bits >> (slot % 32) & 1 == 1).then(|| self.sizes[(before + earlier) as usize])
    }

    /// The size of every supernode, in order.
    pub fn supernode_sizes(&self) -> impl Iterator<Item = usize> {
        let mut slot = 0;
        std::iter::from_fn(move || {
            let size = (slot < self.slot_count).then(|| self.size_at(slot))?;
            slot += 1 + size.unwrap_or(0);
            Some(size.unwrap_or(1) as usize)
        })
    }
}
