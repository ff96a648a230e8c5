//! Randomized+: takes supernodes in a random order, and merges each with its best partner.

use super::task::Task;
use super::{greedy, twins};
use crate::summarize::Partition;
use crate::summarize::gain::Scorer;
use crate::summarize::groups::Groups;
use crate::summarize::similar::{self, Search};

pub(super) fn run(task: &Task<'_>) -> Partition {
    let mut groups = Groups::new(
        task.adjacency,
        &twins::partition(task.adjacency, task.fewest()),
    );
    let search = Search {
        keep: 4 * task.search().keep,
        ..task.search()
    };
    let similar = similar::find(&groups, search, task.seed, |node| groups.of(node) == node);
    // By leader: nodes that stand for the groups it might merge with.
    let mut partners: Vec<Vec<u32>> = similar
        .iter()
        .map(|others| others.iter().map(|other| other.node).collect())
        .collect();

    let mut unexplored: Vec<u32> = groups.leaders().collect();
    let (order, mut scorer) = (task.seed.derive(0), Scorer::default());
    for step in 0.. {
        if unexplored.is_empty() || task.is_done(&groups) {
            break;
        }
        let group = unexplored.swap_remove(order.below(step, unexplored.len()));
        if groups.of(group) != group {
            continue;
        }
        let mut others = std::mem::take(&mut partners[group as usize]);
        keep_distinct(&groups, group, &mut others, 2 * search.keep);
        let candidates = others.iter().copied();
        let Some(other) = best_partner(&mut scorer, &groups, group, candidates, 0.0) else {
            partners[group as usize] = others;
            continue;
        };
        others.append(&mut partners[other as usize]);
        let merged = groups.merge(group, other);
        partners[merged as usize] = others;
        unexplored.push(merged);
    }
    task.merge_down_to_count(&mut groups);
    groups.partition()
}

/// The first of the `candidates` that saves most by a merge with `group`, if it saves more than
/// the share `threshold`.
pub(super) fn best_partner(
    scorer: &mut Scorer,
    groups: &Groups<'_>,
    group: u32,
    candidates: impl Iterator<Item = u32>,
    threshold: f32,
) -> Option<u32> {
    candidates
        .map(|other| (other, greedy::score(scorer, groups, (group, other))))
        .filter(|&(_, ratio)| ratio > threshold)
        .min_by(|left, right| right.1.total_cmp(&left.1))
        .map(|(other, _)| other)
}

/// Turns `nodes` into the first `most` groups among them, other than `home`.
fn keep_distinct(groups: &Groups<'_>, home: u32, nodes: &mut Vec<u32>, most: usize) {
    for node in std::mem::take(nodes) {
        let group = groups.of(node);
        if nodes.len() < most && group != home && !nodes.contains(&group) {
            nodes.push(group);
        }
    }
}
