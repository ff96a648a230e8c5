//! SWeG: in each round, sorts supernodes into buckets by a fresh shingle and merges within them.
//!
//! A shingle is the least hash of a supernode's (neighbour, relation, direction) links, so two
//! supernodes share one about as often as they share a link.

use rayon::prelude::*;

use super::randomized::best_partner;
use super::task::Task;
use super::{greedy, twins};
use crate::model::random::Seed;
use crate::summarize::gain::Scorer;
use crate::summarize::groups::Groups;
use crate::summarize::{Effort, Partition};

/// A hub's neighbours can fill one bucket, so each supernode tries only so many of those after it.
const WINDOW: usize = 16;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Shingled {
    bucket: u64,
    /// A second shingle, which brings like supernodes together within a large bucket.
    place: u64,
    group: u32,
}

pub(super) fn run(task: &Task<'_>) -> Partition {
    let rounds = match task.effort {
        Effort::Fast => 5,
        Effort::Default => 20,
        Effort::Best => 80,
    };
    let mut groups = Groups::new(
        task.adjacency,
        &twins::partition(task.adjacency, task.fewest()),
    );
    let mut scorer = Scorer::default();
    for round in (1..=rounds).take_while(|_| !task.cancellation.is_requested()) {
        let threshold = match round < rounds {
            true => 1.0 / (1 + round) as f32,
            false => 0.0,
        };
        for (first, second) in propose(&groups, task.seed.derive(round), threshold) {
            if task.is_done(&groups) {
                return groups.partition();
            }
            // Earlier merges may have spoiled this one.
            let pair = (groups.of(first), groups.of(second));
            if greedy::score(&mut scorer, &groups, pair) > threshold {
                groups.merge(pair.0, pair.1);
            }
        }
    }
    task.merge_down_to_count(&mut groups);
    groups.partition()
}

/// Each supernode that has a partner in its bucket, with the best one.
fn propose(groups: &Groups<'_>, seed: Seed, threshold: f32) -> Vec<(u32, u32)> {
    let seeds = [seed.derive(0), seed.derive(1)];
    let mut sorted: Vec<Shingled> = (0..groups.node_count())
        .into_par_iter()
        .filter(|&node| groups.of(node) == node)
        .filter_map(|group| {
            Some(Shingled {
                bucket: shingle(groups, group, seeds[0])?,
                place: shingle(groups, group, seeds[1])?,
                group,
            })
        })
        .collect();
    sorted.par_sort_unstable();

    let pair_up = |scorer: &mut Scorer, (index, own): (usize, &Shingled)| {
        let window = sorted[index + 1..].iter().take(WINDOW);
        let candidates = window
            .take_while(|other| other.bucket == own.bucket)
            .map(|other| other.group);
        best_partner(scorer, groups, own.group, candidates, threshold)
            .map(|other| (own.group, other))
    };
    let places = sorted.par_iter().enumerate();
    places
        .map_init(Scorer::default, pair_up)
        .flatten_iter()
        .collect()
}

/// A node counts as its own neighbour, so that the members of a clique agree.
fn shingle(groups: &Groups<'_>, group: u32, seed: Seed) -> Option<u64> {
    let adjacency = groups.adjacency;
    let links = groups.members(group).flat_map(|member| {
        let row = adjacency.links(member).iter();
        row.flat_map(move |&link| [link, adjacency.opposite(member, link)])
    });
    links.map(|link| seed.hash(link.0)).min()
}
