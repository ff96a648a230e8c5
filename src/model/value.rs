//! Cells read as numbers and times.

use super::datetime::{DateTime, Precision, zone_offset};

/// What a cell of a row means. It depends on the cell's text alone.
///
/// ```
/// use mrs::Value;
///
/// assert_eq!(Value::parse(Some(b"0.50")), Value::Float(0.5));
/// assert_eq!(Value::parse(Some(b"1970-01-02T01:00+01:00")).as_f64(), Some(86_400.0));
/// assert_eq!(Value::parse(Some(b"n/a")), Value::Text(b"n/a"));
/// assert_eq!(Value::parse(Some(b"")), Value::Absent);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A null, an empty field, or a field that the row does not have.
    Absent,
    /// A whole number that fits 64 bits.
    Integer(i64),
    /// Any other number, as the nearest `f64`. That includes `1e-7`, `inf` and `NaN`.
    Float(f64),
    /// A date or a time in the form of ISO 8601. One that names no zone is taken to be in UTC.
    Timestamp {
        /// The whole seconds since 1970-01-01 00:00 UTC.
        seconds: i64,
        /// The nanoseconds after those.
        nanos: u32,
    },
    /// Anything else.
    Text(&'a [u8]),
}

impl<'a> Value<'a> {
    /// Reads a cell as [`Row::values`](crate::Row::values) gives it. `007` is read as 7, so check
    /// the column's [`ValueKind`] first where cells may be identifiers.
    pub fn parse(cell: Option<&'a [u8]>) -> Self {
        match cell {
            None | Some([]) => Self::Absent,
            Some(text) => parse_timestamp(text)
                .or_else(|| parse_number(text))
                .unwrap_or(Self::Text(text)),
        }
    }

    /// The same value, unless it is text.
    pub(crate) fn detached(self) -> Option<Value<'static>> {
        Some(match self {
            Self::Absent => Value::Absent,
            Self::Integer(integer) => Value::Integer(integer),
            Self::Float(float) => Value::Float(float),
            Self::Timestamp { seconds, nanos } => Value::Timestamp { seconds, nanos },
            Self::Text(_) => return None,
        })
    }

    /// The same value, but a text such as `0,5` is a number.
    pub(crate) fn with_decimal_comma(self) -> Self {
        let Self::Text(text) = self else { return self };
        parse_number(
            String::from_utf8_lossy(text)
                .replacen(',', ".", 1)
                .as_bytes(),
        )
        .unwrap_or(self)
    }

    /// A number as an `f64`, or a timestamp as the seconds since 1970.
    #[inline]
    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Integer(integer) => Some(integer as f64),
            Self::Float(float) => Some(float),
            Self::Timestamp { seconds, nanos } => Some(seconds as f64 + f64::from(nanos) / 1e9),
            Self::Absent | Self::Text(_) => None,
        }
    }
}

fn parse_number(text: &[u8]) -> Option<Value<'static>> {
    // Most texts fail this, which is quicker than any parser.
    text.first().filter(|first| {
        matches!(
            first,
            b'0'..=b'9' | b'+' | b'-' | b'.' | b'i' | b'I' | b'n' | b'N'
        )
    })?;
    let text = std::str::from_utf8(text).ok()?;
    let integer = text.parse().ok().map(Value::Integer);
    integer.or_else(|| text.parse().ok().map(Value::Float))
}

fn parse_timestamp(text: &[u8]) -> Option<Value<'static>> {
    let (time, zone) = DateTime::parse(text)?;
    let offset =
        zone_offset(zone).filter(|_| zone.is_empty() || time.precision != Precision::Day)?;
    Some(Value::Timestamp {
        seconds: time.seconds - offset,
        nanos: time.nanos(),
    })
}

/// The narrowest type that holds every [`Value`] of a column, from
/// [`MrsFile::value_kinds`](crate::MrsFile::value_kinds). Absent values fit every kind.
///
/// Digits that a number would not keep make a column text: leading zeros, as in `007`, and whole
/// numbers that do not fit 64 bits. Such cells are usually identifiers.
///
/// ```
/// use mrs::ValueKind;
///
/// assert_eq!(ValueKind::of(Some(b"7")).join(ValueKind::of(Some(b"0.5"))), ValueKind::Float);
/// assert_eq!(ValueKind::of(Some(b"007")), ValueKind::Text);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// Every value is absent.
    #[default]
    Empty,
    /// Integers.
    Integer,
    /// Floats, and perhaps integers.
    Float,
    /// Dates and times.
    Timestamp,
    /// Anything else.
    Text,
}

impl ValueKind {
    /// The kind of a column that has only this cell.
    pub fn of(cell: Option<&[u8]>) -> Self {
        Self::of_parsed(cell, Value::parse(cell))
    }

    /// The kind of a `cell` that has this `value`.
    #[inline]
    pub(crate) fn of_parsed(cell: Option<&[u8]>, value: Value<'_>) -> Self {
        let digits = match cell.unwrap_or_default() {
            [b'+' | b'-', digits @ ..] | digits => digits,
        };
        match value {
            Value::Absent => Self::Empty,
            Value::Timestamp { .. } => Self::Timestamp,
            _ if matches!(digits, [b'0', b'0'..=b'9', ..]) => Self::Text,
            Value::Integer(_) => Self::Integer,
            Value::Float(_) if !digits.iter().all(u8::is_ascii_digit) => Self::Float,
            Value::Float(_) | Value::Text(_) => Self::Text,
        }
    }

    /// The kind of a column that has the cells of both.
    #[inline]
    #[must_use]
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Empty, kind) | (kind, Self::Empty) => kind,
            (Self::Integer, Self::Float) | (Self::Float, Self::Integer) => Self::Float,
            _ => Self::Text,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_the_kind_that_loses_none_of_its_digits() {
        let cases = [
            (ValueKind::Empty, &[""][..]),
            (ValueKind::Integer, &["0", "+5", "-9223372036854775808"]),
            (ValueKind::Float, &["0.5", ".5", "-1e-7", "NaN", "-inf"]),
            (ValueKind::Timestamp, &["0001-01-01", "2024-02-29 23:59Z"]),
            (
                ValueKind::Text,
                &["-01", "9223372036854775808", "1,5", " 1"],
            ),
            (ValueKind::Text, &["2023-02-29", "2024-01-01-05", "-"]),
        ];
        for (kind, cells) in cases {
            for cell in cells {
                assert_eq!(ValueKind::of(Some(cell.as_bytes())), kind, "{cell}");
            }
        }
    }

    #[test]
    fn a_timestamp_is_read_in_its_zone() {
        let expected = Value::Timestamp {
            seconds: 1_600_000_000,
            nanos: 250_000_000,
        };
        for text in [
            "2020-09-13 12:26:40.25",
            "2020-09-13T12:26:40.250Z",
            "2020-09-13T14:26:40.25+02",
            "2020-09-13T08:56:40.250000000-03:30",
        ] {
            assert_eq!(Value::parse(Some(text.as_bytes())), expected, "{text}");
        }
    }
}
