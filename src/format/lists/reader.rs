//! Reads lists, whichever codec they are in.

use super::indexed::{self, Index, Record};
use super::{Detail, Extent, FORMAT_1, INDEXED, List, sequential};
use crate::codec::bits::BitReader;
use crate::codec::blocks::Blocks;
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::format::v1;

pub(crate) struct Lists {
    store: Store,
    slots: u32,
}

enum Store {
    Indexed(Records),
    Sequential(Blocks),
    Format1(Records),
}

impl Lists {
    pub fn parse(region: &Region<'_>, codec: u16, slots: u64) -> Decoded<Self> {
        let store = match codec {
            INDEXED => Store::Indexed(Records::parse(region, slots, &indexed::ALPHABETS)?),
            FORMAT_1 => Store::Format1(Records::parse(region, slots, &v1::lists::ALPHABETS)?),
            _ => Store::Sequential(Blocks::parse(region, 0, slots, &sequential::ALPHABETS)?),
        };
        Ok(Self {
            store,
            slots: slots as u32,
        })
    }
}

/// Reads any list, and is fastest when slots ascend.
#[derive(Clone)]
pub(crate) struct ListReader<'a> {
    lists: &'a Lists,
    pub region: Region<'a>,
    bookmark: Bookmark<'a>,
    position: sequential::Position<'a>,
}

impl<'a> ListReader<'a> {
    pub fn new(lists: &'a Lists, region: Region<'a>) -> Self {
        Self {
            lists,
            region,
            bookmark: Bookmark::default(),
            position: sequential::Position::default(),
        }
    }

    pub fn slots(&self) -> u32 {
        self.lists.slots
    }

    pub fn blocks(&self) -> &'a Blocks {
        match &self.lists.store {
            Store::Indexed(records) | Store::Format1(records) => &records.blocks,
            Store::Sequential(blocks) => blocks,
        }
    }

    /// Whether a correction that cancels its superedge comes as [`Entry::CANCELS`]. Otherwise it
    /// has the superedge's own set, and sets are always decoded.
    ///
    /// [`Entry::CANCELS`]: super::Entry::CANCELS
    #[inline(always)]
    pub fn marks_cancellations(&self) -> bool {
        matches!(self.lists.store, Store::Indexed(_))
    }

    /// Puts the list of `slot` in place of what `list` holds.
    #[inline(always)]
    pub fn read(
        &mut self,
        slot: u32,
        extent: Extent,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        list.clear();
        let slots = self.lists.slots;
        match &self.lists.store {
            Store::Indexed(records) => match self.record(records, slot)? {
                Some(record) => record.read(&self.region, extent, detail, list),
                None => Ok(()),
            },
            Store::Format1(records) => match self.bits(records, slot)? {
                Some(bits) => {
                    let models = &records.blocks.models;
                    v1::lists::read(models, &self.region, bits, slot, slots, extent, list)
                }
                None => Ok(()),
            },
            Store::Sequential(blocks) => {
                self.check(slot)?;
                self.position.read(blocks, &self.region, slot, slots, list)
            }
        }
    }

    /// Whether the list of `slot` is known to be empty from what has been read already.
    #[inline(always)]
    pub fn is_known_empty(&self, slot: u32) -> bool {
        self.bookmark
            .get(slot.into())
            .is_some_and(|record| is_empty(&record))
    }

    /// The index of the list of `slot`, if it has one.
    #[inline(always)]
    pub fn index(&mut self, slot: u32) -> Decoded<Option<Index<'a>>> {
        let Store::Indexed(records) = &self.lists.store else {
            return Ok(None);
        };
        match self.record(records, slot)? {
            Some(record) if record.has_index() => Index::parse(record, &self.region).map(Some),
            _ => Ok(None),
        }
    }

    /// The same, if it also has the ranks of its blocks.
    #[inline]
    pub fn ranked_index(&mut self, slot: u32) -> Decoded<Option<Index<'a>>> {
        Ok(self.index(slot)?.filter(Index::has_ranks))
    }

    /// What the list of `slot` adds to the degree of a node that it applies to, if that is known
    /// without decoding it.
    #[inline]
    pub fn degree(&mut self, slot: u32) -> Decoded<Option<i64>> {
        let Store::Indexed(records) = &self.lists.store else {
            return Ok(None);
        };
        let record = self.record(records, slot)?;
        record.map_or(Ok(Some(0)), |record| record.degree(&self.region))
    }

    /// The set of the entry for `other` in the list of `slot`, if there is one.
    #[inline]
    pub fn find(&mut self, slot: u32, other: u32, scratch: &mut List) -> Decoded<Option<u32>> {
        if let Store::Indexed(records) = &self.lists.store {
            let record = self.record(records, slot)?;
            return record.map_or(Ok(None), |record| record.find(&self.region, other));
        }
        self.read(slot, Extent::Whole, Detail::Sets, scratch)?;
        Ok(scratch.set_at(other))
    }

    /// How many bits the list of `slot` takes, where that is known without decoding it, or else 0.
    #[inline]
    pub fn bit_length(&mut self, slot: u32) -> Decoded<u64> {
        let (Store::Indexed(records) | Store::Format1(records)) = &self.lists.store else {
            return Ok(0);
        };
        let bits = self.bits(records, slot)?;
        Ok(bits.map_or(0, |(_, reader)| reader.remaining()))
    }

    #[inline(always)]
    fn record(&mut self, records: &'a Records, own: u32) -> Decoded<Option<Record<'a>>> {
        Ok(self.bits(records, own)?.map(|(tag, reader)| Record {
            models: &records.blocks.models,
            tag,
            reader,
            own,
            slots: self.lists.slots,
        }))
    }

    /// The tag and the bits of a slot's record, unless its list is empty.
    #[inline(always)]
    fn bits(&mut self, records: &Records, slot: u32) -> Decoded<Option<(u32, BitReader<'a>)>> {
        self.check(slot)?;
        let record = records.find(&self.region, &mut self.bookmark, slot.into())?;
        Ok((!is_empty(&record)).then_some(record))
    }

    #[inline(always)]
    fn check(&self, slot: u32) -> Decoded<()> {
        self.region
            .require(slot < self.lists.slots, 0, "a slot is out of range")
    }
}

#[inline(always)]
fn is_empty((tag, bits): &(u32, BitReader<'_>)) -> bool {
    *tag == 0 && bits.position() == bits.end()
}
