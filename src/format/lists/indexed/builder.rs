//! Works out what a list's index must say. The writer stores that, and a verifier compares it.
//! See "Degrees and ranks" in `spec/lists.md`.

use foldhash::HashMap;

use super::Index;
use super::directory::BlockNumbers;
use crate::codec::region::{Decoded, Region};

/// What an entry does to the edges of a node that its list applies to.
#[derive(Clone, Copy)]
pub(crate) struct WeightedEntry {
    pub slot: u32,
    /// The size of the group whose slot that is, or else 0.
    pub members: u32,
    /// The edges that the entry adds for each node at the slot, less those that it removes.
    pub edges: i64,
}

impl WeightedEntry {
    /// The edges that the entry adds with the nodes whose own slots lie below `limit`.
    fn edges_below(self, limit: u32) -> i64 {
        let nodes = match self.members {
            0 => 1,
            members => members.min(limit - self.slot - 1),
        };
        self.edges.wrapping_mul(nodes.into())
    }
}

/// Takes a list's entries in ascending order.
pub(crate) struct IndexBuilder {
    own: u32,
    /// The lowest slot of each block but the first.
    starts: Vec<u32>,
    /// The rank of each of those blocks that has been reached.
    pub(super) ranks: Vec<i64>,
    /// The edges of all entries so far, and the last superedge to a group among them.
    total: i64,
    last_group: Option<WeightedEntry>,
    /// The edges that a superedge from a group to itself would give a member with itself.
    inner: i64,
    /// The blocks that have each relation, or none once they are more than `most_postings`.
    postings: HashMap<u32, Vec<u32>>,
    /// This is `None` if the list has no directory.
    most_postings: Option<usize>,
    /// A small cache, indexed by the low bits of a set's number, of the sets whose relations have
    /// been added and the block in which that was.
    added: Vec<Option<(u32, u32)>>,
}

impl IndexBuilder {
    pub(super) fn new(own: u32, starts: Vec<u32>, most_postings: Option<usize>) -> Self {
        Self {
            own,
            ranks: Vec::with_capacity(starts.len()),
            starts,
            total: 0,
            last_group: None,
            inner: 0,
            postings: HashMap::default(),
            most_postings,
            added: vec![None; most_postings.map_or(0, |_| 64)],
        }
    }

    /// A builder for the list of `own`, with the blocks of its `index` if it has one.
    pub fn to_check(own: u32, index: Option<&Index<'_>>) -> Self {
        let Some(index) = index else {
            return Self::new(own, Vec::new(), None);
        };
        let starts = (1..index.block_count()).map(|block| index.start(block));
        Self::new(
            own,
            starts.collect(),
            index.has_directory().then_some(usize::MAX),
        )
    }

    #[inline]
    pub fn add(&mut self, entry: WeightedEntry) {
        while let Some(&start) = self.starts.get(self.ranks.len())
            && start <= entry.slot
        {
            // A superedge's members may go on into this block, and those are not below its start.
            let beyond = self.last_group.map_or(0, |group| {
                (group.edges_below(u32::MAX)).wrapping_sub(group.edges_below(start))
            });
            self.ranks.push(self.total.wrapping_sub(beyond));
        }
        self.total = self.total.wrapping_add(entry.edges_below(u32::MAX));
        if entry.members > 0 {
            self.last_group = Some(entry);
            if entry.slot == self.own {
                self.inner = entry.edges;
            }
        }
    }

    /// Whether the relations of the last entry, which has this set, must be added too.
    #[inline]
    pub fn needs_relations(&mut self, set: u32) -> bool {
        let place = (set, self.ranks.len() as u32);
        self.most_postings.is_some() && self.added[set as usize % 64].replace(place) != Some(place)
    }

    /// Notes the relations of the last entry.
    pub fn add_relations(&mut self, relations: impl Iterator<Item = u32>) {
        let block = self.ranks.len() as u32;
        for relation in relations {
            let blocks = self.postings.entry(relation).or_insert_with(|| vec![block]);
            if blocks.last().is_some_and(|&last| last != block) {
                blocks.push(block);
                if Some(blocks.len()) > self.most_postings {
                    *blocks = Vec::new();
                }
            }
        }
    }

    pub fn degree(&self) -> i64 {
        self.total.wrapping_sub(self.inner)
    }

    #[cfg(feature = "write")]
    pub(super) fn take_postings(&mut self) -> Vec<(u32, Vec<u32>)> {
        let mut postings: Vec<_> = self.postings.drain().collect();
        postings.sort_unstable_by_key(|&(relation, _)| relation);
        postings
    }

    /// Checks `index` against the entries and relations that were added.
    pub fn check(&self, index: &Index<'_>, region: &Region<'_>) -> Decoded<()> {
        let starts = (0..=index.block_count()).map(|block| index.start(block));
        region.require(
            starts.is_sorted_by(|left, right| left < right),
            0,
            "skip points descend",
        )?;
        let ranks = (1..index.block_count()).map(|block| index.rank(block));
        let counts_agree = !index.has_ranks() || ranks.eq(self.ranks.iter().copied());
        region.require(counts_agree, 0, "a list's index miscounts its edges")?;
        for (&relation, blocks) in &self.postings {
            let agrees = match index.blocks_with(region, relation)? {
                BlockNumbers::All(all) => !all.is_empty(),
                listed => listed.eq(blocks.iter().map(|&block| block as usize)),
            };
            region.require(agrees, 0, "a list's directory misplaces a relation")?;
        }
        Ok(())
    }
}
