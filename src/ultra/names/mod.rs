//! The two codecs of the names sections that use a model (`spec/ultra.md#names`). They have no
//! random access, so a reader decodes all names at once.

mod integers;
mod text;
mod text_model;

pub(crate) use integers::parse_integers;
#[cfg(feature = "write")]
pub(crate) use integers::write_integers;
pub(crate) use text::parse_text;
#[cfg(feature = "write")]
pub(crate) use text::write_text;

use super::ITEMS_PER_BYTE;

/// Setting up a model takes about as long as decoding this many bytes. So a section may hold that
/// many however short it is, and a block of text counts for that many however little it holds.
const SETUP_BYTES: u64 = 1 << 16;

/// The most integers, or bytes of text, that a section of `length` bytes may hold.
fn capacity(length: usize) -> u64 {
    SETUP_BYTES + ITEMS_PER_BYTE * length as u64
}
