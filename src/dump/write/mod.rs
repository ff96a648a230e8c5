//! Writes a file's rows as a dump, on all threads and in bounded memory.
//!
//! `options` turns the request into a `selection` of rows. For text, `planner` chooses a `plan`,
//! which `text` or `lists` carries out. For Parquet, the rows become Arrow `batches`.

#[cfg(feature = "arrow")]
mod batches;
#[cfg(feature = "arrow")]
mod builder;
mod escape;
mod field;
mod formatted;
mod line;
mod lists;
mod matrix;
#[cfg(feature = "arrow")]
mod numbers;
mod options;
mod ordered;
#[cfg(feature = "parquet")]
mod parquet;
mod plan;
mod planner;
mod selection;
mod sink;
mod sorted;
mod style;
#[cfg(feature = "parquet")]
mod tables;
#[cfg(test)]
mod tests;
mod text;
#[cfg(feature = "arrow")]
mod widen;

#[cfg(feature = "arrow")]
pub use batches::{BatchOptions, Batches, NameColumns};
#[cfg(feature = "arrow")]
pub(crate) use builder::BatchBuilder;
pub(crate) use line::LineFormatter;
pub use options::UnpackOptions;
