//! Turns ranks back into names, where the names do not all fit in memory.
//!
//! Each run of rows first asks for the names that it will need. One pass over the dictionary then
//! distributes them, so the cost does not grow with the number of runs.

use crate::Result;
use crate::model::Names;
use crate::pack::rows::SortedNames;
use crate::spill::{Merge, Spool, SpoolWriter, Store, split_record};

pub struct NameRequests {
    store: Store,
    /// The records are a rank in big-endian order, so that they sort as bytes, and then a label.
    runs: Vec<Spool<u8>>,
}

/// The names of one run. The records are a label and then a name.
pub struct FetchedNames(Spool<u8>);

impl NameRequests {
    pub fn new(store: &Store) -> Self {
        Self {
            store: store.clone(),
            runs: Vec::new(),
        }
    }

    /// Adds a run, which asks for distinct ranks, each with a label. The labels count from 0.
    pub fn add_run(&mut self, mut requests: Vec<(u32, u32)>) -> Result<()> {
        requests.sort_unstable();
        // A block of every run is in memory while the names are fetched.
        let mut writer = SpoolWriter::with_block_bytes(&self.store, self.store.block_bytes() / 4);
        for (rank, label) in requests {
            writer.push_record([&rank.to_be_bytes(), &label.to_le_bytes()])?;
        }
        self.runs.push(writer.finish()?);
        Ok(())
    }

    /// The names of each run.
    pub fn fetch(self, names: &dyn SortedNames) -> Result<Vec<FetchedNames>> {
        let block_bytes = self
            .store
            .block_bytes()
            .min(self.store.working_bytes() / 4 / self.runs.len().max(1));
        let new_writer = |_| SpoolWriter::with_block_bytes(&self.store, block_bytes);
        let mut answers = Vec::from_iter(self.runs.iter().map(new_writer));
        let mut requests = Merge::new(self.runs, <[u8]>::cmp)?;
        let mut next = || -> Result<_> {
            Ok(requests.next()?.and_then(|(run, record)| {
                let (rank, label) = record.split_first_chunk()?;
                Some((run, u32::from_be_bytes(*rank), *label.first_chunk::<4>()?))
            }))
        };
        let (mut pending, mut rank) = (next()?, 0);
        names.for_each(&mut |name| {
            while let Some((run, _, label)) = pending.filter(|request| request.1 == rank) {
                answers[run].push_record([&label, name])?;
                pending = next()?;
            }
            rank += 1;
            Ok(())
        })?;
        answers
            .into_iter()
            .map(|answer| answer.finish().map(FetchedNames))
            .collect()
    }
}

impl FetchedNames {
    /// The names as `shorten` leaves them, and each label's position among them.
    pub fn load(self, shorten: impl Fn(&[u8]) -> &[u8]) -> Result<(Names, Vec<u32>)> {
        let (mut names, mut labels) = (Names::default(), Vec::new());
        for block in self.0 {
            let block = block.read()?;
            let mut rest = &block[..];
            while let Some((record, after)) = split_record(rest)
                && let Some((label, name)) = record.split_first_chunk()
            {
                labels.push(u32::from_le_bytes(*label));
                names.push(shorten(name));
                rest = after;
            }
        }
        Ok((names, crate::pack::shards::invert(&labels)))
    }
}
