//! Dates and times in the form of ISO 8601, such as `2024-02-29` or `2024-02-29T13:05:09.250`.

use std::ops::RangeInclusive;

const SECONDS_PER_DAY: i64 = 86_400;
const MAX_FRACTION_DIGITS: usize = 9;
/// The days from 0000-01-01 to 9999-12-31, counted from 1970-01-01.
const DAYS: RangeInclusive<i64> = -719_528..=2_932_896;

/// The calendar repeats every 400 years, which have this many days.
const DAYS_PER_ERA: i64 = 146_097;
/// The days from 0000-03-01 to 1970-01-01. Years that start in March end with their leap day.
const EPOCH_DAYS: i64 = 719_468;

/// The finest field that a date or a time has. `separator` is the byte between the date and the
/// time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Precision {
    Day,
    Minute { separator: u8 },
    Second { separator: u8 },
}

/// A time as it was written, in no particular zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DateTime {
    pub precision: Precision,
    /// The seconds since 1970-01-01 00:00.
    pub seconds: i64,
    /// The digits after the seconds' point, as an integer.
    pub fraction: u32,
    pub fraction_digits: u8,
}

impl DateTime {
    /// Reads the date or time that `text` starts with, and returns what follows it too.
    #[inline]
    pub fn parse(text: &[u8]) -> Option<(Self, &[u8])> {
        let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1, ref rest @ ..] = text else {
            return None;
        };
        let year = 100 * two_digits([y0, y1], 100)? + two_digits([y2, y3], 100)?;
        let [month, day] = [two_digits([m0, m1], 13)?, two_digits([d0, d1], 32)?];
        let exists = month > 0 && (1..=days_in_month(year, month)).contains(&day);
        let midnight = exists.then(|| Self {
            precision: Precision::Day,
            seconds: days_from_date([year, month, day]) * SECONDS_PER_DAY,
            fraction: 0,
            fraction_digits: 0,
        })?;
        Some(midnight.with_time(rest).unwrap_or((midnight, rest)))
    }

    #[inline]
    fn with_time(mut self, text: &[u8]) -> Option<(Self, &[u8])> {
        let &[
            separator @ (b'T' | b' '),
            h0,
            h1,
            b':',
            m0,
            m1,
            ref rest @ ..,
        ] = text
        else {
            return None;
        };
        self.precision = Precision::Minute { separator };
        self.seconds += 3600 * two_digits([h0, h1], 24)? + 60 * two_digits([m0, m1], 60)?;
        let &[b':', s0, s1, ref rest @ ..] = rest else {
            return Some((self, rest));
        };
        self.precision = Precision::Second { separator };
        self.seconds += two_digits([s0, s1], 60)?;
        let [b'.', digits @ ..] = rest else {
            return Some((self, rest));
        };
        let fraction = digits.iter().take(MAX_FRACTION_DIGITS);
        for digit in fraction.take_while(|byte| byte.is_ascii_digit()) {
            self.fraction = 10 * self.fraction + u32::from(digit - b'0');
            self.fraction_digits += 1;
        }
        match self.fraction_digits {
            0 => Some((self, rest)),
            count => Some((self, &digits[count.into()..])),
        }
    }

    /// The time as a count of its last field's unit: days, minutes, or fractions of a second.
    pub fn ticks(self) -> Option<i64> {
        match self.precision {
            Precision::Day => Some(self.seconds / SECONDS_PER_DAY),
            Precision::Minute { .. } => Some(self.seconds / 60),
            Precision::Second { .. } => (self.seconds)
                .checked_mul(10i64.pow(self.fraction_digits.into()))?
                .checked_add(self.fraction.into()),
        }
    }

    /// The inverse of `ticks`. It gives `None` if the year would not have four digits.
    #[inline]
    pub fn from_ticks(ticks: i64, precision: Precision, fraction_digits: u8) -> Option<Self> {
        let per_second = 10i64.checked_pow(fraction_digits.into())?;
        let (seconds, fraction) = match precision {
            Precision::Day => (ticks.checked_mul(SECONDS_PER_DAY)?, 0),
            Precision::Minute { .. } => (ticks.checked_mul(60)?, 0),
            Precision::Second { .. } => {
                (ticks.div_euclid(per_second), ticks.rem_euclid(per_second))
            }
        };
        DAYS.contains(&seconds.div_euclid(SECONDS_PER_DAY))
            .then_some(Self {
                precision,
                seconds,
                fraction: fraction as u32,
                fraction_digits,
            })
    }

    /// Appends the text that [`parse`](Self::parse) reads.
    pub fn format(self, text: &mut Vec<u8>) {
        let digits = |value: i64| [b'0' + (value / 10) as u8, b'0' + (value % 10) as u8];
        let [year, month, day] = date_from_days(self.seconds.div_euclid(SECONDS_PER_DAY));
        let [[y0, y1], [y2, y3], [m0, m1], [d0, d1]] =
            [year / 100, year % 100, month, day].map(digits);
        text.extend_from_slice(&[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1]);

        let time = self.seconds.rem_euclid(SECONDS_PER_DAY);
        let [[h0, h1], [m0, m1], [s0, s1]] = [time / 3600, time / 60 % 60, time % 60].map(digits);
        match self.precision {
            Precision::Day => {}
            Precision::Minute { separator } => {
                text.extend_from_slice(&[separator, h0, h1, b':', m0, m1]);
            }
            Precision::Second { separator } => {
                text.extend_from_slice(&[separator, h0, h1, b':', m0, m1, b':', s0, s1]);
            }
        }
        if self.fraction_digits > 0 {
            text.push(b'.');
            super::Padding(self.fraction_digits).format(self.fraction.into(), text);
        }
    }

    /// The fraction of a second, in nanoseconds.
    pub fn nanos(self) -> u32 {
        self.fraction * 10u32.pow(MAX_FRACTION_DIGITS as u32 - u32::from(self.fraction_digits))
    }
}

