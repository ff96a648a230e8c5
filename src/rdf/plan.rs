//! Orders a query's joins by the file's counts.
//!
//! The engine's optimizer takes all predicates to be equally common. So each group of patterns becomes a chain of lateral
//! joins here, which it leaves in their order: the pattern with the fewest matches first, and then each time the one
//! with the fewest for each solution so far. The optimizer still moves filters, and plans what is left.

use foldhash::HashSet;
use oxrdf::Term;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::dataset::{Dataset, Id};
use crate::{Cursor, Direction, Error, Result};

/// A group of more patterns is refused, since the engine's own planning grows with their square or worse.
const MAX_PATTERNS: usize = 256;
/// A pattern that shares no variable with those before it makes a cross product, so it counts this much more.
const CROSS_PRODUCT: f64 = 1000.0;
/// A node is taken to have this many objects for one predicate, and this many statements in all.
const OBJECTS: f64 = 2.0;
const STATEMENTS: f64 = 10.0;

/// The variables and blank nodes that have values, as a query writes them.
pub type Bound = HashSet<String>;

pub struct Planner<'a> {
    dataset: Dataset<'a>,
    cursor: Cursor<'a>,
    relation_counts: Vec<u64>,
}

/// What is known about one end of a pattern.
#[derive(Clone, Copy)]
enum End {
    Free,
    Bound,
    /// A constant, which has so many statements at this end.
    Constant(f64),
}

impl<'a> Planner<'a> {
    pub fn new(dataset: &Dataset<'a>) -> Result<Self> {
        Ok(Self {
            dataset: dataset.clone(),
            cursor: dataset.file.cursor()?,
            relation_counts: dataset.file.relation_counts()?,
        })
    }

    pub fn plan(&mut self, pattern: &mut GraphPattern, bound: &Bound) -> Result<()> {
        match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Join { .. } => {
                *pattern = self.chain(std::mem::take(pattern), bound.clone())?
            }
            GraphPattern::LeftJoin { left, right, .. } | GraphPattern::Lateral { left, right } => {
                self.plan(left, bound)?;
                self.plan(right, &bound.union(&names_in(left)).cloned().collect())?;
            }
            GraphPattern::Union { left, right } | GraphPattern::Minus { left, right } => {
                self.plan(left, bound)?;
                self.plan(right, bound)?;
            }
            GraphPattern::Filter { inner, .. }
            | GraphPattern::Graph { inner, .. }
            | GraphPattern::Extend { inner, .. }
            | GraphPattern::OrderBy { inner, .. }
            | GraphPattern::Project { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner }
            | GraphPattern::Slice { inner, .. }
            | GraphPattern::Group { inner, .. } => self.plan(inner, bound)?,
            GraphPattern::Service { .. } => return Err(no_service()),
            GraphPattern::Path { .. } | GraphPattern::Values { .. } => {}
        }
        Ok(())
    }

    /// The parts of a join that must be evaluated by themselves come first, and the others follow one by one.
    fn chain(&mut self, join: GraphPattern, mut bound: Bound) -> Result<GraphPattern> {
        let mut parts = Vec::new();
        flatten(join, &mut parts);
        if parts.len() > MAX_PATTERNS {
            return Err(Error::Limit {
                what: "patterns in one group",
                limit: MAX_PATTERNS as u64,
            });
        }
        let (mut links, mut others): (Vec<_>, Vec<_>) = parts.into_iter().partition(takes_bindings);
        for other in others
            .iter_mut()
            .filter(|other| !matches!(other, GraphPattern::Bgp { .. }))
        {
            self.plan(other, &bound)?;
        }
        bound.extend(others.iter().flat_map(names_in));
        let mut chain = others.into_iter().reduce(|left, right| GraphPattern::Join {
            left: left.into(),
            right: right.into(),
        });
        while !links.is_empty() {
            let mut best = (f64::INFINITY, 0);
            for (index, link) in links.iter().enumerate() {
                let is_apart = !bound.is_empty() && names_in(link).is_disjoint(&bound);
                let matches = self.matches(link, &bound)?;
                let cost = if is_apart && matches > 1.0 {
                    matches * CROSS_PRODUCT
                } else {
                    matches
                };
                best = if cost < best.0 { (cost, index) } else { best };
            }
            let mut link = links.remove(best.1);
            if let GraphPattern::Union { .. } = link {
                self.plan(&mut link, &bound)?;
            }
            bound.extend(names_in(&link));
            chain = Some(match chain {
                Some(left) => GraphPattern::Lateral {
                    left: left.into(),
                    right: link.into(),
                },
                None => link,
            });
        }
        Ok(chain.unwrap_or_default())
    }

    /// About how many matches a pattern has for one solution.
    fn matches(&mut self, pattern: &GraphPattern, bound: &Bound) -> Result<f64> {
        let all = self.dataset.file.info().edges as f64;
        Ok(match pattern {
            GraphPattern::Bgp { patterns } => {
                patterns
                    .iter()
                    .try_fold(all, |least, triple| -> Result<f64> {
                        Ok(self.triple_matches(triple, bound)?.min(least))
                    })?
            }
            GraphPattern::Path {
                subject,
                path,
                object,
            } => {
                let ends = [
                    self.end(subject, Direction::Out, bound)?,
                    self.end(object, Direction::In, bound)?,
                ];
                match (ends, path) {
                    (
                        [End::Free, End::Free],
                        PropertyPathExpression::ZeroOrMore(_)
                        | PropertyPathExpression::ZeroOrOne(_),
                    ) => STATEMENTS * all,
                    ([End::Free, End::Free], _) => all,
                    ([End::Free, _], _) => STATEMENTS * all.sqrt(),
                    _ => STATEMENTS,
                }
            }
            GraphPattern::Values { bindings, .. } if names_in(pattern).is_subset(bound) => {
                (bindings.len() as f64).min(1.0)
            }
            GraphPattern::Values { bindings, .. } => bindings.len() as f64,
            GraphPattern::Union { left, right } => {
                self.matches(left, bound)? + self.matches(right, bound)?
            }
            GraphPattern::Join { left, right } => {
                self.matches(left, bound)?.min(self.matches(right, bound)?)
            }
            _ => all,
        })
    }

    fn triple_matches(&mut self, triple: &TriplePattern, bound: &Bound) -> Result<f64> {
        let (count, objects) = match &triple.predicate {
            NamedNodePattern::NamedNode(name) => {
                let relations = self
                    .dataset
                    .relations_of(&self.dataset.id_of(&name.clone().into())?)?;
                (
                    relations
                        .iter()
                        .map(|id| self.relation_counts[id.index()] as f64)
                        .sum(),
                    OBJECTS,
                )
            }
            NamedNodePattern::Variable(_) => (self.dataset.file.info().edges as f64, STATEMENTS),
        };
        let matches = match [
            self.end(&triple.subject, Direction::Out, bound)?,
            self.end(&triple.object, Direction::In, bound)?,
        ] {
            [End::Free, End::Free] => count,
            [End::Constant(degree), End::Free] | [End::Free, End::Constant(degree)] => degree,
            [End::Bound, End::Free] => objects,
            // Some objects have one subject and others nearly all, so this takes the geometric mean.
            [End::Free, End::Bound] => count.sqrt(),
            [End::Constant(degree), _] | [_, End::Constant(degree)] => {
                degree / count.max(degree).max(1.0)
            }
            [End::Bound, End::Bound] => 0.1,
        };
        Ok(matches.min(count))
    }

    fn end(&mut self, end: &TermPattern, direction: Direction, bound: &Bound) -> Result<End> {
        let term: Term = match end {
            TermPattern::NamedNode(name) => name.clone().into(),
            TermPattern::Literal(literal) => literal.clone().into(),
            other if bound.contains(&other.to_string()) => return Ok(End::Bound),
            _ => return Ok(End::Free),
        };
        Ok(End::Constant(match self.dataset.id_of(&term)? {
            Id::Node(node) => self.cursor.degree(node, direction)? as f64,
            _ => 0.0,
        }))
    }
}

