//! Allocates large tables, most of which have an item for each node.
//!
//! Such a table is read at random. Once it is large, most reads also miss the processor's cache of
//! page addresses, unless the table is in huge pages.

use bytemuck::Zeroable;

/// The most memory that the tables of any step take for each node. Packing and unpacking ask for
/// the same, so the number of nodes never stops a budget from unpacking what it has packed.
pub(crate) const BYTES_PER_NODE: usize = 16;

/// An empty table with room for `len` items.
pub(crate) fn table_with_capacity<T>(len: usize) -> Vec<T> {
    with_huge_pages(Vec::with_capacity(len))
}

pub(crate) fn zeroed_table<T: Zeroable>(len: usize) -> Vec<T> {
    with_huge_pages(bytemuck::zeroed_vec(len))
}

#[cfg(target_os = "linux")]
fn with_huge_pages<T>(mut table: Vec<T>) -> Vec<T> {
    const HUGE_PAGE_BYTES: usize = 2 << 20;
    /// glibc maps an allocation of this size by itself, so the advice ends when the table is freed.
    const LARGE_TABLE_BYTES: usize = 32 << 20;

    let bytes = table.capacity() * size_of::<T>();
    if bytes >= LARGE_TABLE_BYTES {
        let start = table.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().next_multiple_of(HUGE_PAGE_BYTES) - start.addr();
        let len = (bytes - skipped) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
        // SAFETY: the range lies within the table, and this advice changes none of its bytes.
        #[allow(unsafe_code)]
        let _ = unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
    table
}

#[cfg(not(target_os = "linux"))]
fn with_huge_pages<T>(table: Vec<T>) -> Vec<T> {
    table
}
