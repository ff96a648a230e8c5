//! Names that are searched in place: front-coded in small blocks. Their new bytes are [phrases](super::phrases),
//! or else are each coded by the byte before.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use super::phrases::{self, Phrases};
use crate::codec::bits::BitReader;
use crate::codec::blocks::Blocks;
use crate::codec::model::Alphabet;
use crate::codec::region::{Decoded, Region};
use crate::codec::token::TOKENS_32;
use crate::model::limits;

/// A block has 2 to this power of names. That is also the most that a reader accepts, which bounds
/// how far front coding can expand.
pub(super) const SHIFT: u32 = 5;

const DROPS: usize = 0;
const BYTES: usize = 1;
/// Ends a name, and as a context stands for no byte.
const END: usize = 256;
/// A name's first new byte has as its context the byte that it replaces, plus this.
const REPLACING: usize = END + 1;
const ALPHABETS: [Alphabet; 2] = [
    Alphabet::valued(END + 1, 1, TOKENS_32),
    // A tag and its token, 0 or 1, together give a byte or the end.
    Alphabet::valued(2 * REPLACING, END as u32 / 2 + 1, 2),
];

fn context_of(byte: Option<&u8>) -> usize {
    byte.map_or(END, |&byte| byte.into())
}

pub(super) struct Text {
    blocks: Blocks,
    phrases: Option<Phrases>,
}

impl Text {
    pub fn parse(region: &Region<'_>, count: u64, has_phrases: bool) -> Decoded<Self> {
        let (phrases, at) = has_phrases
            .then(|| Phrases::parse(region))
            .transpose()?
            .unzip();
        let blocks = Blocks::parse(
            region,
            at.unwrap_or(0),
            count,
            if has_phrases {
                &phrases::ALPHABETS
            } else {
                &ALPHABETS
            },
        )?;
        region.require(blocks.shift() <= SHIFT, 0, "blocks of names are too large")?;
        Ok(Self { blocks, phrases })
    }

    /// Turns `name` into the next one of its block, a byte at a time.
    #[inline(always)]
    fn read_name(
        &self,
        region: &Region<'_>,
        reader: &mut BitReader<'_>,
        is_first: bool,
        name: &mut Vec<u8>,
    ) -> Decoded<()> {
        let dropped = if is_first {
            0
        } else {
            self.blocks.models[DROPS]
                .code(context_of(name.last()))
                .read(reader)
                .value
        };
        region.require(
            dropped <= name.len() as u64,
            reader.position() / 8,
            "a name drops more than there is",
        )?;
        let kept = name.len() - dropped as usize;
        let mut context = REPLACING + context_of(name.get(kept));
        name.truncate(kept);
        loop {
            let symbol = self.blocks.models[BYTES].code(context).read(reader);
            context = (2 * symbol.tag + symbol.token) as usize;
            region.require_within(reader)?;
            if context >= END {
                return Ok(());
            }
            name.push(context as u8);
        }
    }

    /// Decodes a block's names into `name`, one after another, and shows each to `visit` with its rank.
    fn walk<T>(
        &self,
        region: &Region<'_>,
        block: u64,
        name: &mut Vec<u8>,
        mut visit: impl FnMut(u64, &[u8]) -> ControlFlow<T>,
    ) -> Decoded<Option<T>> {
        let (mut reader, ranks) = (self.blocks.open(region, block)?, self.blocks.items(block));
        name.clear();
        let mut kept = None;
        for rank in ranks.clone() {
            match &self.phrases {
                Some(phrases) => phrases.read_name(
                    (region, &self.blocks.models),
                    &mut reader,
                    &mut kept,
                    name,
                )?,
                None => self.read_name(region, &mut reader, rank == ranks.start, name)?,
            }
            region.require(
                name.len() <= limits::MAX_TEXT_BYTES,
                reader.position() / 8,
                "a name is too long",
            )?;
            if let ControlFlow::Break(found) = visit(rank, name) {
                return Ok(Some(found));
            }
        }
        region.require(
            reader.remaining() == 0,
            reader.end() / 8,
            "a block has bits left over",
        )?;
        Ok(None)
    }

    pub fn get(&self, region: &Region<'_>, rank: u64, name: &mut Vec<u8>) -> Decoded<()> {
        let stop = |at, _: &[u8]| {
            if at == rank {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        self.walk(region, self.blocks.block_of(rank), name, stop)
            .map(drop)
    }

    pub fn find(&self, region: &Region<'_>, wanted: &[u8]) -> Decoded<Option<u64>> {
        let mut name = Vec::new();
        let starts_before = |block| {
            self.get(region, self.blocks.items(block).start, &mut name)?;
            Ok(name.as_slice() <= wanted)
        };
        let Some(block) = self.blocks.search(starts_before)? else {
            return Ok(None);
        };
        self.walk(region, block, &mut name, |rank, name| {
            match name.cmp(wanted) {
                Ordering::Less => ControlFlow::Continue(()),
                found => ControlFlow::Break(found.is_eq().then_some(rank)),
            }
        })
        .map(Option::flatten)
    }

    pub fn for_each(&self, region: &Region<'_>, mut visit: impl FnMut(&[u8])) -> Decoded<()> {
        let (mut name, mut room) = (
            Vec::new(),
            self.phrases
                .as_ref()
                .map_or(u64::MAX, |phrases| phrases.most_bytes),
        );
        for block in 0..self.blocks.len() {
            let excess = self.walk(region, block, &mut name, |_, name| {
                let Some(rest) = room.checked_sub(name.len() as u64) else {
                    return ControlFlow::Break(());
                };
                room = rest;
                visit(name);
                ControlFlow::Continue(())
            })?;
            region.require(excess.is_none(), 0, "the names are too long")?;
        }
        Ok(())
    }
}

/// The chunks of `names` must hold whole blocks.
#[cfg(feature = "write")]
pub(super) fn write(
    names: &crate::spill::ListSpool<u8>,
    store: &crate::spill::Store,
) -> crate::Result<crate::spill::Spool<u8>> {
    let writer = crate::codec::block_writer::BlockWriter::new(&ALPHABETS, SHIFT, store);
    writer.write(names.chunks().len(), |chunk, blocks| {
        let names = names.chunks()[chunk].load()?;
        blocks.put_items(0..names.len(), |block, sink| {
            let mut previous = None;
            for name in block.map(|index| &names[index]) {
                put_name(sink, previous.replace(name), name);
            }
        });
        Ok(())
    })
}

/// `previous` is the name before it in its block.
#[cfg(feature = "write")]
#[inline]
fn put_name(sink: &mut crate::codec::encode::Sink<'_>, previous: Option<&[u8]>, name: &[u8]) {
    let mut replaced = None;
    let mut new_bytes = name;
    if let Some(previous) = previous {
        let kept = crate::model::shared_prefix(previous, name);
        let dropped = (previous.len() - kept) as u64;
        sink.put(DROPS, context_of(previous.last()), 0, dropped);
        (replaced, new_bytes) = (previous.get(kept), &name[kept..]);
    }
    let mut context = REPLACING + context_of(replaced);
    for symbol in new_bytes.iter().map(|&byte| byte.into()).chain([END]) {
        sink.put(BYTES, context, symbol as u32 / 2, symbol as u64 % 2);
        context = symbol;
    }
}
