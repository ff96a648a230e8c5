//! Which relation set an entry has, where that differs from the entry before.
//! See "Labels" in `spec/lists.md`.
//!
//! A common set has a symbol of its own. Any other is named as one of the last few, by its distance
//! from the last one, or by its number. Such sets are numbered in the order of their first use, so
//! where most are used only once, the distance is mostly 1.

use super::LABELS;
use crate::codec::bits::{BitReader, low_bits};
use crate::codec::model::{Alphabet, Model};
use crate::codec::token::TOKENS_32;

pub(crate) const COMMON_SETS: u32 = 240;
const RECENT_SETS: usize = 8;

const FIRST_RECENT: u32 = COMMON_SETS;
const NUMBERED: u32 = FIRST_RECENT + RECENT_SETS as u32;
const ABOVE: u32 = NUMBERED + 1;
const BELOW: u32 = ABOVE + 1;

/// A label's context is the tag of the one before it. The last context is for a list's first.
const FIRST: u32 = BELOW + 1;
pub(super) const ALPHABET: Alphabet = Alphabet {
    plain_tags: NUMBERED,
    ..Alphabet::valued(FIRST as usize + 1, 3, TOKENS_32)
};

/// The last sets that were not common, as a move-to-front list.
///
/// The sets stay in their cells, and only the digits of `order` move. For example, the order
/// `0x7654_3210` has the latest set in cell 0. Using the set of age 2 makes it `0x7654_3102`.
struct Recent {
    cells: [u32; RECENT_SETS],
    /// One hexadecimal digit for each age, from the lowest: the cell of the set of that age.
    order: u64,
}

impl Recent {
    #[inline(always)]
    fn cell(&self, age: u32) -> usize {
        (self.order >> (4 * age)) as usize % RECENT_SETS
    }

    #[inline(always)]
    fn get(&self, age: u32) -> u32 {
        self.cells[self.cell(age)]
    }

    /// Removes the set of this age, and puts `set` at the front.
    #[inline(always)]
    fn replace(&mut self, age: u32, set: u32) {
        let (cell, younger) = (self.cell(age), low_bits(self.order, 4 * age));
        let older = self.order & u64::MAX << 4 << (4 * age);
        self.order = older | younger << 4 | cell as u64;
        self.cells[cell] = set;
    }
}

/// The age of the set that a label with this tag removes from the recent ones: its own, or else
/// the oldest.
#[inline(always)]
fn replaced_age(tag: u32) -> u32 {
    (tag - FIRST_RECENT).min(RECENT_SETS as u32 - 1)
}

/// What the labels so far say of the next one.
pub(super) struct Labels {
    pub current: u32,
    context: u32,
    recent: Recent,
}

impl Labels {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            current: 0,
            context: FIRST,
            recent: Recent {
                cells: [0; RECENT_SETS],
                order: 0x7654_3210,
            },
        }
    }

    /// Reads the next set. A damaged file can give any number.
    #[inline(always)]
    pub fn read(&mut self, models: &[Model], reader: &mut BitReader<'_>) {
        let symbol = models[LABELS].code(self.context as usize).read(reader);
        if symbol.tag < COMMON_SETS {
            return self.advance(symbol.tag, symbol.tag);
        }
        // The kind of label is hard to predict, so each kind's set is worked out.
        let (value, last) = (symbol.value as u32, self.recent.get(0));
        let sets = [
            self.recent.get(replaced_age(symbol.tag)),
            value,
            last.wrapping_add(value).wrapping_add(1),
            last.wrapping_sub(value).wrapping_sub(1),
        ];
        let set = sets[symbol.tag.saturating_sub(NUMBERED - 1) as usize % sets.len()];
        self.advance(symbol.tag, set);
    }

    /// Reads the first `count` labels of a list, and returns the set that is current after them.
    #[inline(always)]
    pub fn set_after(models: &[Model], reader: &mut BitReader<'_>, count: usize) -> u32 {
        let mut labels = Self::new();
        for _ in 0..count {
            labels.read(models, reader);
        }
        labels.current
    }

    /// Moves `reader` past the first `count` labels of a list, without working out their sets.
    #[inline(always)]
    pub fn skip(models: &[Model], reader: &mut BitReader<'_>, count: usize) {
        let mut context = FIRST;
        for _ in 0..count {
            context = models[LABELS].code(context as usize).read(reader).tag;
        }
    }

    #[cfg(feature = "write")]
    pub fn put(&mut self, sink: &mut crate::codec::encode::Sink<'_>, set: u32) {
        let (context, last) = (self.context as usize, self.recent.get(0));
        let recent =
            || (FIRST_RECENT..NUMBERED).find(|tag| self.recent.get(tag - FIRST_RECENT) == set);
        if let Some(tag) = (set < COMMON_SETS).then_some(set).or_else(recent) {
            sink.put_plain(LABELS, context, tag);
            return self.advance(tag, set);
        }
        let (tag, value) = match set.abs_diff(last) - 1 {
            distance if last == 0 || distance >= set / 4 => (NUMBERED, set),
            distance => (if set > last { ABOVE } else { BELOW }, distance),
        };
        sink.put(LABELS, context, tag, value.into());
        self.advance(tag, set);
    }

    #[inline(always)]
    fn advance(&mut self, tag: u32, set: u32) {
        (self.current, self.context) = (set, tag);
        if tag >= FIRST_RECENT {
            self.recent.replace(replaced_age(tag), set);
        }
    }
}
