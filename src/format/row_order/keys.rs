//! The keys that sort rows into their base order.

use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::Decoded;
use crate::model::RowField;

/// With so many, the keys of a row fit in 256 bits.
pub(crate) const MAX_VALUE_KEYS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub field: RowField,
    pub collation: Collation,
    pub is_descending: bool,
}

/// How a name or a cell becomes a number to sort by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Collation {
    /// Every text gives 0, which leaves names in the order of their ranks.
    Rank,
    /// The first 19 digits, wherever they stand. This sorts whole numbers, ids and ISO 8601 times.
    Digits,
    /// The value of a decimal number.
    Number,
    /// The eight bytes after the first `skip`.
    Bytes { skip: u8 },
}

impl Collation {
    #[inline]
    pub fn value(self, text: &[u8]) -> u64 {
        match self {
            Self::Rank => 0,
            Self::Digits => {
                let digits = text.iter().filter(|byte| byte.is_ascii_digit()).take(19);
                digits.fold(0, |value, digit| 10 * value + u64::from(digit - b'0'))
            }
            Self::Number => number(text).map_or(0, |number| match number.to_bits() {
                bits if number.is_sign_negative() => !bits,
                bits => bits | 1 << 63,
            }),
            Self::Bytes { skip } => u64::from_be_bytes(std::array::from_fn(|at| {
                text.get(usize::from(skip) + at).copied().unwrap_or(0)
            })),
        }
    }
}

/// Words such as `inf` are left out, since parsers disagree about them.
fn number(text: &[u8]) -> Option<f64> {
    let is_numeric = text
        .iter()
        .all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'e' | b'E'));
    str::from_utf8(text)
        .ok()
        .filter(|_| is_numeric)?
        .parse()
        .ok()
}

pub(super) fn parse(reader: &mut ByteReader<'_>, value_count: usize) -> Decoded<Vec<Key>> {
    let keys: Vec<_> = (0..reader.byte()?)
        .map(|_| parse_key(reader, value_count))
        .collect::<Decoded<_>>()?;
    let is_there_once = |field| keys.iter().filter(|key| key.field == field).count() == 1;
    reader.require(
        keys.len() <= 3 + MAX_VALUE_KEYS && RowField::NAMES.into_iter().all(is_there_once),
        "the keys are not the three names and up to two values",
    )?;
    Ok(keys)
}

fn parse_key(reader: &mut ByteReader<'_>, value_count: usize) -> Decoded<Key> {
    let field = RowField::from_code(reader.varint()?, value_count);
    let field = field.ok_or_else(|| reader.invalid("a key is of no field"))?;
    let is_descending = reader.flag()?;
    let collation = match reader.byte()? {
        0 => Collation::Rank,
        1 => Collation::Digits,
        2 => Collation::Number,
        3 => Collation::Bytes {
            skip: reader.byte()?,
        },
        _ => return Err(reader.invalid("a collation is unknown")),
    };
    Ok(Key {
        field,
        collation,
        is_descending,
    })
}

pub(crate) fn write(keys: &[Key], bytes: &mut Vec<u8>) {
    bytes.push(keys.len() as u8);
    for key in keys {
        bytes.put_varint(key.field.code());
        bytes.push(key.is_descending.into());
        match key.collation {
            Collation::Rank => bytes.push(0),
            Collation::Digits => bytes.push(1),
            Collation::Number => bytes.push(2),
            Collation::Bytes { skip } => bytes.extend([3, skip]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_collation_sorts_its_kind_of_text() {
        for (collation, texts) in [
            (
                Collation::Digits,
                ["n", "n9", "n10", "2019-12-31", "2020-01-01"],
            ),
            (Collation::Number, ["inf", "-1e3", "-.5", "0.25", "10"]),
            (Collation::Bytes { skip: 1 }, ["z", "y1", "x10", "w2", "vb"]),
        ] {
            let values = texts.map(|text| collation.value(text.as_bytes()));
            assert!(values.is_sorted_by(|left, right| left < right), "{texts:?}");
        }
    }
}
