//! Packs the keys of a row into one number, so that rows sort by comparing numbers.

use std::sync::Arc;

use super::keys::{Collation, Key};
use crate::Result;
use crate::codec::bits::bit_length;
use crate::model::RowField;
use crate::model::cells::Cells;
use crate::pack::rows::{Batch, RawEdge, SortedNames};
use crate::spill::{Buckets, Sorter, Store};

/// Turns the names of a dictionary, by rank, into numbers that sort them under a collation.
pub(crate) struct NameCollator {
    collation: Collation,
    /// What the last name had before its first digit.
    prefix: Vec<u8>,
    /// How often that has changed. It keeps `gene:9` and `gene:10` together, and apart from `drug:9`.
    prefix_count: u32,
}

impl NameCollator {
    pub fn new(collation: Collation) -> Self {
        Self {
            collation,
            prefix: Vec::new(),
            prefix_count: 0,
        }
    }

    /// The number of the next name, which has its `rank` in the low 32 bits.
    #[inline]
    pub fn number(&mut self, name: &[u8], rank: u32) -> u128 {
        if self.collation == Collation::Digits {
            let prefix = name.split(u8::is_ascii_digit).next().unwrap_or_default();
            if prefix != self.prefix {
                prefix.clone_into(&mut self.prefix);
                self.prefix_count += 1;
            }
        }

        u128::from(self.prefix_count) << 96
            | u128::from(self.collation.value(name)) << 32
            | u128::from(rank)
    }
}

/// For each id, where its name stands among all under `collation`.
fn collate(names: &dyn SortedNames, collation: Collation, store: &Store) -> Result<Vec<u32>> {
    let mut ranks = names.ranks()?;
    if collation != Collation::Rank {
        let (mut collator, mut sorter) = (
            NameCollator::new(collation),
            Sorter::new(store, store.working_bytes() / 4),
        );
        let mut next_rank = 0..;
        names.for_each(&mut |name| {
            sorter.push(
                collator.number(name, next_rank.next().unwrap_or_default()),
                &[],
            )
        })?;
        let (mut sorted, mut collated) = (sorter.finish()?, vec![0; ranks.len()]);
        for index in 0..ranks.len() as u32 {
            let rank = sorted.next()?.map_or(0, |(number, _)| number as u32);
            collated[rank as usize] = index;
        }
        ranks
            .iter_mut()
            .for_each(|rank| *rank = collated[*rank as usize]);
    }
    Ok(ranks)
}

/// One key, and its bits in the packed number.
struct Part {
    key: Key,
    /// For a name, its value by its id.
    table: Arc<Vec<u32>>,
    /// The bits to invert, which are all of a descending key's.
    inverted: u64,
    /// The number of bits in this part and those before it.
    end: u32,
}

impl Part {
    #[inline]
    fn put(&self, values: impl Iterator<Item = u64>, packed: &mut [[u128; 2]]) {
        let values = values
            .map(|value| u128::from(value ^ self.inverted))
            .zip(packed);
        match self.end {
            end @ ..=128 => values.for_each(|(value, [first, _])| *first |= value << (128 - end)),
            end => values.for_each(|(value, [first, rest])| {
                *first |= value >> (end - 128);
                *rest |= value << (256 - end);
            }),
        }
    }
}

/// How many bytes at the start of a row's record hold its keys.
#[derive(Clone, Copy)]
pub(crate) struct KeyBytes {
    /// These are the key that the record is [sorted](Sorter::sort_spool) by.
    pub sorted: usize,
    /// These did not fit in 128 bits, so they open the payload, where they break ties.
    pub overflow: usize,
}

pub(crate) struct SortKey {
    parts: Vec<Part>,
}

impl SortKey {
    /// What the tables take for each node, at the most.
    pub const BYTES_PER_NODE: usize = 12;

