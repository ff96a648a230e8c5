//! Finds the two columns that hold the ends of the edges.

use super::columns::{ColumnGuesser, FEW_ROWS};
use super::stats::{CellKind, ColumnStats};
use crate::dump::vocabulary::{self, Confidence};
use crate::model::parse_decimal;

/// Only this many of the first columns are considered as ends.
const SEARCHED_COLUMNS: usize = 16;
/// Scores this close leave the choice ambiguous.
const CLOSE: f64 = 0.05;

impl ColumnGuesser<'_> {
    /// The columns that the header names as the source and the target.
    pub(super) fn named_ends(&self) -> Option<[usize; 2]> {
        // Weak names need support from the cells, since `x, y` may be coordinates and `start, end`
        // times.
        let hold_names = |ends: &[usize; 2]| {
            let [source, target] = ends.map(|column| &self.stats[column]);
            [source, target].iter().all(|stats| match stats.kind {
                CellKind::Integers | CellKind::Text => true,
                CellKind::Measures => source.overlap(target) > 0.0,
                CellKind::Empty | CellKind::Times => self.sample.rows.is_empty(),
            })
        };
        let pairs = vocabulary::ends(&self.names).into_iter();
        pairs
            .filter(|(_, ends)| ends.iter().all(|column| self.eligible.contains(column)))
            .find(|(confidence, ends)| *confidence == Confidence::Sure || hold_names(ends))
            .map(|(_, ends)| ends)
    }

    /// An id and its label are one end, so the label can be neither the other end nor the relation.
    pub(super) fn rule_out_labels(&mut self, named_ends: Option<[usize; 2]>) {
        let is_end = |column: usize| named_ends.is_some_and(|ends| ends.contains(&column));
        for [first, second] in self.pairs() {
            let is_second_the_id =
                is_end(second) || (self.names[second].is_id() && !self.names[first].is_id());
            let (id, label) = match is_second_the_id {
                true => (second, first),
                false => (first, second),
            };
            let leaves_two_ends = || {
                let others = self.searched().filter(|&column| column != label);
                others.filter(|&column| self.is_varied(column)).count() >= 2
            };
            if !is_end(label)
                && self.names[label].as_relation().is_none()
                && self.eligible.contains(&id)
                && self.is_label_of(label, id)
                && leaves_two_ends()
            {
                self.eligible.retain(|&column| column != label);
            }
        }
    }

    fn is_label_of(&self, label: usize, id: usize) -> bool {
        let (labels, ids) = (&self.stats[label], &self.stats[id]);
        let fewer = labels.distinct.len().min(ids.distinct.len());
        // Counts may differ by 5%, since a few labels may be shared or missing.
        let is_about_fewer = |count: usize| count * 19 <= fewer * 20;
        let determine_each_other = || {
            self.row_count() >= FEW_ROWS
                && self.is_varied(id)
                && self.recurs(id)
                && is_about_fewer(labels.distinct.len().max(ids.distinct.len()))
                && is_about_fewer(self.distinct([id, label]))
                && labels.overlap(ids) < 0.5
        };
        self.names[label].is_label_of(&self.names[id]) || determine_each_other()
    }

    /// Rules out a column that numbers the rows, if two other columns could be the ends. The
    /// exception is a tree, whose children number the rows while exactly one other column holds
    /// their parents.
    pub(super) fn rule_out_counters(&mut self) {
        let could_be_end = |&column: &usize| {
            let (stats, mut others) = (&self.stats[column], self.searched());
            let shares = |other| other != column && stats.overlap(&self.stats[other]) > 0.0;
            self.is_varied(column)
                && !stats.is_counter
                && !stats.is_clock
                && (self.recurs(column) || others.any(shares))
        };
        let candidates = Vec::from_iter(self.searched().filter(could_be_end));
        let is_ruled_out = |&column: &usize| {
            let parents = (candidates.iter()).filter(|&&other| self.holds_parents(other, column));
            let counts_rows = self.stats[column].is_counter && self.row_count() >= FEW_ROWS;
            let is_index = column == 0 && self.names[0].is_index() && self.eligible.len() > 2;
            is_index || (counts_rows && candidates.len() >= 2 && parents.count() != 1)
        };
        let counters = Vec::from_iter(self.searched().filter(is_ruled_out));
        if self.eligible.len() >= counters.len() + 2 {
            self.eligible.retain(|column| !counters.contains(column));
        }
    }

    /// Whether `column` holds a lower number than `counter` in every row but the root's.
    fn holds_parents(&self, column: usize, counter: usize) -> bool {
        let exceptions = self.sample.rows.iter().filter(|row| {
            let number = |at: usize| parse_decimal(row.get(at)?);
            number(column)
                .zip(number(counter))
                .is_none_or(|(parent, child)| parent >= child)
        });
        exceptions.count() <= 1
    }

    /// The best pair, the second best, and whether their scores are close.
    pub(super) fn likeliest_ends(&self) -> ([usize; 2], Option<[usize; 2]>, bool) {
        let pairs = self.pairs().into_iter();
        let mut scored: Vec<_> = pairs.map(|ends| (self.score(ends), ends)).collect();
        scored.sort_by(|left, right| right.0.total_cmp(&left.0));
        let (best, ends @ [source, target]) = scored[0];
        let shares_nothing = self.stats[source].overlap(&self.stats[target]) == 0.0;
        let margin = if shares_nothing { 3.0 } else { 1.0 } * CLOSE;
        let second = scored.get(1);
        let is_close = second.is_some_and(|(score, _)| best - score < margin);
        (ends, second.map(|&(_, ends)| ends), is_close)
    }

    fn searched(&self) -> impl Iterator<Item = usize> + Clone {
        self.eligible.iter().copied().take(SEARCHED_COLUMNS)
    }

    fn pairs(&self) -> Vec<[usize; 2]> {
        let with_later = |source| {
            let later = self.searched().filter(move |&target| target > source);
            later.map(move |target| [source, target])
        };
        self.searched().flat_map(with_later).collect()
    }

    /// Whether `column` holds names or integers, and more of them than a relation or a flag would.
    fn is_varied(&self, column: usize) -> bool {
        let stats = &self.stats[column];
        matches!(stats.kind, CellKind::Integers | CellKind::Text)
            && !self.names[column].is_measure()
            && stats.variety(self.row_count()) >= 0.3
    }

    /// Whether at least 5% of the cells of `column` repeat an earlier one.
    fn recurs(&self, column: usize) -> bool {
        self.stats[column].distinct.len() * 20 <= self.row_count() * 19
    }

    /// How likely two columns are to be the ends. The score is high if they come early, have many
    /// distinct values, and share those values.
    fn score(&self, ends @ [source, target]: [usize; 2]) -> f64 {
        let rows = &self.sample.rows;
        let (left, right) = (&self.stats[source], &self.stats[target]);
        let variety = left.variety(rows.len()).min(right.variety(rows.len()));
        let copies = rows.iter().filter(|row| row.get(source) == row.get(target));
        let overlap = if copies.count() * 2 > rows.len() {
            0.0
        } else {
            left.overlap(right)
        };
        let is_mixed = left.kind.is_numeric() != right.kind.is_numeric();
        let is_alike = left.prefix().is_some() && left.prefix() == right.prefix();
        let is_entity = |&column: &usize| {
            self.names[column].is_entity() && (self.recurs(column) || rows.len() < FEW_ROWS)
        };
        let [source_rank, target_rank] =
            ends.map(|end| self.eligible.partition_point(|&column| column < end));
        // A small sample is weak evidence, so the position of a column counts for more there.
        let per_column = if rows.len() < FEW_ROWS { 0.08 } else { 0.05 };
        overlap * (0.5 + variety)
            + variety / 2.0
            + f64::from(is_alike) * 0.3
            + f64::from(ends.iter().all(is_entity)) * 0.5
            + f64::from(target_rank == 1 && self.is_key(ends)) * 0.5
            - (source_rank + target_rank) as f64 * per_column
            - f64::from(is_mixed) * 0.15
            - (self.penalty(source) + self.penalty(target)) * (1.0 - overlap / 2.0)
    }

    /// Whether two columns tell all rows apart though neither does alone, as the two sides of a
    /// bipartite graph do.
    fn is_key(&self, columns: [usize; 2]) -> bool {
        let rows = self.row_count();
        let is_side = |stats: &ColumnStats<'_>| (0.4..0.95).contains(&stats.variety(rows));
        rows >= FEW_ROWS
            && columns.iter().all(|&column| is_side(&self.stats[column]))
            && self.distinct(columns) == rows
    }

    /// The strength of the evidence that a column is not an end.
    fn penalty(&self, column: usize) -> f64 {
        let (name, stats) = (&self.names[column], &self.stats[column]);
        let of_kind = match stats.kind {
            CellKind::Empty | CellKind::Measures => 1.0,
            CellKind::Times => 0.4,
            _ if stats.is_counter && self.row_count() >= FEW_ROWS => 0.3,
            _ => 0.0,
        };
        let is_named_otherwise = name.is_measure() || name.as_relation().is_some();
        of_kind + f64::from(is_named_otherwise) + 2.0 * stats.unfilled
    }
}
