//! Fixed-point arithmetic (`spec/ultra-predictions.md#functions`). The models round nothing in
//! floating point, so every processor computes the same predictions.

/// A factor of two, in the units of [`log2`].
pub(crate) const OCTAVE: i32 = 256;

/// The base-2 logarithm in units of 1/256, interpolated linearly between powers of two: 4 gives
/// 512, 6 gives 640 and 8 gives 768. Zero counts as 1. The specification calls this `lg`.
#[inline(always)]
pub(crate) fn log2(x: impl Into<u64>) -> i32 {
    let x = x.into().max(1);
    let zeros = x.leading_zeros();
    // The top nine bits of `x` are the fraction plus one octave, hence 62 and not 63.
    (62 - zeros as i32) * OCTAVE + (x << zeros >> 55) as i32
}

/// The inverse of [`log2`], rounded down: 640 gives 6. The argument must be below 24 octaves, and
/// a negative one counts as 0. The specification calls this `ex`.
#[inline(always)]
pub(crate) fn exp2(x: i32) -> u32 {
    let x = x.max(0) as u32;
    (256 + x % 256) << (x / 256) >> 8
}

/// A multiplicative hash of two values. Its high bits are the best mixed.
#[inline(always)]
pub(crate) fn hash(a: u32, b: u32) -> u32 {
    a.wrapping_mul(0x9E37_79B1)
        .wrapping_add(b)
        .wrapping_mul(0x85EB_CA6B)
}

/// `(part / whole) ^ exponent` in units of 2^-31, by repeated squaring: `power(1, 2, 3)` is 2^28.
/// `part` must be at most `whole`.
#[inline(always)]
pub(crate) fn power(part: u32, whole: u32, mut exponent: u32) -> u64 {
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
    fn exp2_inverts_log2_where_no_bit_is_lost() {
        for x in (1..512_u32).flat_map(|x| [x, x << 14]) {
            assert_eq!(exp2(log2(x)), x);
        }
    }
}
