//! Static models: a map from contexts to prefix codes, stored in the file and decoded by table.

use super::bits::{BitReader, bit_length, low_bits};
use super::token::{raw_bits, top_bits, unzigzag};

pub(super) const MAX_CODES: usize = 256;
pub(super) const MAX_CODE_BITS: u32 = 15;

/// What a model's symbols mean. A symbol is a tag, and for a valued tag also a number's token.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Alphabet {
    pub contexts: usize,
    /// The first tags stand alone.
    pub plain_tags: u32,
    /// The others come with a number.
    pub valued_tags: u32,
    pub tokens: u32,
    /// Codes up to this long take one look-up. A matter of speed, not of the format.
    pub table_bits: u32,
}

impl Alphabet {
    /// Tags that all come with a number.
    pub const fn valued(contexts: usize, valued_tags: u32, tokens: u32) -> Self {
        Self {
            contexts,
            plain_tags: 0,
            valued_tags,
            tokens,
            table_bits: 8,
        }
    }

    pub(super) fn len(&self) -> usize {
        (self.plain_tags + self.valued_tags * self.tokens) as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Symbol {
    pub tag: u32,
    pub token: u32,
    pub value: u64,
}

/// A table's entry, from the low end: code length 6 bits, raw bits 6, top bits 2, token 7, tag 11.
/// A length of 0 marks a link to a second table: the width of its index, then where it starts.
#[derive(Clone, Copy, Default)]
struct Entry(u32);

impl Entry {
    fn symbol(alphabet: &Alphabet, symbol: u32, length: u32) -> Self {
        let (tag, token) = match symbol.checked_sub(alphabet.plain_tags) {
            Some(valued) => (
                alphabet.plain_tags + valued / alphabet.tokens,
                valued % alphabet.tokens,
            ),
            None => (symbol, 0),
        };
        Self(length | raw_bits(token) << 6 | top_bits(token) << 12 | token << 14 | tag << 21)
    }

    fn link(start: usize, index_bits: u32) -> Self {
        Self(index_bits << 6 | (start as u32) << 9)
    }

    #[inline(always)]
    fn field(self, shift: u32, bits: u32) -> u32 {
        self.0 >> shift & ((1 << bits) - 1)
    }
}

pub(crate) struct Model {
    /// By context: where its code's first table starts.
    starts: Box<[u32]>,
    tables: Vec<Entry>,
    table_bits: u32,
}

impl Model {
    /// Reads a stored model. `None` if it breaks a rule.
    pub fn parse(reader: &mut BitReader<'_>, alphabet: &Alphabet) -> Option<Self> {
        let code_count = reader.read(8) as usize + 1;
        let mut starts = Vec::with_capacity(alphabet.contexts);
        while starts.len() < alphabet.contexts {
            let code = reader.read(bit_length(code_count as u64 - 1)) as usize;
            let run = reader.read_gamma() + 1;
            if code >= code_count || run > (alphabet.contexts - starts.len()) as u64 {
                return None;
            }
            starts.resize(
                starts.len() + run as usize,
                (code << alphabet.table_bits) as u32,
            );
        }
        let tables = vec![Entry::default(); code_count << alphabet.table_bits];
        let mut model = Self {
            starts: starts.into(),
            tables,
            table_bits: alphabet.table_bits,
        };
        for code in 0..code_count {
            model.fill(
                code << alphabet.table_bits,
                parse_lengths(reader, alphabet)?,
                alphabet,
            );
        }
        Some(model)
    }

    fn fill(&mut self, start: usize, lengths: Vec<(u32, u32)>, alphabet: &Alphabet) {
        let bits = self.table_bits;
        if let [(symbol, length)] = lengths[..] {
            return self.tables[start..][..1 << bits].fill(Entry::symbol(alphabet, symbol, length));
        }
        // Longest first, so that the first code behind a link settles its table's size.
        for (symbol, word, length) in canonical_words(lengths).into_iter().rev() {
            let (mut table, mut table_bits, mut word, mut word_bits) =
                (start, bits, word as usize, length);
            if length > bits {
                let link = start + low_bits(word as u64, bits) as usize;
                if self.tables[link].0 == 0 {
                    self.tables[link] = Entry::link(self.tables.len(), length - bits);
                    self.tables
                        .resize(self.tables.len() + (1 << (length - bits)), Entry::default());
                }
                (table, table_bits) = (
                    (self.tables[link].0 >> 9) as usize,
                    self.tables[link].field(6, 3),
                );
                (word, word_bits) = (word >> bits, length - bits);
            }
            let entry = Entry::symbol(alphabet, symbol, length);
            (word..1 << table_bits)
                .step_by(1 << word_bits)
                .for_each(|index| self.tables[table + index] = entry);
        }
    }

    #[inline(always)]
    fn entry(&self, bits: u64, context: usize) -> Entry {
        let entry =
            self.tables[self.starts[context] as usize + low_bits(bits, self.table_bits) as usize];
        if entry.field(0, 6) != 0 {
            return entry;
        }
        self.tables[(entry.0 >> 9) as usize
            + low_bits(bits >> self.table_bits, entry.field(6, 3)) as usize]
    }

    /// Reads a symbol of an alphabet whose numbers are below 2^40. It takes at least one bit.
    #[inline(always)]
    pub fn read(&self, reader: &mut BitReader<'_>, context: usize) -> Symbol {
        let bits = reader.peek();
        let entry = self.entry(bits, context);
        let (length, raw) = (entry.field(0, 6), entry.field(6, 6));
        reader.skip((length + raw).into());
        let value = u64::from(entry.field(12, 2)) << raw | low_bits(bits >> length, raw);
        Symbol {
            tag: entry.0 >> 21,
            token: entry.field(14, 7),
            value,
        }
    }

    /// Reads a symbol of any alphabet.
    #[inline(always)]
    pub fn read_wide(&self, reader: &mut BitReader<'_>, context: usize) -> Symbol {
        let mut symbol = self.read(reader, context);
        let raw = raw_bits(symbol.token);
        if raw + MAX_CODE_BITS > BitReader::PEEK_BITS {
            reader.rewind(raw.into());
            symbol.value = u64::from(top_bits(symbol.token)) << raw | reader.read_wide(raw);
        }
        symbol
    }
}

/// Reads one code's `(symbol, length)` pairs. The code must be complete, or one symbol of one bit.
fn parse_lengths(reader: &mut BitReader<'_>, alphabet: &Alphabet) -> Option<Vec<(u32, u32)>> {
    let mut lengths = Vec::new();
    let (mut next_symbol, mut length, mut space) = (0, 0, 0u64);
    for _ in 0..=reader.read_gamma() {
        let symbol = next_symbol + reader.read_gamma();
        length += unzigzag(reader.read_gamma());
        if symbol >= alphabet.len() as u64 || !(1..=MAX_CODE_BITS.into()).contains(&length) {
            return None;
        }
        lengths.push((symbol as u32, length as u32));
        space += 1 << (i64::from(MAX_CODE_BITS) - length);
        next_symbol = symbol + 1;
    }
    (space == 1 << MAX_CODE_BITS || matches!(lengths[..], [(_, 1)])).then_some(lengths)
}

/// Gives each `(symbol, length)` its word, as in DEFLATE, with the first bit lowest.
pub(super) fn canonical_words(mut lengths: Vec<(u32, u32)>) -> Vec<(u32, u32, u32)> {
    lengths.sort_by_key(|&(_, length)| length);
    // The next free word, aligned to the top of 32 bits.
    let mut next = 0u32;
    let assign = |(symbol, length): (u32, u32)| {
        let word = next.reverse_bits();
        next = next.wrapping_add(1 << (32 - length));
        (symbol, word, length)
    };
    lengths.into_iter().map(assign).collect()
}
