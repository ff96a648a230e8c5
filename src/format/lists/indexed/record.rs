//! Decodes one list's record.

use super::run::{Run, read_labels};
use super::{BLOCK, ENDINGS, FIRST_INDEXED_TAG, Index, NO_BARE_GAP, Shape};
use crate::codec::bits::BitReader;
use crate::codec::model::Model;
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{raw_bits, value_of};
use crate::format::lists::{BAD_COUNT, BAD_GAP, COUNTS, Detail, Entry, Extent, GAPS, List};

/// The record of a list that is not empty.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub models: &'a [Model],
    pub tag: u32,
    pub reader: BitReader<'a>,
    pub own: u32,
    pub slots: u32,
}

impl Record<'_> {
    #[inline(always)]
    pub fn has_index(&self) -> bool {
        self.tag >= FIRST_INDEXED_TAG
    }

    /// Fills `list`, which must be empty.
    #[inline(always)]
    pub fn read(
        self,
        region: &Region<'_>,
        extent: Extent,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        match self.has_index() {
            true => Index::parse(self, region)?.read(region, extent, detail, list),
            false => self.read_short(region, extent, detail, list),
        }
    }

    /// The set of the entry for `slot`, if there is one. `scratch` must be empty.
    #[inline]
    pub fn find(self, region: &Region<'_>, slot: u32, scratch: &mut List) -> Decoded<Option<u32>> {
        if self.has_index() {
            let index = Index::parse(self, region)?;
            index.append_block(region, index.block_of(slot), Detail::Sets, scratch)?;
        } else {
            self.read_short(region, Extent::Whole, Detail::Sets, scratch)?;
        }
        Ok(scratch.set_at(slot))
    }

    /// Reads the counts that open the record. There must be from 1 to `most` entries.
    #[inline(always)]
    pub(super) fn read_shape(
        &mut self,
        region: &Region<'_>,
        token: u32,
        most: u64,
    ) -> Decoded<Shape> {
        let count = value_of(token, self.reader.read(raw_bits(token)));
        let splits = self.models[COUNTS].code(token as usize);
        let downward = splits.read(&mut self.reader).value;
        let is_sound = (1..=most).contains(&count) && downward <= count;
        region.require(is_sound, self.reader.end() / 8, BAD_COUNT)?;
        Ok(Shape {
            count: count as usize,
            downward: downward as usize,
        })
    }

    /// Decodes a list without an index: both runs of gaps, the labels, and perhaps a bare gap.
    #[inline(never)]
    fn read_short(
        mut self,
        region: &Region<'_>,
        extent: Extent,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        let (token, ending) = (self.tag / ENDINGS, self.tag % ENDINGS);
        let Shape { count, downward } = self.read_shape(region, token, BLOCK as u64)?;
        let (gaps, mut reader, upward) = (&self.models[GAPS], self.reader, count - downward);
        let is_bare = ending != NO_BARE_GAP;
        let bare_above = usize::from(is_bare && downward == 0);
        let mut up = Run::<false>::new(self.own..self.slots, upward, false);
        let finish = |reader: &BitReader<'_>, room: i64| {
            region.require_within(reader)?;
            region.require(room >= 0, reader.position() / 8, BAD_GAP)
        };

        let needs_no_labels = detail == Detail::Slots && bare_above == 0;
        let stops_early = extent == Extent::Upward && (needs_no_labels || upward == 0);
        let skipped = if stops_early { downward } else { 0 };
        let entries = list.append(count - skipped);
        let above = downward - skipped..count - skipped - bare_above;
        up.read(gaps, &mut reader, &mut entries[above], bare_above);
        if stops_early {
            return finish(&reader, up.room());
        }

        let bare_below = usize::from(is_bare) - bare_above;
        let mut down = Run::<true>::new(0..self.own, downward, false);
        let below = &mut entries[bare_below..downward];
        down.read(gaps, &mut reader, below, bare_below);
        let last = if downward == 0 { count - 1 } else { 0 };
        if is_bare {
            entries[last] = Entry {
                slot: 0,
                set: ending.wrapping_neg(),
            };
        }
        if is_bare || detail == Detail::Sets {
            read_labels(self.models, &mut reader, entries, downward);
        }
        if is_bare {
            entries[last].slot = match downward {
                0 => up.read_bare(&mut reader),
                _ => down.read_bare(&mut reader),
            };
        }
        if extent == Extent::Upward && downward > 0 {
            list.remove_first(downward);
        }
        finish(&reader, up.room().min(down.room()))
    }
}
