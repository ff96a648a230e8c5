//! Spills each epoch's names as sorted runs, and merges the runs into one sorted dictionary.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::interner::Interner;
use super::name_sort::{NamePages, NameRef};
use crate::Result;
use crate::format::names::NAMES_PER_BLOCK;
use crate::model::{Fingerprint, IntegerNames, Padding, limits};
use crate::spill::{ListSpool, ListSpoolWriter, Merge, Spool, SpoolWriter, Store, zeroed_table};

/// A record of a run is a name's handle, its number of uses, and its bytes.
const HEAD_BYTES: usize = 8;

/// Distinct names in order: by value if all are integers, and otherwise as bytes.
#[derive(Clone)]
pub(crate) struct Dictionary {
    pub names: ListSpool<u8>,
    /// The padding of the names, if all are integers.
    pub padding: Option<Padding>,
    /// How often each name has occurred, by rank. The counts saturate.
    pub uses: Spool<u32>,
    pub fingerprint: Fingerprint,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Merges two dictionaries into one of at most `limit` names. For each of the two, it also
    /// returns a table from its old ranks to the new ones.
    pub fn union(
        both: [&Self; 2],
        store: &Store,
        limit: u64,
        what: &'static str,
    ) -> Result<(Self, Vec<Vec<u32>>)> {
        let mut runs = Runs::default();
        for names in both {
            runs.add_sorted_epoch(names, |_| 1, store)?;
        }
        let (union, ranks) = runs.merge(store, limit, what)?;
        let ranks = ranks.into_iter().map(Ranks::into_table_by_handle);
        Ok((union, ranks.collect::<Result<_>>()?))
    }
}

/// The rank of each name of one epoch.
pub(super) struct Ranks {
    handle_bound: usize,
    pairs: Spool<[u32; 2]>,
}

impl Ranks {
    pub fn into_table_by_handle(self) -> Result<Vec<u32>> {
        let mut ranks = zeroed_table(self.handle_bound);
        for block in self.pairs {
            for &[handle, rank] in &*block.read()? {
                ranks[handle as usize] = rank;
            }
        }
        Ok(ranks)
    }
}

/// The names of the epochs that have ended.
#[derive(Clone, Default)]
pub(super) struct Runs {
    /// The sorted runs of names, each with the number of its epoch.
    runs: Vec<(usize, Spool<u8>)>,
    /// For each epoch, a number above all of its handles.
    handle_bounds: Vec<usize>,
    integers: IntegerNames,
}

impl Runs {
    /// Spills the names of `interner`, and leaves it empty.
    pub fn end_epoch(&mut self, interner: &mut Interner, store: &Store) -> Result<()> {
        let epoch = self.handle_bounds.len();
        self.handle_bounds.push(interner.handle_bound());
        let pages = NamePages(interner.take_pages());
        // The sort's memory takes the place of the tables, which are free now.
        store.end_step();
        self.integers.extend(pages.names());
        if self.integers.padding().is_none() {
            let run = write_run(&pages, &pages.sort_by_bytes(), store)?;
            self.runs.push((epoch, run));
            return Ok(());
        }
        // A later name may be no integer, and then the order is that of bytes after all. Integers
        // of one length sort alike in both orders, so each length makes a run of its own.
        let sorted = pages.sort_by_value();
        let length = |name: &NameRef| pages.get(name).name.len();
        let mut rest = &sorted[..];
        while let Some(first) = rest.first() {
            let names;
            (names, rest) =
                rest.split_at(rest.partition_point(|name| length(name) == length(first)));
            self.runs.push((epoch, write_run(&pages, names, store)?));
        }
        Ok(())
    }

    /// Adds an epoch of names that are sorted already, whose handles are their ranks. Those without
    /// `uses` are left out.
    pub fn add_sorted_epoch(
        &mut self,
        names: &dyn super::SortedNames,
        uses: impl Fn(usize) -> u32,
        store: &Store,
    ) -> Result<()> {
        let (mut writers, mut rank) = (std::collections::BTreeMap::new(), 0);
        names.for_each(&mut |name| {
            let head = [rank as u32, uses(rank)];
            rank += 1;
            if head[1] == 0 {
                return Ok(());
            }
            self.integers.extend([name].into_iter());
            // The names may be in one order and the dictionary in the other. As above, integers
            // of one length sort alike in both. Any other name settles both orders as bytes.
            let length = crate::model::parse_decimal(name).map(|_| name.len().min(256));
            let writer = writers.entry(length);
            let writer = writer.or_insert_with(|| SpoolWriter::new(store));
            writer.push_record([bytemuck::bytes_of(&head), name])
        })?;
        for writer in writers.into_values() {
            self.runs.push((self.handle_bounds.len(), writer.finish()?));
        }
        self.handle_bounds.push(names.count());
        Ok(())
    }

