//! Hybrid and its parts, put together.

use super::groups::Groups;
use super::moves::{self, Polish};
use super::random::Seed;
use super::similar::{self, Search};
use super::{Cost, Effort, Partition, force, greedy, k_median, twins};
use crate::graph::Adjacency;

pub(crate) fn knob(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
pub(crate) fn lap(name: &str) {
    static T: std::sync::Mutex<Option<std::time::Instant>> = std::sync::Mutex::new(None);
    let n = std::time::Instant::now();
    if let Some(t) = T.lock().unwrap().replace(n) {
        if knob("LAP", 0) > 0 && !name.is_empty() {
            let st = std::fs::read_to_string("/proc/self/status").unwrap();
            let g = |k: &str| {
                st.lines()
                    .find_map(|l| l.strip_prefix(k))
                    .unwrap()
                    .trim()
                    .trim_end_matches(" kB")
                    .parse::<u64>()
                    .unwrap()
                    / 1024
            };
            eprint!(
                "{name} {:.0} [{}/{}] ",
                (n - t).as_secs_f64() * 1e3,
                g("VmRSS:"),
                g("VmHWM:")
            );
        }
    }
}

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
            },
            Effort::Default => Search {
                links: knob("LINKS", 32),
                samples: knob("SAMPLES", 256),
                keep: knob("KEEP", 3),
            },
            Effort::Best => Search {
                links: 64,
                samples: 512,
                keep: 12,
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
        lap("start");
        let mut groups = Groups::new(
            self.adjacency,
            &twins::partition(self.adjacency, self.fewest()),
        );
        lap("twins");
        let similar = similar::find(&groups, self.search(), self.seed, |node| {
            groups.of(node) == node
        });
        lap("sim");
        greedy::run(&mut groups, &similar, self.fewest());
        lap("greedy");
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
        let passes = match self.effort {
            Effort::Fast => 0,
            Effort::Default => 1,
            Effort::Best => knob("PASSES", 6),
        };
        let mut groups = self.greedy();
        for pass in 0..passes {
            let similar = similar::find(&groups, self.search(), self.seed.derive(pass), |_| true);
            lap("sim");
            if pass == 0 && knob("KM", 1) > 0 {
                let first = groups.partition();
                drop(groups);
                groups = Groups::new(
                    self.adjacency,
                    &k_median::regroup(self.adjacency, first.clone(), &similar, 1),
                );
                lap("km");
                greedy::run(&mut groups, &similar, self.fewest());
                lap("greedy");
                // k-Median+ lowers distances, which need not lower the cost.
                if Cost::of(self.adjacency, &groups.partition()).total()
                    > Cost::of(self.adjacency, &first).total()
                {
                    drop(groups);
                    groups = Groups::new(self.adjacency, &first);
                }
                lap("cost");
            } else {
                greedy::run(&mut groups, &similar, self.fewest());
            }
            let polish = Polish {
                sweeps: knob("SWEEPS", 2),
                sideways: pass + 1 < passes,
                keep_count: self.supernodes.is_some(),
            };
            moves::run(&mut groups, &similar, polish);
            lap("moves");
        }
        groups.partition()
    }
}
