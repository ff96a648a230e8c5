//! The one path that rows take between users' files and packed files.
//!
//! ```text
//! input -> description -> merge -> batches -> pack
//! parts -> description -> merge -> selection -> batches -> names -> text, Parquet, Arrow, pack
//! ```
//!
//! | modules | job |
//! |---|---|
//! | [`folder`], [`path_columns`], [`input`] | List the inputs, and have each give a description and then its rows. |
//! | [`description`], [`roles`] | Say what one input's columns are. |
//! | [`merge`], [`matching`] | Join descriptions into one table. They read no file. |
//! | [`parts`], [`filter`], [`selection`] | Choose rows of packed files. |
//! | [`batches`], [`file_batches`] | Carry those rows, as ids and cells. |
//! | [`edgeless`], [`loose`] | Add the rows that lack an end, whose names are in no dictionary. |
//! | [`names`], [`fetch`], [`sort`] | Give batches their names, and sort them, within the budget. |
//! | [`output`], [`diff`] | Write named batches, and compare two sets of rows. |
//! | [`node_columns`] | Joins the columns of several node tables. |
//! | [`job`] | Runs all of `mrs pack`, for the command and for Python. |
//! | [`lookup`] | Finds the edges at a node in all parts. |

mod batches;
mod description;
mod diff;
mod edgeless;
mod fetch;

mod file_batches;
mod filter;
mod folder;
mod input;
mod job;
mod lookup;
mod loose;
mod matching;
mod merge;
mod mismatch;
mod names;
mod node_columns;
mod originals;
mod output;
mod parts;
mod path_columns;
mod roles;
mod selection;
mod sort;

pub use diff::{Change, Diff, DiffCounts, Removal};
pub use filter::{NameFilter, suggest_node};
pub use input::{BlankNodes, Dump, DumpOptions, Input, Like};
pub use job::{PackJob, PackReport, PreparedPack};
pub use lookup::OpenParts;
pub use output::UnpackOptions;
#[cfg(feature = "arrow")]
pub use output::arrow::{BatchOptions, Batches, NameColumns};
pub(crate) use output::check_texts;
pub use parts::Parts;
