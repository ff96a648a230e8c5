//! Reads lists, whichever codec they are in.

use super::indexed::{self, Index, Record};
use super::{Detail, Extent, List, sequential};
use crate::codec::bits::BitReader;
use crate::codec::blocks::Blocks;
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::format::container::{Header, ListCodec};
use crate::format::v1;

pub(crate) struct Lists {
    encoding: ListEncoding,
    slots: u32,
}

enum ListEncoding {
    Indexed(Records),
    Sequential(Blocks),
    Format1(Records),
}

impl Lists {
    pub fn parse(region: &Region<'_>, header: &Header) -> Decoded<Self> {
        let slots = header.slots;
        let encoding = match header.list_codec() {
            ListCodec::Indexed => {
                ListEncoding::Indexed(Records::parse(region, slots, &indexed::ALPHABETS)?)
            }
            ListCodec::Format1 => {
                ListEncoding::Format1(Records::parse(region, slots, &v1::lists::ALPHABETS)?)
            }
            ListCodec::Sequential => {
                ListEncoding::Sequential(Blocks::parse(region, 0, slots, &sequential::ALPHABETS)?)
            }
        };
        Ok(Self {
            encoding,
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
        match &self.lists.encoding {
            ListEncoding::Indexed(records) | ListEncoding::Format1(records) => &records.blocks,
            ListEncoding::Sequential(blocks) => blocks,
        }
    }

    /// Whether a correction that cancels its superedge comes as [`Entry::CANCELS`]. Otherwise it
    /// has the superedge's own set, and sets are always decoded.
    ///
    /// [`Entry::CANCELS`]: super::Entry::CANCELS
    #[inline(always)]
    pub fn marks_cancellations(&self) -> bool {
        matches!(self.lists.encoding, ListEncoding::Indexed(_))
    }

    /// Replaces the contents of `list` with the list of `slot`.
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
        match &self.lists.encoding {
            ListEncoding::Indexed(records) => match self.record(records, slot)? {
                Some(record) if record.has_index() => {
                    Index::parse(record, &self.region)?.read(&self.region, extent, detail, list)
                }
                Some(record) => record.read(&self.region, extent, detail, list),
                None => Ok(()),
            },
            ListEncoding::Format1(records) => match self.bits(records, slot)? {
                Some(bits) => {
                    let models = &records.blocks.models;
                    v1::lists::read(models, &self.region, bits, slot, slots, extent, list)
                }
                None => Ok(()),
            },
            ListEncoding::Sequential(blocks) => {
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
        let ListEncoding::Indexed(records) = &self.lists.encoding else {
            return Ok(None);
        };
        match self.record(records, slot)? {
            Some(record) if record.has_index() => Index::parse(record, &self.region).map(Some),
            _ => Ok(None),
        }
    }

    /// The index of the list of `slot`, if it has one with the ranks of its blocks.
    #[inline]
    pub fn ranked_index(&mut self, slot: u32) -> Decoded<Option<Index<'a>>> {
        Ok(self.index(slot)?.filter(Index::has_ranks))
    }

    /// What the list of `slot` adds to the degree of a node that it applies to, if that is known
    /// without decoding it.
    #[inline]
    pub fn degree(&mut self, slot: u32) -> Decoded<Option<i64>> {
        let ListEncoding::Indexed(records) = &self.lists.encoding else {
            return Ok(None);
        };
        let record = self.record(records, slot)?;
        record.map_or(Ok(Some(0)), |record| record.degree(&self.region))
    }

    /// The set of the entry for `other` in the list of `slot`, if there is one.
    #[inline]
    pub fn find(&mut self, slot: u32, other: u32, scratch: &mut List) -> Decoded<Option<u32>> {
        if let ListEncoding::Indexed(records) = &self.lists.encoding {
            return match self.record(records, slot)? {
                Some(record) if record.has_index() => {
                    Index::parse(record, &self.region)?.find(&self.region, other)
                }
                Some(record) => record.find(&self.region, other),
                None => Ok(None),
            };
        }
        self.read(slot, Extent::Whole, Detail::Sets, scratch)?;
        Ok(scratch.set_at(other))
    }

    /// How many bits the list of `slot` takes, where that is known without decoding it, or else 0.
    #[inline]
    pub fn bit_length(&mut self, slot: u32) -> Decoded<u64> {
        let (ListEncoding::Indexed(records) | ListEncoding::Format1(records)) =
            &self.lists.encoding
        else {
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
