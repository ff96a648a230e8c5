//! Names whose new bytes are phrases from one table (codec 7 in `spec/sections.md#names`).
//!
//! A phrase is a byte, the end of a name, or two phrases joined. Phrases are numbered from the
//! commonest, so the usual code for numbers suits them. Decoding one is a look-up and a copy.

#[cfg(feature = "write")]
mod learn;
#[cfg(feature = "write")]
mod parser;
#[cfg(feature = "write")]
pub(super) mod write;

use std::ops::Range;

use crate::codec::bits::BitReader;
use crate::codec::blob::expansion_limit;
use crate::codec::model::{Alphabet, Model};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::TOKENS_32;
use crate::model::limits;

const MAX_PHRASES: usize = 1 << 16;
const COUNT_BITS: u32 = 16;
const MAX_PHRASE_BYTES: usize = 255;
/// The value of the phrase that ends a name. Those below it are bytes.
const END: u16 = 256;

// The table's symbols. A pair's second phrase has the context 1.
const SINGLE: u32 = 0;
const PAIR: u32 = 1;
const TABLE: Alphabet = Alphabet::valued(2, 2, TOKENS_32);

/// The model of how many bytes a name keeps of the last. Its context is how many that one kept.
const KEPT: usize = 0;
const KEPT_CONTEXTS: usize = 64;
/// Each count below this is a tag of its own.
const SHORT_KEPT: u32 = 192;
/// The model of phrases. Its contexts are a block's first phrase, any other name's first, and the rest.
const PHRASE: usize = 1;
pub(super) const ALPHABETS: [Alphabet; 2] = [
    Alphabet {
        contexts: KEPT_CONTEXTS,
        plain_tags: SHORT_KEPT,
        valued_tags: 1,
        tokens: TOKENS_32,
    },
    Alphabet::valued(3, 1, TOKENS_32),
];

/// A copy of this fixed size needs no call to `memcpy`, so it is used for any phrase that it covers.
const SHORT_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Definition {
    Single(u16),
    Pair(u16, u16),
}

/// Where a phrase's bytes are, and whether it ends a name.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    len: u8,
    ends: bool,
}

pub(super) struct Phrases {
    spans: Vec<Span>,
    /// The bytes of all phrases, and then [`SHORT_BYTES`] more.
    bytes: Vec<u8>,
    /// The most bytes in all names together.
    pub most_bytes: u64,
}

impl Phrases {
    /// Reads the table that opens `region`, and returns the offset after it too.
    pub fn parse(region: &Region<'_>) -> Decoded<(Self, u64)> {
        let end = 4 + u64::from(region.u32(0)?);
        let mut bits = region.bits(32..8 * end)?;
        let table = parse_definitions(&mut bits)
            .filter(|_| bits.position() <= bits.end() && bits.remaining() < 8);
        let phrases = table.and_then(|table| Self::expand(&table, expansion_limit(region.len())));
        Ok((
            phrases.ok_or_else(|| region.invalid(4, "the table of phrases is malformed"))?,
            end,
        ))
    }

    fn expand(table: &[Definition], most_bytes: u64) -> Option<Self> {
        let (mut spans, mut bytes) = (vec![None; table.len()], Vec::new());
        let expand = |index| expand(table, index, MAX_PHRASE_BYTES + 1, &mut spans, &mut bytes);
        let spans = (0..table.len()).map(expand).collect::<Option<_>>()?;
        bytes.extend([0; SHORT_BYTES]);
        Some(Self {
            spans,
            bytes,
            most_bytes,
        })
    }

    /// Turns `name` into the next one of its block. `kept` is how much the last one kept, if there was one.
    #[inline(always)]
    pub fn read_name(
        &self,
        (region, models): (&Region<'_>, &[Model]),
        reader: &mut BitReader<'_>,
        kept: &mut Option<usize>,
        name: &mut Vec<u8>,
    ) -> Decoded<()> {
        let mut code = models[PHRASE].code(kept.is_some().into());
        let length = kept.map_or(0, |last| {
            let symbol = models[KEPT].code(last.min(KEPT_CONTEXTS - 1)).read(reader);
            symbol.tag as usize + symbol.value as usize
        });
        region.require(
            length <= name.len(),
            reader.position() / 8,
            "a name keeps more than there is",
        )?;
        name.truncate(length);
        *kept = Some(length);
        loop {
            let span = self.spans.get(code.read(reader).value as usize);
            let Some(&Span { start, len, ends }) = span.filter(|_| {
                reader.position() <= reader.end() && name.len() <= limits::MAX_TEXT_BYTES
            }) else {
                return Err(region.invalid(reader.end() / 8, "a name's phrases are out of range"));
            };
            let (phrase, end) = (&self.bytes[start as usize..], name.len() + usize::from(len));
            match phrase.first_chunk::<SHORT_BYTES>() {
                Some(chunk) if usize::from(len) <= SHORT_BYTES => {
                    name.extend_from_slice(chunk);
                    name.truncate(end);
                }
                _ => name.extend_from_slice(&phrase[..len.into()]),
            }
            if ends {
                return Ok(());
            }
            code = models[PHRASE].code(2);
        }
    }
}

fn parse_definitions(bits: &mut BitReader<'_>) -> Option<Vec<Definition>> {
    let (count, model) = (bits.read(COUNT_BITS) + 1, Model::parse(bits, &TABLE)?);
    let definition = |_| {
        let first = model.code(0).read(bits);
        let value = u16::try_from(first.value).ok()?;
        if first.tag == SINGLE {
            return (value <= END).then_some(Definition::Single(value));
        }
        let second = model.code(1).read(bits);
        Some(Definition::Pair(
            value,
            u16::try_from(second.value)
                .ok()
                .filter(|_| second.tag == PAIR)?,
        ))
    };
    (0..count).map(definition).collect()
}

/// Spells out a phrase, unless that has been done. One that holds itself runs out of `depth`.
fn expand(
    table: &[Definition],
    index: usize,
    depth: usize,
    spans: &mut [Option<Span>],
    bytes: &mut Vec<u8>,
) -> Option<Span> {
    if let Some(span) = *spans.get(index)? {
        return Some(span);
    }
    let range = |span: Span| -> Range<usize> {
        span.start as usize..span.start as usize + usize::from(span.len)
    };
    let span = match table[index] {
        Definition::Single(value) => {
            bytes.push(value as u8);
            Span {
                start: bytes.len() as u32 - 1,
                len: (value != END).into(),
                ends: value == END,
            }
        }
        Definition::Pair(left, right) => {
            let left = expand(table, left.into(), depth.checked_sub(1)?, spans, bytes)
                .filter(|left| !left.ends)?;
            let right = expand(table, right.into(), depth - 1, spans, bytes)?;
            let span = Span {
                start: bytes.len() as u32,
                len: left.len.checked_add(right.len)?,
                ends: right.ends,
            };
            bytes.extend_from_within(range(left));
            bytes.extend_from_within(range(right));
            span
        }
    };
    spans[index] = Some(span);
    Some(span)
}
