//! The memory budget, the temporary file, and containers that spill into it.
//!
//! Everything here is made of immutable [`Block`]s. A [`Store`] keeps a block in memory while its
//! share of the budget lasts, and writes it to the temporary file otherwise. So the budget decides
//! where data waits, and never what is computed.
//!
//! A [`Spool`] is a sequence of blocks.

mod allocator;
mod buckets;
mod budget;
mod file;
mod inverse;
mod lists;
mod merge;
mod sort;
mod spool;
mod store;
mod tables;

pub(crate) use buckets::{Buckets, Ranges};
pub use budget::Budget;
pub(crate) use inverse::Windows;
pub(crate) use lists::{CsrBlock, ListSpool, ListSpoolWriter};
pub(crate) use merge::Merge;
pub(crate) use sort::Sorter;
pub(crate) use spool::{Spool, SpoolWriter, split_record};
pub(crate) use store::{Block, Store};
pub(crate) use tables::{BYTES_PER_NODE, table_with_capacity, zeroed_table};
