//! Names that are all integers, coded as one ascending sequence (codec 4 in `spec/ultra.md#names`).

use super::capacity;
use crate::codec::region::{Decoded, Region};
use crate::ultra::mixing::coder::ArithmeticDecoder;
use crate::ultra::mixing::numbers::AscendingModel;
use crate::ultra::mixing::vector::vectorized;

/// Decodes the integers. They follow the section's first byte, which gives their padding.
pub(crate) fn parse_integers(region: &Region<'_>, count: u64) -> Decoded<Vec<u64>> {
    let fits = count <= capacity(region.len());
    region.require(fits, 0, "there are too many names")?;
    let mut decoder = ArithmeticDecoder::new(region.get(1..region.len() as u64)?);
    let (mut model, mut values) = (AscendingModel::new(), Vec::new());
    vectorized(
        #[inline(always)]
        || {
            for _ in 0..count {
                values.push(model.code(&mut decoder, 0)?);
            }
            decoder.finish()
        },
    )
    .map_err(|rule| region.invalid(1, rule))?;
    Ok(values)
}

/// Encodes ascending integers. Returns `None` if one is `u64::MAX`, which has no code, or if they
/// compress better than a reader allows.
#[cfg(feature = "write")]
pub(crate) fn write_integers(values: &[u64]) -> Option<Vec<u8>> {
    if values.last() == Some(&u64::MAX) {
        return None;
    }
    let mut encoder = crate::ultra::mixing::coder::ArithmeticEncoder::new();
    let mut model = AscendingModel::new();
    vectorized(
        #[inline(always)]
        || {
            for &value in values {
                model.code(&mut encoder, value).ok()?;
            }
            Some(())
        },
    )?;
    Some(encoder.finish()).filter(|code| values.len() as u64 <= capacity(code.len()))
}
