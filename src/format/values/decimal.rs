//! Converts between integers and decimal digits, eight digits at a time in the bytes of a word
//! (SWAR). This is the fast path for notation 0 of `spec/values.md#number-formats`.
//!
//! Most cells are short decimals. Their lengths vary at random, so a loop over their digits would
//! spend most of its time on a mispredicted exit.

const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

/// The text of a decimal of at most 16 digits, at the end of a buffer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ShortDecimal {
    bytes: [u8; 32],
    start: usize,
}

impl ShortDecimal {
    /// Sets the text to `number` with a point before its last `scale` digits. Returns `None` if
    /// that takes more than 16 digits.
    ///
    /// All 16 digits are written, and the text starts after the zeros that it does not need. For -5
    /// at scale 2, the buffer ends with `0000000000000005`, then with `00000000000000.05`, and the
    /// text is `-0.05`.
    #[inline(always)]
    pub fn set(&mut self, number: i64, scale: usize) -> Option<()> {
        let magnitude = number.unsigned_abs();
        if magnitude >= 10u64.pow(16) || scale >= 16 {
            return None;
        }
        let [high, low] = [magnitude / 10u64.pow(8), magnitude % 10u64.pow(8)].map(eight_digits);
        let values = u128::from(low) << 64 | u128::from(high);
        let digits = values | u128::from(ZEROS) << 64 | u128::from(ZEROS);
        self.bytes[16..].copy_from_slice(&digits.to_le_bytes());
        let leading_zeros = (values.trailing_zeros() as usize / 8).min(15 - scale);
        self.start = 16 + leading_zeros;
        if scale > 0 {
            // The digits before the point move one byte to the left, to make room for it.
            let point = 31 - scale;
            self.bytes[point - 16..point].copy_from_slice(&(digits << (8 * scale)).to_le_bytes());
            self.bytes[point] = b'.';
            self.start -= 1;
        }
        // The sign is always written, and is only part of the text if the number is negative.
        self.bytes[self.start - 1] = b'-';
        self.start -= usize::from(number < 0);
        Some(())
    }

    #[inline(always)]
    pub fn text(&self) -> &[u8] {
        &self.bytes[self.start..]
    }
}

/// The digits of a number below 10^8, one in each byte and the first in the lowest.
///
/// Each step splits every lane in two by a multiplication that stands for a division: 12345678
/// becomes 1234 and 5678, then 12, 34, 56 and 78, and then single digits.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// The integer that [`ShortDecimal::set`] would turn into `text` at this scale, if `text` has no
/// sign and at most 16 bytes. At scale 2, `0.50` gives 50, but `0.5`, `.50` and `00.50` give
/// `None`.
#[inline(always)]
pub(super) fn parse_short(text: &[u8], scale: usize) -> Option<i64> {
    let whole_digits = text.len().checked_sub(scale + usize::from(scale > 0))?;
    if whole_digits == 0 || text.len() > 16 || (text[0] == b'0') & (whole_digits > 1) {
        return None;
    }
    let mut digits = load(text);
    if scale > 0 {
        if text[whole_digits] != b'.' {
            return None;
        }
        // The digits after the point move down by one byte, over it.
        let whole = !(u128::MAX << (8 * whole_digits));
        digits = digits & whole | (digits >> 8) & !whole;
    }
    // Each digit becomes its value, and the shift pads the number with leading zeros to 16 digits.
    let zeros = u128::from(ZEROS) << 64 | u128::from(ZEROS);
    let values = (digits ^ zeros) << (8 * (16 - whole_digits - scale));
    let [high, low] = [values as u64, (values >> 64) as u64];
    // A byte above 9 has its top bit set, or gets it from adding 0x76.
    let excess = |values: u64| values | values.wrapping_add(0x7676_7676_7676_7676);
    let are_digits = (excess(high) | excess(low)) & 0x8080_8080_8080_8080 == 0;
    are_digits.then(|| (from_eight_digits(high) * 10u64.pow(8) + from_eight_digits(low)) as i64)
}

/// The inverse of [`eight_digits`].
#[inline(always)]
fn from_eight_digits(values: u64) -> u64 {
    let twos = (values * 10 + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0xffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}

/// Reads 1 to 16 bytes as a little-endian integer, without a loop. The loads may overlap: 11 bytes
/// are read as the bytes `0..8` and `3..11`.
#[inline(always)]
fn load(text: &[u8]) -> u128 {
    let at = |offset: usize, word: u64| u128::from(word) << (8 * offset);
    if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        return at(0, u64::from_le_bytes(first)) | at(text.len() - 8, u64::from_le_bytes(last));
    }
    if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        let [first, last] = [first, last].map(|word| u32::from_le_bytes(word).into());
        return at(0, first) | at(text.len() - 4, last);
    }
    let byte = |offset: usize| at(offset, text[offset].into());
    byte(0) | byte(text.len() / 2) | byte(text.len() - 1)
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_are_written_and_read_as_the_standard_library_does() {
        let (mut random, mut decimal) = (fastrand::Rng::with_seed(1), ShortDecimal::default());
        for _ in 0..20_000 {
            let (digits, scale) = (random.u32(0..=16), random.usize(0..16));
            let number = random.i64(0..10i64.pow(digits));
            let mut text = format!("{number:00$}", scale + 1);
            if scale > 0 {
                text.insert(text.len() - scale, '.');
            }
            decimal.set(number, scale).unwrap();
            assert_eq!(decimal.text(), text.as_bytes());
            decimal.set(-number, scale).unwrap();
            assert_eq!(
                decimal.text().strip_prefix(b"-"),
                (number > 0).then_some(text.as_bytes())
            );

            let mut text = text.into_bytes();
            assert_eq!(
                parse_short(&text, scale),
                (text.len() <= 16).then_some(number)
            );
            let at = random.usize(..text.len());
            text[at] = random.u8(..);
            if let Some(other) = parse_short(&text, scale) {
                decimal.set(other, scale).unwrap();
                assert_eq!(decimal.text(), text);
            }
        }
        assert_eq!(decimal.set(10i64.pow(16), 0), None);
    }
}
