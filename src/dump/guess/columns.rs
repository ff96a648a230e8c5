//! Chooses the columns of the ends and the relation: by their names, else by their cells.

use hashbrown::HashSet;

use super::Sample;
use super::profile::{Content, Profile};
use super::vocabulary::{self, Confidence, Name};
use crate::dump::text::Field;
use crate::model::Role;

/// The ends are sought among so many of the first columns.
const SEARCHED_COLUMNS: usize = 16;
/// Scores this close are a toss-up.
const CLOSE: f64 = 0.05;
/// In fewer rows than this, a relation has had no chance to recur.
const FEW_ROWS: usize = 20;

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

    pub fn of(self, column: usize) -> Role {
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

    /// As `--columns` takes them.
    pub fn spelled(self) -> String {
        let positions: Vec<_> = self.columns().map(|at| (at + 1).to_string()).collect();
        positions.join(",")
    }
}

pub struct Guess {
    pub roles: Roles,
    /// Another choice that is about as good.
    pub rival: Option<Roles>,
}

impl Guess {
    /// The same guess where no column can be the relation.
    pub fn of_ends(self) -> Self {
        let bare = |roles| Roles {
            relation: None,
            ..roles
        };
        Self {
            roles: bare(self.roles),
            rival: self
                .rival
                .map(bare)
                .filter(|rival| rival.ends != self.roles.ends),
        }
    }
}

/// `names` is empty if there is no header. `width` is at least 2.
pub fn guess(names: &[Field<'_>], sample: &Sample<'_>, width: usize) -> Guess {
    let mut names = vocabulary::parse(names);
    names.resize(width, Name::default());
    let profiles = (0..width).map(|column| Profile::new(sample, column));
    let table = Table {
        names,
        profiles: profiles.collect(),
        sample,
    };
    let (ends, rival_ends) = match table.named_ends() {
        Some(ends) => (ends, None),
        None => table.likeliest_ends(),
    };
    let guess = table.with_relation(ends);
    let rival = rival_ends.map(|ends| table.with_relation(ends).roles);
    Guess {
        roles: guess.roles,
        rival: rival.or(guess.rival),
    }
}

struct Table<'a> {
    names: Vec<Name>,
    profiles: Vec<Profile<'a>>,
    sample: &'a Sample<'a>,
}

