//! Rows that are ready to be packed.

use std::sync::OnceLock;

use super::rows::{Dictionary, EdgelessRows, EndCounts, RowDigest, SortedNames, StoredBatch};
use super::shards::{Adjacency, ShardLimits, ShardedGraph};
use crate::format::inputs::write::Recording;
use crate::format::schema::Constants;
use crate::spill::Store;
use crate::system::progress::Meter;
use crate::{Names, Result, Schema, Sources};

/// Whether a graph's edges have a direction.
///
/// ```
/// use mrs::{GraphBuilder, Orientation};
///
/// let mut builder = GraphBuilder::new(Orientation::Detect);
/// builder.add_edge("ada", "bo", "knows")?;
/// builder.add_edge("bo", "ada", "knows")?;
/// assert_eq!(builder.build()?.edge_count()?, 2);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Orientation {
    /// Directed, unless a dump says otherwise. If every edge is listed both ways, the file stores
    /// the two as one, which changes no answer.
    #[default]
    Detect,
    /// Directed, whatever a dump says.
    Directed,
    /// Undirected. If the rows have no values and their order is given up, a row's two ends may
    /// come back swapped.
    Undirected,
    /// Undirected, and rows come back as written, at up to a bit a row.
    UndirectedAsWritten,
}

impl Orientation {
    /// Whether a row stands for its reverse too.
    pub(crate) fn is_undirected(self) -> bool {
        matches!(self, Self::Undirected | Self::UndirectedAsWritten)
    }
}

/// Rows that are ready to be packed, from a [`GraphBuilder`](crate::GraphBuilder) or from dumps.
///
/// It keeps to a [`Budget`](crate::Budget) however many they are, and so does packing it.
///
/// ```
/// use mrs::{Budget, GraphBuilder, Orientation, PackOptions};
///
/// let budget = Budget::new().memory(256 << 20);
/// let mut builder = GraphBuilder::new(Orientation::Directed).budget(budget)?;
/// for node in 0..1000 {
///     builder.add_edge(node.to_string(), (node / 2).to_string(), "parent")?;
/// }
/// let graph = builder.build()?;
/// let info = PackOptions::new().pack_to(&graph, std::io::sink())?;
/// assert_eq!((info.nodes, info.rows), (graph.node_count(), graph.row_count()));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct Graph {
    pub(crate) store: Store,
    pub(crate) orientation: Orientation,
    pub(crate) schema: Schema,
    pub(crate) nodes: Dictionary,
    pub(crate) relations: Dictionary,
    /// The rows, with the ranks of their names in the two dictionaries.
    pub(crate) batches: Vec<StoredBatch>,
    pub(crate) edgeless: EdgelessRows,
    /// These are in the order of their types.
    pub(crate) node_tables: Vec<NodeRows>,
    pub(crate) constants: Constants,
    pub(crate) counts: EndCounts,
    /// The hash of the rows as they came in. Comparing the file with it checks every step between.
    pub(crate) digest: RowDigest,
    pub(crate) sources: Sources,
    /// Whether the order of the batches and of their rows is to be kept.
    pub(crate) is_ordered: bool,
    /// All else that it takes to give the inputs back, if the graph is exact.
    pub(crate) recording: Option<Recording>,
    /// The edges sorted by node, once a call has needed them. Packing does not keep its own here,
    /// since it frees each shard as soon as it can.
    pub(super) sharded: OnceLock<ShardedGraph>,
}

/// A node table, as a graph whose rows are self-loops at the nodes that they describe.
#[derive(Clone)]
pub(crate) struct NodeRows {
    pub kind: Vec<u8>,
    pub rows: Graph,
    /// Whether its nodes become the graph's. Those from packed files stay only if the graph has them.
    pub adds_nodes: bool,
}

impl NodeRows {
    /// Calls `visit` with the name that each of its nodes has in a graph that `is_typed` or not.
    pub fn for_each_name(
        &self,
        is_typed: bool,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut name = if is_typed {
            [&self.kind[..], b":"].concat()
        } else {
            Vec::new()
        };
        let prefix = name.len();
        self.rows.nodes.for_each(&mut |own| {
            name.truncate(prefix);
            name.extend_from_slice(own);
            visit(&name)
        })
    }
}

