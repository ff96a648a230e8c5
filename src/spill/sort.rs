//! An external sort of records, each a 128-bit key with any bytes after it.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::{Merge, Spool, SpoolWriter, Store, split_record};
use crate::Result;
use crate::model::csr::Csr;
use crate::system::parallel;

const KEY_BYTES: usize = 16;
/// Between these numbers of records, a distribution sort is used. With fewer it would not pay for
/// its copy of the records, and with more that copy would take too much memory.
const MIN_SCATTERED: usize = 1 << 10;
const MAX_SCATTERED: usize = 1 << 19;
/// A sorted record's payload is touched this many records early, so that the cache misses overlap.
const LOOKAHEAD: usize = 12;

/// A record in memory. The key is in halves, so that the struct needs no padding.
#[derive(Clone, Copy, Default)]
struct SortRecord {
    key: [u64; 2],
    start: u32,
    len: u32,
}

impl SortRecord {
    #[inline]
    fn key(&self) -> u128 {
        u128::from(self.key[0]) << 64 | u128::from(self.key[1])
    }

    #[inline]
    fn payload<'a>(&self, payloads: &'a [u8]) -> &'a [u8] {
        &payloads[self.start as usize..][..self.len as usize]
    }
}

/// Sorts records by key, and those with equal keys by the bytes of their payloads.
pub(crate) struct Sorter {
    store: Store,
    memory: usize,
    records: Vec<SortRecord>,
    payloads: Vec<u8>,
    runs: Vec<Spool<u8>>,
    /// Whether it must keep to the calling thread, which may be one that is not of the pool.
    is_serial: bool,
}

impl Sorter {
    /// A sorter that holds about `memory` bytes, and spills a sorted run whenever they are full.
    pub fn new(store: &Store, memory: usize) -> Self {
        Self {
            store: store.clone(),
            // Offsets into the payloads have 32 bits.
            memory: memory.min(1 << 31),
            records: Vec::new(),
            payloads: Vec::new(),
            runs: Vec::new(),
            is_serial: false,
        }
    }

    /// Sorts a spool on this thread. Each of its records is a little-endian key of `key_bytes`, and
    /// then a payload.
    pub fn sort_spool(
        spool: &Spool<u8>,
        key_bytes: usize,
        store: &Store,
        memory: usize,
    ) -> Result<Sorted> {
        let mut sorter = Self {
            is_serial: true,
            ..Self::new(store, memory)
        };
        sorter
            .payloads
            .reserve(sorter.memory.min(spool.len() as usize));
        for block in spool.blocks() {
            let block = block.read()?;
            let mut rest = &block[..];
            while let Some((record, after)) = split_record(rest)
                && let Some((key, payload)) = record.split_at_checked(key_bytes)
            {
                let mut widened = [0; KEY_BYTES];
                widened[..key_bytes].copy_from_slice(key);
                sorter.push(u128::from_le_bytes(widened), payload)?;
                rest = after;
            }
        }
        sorter.finish()
    }

