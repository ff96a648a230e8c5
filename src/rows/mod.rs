//! Takes in rows by name, in bounded memory, and gives them back with the names as ranks.
//!
//! Rows arrive in [batches](batch), whose names are [interned](interner) on all threads. When the
//! names fill the budget they are sorted and spilled, and a new *epoch* begins with empty tables.
//! At the end the epochs' names are [merged](dictionary). A name's rank in that merge does not
//! depend on where the epochs ended, so neither does anything after it.

mod arena;
mod batch;
mod cells;
mod collector;
mod dictionary;
mod digest;
#[cfg(feature = "dump")]
mod fetch;
mod interner;
mod name_sort;
#[cfg(feature = "dump")]
mod ranked;

use bytemuck::{Pod, Zeroable};

pub(crate) use cells::split_cell;
pub(crate) use collector::Collector;
pub(crate) use dictionary::Dictionary;
pub(crate) use digest::RowDigest;
#[cfg(feature = "dump")]
pub(crate) use {
    fetch::{FetchedNames, NameRequests, Request},
    ranked::{RankedEpoch, RankedRows, SortedNames},
};

use crate::format::schema::Constants;
use crate::model::Schema;
use crate::output::ReadAccess;
use crate::spill::{Block, Store};

/// Whether a graph's edges have a direction.
///
/// ```
/// use mrs::{GraphBuilder, Orientation};
///
/// let mut builder = GraphBuilder::new(Orientation::Detect);
/// builder.add_edge("ada", "bo", "knows")?;
/// builder.add_edge("bo", "ada", "knows")?;
/// assert!(!builder.build()?.is_directed());
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Orientation {
    /// Directed, unless every edge is listed both ways. Rows come back as written either way.
    #[default]
    Detect,
    /// Directed, whatever the rows.
    Directed,
    /// Undirected. A row's two ends may come back swapped.
    Undirected,
    /// Undirected, and rows come back as written, at up to a bit a row.
    UndirectedAsWritten,
}

impl Orientation {
    /// Whether a row stands for its reverse too. Those of a mirrored graph do not.
    pub(crate) fn is_undirected(self) -> bool {
        matches!(self, Self::Undirected | Self::UndirectedAsWritten)
    }
}

/// Rows that are ready to be packed. Unlike a [`Graph`](crate::Graph), it keeps to a
/// [`Budget`](crate::Budget) however many they are, and so does packing it.
///
/// ```
/// use mrs::{Budget, GraphBuilder, Orientation, PackOptions};
///
/// let budget = Budget::new().memory(256 << 20);
/// let mut builder = GraphBuilder::new(Orientation::Directed).budget(budget)?;
/// for node in 0..1000 {
///     builder.add_edge(node.to_string(), (node / 2).to_string(), "parent")?;
/// }
/// let rows = builder.into_rows()?;
/// let mut bytes = Vec::new();
/// let info = PackOptions::new().pack_rows_to(&rows, &mut bytes)?;
/// assert_eq!((info.nodes, info.rows), (rows.node_count(), rows.row_count()));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct RowTable {
    pub(crate) store: Store,
    pub(crate) orientation: Orientation,
    pub(crate) schema: Schema,
    pub(crate) nodes: Dictionary,
    pub(crate) relations: Dictionary,
    pub(crate) blocks: Vec<RowBlock>,
    pub(crate) constants: Constants,
    pub(crate) counts: EndCounts,
    /// The hash of the rows as they came in. Comparing the file with it checks every step between.
    pub(crate) digest: RowDigest,
    /// Those who may read all the files that the rows came from.
    pub(crate) access: ReadAccess,
}

impl RowTable {
    /// The number of rows, repeats included.
    pub fn row_count(&self) -> u64 {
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

    /// Whether a row's two ends may come back swapped.
    pub(crate) fn ends_may_swap(&self) -> bool {
        self.orientation == Orientation::Undirected
    }
}

impl std::fmt::Debug for RowTable {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("RowTable")
            .field("rows", &self.row_count())
            .field("nodes", &self.node_count())
            .finish_non_exhaustive()
    }
}

/// An edge as three plain numbers. They are the interner's handles until all rows are in, and the
/// ranks of the names in a [`RowTable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawEdge {
    pub source: u32,
    pub target: u32,
    pub relation: u32,
}

/// Some rows: the edge of each, and the [cells](cells) of all, row by row.
#[derive(Clone)]
pub(crate) struct RowBlock {
    pub edges: Block<RawEdge>,
    pub cells: Block<u8>,
}

/// How many rows there are of each kind, by the ranks of their two ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EndCounts {
    /// The rows whose two ends are the same node.
    pub loops: u64,
    /// The rows whose source's name sorts after their target's.
    pub descending: u64,
    /// The rows whose two names sort close to each other. Many of these suggest that the order of
    /// the names follows the graph's structure.
    pub near: u64,
}

impl EndCounts {
    fn of(edges: &[RawEdge], node_count: usize) -> Self {
        let near = (node_count / 64).min(1 << 13) as u32;
        edges.iter().fold(Self::default(), |counts, edge| {
            counts.plus(Self {
                loops: (edge.source == edge.target).into(),
                descending: (edge.source > edge.target).into(),
                near: (edge.source.abs_diff(edge.target) < near).into(),
            })
        })
    }

    fn plus(self, other: Self) -> Self {
        Self {
            loops: self.loops + other.loops,
            descending: self.descending + other.descending,
            near: self.near + other.near,
        }
    }
}
