//! Number formats, which turn an integer into the exact text of a cell.
//!
//! `$0.50` is the integer 50 with two digits after the point and the prefix `$`. `007` is 7 with
//! the prefix `00`. `2020-09-13T12:26:40Z` is 1,600,000,000 seconds with the suffix `Z`.

use super::CellBuffer;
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

/// All of a cell's text but its number. `Bytes` is owned in a column, and borrowed from a cell.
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
    /// What a stored number is measured from, unless that is the number before it.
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

    /// What [`Value::parse`] makes of a stored number's text, if that is known without the text.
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

#[cfg(feature = "write")]
mod write {
    use super::*;
    use crate::codec::blob::WriteBytes;
    use crate::format::values::decimal::parse_short;

    impl<'a> Template<&'a [u8]> {
        /// Splits a cell into its first number and the rest.
        #[inline]
        pub fn split(cell: &'a [u8]) -> Option<(Self, i64)> {
            let mut first_bytes = cell.iter().take(MAX_AFFIX_BYTES);
            let start = first_bytes.position(u8::is_ascii_digit)?;
            let (template, number) =
                Self::split_time(cell, start).or_else(|| Self::split_decimal(cell, start))?;
            let is_short = template.prefix.len().max(template.suffix.len()) <= MAX_AFFIX_BYTES;
            is_short.then_some((template, number))
        }

        #[inline]
        fn split_time(cell: &'a [u8], start: usize) -> Option<(Self, i64)> {
            let (time, suffix) = DateTime::parse(&cell[start..])?;
            let template = Self {
                notation: Some(time.precision),
                scale: time.fraction_digits,
                prefix: &cell[..start],
                suffix,
            };
            Some((template, time.ticks()?))
        }

        #[inline]
        fn split_decimal(cell: &'a [u8], mut start: usize) -> Option<(Self, i64)> {
            while let [b'0', b'0'..=b'9', ..] = cell[start..] {
                start += 1;
            }
            let (mut number, mut rest) = append_digits(0, &cell[start..])?;
            let mut scale = 0;
            if let [b'.', b'0'..=b'9', ..] = rest {
                let fraction = &rest[1..];
                (number, rest) = append_digits(number, fraction)?;
                scale = u8::try_from(fraction.len() - rest.len()).ok()?;
            }
            // The sign of `-0` stays in the prefix, since no integer has it.
            let (prefix, number) = match &cell[..start] {
                [prefix @ .., b'-'] if number != 0 => (prefix, -number),
                prefix => (prefix, number),
            };
            let template = Self {
                notation: None,
                scale,
                prefix,
                suffix: rest,
            };
            (scale <= MAX_SCALE).then_some((template, number))
        }

        pub fn into_owned(self) -> Template<Vec<u8>> {
            Template {
                notation: self.notation,
                scale: self.scale,
                prefix: self.prefix.to_vec(),
                suffix: self.suffix.to_vec(),
            }
        }
    }

    /// Extends `number` by the digits that `text` starts with, and returns what follows them too.
    #[inline]
    fn append_digits(mut number: i64, mut text: &[u8]) -> Option<(i64, &[u8])> {
        while let [digit @ b'0'..=b'9', rest @ ..] = text {
            number = number.checked_mul(10)?.checked_add((digit - b'0').into())?;
            text = rest;
        }
        Some((number, text))
    }

    impl NumberFormat {
        /// The number to store for a cell that was split into these parts, if it has this format.
        #[inline]
        pub fn store(&self, template: &Template<&[u8]>, number: i64) -> Option<i64> {
            let ours = &self.template;
            // Affixes are mostly empty, and comparing iterators saves the call that slices make.
            let matches = (ours.scale, ours.notation) == (template.scale, template.notation)
                && ours.prefix.iter().eq(template.prefix)
                && ours.suffix.iter().eq(template.suffix);
            matches.then(|| self.in_steps(number))?
        }

        /// Like [`store`](Self::store), but quicker, and only for the commonest cells.
        #[inline(always)]
        pub fn store_short(&self, text: &[u8]) -> Option<i64> {
            self.plain_kind()?;
            self.in_steps(parse_short(text, self.template.scale.into())?)
        }

        #[inline(always)]
        fn in_steps(&self, number: i64) -> Option<i64> {
            match self.step {
                1 => Some(number),
                step => (number % step == 0).then(|| number / step),
            }
        }

        pub fn write(&self, bytes: &mut Vec<u8>) {
            let template = &self.template;
            let others = NOTATIONS.iter();
            let code = others.take_while(|&&other| other != template.notation);
            bytes.extend([code.count() as u8, template.scale]);
            bytes.put_string(&template.prefix);
            bytes.put_string(&template.suffix);
            bytes.extend([self.step, self.base].map(i64::to_le_bytes).as_flattened());
        }
    }
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Returns the cell's number, after checking that it gives the same text and the same value.
    fn round_trip(cell: &str) -> Option<i64> {
        let (template, number) = Template::split(cell.as_bytes())?;
        let (mut bytes, mut buffer) = (Vec::new(), CellBuffer::default());
        let written = NumberFormat {
            template: template.into_owned(),
            step: 1,
            base: 0,
        };
        written.write(&mut bytes);
        let format = NumberFormat::parse(&mut ByteReader::new(&bytes, 0)).unwrap();
        format.format(number, &mut buffer).unwrap();
        let text = buffer.get().unwrap();
        assert_eq!(text, cell.as_bytes());
        if let Some(value) = format.plain_value(number) {
            assert_eq!(value, Value::parse(Some(text)));
            assert_eq!(format.plain_kind(), Some(ValueKind::of(Some(text))));
        }
        Some(number)
    }

    #[test]
    fn cells_split_into_the_numbers_that_they_show() {
        let cases = [
            ("0.50", Some(50)),
            ("-0.05", Some(-5)),
            ("-0.0", Some(0)),
            ("-007", Some(7)),
            ("$12.50 each", Some(1250)),
            ("1.5e-07", Some(15)),
            ("1969-12-31", Some(-1)),
            ("1970-01-01 01:00", Some(60)),
            ("1969-12-31T23:59:59.9Z", Some(-1)),
            ("2020-09-13 12:26:40+02:00", Some(1_600_000_000)),
            ("9223372036854775808", None),
            ("none", None),
        ];
        for (cell, number) in cases {
            assert_eq!(round_trip(cell), number, "{cell}");
        }
    }

    proptest! {
        #[test]
        fn any_cell_that_splits_comes_back(
            decimal in "[-+.$]{0,2}0{0,3}[0-9]{0,20}\\.?0{0,30}[0-9]{0,18}[-e.0-9]{0,3}",
            time in "-?[0-9]{4}-[01][0-9]-[0-3][0-9]([T ][0-2][0-9]:[0-6][0-9](:[0-6][0-9](\\.[0-9]{0,11})?)?)?Z?",
        ) {
            round_trip(&decimal);
            prop_assert!(round_trip(&time).is_some());
        }
    }
}
