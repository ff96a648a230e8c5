//! Finds the likely targets of the current list by link prediction, and keeps them in a priority
//! queue (`spec/ultra-edges.md#evidence`).
//!
//! The evidence for a node is its two-step paths from the source, the similar lists that have it,
//! and a few hints. Its priority is the hit rate that nodes with such evidence have had so far.

use std::collections::VecDeque;

use super::history::{History, Neighbor};
use super::marks::{CLASSES, Mark, MarkState, Marks, PathKind, flag};
use crate::ultra::mixing::math::{OCTAVE, exp2, log2};
use crate::ultra::mixing::quantize::fine;

// Only so many of a node's neighbours are read, so that a hub does not take quadratic time.

/// The most paths of each [`PathKind`] that are followed through one neighbour of the source.
const COMMON_SOURCE_LIMIT: usize = 256;
const FORWARD_LIMIT: usize = 32;
const BACKWARD_LIMIT: usize = 8;
/// The most targets that are taken from a similar list.
const COPY_LIMIT: usize = 64;

/// A priority is a hit rate in half octaves: 20 is about 1, 18 is 1/2, and 10 is 1/32. A node with
/// a lower priority than this is never tested.
pub(super) const MIN_PRIORITY: u32 = 10;
const PRIORITIES: usize = 21;

/// How often the nodes with one class of evidence were hits, in units of 2^-16.
#[derive(Clone, Copy)]
struct HitRate {
    rate: u16,
    tests: u16,
}

pub(super) struct Candidates {
    directed: bool,
    nodes: u32,
    marks: Marks,
    /// The hit rate of each class of evidence, over the whole segment.
    rates: Vec<HitRate>,
    /// The priority that each class's rate gives, or 0 if that is below [`MIN_PRIORITY`].
    priorities: Vec<u8>,
    /// A first-in, first-out queue of nodes for each priority.
    queues: [VecDeque<u32>; PRIORITIES],
    /// No queue above this has a candidate.
    top: usize,
    /// The score and the source of the earlier list that is most like this one, among those that
    /// have not been copied.
    most_similar: Option<(i32, u32)>,
    /// The least node that the list may still have.
    pub least: u32,
}

impl Candidates {
    pub fn new(nodes: u32, directed: bool) -> Self {
        let untested = HitRate {
            rate: 20_000,
            tests: 1,
        };
        Self {
            directed,
            nodes,
            marks: Marks::new(nodes),
            rates: vec![untested; CLASSES],
            priorities: vec![untested.priority(); CLASSES],
            queues: Default::default(),
            top: 0,
            most_similar: None,
            least: 0,
        }
    }

    #[inline(always)]
    pub fn node_count(&self) -> u32 {
        self.nodes
    }

    #[inline(always)]
    pub fn mark(&self, node: u32) -> &Mark {
        self.marks.get(node)
    }

    /// Notes one of the encoder's targets, so that a test can look up its answer.
    #[inline(always)]
    pub fn mark_actual(&mut self, node: u32) {
        self.marks.touch(node).flags |= flag::ACTUAL;
    }

    /// Gathers what is known of a list before any of it is coded.
    #[inline(always)]
    pub fn start_list(&mut self, history: &History, source: u32) {
        self.least = if self.directed { 0 } else { source };
        for &neighbor in &history.node(source).incoming {
            if self.directed {
                let mark = self.marks.change(neighbor.node());
                mark.flags |= flag::REVERSE;
                mark.reverse_label = neighbor.label() as u16;
            }
            self.follow_paths(history, neighbor, false);
        }
        if source >= 1 {
            for neighbor in history.list(source - 1) {
                self.hint(neighbor.node(), flag::PREVIOUS);
                self.hint(neighbor.node() + 1, flag::SHIFTED);
            }
        }
        if source >= 2 {
            for neighbor in history.list(source - 2) {
                self.hint(neighbor.node(), flag::SECOND_PREVIOUS);
            }
        }
        for node in source.saturating_sub(1)..source + 3 {
            self.hint(node, flag::NEAR);
        }
        self.update_queues(history, source);
    }

    /// Adds the evidence that follows from a hit.
    #[inline(always)]
    pub fn add_hit(&mut self, history: &History, source: u32, neighbor: Neighbor) {
        self.follow_paths(history, neighbor, true);
        self.hint(neighbor.node() + 1, flag::ADJACENT);
        self.hint(neighbor.node().wrapping_sub(1), flag::ADJACENT);
        self.update_queues(history, source);
    }

    /// Takes the best open candidate, if its priority is at least `min_priority`.
    #[inline(always)]
    pub fn pop(&mut self, min_priority: u32) -> Option<u32> {
        while self.top >= min_priority as usize {
            match self.queues[self.top].pop_front() {
                Some(node) if self.mark(node).state == MarkState::Open && node >= self.least => {
                    return Some(node);
                }
                Some(_) => {}
                None => self.top -= 1,
            }
        }
        None
    }