impl Graph {
    /// The number of rows, repeats included.
    pub fn row_count(&self) -> u64 {
        self.edge_row_count() + self.edgeless.count()
    }

    /// The number of rows in the batches, which are those that have an edge.
    pub(crate) fn edge_row_count(&self) -> u64 {
        self.digest.count()
    }

    /// The number of distinct nodes.
    pub fn node_count(&self) -> u64 {
        self.nodes.len() as u64
    }

    /// The columns of the rows.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The number of distinct (source, target, relation) triples. The first call sorts the edges.
    pub fn edge_count(&self) -> Result<u64> {
        Ok(self.sharded()?.edge_count())
    }

    /// Whether edges have a direction.
    pub fn is_directed(&self) -> bool {
        !self.orientation.is_undirected()
    }

    /// The nodes' names, by the ids that a [`Summary`](crate::Summary) takes. They must fit in memory.
    pub fn node_names(&self) -> Result<Names> {
        let bytes = self.nodes.names.item_count() as usize + 8 * self.nodes.len();
        self.store.require(2 * bytes, "all names")?;
        let (by_rank, ranks) = (self.nodes.load()?, self.sharded()?.ranks()?);
        Ok(ranks.iter().map(|&rank| &by_rank[rank as usize]).collect())
    }

    /// The relations' names.
    pub fn relation_names(&self) -> Result<Names> {
        self.relations.load()
    }

    /// The files that the rows came from, for an output that is made of them.
    #[doc(hidden)]
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// Whether a row's two ends may come back swapped. A value may describe one of them, as
    /// `from_age` does, so rows with values are never turned round.
    pub(crate) fn ends_may_swap(&self) -> bool {
        self.orientation == Orientation::Undirected
            && !self.is_ordered
            && self.schema.value_columns().next().is_none()
    }

    /// Whether the sources, or the targets, are nodes of several types.
    pub(crate) fn has_mixed_ends(&self) -> Result<bool> {
        if self.schema.node_types.len() < 2 {
            return Ok(false);
        }
        // The names of one type sort together, so it is enough to know where each type starts.
        let (mut starts, mut kind, mut rank) = (Vec::new(), Vec::new(), 0);
        self.nodes.for_each(&mut |name| {
            if rank == 0 || !name.starts_with(&kind) {
                kind = name[..name.len() - self.schema.written_name(name).len()].into();
                starts.push(rank);
            }
            rank += 1;
            Ok(())
        })?;
        let mut first = None;
        for batch in &self.batches {
            for edge in batch.edges.read()?.iter() {
                let kinds = [edge.source, edge.target]
                    .map(|end| starts.partition_point(|&start| start <= end));
                if *first.get_or_insert(kinds) != kinds {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Each batch, after the position of its first row.
    pub(crate) fn batches_with_positions(
        &self,
    ) -> impl Iterator<Item = (u64, &StoredBatch)> + Send {
        self.batches.iter().scan(0, |next, batch| {
            Some((
                std::mem::replace(next, *next + batch.edges.len() as u64),
                batch,
            ))
        })
    }

    /// Loads all links at once, for the methods that cannot work a shard at a time.
    pub(crate) fn adjacency(&self) -> Result<Adjacency> {
        self.sharded()?.clone().with_reverses().into_adjacency()
    }

    /// The links that packing groups the nodes by, if they are fewer: those of a symmetric graph in one direction.
    pub(crate) fn stored_adjacency(&self) -> Result<Option<Adjacency>> {
        let sharded = self.sharded()?;
        sharded
            .is_symmetric
            .then(|| sharded.clone().into_adjacency())
            .transpose()
    }

    fn sharded(&self) -> Result<&ShardedGraph> {
        if let Some(sharded) = self.sharded.get() {
            return Ok(sharded);
        }
        let sharded = ShardedGraph::new(self, ShardLimits::DEFAULT, Meter::NONE)?;
        Ok(self.sharded.get_or_init(|| sharded))
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Graph")
            .field("rows", &self.row_count())
            .field("nodes", &self.node_count())
            .finish_non_exhaustive()
    }
}
