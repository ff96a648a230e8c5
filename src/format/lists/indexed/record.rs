//! Decodes one list's record.
//! See "Short records" in `spec/lists.md`.
//!
//! A record's last gap may be *bare*: it has no symbol, since the record's length gives its size.

use std::hint::select_unpredictable;

use super::run::{Run, Search, finish, read_labels};
use super::{
    BLOCK, CANCELS, DEGREES, ENDINGS, FIRST_INDEXED_TAG, MIN_WITH_DEGREE, NEW_SET, NO_BARE_GAP,
    Shape,
};
use crate::codec::bits::BitReader;
use crate::codec::model::{Model, read_with_token};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{token_of, unzigzag};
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

    /// Decodes a list without an index into `list`, which must be empty.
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
        } else if extent == Extent::Upward {
            self.read_short_upward(region, detail, list)
        } else {
            self.read_short(region, detail, list)
        }
    }

    /// Decodes a list of one bare entry, which is the most common kind in a sparse graph.
    #[inline(always)]
    fn read_single(mut self, region: &Region<'_>, extent: Extent, list: &mut List) -> Decoded<()> {
        let downward = self.models[COUNTS].code(1).read(&mut self.reader).value;
        let mut set = (self.tag % ENDINGS).wrapping_neg();
        if self.tag % ENDINGS == NEW_SET {
            set = Labels::set_after(self.models, &mut self.reader, 1);
        }
        region.require_within(&self.reader)?;
        let (own, step) = (i64::from(self.own), read_bare_step(&mut self.reader));
        let slot = select_unpredictable(downward == 0, own - 1 + step, own - step);
        let is_valid = downward <= 1 && (0..self.slots.into()).contains(&slot);
        region.require(is_valid, self.reader.end() / 8, BAD_GAP)?;
        list.push(Entry {
            slot: slot as u32,
            set,
        });
        list.truncate(usize::from((downward == 0) | (extent == Extent::Whole)));
        Ok(())
    }

    /// What the list adds to the degree of a node that it applies to, if that is stored.
    #[inline]
    pub fn degree(mut self, region: &Region<'_>) -> Decoded<Option<i64>> {
        if self.tag < ENDINGS * token_of(MIN_WITH_DEGREE as u64) {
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
        let count = read_with_token(token, &mut self.reader);
        let splits = self.models[COUNTS].code(token as usize);
        let downward = splits.read(&mut self.reader).value;
        let is_valid = (1..=most).contains(&count) && downward <= count;
        region.require(is_valid, self.reader.end() / 8, BAD_COUNT)?;
        let shape = Shape {
            count: count as usize,
            downward: downward as usize,
        };
        if !self.has_index() && shape.count < MIN_WITH_DEGREE {
            return Ok((shape, None));
        }
        let degrees = self.models[DEGREES].code(token as usize);
        let excess = unzigzag(degrees.read_wide(&mut self.reader).value);
        Ok((shape, Some(excess.wrapping_add(count as i64))))
    }

    /// Decodes both runs of a list without an index.
    #[inline(never)]
    fn read_short(&self, region: &Region<'_>, detail: Detail, list: &mut List) -> Decoded<()> {
        let mut short = Short::open(*self, region)?;
        let entries = list.append(short.shape.count);
        let (below, above) = entries.split_at_mut(short.shape.downward);
        let mut up = short.upward_run();
        up.read(short.gaps(), &mut short.record.reader, above);
        let mut down = short.downward_run();
        down.read(short.gaps(), &mut short.record.reader, below);
        let step = short.read_rest(entries, up.labels + down.labels, detail);
        if let Some(step) = step {
            // Either run may be the last, so both take a step, and one of the steps is nothing.
            let is_upward = short.shape.downward == 0;
            let highest = up.step(if is_upward { step } else { 0 });
            let lowest = down.step(if is_upward { 0 } else { step });
            entries[short.last()].slot = select_unpredictable(is_upward, highest, lowest);
        }
        finish(region, &short.record.reader, up.room().min(down.room()))
    }

    /// Decodes the upward run of a list without an index, and as little else as it can.
    #[inline(never)]
    fn read_short_upward(
        &self,
        region: &Region<'_>,
        detail: Detail,
        list: &mut List,
    ) -> Decoded<()> {
        let mut short = Short::open(*self, region)?;
        let entries = list.append(short.shape.count - short.shape.downward);
        let mut up = short.upward_run();
        up.read(short.gaps(), &mut short.record.reader, entries);
        if short.shape.downward == 0 {
            if let Some(step) = short.read_rest(entries, up.labels, detail) {
                entries[short.last()].slot = up.step(step);
            }
        } else if detail == Detail::Sets && up.labels > 0 {
            (short.downward_run()).skip(short.gaps(), &mut short.record.reader);
            read_labels(self.models, &mut short.record.reader, entries, 0, up.labels);
        }
        finish(region, &short.record.reader, up.room())
    }

    /// The set of the entry for `slot` in a list without an index, if there is one.
    #[inline(never)]
    pub fn find(&self, region: &Region<'_>, slot: u32) -> Decoded<Option<u32>> {
        let mut short = Short::open(*self, region)?;
        let set = match slot >= self.own {
            true => short.find_above(slot),
            false => short.find_below(slot),
        };
        region.require_within(&short.record.reader).map(|()| set)
    }
}