impl Table<'_> {
    fn named_ends(&self) -> Option<[usize; 2]> {
        // `x, y` may be coordinates, and `start, end` times.
        let hold_names = |ends: &[usize; 2]| {
            let [source, target] = ends.map(|column| &self.profiles[column]);
            [source, target]
                .iter()
                .all(|profile| match profile.content {
                    Content::Integers | Content::Text => true,
                    Content::Measures => source.overlap(target) > 0.0,
                    Content::Empty | Content::Times => self.sample.rows.is_empty(),
                })
        };
        let mut pairs = vocabulary::ends(&self.names).into_iter();
        pairs
            .find(|(confidence, ends)| *confidence == Confidence::Sure || hold_names(ends))
            .map(|(_, ends)| ends)
    }

    fn likeliest_ends(&self) -> ([usize; 2], Option<[usize; 2]>) {
        let width = self.profiles.len().min(SEARCHED_COLUMNS);
        let pairs = (0..width).flat_map(|source| (source + 1..width).map(move |at| [source, at]));
        let mut scored: Vec<_> = pairs.map(|ends| (self.score(ends), ends)).collect();
        scored.sort_by(|left, right| right.0.total_cmp(&left.0));
        let (best, ends) = scored[0];
        let shares_nothing = |[source, target]: [usize; 2]| {
            self.profiles[source].overlap(&self.profiles[target]) == 0.0
        };
        let margin = if shares_nothing(ends) { 3.0 } else { 1.0 } * CLOSE;
        let rival = scored.get(1).filter(|(score, _)| best - score < margin);
        (ends, rival.map(|&(_, ends)| ends))
    }

    /// High for two early columns of many names, which they share.
    fn score(&self, [source, target]: [usize; 2]) -> f64 {
        let rows = &self.sample.rows;
        let (left, right) = (&self.profiles[source], &self.profiles[target]);
        let variety = left.variety(rows.len()).min(right.variety(rows.len()));
        let copies = rows.iter().filter(|row| row.get(source) == row.get(target));
        let overlap = if copies.count() * 2 > rows.len() {
            0.0
        } else {
            left.overlap(right)
        };
        let is_mixed = left.content.is_numeric() != right.content.is_numeric();
        let is_alike = left.prefix().is_some() && left.prefix() == right.prefix();
        // A few rows show little, so there the usual order counts for more.
        let lateness = (source + target) as f64 * if rows.len() < FEW_ROWS { 0.08 } else { 0.05 };
        overlap * (0.5 + variety)
            + variety / 2.0
            + f64::from(is_alike) * 0.3
            + f64::from(target == 1 && self.opens_with_key()) * 0.5
            - lateness
            - f64::from(is_mixed) * 0.15
            - (self.doubt(source) + self.doubt(target)) * (1.0 - overlap / 2.0)
    }

    /// Whether the first two columns tell all rows apart though neither does alone, as the two
    /// sides of a bipartite graph do.
    fn opens_with_key(&self) -> bool {
        let rows = self.sample.rows.len();
        let is_side = |profile: &Profile<'_>| (0.4..0.95).contains(&profile.variety(rows));
        rows >= FEW_ROWS && self.profiles[..2].iter().all(is_side) && self.distinct([0, 1]) == rows
    }

    /// How many different rows these columns make.
    fn distinct<const N: usize>(&self, columns: [usize; N]) -> usize {
        let keys = self
            .sample
            .rows
            .iter()
            .map(|row| columns.map(|column| row.get(column)));
        keys.collect::<HashSet<_>>().len()
    }

    /// How much speaks against a column being an end.
    fn doubt(&self, column: usize) -> f64 {
        let (name, profile) = (&self.names[column], &self.profiles[column]);
        let of_content = match profile.content {
            Content::Empty | Content::Measures => 1.0,
            Content::Times => 0.4,
            _ if profile.is_counter && self.sample.rows.len() >= FEW_ROWS => 0.3,
            _ => 0.0,
        };
        let is_named_otherwise = name.is_measure() || name.as_relation().is_some();
        of_content + f64::from(is_named_otherwise) + 2.0 * profile.unfilled
    }

    fn with_relation(&self, ends: [usize; 2]) -> Guess {
        let others = (0..self.profiles.len())
            .filter(|column| !ends.contains(column) && !self.profiles[*column].is_directedness());
        let roles = |relation| Roles { ends, relation };
        let named = others.clone().filter_map(|column| {
            let confidence = self.names[column].as_relation()?;
            let profile = &self.profiles[column];
            let is_label = matches!(profile.content, Content::Text | Content::Integers);
            let fits = self.sample.rows.is_empty() || (is_label && self.has_few_values(column));
            (confidence == Confidence::Sure || fits).then_some((confidence, column))
        });
        if let Some((_, column)) = named.min() {
            return Guess {
                roles: roles(Some(column)),
                rival: None,
            };
        }
        let mut candidates: Vec<_> = others
            .filter_map(|column| Some((self.case_for_relation(column, ends)?, column)))
            .collect();
        candidates.sort_unstable();
        let (relation, rival) = match candidates[..] {
            [] => (None, None),
            [(Case::Weak, column), ..] => (None, Some(Some(column))),
            [(Case::Fair, column), ..] => (Some(column), Some(None)),
            [(_, column), (Case::Strong, other), ..] => (Some(column), Some(Some(other))),
            [(_, column), ..] => (Some(column), None),
        };
        Guess {
            roles: roles(relation),
            rival: rival.map(roles),
        }
    }

    fn has_few_values(&self, column: usize) -> bool {
        let rows = self.sample.rows.len();
        rows < FEW_ROWS || self.profiles[column].distinct.len() * 2 <= rows
    }

    fn case_for_relation(&self, column: usize, ends: [usize; 2]) -> Option<Case> {
        let profile = &self.profiles[column];
        let is_ruled_out = self.names[column].is_measure()
            || !self.has_few_values(column)
            || profile.missing > 0.0
            || profile.unfilled > 0.5
            || profile
                .distinct
                .iter()
                .any(|cell| cell.starts_with(b"{") || cell.ends_with(b"}"));
        // Triples and multiplex layers name the relation early, and weights come last.
        let is_early = column < ends[0].max(ends[1]);
        let recurs = profile.distinct.len() < self.sample.rows.len();
        match profile.content {
            _ if is_ruled_out => None,
            Content::Empty | Content::Measures | Content::Times => None,
            // A sorted dump may not have reached its second relation yet.
            _ if profile.distinct.len() == 1 => {
                (is_early && self.sample.is_partial).then_some(Case::Strong)
            }
            Content::Text => Some(Case::Strong),
            Content::Integers if !recurs => None,
            Content::Integers if profile.is_clock => Some(Case::Weak),
            Content::Integers if is_early => Some(Case::Strong),
            Content::Integers if self.tells_rows_apart(column, ends) => Some(Case::Fair),
            Content::Integers => (profile.distinct.len() <= 32).then_some(Case::Weak),
        }
    }

    /// Whether pairs of nodes recur, and this column is why. A weight would not be.
    fn tells_rows_apart(&self, column: usize, [source, target]: [usize; 2]) -> bool {
        let rows = self.sample.rows.len();
        let pairs = self.distinct([source, target]);
        let triples = self.distinct([source, target, column]);
        let is_timed = self
            .profiles
            .iter()
            .any(|profile| profile.content == Content::Times);
        // Among many columns of numbers, one will do so by chance.
        let is_narrow = self.profiles.len() <= 4;
        is_narrow && !is_timed && (triples - pairs) * 100 > rows && triples * 10 >= rows * 9
    }
}

/// How good the case is that a column is the relation, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Case {
    Strong,
    Fair,
    Weak,
}