    /// The dictionary of at most `limit` names, and the ranks of each epoch's names in it.
    pub fn merge(
        self,
        store: &Store,
        limit: u64,
        what: &'static str,
    ) -> Result<(Dictionary, Vec<Ranks>)> {
        let padding = self.integers.padding();
        let compare = |left: &[u8], right: &[u8]| {
            let by_length = padding.map_or(Ordering::Equal, |_| left.len().cmp(&right.len()));
            by_length.then_with(|| left[HEAD_BYTES..].cmp(&right[HEAD_BYTES..]))
        };
        let (epochs, runs): (Vec<usize>, Vec<_>) = self.runs.into_iter().unzip();
        let mut merge = Merge::new(runs, compare)?;
        let mut writer = DictionaryWriter::new(store);
        let new_writer = |_| SpoolWriter::new(store);
        let mut pairs: Vec<_> = self.handle_bounds.iter().map(new_writer).collect();
        while let Some((run, record)) = merge.next()? {
            let (head, name) = record.split_at(HEAD_BYTES);
            let [handle, uses] = bytemuck::pod_read_unaligned(head);
            let rank = writer.add(name, uses)?;
            limits::check(rank + 1, limit, what)?;
            pairs[epochs[run]].push([handle, rank as u32])?;
        }
        let ranks = |(handle_bound, pairs): (usize, SpoolWriter<_>)| {
            Ok(Ranks {
                handle_bound,
                pairs: pairs.finish()?,
            })
        };
        let ranks = self.handle_bounds.into_iter().zip(pairs).map(ranks);
        Ok((writer.finish(padding)?, ranks.collect::<Result<_>>()?))
    }
}

fn write_run(pages: &NamePages, names: &[NameRef], store: &Store) -> Result<Spool<u8>> {
    let write_part = |names: &[NameRef]| {
        let mut writer = SpoolWriter::new(store);
        // Fetching many names before copying any lets their cache misses overlap.
        let mut fetched = Vec::new();
        for names in names.chunks(256) {
            fetched.extend(names.iter().map(|name| pages.get(name)));
            for name in fetched.drain(..) {
                writer.push_record([bytemuck::bytes_of(&[name.handle, name.uses]), name.name])?;
            }
        }
        writer.finish()
    };
    let parts = names.par_chunks(1 << 16).map(write_part);
    parts.try_reduce(Spool::default, |mut run, part| {
        run.append(part);
        Ok(run)
    })
}

/// Builds a dictionary from sorted names. A name that several epochs had comes once from each.
struct DictionaryWriter {
    names: ListSpoolWriter<u8>,
    uses: SpoolWriter<u32>,
    fingerprint: Fingerprint,
    last: Vec<u8>,
    last_uses: Option<u32>,
}

impl DictionaryWriter {
    fn new(store: &Store) -> Self {
        Self {
            names: ListSpoolWriter::new(store, NAMES_PER_BLOCK),
            uses: SpoolWriter::new(store),
            fingerprint: Fingerprint::default(),
            last: Vec::new(),
            last_uses: None,
        }
    }

    /// Returns the name's rank.
    #[inline]
    fn add(&mut self, name: &[u8], uses: u32) -> Result<usize> {
        match &mut self.last_uses {
            Some(sum) if self.last == name => *sum = sum.saturating_add(uses),
            last_uses => {
                if let Some(sum) = last_uses.replace(uses) {
                    self.uses.push(sum)?;
                }
                self.names.push(name)?;
                self.fingerprint.add(Fingerprint::hash(name));
                name.clone_into(&mut self.last);
            }
        }
        Ok(self.fingerprint.count() as usize - 1)
    }

    fn finish(mut self, padding: Option<Padding>) -> Result<Dictionary> {
        self.uses.extend(self.last_uses.as_slice())?;
        Ok(Dictionary {
            names: self.names.finish()?,
            padding,
            uses: self.uses.finish()?,
            fingerprint: self.fingerprint,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_uses_of_a_name_stop_at_32_bits_and_do_not_wrap() {
        let mut writer = DictionaryWriter::new(&Store::tiny());
        let names = [(b"a", u32::MAX - 1), (b"a", 5), (b"b", 2), (b"b", 3)];
        let ranks = names.map(|(name, uses)| writer.add(name, uses).unwrap());
        assert_eq!(ranks, [0, 0, 1, 1]);
        let uses = writer.finish(None).unwrap().uses.to_vec().unwrap();
        assert_eq!(uses, [u32::MAX, 5]);
    }
}
