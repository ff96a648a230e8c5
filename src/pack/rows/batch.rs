//! A batch of rows whose names are numbers.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::model::cells::{IndexedCell, compact, put_row, split_row};
use crate::spill::{Block, Store};

/// An edge as three numbers, which stand for names in some dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawEdge {
    pub source: u32,
    pub target: u32,
    pub relation: u32,
}

impl RawEdge {
    /// The edge with the numbers that these tables have for its own.
    #[inline]
    pub fn renumbered(self, nodes: &[u32], relations: &[u32]) -> Self {
        Self {
            source: nodes[self.source as usize],
            target: nodes[self.target as usize],
            relation: relations[self.relation as usize],
        }
    }
}

/// Some rows: the edge of each, and the [cells](crate::model::cells) of all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    pub edges: Vec<RawEdge>,
    pub cells: Vec<u8>,
}

impl Batch {
    /// A batch of this size stays in a core's cache between its maker and its user.
    const FULL_BYTES: usize = 256 << 10;

    #[inline(always)]
    pub fn push<'c>(&mut self, edge: RawEdge, cells: impl Iterator<Item = IndexedCell<'c>>) {
        self.edges.push(edge);
        put_row(&mut self.cells, cells);
    }

    /// Adds a row as [`rows`](Self::rows) gives it.
    #[inline]
    pub fn push_encoded(&mut self, edge: RawEdge, cells: &[u8]) {
        self.edges.push(edge);
        self.cells.extend_from_slice(cells);
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + self.cells.len()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.bytes() >= Self::FULL_BYTES
    }

    /// Takes the rows so far, and leaves room for as many more.
    pub fn take(&mut self) -> Self {
        let empty = Self {
            edges: Vec::with_capacity(self.edges.len()),
            cells: Vec::with_capacity(self.cells.len().min(Self::FULL_BYTES)),
        };
        std::mem::replace(self, empty)
    }

    /// Each row's edge, and the bytes of its cells.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (RawEdge, &[u8])> {
        let mut cells = &self.cells[..];
        self.edges
            .iter()
            .map(move |&edge| (edge, split_row(&mut cells)))
    }

    /// Replaces the numbers in the edges with those that these tables have for them.
    pub fn renumber(&mut self, nodes: &[u32], relations: &[u32]) {
        renumber(&mut self.edges, nodes, relations);
    }

    pub fn store(self, store: &Store) -> Result<StoredBatch> {
        Ok(StoredBatch {
            cells: store.put(compact(self.cells, self.edges.len()))?,
            edges: store.put(self.edges)?,
        })
    }
}

pub(super) fn renumber(edges: &mut [RawEdge], nodes: &[u32], relations: &[u32]) {
    for edge in edges {
        *edge = edge.renumbered(nodes, relations);
    }
}

/// A batch that waits in a [`Store`], and so may be on disk.
#[derive(Clone)]
pub(crate) struct StoredBatch {
    pub edges: Block<RawEdge>,
    pub cells: Block<u8>,
}

impl From<Batch> for StoredBatch {
    fn from(batch: Batch) -> Self {
        Self {
            edges: batch.edges.into(),
            cells: batch.cells.into(),
        }
    }
}

impl StoredBatch {
    pub fn load(&self) -> Result<Batch> {
        Ok(Batch {
            edges: self.edges.to_vec()?,
            cells: self.cells.to_vec()?,
        })
    }
}
