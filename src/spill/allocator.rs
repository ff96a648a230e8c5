//! Keeps the memory that glibc holds on to within a budget. Other allocators are left alone.
//!
//! glibc keeps freed memory for the thread and the sizes that used it, so the large tables of a
//! job's next step would come on top of it.

use crate::system::parallel::thread_count;

/// Hands free memory back to the system, except for the end of each thread's heap.
pub(super) fn release_free_memory() {
    // SAFETY: this touches only memory that is free, and takes the allocator's own locks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    let _ = unsafe { libc::malloc_trim(0) };
}

/// Limits the free memory at the ends of all threads' heaps, for the rest of the process.
pub(super) fn keep_at_most(bytes: usize) {
    /// With less, the blocks of a spool would each cost a call to the system.
    const LEAST_BYTES: usize = 2 << 20;
    /// glibc never keeps more than this at the end of a heap.
    const MOST_BYTES: usize = 64 << 20;
    let per_thread = LEAST_BYTES.max(bytes / thread_count());
    if per_thread < MOST_BYTES {
        // SAFETY: these are two numbers that glibc itself changes while other threads allocate.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        #[allow(unsafe_code)]
        unsafe {
            libc::mallopt(libc::M_TRIM_THRESHOLD, per_thread as libc::c_int);
            libc::mallopt(libc::M_MMAP_THRESHOLD, (per_thread / 2) as libc::c_int);
        }
    }
}
