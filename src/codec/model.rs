//! Static models: a map from contexts to prefix codes, stored in the file and decoded by table.

use std::ops::Range;

use super::bits::{BitReader, bit_length, low_bits};
use super::token::{TOKENS_64, raw_bits, unzigzag, value_of};

#[cfg(feature = "write")]
pub(super) const MAX_CODES: usize = 256;
pub(super) const MAX_CODE_BITS: u32 = 15;
/// The most symbols in all of a model's codes together. This bounds the decoder's tables.
pub(super) const MAX_SYMBOLS: usize = 1 << 17;

/// What a model's symbols mean. A symbol is a tag, and for a valued tag also a number's token.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Alphabet {
    pub contexts: usize,
    /// The first tags stand alone.
    pub plain_tags: u32,
    /// The others come with a number. There are at most 256 tags in all.
    pub valued_tags: u32,
    pub tokens: u32,
}

impl Alphabet {
    /// Tags that all come with a number.
    pub const fn valued(contexts: usize, valued_tags: u32, tokens: u32) -> Self {
        Self {
            contexts,
            plain_tags: 0,
            valued_tags,
            tokens,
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

/// An entry of a decoding table. Its fields are whole bytes, so that each is one load.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct TableEntry {
    /// The length of the code and the raw bits together. 0 marks a link to a second table, whose index is
    /// `length` bits wide, and whose number is in the other two fields.
    total: u8,
    length: u8,
    token: u8,
    tag: u8,
}

impl TableEntry {
    fn symbol(alphabet: &Alphabet, symbol: u32, length: u32) -> Self {
        let (tag, token) = match symbol.checked_sub(alphabet.plain_tags) {
            Some(valued) => (
                alphabet.plain_tags + valued / alphabet.tokens,
                valued % alphabet.tokens,
            ),
            None => (symbol, 0),
        };
        Self {
            total: (length + raw_bits(token)) as u8,
            length: length as u8,
            token: token as u8,
            tag: tag as u8,
        }
    }

    /// The symbol that starts `bits`, if its number is below 2^40.
    #[inline(always)]
    fn symbol_in(&self, bits: u64) -> Symbol {
        let token = usize::from(self.token);
        Symbol {
            tag: self.tag.into(),
            token: self.token.into(),
            value: TOKENS.least[token] | (bits >> self.length & TOKENS.masks[token]),
        }
    }

    fn link(number: usize, index_bits: u32) -> Self {
        Self {
            total: 0,
            length: index_bits as u8,
            token: number as u8,
            tag: (number >> 8) as u8,
        }
    }

    fn link_number(self) -> usize {
        usize::from(u16::from_le_bytes([self.token, self.tag]))
    }
}

/// Codes up to this long take one look-up.
const TABLE_BITS: u32 = 8;

pub(crate) struct Model {
    /// The number of each context's code.
    codes: Box<[u8]>,
    tables: Vec<[TableEntry; 1 << TABLE_BITS]>,
    /// The second tables, for longer codes, and where each starts.
    long_entries: Vec<TableEntry>,
    long_starts: Vec<u32>,
}

impl Model {
    /// Reads a stored model. `None` if it breaks a rule.
    pub fn parse(reader: &mut BitReader<'_>, alphabet: &Alphabet) -> Option<Self> {
        let code_count = reader.read(8) as usize + 1;
        let mut codes = Vec::with_capacity(alphabet.contexts);
        while codes.len() < alphabet.contexts {
            let code = reader.read(bit_length(code_count as u64 - 1)) as usize;
            let run = reader.read_gamma() + 1;
            if code >= code_count || run > (alphabet.contexts - codes.len()) as u64 {
                return None;
            }
            codes.resize(codes.len() + run as usize, code as u8);
        }
        let mut model = Self {
            codes: codes.into(),
            tables: Vec::with_capacity(code_count),
            long_entries: Vec::new(),
            long_starts: Vec::new(),
        };
        let mut budget = MAX_SYMBOLS;
        for _ in 0..code_count {
            let lengths = parse_lengths(reader, alphabet)?;
            budget = budget.checked_sub(lengths.len())?;
            model.add_code(lengths, alphabet);
        }
        Some(model)
    }

    fn add_code(&mut self, lengths: Vec<(u32, u32)>, alphabet: &Alphabet) {
        if let [(symbol, length)] = lengths[..] {
            return self
                .tables
                .push([TableEntry::symbol(alphabet, symbol, length); 1 << TABLE_BITS]);
        }
        let mut first = [TableEntry::default(); 1 << TABLE_BITS];
        // The longest codes come first, so that the first behind a link settles its table's size.
        for (symbol, word, length) in canonical_words(lengths).into_iter().rev() {
            let (mut table, mut word, mut word_bits) = (&mut first[..], word as usize, length);
            if length > TABLE_BITS {
                let link = &mut table[word % (1 << TABLE_BITS)];
                (word, word_bits) = (word >> TABLE_BITS, length - TABLE_BITS);
                if link.length == 0 {
                    *link = TableEntry::link(self.long_starts.len(), word_bits);
                    self.long_starts.push(self.long_entries.len() as u32);
                    self.long_entries.resize(
                        self.long_entries.len() + (1 << word_bits),
                        TableEntry::default(),
                    );
                }
                table = &mut self.long_entries[self.long_starts[link.link_number()] as usize..]
                    [..1 << link.length];
            }
            table[word..]
                .iter_mut()
                .step_by(1 << word_bits)
                .for_each(|entry| *entry = TableEntry::symbol(alphabet, symbol, length));
        }
        self.tables.push(first);
    }

    #[inline(always)]
    pub fn code(&self, context: usize) -> Code<'_> {
        Code {
            table: &self.tables[usize::from(self.codes[context])],
            model: self,
        }
    }

    /// The codes of `N` contexts from `first` on, for a loop that stays among them.
    #[inline(always)]
    pub fn window<const N: usize>(&self, first: usize) -> Window<'_, N> {
        Window {
            codes: &self.codes[first..first + N],
            tables: &self.tables,
            model: self,
        }
    }

