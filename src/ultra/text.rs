//! The model of names that are text. Each keeps a prefix of the name before it, and the bits of its
//! other bytes are predicted from what followed the same contexts before.

use super::Violation;
use super::coder::BitCoder;
use super::math::{both, fine, hash};
use super::network::{Inputs, Network};
use super::numbers::{Step, code_number};

const CONTEXTS: usize = 7;
const BUCKET_BITS: u32 = 18;
const MATCH_BITS: u32 = 18;

/// Stands for the end of a name among its bytes, and for no byte.
const END: u32 = 256;

/// The slots of one context for half of a byte: 0 for the end, and 1 to 15 for the bits.
///
/// A slot's high byte tells contexts apart. Its low byte is a *history*: a 1, and then the last
/// decisions in that context, seven at most.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Bucket([u16; 16]);

pub(super) struct TextModel {
    /// The names so far, each followed by a 0, and then the start of the current one.
    text: Vec<u8>,
    /// The most that `text` may hold.
    limit: usize,
    /// Where the previous name and the current one start.
    previous: usize,
    start: usize,
    /// How much the previous name kept.
    kept: u32,
    buckets: Vec<Bucket>,
    /// By a hash of five bytes: the position that last followed them, or 0.
    positions: Vec<u32>,
    /// The position of the byte that is expected next, or 0, and how often in a row that held.
    matched: usize,
    match_length: u32,
    /// A hash of the letters since the last other byte.
    word: u32,
    kept_network: Network,
    byte_network: Network,
}

/// What is known before a byte.
struct Contexts {
    hashes: [u32; CONTEXTS],
    /// The last two bytes.
    recent: u32,
    /// The byte of the previous name in this column, and whether this is the first new byte.
    above: u32,
    is_first: bool,
    expected: u32,
}

impl TextModel {
    /// The names may have `limit` bytes, with one more counted for each.
    pub fn new(limit: usize) -> Self {
        Self {
            text: Vec::new(),
            limit,
            previous: 0,
            start: 0,
            kept: 0,
            buckets: vec![Bucket([0; 16]); 1 << BUCKET_BITS],
            positions: vec![0; 1 << MATCH_BITS],
            matched: 0,
            match_length: 0,
            word: 0,
            kept_network: Network::new(),
            byte_network: Network::new(),
        }
    }

    /// Whether the names so far have all the bytes that they may have.
    pub fn is_full(&self) -> bool {
        self.text.len() == self.limit
    }

