//! The choice of algorithm, and its result.

use std::fmt;

use super::hybrid::Task;
use super::{Aggregate, Base, Cost, Partition, Seed, randomized, sweg, two_step};
use crate::graph::Adjacency;
use crate::{Error, Graph, NodeId, Result, SupernodeId};

/// How to group nodes into supernodes. Every one is lossless.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Greedy+, then k-Median+, then Greedy+ again, then node moves. Never worse than `Greedy`.
    #[default]
    Hybrid,
    /// Greedy+: merges the pairs that save the largest share of their cost first.
    Greedy,
    /// k-Median+ from centres of its own, with k from Greedy+ unless it is given.
    KMedian,
    /// Randomized+: takes supernodes in a random order, and merges each with its best partner.
    Randomized,
    /// SWeG: merges within buckets of supernodes that share a (neighbour, relation) shingle.
    Sweg,
    /// Summarizes each relation alone, then joins the partitions. A baseline: it groups little
    /// unless most relations agree.
    TwoStep(Base, Aggregate),
    /// Every node stays alone.
    None,
}

impl Algorithm {
    pub(super) fn run(self, task: &Task<'_>) -> Result<Partition> {
        Ok(match self {
            Self::Hybrid => task.hybrid(),
            Self::Greedy => task.greedy().partition(),
            Self::KMedian => task.k_median(),
            Self::Randomized => randomized::run(task),
            Self::Sweg => sweg::run(task),
            Self::TwoStep(base, aggregate) => two_step::run(task, base, aggregate)?,
            Self::None => Partition::singletons(task.adjacency.node_count()),
        })
    }
}

/// The name that `mrs compare` prints, such as `k-median` or `two-step/greedy/furthest`.
impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match *self {
            Self::Hybrid => "hybrid",
            Self::Greedy => "greedy",
            Self::KMedian => "k-median",
            Self::Randomized => "randomized",
            Self::Sweg => "sweg",
            Self::None => "none",
            Self::TwoStep(base, aggregate) => {
                let name = format!("two-step/{}/{}", base.algorithm(), aggregate.name());
                return formatter.pad(&name);
            }
        })
    }
}

/// How much time to spend on a tighter summary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effort {
    /// Few candidates for each node, and Hybrid stops after its first Greedy+.
    Fast,
    /// The usual balance.
    #[default]
    Default,
    /// Many candidates, and repeated passes.
    Best,
}

/// How to summarize a graph. The same graph and options give the same summary on any number of
/// threads.
///
/// ```
/// use mrs::{GraphBuilder, Orientation, SummaryOptions};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// for fan in ["ada", "bo", "cy"] {
///     builder.add_edge(fan, "tea", "likes")?;
///     builder.add_edge(fan, "jazz", "likes")?;
/// }
/// let summary = SummaryOptions::new().summarize(&builder.build()?)?;
/// assert_eq!((summary.supernode_count(), summary.cost().total()), (2, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SummaryOptions {
    algorithm: Algorithm,
    pub(crate) supernodes: Option<usize>,
    pub(crate) effort: Effort,
    seed: u64,
}

impl SummaryOptions {
    /// Hybrid, at the default effort, with seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the algorithm.
    #[must_use]
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Asks for exactly `count` supernodes, from 1 to the number of nodes.
    #[must_use]
    pub fn supernodes(self, count: usize) -> Self {
        Self {
            supernodes: Some(count),
            ..self
        }
    }

    /// Chooses the effort.
    #[must_use]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Seeds the sampling of candidates.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs the algorithm on the current rayon pool.
    pub fn summarize(&self, graph: &Graph) -> Result<Summary> {
        let partition = self.partition(&graph.adjacency)?;
        Ok(Summary {
            cost: Cost::of(&graph.adjacency, &partition),
            partition,
        })
    }

    pub(crate) fn partition(&self, adjacency: &Adjacency) -> Result<Partition> {
        let nodes = adjacency.node_count();
        let fewest = if self.algorithm == Algorithm::None {
            nodes
        } else {
            nodes.min(1)
        };
        if let Some(count) = self
            .supernodes
            .filter(|count| !(fewest..=nodes).contains(count))
        {
            let message = format!(
                "cannot make {count} supernodes of {nodes} nodes: ask for {fewest} to {nodes}"
            );
            return Err(Error::InvalidArgument(message));
        }
        let task = Task {
            adjacency,
            supernodes: self.supernodes,
            effort: self.effort,
            seed: Seed::new(self.seed),
        };
        self.algorithm.run(&task)
    }
}

/// A graph's nodes grouped into supernodes, and what that grouping costs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub(crate) partition: Partition,
    cost: Cost,
}

impl Summary {
    /// The number of supernodes.
    pub fn supernode_count(&self) -> usize {
        self.partition.len()
    }

    /// The supernode of one of the graph's nodes, or `None` if it has no such node.
    pub fn supernode(&self, node: NodeId) -> Option<SupernodeId> {
        self.partition
            .labels()
            .get(node.index())
            .map(|&label| SupernodeId(label))
    }

    /// The number of superedges and corrections.
    pub fn cost(&self) -> Cost {
        self.cost
    }
}