    #[inline(always)]
    fn long_entry(&self, link: TableEntry, bits: u64) -> &TableEntry {
        mark_cold();
        let index = low_bits(bits >> TABLE_BITS, link.length.into());
        &self.long_entries[self.long_starts[link.link_number()] as usize + index as usize]
    }
}

/// Tells the compiler that its caller's branch is rare. Calling a cold function that did the work
/// would make the decoding loops keep their variables on the stack.
#[cold]
#[inline(always)]
fn mark_cold() {}

/// The codes of some consecutive contexts.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a, const N: usize> {
    codes: &'a [u8],
    tables: &'a [[TableEntry; 1 << TABLE_BITS]],
    model: &'a Model,
}

impl<'a, const N: usize> Window<'a, N> {
    /// The code of a context, counted from the window's first.
    #[inline(always)]
    pub fn code(self, context: usize) -> Code<'a> {
        Code {
            table: &self.tables[usize::from(self.codes[context % N])],
            model: self.model,
        }
    }
}

/// The code of one context.
#[derive(Clone, Copy)]
pub(crate) struct Code<'a> {
    table: &'a [TableEntry; 1 << TABLE_BITS],
    model: &'a Model,
}

impl<'a> Code<'a> {
    #[inline(always)]
    fn entry(self, bits: u64) -> &'a TableEntry {
        let entry = &self.table[low_bits(bits, TABLE_BITS) as usize];
        if entry.total == 0 {
            self.model.long_entry(*entry, bits)
        } else {
            entry
        }
    }

    /// Reads a symbol whose number is below 2^40. It takes at least one bit.
    #[inline(always)]
    pub fn read(self, reader: &mut BitReader<'_>) -> Symbol {
        let bits = reader.peek();
        let entry = self.entry(bits);
        reader.skip(entry.total.into());
        entry.symbol_in(bits)
    }

    /// Calls `visit` with each of `positions` and the next symbol, whose number must be below 2^40.
    ///
    /// This is faster than [`read`](Self::read) in a loop. Each look-up takes its index from the
    /// bits that were loaded for the symbol before, so it need not wait for a load of its own.
    #[inline(always)]
    pub fn read_each(
        self,
        reader: &mut BitReader<'_>,
        positions: Range<usize>,
        mut visit: impl FnMut(usize, Symbol),
    ) {
        let mut ahead = reader.peek();
        for position in positions {
            let bits = reader.peek();
            let mut entry = &self.table[low_bits(ahead, TABLE_BITS) as usize];
            if entry.total == 0 {
                entry = self.model.long_entry(*entry, bits);
                reader.skip(entry.total.into());
                ahead = reader.peek();
            } else {
                // A short code and its raw bits take at most 46 of the 57 bits that are valid.
                reader.skip(entry.total.into());
                ahead = bits >> entry.total;
            }
            visit(position, entry.symbol_in(bits));
        }
    }

    /// Reads a symbol with a number of any size.
    #[inline(always)]
    pub fn read_wide(self, reader: &mut BitReader<'_>) -> Symbol {
        let entry = self.entry(reader.peek());
        reader.skip(entry.length.into());
        let raw = reader.read_wide((entry.total - entry.length).into());
        Symbol {
            tag: entry.tag.into(),
            token: entry.token.into(),
            value: TOKENS.least[usize::from(entry.token)] | raw,
        }
    }
}

/// Reads the raw bits of a number whose token is known, and below that of 2^40.
#[inline(always)]
pub(crate) fn read_with_token(token: u32, reader: &mut BitReader<'_>) -> u64 {
    let (at, bits) = (usize::from(token as u8), reader.peek());
    reader.skip(raw_bits(token).into());
    TOKENS.least[at] | (bits & TOKENS.masks[at])
}

/// Each token's least number, and the mask of its raw bits. The arrays are as long as a byte's
/// range, so that no index needs checking.
struct TokenTable {
    least: [u64; 256],
    masks: [u64; 256],
}

const TOKENS: &TokenTable = &{
    let (mut least, mut masks, mut token) = ([0; 256], [0; 256], 0);
    while token < TOKENS_64 {
        least[token as usize] = value_of(token, 0);
        masks[token as usize] = (1 << raw_bits(token)) - 1;
        token += 1;
    }
    TokenTable { least, masks }
};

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
