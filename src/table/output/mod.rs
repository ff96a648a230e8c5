//! Writes the rows of a [selection](super::selection) as text, as Parquet or as Arrow batches.
//!
//! [`options`] turns the request into a selection. For text, [`planner`] chooses a [`plan`], which
//! [`text`] or [`lists`] carries out. For Parquet and for Python, the rows become `arrow` batches.

#[cfg(feature = "arrow")]
pub(super) mod arrow;
mod formatted;
mod line;
mod lists;
mod matrix;
mod options;
mod plan;
mod planner;
mod sink;
#[cfg(test)]
mod tests;
mod text;

pub(super) use line::LineBlock;
pub use options::UnpackOptions;
pub(super) use plan::Plan;
