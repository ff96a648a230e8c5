//! Codes records one by one, and then puts them into blocks.
//!
//! A block opens with what is known only once its records are coded, such as their lengths. Coding
//! them first also lets a part of the input end anywhere, and not only where a block does.

use super::bits::{BitReader, BitWriter, bit_length};
use super::block_writer::{BlockWriter, parts_at_once};
use super::encode::{Sink, try_fit};
use super::model::Alphabet;
use super::records::{LENGTHS, MAX_SHIFT};
use crate::Result;
use crate::model::csr::Csr;
use crate::spill::{ListSpool, ListSpoolWriter, Spool, Store};
use crate::system::parallel::map_in_order;

/// While a record waits, its bits are padded to whole bytes. Its tag and the number of padding
/// bits follow in this many bytes.
const TRAILER_BYTES: usize = 5;
/// Blocks of half the largest size make lookups faster, but need twice the offsets. They are used
/// if the records have at least this many bits for each bit of those offsets.
const OFFSET_SHARE: u64 = 24;

/// Takes the records of one part.
pub(crate) struct PartRecords<'s> {
    sink: Sink<'s>,
    /// In bytes: where each record starts, and where the last one ends.
    starts: Vec<usize>,
}

impl PartRecords<'_> {
    /// `put` puts the record's symbols, and returns its tag.
    #[inline]
    pub fn put(&mut self, put: impl FnOnce(&mut Sink<'_>) -> u32) {
        let tag = put(&mut self.sink);
        if let Sink::Write(_, bits) = &mut self.sink {
            let padding = bits.len().wrapping_neg() % 8;
            let trailer = padding << 32 | u64::from(tag);
            bits.write(
                trailer << padding,
                padding as u32 + 8 * TRAILER_BYTES as u32,
            );
            self.starts.push((bits.len() / 8) as usize);
        }
    }
}

/// A record's tag and bits.
pub(crate) type Record<'a> = (u32, BitReader<'a>);

#[inline]
fn parse_waiting(bytes: &[u8]) -> Record<'_> {
    let (body, trailer) = bytes.split_at(bytes.len() - TRAILER_BYTES);
    let tag = u32::from_le_bytes([trailer[0], trailer[1], trailer[2], trailer[3]]);
    let bit_count = 8 * body.len() as u64 - u64::from(trailer[4]);
    (tag, BitReader::new(bytes, 0..bit_count))
}

pub(crate) struct CodedRecords<'a> {
    head: BitWriter,
    records: ListSpool<u8>,
    store: &'a Store,
}

impl<'a> CodedRecords<'a> {
    /// Codes what `put_part` puts for each of `0..parts`, which it is asked for twice.
    ///
    /// `shift` is the one that [`into_blocks`](Self::into_blocks) will be given, if it is used.
    pub fn new(
        alphabets: &[Alphabet],
        parts: usize,
        shift: Option<u32>,
        store: &'a Store,
        put_part: impl Fn(usize, &mut PartRecords<'_>) -> Result<()> + Sync,
    ) -> Result<Self> {
        let put = |part, sink: Sink<'_>| {
            let starts = vec![0];
            let mut records = PartRecords { sink, starts };
            put_part(part, &mut records).map(|()| records.starts)
        };
        let mut head = BitWriter::default();
        let width = parts_at_once(store);
        let encoders = try_fit(alphabets, parts, width, &mut head, |part, sink| {
            put(part, sink.reborrow()).map(drop)
        })?;
        let code = |part| {
            let mut bits = BitWriter::default();
            let starts = put(part, Sink::Write(&encoders, &mut bits))?;
            Ok(Csr::from_parts(starts, bits.into_bytes()))
        };
        let mut records = ListSpoolWriter::new(store, 1 << shift.unwrap_or(MAX_SHIFT));
        map_in_order(0..parts, width, code, |part| {
            part.iter().try_for_each(|record| records.push(record))
        })?;
        Ok(Self {
            head,
            records: records.finish()?,
            store,
        })
    }

    /// The bytes of [`Records`](super::records::Records).
    pub fn into_indexed(self) -> Result<Spool<u8>> {
        let count = self.records.len() as u64;
        let bits = 8 * (self.records.item_count() - TRAILER_BYTES as u64 * count);
        // Padding adds about half a byte to a record.
        let bits = bits.saturating_sub(4 * count);
        let offset_bits = (count >> (MAX_SHIFT - 1)) * u64::from(bit_length(bits));
        let shift = MAX_SHIFT - u32::from(offset_bits * OFFSET_SHARE <= bits);
        self.into_blocks(&[LENGTHS], shift, |block, sink| {
            for (tag, bits) in block {
                sink.put(0, 0, *tag, bits.remaining());
            }
            for &(_, bits) in block.iter().rev() {
                sink.put_coded(bits);
            }
        })
    }

    /// Has `put` put each block of records, with further models of these `alphabets`.
    pub fn into_blocks(
        self,
        alphabets: &[Alphabet],
        shift: u32,
        put: impl Fn(&[Record<'_>], &mut Sink<'_>) + Sync,
    ) -> Result<Spool<u8>> {
        let mut writer = BlockWriter::new(alphabets, shift, self.store);
        writer.head = self.head;
        let chunks = self.records.chunks();
        writer.write(chunks.len(), |chunk, blocks| {
            let chunk = chunks[chunk].load()?;
            let records: Vec<Record<'_>> = chunk.iter().map(parse_waiting).collect();
            blocks.put_items(0..records.len(), |block, sink| put(&records[block], sink));
            Ok(())
        })
    }
}
