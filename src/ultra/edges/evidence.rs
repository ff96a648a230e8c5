//! What the earlier edges suggest about the current list, and the queue of candidates that follows.

use std::collections::VecDeque;

use super::history::{History, Link};
use super::marks::{CLASSES, Mark, Marks, Path, State, flag};
use crate::ultra::math::{OCTAVE, exp, fine, log};

// These limits on the links that are read bound the work for each edge at a hub.

/// From the list of a node that points to the source.
const SEED_LIMIT: usize = 256;
/// From the list of a target.
const TARGET_LIMIT: usize = 32;
/// From a list that is copied.
const COPY_LIMIT: usize = 64;
/// From the links into a node.
const INCOMING_LIMIT: usize = 8;

/// Candidates are queued by their hit rate, in half octaves. Those below this are never tested.
pub(super) const LEAST_PRIORITY: u32 = 10;
const PRIORITIES: usize = 21;

/// How often the nodes with one class of evidence were hits, in 65,536ths.
#[derive(Clone, Copy)]
struct HitRate {
    rate: u16,
    tests: u16,
}

pub(super) struct Evidence {
    directed: bool,
    nodes: u32,
    marks: Marks,
    rates: Vec<HitRate>,
    /// The priority that each class's rate gives, or 0 if it is below the least.
    priorities: Vec<u8>,
    queues: [VecDeque<u32>; PRIORITIES],
    /// No queue above this has a candidate.
    top: usize,
    /// The earlier list that is most like this one and has not been copied, with its score.
    most_similar: Option<(i32, u32)>,
    /// The least node that the list may still hold.
    pub least: u32,
}

impl Evidence {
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
    pub fn mark(&self, node: u32) -> &Mark {
        self.marks.get(node)
    }

    #[inline(always)]
    pub fn want(&mut self, node: u32) {
        self.marks.touch(node).flags |= flag::WANTED;
    }

    /// Gathers what is known of a list before any of it is coded.
    #[inline(always)]
    pub fn start_list(&mut self, history: &History, source: u32) {
        self.least = if self.directed { 0 } else { source };
        for &link in &history.node(source).incoming {
            if self.directed {
                let mark = self.marks.change(link.node());
                mark.flags |= flag::REVERSE;
                mark.reverse_label = link.label() as u16;
            }
            self.follow_paths(history, link, false);
        }
        if source >= 1 {
            for link in history.list(source - 1) {
                self.hint(link.node(), flag::PREVIOUS);
                self.hint(link.node() + 1, flag::SHIFTED);
            }
        }
        if source >= 2 {
            for link in history.list(source - 2) {
                self.hint(link.node(), flag::SECOND_PREVIOUS);
            }
        }
        for node in source.saturating_sub(1)..source + 3 {
            self.hint(node, flag::NEAR);
        }
        self.update_queues(history, source);
    }

    /// Adds the evidence that follows from a hit.
    #[inline(always)]
    pub fn add_hit(&mut self, history: &History, source: u32, link: Link) {
        self.follow_paths(history, link, true);
        self.hint(link.node() + 1, flag::ADJACENT);
        self.hint(link.node().wrapping_sub(1), flag::ADJACENT);
        self.update_queues(history, source);
    }

    /// The best open candidate, if its priority is at least `least_priority`.
    #[inline(always)]
    pub fn next_candidate(&mut self, least_priority: u32) -> Option<u32> {
        while self.top >= least_priority as usize {
            match self.queues[self.top].pop_front() {
                Some(node) if self.mark(node).state == State::Open && node >= self.least => {
                    return Some(node);
                }
                Some(_) => {}
                None => self.top -= 1,
            }
        }
        None
    }

    /// Records whether the list holds `node`.
    #[inline(always)]
    pub fn close(&mut self, source: u32, node: u32, hit: bool) {
        let mark = self.marks.touch(node);
        mark.state = if hit { State::Hit } else { State::Miss };
        let class = mark.class(node < source);
        self.rates[class].record(hit);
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

    /// Credits the neighbours of `via`, which is itself a neighbour of the source.
    #[inline(always)]
    fn follow_paths(&mut self, history: &History, via: Link, is_target: bool) {
        let middle = history.node(via.node());
        let weight = exp(10 * OCTAVE - 3 * log(middle.degree() + 1) / 4) as u16;
        let (path, limit) = if is_target {
            (Path::Forward, TARGET_LIMIT)
        } else {
            (Path::CommonSource, SEED_LIMIT)
        };
        let targets = history.list_from(via.node(), self.least, limit);
        self.marks
            .change_each(targets, |mark, link| mark.credit(path, via, link, weight));
        if !is_target && !self.directed {
            return;
        }
        let sources = &middle.incoming[middle.incoming.len().saturating_sub(INCOMING_LIMIT)..];
        self.marks.change_each(
            sources,
            #[inline(always)]
            |mark, link| {
                mark.credit(Path::Backward, via, link, weight);
                // The score is the logarithm of the shared weight, squared, over the list's length.
                let score = 2 * log(mark.weight) - log(history.node(link.node()).out_degree() + 4);
                if mark.flags & flag::COPIED == 0
                    && self.most_similar.is_none_or(|(best, _)| score >= best)
                {
                    self.most_similar = Some((score, link.node()));
                }
            },
        );
    }

    /// Credits the members of the most similar list by the share of it that the source has too.
    #[inline(always)]
    fn copy_similar_list(&mut self, history: &History) {
        let Some((_, similar)) = self.most_similar.take() else {
            return;
        };
        let mark = self.marks.touch(similar);
        mark.flags |= flag::COPIED;
        let shared = u32::from(mark.paths[Path::Backward as usize]);
        let share = (1024 * shared / (history.node(similar).out_degree() + 2)) as u16;
        let members = history.list_from(similar, self.least, COPY_LIMIT);
        self.marks.change_each(members, |mark, _| {
            mark.similar = mark.similar.saturating_add(share)
        });
    }

    /// Queues each node whose new evidence raises its priority. Its older entry is skipped later.
    #[inline(always)]
    fn update_queues(&mut self, history: &History, source: u32) {
        self.copy_similar_list(history);
        let (priorities, least) = (&self.priorities[..CLASSES], self.least);
        self.marks.drain_changed(
            #[inline(always)]
            |node, mark| {
                let priority = priorities[mark.class(node < source)];
                if (priority > mark.priority) & (mark.state == State::Open) & (node >= least) {
                    mark.priority = priority;
                    self.queues[usize::from(priority)].push_back(node);
                    self.top = self.top.max(priority.into());
                }
            },
        );
    }
}

impl HitRate {
    #[inline(always)]
    fn record(&mut self, hit: bool) {
        self.tests = (self.tests + 1).min(1024);
        if hit {
            self.rate += (u16::MAX - self.rate) / self.tests;
        } else {
            self.rate -= self.rate / self.tests;
        }
    }

    #[inline(always)]
    fn priority(self) -> u8 {
        let priority = fine(self.rate / 64);
        if priority >= LEAST_PRIORITY {
            priority as u8
        } else {
            0
        }
    }
}
