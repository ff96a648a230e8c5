//! Searches text eight bytes at a time, with arithmetic on one register.
//!
//! Most fields are shorter than the distance over which a call to `memchr` pays for itself.

/// The offset of the first byte from `start` on that `stops` marks, or the length of `text`.
///
/// `stops` combines [`below`] and [`equal`], and must mark a line feed.
#[inline]
pub fn find(text: &[u8], start: usize, stops: impl Fn(u64) -> u64) -> usize {
    let mut at = start;
    loop {
        let rest = &text[at..];
        let word = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        let marks = stops(u64::from_le_bytes(word));
        if marks != 0 {
            return at + marks.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
}

/// The last bytes of a text, followed by line feeds, at which every search stops.
#[cold]
fn padded(rest: &[u8]) -> [u8; 8] {
    std::array::from_fn(|at| rest.get(at).copied().unwrap_or(b'\n'))
}

#[inline]
pub const fn repeat(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// Sets the top bit of the first byte of `word` that is less than `limit`, and of none before it.
///
/// With a limit of 0x21, the byte 0x20 borrows and becomes 0xff, while 0x41 becomes 0x20. Bytes
/// whose top bit was set already are masked out.
#[inline]
pub const fn below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(repeat(limit)) & !word & repeat(0x80)
}

/// Like [`below`], for the first byte that equals `byte`.
#[inline]
pub const fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ repeat(byte), 1)
}
