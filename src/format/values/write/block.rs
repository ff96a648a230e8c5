//! Turns the rows of a block into symbols (`spec/values.md#symbols`).

use std::ops::Range;

use super::cells::{CellEncoder, ColumnPlan};
use super::chunk::{RowChunk, StoredRow};
use super::split::BlockSplitter;
use crate::ValueKind;
use crate::codec::blob::WriteBytes;
use crate::format::values::Transition;
use crate::format::values::symbol::SymbolInContext;

/// Codes the blocks of one chunk.
pub(super) struct BlockEncoder<'a> {
    rows: &'a [StoredRow],
    splitter: BlockSplitter,
    columns: Vec<CellEncoder<'a>>,
}

impl<'a> BlockEncoder<'a> {
    /// Codes the `columns` from the stored column `first` on.
    pub fn new(
        columns: &'a [ColumnPlan],
        first: usize,
        chunk: &'a RowChunk,
        splitter: BlockSplitter,
    ) -> Self {
        let encoder = |(index, plan)| CellEncoder::new(plan, chunk, index);
        Self {
            rows: chunk.rows(),
            splitter,
            columns: (first..).zip(columns).map(encoder).collect(),
        }
    }

    /// Calls `put` with each symbol of a block, and the index of its model: 0 for the shapes, and
    /// from 1 on for the columns.
    #[inline]
    pub fn encode(&mut self, block: Range<usize>, mut put: impl FnMut(usize, SymbolInContext)) {
        (self.columns.iter_mut()).for_each(|column| column.start_block());
        let (mut row, mut last_edge, mut last_tag) = (block.start, None, 0);
        for run in self.rows[block.clone()].chunk_by(|left, right| left.shape == right.shape) {
            let tag = run[0].shape + 1;
            let symbol = SymbolInContext {
                context: std::mem::replace(&mut last_tag, tag).into(),
                tag,
                number: Some(run.len() as u64 - 1),
            };
            put(0, symbol);
            for stored in run {
                let edge = self.splitter.edge(stored);
                let transition = Transition::between(last_edge.replace(edge), edge);
                for (column, model) in self.columns.iter_mut().zip(1..) {
                    if let Some(symbol) = column.encode(row..block.end, transition) {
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
