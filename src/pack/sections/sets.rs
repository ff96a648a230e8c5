//! Numbers the distinct sets of relations: first within a part, and then across all parts.

use std::cmp::Reverse;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::Result;
use crate::format::lists::COMMON_SETS;
use crate::format::{Coded, sets};
use crate::model::csr::Csr;
use crate::model::{Fingerprint, limits};
use crate::spill::{ListSpool, ListSpoolWriter, Store};

/// Only this many sets are remembered, which bounds the memory. A later one is stored once for
/// each part that has it.
const MAX_REMEMBERED: usize = 1 << 21;

/// The sets of one part, in the order of their first use.
#[derive(Default)]
pub(super) struct PartSets {
    pub sets: Csr<u32>,
    pub uses: Vec<u32>,
    table: HashTable<u32>,
}

impl PartSets {
    #[inline]
    pub fn intern(&mut self, set: &[u32]) -> u32 {
        // Most sets have one member, and calls to hash and compare slices would dwarf the lookup.
        let hash = |set: &[u32]| {
            let step = |hash: u64, &member: &u32| {
                (hash.rotate_left(29) ^ u64::from(member)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            set.iter()
                .fold(set.len() as u64 * 0x1_0000_0000, step)
                .rotate_left(26)
        };
        let sets = &mut self.sets;
        let is_set = |&id: &u32| sets[id as usize].iter().eq(set);
        let id = match self
            .table
            .entry(hash(set), is_set, |&id| hash(&sets[id as usize]))
        {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                sets.push(set.iter().copied());
                self.uses.push(0);
                *entry.insert(sets.len() as u32 - 1).get()
            }
        };
        self.uses[id as usize] += 1;
        id
    }
}

/// A hash that stands for a set's contents. It has 128 bits and a random key, so collisions are
/// ignored.
pub(super) type SetHash = [u64; 2];

pub(super) fn hash_of(set: &[u32]) -> SetHash {
    [0u8, 1].map(|half| Fingerprint::hash((half, set)))
}

/// The sets of all parts so far, numbered provisionally in the order of their first use.
pub(super) struct ProvisionalSets {
    contents: ListSpoolWriter<u32>,
    count: usize,
    /// The hash and the number of uses of each remembered set.
    remembered: Vec<(SetHash, u64)>,
    table: HashTable<u32>,
}

impl ProvisionalSets {
    pub fn new(store: &Store) -> Self {
        Self {
            contents: ListSpoolWriter::new(store, 1),
            count: 0,
            remembered: Vec::new(),
            table: HashTable::new(),
        }
    }

    /// Returns the set's provisional number.
    pub fn add(&mut self, set: &[u32], hash: SetHash, uses: u32) -> Result<u32> {
        let remembered = &mut self.remembered;
        if let Some(&id) = self
            .table
            .find(hash[0], |&id| remembered[id as usize].0 == hash)
        {
            remembered[id as usize].1 += u64::from(uses);
            return Ok(id);
        }
        let id = self.count as u32;
        self.count += 1;
        limits::check(self.count, limits::MAX_SETS, "distinct sets of relations")?;
        if remembered.len() < MAX_REMEMBERED {
            remembered.push((hash, uses.into()));
            (self.table).insert_unique(hash[0], id, |&id| remembered[id as usize].0[0]);
        }
        self.contents.push(set)?;
        Ok(id)
    }

    pub fn finish(self) -> Result<NumberedSets> {
        let mut by_use: Vec<u32> = (0..self.remembered.len() as u32).collect();
        by_use.sort_by_key(|&id| Reverse(self.remembered[id as usize].1));
        let most_used = by_use.into_iter().take(COMMON_SETS as usize);
        let mut common: Vec<(u32, u32)> = most_used.zip(0..).collect();
        common.sort_unstable();
        Ok(NumberedSets {
            contents: self.contents.finish()?,
            common,
        })
    }
}

/// The sets with their final numbers. In the file the most used sets come first, and the others
/// keep their order.
pub(super) struct NumberedSets {
    /// The relations of each set, by its provisional number.
    contents: ListSpool<u32>,
    /// The provisional and the final number of each common set, sorted.
    common: Vec<(u32, u32)>,
}

impl NumberedSets {
    pub fn len(&self) -> usize {
        self.contents.len()
    }

    /// The final number of a set.
    pub fn number(&self, provisional: u32) -> u32 {
        match self.common.binary_search_by_key(&provisional, |set| set.0) {
            Ok(at) => self.common[at].1,
            Err(common_before) => provisional + (self.common.len() - common_before) as u32,
        }
    }

    pub fn write(&self, store: &Store) -> Result<Coded> {
        let is_common = |id: u32| (self.number(id) as usize) < self.common.len();
        let (mut common, mut firsts) = (vec![Vec::new(); self.common.len()], vec![0]);
        for chunk in self.contents.chunks() {
            let first = firsts[firsts.len() - 1];
            for (id, set) in (first..).zip(chunk.load()?.iter()) {
                if is_common(id) {
                    common[self.number(id) as usize] = set.to_vec();
                }
            }
            firsts.push(first + chunk.len() as u32);
        }
        let load = |part: usize| {
            let mut sets = Csr::default();
            let Some(chunk) = part.checked_sub(1) else {
                common.iter().for_each(|set| sets.push(set.iter().copied()));
                return Ok(sets);
            };
            let stored = self.contents.chunks()[chunk].load()?;
            for (_, set) in (firsts[chunk]..)
                .zip(stored.iter())
                .filter(|set| !is_common(set.0))
            {
                sets.push(set.iter().copied());
            }
            Ok(sets)
        };
        sets::write(1 + self.contents.chunks().len(), load, store)
    }
}
