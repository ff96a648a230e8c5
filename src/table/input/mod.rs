//! Reads inputs of any kind into a graph, in one pass.
//!
//! [`listing`] lists them, and [`source`] opens them. Each is then a [`RowInput`]: [`text`], `arrow`, `rdf` or [`packed`].
//! [`admission`] has it described and merges that description into the table, and [`reader`] has it give
//! its rows. Then come the lists and tables of [`nodes`].
//! Meanwhile the [`keeper`] gathers what an exact file needs, with a [`recorder`] for each chunk of text.

mod admission;
#[cfg(feature = "arrow")]
mod arrow;
mod blank_nodes;
mod chunk;
mod cleaning;
mod keeper;
pub(super) mod listing;
mod mapping;
mod naming;
pub(super) mod nodes;
mod options;
pub(super) mod packed;
mod parser;
mod place;
#[cfg(feature = "rdf")]
mod rdf;
mod reader;
mod recorder;
mod sink;
pub(super) mod source;
mod spellings;
mod text;

pub use blank_nodes::BlankNodes;
pub use options::{Dump, DumpOptions, Like};
pub(super) use reader::read;
pub use source::Input;

use self::mapping::RowRules;
use self::sink::RowSink;
use super::description::Description;

use super::roles::Evidence;
use crate::Result;
use crate::dump::guess::shape::Hints;

/// An input that has been opened.
trait RowInput {
    /// What the start of the input says about it. A later call replaces an earlier one.
    fn describe(&mut self, hints: Hints<'_>) -> Result<(Description, Evidence<'_>)>;

    /// Gives all rows to `sink`.
    fn read(
        self: Box<Self>,
        described: &Description,
        rules: &RowRules<'_>,
        sink: &mut RowSink<'_>,
    ) -> Result<()>;
}
