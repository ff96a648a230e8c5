//! Finds the column that names the relation, once the ends are known.

use super::columns::{ColumnProfiles, FEW_ROWS, Guess, Roles};
use super::profile::CellKind;
use crate::dump::vocabulary::Confidence;

/// How good the evidence is that a column is the relation, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Strong,
    Fair,
    Weak,
}

impl ColumnProfiles<'_> {
    /// Whether the rows are a head, a tail and a relation as indices, which is how the toolkits
    /// for knowledge-graph embeddings write them.
    pub(super) fn is_indexed_triples(&self) -> bool {
        let is_integers = |column: usize| self.profiles[column].kind == CellKind::Integers;
        self.eligible == [0, 1, 2]
            && (0..3).all(is_integers)
            && self.has_few_values(2)
            && (self.profiles[2].is_index_range() || self.sample.is_partial)
            && self.profiles[2].distinct.len() <= self.profiles[0].distinct.len()
    }

    pub(super) fn with_relation(&self, ends: [usize; 2]) -> Guess {
        let others = (self.eligible.iter().copied())
            .filter(|column| !ends.contains(column) && !self.profiles[*column].is_directedness());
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
            [(Evidence::Fair, column), ..] => (Some(column), Some(None)),
            [(_, column), (Evidence::Strong, other), ..] => (Some(column), Some(Some(other))),
            [(_, column), ..] => (Some(column), None),
        };
        Guess {
            alternative: alternative.map(roles),
            ..Guess::certain(roles(relation))
        }
    }

    fn holds_labels(&self, column: usize) -> bool {
        let profile = &self.profiles[column];
        let is_label = matches!(profile.kind, CellKind::Text | CellKind::Integers);
        self.sample.rows.is_empty()
            || (is_label && self.has_few_values(column) && !profile.is_opaque())
    }

    fn has_few_values(&self, column: usize) -> bool {
        let rows = self.row_count();
        rows < FEW_ROWS || self.profiles[column].distinct.len() * 2 <= rows
    }

    fn evidence(&self, column: usize, ends: [usize; 2]) -> Option<Evidence> {
        let profile = &self.profiles[column];
        let is_ruled_out = self.names[column].is_measure()
            || self
                .names
                .iter()
                .any(|other| self.names[column].mirrors(other))
            || !self.has_few_values(column)
            || profile.missing > 0.0
            || profile.unfilled > 0.5
            || profile.is_opaque();
        // Triples and multiplex layers name the relation early, and weights come last.
        let is_early = column < ends[0].max(ends[1]);
        let recurs = profile.distinct.len() < self.row_count();
        match profile.kind {
            _ if is_ruled_out => None,
            CellKind::Empty | CellKind::Measures | CellKind::Times => None,
            // A sorted dump may not have reached its second relation yet.
            _ if profile.distinct.len() == 1 => {
                (is_early && self.sample.is_partial).then_some(Evidence::Strong)
            }
            CellKind::Text => Some(Evidence::Strong),
            CellKind::Integers if !recurs => None,
            CellKind::Integers if profile.is_clock => Some(Evidence::Weak),
            CellKind::Integers if is_early => Some(Evidence::Strong),
            CellKind::Integers if self.tells_rows_apart(column, ends) => Some(Evidence::Fair),
            CellKind::Integers => {
                (profile.distinct.len() <= 32 || profile.is_index_range()).then_some(Evidence::Weak)
            }
        }
    }

    /// Whether pairs of nodes recur and this column tells their rows apart, which a relation would
    /// do and a weight would not.
    fn tells_rows_apart(&self, column: usize, [source, target]: [usize; 2]) -> bool {
        let rows = self.row_count();
        let pairs = self.distinct([source, target]);
        let triples = self.distinct([source, target, column]);
        let is_timed = (self.profiles.iter()).any(|profile| profile.kind == CellKind::Times);
        // In a wide table, some column of numbers would do that by chance.
        let is_narrow = self.profiles.len() <= 4;
        is_narrow && !is_timed && (triples - pairs) * 100 > rows && triples * 10 >= rows * 9
    }
}
