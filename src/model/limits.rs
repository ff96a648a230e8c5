//! The limits of format version 1, and of this writer.

use crate::{Error, Result};

/// Leaves room in 32 bits for a slot per node and per supernode.
pub(crate) const MAX_NODES: u64 = (1 << 31) - 1;
/// Leaves room in 32 bits for a relation with its direction.
pub(crate) const MAX_RELATIONS: u64 = (1 << 31) - 1;
/// Leaves room in 32 bits for a set with its direction.
pub(crate) const MAX_SETS: u64 = (1 << 31) - 1;
/// The writer numbers rows in 32 bits. The format does not.
pub(crate) const MAX_ROWS: u64 = u32::MAX as u64;
pub(crate) const MAX_COLUMNS: usize = 4096;
/// Bounds a name, the values of one row together, and the text above the first row.
pub(crate) const MAX_TEXT_BYTES: usize = 64 << 20;

pub(crate) fn check(count: usize, limit: u64, what: &'static str) -> Result<()> {
    if count as u64 > limit {
        return Err(Error::Limit { what, limit });
    }
    Ok(())
}
