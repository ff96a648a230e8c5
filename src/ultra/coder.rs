//! A binary arithmetic coder. The model is written once, against [`BitCoder`], for both directions.

use super::Violation;

/// Codes one decision at a time.
pub(super) trait BitCoder {
    /// Returns the decision: an encoder writes `bit`, and a decoder ignores it and reads one.
    /// `probability` is that of `true`, from 1 to 65,535 in 65,536ths.
    fn code(&mut self, bit: bool, probability: u16) -> bool;
}

/// The numbers that the decisions so far leave possible, without the leading bytes they share.
struct Interval {
    low: u64,
    high: u64,
}

impl Interval {
    const WHOLE: Self = Self {
        low: 0,
        high: u64::MAX,
    };

    /// The last number that stands for `true`.
    #[inline(always)]
    fn split(&self, probability: u16) -> u64 {
        self.low + ((self.high - self.low) >> 16) * u64::from(probability)
    }

    /// Keeps one side of `split`, and gives `settled` each leading byte that can no longer change.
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

#[cfg(feature = "write")]
pub(super) struct Encoder {
    interval: Interval,
    bytes: Vec<u8>,
}

#[cfg(feature = "write")]
impl Encoder {
    pub fn new() -> Self {
        Self {
            interval: Interval::WHOLE,
            bytes: Vec::new(),
        }
    }

    /// Ends with the byte that lies in the interval when zeros follow it.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.push((self.interval.low >> 56) as u8 + 1);
        self.bytes
    }
}

#[cfg(feature = "write")]
impl BitCoder for Encoder {
    #[inline(always)]
    fn code(&mut self, bit: bool, probability: u16) -> bool {
        let split = self.interval.split(probability);
        self.interval
            .narrow(bit, split, |byte| self.bytes.push(byte));
        bit
    }
}

pub(super) struct Decoder<'a> {
    interval: Interval,
    bytes: &'a [u8],
    /// The eight bytes from `position` on. Those past the end are zeros.
    window: u64,
    position: usize,
}

impl<'a> Decoder<'a> {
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

impl BitCoder for Decoder<'_> {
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
