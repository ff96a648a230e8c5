//! Cuts a chunk into blocks, and turns a block into symbols.

use std::ops::Range;

use super::cells::{CellCoder, ColumnEncoder, Symbol};
use super::choose::Cost;
use super::{RowChunk, StoredRow};
use crate::codec::blob::WriteBytes;
use crate::format::container::Header;
use crate::format::values::index::BlockStart;
use crate::format::values::{HeldEdge, PLAIN, Transition};
use crate::{Layout, ValueKind};

/// A lookup decodes half a block on average, and each block costs about 8 bytes. So a block should
/// have about this many bits, within these numbers of rows.
const BLOCK_BITS: f64 = 2048.0;
const MIN_ROWS: usize = 64;
const MAX_ROWS: usize = 512;
/// Where literals weigh more than all else, a block has this many bytes of them, since zstd does
/// poorly on less.
const LITERAL_BYTES: f64 = 12_000.0;
const MAX_ROWS_WITH_LITERALS: usize = 1024;
/// In the layouts that are meant to be small, blocks are this many times as large.
const ARCHIVE_FACTOR: usize = 16;
/// The rows in a block of an archive whose numbers depend on rows far before them.
pub(super) const LARGE_BLOCK_ROWS: usize = 1 << 15;

/// Where blocks end.
#[derive(Clone, Copy)]
pub(super) struct Blocking {
    /// A block has about this many rows, and at most twice as many.
    target_rows: usize,
    is_folded: bool,
    /// Whether plain rows need no block, which is so where no column is stored.
    is_sparse: bool,
}

pub(super) struct BlockRows {
    pub rows: Range<usize>,
    pub start: BlockStart,
}

impl Blocking {
    /// `costs` are those of each column, in a sample of `row_count` rows.
    pub fn new(header: &Header, costs: &[Cost], row_count: usize) -> Self {
        let rows_for =
            |wanted: f64, in_sample: f64| (wanted * row_count as f64 / in_sample) as usize;
        let symbol_bits: f64 = costs.iter().map(Cost::symbol_bits).sum();
        let literal_bytes: f64 = costs.iter().map(|cost| cost.literal_bytes as f64).sum();
        let mut target_rows = rows_for(BLOCK_BITS, symbol_bits + 1.0).clamp(MIN_ROWS, MAX_ROWS);
        if 8.0 * literal_bytes > symbol_bits {
            let rows = rows_for(LITERAL_BYTES, literal_bytes);
            target_rows = rows.clamp(MIN_ROWS, MAX_ROWS_WITH_LITERALS);
        }
        if costs.iter().any(|cost| cost.needs_large_blocks) {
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

    /// A block has all the rows of some holders, or some of the rows of one. So the way to a
    /// node's rows never leads through the long list of another.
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
            // The chunk's first holder may have had rows in the chunk before.
            if held.start == 0 || held.len() > 2 * self.target_rows {
                blocks.extend(self.split(rows, held));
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

    fn may_extend(self, block: &BlockRows, holder: u32, end: usize) -> bool {
        // A lookup also visits the nodes that hold no edge, so a block may span only so many.
        let span = (holder - block.start.holder) as usize;
        block.start.edge.is_none()
            && block.rows.len() < self.target_rows
            && (end - block.rows.start).max(span) <= 2 * self.target_rows
    }

    /// Cuts the rows of one holder into blocks of equal size.
    fn split(self, rows: &[StoredRow], held: Range<usize>) -> impl Iterator<Item = BlockRows> {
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
    fn edge(self, row: &StoredRow) -> HeldEdge {
        HeldEdge::new(row.keys, self.is_folded)
    }
}

/// Drops the plain rows that end a block, and returns whether any rows are left.
fn trim_plain_rows(rows: &[StoredRow], block: &mut Range<usize>) -> bool {
    let last = (rows[block.clone()].iter()).rposition(|row| row.shape != PLAIN);
    last.inspect(|last| block.end = block.start + last + 1)
        .is_some()
}

/// Codes the blocks of one chunk.
pub(super) struct BlockCoder<'a> {
    rows: &'a [StoredRow],
    blocking: Blocking,
    columns: Vec<CellCoder<'a>>,
}

impl<'a> BlockCoder<'a> {
    pub fn new(columns: &'a [ColumnEncoder], chunk: &'a RowChunk, blocking: Blocking) -> Self {
        let coder = |(index, encoder)| CellCoder::new(encoder, chunk, index);
        Self {
            rows: chunk.rows(),
            blocking,
            columns: columns.iter().enumerate().map(coder).collect(),
        }
    }

    /// Gives `put` each symbol of a block, with the number of its model.
    #[inline]
    pub fn code(&mut self, block: Range<usize>, mut put: impl FnMut(usize, Symbol)) {
        (self.columns.iter_mut()).for_each(|column| column.start_block());
        let (mut row, mut last_edge, mut last_tag) = (block.start, None, 0);
        for run in self.rows[block.clone()].chunk_by(|left, right| left.shape == right.shape) {
            let tag = run[0].shape + 1;
            let symbol = Symbol {
                context: std::mem::replace(&mut last_tag, tag).into(),
                tag,
                number: Some(run.len() as u64 - 1),
            };
            put(0, symbol);
            for stored in run {
                let edge = self.blocking.edge(stored);
                let transition = Transition::between(last_edge.replace(edge), edge);
                for (column, model) in self.columns.iter_mut().zip(1..) {
                    if let Some(symbol) = column.code(row..block.end, transition) {
                        put(model, symbol);
                    }
                }
                row += 1;
            }
        }
    }

    /// The contents of the last block's blob of literals, or nothing if it needs none.
    pub fn literals(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        if (self.columns.iter()).any(|column| !column.literals.is_empty()) {
            (self.columns.iter()).for_each(|column| bytes.put_string(&column.literals));
        }
        bytes
    }

    /// The kind of each column, over all blocks so far.
    pub fn kinds(&self) -> Vec<ValueKind> {
        self.columns.iter().map(|column| column.kind).collect()
    }
}
