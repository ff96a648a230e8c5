//! The lists of all slots, which wait in parts until they are coded.

use std::ops::Range;

use hashbrown::HashMap;

use super::numbering::GroupSlots;
use super::sets::NumberedSets;
use crate::format::lists::{self, COMMON_SETS, Entry, ListFacts, ListPart};
use crate::format::{Coded, Style};
use crate::model::csr::Csr;
use crate::spill::{Block, CsrBlock, Store};
use crate::system::progress::Meter;
use crate::{Cost, Result};

pub(super) struct SlotLists {
    pub parts: Vec<StoredPart>,
    pub sets: NumberedSets,
    pub relation_count: u32,
    pub cost: Cost,
}

/// A part carries the sets that it uses, so that no step needs all sets in memory.
pub(super) struct StoredPart {
    pub first_slot: u32,
    /// The part's lists on each side. Their entries name sets by their indices in `sets`.
    pub lists: Vec<CsrBlock<Entry>>,
    pub sets: CsrBlock<u32>,
    /// The provisional number of each of `sets` among those of all parts.
    pub set_numbers: Block<u32>,
}

impl SlotLists {
    /// Codes the lists of the side at this index.
    pub fn write(
        &self,
        side: usize,
        groups: &GroupSlots,
        style: Style,
        store: &Store,
        meter: Meter<'_>,
    ) -> Result<Coded> {
        let steps = meter.steps(2 * self.parts.len());
        let load = |index: usize| {
            let part = &self.parts[index];
            let mut numbers = part.set_numbers.to_vec()?;
            for number in &mut numbers {
                *number = self.sets.number(*number);
            }
            let mut lists = part.lists[side].load()?;
            for entry in lists.items_mut() {
                entry.set = numbers[entry.set as usize];
            }
            steps.advance();
            Ok(Part {
                first_slot: part.first_slot,
                lists,
                sets: part.sets.load()?,
                set_indices: Some(SetIndices::new(numbers)),
                groups,
                relation_count: self.relation_count,
            })
        };
        lists::write(self.parts.len(), load, style, store)
    }
}

/// One side of a part, in memory.
pub(super) struct Part<'a> {
    pub first_slot: u32,
    pub lists: Csr<Entry>,
    pub sets: Csr<u32>,
    /// Each set's index in `sets`, once the entries name sets by their numbers in the file.
    pub set_indices: Option<SetIndices>,
    pub groups: &'a GroupSlots,
    pub relation_count: u32,
}

/// Maps a set's number in the file to its index in a part. Most entries have a common set, and an
/// array finds the index of those faster than a hash table does.
pub(super) struct SetIndices {
    common: Vec<u32>,
    others: HashMap<u32, u32>,
}

impl SetIndices {
    fn new(numbers: Vec<u32>) -> Self {
        let (mut common, mut others) = (vec![0; COMMON_SETS as usize], HashMap::new());
        for (number, index) in numbers.into_iter().zip(0..) {
            match common.get_mut(number as usize) {
                Some(place) => *place = index,
                None => _ = others.insert(number, index),
            }
        }
        Self { common, others }
    }

    #[inline]
    fn get(&self, number: u32) -> u32 {
        let common = self.common.get(number as usize);
        *common.unwrap_or_else(|| &self.others[&number])
    }
}

impl ListFacts for Part<'_> {
    fn slots(&self) -> u32 {
        self.groups.slot_count()
    }

    fn relation_count(&self) -> u32 {
        self.relation_count
    }

    #[inline]
    fn members(&self, slot: u32) -> u32 {
        self.groups.size_at(slot).unwrap_or(0)
    }

    #[inline]
    fn relations(&self, set: u32) -> &[u32] {
        let index = self
            .set_indices
            .as_ref()
            .map_or(set, |indices| indices.get(set));
        &self.sets[index as usize]
    }
}

impl ListPart for Part<'_> {
    fn own_slots(&self) -> Range<u32> {
        self.first_slot..self.first_slot + self.lists.len() as u32
    }

    fn list(&self, slot: u32) -> &[Entry] {
        &self.lists[(slot - self.first_slot) as usize]
    }
}
