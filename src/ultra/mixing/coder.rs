//! A binary arithmetic coder without carries (`spec/ultra-predictions.md#the-arithmetic-code`).
//! Models are written against [`BitCoder`], so the same code both encodes and decodes.

use super::Violation;

/// Codes one decision at a time.
pub(crate) trait BitCoder {
    /// Returns the decision: an encoder writes `actual`, and a decoder ignores it and reads one.
    /// `probability` is that of `true`, from 1 to 65,535 in units of 2^-16.
    fn code(&mut self, actual: bool, probability: u16) -> bool;
}

/// A code is one long number. These are the least and the greatest that it can still be, after the
/// decisions so far. The leading bytes that they share have been shifted out.
struct Interval {
    low: u64,
    high: u64,
}

impl Interval {
    const WHOLE: Self = Self {
        low: 0,
        high: u64::MAX,
    };

    /// The greatest number that stands for `true`. Those above it stand for `false`.
    #[inline(always)]
    fn split(&self, probability: u16) -> u64 {
        self.low + ((self.high - self.low) >> 16) * u64::from(probability)
    }

    /// Keeps one side of `split`, and calls `settled` with each leading byte that can no longer
    /// change. For example, `0x12_34..` to `0x12_AB..` settles `0x12`, and leaves `0x34..00` to
    /// `0xAB..FF`.
    #[inline(always)]
    fn narrow(&mut self, bit: bool, split: u64, mut settled: impl FnMut(u8)) {
        (self.low, self.high) = if bit {
            (self.low, split)
        } else {
            (split + 1, self.high)
        };
        while (self.low ^ self.high) >> 56 == 0 {
            settled((self.low >> 56) as u8);
            (self.low, self.high) = (self.low << 8, self.high << 8 | 0xFF);
        }
    }
}

pub(crate) struct ArithmeticEncoder {
    interval: Interval,
    bytes: Vec<u8>,
}

impl ArithmeticEncoder {
    pub fn new() -> Self {
        Self {
            interval: Interval::WHOLE,
            bytes: Vec::new(),
        }
    }

    /// Ends the code with one byte. A decoder reads zeros after it, and the leading bytes of `low`
    /// and `high` differ, so the byte after that of `low` gives a number inside the interval.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.push((self.interval.low >> 56) as u8 + 1);
        self.bytes
    }
}

impl BitCoder for ArithmeticEncoder {
    #[inline(always)]
    fn code(&mut self, actual: bool, probability: u16) -> bool {
        let split = self.interval.split(probability);
        self.interval
            .narrow(actual, split, |byte| self.bytes.push(byte));
        actual
    }
}

pub(crate) struct ArithmeticDecoder<'a> {
    interval: Interval,
    bytes: &'a [u8],
    /// The eight bytes from `position` on. Those past the end are zeros.
    window: u64,
    position: usize,
}

impl<'a> ArithmeticDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            interval: Interval::WHOLE,
            bytes,
            window: (0..8).fold(0, |window, at| window << 8 | byte_or_zero(bytes, at)),
            position: 0,
        }
    }

    /// Checks that the bytes end as an encoder's would after these decisions.
    pub fn finish(self) -> Result<(), Violation> {
        match self.bytes.get(self.position..) {
            Some(&[last]) if u64::from(last) == (self.interval.low >> 56) + 1 => Ok(()),
            _ => Err("an arithmetic code does not end with its last decision"),
        }
    }
}

impl BitCoder for ArithmeticDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: bool, probability: u16) -> bool {
        let split = self.interval.split(probability);
        let bit = self.window <= split;
        self.interval.narrow(bit, split, |_| {
            self.window = self.window << 8 | byte_or_zero(self.bytes, self.position + 8);
            self.position += 1;
        });
        bit
    }
}

#[inline(always)]
fn byte_or_zero(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at).map_or(0, |&byte| byte.into())
}
