//! A multi-relation graph in memory: what dumps are read into, and summaries are made from.

mod adjacency;
mod builder;
mod interner;
mod locality;
mod rows;

pub(crate) use adjacency::{Adjacency, Link};
pub use builder::{GraphBuilder, Orientation};
pub(crate) use rows::{Edge, RowList, Rows, ValueColumn};

use crate::model::{Fingerprint, Names, Schema};

/// A graph with its names and the rows it was built from. Made by a [`GraphBuilder`].
#[derive(Clone)]
pub struct Graph {
    pub(crate) nodes: Names,
    /// By node: where its name sorts, by value if all are integers and otherwise as bytes.
    pub(crate) name_ranks: Vec<u32>,
    /// Sorted in the same way.
    pub(crate) relations: Names,
    pub(crate) adjacency: Adjacency,
    pub(crate) rows: Rows,
    pub(crate) schema: Schema,
    /// Of the rows as they were handed in, so that it also vouches for the builder.
    pub(crate) fingerprint: Fingerprint,
}

impl Graph {
    /// Whether edges have a direction.
    pub fn is_directed(&self) -> bool {
        self.adjacency.is_directed()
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
        self.adjacency.edge_count()
    }

    /// The number of rows that were added, repeats included.
    pub fn row_count(&self) -> u64 {
        self.fingerprint.count()
    }

    /// The columns of the rows.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

/// The inverse of a permutation.
pub(crate) fn invert(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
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
