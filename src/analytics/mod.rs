//! What a summary is good for beyond saving bytes.

mod centrality;
mod matrix;

pub use centrality::{Centrality, CentralityOptions, Scores};
pub use matrix::SummaryMatrix;
