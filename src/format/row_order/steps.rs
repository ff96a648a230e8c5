//! The steps that lead from each row's place to the next row's, among the places that remain.

use super::remaining::Remaining;
use crate::codec::bits::{BitReader, bit_length};
use crate::codec::blob::ByteReader;
use crate::codec::model::{Alphabet, Model};
use crate::codec::region::Decoded;
use crate::codec::token::TOKENS_40;

pub(crate) const BLOCK_ROWS: u64 = 1 << 16;
/// An echo needs four bytes of memory for each row.
pub(crate) const MAX_ROWS_WITH_ECHOES: u64 = 1 << 22;
pub(super) const ALPHABET: Alphabet = Alphabet::valued(32, 4, TOKENS_40);

/// A run of rows, each at the first remaining place after that of the row before it.
pub(super) const NEXT: u32 = 0;
/// A run of rows, each at the place that [`Walk::echo`] predicts.
pub(super) const ECHO: u32 = 1;
/// One row, whose index is so much more than that of the row before it.
pub(super) const FORWARD: u32 = 2;
pub(super) const BACKWARD: u32 = 3;

/// The context of the step that follows one with this tag and this number, which is its size less one.
#[inline]
pub(super) fn context_after(tag: u32, number: u64) -> usize {
    (8 * tag + bit_length(number).div_ceil(2).min(7)) as usize
}

/// What both the writer and the reader know of the rows so far.
pub(super) struct Walk {
    pub remaining: Remaining,
    /// The index that the last row had, which is now that of the next remaining place.
    pub index: u64,
    /// The place after the last row's, or 0 before the first row.
    pub after: u64,
    /// If echoes are in use, item `p + 1` is what `after` was once the row that followed place `p`
    /// had come, and 0 until then.
    followers: Vec<u32>,
}

impl Walk {
    pub fn new(rows: u64, has_echoes: bool) -> Self {
        Self {
            remaining: Remaining::new(rows),
            index: 0,
            after: 0,
            followers: vec![0; if has_echoes { rows as usize + 1 } else { 0 }],
        }
    }

    /// Where snapshots list their edges in one order, the place below a row's holds the same edge in
    /// the snapshot before. Whichever edge followed it then is likely to follow now.
    #[inline]
    pub fn echo(&self) -> Option<u64> {
        let below = (self.after as usize)
            .checked_sub(1)
            .filter(|&below| below > 0)?;
        let place = u64::from(*self.followers.get(below)?);
        (place > 0 && self.remaining.contains(place)).then_some(place)
    }

    #[inline]
    pub fn index_of(&self, place: u64) -> u64 {
        if place == self.after {
            self.index
        } else {
            self.remaining.index_of(place)
        }
    }

    #[inline]
    fn place_at(&self, index: u64) -> Option<u64> {
        if index == self.index && self.remaining.contains(self.after) {
            return Some(self.after);
        }
        (index < self.remaining.count()).then(|| self.remaining.place_at(index))
    }

    #[inline]
    pub fn take(&mut self, place: u64, index: u64) {
        self.remaining.remove(place);
        self.arrive(place, index);
    }

    /// Takes the place at each of `indices` in turn, and returns them.
    fn take_at(&mut self, indices: &[u64]) -> Vec<u64> {
        let mut places = Vec::with_capacity(indices.len());
        self.remaining.remove_at(indices, &mut places);
        for (&place, &index) in places.iter().zip(indices) {
            self.arrive(place, index);
        }
        places
    }

    #[inline]
    fn arrive(&mut self, place: u64, index: u64) {
        if let Some(follower) = self.followers.get_mut(self.after as usize) {
            *follower = place as u32 + 1;
        }
        (self.index, self.after) = (index, place + 1);
    }
}

/// For a number below `count` in truncated binary: the bits of the short words, and how many of
/// them there are.
#[inline]
pub(super) fn short_words(count: u64) -> (u32, u64) {
    (count.ilog2(), (2 << count.ilog2()) - count)
}

