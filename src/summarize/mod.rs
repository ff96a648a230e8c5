//! Turns a graph into a partition of its nodes: one file per algorithm, over one cost model.

mod aggregate;
mod algorithm;
mod block_counter;
mod cost;
mod force;
mod gain;
mod greedy;
mod groups;
mod hybrid;
mod k_median;
mod moves;
mod options;
mod partition;
mod randomized;
mod similar;
mod sweg;
mod task;
mod twins;
mod two_step;

pub use aggregate::Aggregate;
pub use algorithm::Algorithm;
pub use cost::Cost;
pub(crate) use cost::{block_size, earns_superedge};
pub use options::{Effort, Summary, SummaryOptions};
pub(crate) use partition::Partition;
pub use two_step::Base;
