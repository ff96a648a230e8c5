//! Quantizers, which turn counts and distances into the small numbers that categorical features
//! need. They have the same names as in `spec/ultra-predictions.md#functions`.

/// Quantizes a count with one step for each doubling: 0, 1, 2, 4 and 8 give 0, 1, 2, 3 and 4.
#[inline(always)]
pub(crate) fn coarse(x: u32) -> u32 {
    (2 * u64::from(x) + 1).ilog2()
}

/// Quantizes a count with two steps for each doubling: 0, 1, 2, 3, 5 and 7 give 0, 2, 3, 4, 5 and
/// 6.
#[inline(always)]
pub(crate) fn fine(x: impl Into<u32>) -> u32 {
    // The exponent and the first fraction bit of an `f64`, less twice its bias of 1,023, equal
    // `log2(x + 1) / 128` and take fewer instructions. The conversion is exact.
    (((i64::from(x.into()) + 1) as f64).to_bits() >> 51) as u32 - 2046
}

/// Quantizes `to - from` to a number below 64, with the sign in the lowest bit: the differences 0,
/// 1, -1 and 2 give 0, 4, 5 and 6.
#[inline(always)]
pub(crate) fn offset(from: u32, to: u32) -> u32 {
    2 * fine(from.abs_diff(to)).min(31) + u32::from(to < from)
}

/// Quantizes a ratio, given as a difference of logarithms, to a number below 32: the ratios 1/2, 1
/// and 2 give 14, 16 and 18.
#[inline(always)]
pub(crate) fn ratio(difference: i32) -> u32 {
    ((difference >> 7) + 16).clamp(0, 31) as u32
}

/// Crosses two quantized values into one feature. If `b` is 32 or more, the result is shared with
/// another pair, which makes predictions worse but never wrong.
#[inline(always)]
pub(crate) fn both(a: u32, b: u32) -> u32 {
    32 * a + b
}

/// Whether `target` is above `source` (0), below it (1) or the same node (2).
#[inline(always)]
pub(crate) fn side(source: u32, target: u32) -> u32 {
    u32::from(target < source) + 2 * u32::from(target == source)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ultra::mixing::math::log2;

    #[test]
    fn the_fine_quantizer_is_the_logarithm_in_half_octaves() {
        let around_powers = (2..32).flat_map(|bits| [2_u32, 3].map(|lead| lead << (bits - 1)));
        let large = around_powers.flat_map(|x| [x - 2, x - 1, x]);
        for x in (0..5000).chain(large).chain([u32::MAX]) {
            assert_eq!(fine(x) as i32, log2(u64::from(x) + 1) / 128, "{x}");
        }
    }
}
