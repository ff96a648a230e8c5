//! Chooses how to code a column, by trying a few ways on the sample.

use super::blocks::LARGE_BLOCK_ROWS;
use super::cells::{CellCoder, ColumnEncoder, store};
use super::sample::Sample;
use crate::codec::entropy::entropy;
use crate::codec::token::{TOKENS_64, raw_bits, token_of};
use crate::format::values::Transition;
use crate::format::values::column::{ColumnCodec, NUMBER};

/// The shortest runs that are worth a symbol: any where cells cling together, and otherwise only
/// those that chance seldom makes.
const MIN_RUNS: [usize; 2] = [1, 12];
/// Trials cut the sample into blocks of this many rows.
const TRIAL_ROWS: usize = 128;
/// A trial codes about this many rows at most, and scales up.
const MAX_TRIAL_ROWS: usize = 1 << 16;
/// About what a byte of text takes under zstd, and what a model spends on each of its symbols.
const BITS_PER_TEXT_BYTE: f64 = 4.0;
const BITS_PER_STORED_SYMBOL: f64 = 6.0;
/// Large blocks slow down the lookups in a loaded archive, so they must save more than a little.
const LARGE_BLOCK_PENALTY: f64 = 1.08;
const ALL_TRANSITIONS: u8 = (1 << Transition::COUNT) - 1;

/// An estimate of what a column of the sample takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    /// The bits of the symbols, by transition.
    bits: [f64; Transition::COUNT],
    pub literal_bytes: usize,
    description_bytes: usize,
    /// Whether the column goes by earlier rows with the same key, which only a large block has.
    pub needs_large_blocks: bool,
}

impl Cost {
    pub fn symbol_bits(&self) -> f64 {
        self.bits.iter().sum()
    }

    fn total_bits(&self) -> f64 {
        let text_bytes = self.literal_bytes + self.description_bytes;
        let penalty = if self.needs_large_blocks {
            LARGE_BLOCK_PENALTY
        } else {
            1.0
        };
        penalty * (self.symbol_bits() + BITS_PER_TEXT_BYTE * text_bytes as f64)
    }
}

/// The best encoder found for the `column`-th column that is not constant.
pub(super) fn encoder(sample: &Sample<'_>, column: usize) -> (ColumnEncoder, Cost) {
    let trial = |codec, min_run| Trial::new(sample, column, ColumnEncoder::new(codec, min_run));
    let [short_runs, long_runs] = MIN_RUNS;
    let mut numeric = ColumnCodec {
        formats: sample.formats(column),
        ..ColumnCodec::default()
    };
    numeric.dictionary = sample.dictionary(column, |text| store(&numeric, text).is_none());
    let mut best = trial(numeric.clone(), long_runs);

    if !numeric.formats.is_empty() {
        let absolute = best.cost;
        let with_deltas = |delta_key| {
            let mut codec = ColumnCodec {
                delta_transitions: ALL_TRANSITIONS,
                delta_key,
                ..numeric.clone()
            };
            let deltas = trial(codec.clone(), long_runs).cost;
            codec.delta_transitions = (0..Transition::COUNT)
                .map(|index| u8::from(deltas.bits[index] < absolute.bits[index]) << index)
                .sum();
            (codec.delta_transitions > 0).then(|| trial(codec, long_runs))
        };
        let delta_keys = (0..3).filter(|_| sample.is_archive).map(Some);
        for other in std::iter::once(None)
            .chain(delta_keys)
            .filter_map(with_deltas)
        {
            best.challenge(other);
        }
        numeric = best.encoder.codec.clone();
        // Numbers that stand for categories do better in the dictionary.
        numeric.dictionary = sample.dictionary(column, |_| true);
        best.challenge(trial(numeric, long_runs));
    }
    best.challenge(trial(best.encoder.codec.clone(), short_runs));

    for key_table in (0..3).filter_map(|key| sample.key_table(column, key)) {
        let mut keyed = ColumnCodec {
            key_table,
            ..best.encoder.codec.clone()
        };
        best.challenge(trial(keyed.clone(), best.encoder.min_run));
        // Where the table tells nearly all, the dictionary would only repeat its texts.
        keyed.dictionary = Default::default();
        best.challenge(trial(keyed, short_runs));
    }
    (best.encoder, best.cost)
}

struct Trial {
    encoder: ColumnEncoder,
    cost: Cost,
}

impl Trial {
    fn new(sample: &Sample<'_>, column: usize, encoder: ColumnEncoder) -> Self {
        let tag_count = usize::from(NUMBER) + 2 * encoder.codec.formats.len();
        let mut counts = [(); Transition::COUNT].map(|()| vec![0; tag_count * TOKENS_64 as usize]);
        let needs_large_blocks = encoder.codec.delta_key.is_some();
        let (block_rows, stride) = match needs_large_blocks {
            true => (LARGE_BLOCK_ROWS, 1),
            false => (
                TRIAL_ROWS,
                sample.row_count().div_ceil(MAX_TRIAL_ROWS).max(1),
            ),
        };
        let mut literal_bytes = 0;
        for chunk in sample.chunks {
            let (mut coder, row_count) =
                (CellCoder::new(&encoder, chunk, column), chunk.rows().len());
            for start in (0..row_count).step_by(stride * block_rows) {
                let (end, mut last_edge) = (row_count.min(start + block_rows), None);
                coder.start_block();
                for row in start..end {
                    let edge = sample.edge(chunk, row);
                    let transition = Transition::between(last_edge.replace(edge), edge);
                    if let Some(symbol) = coder.code(row..end, transition) {
                        let token = token_of(symbol.number.unwrap_or_default());
                        let index = u32::from(symbol.tag) * TOKENS_64 + token;
                        counts[transition as usize][index as usize] += stride as u64;
                    }
                }
                literal_bytes += stride * coder.literals.len();
            }
        }
        let mut description = Vec::new();
        encoder.codec.write(&mut description);
        let cost = Cost {
            bits: counts.map(|counts| coded_bits(&counts)),
            literal_bytes,
            description_bytes: description.len(),
            needs_large_blocks,
        };
        Self { encoder, cost }
    }

    fn challenge(&mut self, other: Self) {
        if other.cost.total_bits() < self.cost.total_bits() {
            *self = other;
        }
    }
}

/// The bits that symbols take with their raw bits and their code, given their counts.
fn coded_bits(counts: &[u64]) -> f64 {
    let used = (0..).zip(counts).filter(|&(_, &count)| count > 0);
    let extra_bits = used.map(|(index, &count)| {
        (count * u64::from(raw_bits(index % TOKENS_64))) as f64 + BITS_PER_STORED_SYMBOL
    });
    // A prefix code spends a bit on each symbol at least.
    entropy(counts).max(counts.iter().sum::<u64>() as f64) + extra_bits.sum::<f64>()
}
