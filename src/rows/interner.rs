//! Gives each distinct name of an epoch a 32-bit handle.
//!
//! Names are split into partitions by their hashes. Each partition has its own table, so threads
//! need no locks, and a thread stays within one small table for many names in a row.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;

use crate::model::Fingerprint;

const PARTITIONS: usize = 64;
/// With larger partitions, the next batches could overflow an offset or a handle.
const FULL_ARENA_BYTES: usize = 1 << 29;
/// What sorting an epoch's names needs for each, beyond the tables that are freed before it.
const SORT_BYTES_PER_NAME: usize = 8;

/// Names in the order of their arrival, already dealt into partitions.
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

/// A distinct name in an arena, which holds its three numbers and then its bytes.
#[derive(Clone, Copy)]
pub(super) struct Interned<'a> {
    pub handle: u32,
    /// How often the name came. It stops at the largest number.
    pub uses: u32,
    pub name: &'a [u8],
}

impl<'a> Interned<'a> {
    const HEAD_BYTES: usize = 12;

    #[inline]
    pub fn at(arena: &'a [u8], offset: u32) -> Self {
        let (head, rest) = arena[offset as usize..].split_at(Self::HEAD_BYTES);
        let [uses, handle, len]: [u32; 3] = bytemuck::pod_read_unaligned(head);
        Self {
            handle,
            uses,
            name: &rest[..len as usize],
        }
    }

    /// Each name of an arena, with its offset.
    pub fn all(arena: &'a [u8]) -> impl Iterator<Item = (u32, Self)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let offset = (next < arena.len()).then_some(next as u32)?;
            let interned = Self::at(arena, offset);
            next += Self::HEAD_BYTES + interned.name.len();
            Some((offset, interned))
        })
    }
}

#[derive(Clone, Default)]
struct Partition {
    /// Each name's half hash, and its offset in the arena.
    table: HashTable<(u32, u32)>,
    arena: Vec<u8>,
}

impl Partition {
    /// The handle of `name`. A handle's low bits are the `number` of its partition.
    #[inline]
    fn intern(&mut self, number: usize, hash: u32, name: &[u8]) -> u32 {
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let (arena, count) = (&mut self.arena, self.table.len());
        // Comparing no bytes at a dangling address is slow, and the empty relation is common.
        let is_name = |&(known, offset): &(u32, u32)| {
            known == hash
                && match Interned::at(arena, offset).name {
                    [] => name.is_empty(),
                    known => known == name,
                }
        };
        match self.table.entry(widen(hash), is_name, |slot| widen(slot.0)) {
            Entry::Occupied(entry) => {
                let offset = entry.get().1;
                let Interned { handle, uses, .. } = Interned::at(arena, offset);
                arena[offset as usize..][..4]
                    .copy_from_slice(&uses.saturating_add(1).to_ne_bytes());
                handle
            }
            Entry::Vacant(entry) => {
                let handle = (count * PARTITIONS + number) as u32;
                entry.insert((hash, arena.len() as u32));
                arena.extend_from_slice(bytemuck::bytes_of(&[1, handle, name.len() as u32]));
                arena.extend_from_slice(name);
                handle
            }
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Interner {
    partitions: Vec<Partition>,
}

impl Interner {
    /// For each batch, the handles of its names in their order.
    pub fn intern(&mut self, batches: &[&NameBatch]) -> Vec<Vec<u32>> {
        self.partitions.resize_with(PARTITIONS, Partition::default);
        let intern_partition = |(number, partition): (usize, &mut Partition)| {
            let (mut starts, mut handles) = (Vec::new(), Vec::new());
            for batch in batches {
                starts.push(handles.len());
                for (hash, name) in batch.names_in(number) {
                    handles.push(partition.intern(number, hash, name));
                }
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

    /// The memory that the names take now, or will take while they are sorted.
    pub fn bytes(&self) -> usize {
        let bytes = |Partition { table, arena }: &Partition| {
            table.allocation_size() + arena.len() + SORT_BYTES_PER_NAME * table.len()
        };
        self.partitions.iter().map(bytes).sum()
    }

    pub fn is_full(&self) -> bool {
        let is_full = |partition: &Partition| partition.arena.len() > FULL_ARENA_BYTES;
        self.partitions.iter().any(is_full)
    }

    /// A number above every handle.
    pub fn handle_bound(&self) -> usize {
        let counts = self.partitions.iter().map(|part| part.table.len());
        counts.max().unwrap_or(0) * PARTITIONS
    }

    /// Frees the tables, and leaves the interner empty.
    pub fn take_arenas(&mut self) -> Vec<Vec<u8>> {
        self.partitions.drain(..).map(|part| part.arena).collect()
    }
}
