//! Chooses how to code a column. It is a greedy search: each option in turn is tried on the sample,
//! on top of the best plan so far, and kept if it makes the column smaller.

use super::Representatives;
use super::cells::{ColumnPlan, find_format};
use super::cost::ColumnCost;
use super::sample::RowSample;
use crate::format::values::Transition;
use crate::format::values::column::ColumnCodec;

// These are the two choices for `ColumnPlan::min_run`. Where equal cells come in clusters, every
// repeat is worth a run. Where they repeat by chance, short runs would only blur the statistics.
const SHORT_RUNS: usize = 1;
const LONG_RUNS: usize = 12;

const ALL_TRANSITIONS: u8 = (1 << Transition::COUNT) - 1;

/// Returns the best plan found for the `column`-th stored column, and its cost.
pub(super) fn best_plan(
    sample: &RowSample<'_>,
    column: usize,
    others: &Representatives,
) -> (ColumnPlan, ColumnCost) {
    let mut codec = ColumnCodec {
        formats: sample.formats(column),
        ..ColumnCodec::default()
    };
    codec.dictionary = sample.dictionary(column, |text| find_format(&codec, text).is_none());
    let mut best = Trial::new(sample, column, codec, LONG_RUNS);
    if !best.plan.codec.formats.is_empty() {
        best.try_deltas();
        best.try_numbers_in_dictionary();
    }
    best.try_codec(best.plan.codec.clone(), SHORT_RUNS);
    best.try_key_tables(others);
    (best.plan, best.cost)
}

/// A plan for a column of the sample, with its cost.
struct Trial<'a> {
    sample: &'a RowSample<'a>,
    column: usize,
    plan: ColumnPlan,
    cost: ColumnCost,
}

impl<'a> Trial<'a> {
    fn new(sample: &'a RowSample<'a>, column: usize, codec: ColumnCodec, min_run: usize) -> Self {
        let plan = ColumnPlan::new(codec, min_run);
        Self {
            sample,
            column,
            cost: ColumnCost::estimate(sample, column, &plan),
            plan,
        }
    }

    /// Tries another plan, and takes it if it is smaller.
    fn try_codec(&mut self, codec: ColumnCodec, min_run: usize) {
        let other = Self::new(self.sample, self.column, codec, min_run);
        if other.cost.total_bits() < self.cost.total_bits() {
            *self = other;
        }
    }

    /// Tries delta coding, after those transitions where it beats coding from the base. The delta
    /// is from the last number, or in an archive also from the last one with the same key.
    fn try_deltas(&mut self) {
        let (without_deltas, bits_without) = (self.plan.codec.clone(), self.cost.bits);
        let is_archive = self.sample.is_archive;
        let keys = (0..3).filter(|_| is_archive).map(Some);
        for delta_key in std::iter::once(None).chain(keys) {
            let mut codec = ColumnCodec {
                delta_transitions: ALL_TRANSITIONS,
                delta_key,
                ..without_deltas.clone()
            };
            let with_deltas = Self::new(self.sample, self.column, codec.clone(), LONG_RUNS);
            codec.delta_transitions = (0..Transition::COUNT)
                .map(|index| u8::from(with_deltas.cost.bits[index] < bits_without[index]) << index)
                .sum();
            if codec.delta_transitions > 0 {
                self.try_codec(codec, LONG_RUNS);
            }
        }
    }

    /// Numbers that stand for categories take fewer bits as entries of the dictionary.
    fn try_numbers_in_dictionary(&mut self) {
        let codec = ColumnCodec {
            dictionary: self.sample.dictionary(self.column, |_| true),
            ..self.plan.codec.clone()
        };
        self.try_codec(codec, LONG_RUNS);
    }

    fn try_key_tables(&mut self, others: &Representatives) {
        let (sample, column) = (self.sample, self.column);
        for key_table in (0..3).filter_map(|key| sample.key_table(column, key, others)) {
            let mut codec = ColumnCodec {
                key_table,
                ..self.plan.codec.clone()
            };
            self.try_codec(codec.clone(), self.plan.min_run);
            // If the table predicts nearly every cell, the dictionary only repeats its texts.
            codec.dictionary = Default::default();
            self.try_codec(codec, SHORT_RUNS);
        }
    }
}