pub(crate) struct Steps<'a> {
    rows: u64,
    has_echoes: bool,
    model: Model,
    blocks: ByteReader<'a>,
}

impl<'a> Steps<'a> {
    pub(super) fn parse(mut reader: ByteReader<'a>, rows: u64) -> Decoded<Self> {
        let (has_echoes, mut model_bits) = (reader.flag()?, bits_of(reader.string()?));
        let model = Model::parse(&mut model_bits, &ALPHABET)
            .filter(|_| model_bits.position() <= model_bits.end());
        let model = model.ok_or_else(|| reader.invalid("a model is malformed"))?;
        let has_all_blocks = 2 * rows.div_ceil(BLOCK_ROWS) <= reader.rest().len() as u64;
        reader.require(
            has_all_blocks && (!has_echoes || rows <= MAX_ROWS_WITH_ECHOES),
            "a count is out of range",
        )?;
        Ok(Self {
            rows,
            has_echoes,
            model,
            blocks: reader,
        })
    }

    /// The memory that walking the steps of so many rows takes.
    pub fn working_bytes(rows: u64, has_echoes: bool) -> u64 {
        rows / 6 + 4 * rows * u64::from(has_echoes)
    }

    pub fn has_echoes(&self) -> bool {
        self.has_echoes
    }

    /// The places of the rows in the order of the dump, a block at a time.
    pub fn places(&self) -> impl Iterator<Item = Decoded<Vec<u64>>> {
        let (mut walk, mut blocks) = (Walk::new(self.rows, self.has_echoes), self.blocks.clone());
        std::iter::from_fn(move || {
            if walk.remaining.count() == 0 {
                return blocks.finish().err().map(Err);
            }
            Some(blocks.string().and_then(|block| {
                let places = self.decode(bits_of(block), &mut walk);
                places.ok_or_else(|| blocks.invalid("a step leads to no row"))
            }))
        })
    }

    fn decode(&self, mut bits: BitReader<'_>, walk: &mut Walk) -> Option<Vec<u64>> {
        let count = walk.remaining.count().min(BLOCK_ROWS) as usize;
        let is_shuffled = bits.read(1) == 1;
        let places = if is_shuffled {
            let counts = (1..=walk.remaining.count()).rev().take(count);
            let indices = counts.map(|count| read_index(&mut bits, count));
            walk.take_at(&Vec::from_iter(indices))
        } else {
            self.follow_steps(&mut bits, walk, count)?
        };
        (bits.position().div_ceil(8) == bits.end() / 8).then_some(places)
    }

    fn follow_steps(
        &self,
        bits: &mut BitReader<'_>,
        walk: &mut Walk,
        count: usize,
    ) -> Option<Vec<u64>> {
        let (mut places, mut context) = (Vec::with_capacity(count), 0);
        while places.len() < count {
            let mut take = |walk: &mut Walk, place, index| {
                walk.take(place, index);
                places.push(place);
                (places.len() <= count).then_some(())
            };
            let mut go_to = |walk: &mut Walk, index| take(walk, walk.place_at(index)?, index);
            let step = self.model.code(context).read(bits);
            context = context_after(step.tag, step.value);
            match step.tag {
                NEXT => (0..=step.value).try_for_each(|_| go_to(walk, walk.index)),
                FORWARD => go_to(walk, walk.index + step.value + 1),
                BACKWARD => go_to(walk, walk.index.checked_sub(step.value + 1)?),
                _ => (0..=step.value).try_for_each(|_| {
                    let place = walk.echo()?;
                    take(walk, place, walk.index_of(place))
                }),
            }?;
        }
        Some(places)
    }
}

/// Reads a number in truncated binary. Whatever the bits are, it is below `count`.
#[inline]
fn read_index(bits: &mut BitReader<'_>, count: u64) -> u64 {
    let (width, short_count) = short_words(count);
    let word = bits.read(width);
    if word < short_count {
        word
    } else {
        2 * word + bits.read(1) - short_count
    }
}

fn bits_of(bytes: &[u8]) -> BitReader<'_> {
    BitReader::new(bytes, 0..8 * bytes.len() as u64)
}