pub fn no_service() -> Error {
    Error::InvalidArgument("SERVICE is refused, since a query reads only the file; ask that service yourself, and give its answer as VALUES".into())
}

/// Takes a join apart, down to single triples.
fn flatten(pattern: GraphPattern, parts: &mut Vec<GraphPattern>) {
    match pattern {
        GraphPattern::Join { left, right } => [*left, *right]
            .into_iter()
            .for_each(|side| flatten(side, parts)),
        GraphPattern::Bgp { patterns } if !patterns.is_empty() => {
            parts.extend(patterns.into_iter().map(|triple| GraphPattern::Bgp {
                patterns: vec![triple],
            }))
        }
        other => parts.push(other),
    }
}

/// Whether evaluating the pattern once for each solution is the same as joining it with them.
fn takes_bindings(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => !patterns.is_empty(),
        GraphPattern::Path { .. } | GraphPattern::Values { .. } => true,
        GraphPattern::Union { left, right } | GraphPattern::Join { left, right } => {
            takes_bindings(left) && takes_bindings(right)
        }
        _ => false,
    }
}

/// The variables that a pattern may give values, and the blank nodes of a single triple or path.
fn names_in(pattern: &GraphPattern) -> Bound {
    let mut names = Bound::default();
    pattern.on_in_scope_variable(|variable| _ = names.insert(variable.to_string()));
    let ends = match pattern {
        GraphPattern::Bgp { patterns } => patterns
            .iter()
            .flat_map(|triple| [&triple.subject, &triple.object])
            .collect(),
        GraphPattern::Path {
            subject, object, ..
        } => vec![subject, object],
        _ => Vec::new(),
    };
    names.extend(
        ends.into_iter()
            .filter(|end| matches!(end, TermPattern::BlankNode(_)))
            .map(ToString::to_string),
    );
    names
}
