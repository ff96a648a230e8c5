//! One graph to summarize, and how hard to try.

use super::groups::Groups;
use super::similar::Search;
use super::{Effort, force};
use crate::graph::Adjacency;
use crate::random::Seed;

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub adjacency: &'a Adjacency,
    /// The exact number of supernodes, if it is not left to the algorithm.
    pub supernodes: Option<usize>,
    pub effort: Effort,
    pub seed: Seed,
}

impl Task<'_> {
    pub fn search(&self) -> Search {
        let (links, samples, keep) = match self.effort {
            Effort::Fast => (2, 8, 1),
            // A shard holds nodes that belong together, so a smaller sample finds the like ones.
            Effort::Default if self.adjacency.has_ghosts() => (16, 96, 3),
            Effort::Default => (32, 256, 4),
            Effort::Best => (64, 512, 12),
        };
        Search {
            links,
            samples,
            keep,
            least_similarity: if self.effort == Effort::Fast {
                0.25
            } else {
                0.0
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
}
