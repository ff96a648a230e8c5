//! Gathers what an exact file keeps of its inputs, and writes the section.

use super::script::Script;
use super::{Inputs, MAX_BLOCK_BYTES, MAX_LIST_BYTES, Original, dictionary};
use crate::codec::blob::WriteBytes;
use crate::format::{Coded, Style};
use crate::model::limits;
use crate::spill::{Block, SpoolWriter, Store};
use crate::system::parallel::map_in_order;
use crate::{MrsFile, Result, Schema};

/// A reader of some rows decodes a whole block, so they are no larger than zstd needs.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;

/// The inputs that have been read, and their script.
#[derive(Clone, Default)]
pub(crate) struct Recording {
    pub originals: Vec<Original>,
    /// The number of rows and the operations of each full block.
    blocks: Vec<(u64, Block<u8>)>,
    open: Script,
    has_lists: bool,
}

impl Recording {
    /// That of an exact `file`, to be packed again.
    pub fn of_file(file: &MrsFile, store: &Store) -> Result<Option<Self>> {
        let copy = |inputs: Inputs<'_>| {
            let blocks = inputs.blocks().map(|block| {
                let (rows, bytes) = file.with_context(block)?;
                Ok((rows, store.put(bytes)?))
            });
            Ok(Self {
                blocks: blocks.collect::<Result<_>>()?,
                originals: inputs.originals,
                open: Script::default(),
                has_lists: inputs.has_lists,
            })
        };
        file.inputs()?.map(copy).transpose()
    }

    pub fn add(&mut self, script: Script, store: &Store) -> Result<()> {
        self.has_lists |= script.has_lists;
        self.open.append(script);
        limits::check(
            self.open.len(),
            MAX_BLOCK_BYTES,
            "bytes between the fields of a row",
        )?;
        if self.open.len() >= BLOCK_BYTES {
            let (rows, bytes) = std::mem::take(&mut self.open).finish();
            self.blocks.push((rows, store.put(bytes)?));
        }
        Ok(())
    }

    pub fn write(&self, schema: &Schema, style: Style, store: &Store) -> Result<Coded> {
        let (mut list, mut head) = (vec![self.has_lists.into()], Vec::new());
        list.put_varint(self.originals.len() as u64);
        self.originals
            .iter()
            .for_each(|original| original.write(&mut list));
        limits::check(list.len(), MAX_LIST_BYTES, "bytes in the list of inputs")?;
        head.put_blob(&list, style.zstd_level);

        let (rows, last) = self.open.clone().finish();
        let last = (!last.is_empty()).then(|| (rows, last.into()));
        let compress = |(index, (rows, block)): (usize, &(u64, Block<u8>))| {
            let (contents, mut bytes) = (block.read()?, Vec::new());
            let dictionary = if index == 0 {
                dictionary(schema)
            } else {
                Vec::new()
            };
            let frame = zstd::bulk::Compressor::with_dictionary(style.zstd_level, &dictionary)
                .and_then(|mut zstd| zstd.compress(&contents));
            bytes.put_varint(*rows);
            bytes.put_compressed(&contents, frame.ok());
            Ok(bytes)
        };
        let (mut section, width) = (SpoolWriter::new(store), store.parallel_tasks(0, 32 << 20));
        map_in_order(
            self.blocks.iter().chain(&last).enumerate(),
            width,
            compress,
            |bytes| section.extend(&bytes),
        )?;
        Ok(Coded::after(head, 0, section.finish()?))
    }
}
