//! Codes each node's list of targets: likely candidates, the number still missing, and then less
//! likely candidates in turn with escapes.

use super::escape::{self, Escapes, Mass};
use super::evidence::{Evidence, LEAST_PRIORITY};
use super::history::{History, Link};
use super::marks::{State, flag};
use super::resemblance::Resemblance;
use super::sets::{Pair, SetModel};
use super::{Dimensions, Edge};
use crate::ultra::Violation;
use crate::ultra::coder::BitCoder;
use crate::ultra::math::{OCTAVE, both, coarse, fine, hash, log, offset, ratio};
use crate::ultra::network::{Inputs, Network};
use crate::ultra::numbers::{Step, code_number};

/// Candidates of this priority, a hit rate of about 1 in 20, are tested before the count.
const LIKELY_PRIORITY: u32 = 11;
/// Each list may test so many candidates, and one more for each link into its source.
const FREE_TESTS: u32 = 16;
/// Each hit earns so many more tests, which bounds the tests for each edge.
const TESTS_PER_HIT: u32 = 5;
/// Each target that the count finds missing earns so many in advance.
const TESTS_PER_MISSING: u32 = 3;

/// Codes a segment's edges. An encoder gives them in ascending order, and a decoder gives none.
/// `proceed` gets the number of edges so far after each list, and may end the work.
#[inline(always)]
pub(in crate::ultra) fn code(
    coder: &mut impl BitCoder,
    dimensions: Dimensions,
    mut edges: &[Edge],
    proceed: &mut dyn FnMut(u32) -> Result<(), Violation>,
) -> Result<History, Violation> {
    let mut model = ListModel::new(dimensions);
    for source in 0..dimensions.nodes {
        let length = edges
            .iter()
            .take_while(|edge| edge.source == source)
            .count();
        let (wanted, rest) = edges.split_at(length);
        model.code_list(coder, source, wanted)?;
        if model.history.edge_count() == dimensions.edges {
            return Ok(model.history);
        }
        proceed(model.history.edge_count())?;
        edges = rest;
    }
    Err("a segment has fewer edges than it states")
}

/// How far the coding of one list has come.
#[derive(Default)]
struct Progress<'a> {
    source: u32,
    /// The list's edges, which only an encoder has.
    wanted: &'a [Edge],
    tests: u32,
    allowed_tests: u32,
    hits: u32,
    /// How many targets are still missing, once that has been coded.
    missing: Option<u32>,
    last_hit: u32,
    /// The set of labels so far, each as the bit of its number modulo 32.
    labels: u32,
    /// A running mean of the errors of the candidates' predictions.
    surprise: i32,
    resemblance: Resemblance,
    /// How many of the closed nodes have been taken out of the tree of escapes.
    excluded: usize,
}

struct ListModel {
    dimensions: Dimensions,
    history: History,
    evidence: Evidence,
    escapes: Escapes,
    sets: SetModel,
    candidate_network: Network,
    count_network: Network,
    /// The nodes that have been decided in the current list.
    closed: Vec<u32>,
}

impl ListModel {
    fn new(dimensions: Dimensions) -> Self {
        Self {
            dimensions,
            history: History::new(dimensions.nodes),
            evidence: Evidence::new(dimensions.nodes, dimensions.directed),
            escapes: Escapes::new(dimensions.nodes),
            sets: SetModel::new(dimensions),
            candidate_network: Network::new(),
            count_network: Network::new(),
            closed: Vec::new(),
        }
    }

    #[inline(always)]
    fn code_list(
        &mut self,
        coder: &mut impl BitCoder,
        source: u32,
        wanted: &[Edge],
    ) -> Result<(), Violation> {
        let list = &mut self.start_list(source, wanted);
        let mut targets = wanted.iter().map(|edge| edge.target);
        while list.missing != Some(0) {
            let (node, hit) = if let Some(node) = self.next_candidate(list) {
                (node, self.test_candidate(coder, list, node))
            } else if list.missing.is_none() {
                self.code_missing(coder, list)?;
                continue;
            } else {
                let next = targets.find(|&node| self.evidence.mark(node).state == State::Open);
                (self.code_escape(coder, list, next.unwrap_or(0))?, true)
            };
            self.close(list, node, hit);
            if hit {
                self.add_hit(coder, list, node)?;
            }
        }
        self.finish_list(list);
        Ok(())
    }

