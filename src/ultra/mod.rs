//! The ultra layout, which codes edges and names under models that learn as they go.
//!
//! The specification is `spec/ultra.md`. Each model is one piece of code that both encodes and
//! decodes, so the two cannot drift apart. Any change to what a model predicts changes the format,
//! and needs a new codec number.

mod cache;
mod coder;
mod directory;
mod edges;
mod math;
pub(crate) mod names;
mod network;
mod numbers;
mod read;
mod segment;
#[cfg(all(test, feature = "write"))]
mod tests;
mod text;
mod vector;
#[cfg(feature = "write")]
mod write;

pub(crate) use directory::allows_counts;
pub(crate) use read::{SegmentReader, Segments};
#[cfg(feature = "write")]
pub(crate) use write::{SegmentLimits, Writer};

/// The rule of the format that a code breaks.
type Violation = &'static str;

/// A byte stands for at most so many nodes, relations and edges, or bytes of names. A model can
/// code far more in it, and a small file could then ask for any amount of time and memory.
const ITEMS_PER_BYTE: u64 = 256;
