//! Turns rows into a file, within a memory budget.
//!
//! | modules | job |
//! |---|---|
//! | [`rows`] | Takes in rows, and replaces their names with numbers. The result is a [`Graph`]. |
//! | [`shards`] | Sorts the edges by node, in pieces that fit in memory one at a time. |
//! | [`sections`] | Summarizes the shards, and codes the sections of the file. |
//! | [`options`], [`deliver`] | Run those steps, and check the file before it takes its name. |

mod builder;
mod deliver;
mod graph;
mod options;
pub(crate) mod rows;
mod sections;
pub(crate) mod shards;
#[cfg(test)]
mod tests;

pub use builder::GraphBuilder;
pub(crate) use graph::NodeRows;
pub use graph::{Graph, Orientation};
pub use options::PackOptions;
