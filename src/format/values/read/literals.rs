//! A block's literals: the texts of its cells that are neither numbers nor in a table
//! (`spec/values.md#parts`).

use std::ops::Range;

use zstd::bulk::Decompressor;

use crate::codec::blob::{ByteReader, expansion_limit};
use crate::codec::region::Decoded;
use crate::format::values::modelled::{self, RecentBlocks};
use crate::model::limits;

/// The limit leaves room for a full chunk of rows, the last of which is as large as a row can be.
const MAX_BYTES: u64 = 2 * limits::MAX_TEXT_BYTES as u64;

/// The contents of one block's blob. Buffers are kept, so that a lookup allocates nothing.
#[derive(Default)]
pub(super) struct Literals {
    bytes: Vec<u8>,
    decompressor: Option<Decompressor<'static>>,
}

/// Gives each column in turn its range of the literals.
pub(super) struct ColumnRanges<'a> {
    reader: ByteReader<'a>,
    total: usize,
}

impl Literals {
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Decompresses a block's blob, if it has one. `blob` is its length and its stored bytes.
    pub fn load(
        &mut self,
        blob: Option<(u64, &[u8])>,
        file_offset: u64,
        modelled: Option<&RecentBlocks>,
    ) -> Decoded<ColumnRanges<'_>> {
        self.bytes.clear();
        let is_valid = blob.is_none_or(|(length, stored)| {
            match modelled.filter(|_| modelled::is_modelled(length, stored)) {
                Some(recent) => recent.decode(file_offset, (length, stored), &mut self.bytes),
                None => self.decompress(length, stored).is_some(),
            }
        });
        let reader = ByteReader::new(&self.bytes, file_offset);
        reader.require(is_valid, "a block's texts do not have their length")?;
        Ok(ColumnRanges {
            reader,
            total: self.bytes.len(),
        })
    }

    fn decompress(&mut self, length: u64, stored: &[u8]) -> Option<()> {
        if length == 0 || length > MAX_BYTES.min(expansion_limit(stored.len())) {
            return None;
        }
        self.bytes.try_reserve(length as usize).ok()?;
        if length == stored.len() as u64 {
            self.bytes.extend_from_slice(stored);
        } else {
            if self.decompressor.is_none() {
                self.decompressor = Decompressor::new().ok();
            }
            let decompressor = self.decompressor.as_mut()?;
            (decompressor.decompress_to_buffer(stored, &mut self.bytes)).ok()?;
        }
        (self.bytes.len() as u64 == length).then_some(())
    }
}

impl ColumnRanges<'_> {
    pub fn next(&mut self) -> Decoded<Range<usize>> {
        if self.total == 0 {
            return Ok(0..0);
        }
        let length = self.reader.string()?.len();
        let end = self.total - self.reader.rest().len();
        Ok(end - length..end)
    }

    pub fn finish(self) -> Decoded<()> {
        self.reader.finish()
    }
}
