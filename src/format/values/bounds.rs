//! The value-bounds section (`spec/values.md#bounds`): the least and the greatest cell of each
//! column in each zone of rows. A filter skips the zones that cannot match.

use std::ops::RangeInclusive;

use crate::Value;
use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::{Decoded, Region};
use crate::model::Cell;
use crate::model::shared_prefix;

/// Only the first stored columns have bounds, so that those of a wide table stay small.
pub(crate) const MAX_COLUMNS: usize = 16;
/// Texts are bounded by this many of their first bytes.
pub(crate) const PREFIX_BYTES: usize = 24;
pub(crate) const MAX_BYTES: u64 = 1 << 26;

/// The range of some cells.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    /// The least and the greatest prefix, unless all cells are absent.
    pub texts: Option<[Vec<u8>; 2]>,
    /// The least and the greatest [`number_of`] a cell.
    pub numbers: [f64; 2],
}

/// Consecutive stored rows.
pub(crate) struct Zone {
    /// The nodes that hold the first and the last of them.
    pub holders: RangeInclusive<u32>,
    pub columns: Vec<Bounds>,
}

/// What a cell is bounded as: its number, or the whole seconds of its time.
#[inline]
pub(crate) fn number_of(value: Value<'_>) -> Option<f64> {
    match value {
        Value::Timestamp { seconds, .. } => Some(seconds as f64),
        _ => value.as_f64().filter(|number| !number.is_nan()),
    }
}

#[inline]
fn prefix(text: &[u8]) -> &[u8] {
    &text[..text.len().min(PREFIX_BYTES)]
}

/// Compares two short texts. They mostly differ early, and then this is quicker than a call to `memcmp`.
#[inline]
fn precedes(left: &[u8], right: &[u8]) -> bool {
    let shared = shared_prefix(left, right);
    left.get(shared) < right.get(shared)
}

impl Bounds {
    const OF_NOTHING: Self = Self {
        texts: None,
        numbers: [f64::INFINITY, f64::NEG_INFINITY],
    };

    pub fn of<'c>(cells: impl Iterator<Item = Cell<'c>>) -> Self {
        let (mut texts, mut numbers) = (None::<[&[u8]; 2]>, Self::OF_NOTHING.numbers);
        for cell in cells.flatten() {
            let text = prefix(cell);
            texts = Some(texts.map_or([text; 2], |[least, greatest]| {
                [
                    if precedes(text, least) { text } else { least },
                    if precedes(greatest, text) {
                        text
                    } else {
                        greatest
                    },
                ]
            }));
            if let Some(number) = number_of(Value::parse(Some(cell))) {
                numbers = [numbers[0].min(number), numbers[1].max(number)];
            }
        }
        Self {
            texts: texts.map(|texts| texts.map(Vec::from)),
            numbers,
        }
    }

    #[inline]
    pub fn contains(&self, cell: Cell<'_>, value: Value<'_>) -> bool {
        let Some(text) = cell.map(prefix) else {
            return true;
        };
        self.texts
            .as_ref()
            .is_some_and(|[least, greatest]| !precedes(text, least) && !precedes(greatest, text))
            && number_of(value)
                .is_none_or(|number| (self.numbers[0]..=self.numbers[1]).contains(&number))
    }

    fn parse(reader: &mut ByteReader<'_>) -> Decoded<Self> {
        let Some(least) = reader.optional_string()? else {
            return Ok(Self::OF_NOTHING);
        };
        let texts = [least, reader.string()?];
        let numbers = [reader.array()?, reader.array()?].map(f64::from_le_bytes);
        reader.require(
            texts.iter().all(|text| text.len() <= PREFIX_BYTES),
            "a bound is too long",
        )?;
        Ok(Self {
            texts: Some(texts.map(Vec::from)),
            numbers,
        })
    }
}

impl Zone {
    pub fn write(&self, bytes: &mut Vec<u8>) {
        bytes.put_varint((*self.holders.start()).into());
        bytes.put_varint((self.holders.end() - self.holders.start()).into());
        for bounds in &self.columns {
            bytes.put_optional_string(bounds.texts.as_ref().map(|[least, _]| &least[..]));
            if let Some([_, greatest]) = &bounds.texts {
                bytes.put_string(greatest);
                bytes.extend(bounds.numbers.map(f64::to_le_bytes).as_flattened());
            }
        }
    }
}

/// The zones of a file with so many stored columns and nodes.
pub(crate) fn parse(region: &Region<'_>, stored_columns: usize, nodes: u64) -> Decoded<Vec<Zone>> {
    let mut outer = ByteReader::new(region.all()?, region.file_offset());
    let contents = outer.blob(MAX_BYTES)?;
    outer.finish()?;
    let (mut reader, mut zones, mut last) = (outer.over(&contents), Vec::new(), 0);
    while !reader.rest().is_empty() {
        let (first, earliest) = (reader.varint()?, last);
        last = first + reader.varint()?;
        // A zone takes far more memory than its least size, so the section's size bounds their number.
        reader.require(
            first >= earliest && last < nodes && zones.len() < 4 * region.len(),
            "a zone is out of range",
        )?;
        let columns = (0..stored_columns.min(MAX_COLUMNS)).map(|_| Bounds::parse(&mut reader));
        zones.push(Zone {
            holders: first as u32..=last as u32,
            columns: columns.collect::<Decoded<_>>()?,
        });
    }
    Ok(zones)
}
