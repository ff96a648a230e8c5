//! The ultra layout (`spec/ultra.md`), which codes edges and names by context mixing.
//!
//! All data is broken into binary *decisions*. For each one, a model describes the context as
//! features, a small neural network turns those into a probability, and an arithmetic coder codes
//! the decision with it. The models are adaptive: they learn from each decision, so the file stores
//! no tables, and a decoder repeats all of the encoder's work.
//!
//! | modules | job |
//! |---|---|
//! | [`coder`], [`network`] | Code one decision, given its features. |
//! | [`math`], [`quantize`], [`numbers`] | Make features, and break numbers into decisions. |
//! | [`edges`], [`names`] | Are the models. |
//! | [`segment`], [`directory`] | Store a run of edges that is coded independently. |
//! | [`read`], [`cache`], `write` | Read and write the whole segments section. |
//!
//! Each model is one piece of code that both encodes and decodes, so the two cannot drift apart.
//! An argument named `actual` is the data to encode. A decoder passes a dummy there, and both go on
//! with the value that is returned.
//!
//! Any change to what a model predicts changes the format, and needs a new codec number.

mod cache;
mod coder;
mod directory;
mod edges;
mod math;
pub(crate) mod names;
mod network;
mod numbers;
mod quantize;
mod read;
mod segment;
#[cfg(all(test, feature = "write"))]
mod tests;
mod vector;
#[cfg(feature = "write")]
mod write;

pub(crate) use directory::allows_counts;
pub(crate) use read::{SegmentReader, Segments};
#[cfg(feature = "write")]
pub(crate) use write::{SegmentLimits, UltraWriter};

/// The rule of the format that a damaged file breaks. The caller adds the offset in the file.
type Violation = &'static str;

/// The most nodes, relations and edges, or bytes of names, that one byte of a file may stand for.
/// A model can compress far better than that, so without this limit a small forged file could take
/// any amount of time and memory to decode.
const ITEMS_PER_BYTE: u64 = 256;
