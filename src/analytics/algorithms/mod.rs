//! Algorithms on the whole graph.
//!
//! Each is written once, over the two primitives of [`adjacency`]: a scan of all nodes, and a visit to
//! the nodes of a frontier. Their results depend on neither the threads nor the memory.

mod adjacency;
mod cache;
mod centrality;
mod components;
mod cores;
mod matrix;
mod node_set;
mod paths;
mod reader;
mod search;
mod strong;
mod triangles;
mod weights;

pub use centrality::{Centrality, CentralityOptions, Scores};
pub use matrix::SummaryMatrix;
pub use search::Traversal;
