//! Writes [blocks](super::blocks) from parts that are loaded twice, on any thread: once to fit
//! the models, and once to code them.

use std::ops::Range;

use super::bits::{BitReader, BitWriter, bit_length};
use super::blocks::MAX_SHIFT;
use super::encode::{Sink, try_fit};
use super::model::Alphabet;
use crate::Result;
use crate::spill::{Spool, SpoolWriter, Store};
use crate::system::parallel::map_in_order;

/// About the most memory that coding one part takes.
const PART_BYTES: usize = 8 << 20;

/// How many parts the budget lets a writer load at once.
pub(crate) fn parts_at_once(store: &Store) -> usize {
    store.parallel_tasks(store.working_bytes() / 2, PART_BYTES)
}

pub(crate) struct BlockWriter<'a> {
    alphabets: &'a [Alphabet],
    /// The models that come before those of `alphabets`.
    pub(super) head: BitWriter,
    shift: u32,
    store: &'a Store,
}

/// Takes the blocks of one part.
pub(crate) struct PartBlocks<'s> {
    sink: Sink<'s>,
    shift: u32,
    ends: Vec<u64>,
}

impl PartBlocks<'_> {
    /// Has `put` put the items of each block. Only the last part may end within a block.
    #[inline]
    pub fn put_items(&mut self, items: Range<usize>, put: impl Fn(Range<usize>, &mut Sink<'_>)) {
        for start in items.clone().step_by(1 << self.shift) {
            put(
                start..items.end.min(start + (1 << self.shift)),
                &mut self.sink,
            );
            self.ends.push(self.sink.position());
        }
    }
}

impl<'a> BlockWriter<'a> {
    /// A writer of blocks of 2 to the power of `shift` items.
    pub fn new(alphabets: &'a [Alphabet], shift: u32, store: &'a Store) -> Self {
        Self {
            alphabets,
            head: BitWriter::default(),
            shift,
            store,
        }
    }

    /// Codes `count` items that are in memory. `put` puts those of one block.
    pub fn write_items(
        self,
        count: usize,
        put: impl Fn(Range<usize>, &mut Sink<'_>) + Sync,
    ) -> Result<Spool<u8>> {
        const PART: usize = 4 << MAX_SHIFT;
        self.write(count.div_ceil(PART), |part, blocks| {
            blocks.put_items(part * PART..count.min((part + 1) * PART), &put);
            Ok(())
        })
    }

    pub fn write(
        mut self,
        parts: usize,
        put_part: impl Fn(usize, &mut PartBlocks<'_>) -> Result<()> + Sync,
    ) -> Result<Spool<u8>> {
        let shift = self.shift;
        let put = |part, sink: Sink<'_>| {
            let ends = Vec::new();
            let mut blocks = PartBlocks { sink, shift, ends };
            put_part(part, &mut blocks).map(|()| blocks.ends)
        };
        let width = parts_at_once(self.store);
        let encoders = try_fit(
            self.alphabets,
            parts,
            width,
            &mut self.head,
            |part, sink| put(part, sink.reborrow()).map(drop),
        )?;
        let code = |part| {
            let mut bits = BitWriter::default();
            let ends = put(part, Sink::Write(&encoders, &mut bits))?;
            Ok((bits, ends))
        };
        let mut payload = Payload::new(self.store);
        map_in_order(0..parts, width, code, |(bits, ends)| {
            payload.append(bits, &ends)
        })?;
        payload.finish(self.head, shift)
    }
}

/// The blocks so far, one straight after the other.
struct Payload {
    bytes: SpoolWriter<u8>,
    /// The bits that do not fill a word yet.
    tail: BitWriter,
    bit_count: u64,
    offsets: Vec<u64>,
}

impl Payload {
    fn new(store: &Store) -> Self {
        Self {
            bytes: SpoolWriter::new(store),
            tail: BitWriter::default(),
            bit_count: 0,
            offsets: vec![0],
        }
    }

    fn append(&mut self, bits: BitWriter, ends: &[u64]) -> Result<()> {
        (self.offsets).extend(ends.iter().map(|end| self.bit_count + end));
        let len = bits.len();
        self.tail.copy(BitReader::new(&bits.into_bytes(), 0..len));
        self.bit_count += len;
        self.bytes.extend(&self.tail.take_bytes())
    }

    fn finish(mut self, head: BitWriter, shift: u32) -> Result<Spool<u8>> {
        let offset_width = bit_length(self.bit_count);
        let mut offsets = BitWriter::default();
        for offset in self.offsets {
            offsets.write(offset, offset_width);
        }
        let head = head.into_bytes();
        let mut front = (head.len() as u32).to_le_bytes().to_vec();
        front.extend([shift as u8, offset_width as u8]);
        front.extend(head);
        front.extend(offsets.into_bytes());

        self.bytes.extend(&self.tail.into_bytes())?;
        let mut all = Spool::from(front);
        all.append(self.bytes.finish()?);
        Ok(all)
    }
}
