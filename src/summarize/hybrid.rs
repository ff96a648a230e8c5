//! Hybrid and its parts, put together.

use super::groups::Groups;
use super::moves::{self, Polish};
use super::similar::{self, Search, Similar};
use super::{Cost, Effort, Partition, force, greedy, k_median, twins};
use crate::csr::Csr;
use crate::graph::Adjacency;
use crate::random::Seed;

/// One graph to summarize, and how.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub adjacency: &'a Adjacency,
    /// The exact number of supernodes, if it is not left to the algorithm.
    pub supernodes: Option<usize>,
    pub effort: Effort,
    pub seed: Seed,
}

impl<'a> Task<'a> {
    pub fn search(&self) -> Search {
        match self.effort {
            Effort::Fast => Search {
                links: 2,
                samples: 8,
                keep: 1,
                least_similarity: 0.25,
            },
            Effort::Default => Search {
                links: 32,
                samples: 256,
                keep: 4,
                least_similarity: 0.0,
            },
            Effort::Best => Search {
                links: 64,
                samples: 512,
                keep: 12,
                least_similarity: 0.0,
            },
        }
    }

    pub fn fewest(&self) -> usize {
        self.supernodes.unwrap_or(0)
    }

    /// Merges on to the number of supernodes that was asked for, if one was.
    pub fn meet_count(&self, groups: &mut Groups<'_>) {
        if let Some(count) = self.supernodes {
            force::merge_down_to(groups, count, self.search(), self.seed);
        }
    }

    pub fn greedy(&self) -> Groups<'a> {
        let mut groups = Groups::new(
            self.adjacency,
            &twins::partition(self.adjacency, self.fewest()),
        );
        let similar = similar::find(&groups, self.search(), self.seed, |node| {
            groups.of(node) == node
        });
        greedy::run(&mut groups, &similar, self.fewest());
        self.meet_count(&mut groups);
        groups
    }

    pub fn k_median(&self) -> Partition {
        const ROUNDS: usize = 10;
        let k = self.supernodes.unwrap_or_else(|| self.greedy().count());
        let alone = Groups::new(
            self.adjacency,
            &Partition::singletons(self.adjacency.node_count()),
        );
        let search = Search {
            keep: 4 * self.search().keep,
            ..self.search()
        };
        let similar = similar::find(&alone, search, self.seed, |_| true);
        let clusters = k_median::seed_clusters(self.adjacency, &similar, k, self.seed);
        k_median::regroup(self.adjacency, clusters, &similar, ROUNDS)
    }

    pub fn hybrid(&self) -> Partition {
        const SWEEPS: usize = 3;
        let passes = match self.effort {
            Effort::Fast => 0,
            Effort::Default => 1,
            Effort::Best => 6,
        };
        let mut groups = self.greedy();
        for pass in 0..passes {
            let is_wanted = |node| !is_one_of_many_twins(&groups, node);
            let similar = similar::find(&groups, self.search(), self.seed.derive(pass), is_wanted);
            if pass == 0 {
                groups = self.regroup(groups, &similar);
            } else {
                greedy::run(&mut groups, &similar, self.fewest());
            }
            let polish = Polish {
                sweeps: SWEEPS,
                sideways: pass + 1 < passes,
                keep_count: self.supernodes.is_some(),
            };
            moves::run(&mut groups, &similar, polish);
        }
        groups.partition()
    }

    /// k-Median+ from the centres of Greedy+'s groups, and Greedy+ again from there.
    fn regroup(&self, groups: Groups<'a>, similar: &Csr<Similar>) -> Groups<'a> {
        let before = groups.partition();
        drop(groups);
        let clusters = k_median::regroup(self.adjacency, before.clone(), similar, 1);
        let mut groups = Groups::new(self.adjacency, &clusters);
        greedy::run(&mut groups, similar, self.fewest());
        // k-Median+ lowers distances, which need not lower the cost.
        let cost = |partition: &Partition| Cost::of(self.adjacency, partition).total();
        if cost(&groups.partition()) <= cost(&before) {
            return groups;
        }
        drop(groups);
        Groups::new(self.adjacency, &before)
    }
}

/// Such a node has nothing to find that its group's leader does not, and a hub's leaves are many.
fn is_one_of_many_twins(groups: &Groups<'_>, node: u32) -> bool {
    const MANY: u32 = 64;
    let leader = groups.of(node);
    node != leader
        && groups.size(leader) >= MANY
        && groups.adjacency.row(node) == groups.adjacency.row(leader)
}
