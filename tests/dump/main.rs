//! Dumps as people have them go in, and the same rows come out.

#![cfg(feature = "dump")]

mod bad_input;
#[cfg(feature = "arrow")]
mod batches;
mod columns;
mod compression;
mod converting;
mod defaults;
mod exact;
mod folders;
mod formats;
mod lists;
mod meaning;
mod order;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod parquet_types;
mod profiles;
mod round_trip;
mod saving;
mod several;
mod support;
