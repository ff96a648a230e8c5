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

const BAD_COUNT: &str = "a list's count is out of range";

/// A buffer of entries, ascending. It never shrinks, so it is not filled anew for each list.
#[derive(Default)]
pub(crate) struct List {
    room: Vec<Entry>,
    len: usize,
}

impl List {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Sets the length, and gives the entries to be overwritten.
    #[inline(always)]
    pub fn make(&mut self, len: usize) -> &mut [Entry] {
        if len > self.room.len() {
            self.room.resize(len, Entry::default());
        }
        self.len = len;
        &mut self.room[..len]
    }

    pub fn push(&mut self, entry: Entry) {
        let at = self.len;
        self.make(at + 1)[at] = entry;
    }

    /// The set of the entry for `slot`, if there is one.
    pub fn set_at(&self, slot: u32) -> Option<u32> {
        self.binary_search_by_key(&slot, |entry| entry.slot)
            .ok()
            .map(|at| self[at].set)
    }
}

impl std::ops::Deref for List {
    type Target = [Entry];

    #[inline(always)]
    fn deref(&self) -> &[Entry] {
        &self.room[..self.len]
    }
}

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

    /// Puts the list of `slot` in place of what `list` holds.
    #[inline(always)]
    pub fn read(&mut self, slot: u32, extent: Extent, list: &mut List) -> Decoded<()> {
        self.region
            .require(slot < self.lists.slots, 0, "a slot is out of range")?;
        list.clear();
        match &self.lists.store {
            Store::Indexed(records) => {
                match records.find(&self.region, &mut self.bookmark, slot.into())? {
                    (0, record) if record.position() == record.end() => Ok(()),
                    (tag, record) => {
                        self.read_record(&records.blocks.models, tag, record, slot, extent, list)
                    }
                }
            }
            Store::Sequential(blocks) => self.read_in_sequence(blocks, slot, list),
        }
    }

    #[inline(never)]
    fn read_record(
        &self,
        models: &[Model],
        tag: u32,
        mut reader: BitReader<'_>,
        slot: u32,
        extent: Extent,
        list: &mut List,
    ) -> Decoded<()> {
        let (token, last_changes_set, slots) = (tag / 2, tag % 2 == 1, self.lists.slots);
        let count = value_of(token, reader.read(raw_bits(token)));
        let downward = models[SPLITS].code(token as usize).read(&mut reader).value;
        let is_sound = (1..=reader.remaining() + 1).contains(&count)
            && downward <= count
            && count <= slots.into();
        self.region.require(is_sound, reader.end() / 8, BAD_COUNT)?;

        let kept_downward = if extent == Extent::Whole { downward } else { 0 };
        let (below, above) = list
            .make((count - downward + kept_downward) as usize)
            .split_at_mut(kept_downward as usize);
        let mut decoder = Decoder {
            models,
            reader,
            labels: Labels::new(),
            has_strayed: false,
        };
        decoder.run::<false>(
            slot,
            slots,
            above,
            (downward == 0).then_some(last_changes_set),
        );
        decoder.run::<true>(slot, slots, below, Some(last_changes_set));
        decoder.finish(&self.region)
    }

    #[inline(never)]
    fn read_in_sequence(&mut self, blocks: &'a Blocks, slot: u32, list: &mut List) -> Decoded<()> {
        // Taken, so that nothing is resumed from after an error.
        let (mut reader, mut slots, mut context) = std::mem::take(&mut self.rest);
        if !slots.contains(&slot.into()) {
            let block = blocks.block_of(slot.into());
            (reader, slots, context) = (blocks.open(&self.region, block)?, blocks.items(block), 0);
        }
        for own in slots.start as u32..slot + 1 {
            let count = blocks.models[COUNTS].code(context).read(&mut reader);
            context = count_context(context, count.token);
            self.region.require(
                count.value <= reader.remaining().min(self.lists.slots.into()),
                reader.end() / 8,
                BAD_COUNT,
            )?;
            let mut decoder = Decoder {
                models: &blocks.models,
                reader,
                labels: Labels::new(),
                has_strayed: false,
            };
            decoder.run::<false>(own, self.lists.slots, list.make(count.value as usize), None);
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
    has_strayed: bool,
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
        let mut run = Run::new(
            if DOWNWARD { own } else { slots - own },
            count as u32,
            DOWNWARD,
        );
        let mut store = |remaining: usize, room: i64, set: u32| {
            let slot = if DOWNWARD {
                room as u32
            } else {
                (slots - 1).wrapping_sub(room as u32)
            };
            entries[if DOWNWARD {
                remaining - 1
            } else {
                count - remaining
            }] = Entry { slot, set };
        };
        let gaps = &self.models[GAPS];
        for remaining in (1 + usize::from(last.is_some())..count + 1).rev() {
            let gap = gaps
                .code(run.context(remaining as u32))
                .read(&mut self.reader);
            run.advance(gap.value, gap.token, gap.tag);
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
            run.room -= (1 << bits | self.reader.read(bits)) as i64;
            store(1, run.room, self.labels.current);
        }
        self.has_strayed |= run.room < 0;
    }

    #[inline(always)]
    fn finish(&self, region: &Region<'_>) -> Decoded<()> {
        region.require_within(&self.reader)?;
        region.require(
            !self.has_strayed,
            self.reader.position() / 8,
            "a gap leaves the slots",
        )
    }
}
