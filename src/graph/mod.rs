//! Indexes rows as a graph: each node with its links, in shards that fit in memory one at a time.

mod adjacency;
mod builder;
mod clusters;
mod gather;
mod ghosts;
mod propagation;
mod sample;
mod shard;
mod sharded;

pub(crate) use adjacency::{Adjacency, Link};
pub use builder::GraphBuilder;
pub(crate) use shard::{Shard, StoredShard};
pub(crate) use sharded::{ShardLimits, ShardedGraph};

use crate::model::{Names, Schema};
use crate::progress::Meter;
use crate::rows::Dictionary;
use crate::spill::zeroed_table;
use crate::{Result, RowTable};

/// A graph with its names and the rows it was built from. Made by a [`GraphBuilder`].
///
/// It holds all names in memory. To pack more rows than fit, use a [`RowTable`].
///
/// ```
/// use mrs::{GraphBuilder, Orientation};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// let graph = builder.build()?;
/// assert_eq!(graph.relation_names().get(0), Some(&b"follows"[..]));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct Graph {
    pub(crate) nodes: Names,
    pub(crate) relations: Names,
    pub(crate) rows: RowTable,
    pub(crate) shards: ShardedGraph,
}

impl Graph {
    pub(crate) fn new(rows: RowTable) -> Result<Self> {
        let shards = ShardedGraph::new(&rows, ShardLimits::DEFAULT, Meter::NONE)?;
        let name_bytes = rows.nodes.names.item_count() as usize + 8 * rows.nodes.len();
        rows.store.require(2 * name_bytes, "the whole graph")?;
        let by_rank = names_of(&rows.nodes)?;
        let ranks = shards.ranks()?;
        Ok(Self {
            nodes: ranks.iter().map(|&rank| &by_rank[rank as usize]).collect(),
            relations: names_of(&rows.relations)?,
            rows,
            shards,
        })
    }

    /// Whether edges have a direction.
    pub fn is_directed(&self) -> bool {
        self.shards.directed
    }

    /// The nodes' names, by id.
    pub fn node_names(&self) -> &Names {
        &self.nodes
    }

    /// The relations' names, by id.
    pub fn relation_names(&self) -> &Names {
        &self.relations
    }

    /// The number of distinct (source, target, relation) triples.
    pub fn edge_count(&self) -> u64 {
        self.shards.edge_count()
    }

    /// The number of rows that were added, repeats included.
    pub fn row_count(&self) -> u64 {
        self.rows.row_count()
    }

    /// The columns of the rows.
    pub fn schema(&self) -> &Schema {
        self.rows.schema()
    }

    /// Loads all links at once, for the methods that cannot work a shard at a time.
    pub(crate) fn adjacency(&self) -> Result<Adjacency> {
        let whole = self.shards.clone().into_one_shard()?;
        Ok(whole.load(&whole.shards[0])?.into_adjacency())
    }
}

fn names_of(dictionary: &Dictionary) -> Result<Names> {
    let mut names = Names::default();
    dictionary.names.for_each(|name| {
        names.push(name);
        Ok(())
    })?;
    Ok(names)
}

/// The inverse of a permutation.
pub(crate) fn invert(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = zeroed_table(permutation.len());
    permutation
        .iter()
        .zip(0..)
        .for_each(|(&image, index)| inverse[image as usize] = index);
    inverse
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Graph")
            .field("directed", &self.is_directed())
            .field("nodes", &self.nodes.len())
            .field("relations", &self.relations.len())
            .field("edges", &self.edge_count())
            .finish_non_exhaustive()
    }
}
