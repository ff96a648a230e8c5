//! Symbols with an escape (`spec/values.md#symbols`).
//!
//! The Huffman codes are fitted to a sample of the rows, so other rows may need a symbol that has
//! no code. Such a symbol is written as the code of [`ESCAPE`], and then in plain bits.

use crate::codec::bits::BitReader;
use crate::codec::model::{Model, Symbol};
use crate::codec::token::{raw_bits, value_of};
#[cfg(feature = "write")]
use crate::codec::{bits::low_bits, encode::Sink, token::token_of};

/// The tag that has a code in every context of every model.
pub(super) const ESCAPE: u8 = 0;
const ESCAPED_TAG_BITS: u32 = 8;
const ESCAPED_TOKEN_BITS: u32 = 7;

/// Reads a symbol. An escaped one can have any tag, so the caller must check that it knows the tag.
#[inline(always)]
pub(super) fn read_symbol(model: &Model, context: usize, bits: &mut BitReader<'_>) -> Symbol {
    let symbol = model.code(context).read_wide(bits);
    if symbol.tag != u32::from(ESCAPE) {
        return symbol;
    }
    let tag = bits.read(ESCAPED_TAG_BITS) as u32;
    let token = bits.read(ESCAPED_TOKEN_BITS) as u32;
    Symbol {
        tag,
        token,
        value: value_of(token, bits.read_wide(raw_bits(token))),
    }
}

/// A symbol to write, with the context that chooses its Huffman code.
#[cfg(feature = "write")]
#[derive(Clone, Copy)]
pub(super) struct SymbolInContext {
    pub context: usize,
    pub tag: u8,
    pub number: Option<u64>,
}

#[cfg(feature = "write")]
impl SymbolInContext {
    /// Puts the symbol with its own code in the `model`-th model.
    #[inline(always)]
    pub fn put(self, sink: &mut Sink<'_>, model: usize) {
        match self.number {
            Some(number) => sink.put(model, self.context, self.tag.into(), number),
            None => sink.put_plain(model, self.context, self.tag.into()),
        }
    }

    #[inline(always)]
    pub fn put_escaped(self, sink: &mut Sink<'_>, model: usize) {
        let number = self.number.unwrap_or_default();
        let token = token_of(number);
        sink.put_plain(model, self.context, ESCAPE.into());
        sink.put_bits(self.tag.into(), ESCAPED_TAG_BITS);
        sink.put_bits(token.into(), ESCAPED_TOKEN_BITS);
        sink.put_bits(low_bits(number, raw_bits(token)), raw_bits(token));
    }
}
