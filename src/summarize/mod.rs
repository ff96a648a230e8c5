//! Groups a graph's nodes into supernodes. The cost model is here, and the [`algorithms`] use it.
//!
//! As in the paper, a node's *row* is its row of all relations' adjacency matrices set side by side,
//! which is the list of its links. It has nothing to do with the rows of a dump.

mod algorithms;
mod block_counter;
mod cost;
mod gain;
mod groups;
mod options;
mod partition;
mod similar;

pub use algorithms::{Aggregate, Algorithm, Base};
pub use cost::Cost;
pub(crate) use cost::{block_size, is_superedge_cheaper};
pub use options::{Effort, Summary, SummaryOptions};
pub(crate) use partition::Partition;
