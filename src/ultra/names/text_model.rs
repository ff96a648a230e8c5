//! The model of sorted names (`spec/ultra.md#a-block-of-text`).
//!
//! Names are front coded: each starts with the length of the prefix that it shares with the one
//! before. Its other bytes are coded bit by bit, in the manner of PAQ, from the bit histories of
//! seven hashed contexts and from a match model.

use crate::codec::token::{unzigzag, zigzag};
use crate::ultra::mixing::Violation;
use crate::ultra::mixing::coder::BitCoder;
use crate::ultra::mixing::math::hash;
use crate::ultra::mixing::network::{Features, Network};
use crate::ultra::mixing::numbers::{NumberBit, code_number};
use crate::ultra::mixing::quantize::{both, fine};

const CONTEXTS: usize = 7;
const BUCKET_BITS: u32 = 18;
const MATCH_BITS: u32 = 18;

/// A symbol is a byte or this, which ends a name. As a context it means that there is no byte.
const END: u32 = 256;

/// What one context has seen of one nibble. Slot 0 is for the decision whether the name ends, and
/// slots 1 to 15 are a binary tree over the nibble's bits.
///
/// A slot's high byte is a check, which detects most hash collisions. Its low byte is a bit
/// history: a 1, and then the last seven decisions at most. So `0b1_001` means no, no, yes.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Bucket([u16; 16]);

pub(super) struct TextModel {
    /// The names so far, each followed by a 0, and then the start of the current one.
    text: Vec<u8>,
    /// The most bytes that `text` may have.
    limit: usize,
    /// Where the previous name and the current one start in `text`.
    previous: usize,
    start: usize,
    /// The last prefix length that was coded.
    prefix_length: u32,
    buckets: Vec<Bucket>,
    /// The match model's table: for a hash of five bytes, the position that last followed them, or
    /// 0.
    positions: Vec<u32>,
    /// The position of the byte that the match model predicts, or 0 if it has no match.
    matched: usize,
    /// How many bytes in a row the match has predicted.
    match_length: u32,
    /// A hash of the letters of the current word, whatever their case.
    word: u32,
    prefix_network: Network,
    byte_network: Network,
}

/// The contexts that all decisions about one symbol share.
struct SymbolContexts {
    hashes: [u32; CONTEXTS],
    last_byte: u32,
    /// Twice the previous name's symbol in this column, plus 1 in the first column after the
    /// prefix. There the symbol must be greater than that one, since the names are sorted.
    above: u32,
    /// The byte that the match model predicts, or [`END`] if it has no match.
    expected: u32,
}

impl TextModel {
    /// The names may have `limit` bytes in all, where the end of each counts as one.
    pub fn new(limit: usize) -> Self {
        Self {
            text: Vec::new(),
            limit,
            previous: 0,
            start: 0,
            prefix_length: 0,
            buckets: vec![Bucket([0; 16]); 1 << BUCKET_BITS],
            positions: vec![0; 1 << MATCH_BITS],
            matched: 0,
            match_length: 0,
            word: 0,
            prefix_network: Network::new(),
            byte_network: Network::new(),
        }
    }

    /// Whether the names so far have exactly as many bytes as the limit.
    pub fn is_full(&self) -> bool {
        self.text.len() == self.limit
    }

