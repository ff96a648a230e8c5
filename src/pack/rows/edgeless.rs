//! Rows that lack an end. They have no edge, so they wait beside the others, by name.

use crate::Result;
use crate::codec::blob::WriteBytes;
use crate::format::{Coded, Style, edgeless};
use crate::model::Cell;
use crate::model::cells::{Cells, present, put_row};
use crate::spill::{Block, SpoolWriter, Store};

const BLOCK_BYTES: usize = 256 << 10;

/// Each row is the number of rows with edges before it, and then the [cells](crate::model::cells)
/// of its fields: the source, the target, the relation and the values.
#[derive(Clone, Default)]
pub(crate) struct EdgelessRows {
    blocks: Vec<Block<u8>>,
    open: Vec<u8>,
    count: u64,
}

impl EdgelessRows {
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The memory of the rows that have not been [stored](Self::store).
    pub fn bytes(&self) -> usize {
        self.open.len()
    }

    pub fn push(&mut self, after: u64, fields: &[Cell<'_>]) {
        self.open.extend(after.to_le_bytes());
        put_row(&mut self.open, present(fields.iter().copied()));
        self.count += 1;
    }

    /// Moves the latest rows to `store`, if they fill a block.
    pub fn store(&mut self, store: &Store) -> Result<()> {
        if self.open.len() >= store.block_bytes() {
            self.blocks.push(store.put(std::mem::take(&mut self.open))?);
        }
        Ok(())
    }

    /// The rows in their order.
    pub fn reader(&self) -> EdgelessReader<'_> {
        EdgelessReader {
            blocks: &self.blocks,
            open: &self.open,
            block: Vec::new(),
            offset: 0,
        }
    }

    pub fn for_each(&self, mut visit: impl FnMut(u64, &[Cell<'_>]) -> Result<()>) -> Result<()> {
        self.reader().visit_up_to(u64::MAX, &mut visit)
    }

    pub fn write(&self, is_ordered: bool, style: Style, store: &Store) -> Result<Coded> {
        let (mut section, mut block, mut coded, mut last) =
            (SpoolWriter::new(store), Vec::new(), Vec::new(), 0);
        let mut left = self.count;
        coded.put_varint(self.count);
        self.for_each(|after, fields| {
            edgeless::write_row(
                if is_ordered { after - last } else { 0 },
                fields,
                &mut block,
            );
            (last, left) = (after, left - 1);
            if block.len() >= BLOCK_BYTES || left == 0 {
                coded.put_blob(&std::mem::take(&mut block), style.zstd_level);
                section.extend(&std::mem::take(&mut coded))?;
            }
            Ok(())
        })?;
        Ok(Coded::new(0, section.finish()?))
    }
}

pub(crate) struct EdgelessReader<'a> {
    blocks: &'a [Block<u8>],
    open: &'a [u8],
    block: Vec<u8>,
    offset: usize,
}

impl EdgelessReader<'_> {
    /// Calls `visit` with the next rows that have at most `position` rows with edges before them.
    pub fn visit_up_to(
        &mut self,
        position: u64,
        visit: &mut dyn FnMut(u64, &[Cell<'_>]) -> Result<()>,
    ) -> Result<()> {
        loop {
            if self.offset == self.block.len() {
                self.offset = 0;
                self.block = match self.blocks.split_off_first() {
                    Some(block) => block.to_vec()?,
                    None => std::mem::take(&mut self.open).to_vec(),
                };
            }
            let next = self.block[self.offset..]
                .split_first_chunk()
                .map(|(after, cells)| (u64::from_le_bytes(*after), cells));
            let Some((after, cells)) = next.filter(|&(after, _)| after <= position) else {
                return Ok(());
            };
            let mut fields = Vec::new();
            let rest = Cells::new(cells).spread(&mut fields).len();
            fields.resize(fields.len().max(3), None);
            visit(after, &fields)?;
            self.offset = self.block.len() - rest;
        }
    }
}
