//! The edges of the ultra layout (`spec/ultra.md`), which are coded by [context mixing](crate::mixing).
//!
//! | modules | job |
//! |---|---|
//! | [`edges`] | Is the model. Any change to what it predicts changes the format. |
//! | [`segment`], [`directory`] | Store a run of edges that is coded independently. |
//! | [`read`], [`cache`], `write` | Read and write the whole segments section. |

mod cache;
mod directory;
mod edges;
mod read;
mod segment;
#[cfg(all(test, feature = "write"))]
mod tests;
#[cfg(feature = "write")]
mod write;

pub(crate) use read::{SegmentReader, Segments};
#[cfg(feature = "write")]
pub(crate) use write::{SegmentLimits, UltraWriter};
