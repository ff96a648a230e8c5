//! Context mixing (`spec/ultra-predictions.md`), which codes the edges and names of an ultra file.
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
//! | [`vector`] | Runs a model with vector instructions. |
//!
//! The models are in `ultra::edges` and `ultra::names`. Each is one piece of code that
//! both encodes and decodes, so the two cannot drift apart. An argument named `actual` is the data
//! to encode. A decoder passes a dummy there, and both go on with the value that is returned.
//!
//! Any change to what a model predicts changes the format, and needs a new codec number.

pub(crate) mod coder;
pub(crate) mod math;
pub(crate) mod network;
pub(crate) mod numbers;
pub(crate) mod quantize;
pub(crate) mod vector;

/// The rule of the format that a damaged file breaks. The caller adds the offset in the file.
pub(crate) type Violation = &'static str;

/// The most nodes, relations and edges, or bytes of names, that one byte of a file may stand for.
/// A model can compress far better than that, so without this limit a small forged file could take
/// any amount of time and memory to decode.
pub(crate) const ITEMS_PER_BYTE: u64 = 256;
