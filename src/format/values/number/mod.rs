//! Number formats, which turn an integer into the exact text of a cell
//! (`spec/values.md#number-formats`).
//!
//! `$0.50` is the integer 50 with two digits after the point and the prefix `$`. `007` is 7 with
//! the prefix `00`. `2020-09-13T12:26:40Z` is 1,600,000,000 seconds with the suffix `Z`.

mod write;

use super::buffer::CellBuffer;
use crate::codec::blob::ByteReader;
use crate::codec::region::Decoded;
use crate::model::{DateTime, Precision};
use crate::{Value, ValueKind};

/// The most digits after the point of a decimal, and after that of a time's seconds.
const MAX_SCALE: u8 = 40;
const MAX_TIME_SCALE: u8 = 9;
/// The most bytes in a prefix or a suffix.
const MAX_AFFIX_BYTES: usize = 64;

/// How the number itself is written, by its code in the file. `None` is a decimal.
const NOTATIONS: [Option<Precision>; 6] = [
    None,
    Some(Precision::Day),
    Some(Precision::Minute { separator: b'T' }),
    Some(Precision::Minute { separator: b' ' }),
    Some(Precision::Second { separator: b'T' }),
    Some(Precision::Second { separator: b' ' }),
];

/// The powers of ten that an `f64` holds exactly.
const POWERS_OF_TEN: [f64; 23] = {
    let (mut powers, mut exponent) = ([1.0; 23], 1);
    while exponent < powers.len() {
        powers[exponent] = 10.0 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Everything about a cell's text but its number. `Bytes` is a vector in a column's format, and a
/// slice in a template that was just split from a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Template<Bytes> {
    notation: Option<Precision>,
    /// The number of digits after the point.
    scale: u8,
    prefix: Bytes,
    suffix: Bytes,
}

#[derive(Clone, Debug)]
pub(super) struct NumberFormat {
    pub template: Template<Vec<u8>>,
    /// Numbers are stored in units of this, such as 1,000 for whole seconds in milliseconds.
    pub step: i64,
    /// The reference of the stored numbers that are not delta coded.
    pub base: i64,
}

impl NumberFormat {
    pub fn parse(reader: &mut ByteReader<'_>) -> Decoded<Self> {
        let (code, scale) = (reader.byte()?, reader.byte()?);
        let (prefix, suffix) = (reader.string()?.to_vec(), reader.string()?.to_vec());
        let notation = NOTATIONS.get(usize::from(code)).copied();
        let notation = notation.ok_or_else(|| reader.invalid("a notation is unknown"))?;
        let max_scale = match notation {
            None => MAX_SCALE,
            Some(Precision::Second { .. }) => MAX_TIME_SCALE,
            Some(_) => 0,
        };
        reader.require(
            scale <= max_scale && prefix.len().max(suffix.len()) <= MAX_AFFIX_BYTES,
            "a number format is out of range",
        )?;
        let mut integer = || -> Decoded<i64> {
            let bytes = reader.take(8)?.first_chunk().copied();
            Ok(i64::from_le_bytes(bytes.unwrap_or_default()))
        };
        Ok(Self {
            template: Template {
                notation,
                scale,
                prefix,
                suffix,
            },
            step: integer()?,
            base: integer()?,
        })
    }

    /// Makes `cell` the text of a stored number. Returns `None` for a time whose year is out of
    /// range.
    #[inline(always)]
    pub fn format(&self, stored: i64, cell: &mut CellBuffer) -> Option<()> {
        let number = stored.wrapping_mul(self.step);
        let short = self
            .plain_kind()
            .and_then(|_| cell.set_decimal(number, self.template.scale));
        short.or_else(|| self.template.format(number, cell.start_text()))
    }

    /// The kind of every text of this format, if it is a decimal with nothing around it.
    #[inline]
    pub fn plain_kind(&self) -> Option<ValueKind> {
        let template = &self.template;
        let is_bare = template.prefix.is_empty() && template.suffix.is_empty();
        (is_bare && template.notation.is_none()).then_some(match template.scale {
            0 => ValueKind::Integer,
            _ => ValueKind::Float,
        })
    }

    /// The result that [`Value::parse`] would give for a stored number's text, if it can be
    /// computed without formatting that text.
    #[inline]
    pub fn plain_value(&self, stored: i64) -> Option<Value<'static>> {
        let number = stored.wrapping_mul(self.step);
        if self.plain_kind()? == ValueKind::Integer {
            return Some(Value::Integer(number));
        }
        // The quotient of two exact floats is rounded correctly.
        let divisor = POWERS_OF_TEN.get(usize::from(self.template.scale))?;
        (number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS)
            .then(|| Value::Float(number as f64 / divisor))
    }
}

impl Template<Vec<u8>> {
    fn format(&self, number: i64, text: &mut Vec<u8>) -> Option<()> {
        text.extend_from_slice(&self.prefix);
        match self.notation {
            None => format_decimal(number, self.scale.into(), text),
            Some(precision) => DateTime::from_ticks(number, precision, self.scale)?.format(text),
        }
        text.extend_from_slice(&self.suffix);
        Some(())
    }
}

/// Appends `number` with a point before its last `scale` digits: -5 at scale 2 is `-0.05`.
#[inline]
fn format_decimal(number: i64, scale: usize, text: &mut Vec<u8>) {
    let mut buffer = itoa::Buffer::new();
    if scale == 0 {
        return text.extend_from_slice(buffer.format(number).as_bytes());
    }
    if number < 0 {
        text.push(b'-');
    }
    let digits = buffer.format(number.unsigned_abs()).as_bytes();
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    if whole.is_empty() {
        text.extend_from_slice(b"0.");
        text.resize(text.len() + scale - fraction.len(), b'0');
    } else {
        text.extend_from_slice(whole);
        text.push(b'.');
    }
    text.extend_from_slice(fraction);
}
