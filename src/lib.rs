//! A lossless, queryable storage format for multi-relation graphs.

mod error;
#[cfg(feature = "write")]
mod graph;
mod model;

pub use error::{Error, Result};
#[cfg(feature = "write")]
pub use graph::{Graph, GraphBuilder, Orientation};
pub use model::{Column, Direction, Names, NodeId, RelationId, Role, Schema, SupernodeId};
