//! Writes the counts that Arrow holds for dates and times in the form of ISO 8601, and reads them
//! back. A count that has no such form, as in the year 10000, stays a count.

use arrow_schema::DataType;

use crate::model::{DateTime, Precision};

const NANOS_PER_SECOND: i128 = 1_000_000_000;
pub const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;
/// What a time of day lacks to be a time of the first day.
const FIRST_DAY: &[u8] = b"1970-01-01T";

/// How the cells of one type are written.
#[derive(Clone, Copy)]
pub struct TimeForm {
    parts: Parts,
    nanos_per_count: i128,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parts {
    Date,
    Time,
    DateAndTime,
    /// A time with a zone, which is written in UTC.
    Instant,
}

impl TimeForm {
    pub fn of(data_type: &DataType) -> Option<Self> {
        let unit = super::types::nanos_per_unit(data_type);
        let (parts, nanos_per_count) = match data_type {
            DataType::Dictionary(_, entries) => return Self::of(entries),
            DataType::Date32 => (Parts::Date, NANOS_PER_DAY),
            DataType::Date64 => (Parts::Date, 1_000_000),
            DataType::Timestamp(_, None) => (Parts::DateAndTime, unit?),
            DataType::Timestamp(..) => (Parts::Instant, unit?),
            _ => (Parts::Time, unit?),
        };
        Some(Self {
            parts,
            nanos_per_count,
        })
    }

    /// Appends the cell for `count`. A fraction of a second has all the digits of the unit, or none.
    pub fn format(self, count: &[u8], text: &mut Vec<u8>) {
        let Some(time) = self.time_of(count) else {
            return text.extend_from_slice(count);
        };
        let start = text.len();
        time.format(text);
        match self.parts {
            Parts::Time => _ = text.drain(start..start + FIRST_DAY.len()),
            Parts::Instant => text.push(b'Z'),
            Parts::Date | Parts::DateAndTime => {}
        }
    }

    fn time_of(self, count: &[u8]) -> Option<DateTime> {
        let nanos = parse_count(count)?.checked_mul(self.nanos_per_count)?;
        let (seconds, fraction) = (
            nanos.div_euclid(NANOS_PER_SECOND).try_into().ok()?,
            nanos.rem_euclid(NANOS_PER_SECOND),
        );
        let mut time = DateTime::from_ticks(seconds, Precision::Second { separator: b'T' }, 0)?;
        match self.parts {
            Parts::Date => {
                return (nanos % NANOS_PER_DAY == 0).then_some(DateTime {
                    precision: Precision::Day,
                    ..time
                });
            }
            Parts::Time if !(0..NANOS_PER_DAY).contains(&nanos) => return None,
            _ if fraction > 0 => {
                (time.fraction, time.fraction_digits) = (
                    (fraction / self.nanos_per_count) as u32,
                    9 - self.nanos_per_count.ilog10() as u8,
                )
            }
            _ => {}
        }
        Some(time)
    }

    /// Appends the count that `cell` stands for, if there is one.
    pub fn parse(self, cell: &[u8], count: &mut Vec<u8>) -> Option<()> {
        let nanos = match self.parts {
            _ if parse_count(cell).is_some() => {
                count.extend_from_slice(cell);
                return Some(());
            }
            Parts::Time => nanos_of(&[FIRST_DAY, cell].concat())?,
            _ => nanos_of(cell)?,
        };
        count.extend_from_slice(
            itoa::Buffer::new()
                .format(nanos / self.nanos_per_count)
                .as_bytes(),
        );
        (nanos % self.nanos_per_count == 0).then_some(())
    }
}

/// Whether a cell of a timestamp in nanoseconds does not fit 64 bits.
pub fn overflows_nanos(cell: &[u8]) -> bool {
    nanos_of(cell)
        .or_else(|| parse_count(cell))
        .is_some_and(|nanos| i64::try_from(nanos).is_err())
}

pub fn parse_count(text: &[u8]) -> Option<i128> {
    str::from_utf8(text).ok()?.parse().ok()
}

fn nanos_of(cell: &[u8]) -> Option<i128> {
    let (time, _) = DateTime::parse(cell).filter(|(_, zone)| matches!(zone, [] | [b'Z']))?;
    Some(i128::from(time.seconds) * NANOS_PER_SECOND + i128::from(time.nanos()))
}
