//! Names that are text (codec 5 in `spec/ultra.md#names`). They are cut into blocks with a model
//! each, so that several threads can code them.

use super::text_model::TextModel;
use super::{SETUP_BYTES, capacity};
use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::model::{Names, limits};
use crate::system::parallel::{Emit, Window, stream_in_order, thread_count};
use crate::ultra::mixing::Violation;
use crate::ultra::mixing::coder::ArithmeticDecoder;
use crate::ultra::mixing::vector::vectorized;

const MAX_BLOCK_BYTES: u64 = 1 << 27;

/// Consecutive names that are coded independently of all others.
struct TextBlock<'a> {
    count: u64,
    /// The bytes of the names, plus one for the end of each.
    size: u64,
    code: &'a [u8],
}

/// How much of its section's [`capacity`] a block of this size uses.
fn capacity_used(size: u64) -> u64 {
    size.max(SETUP_BYTES)
}

pub(crate) fn parse_text(region: &Region<'_>, count: u64) -> Decoded<Names> {
    let mut reader = ByteReader::new(region.all()?, region.file_offset());
    let (mut blocks, mut room) = (Vec::new(), capacity(region.len()));
    while !reader.rest().is_empty() {
        let block = TextBlock::parse(&mut reader)?;
        let used = capacity_used(block.size);
        reader.require(used <= room.min(MAX_BLOCK_BYTES), "the names are too long")?;
        reader.require(
            (1..=block.size).contains(&block.count),
            "a block's count of names is out of range",
        )?;
        room -= used;
        blocks.push(block);
    }
    let total: u64 = blocks.iter().map(|block| block.count).sum();
    reader.require(total == count, "there are not as many names as stated")?;

    // The pool is not used, since its other tasks may be waiting for these names.
    let window = Window {
        threads: thread_count(),
        results_per_task: 1,
    };
    let decode = |block: &TextBlock<'_>, emit: Emit<'_, _>| emit(block.decode());
    let mut decoded = Vec::new();
    let keep = |block| {
        decoded.push(block);
        Ok(())
    };
    if stream_in_order(blocks.iter().map(|block| (block, 1)), window, decode, keep).is_err() {
        decoded = blocks.iter().map(TextBlock::decode).collect();
    }
    let mut names = Names::default();
    for block in decoded {
        block
            .map_err(|rule| reader.invalid(rule))?
            .iter()
            .for_each(|name| names.push(name));
    }
    Ok(names)
}

/// Decodes one block that is all of `reader`, if it has `count` texts in at most `most_bytes`.
pub(crate) fn decode_block(
    mut reader: ByteReader<'_>,
    count: u64,
    most_bytes: u64,
) -> Option<Names> {
    let block = TextBlock::parse(&mut reader).ok()?;
    let is_valid = reader.rest().is_empty()
        && block.count == count
        && (1..=block.size).contains(&count)
        && block.size <= most_bytes;
    is_valid.then(|| block.decode().ok())?
}

impl<'a> TextBlock<'a> {
    fn parse(reader: &mut ByteReader<'a>) -> Decoded<Self> {
        Ok(Self {
            count: reader.varint()?,
            size: reader.varint()?,
            code: reader.string()?,
        })
    }

    fn decode(&self) -> Result<Names, Violation> {
        let mut decoder = ArithmeticDecoder::new(self.code);
        let (mut model, mut names) = (TextModel::new(self.size as usize), Names::default());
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
pub(crate) use write::{encode_block, write_text};

#[cfg(feature = "write")]
mod write {
    use super::*;
    use crate::codec::blob::WriteBytes;
    use crate::spill::{ListSpool, Store};
    use crate::system::parallel::map_in_order;
    use crate::ultra::mixing::coder::ArithmeticEncoder;
    use crate::{Error, Result};

    /// A block ends with the name that brings it to this size. By then the model's hash table is
    /// about full, so a longer block would gain little.
    const BLOCK_BYTES: usize = 1 << 22;
    /// An estimate of the most memory that coding a block takes.
    const TASK_BYTES: usize = 24 << 20;

    /// Encodes sorted names. Returns `None` if they compress better than a reader allows.
    pub(crate) fn write_text(names: &ListSpool<u8>, store: &Store) -> Result<Option<Vec<u8>>> {
        let mut blocks: Vec<Names> = Vec::new();
        names.for_each(|name| {
            match blocks.last_mut() {
                Some(block) if block_size(block) < BLOCK_BYTES => block.push(name),
                _ => blocks.push(Names::from_iter([name])),
            }
            Ok(())
        })?;
        let sizes = blocks.iter().map(|block| block_size(block) as u64);
        let used: u64 = sizes.map(capacity_used).sum();
        let encode = |block: Names| {
            store.check_cancelled()?;
            encode_block(&block).map_err(Error::check_failed)
        };
        let mut section = Vec::new();
        let threads = store.parallel_tasks(used as usize, TASK_BYTES);
        map_in_order(blocks, threads, encode, |block| {
            section.extend(block);
            Ok(())
        })?;
        Ok(Some(section).filter(|section| used <= capacity(section.len())))
    }

    fn block_size(names: &Names) -> usize {
        names.total_bytes() + names.len()
    }

    pub(crate) fn encode_block(names: &Names) -> Result<Vec<u8>, Violation> {
        let mut encoder = ArithmeticEncoder::new();
        let mut model = TextModel::new(block_size(names));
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
        bytes.put_varint(block_size(names) as u64);
        bytes.put_string(&encoder.finish());
        Ok(bytes)
    }
}