    /// Codes the next name, and returns it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, actual: &[u8]) -> Result<&[u8], Violation> {
        self.prefix_length = self.code_prefix_length(coder, actual)?;
        let prefix = self.previous..self.previous + self.prefix_length as usize;
        self.text.extend_from_within(prefix);
        (self.matched, self.match_length, self.word) = (0, 0, 0);
        while self.text.len() < self.limit {
            let column = self.text.len() - self.start;
            let contexts = self.start_symbol(column);
            let symbol = self.code_symbol(coder, symbol_at(actual, column), &contexts);
            // The cast turns `END` into the 0 that follows each name.
            self.push(symbol as u8);
            if symbol == END {
                (self.previous, self.start) = (self.start, self.text.len());
                return Ok(self.previous_name());
            }
        }
        Err("the names are longer than stated")
    }

    fn previous_name(&self) -> &[u8] {
        &self.text[self.previous..self.start.saturating_sub(1)]
    }

    /// Codes how many bytes the name shares with the previous one. Sorted names mostly differ near
    /// where the last two did, so this is coded as the difference from the last prefix length.
    fn code_prefix_length(
        &mut self,
        coder: &mut impl BitCoder,
        actual: &[u8],
    ) -> Result<u32, Violation> {
        let previous = self.previous_name();
        let shared = previous.iter().zip(actual).take_while(|(a, b)| a == b);
        let (length, last_prefix) = (previous.len() as u32, self.prefix_length);
        let suffix_length = length - last_prefix;
        let first_of_suffix = symbol_at(previous, last_prefix as usize);
        let last_byte = previous.last().map_or(END, |&byte| byte.into());
        let difference = code_number(
            zigzag(shared.count() as i64 - i64::from(last_prefix)),
            |bit, NumberBit { kind, threshold }| {
                let step = kind << 16 | threshold.min(65_535) as u32;
                let features = Features {
                    categorical: [kind],
                    hashed: [
                        (step, last_prefix),
                        (step, suffix_length),
                        (step, first_of_suffix),
                        (step, hash(last_byte, suffix_length)),
                    ],
                    continuous: [],
                    prior: 0,
                };
                self.prefix_network.code(coder, bit, features)
            },
        );
        let prefix = u64::from(last_prefix).checked_add_signed(unzigzag(difference));
        match prefix {
            Some(prefix) if prefix <= length.into() => Ok(prefix as u32),
            _ => Err("a name's prefix is longer than the name before it"),
        }
    }

    /// Looks for a match if there is none, and returns the contexts of the symbol in `column`.
    #[inline(always)]
    fn start_symbol(&mut self, column: usize) -> SymbolContexts {
        let tail = &self.text[self.text.len().saturating_sub(6)..];
        let recent = tail
            .iter()
            .fold(0_u64, |recent, &byte| recent << 8 | u64::from(byte));
        // These are the last four bytes, and the two before them.
        let (low, high) = (recent as u32, (recent >> 32) as u32);
        let position = &mut self.positions[(hash(low, high % 256) >> (32 - MATCH_BITS)) as usize];
        if self.matched == 0 {
            self.matched = *position as usize;
        }
        *position = self.text.len() as u32;
        let is_first = column == self.prefix_length as usize;
        let above = 2 * symbol_at(self.previous_name(), column) + u32::from(is_first);
        SymbolContexts {
            // The contexts are the last 1, 2, 3, 4 and 6 bytes, the word, and the column.
            hashes: [
                hash(low % (1 << 8), 0),
                hash(low % (1 << 16), 1),
                hash(low % (1 << 24), 2),
                hash(low, 3),
                hash(low, 4 + 8 * high),
                hash(self.word, 5),
                hash(above, 6 + 8 * column.min(255) as u32),
            ],
            last_byte: low % 256,
            above,
            expected: match self.matched {
                0 => END,
                matched => symbol_at(&self.text, matched),
            },
        }
    }

    /// Appends a byte, and brings the match and the word up to date.
    #[inline(always)]
    fn push(&mut self, byte: u8) {
        let was_predicted = self.matched > 0 && self.text.get(self.matched) == Some(&byte);
        (self.matched, self.match_length) = if was_predicted {
            (self.matched + 1, self.match_length + 1)
        } else {
            (0, 0)
        };
        self.word = if byte.is_ascii_alphabetic() || byte >= 128 {
            hash(self.word, (byte | 32).into())
        } else {
            0
        };
        self.text.push(byte);
    }

    /// Codes whether the name ends, and if it does not, the bits of its next byte from the highest.
    ///
    /// `known` is a 1 followed by the bits so far, and `slot` is the same within the nibble. So the
    /// nine decisions for `a`, which is `0110_0001`, have:
    ///
    /// | `known` | 0 | 1 | 2 | 5 | 11 | 22 | 44 | 88 | 176 |
    /// |---|---|---|---|---|---|---|---|---|---|
    /// | `slot` | 0 | 1 | 2 | 5 | 11 | 1 | 2 | 4 | 8 |
    #[inline(always)]
    fn code_symbol(
        &mut self,
        coder: &mut impl BitCoder,
        actual: u32,
        contexts: &SymbolContexts,
    ) -> u32 {
        let mut hashes = contexts.hashes;
        let (mut known, mut slot) = (0, 0);
        for position in (0..=8).rev() {
            if position == 3 {
                // The low nibble has buckets of its own, which depend on the high nibble.
                hashes
                    .iter_mut()
                    .for_each(|context| *context = hash(*context, known));
                slot = 1;
            }
            let actual = actual >> position & 1 == 1;
            let bit = self.code_bit(coder, actual, contexts, &hashes, slot, known);
            (known, slot) = match known {
                0 if bit => return END,
                0 => (1, 1),
                _ => (2 * known + u32::from(bit), 2 * slot + usize::from(bit)),
            };
        }
        known - 256
    }

    #[inline(always)]
    fn code_bit(
        &mut self,
        coder: &mut impl BitCoder,
        actual: bool,
        contexts: &SymbolContexts,
        hashes: &[u32; CONTEXTS],
        slot: usize,
        known: u32,
    ) -> bool {
        let bucket = |index: usize| (hashes[index] >> (32 - BUCKET_BITS)) as usize;
        let check = |index: usize| (hashes[index] >> 6) as u8;
        // Each context's bit history is a feature, and the last feature is the match model's.
        let mut categorical = [0; CONTEXTS + 1];
        for (index, feature) in categorical[..CONTEXTS].iter_mut().enumerate() {
            let [stored_check, history] = self.buckets[bucket(index)].0[slot].to_be_bytes();
            *feature = if stored_check == check(index) {
                history.max(1).into()
            } else {
                1
            };
        }
        categorical[CONTEXTS] = both(
            fine(self.match_length).min(15),
            2 * contexts.expected_bit(known) + u32::from(known == 0),
        );
        let features = Features {
            categorical,
            hashed: [
                (known, 0),
                (known, contexts.last_byte),
                (known, contexts.above),
                (known, (self.text.len() - self.start).min(255) as u32),
            ],
            continuous: [],
            prior: 0,
        };
        let bit = self.byte_network.code(coder, actual, features);
        for (index, &history) in categorical[..CONTEXTS].iter().enumerate() {
            // A full history drops its oldest decision, and keeps its leading 1.
            let history = (2 * history + u32::from(bit)) as u8 | (history as u8 & 128);
            self.buckets[bucket(index)].0[slot] = u16::from_be_bytes([check(index), history]);
        }
        bit
    }
}

impl SymbolContexts {
    /// The decision that the match model predicts: 1 for no and 2 for yes. It is 0 if there is no
    /// match, or if the `known` bits already differ from the expected byte.
    #[inline(always)]
    fn expected_bit(&self, known: u32) -> u32 {
        match known.checked_ilog2() {
            _ if self.expected == END => 0,
            None => 1 + u32::from(self.expected == 0),
            Some(bits) if (256 + self.expected) >> (8 - bits) == known => {
                1 + (self.expected >> (7 - bits) & 1)
            }
            Some(_) => 0,
        }
    }
}

#[inline(always)]
fn symbol_at(text: &[u8], index: usize) -> u32 {
    text.get(index).map_or(END, |&byte| byte.into())
}
