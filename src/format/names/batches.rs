//! Names in batches, each a small names section of its own. See "Names" in `spec/sections.md`.
//!
//! The codecs that compress text best are decoded whole. Batches keep that within a memory budget.

use std::ops::Range;

use once_cell::sync::OnceCell;

use super::{NamesSection, PACKED, PREDICTED_TEXT, TEXT};
use crate::codec::blob::ByteReader;
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};

/// A batch may expand by some megabytes whatever its size, so a section must not have many small ones.
pub(super) const MIN_BATCH_BYTES: usize = 1 << 13;

pub(super) struct StoredBatches(Vec<StoredBatch>);

struct StoredBatch {
    codec: u16,
    ranks: Range<u64>,
    bytes: Range<u64>,
    /// The names are decoded when a lookup first needs them, and then kept.
    names: OnceCell<NamesSection>,
}

impl StoredBatch {
    fn region<'a>(&self, section: &Region<'a>) -> Decoded<Region<'a>> {
        let offset = section.file_offset() + self.bytes.start;
        Ok(Region::trusted(section.get(self.bytes.clone())?, offset))
    }

    fn decode(&self, region: &Region<'_>) -> Decoded<NamesSection> {
        NamesSection::parse(region, self.codec, self.ranks.end - self.ranks.start)
    }

    fn open<'a>(&self, section: &Region<'a>) -> Decoded<(&NamesSection, Region<'a>)> {
        let region = self.region(section)?;
        Ok((self.names.get_or_try_init(|| self.decode(&region))?, region))
    }
}

impl StoredBatches {
    pub fn parse(region: &Region<'_>, count: u64) -> Decoded<Self> {
        /// A codec and two varints.
        const MAX_HEAD_BYTES: u64 = 19;
        let (mut batches, mut at, mut rank) = (Vec::new(), 0, 0);
        let end = region.len() as u64;
        while at < end {
            let head = region.get(at..end.min(at + MAX_HEAD_BYTES))?;
            let mut reader = ByteReader::new(head, region.file_offset() + at);
            let (codec, names, len) = (reader.byte()?.into(), reader.varint()?, reader.varint()?);
            let start = at + (head.len() - reader.rest().len()) as u64;
            let is_valid = matches!(codec, TEXT | PACKED | PREDICTED_TEXT)
                && (1..=count - rank).contains(&names)
                && (len == end - start || (MIN_BATCH_BYTES as u64..end - start).contains(&len));
            reader.require(is_valid, "a batch of names is malformed")?;
            (at, rank) = (start + len, rank + names);
            batches.push(StoredBatch {
                codec,
                ranks: rank - names..rank,
                bytes: start..at,
                names: OnceCell::new(),
            });
        }
        region.require(rank == count, 0, "there are not as many names as stated")?;
        Ok(Self(batches))
    }

    pub fn get(&self, section: &Region<'_>, rank: u64, name: &mut Vec<u8>) -> Decoded<()> {
        let batch = &self.0[self.0.partition_point(|batch| batch.ranks.end <= rank)];
        let (names, region) = batch.open(section)?;
        names.get(&region, rank - batch.ranks.start, name)
    }

    pub fn find(&self, section: &Region<'_>, wanted: &[u8]) -> Decoded<Option<u64>> {
        let mut first = Vec::new();
        let starts_before = |index: u64| {
            self.get(section, self.0[index as usize].ranks.start, &mut first)?;
            Ok(first.as_slice() <= wanted)
        };
        let Some(index) = partition_point(self.0.len() as u64, starts_before)?.checked_sub(1)
        else {
            return Ok(None);
        };
        let batch = &self.0[index as usize];
        let (names, region) = batch.open(section)?;
        Ok((names.find(&region, wanted)?).map(|rank| batch.ranks.start + rank))
    }

    /// Calls `visit` with every name, and keeps only one batch in memory at a time.
    pub fn for_each(&self, section: &Region<'_>, visit: &mut dyn FnMut(&[u8])) -> Decoded<()> {
        for batch in &self.0 {
            let region = batch.region(section)?;
            batch.decode(&region)?.for_each(&region, &mut *visit)?;
        }
        Ok(())
    }
}
