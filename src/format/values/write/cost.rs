//! Estimates the size of a column under a plan, by coding the sample with it.

use super::cells::{CellEncoder, ColumnPlan};
use super::sample::RowSample;
use crate::codec::entropy::entropy;
use crate::codec::token::{TOKENS_64, raw_bits, token_of};
use crate::format::values::Transition;
use crate::format::values::column::NUMBER;

/// The rows in a block if a column has a delta key. Rows with the same key may lie far apart, and a
/// delta can only refer to a row of its own block.
pub(super) const LARGE_BLOCK_ROWS: usize = 1 << 15;
/// Large blocks slow down the lookups in a loaded archive, so they must save more than a little.
const LARGE_BLOCK_PENALTY: f64 = 1.08;
/// Other columns are tried in blocks of this many rows, since the real size is not chosen yet.
const TRIAL_BLOCK_ROWS: usize = 128;
/// In a sample of more rows than this, only every `n`-th of those blocks is coded, and counted `n`
/// times.
const MAX_TRIAL_ROWS: usize = 1 << 16;
/// About what a byte of text takes after zstd.
const BITS_PER_TEXT_BYTE: f64 = 4.0;
/// About what a stored Huffman code spends on each of its symbols.
const BITS_PER_STORED_SYMBOL: f64 = 6.0;

/// The estimated size of one column of the sample.
pub(super) struct ColumnCost {
    /// The bits of the symbols, for each [`Transition`].
    pub bits: [f64; Transition::COUNT],
    pub literal_bytes: usize,
    /// The sample's share of the description, which serves all rows.
    description_bytes: usize,
    pub needs_large_blocks: bool,
}

impl ColumnCost {
    pub fn estimate(sample: &RowSample<'_>, column: usize, plan: &ColumnPlan) -> Self {
        let tag_count = usize::from(NUMBER) + 2 * plan.codec.formats.len();
        let mut counts = [(); Transition::COUNT].map(|()| vec![0; tag_count * TOKENS_64 as usize]);
        let needs_large_blocks = plan.codec.delta_key.is_some();
        let (block_rows, stride) = match needs_large_blocks {
            true => (LARGE_BLOCK_ROWS, 1),
            false => (
                TRIAL_BLOCK_ROWS,
                sample.row_count().div_ceil(MAX_TRIAL_ROWS).max(1),
            ),
        };
        let mut literal_bytes = 0;
        for chunk in sample.chunks {
            let (mut cells, row_count) =
                (CellEncoder::new(plan, chunk, column), chunk.rows().len());
            for start in (0..row_count).step_by(stride * block_rows) {
                let (end, mut last_edge) = (row_count.min(start + block_rows), None);
                cells.start_block();
                for row in start..end {
                    let edge = sample.edge(chunk, row);
                    let transition = Transition::between(last_edge.replace(edge), edge);
                    if let Some(symbol) = cells.encode(row..end, transition) {
                        let token = token_of(symbol.number.unwrap_or_default());
                        let index = u32::from(symbol.tag) * TOKENS_64 + token;
                        counts[transition as usize][index as usize] += stride as u64;
                    }
                }
                literal_bytes += stride * cells.literals.len();
            }
        }
        let mut description = Vec::new();
        plan.codec.write(&mut description);
        Self {
            bits: counts.map(|counts| coded_bits(&counts)),
            literal_bytes,
            description_bytes: (description.len() as f64 * sample.share) as usize,
            needs_large_blocks,
        }
    }

    pub fn symbol_bits(&self) -> f64 {
        self.bits.iter().sum()
    }

    pub fn total_bits(&self) -> f64 {
        let text_bytes = self.literal_bytes + self.description_bytes;
        let penalty = if self.needs_large_blocks {
            LARGE_BLOCK_PENALTY
        } else {
            1.0
        };
        penalty * (self.symbol_bits() + BITS_PER_TEXT_BYTE * text_bytes as f64)
    }
}

/// The bits that symbols with these counts take, with their raw bits and their stored Huffman code.
fn coded_bits(counts: &[u64]) -> f64 {
    let used = (0..).zip(counts).filter(|&(_, &count)| count > 0);
    let extra_bits = used.map(|(index, &count)| {
        (count * u64::from(raw_bits(index % TOKENS_64))) as f64 + BITS_PER_STORED_SYMBOL
    });
    // A prefix code spends a bit on each symbol at least.
    entropy(counts).max(counts.iter().sum::<u64>() as f64) + extra_bits.sum::<f64>()
}
