//! Computations on a file: sampling, algorithms on the whole graph, pictures and comparisons of methods.

mod algorithms;
mod batch;
#[cfg(feature = "write")]
mod compare;
mod draw;

mod markup;

mod palette;
#[cfg(feature = "write")]
mod score;
#[cfg(feature = "write")]
mod sweep;

mod view;

pub use algorithms::{Centrality, CentralityOptions, Scores, SummaryMatrix, Traversal};
pub use draw::{DrawOptions, Picture};

pub use view::{EdgeBatch, GraphView, SampleOptions, WalkOptions, Walks};
#[cfg(feature = "write")]
pub use {
    compare::{Comparison, Measurement},
    score::Fit,
    sweep::Sweep,
};
