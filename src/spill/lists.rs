//! Lists of lists of any size, which are read in chunks of consecutive lists.

use bytemuck::Pod;

use super::{Block, Store};
use crate::Result;
use crate::model::csr::Csr;

/// Lists that are stored and loaded together.
#[derive(Clone)]
pub(crate) struct CsrBlock<T> {
    starts: Block<usize>,
    items: Block<T>,
}

impl<T: Pod> CsrBlock<T> {
    pub fn new(lists: Csr<T>, store: &Store) -> Result<Self> {
        let (starts, items) = lists.into_parts();
        Ok(Self {
            starts: store.put(starts)?,
            items: store.put(items)?,
        })
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    pub fn load(&self) -> Result<Csr<T>> {
        Ok(Csr::from_parts(self.starts.to_vec()?, self.items.to_vec()?))
    }
}

/// Any number of lists, in chunks that any thread can load any number of times.
#[derive(Clone)]
pub(crate) struct ListSpool<T> {
    chunks: Vec<CsrBlock<T>>,
    len: usize,
}

impl<T: Pod> ListSpool<T> {
    /// The number of lists.
    pub fn len(&self) -> usize {
        self.len
    }

    /// The number of items in all lists.
    pub fn item_count(&self) -> u64 {
        let counts = self.chunks.iter().map(|chunk| chunk.item_count() as u64);
        counts.sum()
    }

    /// The stored chunks. Where they end depends on the budget, so no result may depend on that.
    pub fn chunks(&self) -> &[CsrBlock<T>] {
        &self.chunks
    }

    /// Calls `visit` with each list, in order.
    pub fn for_each(&self, mut visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        for chunk in &self.chunks {
            chunk.load()?.iter().try_for_each(&mut visit)?;
        }
        Ok(())
    }
}

pub(crate) struct ListSpoolWriter<T> {
    store: Store,
    alignment: usize,
    spool: ListSpool<T>,
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Pod> ListSpoolWriter<T> {
    /// Every chunk but the last will have a multiple of `alignment` lists, which is a power of two.
    pub fn new(store: &Store, alignment: usize) -> Self {
        debug_assert!(alignment.is_power_of_two());
        Self {
            store: store.clone(),
            alignment,
            spool: ListSpool {
                chunks: Vec::new(),
                len: 0,
            },
            starts: vec![0],
            items: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, list: &[T]) -> Result<()> {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len());
        let bytes = size_of_val(&self.items[..]) + size_of_val(&self.starts[..]);
        if (self.starts.len() - 1) & (self.alignment - 1) == 0 && bytes >= self.store.block_bytes()
        {
            self.end_chunk()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<ListSpool<T>> {
        if self.starts.len() > 1 {
            self.end_chunk()?;
        }
        Ok(self.spool)
    }

    #[cold]
    fn end_chunk(&mut self) -> Result<()> {
        self.spool.chunks.push(CsrBlock {
            starts: self.store.put(&self.starts[..])?,
            items: self.store.put(&self.items[..])?,
        });
        self.spool.len += self.starts.len() - 1;
        self.starts.truncate(1);
        self.items.clear();
        Ok(())
    }
}
