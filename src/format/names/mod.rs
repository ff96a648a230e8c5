//! The names sections: distinct names in sorted order, found by rank or by their bytes.
//! See "Names" in `spec/sections.md`.

mod batches;
mod packed;

mod phrases;
mod text;
#[cfg(feature = "write")]
mod write;

#[cfg(feature = "write")]
pub(crate) use write::{NAMES_PER_BLOCK, parallel_bytes, working_bytes, write};

use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};
use crate::codec::sequence::{Sequence, Step};
use crate::model::{Names, Padding};
use crate::ultra::names as predicted;

const RANGE: u16 = 0;
const INTEGERS: u16 = 1;
const TEXT: u16 = 2;
const PACKED: u16 = 3;
const PREDICTED_INTEGERS: u16 = 4;
const PREDICTED_TEXT: u16 = 5;
const BATCHES: u16 = 6;
const PHRASES: u16 = 7;

const UNSORTED: &str = "the names do not ascend";

pub(crate) struct NamesSection {
    count: u64,
    encoding: NameEncoding,
}

enum NameEncoding {
    /// Consecutive integers, from this one.
    Range(Padding, u64),
    Integers(Padding, Sequence),
    /// Integers under the ultra layout's model, which are decoded whole.
    Decoded(Padding, Vec<u64>),
    Text(text::Text),
    /// Text that is decoded whole.
    Packed(Names),
    StoredBatches(batches::StoredBatches),
}

impl NamesSection {
    pub fn parse(region: &Region<'_>, codec: u16, count: u64) -> Decoded<Self> {
        let padding = || {
            let [digits] = region.array(0)?;
            region
                .require(digits > 0, 0, "integers have no digits")
                .map(|()| Padding(digits))
        };
        let encoding = match codec {
            RANGE => {
                let first = u64::from_le_bytes(region.array(1)?);
                let fits =
                    region.len() == 9 && first.checked_add(count.saturating_sub(1)).is_some();
                region.require(fits, 1, "the range of names is malformed")?;
                NameEncoding::Range(padding()?, first)
            }
            INTEGERS => {
                NameEncoding::Integers(padding()?, Sequence::parse(region, 1, count, Step::One)?)
            }
            TEXT | PHRASES => {
                NameEncoding::Text(text::Text::parse(region, count, codec == PHRASES)?)
            }
            PREDICTED_INTEGERS => {
                NameEncoding::Decoded(padding()?, predicted::parse_integers(region, count)?)
            }
            BATCHES => NameEncoding::StoredBatches(batches::StoredBatches::parse(region, count)?),
            PREDICTED_TEXT => NameEncoding::Packed(predicted::parse_text(region, count)?),
            _ => {
                debug_assert_eq!(codec, PACKED);
                NameEncoding::Packed(packed::parse(region, count)?)
            }
        };
        Ok(Self { count, encoding })
    }

    /// Replaces the contents of `name` with the name of `rank`, which must exist.
    pub fn get(&self, region: &Region<'_>, rank: u64, name: &mut Vec<u8>) -> Decoded<()> {
        name.clear();
        match &self.encoding {
            NameEncoding::Range(padding, first) => padding.format(first + rank, name),
            NameEncoding::Integers(padding, integers) => {
                padding.format(integers.get(region, rank)?, name)
            }
            NameEncoding::Decoded(padding, values) => padding.format(values[rank as usize], name),
            NameEncoding::StoredBatches(batches) => batches.get(region, rank, name)?,
            NameEncoding::Text(text) => text.get(region, rank, name)?,
            NameEncoding::Packed(names) => name.extend_from_slice(&names[rank as usize]),
        }
        Ok(())
    }

    /// The rank of `name`.
    pub fn find(&self, region: &Region<'_>, name: &[u8]) -> Decoded<Option<u64>> {
        match &self.encoding {
            NameEncoding::Range(padding, first) => Ok(padding
                .parse(name)
                .and_then(|value| value.checked_sub(*first))
                .filter(|&rank| rank < self.count)),
            NameEncoding::Integers(padding, integers) => {
                let Some(value) = padding.parse(name) else {
                    return Ok(None);
                };
                let blocks = &integers.blocks;
                let block = blocks.search(|block| {
                    Ok(integers.get(region, blocks.items(block).start)? <= value)
                })?;
                block.map_or(Ok(None), |block| integers.find_in(region, block, value))
            }
            NameEncoding::Decoded(padding, values) => Ok(padding
                .parse(name)
                .and_then(|value| values.binary_search(&value).ok())
                .map(|rank| rank as u64)),
            NameEncoding::StoredBatches(batches) => batches.find(region, name),
            NameEncoding::Text(text) => text.find(region, name),
            NameEncoding::Packed(names) => {
                let rank = partition_point(self.count, |rank| Ok(&names[rank as usize] < name))?;
                Ok((names.get(rank as usize) == Some(name)).then_some(rank))
            }
        }
    }

    /// Every name, by rank. They are checked to ascend.
    pub fn all(&self, region: &Region<'_>) -> Decoded<Names> {
        let mut names = Names::default();
        self.for_each(region, |name| names.push(name))?;
        Ok(names)
    }

    /// Calls `visit` with every name, by rank, and then checks that they ascended.
    pub fn for_each(&self, region: &Region<'_>, mut visit: impl FnMut(&[u8])) -> Decoded<()> {
        let is_text = matches!(
            self.encoding,
            NameEncoding::Text(_) | NameEncoding::Packed(_) | NameEncoding::StoredBatches(_)
        );
        let (mut previous, mut ascends): (Option<Vec<u8>>, _) = (None, true);
        let mut check = |name: &[u8]| {
            // Among integers of one padding, a longer one is a larger one.
            let key = |name| (if is_text { 0 } else { <[u8]>::len(name) }, name);
            ascends &= previous.as_deref().map(key) < Some(key(name));
            name.clone_into(previous.get_or_insert_default());
            visit(name);
        };
        let mut name = Vec::new();
        let mut check_integer = |padding: Padding, value| {
            name.clear();
            padding.format(value, &mut name);
            check(&name);
        };
        match &self.encoding {
            NameEncoding::Range(padding, first) => {
                (0..self.count).for_each(|rank| check_integer(*padding, first + rank))
            }
            NameEncoding::Integers(padding, integers) => {
                integers.for_each(region, |value| check_integer(*padding, value))?
            }
            NameEncoding::Decoded(padding, values) => values
                .iter()
                .for_each(|&value| check_integer(*padding, value)),
            NameEncoding::StoredBatches(batches) => batches.for_each(region, &mut check)?,
            NameEncoding::Text(text) => text.for_each(region, check)?,
            NameEncoding::Packed(names) => names.iter().for_each(check),
        }
        region.require(ascends, 0, UNSORTED)
    }
}
