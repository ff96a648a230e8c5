//! One graph to summarize, and how hard to try.

use super::fixed_count;
use crate::model::random::Seed;
use crate::pack::shards::Adjacency;
use crate::summarize::Effort;
use crate::summarize::groups::Groups;
use crate::summarize::similar::Search;
use crate::system::cancellation::Cancellation;

/// A graph is dense if its nodes have at least this many links on average.
const DENSE_LINKS: usize = 64;

#[derive(Clone, Copy)]
pub(in crate::summarize) struct Task<'a> {
    pub adjacency: &'a Adjacency,
    /// The exact number of supernodes, if it is not left to the algorithm.
    pub supernodes: Option<usize>,
    pub effort: Effort,
    pub seed: Seed,
    pub cancellation: &'a Cancellation,
}

impl Task<'_> {
    pub(super) fn search(&self) -> Search<'_> {
        let (links, samples, keep, least_similarity) = match self.effort {
            Effort::Fast => (2, 8, 1, 0.25),
            // A shard holds nodes that belong together, so a smaller sample finds the like ones.
            // Nodes with few links gain nothing from a merge unless they share a good part of them.
            Effort::Default if self.adjacency.has_ghosts() && self.is_sparse() => (8, 48, 2, 0.2),
            Effort::Default if self.adjacency.has_ghosts() => (16, 96, 3, 0.0),
            Effort::Default => (24, 160, 4, 0.0),
            Effort::Best => (64, 512, 12, 0.0),
        };
        Search {
            links,
            samples,
            keep,
            cancellation: self.cancellation,
            least_similarity,
        }
    }

    fn is_sparse(&self) -> bool {
        let nodes = self.adjacency.own_nodes();
        let links = nodes.clone().map(|node| self.adjacency.links(node).len());
        links.sum::<usize>() < DENSE_LINKS * nodes.len()
    }

    pub fn fewest(&self) -> usize {
        self.supernodes.unwrap_or(0)
    }

    /// Whether no more groups are to be merged.
    pub fn is_done(&self, groups: &Groups<'_>) -> bool {
        groups.count() <= self.fewest() || self.cancellation.is_requested()
    }

    /// Keeps merging until the requested number of supernodes is reached, if there is one.
    pub fn merge_down_to_count(&self, groups: &mut Groups<'_>) {
        if let Some(count) = self.supernodes {
            fixed_count::merge_down_to(groups, count, self.search(), self.seed);
        }
    }
}
