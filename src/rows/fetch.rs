//! Turns ranks back into names, where the names do not all fit in memory.
//!
//! Each batch of work first asks for the names that it will need. One pass over the dictionary
//! then distributes them, so the cost does not grow with the number of batches.

use super::SortedNames;
use crate::Result;
use crate::model::Names;
use crate::spill::{Merge, Spool, SpoolWriter, Store, split_record};

/// A name's rank, and the label under which the batch knows it.
pub(crate) type Request = (u32, u32);

pub(crate) struct NameRequests {
    store: Store,
    /// The records are a rank in big-endian order, so that they sort as bytes, and then a label.
    batches: Vec<Spool<u8>>,
}

/// The names of one batch. The records are a label and then a name.
pub(crate) struct FetchedNames(Spool<u8>);

impl NameRequests {
    pub fn new(store: &Store) -> Self {
        Self {
            store: store.clone(),
            batches: Vec::new(),
        }
    }

    /// Adds a batch. `requests` must ascend, with no rank twice.
    pub fn add_batch(&mut self, requests: &[Request]) -> Result<()> {
        let mut writer = SpoolWriter::new(&self.store);
        for (rank, label) in requests {
            writer.push_record([&rank.to_be_bytes(), &label.to_le_bytes()])?;
        }
        self.batches.push(writer.finish()?);
        Ok(())
    }

    /// The names of each batch, in the order of its requests.
    pub fn fetch(self, names: &dyn SortedNames) -> Result<Vec<FetchedNames>> {
        let new_writer = |_| SpoolWriter::new(&self.store);
        let mut answers = Vec::from_iter(self.batches.iter().map(new_writer));
        let mut requests = Merge::new(self.batches, <[u8]>::cmp)?;
        let mut next = || -> Result<_> {
            Ok(requests.next()?.and_then(|(batch, record)| {
                let (rank, label) = record.split_first_chunk()?;
                Some((batch, u32::from_be_bytes(*rank), *label.first_chunk::<4>()?))
            }))
        };
        let (mut pending, mut rank) = (next()?, 0);
        names.for_each(&mut |name| {
            while let Some((batch, _, label)) = pending.filter(|request| request.1 == rank) {
                answers[batch].push_record([&label, name])?;
                pending = next()?;
            }
            rank += 1;
            Ok(())
        })?;
        let finish = |answer: SpoolWriter<u8>| answer.finish().map(FetchedNames);
        answers.into_iter().map(finish).collect()
    }
}

impl FetchedNames {
    /// Loads the names. `adjust` is given each one's label, index and text, and may shorten it.
    pub fn load(
        self,
        mut adjust: impl for<'n> FnMut(u32, usize, &'n [u8]) -> &'n [u8],
    ) -> Result<Names> {
        let mut names = Names::default();
        for block in self.0 {
            let block = block.read()?;
            let mut rest = &block[..];
            while let Some((record, after)) = split_record(rest)
                && let Some((label, name)) = record.split_first_chunk()
            {
                names.push(adjust(u32::from_le_bytes(*label), names.len(), name));
                rest = after;
            }
        }
        Ok(names)
    }
}
