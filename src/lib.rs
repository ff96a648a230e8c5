#![doc = include_str!("../docs/library.md")]
// Reader and writer share each module of the format, so without all features some items are unused.
#![cfg_attr(
    not(all(feature = "parquet", feature = "rdf", feature = "remote")),
    allow(dead_code, unused_imports)
)]

// The command names the library as any other program does.
#[cfg(feature = "cli")]
extern crate self as mrs;

mod analytics;
#[cfg(feature = "cli")]
mod cli;
mod codec;
#[cfg(feature = "dump")]
mod dump;
mod format;
mod model;
#[cfg(feature = "write")]
mod pack;
#[cfg(feature = "rdf")]
mod rdf;
mod read;
mod source;
#[cfg(feature = "write")]
mod spill;
#[cfg(feature = "write")]
mod summarize;
mod system;
#[cfg(feature = "dump")]
mod table;
mod ultra;

pub use analytics::{Centrality, CentralityOptions, DrawOptions, Picture, Scores, SummaryMatrix};
pub use analytics::{EdgeBatch, GraphView, SampleOptions, Traversal, WalkOptions, Walks};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
#[cfg(feature = "parquet")]
#[doc(hidden)]
pub use dump::parquet::silence_parquet_panics;
pub use format::Layout;
pub use format::inputs::Original;
pub use model::{
    Column, Direction, Names, NodeId, NodeRange, RelationId, Role, Schema, SupernodeId,
};
pub use model::{Error, Fault, Result, Value, ValueKind};
#[cfg(feature = "rdf")]
pub use rdf::{Answer, Query, ResultFormat};
pub use read::{Condition, Matches, NodeTable, Operator, Pattern, Row, RowCursor, Rows, Selector};
pub use read::{Correction, Cursor, Edge, Edges, IncidentEdges, Info, MrsFile, Neighbors};
pub use source::without_credentials;
pub use system::memory::require_memory;
pub use system::progress::{Progress, Stage};
#[cfg(feature = "arrow")]
pub use table::{BatchOptions, Batches, NameColumns};
#[cfg(feature = "write")]
pub use {
    analytics::{Comparison, Fit, Measurement, Sweep},
    pack::{Graph, GraphBuilder, Orientation, PackOptions},
    spill::Budget,
    summarize::{Aggregate, Algorithm, Base, Cost, Effort, Summary, SummaryOptions},
    system::output::{Escaping, Output, OutputFile, Sources},
};
#[cfg(feature = "dump")]
pub use {
    dump::{Format, Note, NoteKind},
    table::{BlankNodes, Change, Diff, DiffCounts, Dump, DumpOptions, Input, Like, Removal},
    table::{NameFilter, OpenParts, PackJob, PackReport, Parts, PreparedPack},
    table::{UnpackOptions, suggest_node},
};
