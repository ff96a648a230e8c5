//! The two codecs of the names sections that use a model. Their names are decoded all at once.

use super::coder::Decoder;
use super::numbers::AscendingModel;
use super::text::TextModel;
use super::vector::vectorized;
use super::{ITEMS_PER_BYTE, Violation};
use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::model::{Names, limits};
use crate::tasks::run_all_apart;

const MOST_BLOCK_BYTES: u64 = 1 << 27;
/// Starting a model takes as long as decoding so many bytes. Every section may have that many.
const LEAST_BLOCK_BYTES: u64 = 1 << 16;

/// How many integers, or bytes of text, a section of this length may hold.
fn capacity(length: usize) -> u64 {
    LEAST_BLOCK_BYTES + ITEMS_PER_BYTE * length as u64
}

/// Decodes the integers that follow the section's first byte.
pub(crate) fn parse_integers(region: &Region<'_>, count: u64) -> Decoded<Vec<u64>> {
    region.require(
        count <= capacity(region.len()),
        0,
        "there are too many names",
    )?;
    let (mut decoder, mut model) = (
        Decoder::new(region.get(1..region.len() as u64)?),
        AscendingModel::new(),
    );
    let decode = || {
        let mut values = Vec::new();
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..count {
                    values.push(model.code(&mut decoder, 0)?);
                }
                decoder.finish()
            },
        )?;
        Ok(values)
    };
    decode().map_err(|rule| region.invalid(1, rule))
}

/// Names that are coded without any others.
struct Block<'a> {
    count: u64,
    /// The bytes of the names, and one more for each.
    size: u64,
    code: &'a [u8],
}

pub(crate) fn parse_text(region: &Region<'_>, count: u64) -> Decoded<Names> {
    let mut reader = ByteReader::new(region.all()?, region.file_offset());
    let (mut blocks, mut room) = (Vec::new(), capacity(region.len()));
    while !reader.rest().is_empty() {
        let block = Block {
            count: reader.varint()?,
            size: reader.varint()?,
            code: reader.string()?,
        };
        let weight = block.size.max(LEAST_BLOCK_BYTES);
        reader.require(
            weight <= room.min(MOST_BLOCK_BYTES),
            "the names are too long",
        )?;
        reader.require(
            (1..=block.size).contains(&block.count),
            "a block's count of names is out of range",
        )?;
        room -= weight;
        blocks.push(block);
    }
    let total: u64 = blocks.iter().map(|block| block.count).sum();
    reader.require(total == count, "there are not as many names as stated")?;

    let decoded = run_all_apart(&blocks, Block::decode).map_err(|rule| reader.invalid(rule))?;
    let mut names = Names::default();
    for block in decoded {
        block.iter().for_each(|name| names.push(name));
    }
    Ok(names)
}

impl Block<'_> {
    fn decode(&self) -> Result<Names, Violation> {
        let (mut decoder, mut model) =
            (Decoder::new(self.code), TextModel::new(self.size as usize));
        let mut names = Names::default();
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..self.count {
                    match model.code(&mut decoder, &[])? {
                        name if name.len() <= limits::MAX_TEXT_BYTES => names.push(name),
                        _ => return Err("a name is too long"),
                    }
                }
                decoder.finish()
            },
        )?;
        model
            .is_full()
            .then_some(names)
            .ok_or("the names are shorter than stated")
    }
}

#[cfg(feature = "write")]
pub(crate) use write::{write_integers, write_text};

#[cfg(feature = "write")]
mod write {
    use super::*;
    use crate::codec::blob::WriteBytes;
    use crate::parallel::map_in_order;
    use crate::spill::{ListSpool, Store};
    use crate::ultra::coder::Encoder;
    use crate::{Error, Result};

    /// A block ends with the name that brings it to this size, about where its model's table is full.
    const BLOCK_BYTES: usize = 1 << 22;
    /// About the most memory that coding a block takes.
    const TASK_BYTES: usize = 24 << 20;

    /// The code of ascending integers, or `None` if a reader would refuse it.
    pub(crate) fn write_integers(values: &[u64]) -> Option<Vec<u8>> {
        if values.last() == Some(&u64::MAX) {
            return None;
        }
        let (mut encoder, mut model) = (Encoder::new(), AscendingModel::new());
        vectorized(
            #[inline(always)]
            || {
                for &value in values {
                    model.code(&mut encoder, value).ok()?;
                }
                Some(())
            },
        )?;
        Some(encoder.finish()).filter(|code| values.len() as u64 <= capacity(code.len()))
    }

    /// The section for sorted names, or `None` if they would expand further than a reader allows.
    pub(crate) fn write_text(names: &ListSpool<u8>, store: &Store) -> Result<Option<Vec<u8>>> {
        let mut blocks: Vec<Names> = Vec::new();
        names.for_each(|name| {
            match blocks.last_mut() {
                Some(block) if size_of_block(block) < BLOCK_BYTES => block.push(name),
                _ => blocks.push(Names::from_iter([name])),
            }
            Ok(())
        })?;
        let weight = |block| LEAST_BLOCK_BYTES.max(size_of_block(block) as u64);
        let weight: u64 = blocks.iter().map(weight).sum();
        let encode = |block: Names| {
            store.check_cancelled()?;
            encode_block(&block).map_err(|_| Error::CheckFailed)
        };
        let mut section = Vec::new();
        map_in_order(
            blocks,
            store.parallel_tasks(weight as usize, TASK_BYTES),
            encode,
            |block| {
                section.extend(block);
                Ok(())
            },
        )?;
        Ok(Some(section).filter(|section| weight <= capacity(section.len())))
    }

    fn size_of_block(names: &Names) -> usize {
        names.total_bytes() + names.len()
    }

    fn encode_block(names: &Names) -> Result<Vec<u8>, Violation> {
        let (mut encoder, mut model) = (Encoder::new(), TextModel::new(size_of_block(names)));
        vectorized(
            #[inline(always)]
            || {
                for name in names.iter() {
                    model.code(&mut encoder, name)?;
                }
                Ok::<(), Violation>(())
            },
        )?;
        let mut bytes = Vec::new();
        bytes.put_varint(names.len() as u64);
        bytes.put_varint(size_of_block(names) as u64);
        bytes.put_string(&encoder.finish());
        Ok(bytes)
    }
}
