//! Hybrid, and the two algorithms that it combines: Greedy+ and k-Median+.

use super::moves::{self, MoveOptions};
use super::task::Task;
use super::{greedy, k_median, twins};
use crate::model::csr::Csr;
use crate::summarize::groups::Groups;
use crate::summarize::similar::{self, Search, Similar};
use crate::summarize::{Cost, Effort, Partition};

impl<'a> Task<'a> {
    pub fn greedy(&self) -> Groups<'a> {
        self.greedy_with_candidates().0
    }

    /// Greedy+, and each node's candidates. At the default effort those are twice as many as
    /// Greedy+ has tried, so that Hybrid's later steps need no search of their own.
    fn greedy_with_candidates(&self) -> (Groups<'a>, Csr<Similar>) {
        let twins = twins::partition(self.adjacency, self.fewest());
        let mut groups = Groups::new(self.adjacency, &twins);
        let tried = self.search().keep;
        let search = Search {
            keep: if self.effort == Effort::Default {
                2 * tried
            } else {
                tried
            },
            ..self.search()
        };
        // A node with one link has its twins already, and seldom gains from anything else.
        let least_links = if self.effort == Effort::Best { 1 } else { 2 };
        let is_wanted =
            |node| groups.of(node) == node && self.adjacency.links(node).len() >= least_links;
        let similar = similar::find(&groups, search, self.seed, is_wanted);
        let best = similar::best_elsewhere(&similar, &groups, tried);
        greedy::run(&mut groups, &best, self);
        self.merge_down_to_count(&mut groups);
        (groups, similar)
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
        let clusters = k_median::seed_clusters(self, &similar, k);
        k_median::regroup(self, clusters, &similar, ROUNDS)
    }

    pub fn hybrid(&self) -> Partition {
        let (groups, similar) = self.greedy_with_candidates();
        match self.effort {
            Effort::Fast => groups,
            Effort::Default => self.refine_once(groups, &similar),
            Effort::Best => self.refine_repeatedly(groups),
        }
        .partition()
    }

    /// k-Median+, Greedy+ and node moves, each on the best candidates that are still in other groups.
    fn refine_once(&self, mut groups: Groups<'a>, similar: &Csr<Similar>) -> Groups<'a> {
        let options = MoveOptions {
            sweeps: 1,
            sideways: false,
            keep_count: self.supernodes.is_some(),
            cancellation: self.cancellation,
        };
        // k-Median+ lowers distances, which need not lower the cost. So it only proposes moves.
        let candidates = similar::best_elsewhere(similar, &groups, 3);
        let nearer = k_median::nearer_centres(self.adjacency, &groups.partition(), &candidates);
        moves::run(&mut groups, &nearer, options);

        let candidates = similar::best_elsewhere(similar, &groups, 1);
        greedy::run(&mut groups, &candidates, self);
        let candidates = similar::best_elsewhere(similar, &groups, 1);
        moves::run(&mut groups, &candidates, options);
        groups
    }

    /// The same steps in several passes, each with a new search.
    fn refine_repeatedly(&self, mut groups: Groups<'a>) -> Groups<'a> {
        const PASSES: usize = 6;
        for pass in (0..PASSES).take_while(|_| !self.cancellation.is_requested()) {
            let is_wanted = |node| !is_one_of_many_twins(&groups, node);
            let similar = similar::find(&groups, self.search(), self.seed.derive(pass), is_wanted);
            if pass == 0 {
                groups = self.regroup(groups, &similar);
            } else {
                greedy::run(&mut groups, &similar, self);
            }
            let options = MoveOptions {
                sweeps: 3,
                sideways: pass + 1 < PASSES,
                keep_count: self.supernodes.is_some(),
                cancellation: self.cancellation,
            };
            moves::run(&mut groups, &similar, options);
        }
        groups
    }

    /// k-Median+ from the centres of Greedy+'s groups, and Greedy+ again from there.
    fn regroup(&self, groups: Groups<'a>, similar: &Csr<Similar>) -> Groups<'a> {
        let before = groups.partition();
        drop(groups);
        let clusters = k_median::regroup(self, before.clone(), similar, 1);
        let mut groups = Groups::new(self.adjacency, &clusters);
        greedy::run(&mut groups, similar, self);
        // k-Median+ lowers distances, which need not lower the cost.
        let cost = |partition: &Partition| Cost::of(self.adjacency, partition).total();
        if cost(&groups.partition()) <= cost(&before) {
            return groups;
        }
        drop(groups);
        Groups::new(self.adjacency, &before)
    }
}

/// Such a node would find the same candidates as its group's leader. Skipping it matters at a hub,
/// whose leaves are all twins.
fn is_one_of_many_twins(groups: &Groups<'_>, node: u32) -> bool {
    const MANY: u32 = 64;
    let leader = groups.of(node);
    node != leader
        && groups.size(leader) >= MANY
        && groups.adjacency.links(node) == groups.adjacency.links(leader)
}
