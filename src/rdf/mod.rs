//! RDF: what its terms mean, its documents, and SPARQL. The parsers and the query engine are Oxigraph's.
//!
//! | modules | job |
//! |---|---|
//! | [`term`], [`spellings`] | Turn names into terms, and find the names that spell one term. |
//! | [`document`], [`watch`] | Parse Turtle, TriG, RDF/XML and JSON-LD, in bounded memory. |
//! | [`writer`] | Writes statements in any syntax. |
//! | [`dataset`], [`matching`] | Give the engine ids for terms, and the statements that match a pattern. |
//! | [`plan`] | Orders a query's joins by the file's counts. |
//! | [`query`], [`results`] | Run a query, and write its results. |

mod dataset;
pub(crate) mod document;
mod matching;
mod plan;
mod query;
mod results;
pub(crate) mod spellings;
pub(crate) mod term;
mod watch;
pub(crate) mod writer;

pub use query::{Answer, Query};
pub use results::ResultFormat;
