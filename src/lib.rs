#![doc = include_str!("../docs/library.md")]

mod analytics;
mod codec;
#[cfg_attr(not(feature = "write"), allow(dead_code))]
mod csr;
#[cfg(feature = "dump")]
mod diff;
#[cfg(feature = "dump")]
mod dump;
mod error;
mod format;
#[cfg(feature = "write")]
mod graph;
mod memory;
mod mixing;
mod model;
#[cfg(feature = "write")]
mod output;
mod parallel;
#[cfg(feature = "dump")]
mod parts;
#[cfg(feature = "write")]
mod progress;
mod query;
#[cfg(feature = "write")]
mod random;
mod read;
#[cfg(feature = "write")]
mod rows;
#[cfg(feature = "write")]
mod spill;
#[cfg(feature = "write")]
mod summarize;
mod ultra;
#[cfg(feature = "write")]
mod write;

pub use analytics::{Centrality, CentralityOptions, DrawOptions, Picture, Scores, SummaryMatrix};
pub use analytics::{EdgeBatch, GraphView, SampleOptions, Traversal, WalkOptions, Walks};
#[cfg(feature = "dump")]
pub use diff::{Change, Diff, DiffCounts, Removal};
#[cfg(feature = "parquet")]
#[doc(hidden)]
pub use dump::silence_parquet_panics;
#[cfg(feature = "dump")]
#[doc(hidden)]
pub use dump::suggest_node;
#[cfg(feature = "arrow")]
#[doc(hidden)]
pub use dump::{BatchOptions, Batches, NameColumns};
#[cfg(feature = "dump")]
pub use dump::{Dump, DumpOptions, DumpRows, Format, Input, Note, NoteKind, UnpackOptions};
pub use error::{Error, Fault, Result};
pub use format::Layout;
pub use model::{
    Column, Direction, Names, NodeId, NodeRange, RelationId, Role, Schema, SupernodeId,
};
pub use model::{Value, ValueKind};
#[cfg(feature = "write")]
#[doc(hidden)]
pub use output::{OutputFile, ReadAccess};
#[cfg(feature = "dump")]
pub use parts::Parts;
pub use query::{Matches, Pattern};
pub use read::{
    Correction, Cursor, Edge, Edges, IncidentEdges, Info, MrsFile, Neighbors, Row, RowCursor, Rows,
};
#[cfg(feature = "write")]
pub use {
    analytics::{Comparison, Fit, Measurement, Sweep},
    graph::{Graph, GraphBuilder},
    rows::{Orientation, RowTable},
    spill::Budget,
    summarize::{Aggregate, Algorithm, Base, Cost, Effort, Summary, SummaryOptions},
    write::{PackOptions, Stage},
};
