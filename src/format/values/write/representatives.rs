//! Finds the columns whose cells follow a node, and one row of each node to take those cells from.
//!
//! A sample shows that a column follows the source or the target, but it has only some of the nodes.
//! One pass over all rows completes the column's key table, so that each cell is stored once.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::chunk::RowChunk;
use super::sample::RowSample;
use crate::format::container::Header;
use crate::format::values::Keys;
use crate::model::Cell;
use crate::model::cells::{Cells, put_row};

/// A row whose cells are longer than this represents no node, which bounds the memory.
const MAX_ROW_BYTES: usize = 256;

/// For the source and for the target, the columns that follow it, and a row for each node.
#[derive(Clone, Default)]
pub(crate) struct Representatives {
    columns: [Vec<usize>; 2],
    rows: [HashMap<u32, Representative>; 2],
}

/// Of a node's rows, the one whose edge has the least hash. That is as good as one at random, and
/// does not depend on the order in which they come.
#[derive(Clone)]
struct Representative {
    hash: u64,
    cells: Vec<u8>,
    row_count: u32,
}

impl Representatives {
    /// The most nodes that rows may be [added](Self::add) for.
    pub const MAX_NODES: usize = 1 << 17;
    pub const MAX_BYTES: usize = 2 * Self::MAX_NODES * (MAX_ROW_BYTES + 64);

    /// Looks for such columns in a sample of chunks.
    pub fn new(chunks: &[&RowChunk], column_count: usize, header: &Header) -> Self {
        let sample = RowSample::new(chunks, column_count, header);
        let following = |end| {
            (0..column_count)
                .filter(|&column| sample.follows(column, end))
                .collect()
        };
        Self {
            columns: [0, 1].map(following),
            ..Self::default()
        }
    }

    pub fn needs_rows(&self) -> bool {
        self.columns.iter().any(|columns| !columns.is_empty())
    }

    /// Offers a row to those of its ends that are `wanted`.
    #[inline]
    pub fn add(&mut self, keys: Keys, cells: &[u8], wanted: &[bool]) {
        let hash = keys.iter().fold(0u64, |hash, &key| {
            (hash.rotate_left(29) ^ u64::from(key)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        for end in (0..2).filter(|&end| !self.columns[end].is_empty() && wanted[keys[end] as usize])
        {
            let known = self.rows[end].entry(keys[end]).or_insert(Representative {
                hash: u64::MAX,
                cells: Vec::new(),
                row_count: 0,
            });
            known.row_count = known.row_count.saturating_add(1);
            if hash <= known.hash {
                let mut own = Vec::new();
                put_row(
                    &mut own,
                    Cells::new(cells).filter(|(column, _)| self.columns[end].contains(column)),
                );
                if own.len() <= MAX_ROW_BYTES && (hash, &own) < (known.hash, &known.cells) {
                    (known.hash, known.cells) = (hash, own);
                }
            }
        }
    }

    /// Takes in the rows that were offered to `other`.
    pub fn merge(&mut self, other: Self) {
        for (ours, theirs) in self.rows.iter_mut().zip(other.rows) {
            for (node, mut row) in theirs {
                if let Some(known) = ours.remove(&node) {
                    let row_count = known.row_count.saturating_add(row.row_count);
                    row = Representative {
                        row_count,
                        ..std::cmp::min_by(known, row, |left, right| {
                            (left.hash, &left.cells).cmp(&(right.hash, &right.cells))
                        })
                    };
                }
                ours.insert(node, row);
            }
        }
    }

    /// The number of key tables that these rows complete.
    pub(super) fn table_count(&self) -> usize {
        self.columns.iter().map(Vec::len).sum()
    }

    /// Each node with several rows, and its cell, if `column` follows `key`. The busiest come first.
    pub(super) fn cells(&self, column: usize, key: u8) -> Vec<(u32, Cell<'_>)> {
        let follows = self
            .columns
            .get(usize::from(key))
            .is_some_and(|columns| columns.contains(&column));
        let rows = self
            .rows
            .get(usize::from(key))
            .filter(|_| follows)
            .into_iter()
            .flatten();
        let mut rows =
            Vec::from_iter(rows.filter(|(_, row)| row.row_count > 1 && !row.cells.is_empty()));
        rows.sort_unstable_by_key(|&(&node, row)| (Reverse(row.row_count), node));
        let cell = |cells| Cells::new(cells).find_map(|(at, cell)| (at == column).then_some(cell));
        rows.into_iter()
            .map(|(&node, row)| (node, cell(&row.cells)))
            .collect()
    }
}
