//! Blocks in which any one item, a record, is found without decoding the others.
//!
//! A block opens with each record's tag and length, and the records fill it from its end backwards.
//! So finding a record takes only the lengths up to its own.

use super::bits::BitReader;
use super::blocks::Blocks;
use super::model::{Alphabet, Model};
use super::region::{Decoded, Region};
use super::token::TOKENS_40;

pub(crate) const TAGS: u32 = 128;
/// A record's context is the tag before it, over this.
const TAGS_PER_CONTEXT: u32 = 2;
const LENGTHS: Alphabet = Alphabet {
    table_bits: 10,
    ..Alphabet::valued((TAGS / TAGS_PER_CONTEXT) as usize, TAGS, TOKENS_40)
};

pub(crate) struct Records {
    pub blocks: Blocks,
    lengths: Model,
}

/// Where the last record was found, so that a later one in its block is found from there.
#[derive(Clone, Default)]
pub(crate) struct Bookmark<'a> {
    /// Holds the lengths that are still to be read, then their records.
    reader: BitReader<'a>,
    /// The records that are left in the block.
    left: std::ops::Range<u64>,
    tag: u32,
}

impl Records {
    pub fn parse(region: &Region<'_>, count: u64, alphabets: &[Alphabet]) -> Decoded<Self> {
        let mut blocks = Blocks::parse(region, 0, count, &[alphabets, &[LENGTHS]].concat())?;
        let lengths = blocks.models.remove(alphabets.len());
        Ok(Self { blocks, lengths })
    }

    /// The tag and the bits of the record at `index`, which must be one of ours.
    #[inline(always)]
    pub fn find<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        index: u64,
    ) -> Decoded<(u32, BitReader<'a>)> {
        if !bookmark.left.contains(&index) {
            let block = self.blocks.block_of(index);
            *bookmark = Bookmark {
                reader: self.blocks.open(region, block)?,
                left: self.blocks.items(block),
                tag: 0,
            };
        }
        let (mut reader, mut tag, mut passed, mut length) = (bookmark.reader, bookmark.tag, 0, 0);
        for _ in bookmark.left.start..index + 1 {
            let symbol = self
                .lengths
                .read(&mut reader, (tag / TAGS_PER_CONTEXT) as usize);
            (tag, length) = (symbol.tag, symbol.value);
            passed += length;
        }
        let needed = reader.position() + passed;
        let fits = if index + 1 == bookmark.left.end {
            needed == reader.end()
        } else {
            needed <= reader.end()
        };
        region.require(fits, reader.end() / 8, "records do not fill their block")?;
        reader.split_off_end(passed - length);
        let record = reader.split_off_end(length);
        (bookmark.reader, bookmark.tag, bookmark.left.start) = (reader, tag, index + 1);
        Ok((tag, record))
    }
}

#[cfg(feature = "write")]
pub(crate) mod write {
    use std::ops::Range;

    use rayon::prelude::*;

    use super::*;
    use crate::codec::bits::{BitWriter, bit_length};
    use crate::codec::blocks::write::{BATCH, assemble, span};
    use crate::codec::encode::{Sink, fit};

    /// Blocks hold up to 32 records, and fewer if their offsets then stay below this share.
    const OFFSET_SHARE: u64 = 64;
    const MAX_SHIFT: u32 = 5;

    /// The records of one batch, coded but not yet in blocks.
    struct Batch {
        bytes: Vec<u8>,
        records: Vec<(u32, Range<u64>)>,
    }

    /// Codes `count` records. `spell` puts one, and returns its tag.
    pub fn records(
        alphabets: &[Alphabet],
        count: usize,
        spell: impl Fn(usize, &mut Sink<'_>) -> u32 + Sync,
    ) -> Vec<u8> {
        let mut head = BitWriter::default();
        let encoders = fit(alphabets, count, &mut head, |index, sink| {
            _ = spell(index, sink)
        });
        let code_batch = |batch| {
            let mut bits = BitWriter::default();
            let code = |index| {
                let start = bits.len();
                (
                    spell(index, &mut Sink::Write(&encoders, &mut bits)),
                    start..bits.len(),
                )
            };
            Batch {
                records: span(batch, BATCH, count).map(code).collect(),
                bytes: bits.into_bytes(),
            }
        };
        let batches: Vec<Batch> = (0..count.div_ceil(BATCH))
            .into_par_iter()
            .map(code_batch)
            .collect();

        let bits: u64 = batches
            .iter()
            .map(|batch| 8 * batch.bytes.len() as u64)
            .sum();
        let is_cheap = |shift: &u32| {
            (count as u64 >> shift) * u64::from(bit_length(bits)) * OFFSET_SHARE <= bits
        };
        let shift = (0..MAX_SHIFT).find(is_cheap).unwrap_or(MAX_SHIFT);
        let block = |block: usize| {
            let (batch, first) = (&batches[(block << shift) / BATCH], (block << shift) % BATCH);
            (
                &batch.bytes,
                &batch.records[first..batch.records.len().min(first + (1 << shift))],
            )
        };
        let spell_lengths = |index, sink: &mut Sink<'_>| {
            let mut previous = 0;
            for (tag, bits) in block(index).1 {
                sink.put(
                    0,
                    (previous / TAGS_PER_CONTEXT) as usize,
                    *tag,
                    bits.end - bits.start,
                );
                previous = *tag;
            }
        };
        let lengths = fit(
            &[LENGTHS],
            count.div_ceil(1 << shift),
            &mut head,
            spell_lengths,
        );
        assemble(head, count, shift, |index, out| {
            spell_lengths(index, &mut Sink::Write(&lengths, out));
            let (bytes, records) = block(index);
            records
                .iter()
                .rev()
                .for_each(|(_, bits)| out.copy(BitReader::new(bytes, bits.clone())));
        })
    }
}
