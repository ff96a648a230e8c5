//! The row-order section. See `spec/row-order.md`.
//!
//! Some [keys](keys) sort the rows into their *base order*, which does not depend on the file's
//! layout. A row's index there is its *place*, and its index in the dump is its *position*. A dump
//! that is sorted by the keys needs nothing more. For any other, [steps](steps) give each position's
//! place.

pub(crate) mod keys;
mod remaining;
#[cfg(feature = "write")]
pub(crate) mod sort_key;
pub(crate) mod steps;
#[cfg(feature = "write")]
pub(crate) mod write;

use self::keys::Key;
use self::steps::Steps;
use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::model::limits::MAX_ORDERED_ROWS;

/// The codec of a dump whose rows are in their base order.
pub(crate) const SORTED: u16 = 0;
pub(crate) const STEPS: u16 = 1;
pub(crate) const MAX_CUTS: usize = 1 << 10;

pub(crate) struct RowOrder<'a> {
    pub keys: Vec<Key>,
    /// Sort keys that divide the base order into parts of about one size, so that a reader can sort
    /// each part by itself.
    pub cuts: Vec<u128>,
    pub steps: Option<Steps<'a>>,
}

impl<'a> RowOrder<'a> {
    pub fn parse(
        (region, codec): (Region<'a>, u16),
        rows: u64,
        value_count: usize,
    ) -> Decoded<Self> {
        let mut reader = ByteReader::new(region.all()?, region.file_offset());
        let keys = keys::parse(&mut reader, value_count)?;
        let cut_count = reader.varint()?;
        reader.require(
            cut_count <= MAX_CUTS as u64 && rows <= MAX_ORDERED_ROWS,
            "a count is out of range",
        )?;
        let cuts: Vec<_> = (0..cut_count)
            .map(|_| reader.array().map(u128::from_be_bytes))
            .collect::<Decoded<_>>()?;
        reader.require(cuts.is_sorted(), "the cuts descend")?;
        let steps = match codec {
            SORTED => reader.finish().map(|()| None)?,
            _ => Some(Steps::parse(reader, rows)?),
        };
        Ok(Self { keys, cuts, steps })
    }
}