    /// Adds a record, whose payload must be shorter than 2 GiB.
    #[inline]
    pub fn push(&mut self, key: u128, payload: &[u8]) -> Result<()> {
        self.records.push(SortRecord {
            key: [(key >> 64) as u64, key as u64],
            start: self.payloads.len() as u32,
            len: payload.len() as u32,
        });
        self.payloads.extend_from_slice(payload);
        if size_of_val(&self.records[..]) + self.payloads.len() >= self.memory {
            self.spill()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Sorted> {
        if self.runs.is_empty() {
            self.sort();
            return Ok(Sorted(Source::Memory(
                self.records.into_iter(),
                self.payloads,
            )));
        }
        self.spill()?;
        let merge = Merge::new(self.runs, <[u8]>::cmp as Compare)?;
        Ok(Sorted(Source::Runs(merge)))
    }

    fn sort(&mut self) {
        match self.records.len() {
            MIN_SCATTERED..MAX_SCATTERED => self.records = scatter_and_sort(&self.records),
            _ if self.is_serial => self.records.sort_unstable_by_key(SortRecord::key),
            _ => parallel::sort_by_key(&mut self.records, SortRecord::key),
        }
        if !self.payloads.is_empty() {
            let payloads = &self.payloads;
            let is_tie = |left: &SortRecord, right: &SortRecord| left.key == right.key;
            let sort = |ties: &mut [SortRecord]| {
                ties.sort_unstable_by_key(|record| record.payload(payloads))
            };
            match self.is_serial {
                true => self.records.chunk_by_mut(is_tie).for_each(sort),
                false => self.records.par_chunk_by_mut(is_tie).for_each(sort),
            }
        }
    }

    #[cold]
    fn spill(&mut self) -> Result<()> {
        self.sort();
        let mut run = SpoolWriter::new(&self.store);
        for record in self.records.drain(..) {
            run.push_record([&record.key().to_be_bytes(), record.payload(&self.payloads)])?;
        }
        self.payloads.clear();
        self.runs.push(run.finish()?);
        Ok(())
    }
}

/// Scatters the records into bins by the leading bits in which their keys differ, and sorts each bin.
fn scatter_and_sort(records: &[SortRecord]) -> Vec<SortRecord> {
    let widen = |(least, most): (u128, u128), key| (least.min(key), most.max(key));
    let (least, most) = records
        .iter()
        .map(SortRecord::key)
        .fold((u128::MAX, 0), widen);
    let bin_bits = (records.len() / 8).ilog2();
    let shift = (128 - (most - least).leading_zeros()).saturating_sub(bin_bits);
    let with_bin = |record: &SortRecord| (((record.key() - least) >> shift) as u32, *record);
    let (starts, mut scattered) =
        Csr::grouped(1 << bin_bits, records.iter().map(with_bin)).into_parts();
    for bin in starts.windows(2) {
        scattered[bin[0]..bin[1]].sort_unstable_by_key(SortRecord::key);
    }
    scattered
}

type Compare = fn(&[u8], &[u8]) -> Ordering;

/// The records of a [`Sorter`], in order.
pub(crate) struct Sorted(Source);

enum Source {
    Memory(std::vec::IntoIter<SortRecord>, Vec<u8>),
    Runs(Merge<Compare>),
}

impl Sorted {
    /// The next record's key and payload.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(u128, &[u8])>> {
        Ok(match &mut self.0 {
            Source::Memory(records, payloads) => {
                if let Some(later) = records.as_slice().get(LOOKAHEAD) {
                    std::hint::black_box(payloads.get(later.start as usize).copied());
                }
                let record = records.next();
                record.map(|record| (record.key(), record.payload(payloads)))
            }
            Source::Runs(merge) => merge
                .next()?
                .and_then(|(_, record)| record.split_first_chunk::<KEY_BYTES>())
                .map(|(key, payload)| (u128::from_be_bytes(*key), payload)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_back_sorted_whether_or_not_they_spill() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut records: Vec<(u128, Vec<u8>)> = (0..3000)
            .map(|_| {
                let payload = (0..random.usize(..4)).map(|_| random.u8(..3)).collect();
                (random.u128(..40) << random.u32(..120), payload)
            })
            .collect();
        let mut sorters = [500, 1 << 20].map(|memory| Sorter::new(&Store::tiny(), memory));
        for (key, payload) in &records {
            for sorter in &mut sorters {
                sorter.push(*key, payload).unwrap();
            }
        }
        assert!(sorters[0].runs.len() > 100 && sorters[1].runs.is_empty());
        records.sort();
        for sorter in sorters {
            let (mut sorted, mut found) = (sorter.finish().unwrap(), Vec::new());
            while let Some((key, payload)) = sorted.next().unwrap() {
                found.push((key, payload.to_vec()));
            }
            assert_eq!(found, records);
        }
    }
}