/// One more than a bare gap, which is all the bits that are left.
#[inline(always)]
fn read_bare_step(reader: &mut BitReader<'_>) -> i64 {
    let bits = reader.remaining().min(32) as u32;
    (1 << bits | reader.read(bits)) as i64
}

/// A record without an index, past its head. Its parts follow in this order: the upward gaps, the
/// downward gaps, the labels, and perhaps a bare gap.
struct Short<'a> {
    record: Record<'a>,
    shape: Shape,
}

impl<'a> Short<'a> {
    #[inline(always)]
    fn open(mut record: Record<'a>, region: &Region<'_>) -> Decoded<Self> {
        let (shape, _) = record.read_head(region)?;
        Ok(Self { record, shape })
    }

    #[inline(always)]
    fn gaps(&self) -> &'a Model {
        &self.record.models[GAPS]
    }

    /// The tag of the last entry, if its gap is bare.
    #[inline(always)]
    fn bare_tag(&self) -> Option<u32> {
        Some(self.record.tag % ENDINGS).filter(|&ending| ending != NO_BARE_GAP)
    }

    /// The position in the list of the entry that is coded last.
    #[inline(always)]
    fn last(&self) -> usize {
        if self.shape.downward == 0 {
            self.shape.count - 1
        } else {
            0
        }
    }

    #[inline(always)]
    fn upward_run(&self) -> Run<false> {
        let Shape { count, downward } = self.shape;
        Run::new(self.record.own..self.record.slots, count - downward, false)
            .ending_bare(self.bare_tag().is_some() & (downward == 0))
    }

    #[inline(always)]
    fn downward_run(&self) -> Run<true> {
        Run::new(0..self.record.own, self.shape.downward, false)
            .ending_bare(self.bare_tag().is_some() & (self.shape.downward > 0))
    }

    /// Reads what follows the gaps of all `entries`, which have so many `labels`. Returns how far
    /// the last entry lies beyond the one before it, if its gap is bare.
    #[inline(always)]
    fn read_rest(
        &mut self,
        entries: &mut [Entry],
        mut labels: usize,
        detail: Detail,
    ) -> Option<i64> {
        let bare_tag = self.bare_tag();
        if let Some(tag) = bare_tag {
            entries[self.last()].set = tag.wrapping_neg();
            labels += usize::from(tag == NEW_SET);
        }
        let Record { models, reader, .. } = &mut self.record;
        if detail == Detail::Sets {
            read_labels(models, reader, entries, self.shape.downward, labels);
        } else if bare_tag.is_some() {
            Labels::skip(models, reader, labels);
        }
        bare_tag.map(|_| read_bare_step(reader))
    }

    #[inline(always)]
    fn find_above(&mut self, slot: u32) -> Option<u32> {
        let (gaps, mut up) = (self.gaps(), self.upward_run());
        let search = up.search(gaps, &mut self.record.reader, slot);
        let labels = up.labels;
        match search {
            Search::Found(CANCELS) => Some(Entry::CANCELS),
            Search::Found(_) if labels == 0 => Some(0),
            Search::Found(_) => {
                up.skip(gaps, &mut self.record.reader);
                self.downward_run().skip(gaps, &mut self.record.reader);
                Some(self.set_after(labels))
            }
            Search::Exhausted if self.shape.downward == 0 => self.find_bare(up, labels, slot),
            _ => None,
        }
    }

    #[inline(always)]
    fn find_below(&mut self, slot: u32) -> Option<u32> {
        if self.shape.downward == 0 {
            return None;
        }
        let (gaps, mut up) = (self.gaps(), self.upward_run());
        up.skip(gaps, &mut self.record.reader);
        let mut down = self.downward_run();
        let search = down.search(gaps, &mut self.record.reader, slot);
        let labels = up.labels + down.labels;
        match search {
            Search::Found(CANCELS) => Some(Entry::CANCELS),
            Search::Found(_) if labels == 0 => Some(0),
            Search::Found(_) => {
                down.skip(gaps, &mut self.record.reader);
                Some(self.set_after(labels))
            }
            Search::Exhausted => self.find_bare(down, labels, slot),
            Search::Passed => None,
        }
    }

    /// The set of the entry that ends `run`, if that is bare and for `slot`. All other gaps must
    /// have been read, and have so many `labels`.
    #[inline(always)]
    fn find_bare<const DOWNWARD: bool>(
        &mut self,
        mut run: Run<DOWNWARD>,
        labels: usize,
        slot: u32,
    ) -> Option<u32> {
        let tag = self.bare_tag()?;
        let set = self.set_after(labels + usize::from(tag == NEW_SET));
        let is_found = run.step(read_bare_step(&mut self.record.reader)) == slot;
        is_found.then_some(if tag == CANCELS { Entry::CANCELS } else { set })
    }

    #[inline(always)]
    fn set_after(&mut self, labels: usize) -> u32 {
        Labels::set_after(self.record.models, &mut self.record.reader, labels)
    }
}
