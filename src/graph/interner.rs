//! Turns names into 32-bit handles while rows come in, and handles into ids once all are in.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;

use crate::Result;
use crate::model::{Fingerprint, Names, Padding, limits, parse_decimal};

/// A handle below this is the integer that its name spells, and needs no table.
const FIRST_LISTED: u32 = 1 << 31;

#[derive(Clone, Default)]
pub(super) struct Interner {
    listed: Names,
    table: HashTable<u32>,
}

impl Interner {
    /// The handle of `name`, whose [`Fingerprint::hash`] is `hash`.
    #[inline]
    pub fn intern(&mut self, name: &[u8], hash: u64) -> Result<u32> {
        match Padding::NONE.parse(name) {
            Some(integer) if integer < FIRST_LISTED.into() => Ok(integer as u32),
            _ => self.list(name, hash),
        }
    }

    fn list(&mut self, name: &[u8], hash: u64) -> Result<u32> {
        let listed = &mut self.listed;
        // Comparing no bytes at a dangling address is slow, and the empty relation is common.
        let is_name = |&index: &u32| match &listed[index as usize] {
            [] => name.is_empty(),
            known => known == name,
        };
        let rehash = |&index: &u32| Fingerprint::hash(&listed[index as usize]);
        let index = match self.table.entry(hash, is_name, rehash) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                limits::check(name.len(), limits::MAX_TEXT_BYTES as u64, "bytes in a name")?;
                limits::check(listed.len() + 1, limits::MAX_NODES, "names")?;
                listed.push(name);
                *entry.insert(listed.len() as u32 - 1).get()
            }
        };
        Ok(FIRST_LISTED + index)
    }

    /// Takes in another interner's names, and returns what turns its handles into ours.
    #[cfg(feature = "dump")]
    pub fn absorb(&mut self, other: &Self) -> Result<impl Fn(u32) -> u32 + use<>> {
        let handles = other
            .listed
            .iter()
            .map(|name| self.list(name, Fingerprint::hash(name)));
        let handles: Vec<u32> = handles.collect::<Result<_>>()?;
        Ok(move |handle: u32| {
            handle
                .checked_sub(FIRST_LISTED)
                .map_or(handle, |index| handles[index as usize])
        })
    }

    /// Sorts the names. `used` must give every handle that was given out.
    pub fn finish(self, used: impl Iterator<Item = u32> + Clone) -> (Names, Ranks) {
        let integers = IntegerSet::new(used.filter(|&handle| handle < FIRST_LISTED));
        let mut names = self.listed;
        let listed_count = names.len();
        let mut buffer = itoa::Buffer::new();
        integers
            .iter()
            .for_each(|integer| names.push(buffer.format(integer).as_bytes()));

        let mut order: Vec<u32> = (0..names.len() as u32).collect();
        if listed_count > 0 {
            if Padding::shared_by(names.iter()).is_some() {
                order.par_sort_by_cached_key(|&index| parse_decimal(&names[index as usize]));
            } else {
                order.par_sort_unstable_by_key(|&index| &names[index as usize]);
            }
            names = order.iter().map(|&index| &names[index as usize]).collect();
        }
        let ranks = super::invert(&order);
        (
            names,
            Ranks {
                integers,
                listed_count,
                ranks,
            },
        )
    }
}

/// Where each handle's name stands among the sorted names.
pub(super) struct Ranks {
    integers: IntegerSet,
    listed_count: usize,
    /// For the listed names, then for the integers.
    ranks: Vec<u32>,
}

impl Ranks {
    #[inline]
    pub fn of(&self, handle: u32) -> u32 {
        match handle.checked_sub(FIRST_LISTED) {
            Some(index) => self.ranks[index as usize],
            None if self.listed_count == 0 => self.integers.rank(handle),
            None => self.ranks[self.listed_count + self.integers.rank(handle) as usize],
        }
    }
}

/// A set of integers that can count the members below any of them.
enum IntegerSet {
    /// For each 32 integers: which are members, and how many members come before.
    Dense(Vec<(u32, u32)>),
    Sparse(hashbrown::HashMap<u32, u32>, Vec<u32>),
}

impl IntegerSet {
    fn new(members: impl Iterator<Item = u32> + Clone) -> Self {
        let (count, largest) = members.clone().fold((0, 0), |(count, largest), member| {
            (count + 1, member.max(largest))
        });
        let word_count = largest as usize / 32 + 1;
        if word_count > count / 4 {
            let mut ranks: hashbrown::HashMap<u32, u32> =
                members.map(|member| (member, 0)).collect();
            let mut sorted: Vec<u32> = ranks.keys().copied().collect();
            sorted.par_sort_unstable();
            ranks.extend(sorted.iter().copied().zip(0..));
            return Self::Sparse(ranks, sorted);
        }
        let mut words = vec![(0u32, 0u32); word_count];
        members.for_each(|member| words[member as usize / 32].0 |= 1 << (member % 32));
        let mut seen = 0;
        for (bits, before) in &mut words {
            *before = seen;
            seen += bits.count_ones();
        }
        Self::Dense(words)
    }

    #[inline]
    fn rank(&self, member: u32) -> u32 {
        match self {
            Self::Dense(words) => {
                let (bits, before) = words[member as usize / 32];
                before + (bits & ((1 << (member % 32)) - 1)).count_ones()
            }
            Self::Sparse(ranks, _) => ranks[&member],
        }
    }

    fn iter(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        match self {
            Self::Dense(words) => {
                Box::new(words.iter().zip(0u32..).flat_map(|(&(bits, _), word)| {
                    (0..32)
                        .filter(move |bit| bits >> bit & 1 == 1)
                        .map(move |bit| word * 32 + bit)
                }))
            }
            Self::Sparse(_, sorted) => Box::new(sorted.iter().copied()),
        }
    }
}
