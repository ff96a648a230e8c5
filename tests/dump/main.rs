//! Dumps as people have them go in, and the same rows come out.

#![cfg(feature = "dump")]

mod bad_input;
#[cfg(feature = "arrow")]
mod batches;
mod columns;
mod containers;
mod converting;
mod formats;
#[cfg(feature = "parquet")]
mod parquet;
mod round_trip;
mod several;
mod spelling;
mod support;
