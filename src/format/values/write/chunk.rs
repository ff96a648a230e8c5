//! The writer's input: chunks of rows in stored order.

use crate::format::values::{Keys, REPEATS};
use crate::model::Cell;
use crate::model::cells::IndexedCell;

/// A chunk is full once it has this many rows, cells or bytes in its cells.
const FULL_ROWS: usize = 1 << 16;
pub(super) const FULL_CELLS: usize = 1 << 19;
pub(super) const FULL_BYTES: usize = 4 << 20;

/// This bit is set in the end offset of a cell that is absent, to tell it from an empty one.
const ABSENT: u32 = 1 << 31;

/// A stored row without its cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredRow {
    pub keys: Keys,
    /// The row's flags: [`REPEATS`] and [`DESCENDS`](crate::format::values::DESCENDS).
    pub shape: u8,
}

/// Consecutive stored rows. A chunk may start and end anywhere, even among the rows of one edge.
#[derive(Clone, Debug)]
pub(crate) struct RowChunk {
    rows: Vec<StoredRow>,
    column_count: usize,
    /// Where each cell starts in `bytes`, row by row, and where the last one ends.
    offsets: Vec<u32>,
    bytes: Vec<u8>,
}

impl RowChunk {
    /// An empty chunk for rows with `column_count` stored columns.
    pub fn new(column_count: usize) -> Self {
        Self {
            rows: Vec::new(),
            column_count,
            offsets: vec![0],
            bytes: Vec::new(),
        }
    }

    /// Adds a row, with the cells that it has, to a chunk that is not full.
    #[inline]
    pub fn push<'c>(&mut self, row: StoredRow, cells: impl IntoIterator<Item = IndexedCell<'c>>) {
        let first = self.offsets.len();
        self.rows.push(row);
        for (column, cell) in cells {
            self.offsets
                .resize(first + column, self.bytes.len() as u32 | ABSENT);
            self.bytes.extend_from_slice(cell);
            self.offsets.push(self.bytes.len() as u32);
        }
        self.offsets
            .resize(first + self.column_count, self.bytes.len() as u32 | ABSENT);
    }

    /// Notes that the next row has the same edge as the last one.
    #[inline]
    pub fn mark_repeat(&mut self) {
        if let Some(last) = self.rows.last_mut() {
            last.shape |= REPEATS;
        }
    }

    /// Whether the next row must go into another chunk.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.rows.len() >= FULL_ROWS
            || self.offsets.len() > FULL_CELLS
            || self.bytes.len() >= FULL_BYTES
    }

    pub fn rows(&self) -> &[StoredRow] {
        &self.rows
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let at = row * self.column_count + column;
        let (start, end) = (self.offsets[at] & !ABSENT, self.offsets[at + 1]);
        (end & ABSENT == 0).then(|| &self.bytes[start as usize..end as usize])
    }
}
