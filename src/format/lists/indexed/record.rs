//! Decodes one list's record.

use super::run::{Run, find_set, finish, read_labels};
use super::{BLOCK, COUNTED, DEGREES, ENDINGS, FIRST_INDEXED_TAG, Index, NO_BARE_GAP, Shape};
use crate::codec::bits::BitReader;
use crate::codec::model::Model;
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{raw_bits, token_of, unzigzag, value_of};
use crate::format::lists::{BAD_COUNT, COUNTS, Detail, Entry, Extent, GAPS, List};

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
        match self.has_index() {
            true => Index::parse(self, region)?.find(region, slot, scratch),
            false => self.find_in_short(region, slot, scratch),
        }
    }

    /// What the list adds to the degree of a node that it applies to, if that is stored.
    #[inline]
    pub fn degree(mut self, region: &Region<'_>) -> Decoded<Option<i64>> {
        if self.tag < ENDINGS * token_of(COUNTED as u64) {
            return Ok(None);
        }
        let (_, degree) = self.read_head(region)?;
        region.require_within(&self.reader)?;
        Ok(degree)
    }

    /// Reads the counts that open the record, and its degree if it has one.
    #[inline(always)]
    pub(super) fn read_head(&mut self, region: &Region<'_>) -> Decoded<(Shape, Option<i64>)> {
        let (token, most) = match self.has_index() {
            true => (
                self.tag - FIRST_INDEXED_TAG,
                self.reader.remaining().min(self.slots.into()),
            ),
            false => (self.tag / ENDINGS, BLOCK as u64),
        };
        let count = value_of(token, self.reader.read(raw_bits(token)));
        let splits = self.models[COUNTS].code(token as usize);
        let downward = splits.read(&mut self.reader).value;
        let is_sound = (1..=most).contains(&count) && downward <= count;
        region.require(is_sound, self.reader.end() / 8, BAD_COUNT)?;
        let shape = Shape {
            count: count as usize,
            downward: downward as usize,
        };
        let degree = (self.has_index() || shape.count >= COUNTED).then(|| {
            let excess = self.models[DEGREES]
                .code(token as usize)
                .read_wide(&mut self.reader);
            unzigzag(excess.value).wrapping_add(count as i64)
        });
        Ok((shape, degree))
    }

    /// Decodes a list without an index.
    #[inline(never)]
    fn read_short(
        mut self,
        region: &Region<'_>,
        extent: Extent,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        let (shape, _) = self.read_head(region)?;
        let (mut short, upward) = (Short::new(&self, shape), shape.count - shape.downward);
        let needs_labels = upward > 0 && (detail == Detail::Sets || short.is_bare_above());
        if extent == Extent::Upward && !needs_labels {
            short.read_upward(list.append(upward));
            return short.finish(region);
        }
        let entries = list.append(shape.count);
        short.read_upward(&mut entries[shape.downward..]);
        short.read_downward(entries);
        if short.is_bare() || detail == Detail::Sets {
            short.read_rest(entries);
        }
        if extent == Extent::Upward && shape.downward > 0 {
            list.remove_first(shape.downward);
        }
        short.finish(region)
    }

    #[inline(never)]
    fn find_in_short(
        mut self,
        region: &Region<'_>,
        slot: u32,
        scratch: &mut List,
    ) -> Decoded<Option<u32>> {
        let (shape, _) = self.read_head(region)?;
        let (mut short, entries) = (Short::new(&self, shape), scratch.append(shape.count));
        let above = &mut entries[shape.downward..];
        short.read_upward(above);
        let is_absent = || {
            above
                .binary_search_by_key(&slot, |entry| entry.slot)
                .is_err()
        };
        if slot >= self.own && !short.is_bare_above() && is_absent() {
            return short.finish(region).map(|()| None);
        }
        short.read_downward(entries);
        let set = if short.is_bare() {
            short.read_rest(entries);
            scratch.set_at(slot)
        } else {
            find_set(
                self.models,
                &mut short.reader,
                entries,
                shape.downward,
                slot,
            )
        };
        short.finish(region).map(|()| set)
    }
}

/// Decodes the parts of a record without an index, in their order: the upward gaps, the downward
/// gaps, the labels, and perhaps a bare gap.
struct Short<'a> {
    models: &'a [Model],
    reader: BitReader<'a>,
    downward: usize,
    ending: u32,
    up: Run<false>,
    down: Run<true>,
}

impl<'a> Short<'a> {
    #[inline(always)]
    fn new(record: &Record<'a>, Shape { count, downward }: Shape) -> Self {
        Self {
            models: record.models,
            reader: record.reader,
            downward,
            ending: record.tag % ENDINGS,
            up: Run::new(record.own..record.slots, count - downward, false),
            down: Run::new(0..record.own, downward, false),
        }
    }

    #[inline(always)]
    fn is_bare(&self) -> bool {
        self.ending != NO_BARE_GAP
    }

    #[inline(always)]
    fn is_bare_above(&self) -> bool {
        self.is_bare() && self.downward == 0
    }

    /// `above` must be the entries of the upward run.
    #[inline(always)]
    fn read_upward(&mut self, above: &mut [Entry]) {
        let coded = above.len() - usize::from(self.is_bare_above());
        (self.up).read(&self.models[GAPS], &mut self.reader, &mut above[..coded]);
    }

    #[inline(always)]
    fn read_downward(&mut self, entries: &mut [Entry]) {
        let coded = usize::from(self.is_bare()).min(self.downward)..self.downward;
        (self.down).read(&self.models[GAPS], &mut self.reader, &mut entries[coded]);
    }

    #[inline(always)]
    fn read_rest(&mut self, entries: &mut [Entry]) {
        let is_upward = self.downward == 0;
        let last = if is_upward { entries.len() - 1 } else { 0 };
        if self.is_bare() {
            entries[last].set = self.ending.wrapping_neg();
        }
        read_labels(self.models, &mut self.reader, entries, self.downward);
        if self.is_bare() {
            let bits = self.reader.remaining().min(32) as u32;
            let step = (1 << bits | self.reader.read(bits)) as i64;
            // Either run may be the last, so both take a step, and one of the steps is nothing.
            let above = self.up.step(if is_upward { step } else { 0 });
            let below = self.down.step(if is_upward { 0 } else { step });
            entries[last].slot = std::hint::select_unpredictable(is_upward, above, below);
        }
    }

    #[inline(always)]
    fn finish(&self, region: &Region<'_>) -> Decoded<()> {
        finish(region, &self.reader, self.up.room().min(self.down.room()))
    }
}
