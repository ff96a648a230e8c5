//! Decodes one list's record.

use std::hint::select_unpredictable;

use super::run::{Run, find_set, finish, read_labels};
use super::{
    BLOCK, COUNTED, DEGREES, ENDINGS, FIRST_INDEXED_TAG, Index, NEW_SET, NO_BARE_GAP, Shape,
};
use crate::codec::bits::BitReader;
use crate::codec::model::Model;
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{raw_bits, token_of, unzigzag, value_of};
use crate::format::lists::labels::Labels;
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
        if self.tag / ENDINGS == 1 && self.tag % ENDINGS != NO_BARE_GAP {
            self.read_single(region, extent, list)
        } else if self.has_index() {
            Index::parse(self, region)?.read(region, extent, detail, list)
        } else {
            self.read_short(region, extent, detail, list)
        }
    }

    /// Decodes a list of one bare entry, which is the most common kind in a sparse graph.
    #[inline(always)]
    fn read_single(mut self, region: &Region<'_>, extent: Extent, list: &mut List) -> Decoded<()> {
        let downward = self.models[COUNTS].code(1).read(&mut self.reader).value;
        let mut set = (self.tag % ENDINGS).wrapping_neg();
        if self.tag % ENDINGS == NEW_SET {
            let mut labels = Labels::new();
            labels.read(self.models, &mut self.reader);
            set = labels.current;
        }
        region.require_within(&self.reader)?;
        let (own, step) = (i64::from(self.own), read_bare_step(&mut self.reader));
        let slot = select_unpredictable(downward == 0, own - 1 + step, own - step);
        let is_sound = downward <= 1 && (0..self.slots.into()).contains(&slot);
        region.require(is_sound, self.reader.end() / 8, BAD_GAP)?;
        list.push(Entry {
            slot: slot as u32,
            set,
        });
        list.truncate(usize::from((downward == 0) | (extent == Extent::Whole)));
        Ok(())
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
            short.read_upward(list.append(upward), None);
            return short.finish(region);
        }
        let entries = list.append(shape.count);
        short.read_upward(&mut entries[shape.downward..], None);
        short.read_downward(entries, None);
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
        let (is_upward, downward) = (slot >= self.own, shape.downward);
        let run = if is_upward {
            shape.count - downward
        } else {
            downward
        };
        let may_have = run > 0
            && short.read_upward(&mut entries[downward..], is_upward.then_some(slot))
            && (!is_upward || short.is_bare_above() || short.up.has_reached(slot))
            && short.read_downward(entries, (!is_upward).then_some(slot));
        let is_reached = if is_upward {
            short.up.has_reached(slot)
        } else {
            short.down.has_reached(slot)
        };
        let set = if !may_have {
            None
        } else if is_reached || !short.is_bare() {
            let skipped = usize::from(short.is_bare() && downward > 0);
            let coded = &entries[skipped..shape.count - usize::from(short.is_bare_above())];
            find_set(
                self.models,
                &mut short.reader,
                coded,
                downward - skipped,
                slot,
            )
        } else {
            short.read_rest(entries);
            scratch.set_at(slot)
        };
        short.finish(region).map(|()| set)
    }
}

/// One more than a bare gap, which is all the bits that are left.
#[inline(always)]
fn read_bare_step(reader: &mut BitReader<'_>) -> i64 {
    let bits = reader.remaining().min(32) as u32;
    (1 << bits | reader.read(bits)) as i64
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

    /// `above` must be the entries of the upward run. The rest is as for [`Run::read`].
    #[inline(always)]
    fn read_upward(&mut self, above: &mut [Entry], sought: Option<u32>) -> bool {
        let coded = above.len() - usize::from(self.is_bare_above());
        (self.up).read(
            &self.models[GAPS],
            &mut self.reader,
            &mut above[..coded],
            sought,
        )
    }

    #[inline(always)]
    fn read_downward(&mut self, entries: &mut [Entry], sought: Option<u32>) -> bool {
        let coded = usize::from(self.is_bare()).min(self.downward)..self.downward;
        (self.down).read(
            &self.models[GAPS],
            &mut self.reader,
            &mut entries[coded],
            sought,
        )
    }

    #[inline(always)]
    fn read_rest(&mut self, entries: &mut [Entry]) {
        let is_upward = self.downward == 0;
        let last = if is_upward { entries.len() - 1 } else { 0 };
        if self.is_bare() {
            entries[last].set = self.ending.wrapping_neg();
        }
        let labels = self.up.labels + self.down.labels + usize::from(self.ending == NEW_SET);
        read_labels(
            self.models,
            &mut self.reader,
            entries,
            self.downward,
            labels,
        );
        if self.is_bare() {
            let step = read_bare_step(&mut self.reader);
            // Either run may be the last, so both take a step, and one of the steps is nothing.
            let above = self.up.step(if is_upward { step } else { 0 });
            let below = self.down.step(if is_upward { 0 } else { step });
            entries[last].slot = select_unpredictable(is_upward, above, below);
        }
    }

    #[inline(always)]
    fn finish(&self, region: &Region<'_>) -> Decoded<()> {
        finish(region, &self.reader, self.up.room().min(self.down.room()))
    }
}
