//! Finds the number in a cell's text, and writes number formats.

use super::{MAX_AFFIX_BYTES, MAX_SCALE, NOTATIONS, NumberFormat, Template};
use crate::codec::blob::WriteBytes;
use crate::format::values::decimal::parse_short;
use crate::model::DateTime;

impl<'a> Template<&'a [u8]> {
    /// Splits a cell into its first number and a template for the rest. Returns `None` if it has no
    /// number that fits 64 bits, or if the rest is too long.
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
        // Leading zeros become part of the prefix.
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
    pub fn match_split(&self, template: &Template<&[u8]>, number: i64) -> Option<i64> {
        let ours = &self.template;
        // Affixes are mostly empty, and comparing iterators avoids a call to `memcmp`.
        let matches = (ours.scale, ours.notation) == (template.scale, template.notation)
            && ours.prefix.iter().eq(template.prefix)
            && ours.suffix.iter().eq(template.suffix);
        matches.then(|| self.in_steps(number))?
    }

    /// A fast path for [`match_split`](Self::match_split), which needs no template. It only matches
    /// short decimals with no sign and nothing around them, which are the commonest cells.
    #[inline(always)]
    pub fn match_short(&self, text: &[u8]) -> Option<i64> {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::codec::blob::ByteReader;
    use crate::format::values::CellBuffer;
    use crate::{Value, ValueKind};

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
