//! Cuts a chunk into blocks (`spec/values.md#which-rows-a-block-holds`).

use std::ops::Range;

use super::chunk::{RowChunk, StoredRow};
use super::cost::{ColumnCost, LARGE_BLOCK_ROWS};
use crate::Layout;
use crate::format::container::Header;
use crate::format::values::index::BlockStart;
use crate::format::values::{HeldEdge, PLAIN};

/// A lookup decodes half a block on average, and each block costs about 8 bytes. So a block should
/// have about this many bits, within these numbers of rows.
const BLOCK_BITS: f64 = 2048.0;
const MIN_ROWS: usize = 64;
const MAX_ROWS: usize = 512;
/// If literals take more space than symbols, a block should have this many bytes of them, since
/// zstd compresses fewer poorly.
const LITERAL_BYTES: f64 = 12_000.0;
const MAX_ROWS_WITH_LITERALS: usize = 1024;
/// In an archive and in an ultra file, where size matters most, blocks are this many times as
/// large.
const ARCHIVE_FACTOR: usize = 16;

/// Decides where blocks end.
#[derive(Clone, Copy)]
pub(super) struct BlockSplitter {
    /// A block has about this many rows, and at most twice as many.
    target_rows: usize,
    is_folded: bool,
    /// Whether plain rows may be left out of the blocks, which is so if no column is stored.
    is_sparse: bool,
}

/// The rows of a chunk that make up one block.
pub(super) struct BlockRows {
    pub rows: Range<usize>,
    pub start: BlockStart,
}

impl BlockSplitter {
    /// `costs` are those of each column, in a sample of `row_count` rows.
    pub fn new(
        header: &Header,
        costs: &[ColumnCost],
        row_count: usize,
        models_literals: bool,
    ) -> Self {
        let rows_for =
            |wanted: f64, in_sample: f64| (wanted * row_count as f64 / in_sample) as usize;
        let symbol_bits: f64 = costs.iter().map(ColumnCost::symbol_bits).sum();
        let literal_bytes: f64 = costs.iter().map(|cost| cost.literal_bytes as f64).sum();
        let mut target_rows = rows_for(BLOCK_BITS, symbol_bits + 1.0).clamp(MIN_ROWS, MAX_ROWS);
        if 8.0 * literal_bytes > symbol_bits {
            let rows = rows_for(LITERAL_BYTES, literal_bytes);
            target_rows = rows.clamp(MIN_ROWS, MAX_ROWS_WITH_LITERALS);
        }
        if models_literals || costs.iter().any(|cost| cost.needs_large_blocks) {
            target_rows = LARGE_BLOCK_ROWS;
        } else if header.layout != Layout::Default {
            target_rows *= ARCHIVE_FACTOR;
        }
        Self {
            target_rows,
            is_folded: header.is_folded(),
            is_sparse: costs.is_empty(),
        }
    }

    /// Cuts a chunk so that each block has all the rows of some holders, or some of the rows of
    /// one. A lookup then never has to decode a hub's list to reach the rows of another node.
    pub fn cut(self, chunk: &RowChunk) -> Vec<BlockRows> {
        let rows = chunk.rows();
        if self.is_sparse && rows.iter().all(|row| row.shape == PLAIN) {
            return Vec::new();
        }
        let holder = |row: &StoredRow| self.edge(row).holder;
        let (mut blocks, mut end) = (Vec::<BlockRows>::new(), 0);
        for held in rows.chunk_by(|left, right| holder(left) == holder(right)) {
            let held = end..end + held.len();
            end = held.end;
            let holder = holder(&rows[held.start]);
            // The chunk's first holder may have had rows in the chunk before, so its block must
            // state its first edge.
            if held.start == 0 || held.len() > 2 * self.target_rows {
                blocks.extend(self.split_holder(rows, held));
                continue;
            }
            match blocks.last_mut() {
                Some(last) if self.may_extend(last, holder, held.end) => last.rows.end = held.end,
                _ => blocks.push(BlockRows {
                    rows: held,
                    start: BlockStart { holder, edge: None },
                }),
            }
        }
        if self.is_sparse {
            blocks.retain_mut(|block| trim_plain_rows(rows, &mut block.rows));
        }
        blocks
    }

    /// Whether `block` can also take the rows of `holder`, which end at the row `end`.
    fn may_extend(self, block: &BlockRows, holder: u32, end: usize) -> bool {
        // A lookup passes every node from the block's start on, even those that hold no edge, so
        // the nodes are limited as well as the rows.
        let span = (holder - block.start.holder) as usize;
        block.start.edge.is_none()
            && block.rows.len() < self.target_rows
            && (end - block.rows.start).max(span) <= 2 * self.target_rows
    }

    /// Cuts the rows of one holder into blocks of equal size.
    fn split_holder(
        self,
        rows: &[StoredRow],
        held: Range<usize>,
    ) -> impl Iterator<Item = BlockRows> {
        let size = held.len().div_ceil((held.len() / self.target_rows).max(1));
        held.clone().step_by(size).map(move |first| {
            let mut start = BlockStart::at(self.edge(&rows[first]));
            if first == held.start && first > 0 {
                start.edge = None;
            }
            BlockRows {
                rows: first..held.end.min(first + size),
                start,
            }
        })
    }

    #[inline]
    pub fn edge(self, row: &StoredRow) -> HeldEdge {
        HeldEdge::new(row.keys, self.is_folded)
    }
}

/// Drops the plain rows that end a block, and returns whether any rows are left.
fn trim_plain_rows(rows: &[StoredRow], block: &mut Range<usize>) -> bool {
    let last = (rows[block.clone()].iter()).rposition(|row| row.shape != PLAIN);
    last.inspect(|last| block.end = block.start + last + 1)
        .is_some()
}
