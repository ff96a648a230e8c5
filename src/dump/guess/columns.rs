//! Chooses the columns of the ends and the relation: by their names, else by their cells.

use hashbrown::HashSet;

use super::stats::{CellKind, ColumnStats};
use super::{Sample, header};
use crate::dump::text::Field;
use crate::dump::vocabulary::{self, ColumnName};
use crate::model::Role;

/// A sample with fewer rows than this is too small to show which values recur.
pub(super) const FEW_ROWS: usize = 20;

/// Which columns, from 0, make the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Roles {
    pub ends: [usize; 2],
    pub relation: Option<usize>,
}

impl Roles {
    pub const PAIR: Self = Self {
        ends: [0, 1],
        relation: None,
    };
    pub const TRIPLE: Self = Self {
        ends: [0, 2],
        relation: Some(1),
    };
    pub const RELATION_LAST: Self = Self {
        ends: [0, 1],
        relation: Some(2),
    };

    pub fn role_of(self, column: usize) -> Role {
        match self.ends {
            [source, _] if column == source => Role::Source,
            [_, target] if column == target => Role::Target,
            _ if self.relation == Some(column) => Role::Relation,
            _ => Role::Value,
        }
    }

    pub fn columns(self) -> impl Iterator<Item = usize> {
        self.ends.into_iter().chain(self.relation)
    }

    /// The option that chooses these columns.
    pub fn flag(self) -> String {
        let positions: Vec<_> = self.columns().map(|at| (at + 1).to_string()).collect();
        format!("--columns {}", positions.join(","))
    }
}

pub struct Guess {
    pub roles: Roles,
    /// Another choice that is about as good, or the next best if the result is implausible.
    pub alternative: Option<Roles>,
    /// What makes the resulting graph implausible.
    pub implausibility: Option<&'static str>,
}

impl Guess {
    pub fn certain(roles: Roles) -> Self {
        Self {
            roles,
            alternative: None,
            implausibility: None,
        }
    }

    /// The same guess without a relation.
    pub fn without_relation(self) -> Self {
        let bare = |roles| Roles {
            relation: None,
            ..roles
        };
        Self {
            roles: bare(self.roles),
            alternative: (self.alternative.map(bare)).filter(|other| other.ends != self.roles.ends),
            ..self
        }
    }
}

/// What the header and the sample say about each column of a dump. The modules `ends` and
/// `relation` have the rest of its methods.
pub struct ColumnGuesser<'a> {
    pub(super) names: Vec<ColumnName>,
    pub(super) stats: Vec<ColumnStats<'a>>,
    pub(super) sample: &'a Sample<'a>,
    /// The columns that may have a role. There are at least two.
    pub(super) eligible: Vec<usize>,
}

impl<'a> ColumnGuesser<'a> {
    /// `names` is empty if there is no header.
    pub fn new(names: &[Field<'_>], sample: &'a Sample<'a>, eligible: Vec<usize>) -> Self {
        let width = eligible.last().map_or(0, |last| last + 1);
        let mut parsed = vocabulary::parse(names);
        if header::is_default(names) {
            // `V1` and `V2` only number the columns, and do not name two ends.
            parsed.retain(ColumnName::is_index);
        }
        parsed.resize(width, ColumnName::default());
        let stats = (0..width).map(|column| ColumnStats::new(sample, column));
        Self {
            names: parsed,
            stats: stats.collect(),
            sample,
            eligible,
        }
    }

    /// `has_count_line` says whether a line that holds one integer stands above the rows.
    pub fn guess(mut self, has_count_line: bool) -> Guess {
        if has_count_line && self.is_indexed_triples() {
            return Guess {
                alternative: Some(Roles::PAIR),
                ..Guess::certain(Roles::RELATION_LAST)
            };
        }
        let named = self.named_ends();
        self.rule_out_labels(named);
        if let Some(ends) = named {
            return self.with_relation(ends);
        }
        self.rule_out_counters();
        let (ends, second, is_close) = self.likeliest_ends();
        let (guess, implausibility) = (self.with_relation(ends), self.implausibility(ends));
        let second = second.filter(|_| is_close || implausibility.is_some());
        Guess {
            roles: guess.roles,
            alternative: (second.map(|ends| self.with_relation(ends).roles))
                .or(guess.alternative)
                .or_else(|| self.as_sorted_by_source(guess.roles)),
            implausibility,
        }
    }

    pub(super) fn row_count(&self) -> usize {
        self.sample.rows.len()
    }

    /// How many different rows these columns make.
    pub(super) fn distinct<const N: usize>(&self, columns: [usize; N]) -> usize {
        let rows = self.sample.rows.iter();
        let keys = rows.map(|row| columns.map(|column| row.get(column)));
        keys.collect::<HashSet<_>>().len()
    }

    /// Another reading of three columns of integers whose first was taken for the relation. If a
    /// long dump is sorted by its source, its start has as few sources as it could have relations.
    fn as_sorted_by_source(&self, roles: Roles) -> Option<Roles> {
        let is_possible = roles.relation == Some(0)
            && self.eligible == [0, 1, 2]
            && self.sample.is_partial
            && self.stats[0].is_sorted
            && self.names[0].as_relation().is_none()
            && (self.stats.iter()).all(|stats| stats.kind == CellKind::Integers);
        is_possible.then_some(Roles::RELATION_LAST)
    }

    /// Why a graph with these ends is unlikely to be what the user means, if it is.
    fn implausibility(&self, ends: [usize; 2]) -> Option<&'static str> {
        let [sources, targets] = ends.map(|column| &self.stats[column].distinct);
        let (nodes, rows) = (sources.union(targets).count(), self.row_count());
        if rows >= FEW_ROWS && nodes == 2 * rows {
            Some("no node is in two rows")
        } else if rows >= 5 * FEW_ROWS && nodes <= 3 {
            Some("all the rows join the same few nodes")
        } else {
            None
        }
    }
}
