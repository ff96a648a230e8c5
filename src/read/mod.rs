//! Answers queries from a file's bytes, in place.
//!
//! `open` and `remote` open a file. `cursor` looks up single nodes, and `scan` and `rows` go through all of
//! them. Both reach the edges through `layout`, and turn labels into relations through
//! `relation_sets`. The glossary in `docs/architecture.md` defines the terms.

#[cfg(feature = "write")]
mod compare;
mod cursor;
mod dictionary;
mod edges;
mod entries;
mod file;
mod filter;
mod held;
mod info;
mod layout;
mod load;
mod neighbors;
mod node_tables;
mod open;
#[cfg(feature = "write")]
pub(crate) mod ordered;
mod originals;
mod query;
mod relation_sets;
mod relations;
#[cfg(feature = "remote")]
mod remote;
mod residency;
mod rows;
mod scan;
mod similar;
#[cfg(feature = "write")]
mod sorted_names;
mod summary;
mod summary_list;
#[cfg(feature = "rdf")]
mod terms;
mod verify;

pub use cursor::Cursor;
pub use edges::{Edge, Edges};
pub use file::MrsFile;
pub(crate) use filter::Predicate;
pub use filter::{Condition, Operator};
pub use info::Info;
pub(crate) use layout::{Side, Unexpanded, UnexpandedReader};
pub use neighbors::{IncidentEdges, Neighbors};
pub use node_tables::NodeTable;
pub use query::{Matches, Pattern, Selector};
pub use rows::{Row, RowCursor, Rows};
pub use summary::Correction;
pub(crate) use summary_list::{SummaryList, WeightedVec};
