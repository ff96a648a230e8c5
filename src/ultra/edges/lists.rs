//! Codes each node's list of targets, in the [three steps](super) of `spec/ultra-edges.md#a-list`.

use super::candidates::{Candidates, MIN_PRIORITY};
use super::escape::{EscapeContext, EscapeModel, OpenCounts};
use super::features::ListState;
use super::history::{History, Neighbor};
use super::marks::{MarkState, flag};
use super::sets::{PairContext, SetModel};
use super::{Dimensions, LocalEdge};
use crate::ultra::mixing::Violation;
use crate::ultra::mixing::coder::BitCoder;
use crate::ultra::mixing::math::hash;
use crate::ultra::mixing::network::Network;
use crate::ultra::mixing::numbers::code_number;
use crate::ultra::mixing::quantize::{both, coarse};

/// Only candidates of at least this priority, a hit rate of about 1 in 20, are tested before the
/// number of missing targets is coded.
const LIKELY_PRIORITY: u32 = 11;

// A list's tests are limited, so that the time for a segment is linear in its nodes and edges.

/// The tests that every list is allowed. It gets one more for each pair into its source.
const BASE_TESTS: u32 = 16;
/// The further tests that each hit allows.
const TESTS_PER_HIT: u32 = 5;
/// The further tests that each missing target allows, once their number is known.
const TESTS_PER_MISSING: u32 = 3;

/// Codes a segment's edges, and returns the history, which has them all. `actual` must ascend.
///
/// `on_progress` is called after each list with the number of edges so far, and can cancel the work
/// by returning an error.
#[inline(always)]
pub(in crate::ultra) fn code(
    coder: &mut impl BitCoder,
    dimensions: Dimensions,
    mut actual: &[LocalEdge],
    on_progress: &mut dyn FnMut(u32) -> Result<(), Violation>,
) -> Result<History, Violation> {
    let mut model = ListModel::new(dimensions);
    for source in 0..dimensions.nodes {
        let own = actual.iter().take_while(|edge| edge.source == source);
        let (list, rest) = actual.split_at(own.count());
        model.code_list(coder, source, list)?;
        if model.history.edge_count() == dimensions.edges {
            return Ok(model.history);
        }
        on_progress(model.history.edge_count())?;
        actual = rest;
    }
    Err("a segment has fewer edges than it states")
}

struct ListModel {
    dimensions: Dimensions,
    history: History,
    candidates: Candidates,
    escapes: EscapeModel,
    sets: SetModel,
    candidate_network: Network,
    count_network: Network,
    /// The nodes that have turned out to be hits or misses in the current list.
    closed: Vec<u32>,
    /// How many of `closed` have been excluded from escapes. Many lists have no escape, so nodes
    /// are only excluded when one comes.
    excluded: usize,
}

impl ListModel {
    fn new(dimensions: Dimensions) -> Self {
        Self {
            dimensions,
            history: History::new(dimensions.nodes),
            candidates: Candidates::new(dimensions.nodes, dimensions.directed),
            escapes: EscapeModel::new(dimensions.nodes),
            sets: SetModel::new(dimensions),
            candidate_network: Network::new(),
            count_network: Network::new(),
            closed: Vec::new(),
            excluded: 0,
        }
    }

    #[inline(always)]
    fn code_list(
        &mut self,
        coder: &mut impl BitCoder,
        source: u32,
        actual: &[LocalEdge],
    ) -> Result<(), Violation> {
        let list = &mut self.start_list(source, actual);
        let mut targets = actual.iter().map(|edge| edge.target);
        while list.missing != Some(0) {
            let (node, is_hit) = if let Some(node) = self.next_candidate(list) {
                (node, self.test_candidate(coder, list, node))
            } else if list.missing.is_none() {
                self.code_missing(coder, list, actual)?;
                continue;
            } else {
                let least =
                    targets.find(|&node| self.candidates.mark(node).state == MarkState::Open);
                (self.code_escape(coder, list, least.unwrap_or(0))?, true)
            };
            self.close(list, node, is_hit);
            if is_hit {
                self.add_hit(coder, list, node, actual)?;
            }
        }
        self.finish_list(source);
        Ok(())
    }

    #[inline(always)]
    fn start_list(&mut self, source: u32, actual: &[LocalEdge]) -> ListState {
        for edge in actual {
            self.candidates.mark_actual(edge.target);
        }
        let own = self.history.node(source);
        if self.dimensions.directed {
            for neighbor in &own.incoming {
                self.escapes.visit(source, neighbor.node());
            }
        }
        self.candidates.start_list(&self.history, source);
        ListState {
            source,
            allowed_tests: BASE_TESTS + own.in_degree(),
            last_hit: source,
            ..ListState::default()
        }
    }

