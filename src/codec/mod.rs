//! Bits, entropy codes and ways to find a place in them. Nothing here knows of graphs.
//! See `spec/codes.md`.

pub(crate) mod bits;
pub(crate) mod blob;
#[cfg(feature = "write")]
pub(crate) mod block_writer;
pub(crate) mod blocks;
#[cfg(feature = "write")]
mod cluster;
#[cfg(feature = "write")]
pub(crate) mod encode;
#[cfg(feature = "write")]
pub(crate) mod entropy;
pub(crate) mod lehmer;
pub(crate) mod model;
#[cfg(feature = "write")]
pub(crate) mod record_writer;
pub(crate) mod records;
pub(crate) mod region;
pub(crate) mod sequence;
pub(crate) mod token;