    /// The edges of the rows will hold the ids of these dictionaries of nodes and of relations.
    pub fn new(
        keys: &[Key],
        [nodes, relations]: [&dyn SortedNames; 2],
        store: &Store,
    ) -> Result<Self> {
        let (mut parts, mut end) = (Vec::<Part>::new(), 0);
        let is_end = |key: Key| matches!(key.field, RowField::Source | RowField::Target);
        for &key in keys {
            let names = if is_end(key) { nodes } else { relations };
            let width = if key.field.is_value() {
                64
            } else {
                bit_length(names.count().saturating_sub(1) as u64)
            };
            let twin = parts.iter().find(|part| {
                is_end(key) && is_end(part.key) && part.key.collation == key.collation
            });
            let table = match twin {
                _ if width == 0 => continue,
                _ if key.field.is_value() => Arc::default(),
                Some(twin) => twin.table.clone(),
                None => collate(names, key.collation, store)?.into(),
            };
            end += width;
            let inverted = if key.is_descending {
                u64::MAX >> (64 - width)
            } else {
                0
            };
            parts.push(Part {
                key,
                table,
                inverted,
                end,
            });
        }
        Ok(Self { parts })
    }

    /// For each row, the first 128 bits of its keys and the rest. Rows sort by these and then by their cells.
    pub fn of(&self, edges: &[RawEdge], cells: &[&[u8]]) -> Vec<[u128; 2]> {
        let mut packed = vec![[0; 2]; edges.len()];
        // With a loop for each part, the cache misses in a table overlap.
        for part in &self.parts {
            let name = |id: u32| u64::from(part.table[id as usize]);
            match part.key.field {
                RowField::Source => {
                    part.put(edges.iter().map(|edge| name(edge.source)), &mut packed)
                }
                RowField::Target => {
                    part.put(edges.iter().map(|edge| name(edge.target)), &mut packed)
                }
                RowField::Relation => {
                    part.put(edges.iter().map(|edge| name(edge.relation)), &mut packed)
                }
                RowField::Value(index) => {
                    let cells = cells
                        .iter()
                        .map(|row| Cells::new(row).find(|&(column, _)| column == index));
                    part.put(
                        cells.map(|cell| {
                            part.key.collation.value(cell.map_or(&[], |(_, cell)| cell))
                        }),
                        &mut packed,
                    );
                }
            }
        }
        packed
    }

    pub fn bytes(&self) -> KeyBytes {
        let bytes = self.parts.last().map_or(0, |last| last.end.div_ceil(8)) as usize;
        let sorted = bytes.min(size_of::<u128>());
        KeyBytes {
            sorted,
            overflow: bytes - sorted,
        }
    }

    /// Adds each row to the part of the base order that `cuts` give it. A record has the
    /// [bytes of the keys](KeyBytes), then the cells, and then the `tail` of the row's index.
    pub fn scatter<const N: usize>(
        &self,
        batch: &Batch,
        tail: impl Fn(usize) -> [u8; N],
        cuts: &[u128],
        buckets: &mut Buckets<u8>,
    ) -> Result<()> {
        let cells = Vec::from_iter(batch.rows().map(|(_, cells)| cells));
        let keys = self.of(&batch.edges, &cells);
        let parts = Vec::from_iter(
            keys.iter()
                .map(|[key, _]| cuts.partition_point(|cut| cut <= key)),
        );
        let KeyBytes { sorted, overflow } = self.bytes();
        for (index, (([key, rest], cells), part)) in
            keys.into_iter().zip(cells).zip(parts).enumerate()
        {
            let (bucket, key) = (buckets.get(part), key.to_le_bytes());
            // The keys fill the number from the top, so the bytes below them are always zero.
            let key = &key[key.len() - sorted..];
            match overflow {
                0 => bucket.push_record([key, cells, &tail(index)]),
                _ => {
                    bucket.push_record([key, &rest.to_be_bytes()[..overflow], cells, &tail(index)])
                }
            }?;
        }
        Ok(())
    }
}
