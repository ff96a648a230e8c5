//! Greedy+: merges the pairs of supernodes that save the largest share of their cost first.
//!
//! In place of one priority queue there are levels of falling threshold. A level's pairs are
//! scored on all threads, and each is scored once more just before its merge, so that a merge is
//! taken only if the true total falls.

use rayon::prelude::*;

use super::Effort;
use super::gain::{Scorer, is_affordable};
use super::groups::Groups;
use super::similar::Similar;
use super::task::Task;
use crate::csr::Csr;

/// The least ratio of each level. Two nodes with equal rows have a ratio of 0.5.
const FINE_THRESHOLDS: &[f32] = &[
    0.45, 0.4, 0.35, 0.3, 0.26, 0.22, 0.18, 0.15, 0.12, 0.09, 0.06, 0.04, 0.02, 0.0,
];
/// With fewer levels a pair is scored fewer times, and the summary is nearly as small.
const COARSE_THRESHOLDS: &[f32] = &[0.33, 0.2, 0.1, 0.0];

/// Candidate pairs of nodes, which stand for their groups, by the level at which they are due.
struct Levels {
    thresholds: &'static [f32],
    pairs: Vec<Vec<(u32, u32)>>,
}

impl Levels {
    fn new(effort: Effort) -> Self {
        let thresholds = match effort {
            Effort::Best => FINE_THRESHOLDS,
            _ => COARSE_THRESHOLDS,
        };
        let pairs = vec![Vec::new(); thresholds.len()];
        Self { thresholds, pairs }
    }

    fn push(&mut self, pair: (u32, u32), ratio: f32) {
        if let Some(level) = self.thresholds.iter().position(|&least| ratio > least) {
            self.pairs[level].push(pair);
        }
    }
}

/// Merges among the `similar` pairs until none gains, or the task's fewest groups are left.
pub(super) fn run(groups: &mut Groups<'_>, similar: &Csr<Similar>, task: &Task<'_>) {
    let mut levels = Levels::new(task.effort);
    for (node, others) in (0..).zip(similar.iter()) {
        for other in others {
            // What two lone nodes of that similarity save.
            levels.push(
                (node, other.node),
                other.similarity / (1.0 + other.similarity),
            );
        }
    }
    let mut scorer = Scorer::default();
    for (level, &threshold) in levels.thresholds.iter().enumerate() {
        let mut scored = score_all(groups, std::mem::take(&mut levels.pairs[level]));
        scored.par_sort_by(|left, right| right.1.total_cmp(&left.1));
        for ((first, second), mut ratio) in scored {
            if groups.count() <= task.fewest() {
                return;
            }
            let pair = (groups.of(first), groups.of(second));
            if ratio > threshold {
                ratio = score(&mut scorer, groups, pair);
            }
            if ratio > threshold {
                groups.merge(pair.0, pair.1);
            } else {
                levels.push(pair, ratio);
            }
        }
    }
}

/// The distinct pairs of groups among `pairs` that gain, with their ratios.
fn score_all(groups: &Groups<'_>, mut pairs: Vec<(u32, u32)>) -> Vec<((u32, u32), f32)> {
    pairs.par_iter_mut().for_each(|pair| {
        let (first, second) = (groups.of(pair.0), groups.of(pair.1));
        *pair = (first.min(second), first.max(second));
    });
    pairs.par_sort_unstable();
    pairs.dedup();
    let scored = pairs
        .into_par_iter()
        .map_init(Scorer::default, |scorer, pair| {
            (pair, score(scorer, groups, pair))
        });
    scored.filter(|&(_, ratio)| ratio > 0.0).collect()
}

/// The ratio of merging two groups, or 0 if they are one, or too unlike in size to score.
pub(super) fn score(scorer: &mut Scorer, groups: &Groups<'_>, (first, second): (u32, u32)) -> f32 {
    if first == second || !is_affordable(groups.cell_count(first), groups.cell_count(second)) {
        return 0.0;
    }
    scorer.merge(groups, first, second).ratio()
}
