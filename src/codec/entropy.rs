//! Entropies, with which the writer estimates sizes. They are the same on every platform.

use std::sync::LazyLock;

/// A logarithm by plain arithmetic, which, unlike the platform's, gives the same bits everywhere.
pub(crate) fn log2(value: u64) -> f64 {
    let exponent = value.max(1).ilog2();
    let mantissa = value.max(1) as f64 / (1u64 << exponent) as f64;
    // ln x = 2 atanh((x - 1) / (x + 1)), by its series.
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0]
        .iter()
        .fold(0.0, |sum, odd| sum * ratio * ratio + 1.0 / odd);
    f64::from(exponent) + 2.0 * std::f64::consts::LOG2_E * ratio * series
}

/// `count` times its logarithm, from which entropies are summed.
#[inline]
pub(crate) fn weighted_log(count: u64) -> f64 {
    static SMALL: LazyLock<Vec<f64>> =
        LazyLock::new(|| (0..4096).map(|count| count as f64 * log2(count)).collect());
    SMALL
        .get(count as usize)
        .copied()
        .unwrap_or_else(|| count as f64 * log2(count))
}

/// The bits that symbols with these `counts` take under an ideal code.
pub(crate) fn entropy(counts: &[u64]) -> f64 {
    weighted_log(counts.iter().sum()) - counts.iter().map(|&count| weighted_log(count)).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_agrees_with_the_platform() {
        for value in [1, 2, 3, 1023, 1 << 40, u64::MAX] {
            assert!((log2(value) - (value as f64).log2()).abs() < 1e-8);
        }
    }
}
