//! Greedy+: merges the pairs of supernodes that save the largest share of their cost first.
//!
//! In place of one priority queue there are levels of falling threshold. A level's pairs are
//! scored on all threads, and each is scored once more just before its merge, so that a merge is
//! taken only if the true total falls.

use std::hint::black_box;

use rayon::prelude::*;

use super::task::Task;
use crate::model::csr::Csr;
use crate::summarize::Effort;
use crate::summarize::gain::{Scorer, is_affordable};
use crate::summarize::groups::Groups;
use crate::summarize::similar::Similar;

/// The least ratio of each level. Two nodes with equal rows have a ratio of 0.5.
const FINE_THRESHOLDS: &[f32] = &[
    0.45, 0.4, 0.35, 0.3, 0.26, 0.22, 0.18, 0.15, 0.12, 0.09, 0.06, 0.04, 0.02, 0.0,
];
/// With fewer levels a pair is scored fewer times, and the summary is nearly as small.
const COARSE_THRESHOLDS: &[f32] = &[0.33, 0.2, 0.1, 0.0];
/// The rows of this many candidates are prefetched together.
const PREFETCHED_PAIRS: usize = 16;

/// Two nodes, which stand for their groups.
#[derive(Clone, Copy)]
struct Candidate {
    pair: (u32, u32),
    ratio: f32,
    /// The number of nodes in both groups when `ratio` was scored, or 0 if it is an estimate.
    scored_size: u32,
}

impl Candidate {
    /// `pair` must be the leaders of two groups.
    fn scored(scorer: &mut Scorer, groups: &Groups<'_>, pair: (u32, u32)) -> Self {
        Self {
            pair,
            ratio: score(scorer, groups, pair),
            scored_size: groups.size(pair.0) + groups.size(pair.1),
        }
    }

    fn leaders(self, groups: &Groups<'_>) -> (u32, u32) {
        (groups.of(self.pair.0), groups.of(self.pair.1))
    }

    /// Whether the groups are still those that were scored.
    fn is_current(self, groups: &Groups<'_>) -> bool {
        let (first, second) = self.leaders(groups);
        first != second && groups.size(first) + groups.size(second) == self.scored_size
    }
}

/// Candidates by the level at which they are due.
struct Levels {
    thresholds: &'static [f32],
    due: Vec<Vec<Candidate>>,
}

impl Levels {
    fn new(effort: Effort) -> Self {
        let thresholds = match effort {
            Effort::Best => FINE_THRESHOLDS,
            _ => COARSE_THRESHOLDS,
        };
        let due = vec![Vec::new(); thresholds.len()];
        Self { thresholds, due }
    }

    fn push(&mut self, candidate: Candidate) {
        let is_reached = |&least: &f32| candidate.ratio > least;
        if let Some(level) = self.thresholds.iter().position(is_reached) {
            self.due[level].push(candidate);
        }
    }
}

/// Merges among the `similar` pairs until none gains, or the task's fewest groups are left.
pub(super) fn run(groups: &mut Groups<'_>, similar: &Csr<Similar>, task: &Task<'_>) {
    let mut levels = Levels::new(task.effort);
    for (node, others) in (0..).zip(similar.iter()) {
        for other in others {
            levels.push(Candidate {
                pair: (node, other.node),
                // This is what two lone nodes of that similarity save.
                ratio: other.similarity / (1.0 + other.similarity),
                scored_size: 0,
            });
        }
    }
    // The shards of a large graph keep all threads busy, and then more rounds only add work.
    let has_idle_threads = task.effort == Effort::Default && !task.adjacency.has_ghosts();
    let rounds = if has_idle_threads { 2 } else { 1 };
    for level in 0..levels.thresholds.len() {
        for round in 1..=rounds {
            merge_round(groups, &mut levels, level, round < rounds, task);
        }
    }
}

