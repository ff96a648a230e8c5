//! Streams of bits, least significant first.

use std::ops::Range;

/// The number of bits that `value` needs: 0 for 0.
#[inline(always)]
pub(crate) fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

#[inline(always)]
pub(crate) fn low_bits(value: u64, count: u32) -> u64 {
    value & !(u64::MAX << count)
}

/// The position of the set bit that has `rank` set bits below it. There must be one.
///
/// For example, `0b1011_0000` and the rank 1 give 5. This is the broadword method: it counts the set
/// bits of all bytes at once, finds the byte where the running sum passes `rank`, and then does
/// the same with that byte's bits.
#[inline]
pub(crate) fn select(bits: u64, rank: u32) -> u32 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    const HIGH: u64 = 0x80 * ONES;
    let pairs = bits - (bits >> 1 & (0x55 * ONES));
    let nibbles = (pairs & (0x33 * ONES)) + (pairs >> 2 & (0x33 * ONES));
    // Each byte of the result counts the set bits up to its own end.
    let sums = ((nibbles + (nibbles >> 4)) & (0x0f * ONES)).wrapping_mul(ONES);
    let first_above =
        |sums: u64, rank: u64| (!(((rank * ONES) | HIGH) - sums) & HIGH).trailing_zeros() / 8;
    let shift = 8 * first_above(sums, rank.into());
    let rank_in_byte = u64::from(rank) - (sums << 8 >> shift & 0xff);
    // The search is repeated, with a byte for each bit of the byte that was found.
    let spread = (bits >> shift & 0xff).wrapping_mul(ONES) & 0x8040_2010_0804_0201;
    shift
        + first_above(
            ((spread + 0x7f * ONES) >> 7 & ONES).wrapping_mul(ONES),
            rank_in_byte,
        )
}

/// Reads bits without ever failing. Past the data it reads zeros, so its user must check at the end
/// that the position is not past the range.
#[derive(Clone, Copy, Default)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
    end: u64,
}

impl<'a> BitReader<'a> {
    /// How many bits of a [`peek`](Self::peek) are valid.
    pub const PEEK_BITS: u32 = 57;

    #[inline(always)]
    pub fn new(bytes: &'a [u8], range: Range<u64>) -> Self {
        Self {
            bytes,
            position: range.start,
            end: range.end,
        }
    }

    #[inline(always)]
    pub fn position(&self) -> u64 {
        self.position
    }

    #[inline(always)]
    pub fn end(&self) -> u64 {
        self.end
    }

    #[inline(always)]
    pub fn remaining(&self) -> u64 {
        self.end.saturating_sub(self.position)
    }

    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let at = (self.position / 8) as usize;
        let word = match self
            .bytes
            .get(at..at + 8)
            .and_then(|word| word.first_chunk())
        {
            Some(&word) => u64::from_le_bytes(word),
            None => padded_word(self.bytes, at),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u64) {
        self.position += count;
    }

    /// Reads up to [`Self::PEEK_BITS`] bits.
    #[inline(always)]
    pub fn read(&mut self, count: u32) -> u64 {
        let value = low_bits(self.peek(), count);
        self.skip(count.into());
        value
    }

    /// Reads up to 64 bits.
    #[inline(always)]
    pub fn read_wide(&mut self, count: u32) -> u64 {
        if count <= Self::PEEK_BITS {
            self.read(count)
        } else {
            self.read(32) | self.read(count - 32) << 32
        }
    }

    /// Reads an Elias gamma code, less one. A run of zeros that is too long gives a huge value.
    pub fn read_gamma(&mut self) -> u64 {
        let zeros = self.peek().trailing_zeros().min(32);
        self.skip(u64::from(zeros) + 1);
        (1 << zeros | self.read(zeros)) - 1
    }

    /// A reader of another range of the same bytes.
    #[inline(always)]
    pub fn over(&self, range: Range<u64>) -> Self {
        Self::new(self.bytes, range)
    }
}

/// The bytes from `at` on, which are fewer than eight, followed by zeros.
#[cold]
#[inline(always)]
fn padded_word(bytes: &[u8], at: usize) -> u64 {
    let byte = |offset: usize| bytes.get(at + offset).copied().unwrap_or(0);
    u64::from_le_bytes(std::array::from_fn(byte))
}

#[derive(Clone, Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_count: u32,
}

impl BitWriter {
    pub fn len(&self) -> u64 {
        self.bytes.len() as u64 * 8 + u64::from(self.pending_count)
    }

    /// Writes `value`, which must fit `count` bits, fewer than 64.
    #[inline]
    pub fn write(&mut self, value: u64, count: u32) {
        debug_assert!(value >> count == 0);
        self.pending |= value << self.pending_count;
        self.pending_count += count;
        if self.pending_count >= 64 {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending_count -= 64;
            self.pending = value >> (count - self.pending_count);
        }
    }

    pub fn write_gamma(&mut self, value: u64) {
        let zeros = (value + 1).ilog2();
        self.write(1 << zeros, zeros + 1);
        self.write(low_bits(value + 1, zeros), zeros);
    }

    pub fn copy(&mut self, mut from: BitReader<'_>) {
        while from.remaining() > 0 {
            let count = from.remaining().min(BitReader::PEEK_BITS.into()) as u32;
            self.write(from.read(count), count);
        }
    }

    /// Takes out the bytes that are complete. [`len`](Self::len) no longer counts them.
    pub fn take_bytes(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.bytes)
    }

    /// Pads with zeros to a whole byte.
    pub fn into_bytes(mut self) -> Vec<u8> {
        let tail = self.pending_count.div_ceil(8) as usize;
        self.bytes
            .extend_from_slice(&self.pending.to_le_bytes()[..tail]);
        self.bytes
    }
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use super::*;

    #[test]
    fn select_finds_every_set_bit() {
        for bits in [1, 1 << 63, u64::MAX, 0xf0f0_0000_8001_5aa5] {
            let expected: Vec<u32> = (0..64).filter(|bit| bits >> bit & 1 == 1).collect();
            let found: Vec<u32> = (0..expected.len() as u32)
                .map(|rank| select(bits, rank))
                .collect();
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn every_width_reads_back_at_every_alignment() {
        let value = |count| low_bits(0xa5c3_f00f_9669_1ee7, count);
        let mut writer = BitWriter::default();
        for count in 0..64 {
            writer.write(value(count), count);
            writer.write_gamma(value(count / 2));
        }
        let (len, bytes) = (writer.len(), writer.into_bytes());
        let mut reader = BitReader::new(&bytes, 0..len);
        for count in 0..64 {
            assert_eq!(
                (reader.read_wide(count), reader.read_gamma()),
                (value(count), value(count / 2))
            );
        }
        assert_eq!((reader.position(), reader.read(57)), (len, 0));
    }
}
