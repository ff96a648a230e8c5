//! The limits of the format.

/// This leaves room in 32 bits for a slot for each node and each supernode.
pub(crate) const MAX_NODES: u64 = (1 << 31) - 1;
/// This leaves room in 32 bits for a relation and its direction.
pub(crate) const MAX_RELATIONS: u64 = (1 << 31) - 1;
/// This leaves room in 32 bits for a set of relations and its direction.
pub(crate) const MAX_SETS: u64 = (1 << 31) - 1;
/// The most rows whose order can be kept.
pub(crate) const MAX_ORDERED_ROWS: u64 = (1 << 40) - 1;
pub(crate) const MAX_COLUMNS: usize = 4096;
/// The most dumps with different columns that one graph can be made of.
pub(crate) const MAX_RELATION_DUMPS: usize = 1 << 16;
pub(crate) const MAX_NODE_TYPES: usize = 2 * MAX_RELATION_DUMPS;
/// The longest that a name, the values of one row together, or a preamble can be.
pub(crate) const MAX_TEXT_BYTES: usize = 64 << 20;

pub(crate) fn check(count: usize, limit: u64, what: &'static str) -> crate::Result<()> {
    if count as u64 > limit {
        return Err(crate::Error::Limit { what, limit });
    }
    Ok(())
}