    #[inline(always)]
    fn start_list<'a>(&mut self, source: u32, wanted: &'a [Edge]) -> Progress<'a> {
        for edge in wanted {
            self.evidence.want(edge.target);
        }
        let own = self.history.node(source);
        if self.dimensions.directed {
            for link in &own.incoming {
                self.escapes.visit(source, link.node());
            }
        }
        self.evidence.start_list(&self.history, source);
        Progress {
            source,
            wanted,
            allowed_tests: FREE_TESTS + own.in_degree(),
            last_hit: source,
            ..Progress::default()
        }
    }

    #[inline(always)]
    fn finish_list(&mut self, list: &Progress<'_>) {
        self.history.finish_list(list.source);
        self.evidence.finish_list();
        for link in self.history.list(list.source) {
            self.escapes
                .set_mass(link.node(), Mass::of(self.history.node(link.node())));
        }
        for &node in &self.closed[..list.excluded] {
            self.escapes
                .set_mass(node, Mass::of(self.history.node(node)));
        }
        self.closed.clear();
    }

    #[inline(always)]
    fn next_candidate(&mut self, list: &Progress<'_>) -> Option<u32> {
        if list.tests >= list.allowed_tests {
            return None;
        }
        let least_priority = if list.missing.is_none() {
            LIKELY_PRIORITY
        } else {
            LEAST_PRIORITY
        };
        self.evidence.next_candidate(least_priority)
    }

    #[inline(always)]
    fn test_candidate(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut Progress<'_>,
        node: u32,
    ) -> bool {
        let (mark, source) = (self.evidence.mark(node), list.source);
        let (own, other) = (self.history.node(source), self.history.node(node));
        let before = node.checked_sub(1).unwrap_or(self.dimensions.nodes);
        let holders = |node| u32::from(self.history.node(node).recent_holders(source) % 4);
        let state = |node| self.evidence.mark(node).state as u32;
        let states_around = 3 * state(before) + state(node + 1);
        let holders_around = 16 * holders(node) + 4 * holders(node + 1) + holders(before);
        let paths: u32 = mark.paths.iter().map(|&count| u32::from(count)).sum();
        let overlap = |degree: u32| ratio(log(3 * paths + 1) - log(3 * degree + 3) + 6 * OCTAVE);
        let direction = direction(source, node, mark.flags);
        let missing = list.missing.map_or(0, |missing| 1 + fine(missing));
        let inputs = Inputs {
            features: [
                both(mark.priority.into(), missing),
                both(fine(mark.weight / 16), direction),
                both(fine(mark.paths[0]), fine(mark.paths[1])),
                both(
                    overlap(other.degree()),
                    overlap(list.hits + own.in_degree()),
                ),
                both(fine(other.in_degree()), fine(other.out_degree())),
                list.resemblance.feature(other.recent_holders(source)),
                16 * offset(source, node) + u32::from(mark.flags % 16),
                9 * offset(list.last_hit, node) + states_around,
                9 * holders_around + states_around,
                both(fine(mark.similar / 32), coarse(list.hits)),
                both(fine(own.in_degree()), missing),
                both(
                    fine((own.relations & other.relations).count_ones()),
                    fine(other.relations.count_ones()),
                ),
            ],
            keys: [
                (mark.last_path.into(), direction),
                (other.label.into(), own.label.into()),
                (mark.reverse_label.into(), 0),
            ],
            measures: [list.surprise],
            prior: 0,
        };
        let hit = self
            .candidate_network
            .code(coder, mark.flags & flag::WANTED != 0, inputs);
        list.surprise += ((self.candidate_network.error >> 4) - list.surprise) >> 3;
        list.tests += 1;
        hit
    }

    /// Codes how many targets the likely candidates left missing.
    #[inline(always)]
    fn code_missing(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut Progress<'_>,
    ) -> Result<(), Violation> {
        let (source, hits) = (list.source, list.hits);
        let targets = list.wanted.chunk_by(|a, b| a.target == b.target).count() as u64;
        let own = self.history.node(source);
        let previous = source
            .checked_sub(1)
            .map_or(0, |node| self.history.node(node).out_degree());
        let next_holders = u32::from(self.history.node(source + 1).recent_holders(source));
        let missing = code_number(
            targets.saturating_sub(hits.into()),
            #[inline(always)]
            |bit, Step { kind, threshold }| {
                let versus = |guess: u32| {
                    both(
                        ratio((3 * (log(guess + 1) - log(threshold))) >> 1),
                        kind.min(31),
                    )
                };
                let inputs = Inputs {
                    features: [
                        versus(hits),
                        versus(own.in_degree()),
                        versus(previous.saturating_sub(hits)),
                        both(fine(hits), fine(list.tests - hits)),
                        both(fine(own.in_degree()), fine(hits)),
                        both(coarse(list.resemblance.mismatches), fine(previous)),
                        both(coarse(source - own.last_holder), fine(own.escapes)),
                        both(next_holders % 16, kind.min(3)),
                    ],
                    keys: [(kind, own.label.into()), (kind, list.labels)],
                    measures: [],
                    prior: 0,
                };
                self.count_network.code(coder, bit, inputs)
            },
        );
        if missing > self.dimensions.nodes.into() {
            return Err("a list is longer than its segment has nodes");
        }
        list.missing = Some(missing as u32);
        list.allowed_tests += TESTS_PER_MISSING * missing as u32;
        Ok(())
    }

    /// Codes the least missing target.
    #[inline(always)]
    fn code_escape(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut Progress<'_>,
        wanted: u32,
    ) -> Result<u32, Violation> {
        let least = self.evidence.least;
        for &node in &self.closed[list.excluded..] {
            if node >= least {
                self.escapes.set_mass(node, Mass::default());
            }
        }
        list.excluded = self.closed.len();
        let context = escape::Context {
            source: list.source,
            least,
            missing: list.missing.unwrap_or(1),
            is_first: least
                == if self.dimensions.directed {
                    0
                } else {
                    list.source
                },
            labels: hash(list.labels, 0),
            degrees: both(
                coarse(list.hits),
                coarse(self.history.node(list.source).in_degree()),
            ),
        };
        let target = self
            .escapes
            .code(coder, wanted, &context)
            .ok_or("a list has more targets than there are nodes left")?;
        self.evidence.least = target + 1;
        self.history.count_escape(target);
        Ok(target)
    }

    #[inline(always)]
    fn close(&mut self, list: &mut Progress<'_>, node: u32, hit: bool) {
        self.evidence.close(list.source, node, hit);
        self.closed.push(node);
        let holders = self.history.node(node).recent_holders(list.source);
        list.resemblance
            .record(if hit { !holders } else { holders });
    }

    /// Codes the relations of a new pair, and draws the conclusions.
    #[inline(always)]
    fn add_hit(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut Progress<'_>,
        target: u32,
    ) -> Result<(), Violation> {
        let (source, mark) = (list.source, self.evidence.mark(target));
        let relations = if self.dimensions.relations == 1 {
            &[0]
        } else {
            let wanted = &list.wanted[list.wanted.partition_point(|edge| edge.target < target)..];
            let has_reverse = mark.flags & flag::REVERSE != 0;
            let pair = Pair {
                source,
                target,
                wanted: &wanted[..wanted
                    .iter()
                    .take_while(|edge| edge.target == target)
                    .count()],
                reverse: if has_reverse {
                    self.history.set(target, source)
                } else {
                    &[]
                },
                path: match mark.last_path {
                    0 => (1 << 16) + u32::from(self.history.node(target).label),
                    path => path.into(),
                },
            };
            self.sets.code(coder, &pair)?
        };
        if relations.len() as u32 > self.dimensions.edges - self.history.edge_count() {
            return Err("a segment has more edges than it states");
        }
        let link = Link::new(target, Link::label_of(relations));
        self.history.add(source, link, relations);
        list.labels |= 1 << (link.label() % 32);
        list.last_hit = target;
        list.hits += 1;
        list.allowed_tests += TESTS_PER_HIT;
        list.missing = list.missing.map(|missing| missing - 1);
        self.escapes.visit(source, target);
        if list.missing != Some(0) {
            self.evidence.add_hit(&self.history, source, link);
        }
        Ok(())
    }
}

/// Whether a node lies above the source (0), below it (1), is the source (2), or points to it (3).
#[inline(always)]
fn direction(source: u32, node: u32, flags: u8) -> u32 {
    if flags & flag::REVERSE != 0 {
        3
    } else {
        u32::from(node < source) + 2 * u32::from(node == source)
    }
}
