//! Which relation set an entry has, where that differs from the entry before.
//!
//! A common set has a symbol of its own. Any other is named as one of the last few, by its distance
//! from the last one, or by its number. Those are numbered in the order of their first use, so
//! where most sets are used but once, the distance is mostly 1.

use super::LABELS;
use crate::codec::bits::BitReader;
use crate::codec::model::{Alphabet, Model};
use crate::codec::token::TOKENS_32;

pub(crate) const COMMON_SETS: u32 = 240;
const RECENT_SETS: usize = 8;

const FIRST_RECENT: u32 = COMMON_SETS;
const NUMBERED: u32 = FIRST_RECENT + RECENT_SETS as u32;
const ABOVE: u32 = NUMBERED + 1;
const BELOW: u32 = NUMBERED + 2;

/// A label's context is the tag of the one before it. The last context is for a list's first.
const FIRST: u32 = BELOW + 1;
pub(super) const ALPHABET: Alphabet = Alphabet {
    plain_tags: NUMBERED,
    ..Alphabet::valued(FIRST as usize + 1, 3, TOKENS_32)
};

pub(super) struct Labels {
    pub current: u32,
    context: u32,
    /// The last sets that were not common, the latest first.
    recent: [u32; RECENT_SETS],
}

impl Labels {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            current: 0,
            context: FIRST,
            recent: [0; RECENT_SETS],
        }
    }

    /// Reads the next set. A damaged file can give any number.
    #[inline(always)]
    pub fn read(&mut self, models: &[Model], reader: &mut BitReader<'_>) {
        let symbol = models[LABELS].code(self.context as usize).read(reader);
        if symbol.tag < COMMON_SETS {
            return self.advance(symbol.tag, symbol.tag);
        }
        let value = symbol.value as u32;
        let set = match symbol.tag {
            FIRST_RECENT..NUMBERED => self.recent[(symbol.tag - FIRST_RECENT) as usize],
            NUMBERED => value,
            ABOVE => self.recent[0].wrapping_add(value).wrapping_add(1),
            _ => self.recent[0].wrapping_sub(value).wrapping_sub(1),
        };
        self.advance(symbol.tag, set);
    }

    #[cfg(feature = "write")]
    pub fn put(&mut self, sink: &mut crate::codec::encode::Sink<'_>, set: u32) {
        let (context, last) = (self.context as usize, self.recent[0]);
        let recent = || {
            self.recent
                .iter()
                .position(|&other| other == set)
                .map(|age| FIRST_RECENT + age as u32)
        };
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
        if let Some(age) = tag.checked_sub(FIRST_RECENT) {
            let old = self.recent;
            self.recent = std::array::from_fn(|at| {
                if at == 0 {
                    set
                } else if at as u32 <= age {
                    old[at - 1]
                } else {
                    old[at]
                }
            });
        }
    }
}
