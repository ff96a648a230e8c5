//! Finds the column that names the relation, once the ends are known.

use super::columns::{ColumnGuesser, FEW_ROWS, Guess, Roles};
use super::stats::CellKind;
use crate::dump::vocabulary::Confidence;

/// How good the evidence is that a column is the relation, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Strong,
    Fair,
    /// The column is constant, or follows from one end as the kind of that end would.
    Redundant,
    Weak,
}

impl ColumnGuesser<'_> {
    /// Whether the rows are a head, a tail and a relation as indices, which is how the toolkits
    /// for knowledge-graph embeddings write them.
    pub(super) fn is_indexed_triples(&self) -> bool {
        let is_integers = |column: usize| self.stats[column].kind == CellKind::Integers;
        self.eligible == [0, 1, 2]
            && (0..3).all(is_integers)
            && self.has_few_values(2)
            && (self.stats[2].is_index_range() || self.sample.is_partial)
            && self.stats[2].distinct.len() <= self.stats[0].distinct.len()
    }

    pub(super) fn with_relation(&self, ends: [usize; 2]) -> Guess {
        let others = (self.eligible.iter().copied())
            .filter(|column| !ends.contains(column) && !self.stats[*column].is_directedness());
        let roles = |relation| Roles { ends, relation };
        let named = others.clone().filter_map(|column| {
            let confidence = self.names[column].as_relation()?;
            (confidence == Confidence::Sure || self.holds_labels(column))
                .then_some((confidence, column))
        });
        if let Some((_, column)) = named.min() {
            return Guess::certain(roles(Some(column)));
        }
        let mut candidates: Vec<_> = others
            .filter_map(|column| Some((self.evidence(column, ends)?, column)))
            .collect();
        candidates.sort_unstable();
        let (relation, alternative) = match candidates[..] {
            [] => (None, None),
            [(Evidence::Weak, column), ..] => (None, Some(Some(column))),
            [(Evidence::Fair | Evidence::Redundant, column), ..] => (Some(column), Some(None)),
            [(_, column), (Evidence::Strong, other), ..] => (Some(column), Some(Some(other))),
            [(_, column), ..] => (Some(column), None),
        };
        Guess {
            alternative: alternative.map(roles),
            ..Guess::certain(roles(relation))
        }
    }

    fn holds_labels(&self, column: usize) -> bool {
        let stats = &self.stats[column];
        let is_label = matches!(stats.kind, CellKind::Text | CellKind::Integers);
        self.sample.rows.is_empty()
            || (is_label && self.has_few_values(column) && !stats.is_opaque())
    }

    fn has_few_values(&self, column: usize) -> bool {
        let rows = self.row_count();
        rows < FEW_ROWS || self.stats[column].distinct.len() * 2 <= rows
    }

    fn evidence(&self, column: usize, ends: [usize; 2]) -> Option<Evidence> {
        let stats = &self.stats[column];
        let is_ruled_out = self.names[column].is_measure()
            || self
                .names
                .iter()
                .any(|other| self.names[column].mirrors(other))
            || !self.has_few_values(column)
            || stats.missing > 0.0
            || stats.unfilled > 0.5
            || stats.is_opaque()
            || stats.holds_lists();
        // Triples and multiplex layers name the relation early, and weights come last.
        let is_early = column < ends[0].max(ends[1]);
        let recurs = stats.distinct.len() < self.row_count();
        match stats.kind {
            _ if is_ruled_out => None,
            CellKind::Empty | CellKind::Measures | CellKind::Times => None,
            // A dump of triples that is sorted by them may not have reached its second relation yet.
            _ if stats.distinct.len() == 1 => {
                (is_early && self.is_narrow()).then_some(Evidence::Redundant)
            }
            CellKind::Text if self.is_class_of_an_end(column, ends) => None,
            CellKind::Text if ends.iter().any(|&end| self.follows_from(column, end)) => {
                Some(Evidence::Redundant)
            }
            CellKind::Text => Some(Evidence::Strong),
            CellKind::Integers if !recurs => None,
            CellKind::Integers if stats.is_clock => Some(Evidence::Weak),
            CellKind::Integers if is_early && self.is_narrow() => Some(Evidence::Strong),
            CellKind::Integers if self.tells_rows_apart(column, ends) => Some(Evidence::Fair),
            CellKind::Integers => {
                (stats.distinct.len() <= 32 || stats.is_index_range()).then_some(Evidence::Weak)
            }
        }
    }

    /// In a wide table, some column would look like a relation by chance.
    fn is_narrow(&self) -> bool {
        self.stats.len() <= 4
    }

    fn follows_from(&self, column: usize, end: usize) -> bool {
        let (names, rows) = (self.stats[end].distinct.len(), self.row_count());
        rows >= FEW_ROWS && 3 * names <= 2 * rows && self.distinct([end, column]) == names
    }

    /// Whether the column describes one end, and another describes the other end in the same words.
    fn is_class_of_an_end(&self, column: usize, [source, target]: [usize; 2]) -> bool {
        let is_alike = |&&other: &&usize| {
            ![column, source, target].contains(&other)
                && self.stats[column].overlap(&self.stats[other]) > 0.0
        };
        let describe = |[own, other]: [usize; 2]| {
            self.follows_from(own, source) && self.follows_from(other, target)
        };
        self.eligible
            .iter()
            .filter(is_alike)
            .any(|&other| describe([column, other]) || describe([other, column]))
    }

    /// Whether pairs of nodes recur and this column tells their rows apart, which a relation would
    /// do and a weight would not.
    fn tells_rows_apart(&self, column: usize, [source, target]: [usize; 2]) -> bool {
        let rows = self.row_count();
        let pairs = self.distinct([source, target]);
        let triples = self.distinct([source, target, column]);
        let is_timed = (self.stats.iter()).any(|stats| stats.kind == CellKind::Times);
        self.is_narrow() && !is_timed && (triples - pairs) * 100 > rows && triples * 10 >= rows * 9
    }
}
