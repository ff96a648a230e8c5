//! Sequences of any length, which are written once and then read a block at a time.

use std::io;

use bytemuck::Pod;

use super::{Block, Store, table_with_capacity};
use crate::{Error, Result};

/// A sequence of blocks, each of which may be in memory or on disk.
#[derive(Clone)]
pub(crate) struct Spool<T> {
    blocks: Vec<Block<T>>,
    /// How many records were pushed, if the items are the bytes of records.
    record_count: u64,
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Self {
            blocks: Vec::new(),
            record_count: 0,
        }
    }
}

impl<T: Pod> Spool<T> {
    pub fn len(&self) -> u64 {
        self.blocks.iter().map(|block| block.len() as u64).sum()
    }

    pub fn record_count(&self) -> u64 {
        self.record_count
    }

    pub fn blocks(&self) -> &[Block<T>] {
        &self.blocks
    }

    pub fn push(&mut self, block: Block<T>) {
        self.blocks.push(block);
    }

    pub fn append(&mut self, mut other: Self) {
        self.blocks.append(&mut other.blocks);
        self.record_count += other.record_count;
    }

    pub fn to_vec(&self) -> Result<Vec<T>> {
        let mut items = table_with_capacity(self.len() as usize);
        for block in &self.blocks {
            items.extend_from_slice(&block.read()?);
        }
        Ok(items)
    }
}

impl<T> IntoIterator for Spool<T> {
    type Item = Block<T>;
    type IntoIter = std::vec::IntoIter<Block<T>>;

    fn into_iter(self) -> Self::IntoIter {
        self.blocks.into_iter()
    }
}

/// A spool that stays in memory outside any budget, for data that is small.
impl<T> From<Vec<T>> for Spool<T> {
    fn from(items: Vec<T>) -> Self {
        Self {
            blocks: vec![items.into()],
            record_count: 0,
        }
    }
}

pub(crate) struct SpoolWriter<T> {
    store: Store,
    spool: Spool<T>,
    buffer: Vec<T>,
    block_len: usize,
}

impl<T: Pod> SpoolWriter<T> {
    pub fn new(store: &Store) -> Self {
        Self::with_block_bytes(store, store.block_bytes())
    }

    pub fn with_block_bytes(store: &Store, block_bytes: usize) -> Self {
        Self {
            store: store.clone(),
            spool: Spool::default(),
            buffer: Vec::new(),
            block_len: block_bytes / size_of::<T>(),
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.make_room(1)?;
        self.buffer.push(item);
        Ok(())
    }

    /// Appends `items`, which stay together in one block.
    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result<()> {
        self.make_room(items.len())?;
        self.buffer.extend_from_slice(items);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Spool<T>> {
        self.end_block()?;
        Ok(self.spool)
    }

    #[inline]
    fn make_room(&mut self, count: usize) -> Result<()> {
        if self.buffer.capacity() - self.buffer.len() < count {
            self.end_block()?;
            self.buffer.reserve_exact(count.max(self.block_len));
        }
        Ok(())
    }

    #[cold]
    fn end_block(&mut self) -> Result<()> {
        if !self.buffer.is_empty() {
            self.spool.push(self.store.put(&self.buffer[..])?);
            self.buffer.clear();
        }
        Ok(())
    }
}

impl SpoolWriter<u8> {
    /// Appends the `parts` as one record of less than 4 GiB, which [`split_record`] finds again.
    #[inline(always)]
    pub fn push_record<const N: usize>(&mut self, parts: [&[u8]; N]) -> Result<()> {
        let len: usize = parts.iter().map(|part| part.len()).sum();
        self.make_room(4 + len)?;
        self.spool.record_count += 1;
        self.buffer.extend_from_slice(&(len as u32).to_le_bytes());
        for part in parts {
            self.buffer.extend_from_slice(part);
        }
        // A record that is longer than a block does not wait here, since many writers may be open.
        if len > self.block_len {
            self.end_block()?;
            self.buffer = Vec::new();
        }
        Ok(())
    }
}

/// The first record in `bytes`, and the bytes after it.
#[inline]
pub(crate) fn split_record(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (len, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(u32::from_le_bytes(*len) as usize)
}

/// The library's error travels inside the `io::Error`, and [`Store::unwrap_error`] takes it out.
impl io::Write for SpoolWriter<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.extend(bytes).map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Store {
    /// The error behind a failed write to a [`SpoolWriter`].
    pub fn unwrap_error(&self, error: io::Error) -> Error {
        error.downcast().unwrap_or_else(|other| self.failure(other))
    }
}