/// The seconds by which a zone such as `Z`, `+01:00` or `-0330` is ahead of UTC. An empty zone is
/// UTC.
#[inline]
pub(crate) fn zone_offset(zone: &[u8]) -> Option<i64> {
    let (sign, hours, minutes) = match *zone {
        [] | [b'Z'] | [b' ', b'U', b'T', b'C'] => return Some(0),
        [sign @ (b'+' | b'-'), h0, h1] => (sign, [h0, h1], *b"00"),
        [sign @ (b'+' | b'-'), h0, h1, m0, m1] | [sign @ (b'+' | b'-'), h0, h1, b':', m0, m1] => {
            (sign, [h0, h1], [m0, m1])
        }
        _ => return None,
    };
    let offset = 3600 * two_digits(hours, 24)? + 60 * two_digits(minutes, 60)?;
    Some(if sign == b'-' { -offset } else { offset })
}

#[inline]
fn two_digits(digits: [u8; 2], limit: i64) -> Option<i64> {
    let [tens, ones] = digits.map(|digit| i64::from(digit.wrapping_sub(b'0')));
    Some(10 * tens + ones).filter(|&value| ones < 10 && value < limit)
}

#[inline]
fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days since 1970 of a year, a month and a day. From March on, every five months have 153
/// days, so `(153 m + 2) / 5` days come before the `m`-th month after March.
#[inline]
fn days_from_date([year, month, day]: [i64; 3]) -> i64 {
    let year = year - i64::from(month < 3);
    let day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    let (era, year) = (year.div_euclid(400), year.rem_euclid(400));
    era * DAYS_PER_ERA + 365 * year + year / 4 - year / 100 + day_of_year - EPOCH_DAYS
}

/// The inverse of [`days_from_date`].
fn date_from_days(days: i64) -> [i64; 3] {
    let days = days + EPOCH_DAYS;
    let (era, day) = (days.div_euclid(DAYS_PER_ERA), days.rem_euclid(DAYS_PER_ERA));
    // Without the leap days so far, every year has 365 days.
    let year = (day - day / 1460 + day / 36_524 - day / (DAYS_PER_ERA - 1)) / 365;
    let day_of_year = day - (365 * year + year / 4 - year / 100);
    let months_after_march = (5 * day_of_year + 2) / 153;
    let month = (months_after_march + 2) % 12 + 1;
    [
        400 * era + year + i64::from(month < 3),
        month,
        day_of_year - (153 * months_after_march + 2) / 5 + 1,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_follow_the_calendar_from_year_0_to_9999() {
        let mut days = *DAYS.start();
        for (year, month) in (0..10_000).flat_map(|year| (1..=12).map(move |month| (year, month))) {
            let length = days_in_month(year, month);
            for day in [1, length] {
                assert_eq!(days_from_date([year, month, day]), days + day - 1);
                assert_eq!(date_from_days(days + day - 1), [year, month, day]);
            }
            days += length;
        }
        assert_eq!((days - 1, days_from_date([1970, 1, 1])), (*DAYS.end(), 0));
    }
}
