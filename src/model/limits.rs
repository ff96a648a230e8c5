//! The limits of the format.

/// Leaves room in 32 bits for a slot per node and per supernode.
pub(crate) const MAX_NODES: u64 = (1 << 31) - 1;
/// Leaves room in 32 bits for a relation with its direction.
pub(crate) const MAX_RELATIONS: u64 = (1 << 31) - 1;
/// Leaves room in 32 bits for a set with its direction.
pub(crate) const MAX_SETS: u64 = (1 << 31) - 1;
pub(crate) const MAX_COLUMNS: usize = 4096;
/// Bounds the dumps with different columns that one graph is made of.
pub(crate) const MAX_RELATION_DUMPS: usize = 1 << 16;
/// Bounds a name, the values of one row together, and the text above the first row.
pub(crate) const MAX_TEXT_BYTES: usize = 64 << 20;

#[cfg(feature = "write")]
pub(crate) fn check(count: usize, limit: u64, what: &'static str) -> crate::Result<()> {
    if count as u64 > limit {
        return Err(crate::Error::Limit { what, limit });
    }
    Ok(())
}
