//! Gives each distinct name of an epoch a 32-bit handle.
//!
//! Names are split into partitions by their hashes. Each partition has its own table, so threads
//! need no locks, and a thread stays within one small table for many names in a row.

use std::hint::black_box;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;

use super::arena::Arena;
use crate::model::Fingerprint;

const PARTITIONS: usize = 64;
/// The memory that sorting takes for each name, beyond that of the tables, which are freed first.
const SORT_BYTES_PER_NAME: usize = 8;
/// A partition with more names than this does not stay in the cache, so they are prefetched.
const CACHED_NAMES: usize = 1 << 14;
const PREFETCHED_NAMES: usize = 64;

/// Names in the order of their arrival, already scattered into partitions.
#[derive(Clone, Default)]
pub(super) struct NameBatch {
    /// For each name, the upper half of its hash, its length and its bytes.
    partitions: Vec<Vec<u8>>,
    /// The partition of each name.
    route: Vec<u8>,
    bytes: usize,
}

impl NameBatch {
    /// Returns the name's hash.
    #[inline]
    pub fn push(&mut self, name: &[u8]) -> u64 {
        if self.partitions.is_empty() {
            self.partitions.resize(PARTITIONS, Vec::new());
        }
        let hash = Fingerprint::hash(name);
        let partition = &mut self.partitions[hash as usize % PARTITIONS];
        partition.extend_from_slice(&(hash >> 32 << 32 | name.len() as u64).to_le_bytes());
        partition.extend_from_slice(name);
        self.route.push((hash as usize % PARTITIONS) as u8);
        self.bytes += 9 + name.len();
        hash
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn names_in(&self, partition: usize) -> impl Iterator<Item = (u32, &[u8])> {
        let mut rest = self
            .partitions
            .get(partition)
            .map_or(&[][..], Vec::as_slice);
        std::iter::from_fn(move || {
            let (head, tail) = rest.split_first_chunk()?;
            let (head, name) = (u64::from_le_bytes(*head), tail);
            rest = &tail[head as u32 as usize..];
            Some(((head >> 32) as u32, &name[..head as u32 as usize]))
        })
    }
}

#[derive(Clone, Default)]
struct HashPartition {
    /// Each name's half hash, and its address in the arena.
    table: HashTable<(u32, u32)>,
    arena: Arena,
}

impl HashPartition {
    fn intern_all(&mut self, number: usize, names: &[(u32, &[u8])], handles: &mut Vec<u32>) {
        for names in names.chunks(PREFETCHED_NAMES) {
            if self.table.len() > CACHED_NAMES {
                self.prefetch(names);
            }
            handles.extend((names.iter()).map(|&(hash, name)| self.intern(number, hash, name)));
        }
    }

    /// The handle of `name`. A handle's low bits are the `number` of its partition.
    #[inline]
    fn intern(&mut self, number: usize, hash: u32, name: &[u8]) -> u32 {
        let (arena, count) = (&mut self.arena, self.table.len());
        // Comparing no bytes at a dangling address is slow, and the empty relation is common.
        let is_name = |&(known, address): &(u32, u32)| {
            known == hash
                && match arena.get(address).name {
                    [] => name.is_empty(),
                    known => known == name,
                }
        };
        match self.table.entry(widen(hash), is_name, |slot| widen(slot.0)) {
            Entry::Occupied(entry) => arena.count_use(entry.get().1),
            Entry::Vacant(entry) => {
                let handle = (count * PARTITIONS + number) as u32;
                entry.insert((hash, arena.push(handle, name)));
                handle
            }
        }
    }

    /// Brings the records of these names into the cache. Interning one name waits for the table and
    /// then for the arena, but in loops of their own the cache misses of many names overlap.
    fn prefetch(&self, names: &[(u32, &[u8])]) {
        let mut slots = [None; PREFETCHED_NAMES];
        for (slot, &(hash, _)) in slots.iter_mut().zip(names) {
            *slot = self.table.find(widen(hash), |slot| slot.0 == hash);
        }
        let records = slots.iter().flatten().map(|slot| self.arena.get(slot.1));
        black_box(records.fold(0, |all, record| all ^ record.name.last().unwrap_or(&0)));
    }

    fn bytes(&self) -> usize {
        // A table that is nearly full may double with the next names, and the allocator may keep
        // the memory of the old one.
        let is_nearly_full = 4 * self.table.len() > 3 * self.table.capacity();
        let table_bytes = self.table.allocation_size() * if is_nearly_full { 3 } else { 1 };
        table_bytes + self.arena.bytes() + SORT_BYTES_PER_NAME * self.table.len()
    }
}

/// The hash that a table uses, which needs both its lowest and its highest bits.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[derive(Clone, Default)]
pub(super) struct Interner {
    partitions: Vec<HashPartition>,
}

impl Interner {
    /// For each batch, the handles of its names in their order.
    pub fn intern(&mut self, batches: &[&NameBatch]) -> Vec<Vec<u32>> {
        self.partitions
            .resize_with(PARTITIONS, HashPartition::default);
        let intern_partition = |(number, partition): (usize, &mut HashPartition)| {
            let (mut starts, mut handles, mut names) = (Vec::new(), Vec::new(), Vec::new());
            for batch in batches {
                starts.push(handles.len());
                names.clear();
                names.extend(batch.names_in(number));
                partition.intern_all(number, &names, &mut handles);
            }
            (starts, handles)
        };
        let partitions = self.partitions.par_iter_mut().enumerate();
        let found: Vec<(Vec<usize>, Vec<u32>)> = partitions.map(intern_partition).collect();
        let gather = |(index, batch): (usize, &&NameBatch)| {
            let mut cursors: [_; PARTITIONS] =
                std::array::from_fn(|number| found[number].1[found[number].0[index]..].iter());
            let next = |&number: &u8| cursors[usize::from(number) % PARTITIONS].next().copied();
            batch
                .route
                .iter()
                .map(next)
                .map(Option::unwrap_or_default)
                .collect()
        };
        batches.par_iter().enumerate().map(gather).collect()
    }

    /// The most memory that the names take now, after the next batches, or while they are sorted.
    pub fn bytes(&self) -> usize {
        self.partitions.iter().map(HashPartition::bytes).sum()
    }

    /// Whether the next batches could overflow an address or a handle.
    pub fn is_full(&self) -> bool {
        self.partitions.iter().any(|part| part.arena.is_full())
    }

    /// A number above every handle.
    pub fn handle_bound(&self) -> usize {
        let counts = self.partitions.iter().map(|part| part.table.len());
        counts.max().unwrap_or(0) * PARTITIONS
    }

    /// Frees the tables, and leaves the interner empty.
    pub fn take_pages(&mut self) -> Vec<Vec<u8>> {
        let arenas = self.partitions.drain(..).map(|part| part.arena);
        arenas.flat_map(Arena::into_pages).collect()
    }
}
