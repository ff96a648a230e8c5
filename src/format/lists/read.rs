//! Decodes lists.

use std::ops::Range;

use super::labels::Labels;
use super::{
    COUNTS, Entry, GAPS, INDEXED, INDEXED_ALPHABETS, Run, SEQUENTIAL, SEQUENTIAL_ALPHABETS, SPLITS,
    count_context,
};
use crate::codec::bits::BitReader;
use crate::codec::blocks::Blocks;
use crate::codec::model::Model;
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{raw_bits, value_of};

pub(crate) struct Lists {
    store: Store,
    slots: u32,
}

enum Store {
    Indexed(Records),
    Sequential(Blocks),
}

/// How much of a list is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// The entries from the list's own slot up.
    Upward,
}

impl Lists {
    pub fn parse(region: &Region<'_>, codec: u16, slots: u64) -> Decoded<Self> {
        let store = if codec == INDEXED {
            Store::Indexed(Records::parse(region, slots, &INDEXED_ALPHABETS)?)
        } else {
            debug_assert_eq!(codec, SEQUENTIAL);
            Store::Sequential(Blocks::parse(region, 0, slots, &SEQUENTIAL_ALPHABETS)?)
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
    /// In an archive: the bits and the slots that are left in the block, and the next context.
    rest: (BitReader<'a>, Range<u64>, usize),
}

impl<'a> ListReader<'a> {
    pub fn new(lists: &'a Lists, region: Region<'a>) -> Self {
        Self {
            lists,
            region,
            bookmark: Bookmark::default(),
            rest: Default::default(),
        }
    }

    pub fn blocks(&self) -> &'a Blocks {
        match &self.lists.store {
            Store::Indexed(records) => &records.blocks,
            Store::Sequential(blocks) => blocks,
        }
    }

    /// Puts the list of `slot`, ascending, in place of what `entries` holds.
    #[inline(always)]
    pub fn read(&mut self, slot: u32, extent: Extent, entries: &mut Vec<Entry>) -> Decoded<()> {
        self.region
            .require(slot < self.lists.slots, 0, "a slot is out of range")?;
        entries.clear();
        match &self.lists.store {
            Store::Indexed(records) => {
                match records.find(&self.region, &mut self.bookmark, slot.into())? {
                    (0, record) if record.remaining() == 0 => Ok(()),
                    (tag, record) => {
                        self.read_record(&records.blocks.models, tag, record, slot, extent, entries)
                    }
                }
            }
            Store::Sequential(blocks) => self.read_in_sequence(blocks, slot, entries),
        }
    }

    fn read_record(
        &self,
        models: &[Model],
        tag: u32,
        mut reader: BitReader<'_>,
        slot: u32,
        extent: Extent,
        entries: &mut Vec<Entry>,
    ) -> Decoded<()> {
        let (token, last_changes_set) = (tag / 2, tag % 2 == 1);
        let count = value_of(token, reader.read(raw_bits(token)));
        let downward = models[SPLITS].read(&mut reader, token as usize).value;
        let is_sound = (1..=reader.remaining() + 1).contains(&count) && downward <= count;
        self.region
            .require(is_sound, reader.end() / 8, "a list's count is out of range")?;

        let mut decoder = Decoder {
            models,
            reader,
            labels: Labels::new(),
            strayed: 0,
        };
        let kept_downward = if extent == Extent::Whole { downward } else { 0 };
        entries.resize(
            (count - downward + kept_downward) as usize,
            Entry::default(),
        );
        let (below, above) = entries.split_at_mut(kept_downward as usize);
        decoder.run::<false>(
            slot,
            self.lists.slots,
            above,
            (downward == 0).then_some(last_changes_set),
        );
        decoder.run::<true>(slot, self.lists.slots, below, Some(last_changes_set));
        decoder.finish(&self.region)
    }

    fn read_in_sequence(
        &mut self,
        blocks: &'a Blocks,
        slot: u32,
        entries: &mut Vec<Entry>,
    ) -> Decoded<()> {
        // Taken, so that nothing is resumed from after an error.
        let (mut reader, mut slots, mut context) = std::mem::take(&mut self.rest);
        if !slots.contains(&slot.into()) {
            let block = blocks.block_of(slot.into());
            (reader, slots, context) = (blocks.open(&self.region, block)?, blocks.items(block), 0);
        }
        for own in slots.start as u32..=slot {
            let count = blocks.models[COUNTS].read(&mut reader, context);
            context = count_context(context, count.token);
            self.region.require(
                count.value <= reader.remaining(),
                reader.end() / 8,
                "a list's count is out of range",
            )?;
            entries.resize(count.value as usize, Entry::default());
            let mut decoder = Decoder {
                models: &blocks.models,
                reader,
                labels: Labels::new(),
                strayed: 0,
            };
            decoder.run::<false>(own, self.lists.slots, entries, None);
            decoder.finish(&self.region)?;
            reader = decoder.reader;
        }
        slots.start = u64::from(slot) + 1;
        self.region.require(
            !slots.is_empty() || reader.remaining() == 0,
            reader.end() / 8,
            "a block has bits to spare",
        )?;
        self.rest = (reader, slots, context);
        Ok(())
    }
}

struct Decoder<'a> {
    models: &'a [Model],
    reader: BitReader<'a>,
    labels: Labels,
    /// Gets high bits once a gap has left the slots, which is checked once, at the end.
    strayed: u64,
}

impl Decoder<'_> {
    /// Fills `entries` with one run. If that ends a record, `last` says whether its last entry
    /// changes the set. That entry's gap has no symbol, since the record's length gives its size.
    #[inline(always)]
    fn run<const DOWNWARD: bool>(
        &mut self,
        own: u32,
        slots: u32,
        entries: &mut [Entry],
        last: Option<bool>,
    ) {
        let count = entries.len();
        if count == 0 {
            return;
        }
        let mut run = Run::new(if DOWNWARD { own } else { slots - own }, DOWNWARD);
        let mut store = |remaining: usize, room: u64, set: u32| {
            let (at, slot) = if DOWNWARD {
                (remaining - 1, room as u32)
            } else {
                (count - remaining, (slots - 1).wrapping_sub(room as u32))
            };
            entries[at] = Entry { slot, set };
        };
        let gaps = &self.models[GAPS];
        for remaining in (1 + usize::from(last.is_some())..count + 1).rev() {
            let gap = gaps.read(&mut self.reader, run.context(remaining as u32));
            run.advance(gap.value, gap.token, gap.tag == 1);
            self.strayed |= run.room;
            if gap.tag == 1 {
                self.labels.read(self.models, &mut self.reader);
            }
            store(remaining, run.room, self.labels.current);
        }
        if let Some(changes_set) = last {
            if changes_set {
                self.labels.read(self.models, &mut self.reader);
            }
            let bits = self.reader.remaining().min(32) as u32;
            let room = run.room.wrapping_sub(1 << bits | self.reader.read(bits));
            self.strayed |= room;
            store(1, room, self.labels.current);
        }
    }

    #[inline(always)]
    fn finish(&self, region: &Region<'_>) -> Decoded<()> {
        region.require_within(&self.reader)?;
        region.require(
            self.strayed <= u32::MAX.into(),
            self.reader.position() / 8,
            "a gap leaves the slots",
        )
    }
}
