//! Writes the rows of a [selection](super::selection) as text, as Parquet or as Arrow batches.
//!
//! [`options`] turns the request into a selection. For text, [`planner`] chooses a [`plan`], which
//! [`text`] or [`lists`] carries out. For Parquet and for Python, the rows become `arrow` batches.
//! An exact file needs no plan: [`exact`] gives back its texts, and [`files`] puts them in a folder.

#[cfg(feature = "arrow")]
pub(super) mod arrow;
mod exact;
mod files;
mod formatted;
mod graphml;
mod line;
mod lists;
mod losses;
mod matrix;
mod naming;
mod options;
mod plan;
mod planner;
#[cfg(feature = "rdf")]
mod rdf;
mod sink;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use exact::check_texts;
pub(super) use line::LineBlock;
pub use options::UnpackOptions;
pub(super) use plan::Plan;
