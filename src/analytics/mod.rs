//! Computations on a file: sampling, traversal, centralities, pictures and comparisons of methods.

mod batch;
mod centrality;
#[cfg(feature = "write")]
mod compare;
mod draw;

mod markup;
mod matrix;
mod palette;
#[cfg(feature = "write")]
mod score;
#[cfg(feature = "write")]
mod sweep;
mod traversal;
mod view;

pub use centrality::{Centrality, CentralityOptions, Scores};
pub use draw::{DrawOptions, Picture};
pub use matrix::SummaryMatrix;
pub use traversal::Traversal;
pub use view::{EdgeBatch, GraphView, SampleOptions, WalkOptions, Walks};
#[cfg(feature = "write")]
pub use {
    compare::{Comparison, Measurement},
    score::Fit,
    sweep::Sweep,
};