    /// Returns the next name: an encoder writes `name`, and a decoder ignores it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, name: &[u8]) -> Result<&[u8], Violation> {
        let kept = self.code_kept(coder, name)?;
        self.text
            .extend_from_within(self.previous..self.previous + kept);
        (self.kept, self.matched, self.match_length, self.word) = (kept as u32, 0, 0, 0);
        while self.text.len() < self.limit {
            let column = self.text.len() - self.start;
            let contexts = self.contexts(column);
            let wanted = name.get(column).map_or(END, |&byte| byte.into());
            let symbol = self.code_symbol(coder, wanted, &contexts);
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

    /// Codes how many bytes the name shares with the previous one.
    fn code_kept(&mut self, coder: &mut impl BitCoder, name: &[u8]) -> Result<usize, Violation> {
        let previous = &self.text[self.previous..self.start.saturating_sub(1)];
        let shared = previous
            .iter()
            .zip(name)
            .take_while(|(a, b)| a == b)
            .count();
        let (length, before) = (previous.len() as u32, self.kept);
        let last = previous.last().map_or(END, |&byte| byte.into());
        let changed = previous
            .get(before as usize)
            .map_or(END, |&byte| byte.into());
        // Names mostly change where the last one did, so the distance from there is coded, zigzagged.
        let distance = shared as i64 - i64::from(before);
        let code = code_number(
            (distance << 1 ^ distance >> 63) as u64,
            |bit, Step { kind, threshold }| {
                let step = kind << 16 | threshold.min(65_535) as u32;
                let inputs = Inputs {
                    features: [kind],
                    keys: [
                        (step, before),
                        (step, length - before),
                        (step, changed),
                        (step, hash(last, length - before)),
                    ],
                    measures: [],
                    prior: 0,
                };
                self.kept_network.code(coder, bit, inputs)
            },
        );
        let distance = (code >> 1) as i64 ^ -((code & 1) as i64);
        let kept = u64::from(before)
            .checked_add_signed(distance)
            .filter(|&kept| kept <= length.into());
        kept.map(|kept| kept as usize)
            .ok_or("a name keeps more than there is")
    }

    #[inline(always)]
    fn contexts(&mut self, column: usize) -> Contexts {
        let tail = &self.text[self.text.len().saturating_sub(6)..];
        let recent = tail
            .iter()
            .fold(0_u64, |recent, &byte| recent << 8 | u64::from(byte));
        let (low, high) = (recent as u32, (recent >> 32) as u32);
        let position = &mut self.positions[(hash(low, high % 256) >> (32 - MATCH_BITS)) as usize];
        if self.matched == 0 {
            self.matched = *position as usize;
        }
        *position = self.text.len() as u32;
        let above = self
            .previous_name()
            .get(column)
            .map_or(END, |&byte| byte.into());
        let is_first = column == self.kept as usize;
        let expected = match self.text.get(self.matched) {
            Some(&byte) if self.matched > 0 => byte.into(),
            _ => END,
        };
        let columns = 2 * above + u32::from(is_first);
        Contexts {
            hashes: [
                hash(low % (1 << 8), 0),
                hash(low % (1 << 16), 1),
                hash(low % (1 << 24), 2),
                hash(low, 3),
                hash(low, 4 + 8 * high),
                hash(self.word, 5),
                hash(columns, 6 + 8 * column.min(255) as u32),
            ],
            recent: low % (1 << 16),
            above,
            is_first,
            expected,
        }
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) {
        let holds = self.matched > 0 && self.text.get(self.matched) == Some(&byte);
        (self.matched, self.match_length) = if holds {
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

    /// Codes whether the name ends, and if not the bits of its next byte, highest first.
    #[inline(always)]
    fn code_symbol(&mut self, coder: &mut impl BitCoder, wanted: u32, contexts: &Contexts) -> u32 {
        let mut hashes = contexts.hashes;
        // After the first decision, `known` is a 1 and then the bits so far.
        let (mut known, mut slot) = (0, 0);
        for position in (0..=8).rev() {
            if position == 3 {
                hashes
                    .iter_mut()
                    .for_each(|context| *context = hash(*context, known));
                slot = 1;
            }
            let bit = self.decide(
                coder,
                wanted >> position & 1 == 1,
                contexts,
                &hashes,
                slot,
                known,
            );
            (known, slot) = match known {
                0 if bit => return END,
                0 => (1, 1),
                _ => (2 * known + u32::from(bit), 2 * slot + usize::from(bit)),
            };
        }
        known - 256
    }

    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        contexts: &Contexts,
        hashes: &[u32; CONTEXTS],
        slot: usize,
        known: u32,
    ) -> bool {
        let bucket = |index: usize| (hashes[index] >> (32 - BUCKET_BITS)) as usize;
        let check = |index: usize| (hashes[index] >> 6) as u8;
        let mut features = [0; CONTEXTS + 1];
        for (index, feature) in features[..CONTEXTS].iter_mut().enumerate() {
            let [stored, history] = self.buckets[bucket(index)].0[slot].to_be_bytes();
            *feature = if stored == check(index) {
                history.max(1).into()
            } else {
                1
            };
        }
        let expected = contexts.expected_bit(known);
        features[CONTEXTS] = both(
            fine(self.match_length).min(15),
            2 * expected + u32::from(known == 0),
        );
        let keys = [
            (known, 0),
            (known, contexts.recent % 256),
            (known, 2 * contexts.above + u32::from(contexts.is_first)),
            (known, (self.text.len() - self.start).min(255) as u32),
        ];
        let bit = self.byte_network.code(
            coder,
            bit,
            Inputs {
                features,
                keys,
                measures: [],
                prior: 0,
            },
        );
        for (index, &history) in features[..CONTEXTS].iter().enumerate() {
            let history = (2 * history + u32::from(bit)) as u8 | (history as u8 & 128);
            self.buckets[bucket(index)].0[slot] = u16::from_be_bytes([check(index), history]);
        }
        bit
    }
}

impl Contexts {
    /// The decision that the match expects, as 1 for false and 2 for true, or 0 if it has failed.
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
