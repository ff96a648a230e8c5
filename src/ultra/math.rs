//! The integer functions that the model is made of. Nothing is rounded in floating point, so every
//! processor computes the same predictions.

/// One doubling, in the units of [`log`].
pub(super) const OCTAVE: i32 = 256;

/// The base-2 logarithm in 256ths, linear between powers of two: `log(4)` is 512 and `log(6)` is
/// 640. Zero counts as 1.
#[inline(always)]
pub(super) fn log(x: impl Into<u64>) -> i32 {
    let x = x.into().max(1);
    let zeros = x.leading_zeros();
    (62 - zeros as i32) * OCTAVE + (x << zeros >> 55) as i32
}

/// The inverse of [`log`], rounded down, for arguments below 24 octaves. Negative ones count as 0.
#[inline(always)]
pub(super) fn exp(x: i32) -> u32 {
    let x = x.max(0) as u32;
    (256 + x % 256) << (x / 256) >> 8
}

/// A quantizer with one step for each doubling: the number of bits in `x`.
#[inline(always)]
pub(super) fn coarse(x: u32) -> u32 {
    (2 * u64::from(x) + 1).ilog2()
}

/// A quantizer with two steps for each doubling: 0, 1, 2, 3, 5 and 7 give 0, 2, 3, 4, 5 and 6.
#[inline(always)]
pub(super) fn fine(x: impl Into<u32>) -> u32 {
    // The exponent and the first fraction bit of a double are `log(x + 1) / 128`, found in fewer
    // instructions. The conversion is exact.
    (((i64::from(x.into()) + 1) as f64).to_bits() >> 51) as u32 - 2046
}

/// Quantizes `to - from` with its sign, to a number below 64.
#[inline(always)]
pub(super) fn offset(from: u32, to: u32) -> u32 {
    2 * fine(from.abs_diff(to)).min(31) + u32::from(to < from)
}

/// Quantizes a difference of logarithms to half octaves, with 0 at 16, to a number below 32.
#[inline(always)]
pub(super) fn ratio(difference: i32) -> u32 {
    ((difference >> 7) + 16).clamp(0, 31) as u32
}

/// One feature from two quantized values.
#[inline(always)]
pub(super) fn both(a: u32, b: u32) -> u32 {
    32 * a + b
}

/// Mixes two values into one, of which the high bits are the best.
#[inline(always)]
pub(super) fn hash(a: u32, b: u32) -> u32 {
    a.wrapping_mul(0x9E37_79B1)
        .wrapping_add(b)
        .wrapping_mul(0x85EB_CA6B)
}

/// `(part / whole) ^ exponent` in units of 2^-31, by repeated squaring. `part` is at most `whole`.
#[inline(always)]
pub(super) fn power(part: u32, whole: u32, mut exponent: u32) -> u64 {
    let mut base = (u64::from(part) << 31) / u64::from(whole);
    let mut result = 1 << 31;
    while exponent > 0 {
        result = (result * if exponent & 1 == 1 { base } else { 1 << 31 }) >> 31;
        base = (base * base) >> 31;
        exponent /= 2;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fine_quantizer_is_the_logarithm_in_half_octaves() {
        let around_powers = (2..32).flat_map(|bits| [2_u32, 3].map(|lead| lead << (bits - 1)));
        let large = around_powers.flat_map(|x| [x - 2, x - 1, x]);
        for x in (0..5000).chain(large).chain([u32::MAX]) {
            assert_eq!(fine(x) as i32, log(u64::from(x) + 1) / 128, "{x}");
        }
    }

    #[test]
    fn exp_inverts_log_where_no_bit_is_lost() {
        for x in (1..512_u32).flat_map(|x| [x, x << 14]) {
            assert_eq!(exp(log(x)), x);
        }
    }
}
