//! Turns the places of rows into [steps](super::steps), and codes them.

use super::steps::{
    ALPHABET, BACKWARD, BLOCK_ROWS, ECHO, FORWARD, NEXT, Walk, context_after, short_words,
};
use crate::Result;
use crate::codec::bits::{BitWriter, low_bits};
use crate::codec::blob::WriteBytes;
use crate::codec::block_writer::parts_at_once;
use crate::codec::encode::{Sink, try_fit};
use crate::codec::entropy::{entropy, log2};
use crate::codec::token::{TOKENS_40, raw_bits, token_of};
use crate::spill::{Block, Spool, SpoolWriter, Store};
use crate::system::parallel::map_in_order;

/// A step is held as its tag above its number.
const TAG_SHIFT: u32 = 56;

/// The steps of one block, and the index of each of its rows.
struct Walked {
    steps: Vec<u64>,
    indices: Vec<u64>,
    /// How many places remained before the block.
    remaining: u64,
}

impl Walked {
    fn new(walk: &mut Walk, places: &[u64]) -> Self {
        let (mut steps, mut indices, remaining) = (
            Vec::<u64>::new(),
            Vec::with_capacity(places.len()),
            walk.remaining.count(),
        );
        for &place in places {
            let (index, last_tag) = (
                walk.index_of(place),
                steps.last().map(|&step| split(step).0),
            );
            let is_echo =
                walk.echo() == Some(place) && (last_tag == Some(ECHO) || index != walk.index);
            let (tag, number) = match index.cmp(&walk.index) {
                _ if is_echo => (ECHO, 0),
                std::cmp::Ordering::Equal => (NEXT, 0),
                std::cmp::Ordering::Greater => (FORWARD, index - walk.index - 1),
                std::cmp::Ordering::Less => (BACKWARD, walk.index - index - 1),
            };
            match steps.last_mut() {
                Some(run) if last_tag == Some(tag) && matches!(tag, NEXT | ECHO) => *run += 1,
                _ => steps.push(u64::from(tag) << TAG_SHIFT | number),
            }
            indices.push(index);
            walk.take(place, index);
        }
        Self {
            steps,
            indices,
            remaining,
        }
    }

    /// About what the steps take.
    fn step_bits(&self) -> f64 {
        let (mut counts, mut raw) = ([0; 4 * TOKENS_40 as usize], 0);
        for (tag, number) in self.steps.iter().map(|&step| split(step)) {
            counts[(tag * TOKENS_40 + token_of(number)) as usize] += 1;
            raw += u64::from(raw_bits(token_of(number)));
        }
        // No word of a prefix code is shorter than a bit.
        entropy(&counts).max(self.steps.len() as f64) + raw as f64
    }

    /// About what the indices take as plain numbers.
    fn index_bits(&self) -> f64 {
        let count = self.indices.len() as u64;
        let bits = |sixteenth: u64| log2(self.remaining - count * (2 * sixteenth + 1) / 32);
        (0..16).map(bits).sum::<f64>() * count as f64 / 16.0
    }
}

#[inline]
fn split(step: u64) -> (u32, u64) {
    ((step >> TAG_SHIFT) as u32, low_bits(step, TAG_SHIFT))
}

/// About the bits that the steps through all of `places` take.
pub(crate) fn estimate_bits(places: &[u64]) -> f64 {
    Walked::new(&mut Walk::new(places.len() as u64, false), places).step_bits()
}

/// A block that waits for the model.
enum Waiting {
    Steps(Block<u64>),
    /// A block of shuffled rows needs no model, so it is coded already.
    Coded(Block<u8>),
}

pub(crate) struct StepWriter<'a> {
    store: &'a Store,
    has_echoes: bool,
    walk: Walk,
    blocks: Vec<Waiting>,
}

impl<'a> StepWriter<'a> {
    pub fn new(rows: u64, has_echoes: bool, store: &'a Store) -> Self {
        Self {
            store,
            has_echoes,
            walk: Walk::new(rows, has_echoes),
            blocks: Vec::new(),
        }
    }

    /// Takes the places of the next rows, which must fill whole blocks unless they are the last.
    pub fn add(&mut self, places: &[u64]) -> Result<()> {
        for places in places.chunks(BLOCK_ROWS as usize) {
            let walked = Walked::new(&mut self.walk, places);
            self.blocks
                .push(match walked.index_bits() < walked.step_bits() {
                    true => Waiting::Coded(self.store.put(code_indices(&walked))?),
                    false => Waiting::Steps(self.store.put(walked.steps)?),
                });
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Spool<u8>> {
        let (mut model, mut section) = (BitWriter::default(), SpoolWriter::new(self.store));
        let width = parts_at_once(self.store);
        let encoders = try_fit(
            &[ALPHABET],
            self.blocks.len(),
            width,
            &mut model,
            |block, sink| match &self.blocks[block] {
                Waiting::Steps(steps) => put_steps(steps, sink),
                Waiting::Coded(_) => Ok(()),
            },
        )?;
        let code = |block: &Waiting| match block {
            Waiting::Coded(bytes) => bytes.to_vec(),
            Waiting::Steps(steps) => {
                let mut bits = BitWriter::default();
                put_steps(steps, &mut Sink::Write(&encoders, &mut bits))?;
                Ok(bits.into_bytes())
            }
        };
        section.push(self.has_echoes.into())?;
        let mut append = |bytes: Vec<u8>| {
            let mut string = Vec::new();
            string.put_string(&bytes);
            section.extend(&string)
        };
        append(model.into_bytes())?;
        map_in_order(&self.blocks, width, code, append)?;
        section.finish()
    }
}

fn put_steps(steps: &Block<u64>, sink: &mut Sink<'_>) -> Result<()> {
    let mut context = 0;
    sink.put_bits(0, 1);
    for (tag, number) in steps.read()?.iter().map(|&step| split(step)) {
        sink.put(0, context, tag, number);
        context = context_after(tag, number);
    }
    Ok(())
}

fn code_indices(walked: &Walked) -> Vec<u8> {
    let mut bits = BitWriter::default();
    bits.write(1, 1);
    for (&index, remaining) in walked.indices.iter().zip((1..=walked.remaining).rev()) {
        let (width, short_count) = short_words(remaining);
        if index < short_count {
            bits.write(index, width);
        } else {
            bits.write((index + short_count) / 2, width);
            bits.write((index + short_count) % 2, 1);
        }
    }
    bits.into_bytes()
}