    /// Records whether the list has `node`, and learns from that.
    #[inline(always)]
    pub fn close(&mut self, source: u32, node: u32, is_hit: bool) {
        let mark = self.marks.touch(node);
        mark.state = if is_hit {
            MarkState::Hit
        } else {
            MarkState::Miss
        };
        let class = mark.class(node < source);
        self.rates[class].record(is_hit);
        self.priorities[class] = self.rates[class].priority();
    }

    #[inline(always)]
    pub fn finish_list(&mut self) {
        self.marks.clear();
        self.queues[..=self.top]
            .iter_mut()
            .for_each(VecDeque::clear);
        self.top = 0;
    }

    #[inline(always)]
    fn hint(&mut self, node: u32, hint: u8) {
        if (self.least..self.nodes).contains(&node) {
            self.marks.change(node).flags |= hint;
        }
    }

    /// Adds the paths through `via` to the marks of its neighbours. `via` is a target of the source
    /// if `is_target` is set, and otherwise its list has the source.
    #[inline(always)]
    fn follow_paths(&mut self, history: &History, via: Neighbor, is_target: bool) {
        let middle = history.node(via.node());
        // The weight is 1,024 / (degree + 1)^(3/4).
        let weight = exp2(10 * OCTAVE - 3 * log2(middle.degree() + 1) / 4) as u16;
        let (kind, limit) = if is_target {
            (PathKind::Forward, FORWARD_LIMIT)
        } else {
            (PathKind::CommonSource, COMMON_SOURCE_LIMIT)
        };
        let targets = history.list_from(via.node(), self.least, limit);
        self.marks.change_each(targets, |mark, neighbor| {
            mark.add_path(kind, via, neighbor, weight)
        });
        if !is_target && !self.directed {
            return;
        }
        let sources = &middle.incoming[middle.incoming.len().saturating_sub(BACKWARD_LIMIT)..];
        self.marks.change_each(
            sources,
            #[inline(always)]
            |mark, neighbor| {
                mark.add_path(PathKind::Backward, via, neighbor, weight);
                // This neighbour's list has `via` too, so it may resemble the current list. The
                // score is the logarithm of weight² / length, as in a cosine similarity.
                let score =
                    2 * log2(mark.weight) - log2(history.node(neighbor.node()).out_degree() + 4);
                if mark.flags & flag::COPIED == 0
                    && self.most_similar.is_none_or(|(best, _)| score >= best)
                {
                    self.most_similar = Some((score, neighbor.node()));
                }
            },
        );
    }

    /// Suggests the targets of the most similar list, like WebGraph's copying from a reference
    /// list. Their evidence is the share of that list's targets that are neighbours of the source.
    #[inline(always)]
    fn copy_similar_list(&mut self, history: &History) {
        let Some((_, similar)) = self.most_similar.take() else {
            return;
        };
        let mark = self.marks.touch(similar);
        mark.flags |= flag::COPIED;
        let shared = u32::from(mark.paths[PathKind::Backward as usize]);
        let share = (1024 * shared / (history.node(similar).out_degree() + 2)) as u16;
        let members = history.list_from(similar, self.least, COPY_LIMIT);
        self.marks.change_each(members, |mark, _| {
            mark.similar = mark.similar.saturating_add(share)
        });
    }

    /// Queues each node whose new evidence raises its priority. Its entry in a lower queue stays
    /// there, and is skipped once the node is closed.
    #[inline(always)]
    fn update_queues(&mut self, history: &History, source: u32) {
        self.copy_similar_list(history);
        let (priorities, least) = (&self.priorities[..CLASSES], self.least);
        self.marks.drain_changed(
            #[inline(always)]
            |node, mark| {
                let priority = priorities[mark.class(node < source)];
                if (priority > mark.priority) & (mark.state == MarkState::Open) & (node >= least) {
                    mark.priority = priority;
                    self.queues[usize::from(priority)].push_back(node);
                    self.top = self.top.max(priority.into());
                }
            },
        );
    }
}

impl HitRate {
    /// The rate is the mean of the first 1,024 outcomes, and an exponential moving average later.
    #[inline(always)]
    fn record(&mut self, is_hit: bool) {
        self.tests = (self.tests + 1).min(1024);
        if is_hit {
            self.rate += (u16::MAX - self.rate) / self.tests;
        } else {
            self.rate -= self.rate / self.tests;
        }
    }

    #[inline(always)]
    fn priority(self) -> u8 {
        let priority = fine(self.rate / 64);
        if priority >= MIN_PRIORITY {
            priority as u8
        } else {
            0
        }
    }
}