    #[inline(always)]
    fn finish_list(&mut self, source: u32) {
        self.history.finish_list(source);
        self.candidates.finish_list();
        // The targets' counts have changed, and the excluded nodes are open again.
        for target in self.history.list(source) {
            let counts = OpenCounts::of(self.history.node(target.node()));
            self.escapes.set_counts(target.node(), counts);
        }
        for &node in &self.closed[..self.excluded] {
            let counts = OpenCounts::of(self.history.node(node));
            self.escapes.set_counts(node, counts);
        }
        self.closed.clear();
        self.excluded = 0;
    }

    #[inline(always)]
    fn next_candidate(&mut self, list: &ListState) -> Option<u32> {
        if list.tests >= list.allowed_tests {
            return None;
        }
        self.candidates.pop(match list.missing {
            None => LIKELY_PRIORITY,
            Some(_) => MIN_PRIORITY,
        })
    }

    /// Codes whether the list has `node`.
    #[inline(always)]
    fn test_candidate(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut ListState,
        node: u32,
    ) -> bool {
        let features = list.candidate_features(&self.history, &self.candidates, node);
        let actual = self.candidates.mark(node).flags & flag::ACTUAL != 0;
        let is_hit = self.candidate_network.code(coder, actual, features);
        // The average moves an eighth of the way to the latest error, scaled to 12 bits.
        list.surprise += ((self.candidate_network.error >> 4) - list.surprise) >> 3;
        list.tests += 1;
        is_hit
    }

    /// Codes how many targets the likely candidates left missing.
    #[inline(always)]
    fn code_missing(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut ListState,
        actual: &[LocalEdge],
    ) -> Result<(), Violation> {
        let targets = actual.chunk_by(|a, b| a.target == b.target).count() as u64;
        let missing = code_number(
            targets.saturating_sub(list.hits.into()),
            #[inline(always)]
            |actual, bit| {
                let features = list.count_features(&self.history, bit);
                self.count_network.code(coder, actual, features)
            },
        );
        if missing > self.dimensions.nodes.into() {
            return Err("a list is longer than its segment has nodes");
        }
        list.missing = Some(missing as u32);
        list.allowed_tests += TESTS_PER_MISSING * missing as u32;
        Ok(())
    }

    /// Codes the least missing target, and returns it. All later targets are then known to be
    /// greater.
    #[inline(always)]
    fn code_escape(
        &mut self,
        coder: &mut impl BitCoder,
        list: &ListState,
        actual: u32,
    ) -> Result<u32, Violation> {
        let (source, least) = (list.source, self.candidates.least);
        for &node in &self.closed[self.excluded..] {
            if node >= least {
                self.escapes.set_counts(node, OpenCounts::default());
            }
        }
        self.excluded = self.closed.len();
        let in_degree = self.history.node(source).in_degree();
        let context = EscapeContext {
            source,
            least,
            missing: list.missing.unwrap_or(1),
            is_first: least == if self.dimensions.directed { 0 } else { source },
            labels: hash(list.labels, 0),
            degrees: both(coarse(list.hits), coarse(in_degree)),
        };
        let target = self
            .escapes
            .code(coder, actual, &context)
            .ok_or("a list has more targets than there are nodes left")?;
        self.candidates.least = target + 1;
        self.history.count_escape(target);
        Ok(target)
    }

    /// Records whether the list has `node`.
    #[inline(always)]
    fn close(&mut self, list: &mut ListState, node: u32, is_hit: bool) {
        self.candidates.close(list.source, node, is_hit);
        self.closed.push(node);
        let with_node = self.history.node(node).recent_lists(list.source);
        let disagreeing = if is_hit { !with_node } else { with_node };
        list.agreement.add_mismatch(disagreeing);
    }

    /// Codes the relations of a new pair, records the pair, and queues the candidates it suggests.
    #[inline(always)]
    fn add_hit(
        &mut self,
        coder: &mut impl BitCoder,
        list: &mut ListState,
        target: u32,
        actual: &[LocalEdge],
    ) -> Result<(), Violation> {
        let (source, mark) = (list.source, self.candidates.mark(target));
        let relations = if self.dimensions.relations == 1 {
            &[0]
        } else {
            let pair = PairContext {
                source,
                target,
                actual: edges_to(actual, target),
                reverse: match mark.flags & flag::REVERSE {
                    0 => &[],
                    _ => self.history.set(target, source),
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
        let neighbor = Neighbor::new(target, Neighbor::label_of(relations));
        self.history.add(source, neighbor, relations);
        list.labels |= 1 << (neighbor.label() % 32);
        list.last_hit = target;
        list.hits += 1;
        list.allowed_tests += TESTS_PER_HIT;
        list.missing = list.missing.map(|missing| missing - 1);
        self.escapes.visit(source, target);
        if list.missing != Some(0) {
            self.candidates.add_hit(&self.history, source, neighbor);
        }
        Ok(())
    }
}

/// The edges of one source's ascending list that go to `target`.
#[inline(always)]
fn edges_to(list: &[LocalEdge], target: u32) -> &[LocalEdge] {
    let rest = &list[list.partition_point(|edge| edge.target < target)..];
    &rest[..rest.iter().take_while(|edge| edge.target == target).count()]
}
