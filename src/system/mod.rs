//! What the library needs of the operating system: threads, memory, outputs and progress.

pub(crate) mod access;
pub(crate) mod cancellation;
pub(crate) mod memory;
#[cfg(feature = "write")]
pub(crate) mod output;
pub(crate) mod parallel;
pub(crate) mod progress;
#[cfg(feature = "dump")]
pub(crate) mod read_ahead;
