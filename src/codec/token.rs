//! Splits a number into a token, which gives its size and its top two bits, and raw low bits.
//!
//! For example, 45 is `0b10_1101`. It has the four raw bits `1101` below its top bits `10`, so its
//! token is `2 * 4 + 0b10 = 10`. The numbers below 4 are their own tokens.

/// The tokens of all numbers below 2^32, 2^40 and 2^64.
pub(crate) const TOKENS_32: u32 = 64;
pub(crate) const TOKENS_40: u32 = 80;
pub(crate) const TOKENS_64: u32 = 128;

#[inline(always)]
pub(crate) const fn token_of(value: u64) -> u32 {
    let raw = (value | 2).ilog2() - 1;
    2 * raw + (value >> raw) as u32
}

/// How many raw bits follow `token`.
#[inline(always)]
pub(crate) const fn raw_bits(token: u32) -> u32 {
    (token / 2).saturating_sub(1)
}

#[inline(always)]
pub(crate) const fn value_of(token: u32, raw: u64) -> u64 {
    ((token - 2 * raw_bits(token)) as u64) << raw_bits(token) | raw
}

/// Folds signed numbers into unsigned ones: 0, -1, 1, -2 become 0, 1, 2, 3.
#[inline]
pub(crate) fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

#[inline]
pub(crate) fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::bits::low_bits;

    #[test]
    fn tokens_cover_every_number_once() {
        assert_eq!(
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 12].map(token_of),
            [0, 1, 2, 3, 4, 4, 5, 5, 6, 7]
        );
        assert_eq!(
            [u32::MAX.into(), u64::MAX].map(token_of),
            [TOKENS_32 - 1, TOKENS_64 - 1]
        );
        for value in (0..64).flat_map(|shift| [1 << shift, (1 << shift) - 1, u64::MAX >> shift]) {
            let token = token_of(value);
            assert_eq!(value_of(token, low_bits(value, raw_bits(token))), value);
        }
    }
}
