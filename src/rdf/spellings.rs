//! The names that are not the canonical spellings of their terms. See "Spellings" in `spec/sections.md`.

use super::term::respelled;
use crate::Result;
use crate::format::Coded;
use crate::pack::rows::SortedNames;
use crate::spill::{Sorter, Spool, SpoolWriter, Store};

pub struct Spellings {
    /// The rank of each name that spells the same term as another, and the rank of the one that stands for them all.
    pub twins: Vec<[u32; 2]>,
    /// The ranks of all names that are not canonical, in the order of their canonical spellings.
    ranks: Spool<u8>,
}

impl Spellings {
    pub fn find(names: &dyn SortedNames, store: &Store) -> Result<Self> {
        // No canonical spelling has a zero byte, so the records sort by it, and then by their ranks.
        let (mut sorter, mut ranks) = (Sorter::new(store, store.working_bytes() / 16), 0u32..);
        names.for_each(&mut |name| match (ranks.next(), respelled(name)) {
            (Some(rank), Some(term)) => {
                sorter.push(0, &[&term[..], &[0], &rank.to_be_bytes()].concat())
            }
            _ => Ok(()),
        })?;
        let mut sorted = sorter.finish()?;
        let mut take = || -> Result<_> {
            let record = sorted
                .next()?
                .and_then(|(_, record)| record.split_last_chunk());
            Ok(record
                .map(|(term, &rank)| (term[..term.len() - 1].to_vec(), u32::from_be_bytes(rank))))
        };
        let (mut next, mut last) = (take()?, None::<(Vec<u8>, u32)>);
        let (has_any, mut twins, mut listed) =
            (next.is_some(), Vec::new(), SpoolWriter::new(store));
        let mut pass = |name: Option<(&[u8], u32)>| {
            while let Some((term, rank)) =
                next.take_if(|(term, _)| name.is_none_or(|(name, _)| &term[..] <= name))
            {
                let known = [name, last.as_ref().map(|(term, first)| (&term[..], *first))];
                let first = known
                    .into_iter()
                    .flatten()
                    .find(|&(other, _)| other == term)
                    .map_or(rank, |(_, first)| first);
                twins.extend((first != rank).then_some([rank, first]));
                listed.extend(&rank.to_le_bytes())?;
                (next, last) = (take()?, Some((term, first)));
            }
            Ok(())
        };
        if has_any {
            let mut ranks = 0..;
            names.for_each(&mut |name| pass(Some(name).zip(ranks.next())))?;
            pass(None)?;
        }
        Ok(Self {
            twins,
            ranks: listed.finish()?,
        })
    }

    pub fn into_section(self) -> Coded {
        let numbers =
            std::iter::once(self.twins.len() as u32).chain(self.twins.into_iter().flatten());
        Coded::after(numbers.flat_map(u32::to_le_bytes).collect(), 0, self.ranks)
    }
}
