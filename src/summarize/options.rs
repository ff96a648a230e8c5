//! How to summarize, and the result.

use super::algorithms::Task;
use super::{Algorithm, Cost, Partition};
use crate::model::random::Seed;
use crate::pack::shards::Adjacency;
use crate::system::cancellation::Cancellation;
use crate::{Error, Graph, NodeId, Result, SupernodeId};

/// How much time to spend on a smaller summary.
///
/// ```
/// use mrs::{Effort, PackOptions, SummaryOptions};
///
/// let options = PackOptions::new().summary(SummaryOptions::new().effort(Effort::Fast));
/// ```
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
        let (adjacency, stored) = (graph.adjacency()?, graph.stored_adjacency()?);
        let partition = self.partition(
            stored.as_ref().unwrap_or(&adjacency),
            graph.store.cancellation(),
        )?;
        Ok(Summary {
            cost: Cost::of(&adjacency, &partition),
            partition,
        })
    }

    /// Whether they ask for a particular summary, which a layout without one would ignore.
    pub(crate) fn asks_for_summary(&self) -> bool {
        self.supernodes.is_some() || !matches!(self.algorithm, Algorithm::Hybrid | Algorithm::None)
    }

    /// Whether the method must see the whole graph at once, and not a shard at a time.
    pub(crate) fn needs_whole_graph(&self) -> bool {
        use Algorithm::{Greedy, Hybrid, None};
        self.supernodes.is_some() || !matches!(self.algorithm, Hybrid | Greedy | None)
    }

    pub(crate) fn partition(
        &self,
        adjacency: &Adjacency,
        cancellation: &Cancellation,
    ) -> Result<Partition> {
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
            cancellation,
        };
        // An algorithm that is cancelled stops early, with a partition that is of no use.
        let partition = self.algorithm.run(&task);
        cancellation.check().and(partition)
    }
}

/// A graph's nodes grouped into supernodes, and what that grouping costs.
///
/// ```
/// use mrs::{GraphBuilder, NodeId, Orientation, SummaryOptions};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// for fan in ["ada", "bo", "cy"] {
///     builder.add_edge(fan, "tea", "likes")?;
/// }
/// let summary = SummaryOptions::new().summarize(&builder.build()?)?;
/// assert_eq!(summary.supernode(NodeId::from(0)), summary.supernode(NodeId::from(1)));
/// # Ok::<(), mrs::Error>(())
/// ```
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
