//! The ultra layout (`spec/ultra.md`), whose edges and names are coded by context mixing.
//!
//! | modules | job |
//! |---|---|
//! | [`mixing`] | Has the arithmetic coder and the network that the models are made of. |
//! | [`edges`], [`names`] | Are the models. Any change to what they predict changes the format. |
//! | [`segment`], [`directory`] | Store a run of edges that is coded independently. |
//! | [`read`], [`cache`], `write` | Read and write the whole segments section. |

mod cache;
mod directory;
mod edges;
pub(crate) mod mixing;
pub(crate) mod names;
mod read;
mod segment;
#[cfg(all(test, feature = "write"))]
mod tests;
#[cfg(feature = "write")]
mod write;

pub(crate) use read::{SegmentReader, Segments};
#[cfg(feature = "write")]
pub(crate) use write::{SegmentLimits, UltraWriter, most_working_bytes};