/// Takes the pairs that are due at `level`. With `may_wait`, a pair whose groups have merged with
/// others since it was scored stays due, so that it is scored again on all threads and not on one.
fn merge_round(
    groups: &mut Groups<'_>,
    levels: &mut Levels,
    level: usize,
    may_wait: bool,
    task: &Task<'_>,
) {
    let (threshold, mut scorer) = (levels.thresholds[level], Scorer::default());
    let due = std::mem::take(&mut levels.due[level]);
    let mut scored = score_all(groups, due, task);
    scored.par_sort_by(|left, right| right.ratio.total_cmp(&left.ratio));
    for (index, mut candidate) in scored.iter().copied().enumerate() {
        if task.is_done(groups) {
            return;
        }
        if candidate.ratio > threshold {
            if index % PREFETCHED_PAIRS == 0 {
                prefetch(groups, &scored[index..]);
            }
            if may_wait && !candidate.is_current(groups) {
                levels.due[level].push(candidate);
                continue;
            }
            candidate = Candidate::scored(&mut scorer, groups, candidate.leaders(groups));
        }
        if candidate.ratio > threshold {
            groups.merge(candidate.pair.0, candidate.pair.1);
        } else {
            levels.push(candidate);
        }
    }
}

/// The distinct pairs of groups among `candidates` that gain. Below the best effort, a pair keeps its
/// ratio if neither group has grown, although merges of their neighbours may have changed it a little.
fn score_all(
    groups: &Groups<'_>,
    mut candidates: Vec<Candidate>,
    task: &Task<'_>,
) -> Vec<Candidate> {
    let keeps_scores = task.effort != Effort::Best;
    candidates.par_iter_mut().for_each(|candidate| {
        let (first, second) = candidate.leaders(groups);
        candidate.pair = (first.min(second), first.max(second));
    });
    // Of the copies of a pair, the one that was scored last comes first and stays.
    candidates.par_sort_unstable_by_key(|candidate| {
        let (first, second) = candidate.pair;
        let words = [
            first,
            second,
            !candidate.scored_size,
            candidate.ratio.to_bits(),
        ];
        words
            .iter()
            .fold(0, |key, &word| key << 32 | u128::from(word))
    });
    candidates.dedup_by_key(|candidate| candidate.pair);
    let update = |scorer: &mut Scorer, batch: &mut [Candidate]| {
        prefetch(groups, batch);
        for candidate in batch {
            if !(keeps_scores && candidate.is_current(groups)) {
                *candidate = Candidate::scored(scorer, groups, candidate.pair);
            }
        }
    };
    candidates
        .par_chunks_mut(PREFETCHED_PAIRS)
        .filter(|_| !task.cancellation.is_requested())
        .for_each_init(Scorer::default, update);
    candidates.retain(|candidate| candidate.ratio > 0.0);
    candidates
}

/// Brings the rows of the first batch of `candidates` into the cache. Scoring a pair waits for each
/// of its rows in turn, but in loops of their own the cache misses of a whole batch overlap.
fn prefetch(groups: &Groups<'_>, candidates: &[Candidate]) {
    let mut rows = [[[&[][..]; 2]; 2]; PREFETCHED_PAIRS];
    for (rows, candidate) in rows.iter_mut().zip(candidates) {
        let (first, second) = candidate.leaders(groups);
        *rows = [first, second].map(|group| groups.cells(group).parts().0);
    }
    let rows = rows.as_flattened().as_flattened().iter();
    let ends = rows.flat_map(|row| [row.first(), row.last()]).flatten();
    black_box(ends.fold(0, |all, link| all ^ link.0));
}

/// The ratio of merging two groups, or 0 if they are one, or too unlike in size to score.
pub(super) fn score(scorer: &mut Scorer, groups: &Groups<'_>, (first, second): (u32, u32)) -> f32 {
    if first == second || !is_affordable(groups.cell_count(first), groups.cell_count(second)) {
        return 0.0;
    }
    scorer.merge(groups, first, second).ratio()
}
