//! Runs work on several threads, with results that do not depend on their number.
//!
//! Without the `parallel` feature, the functions that a reader needs run on the calling thread.

#[cfg(feature = "write")]
mod pipeline;

#[cfg(feature = "write")]
pub(crate) use pipeline::map_in_order;

/// Runs `work` on each task, on the current rayon pool if there is one.
///
/// Tasks start in order, so the threads stay in one part of the file and share what they decode.
/// The first error in that order is returned, so it does not depend on the threads.
pub(crate) fn run_all<T: Sync, R: Send, E: Send>(
    tasks: &[T],
    work: impl Fn(&T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    #[cfg(feature = "parallel")]
    let results = {
        use rayon::prelude::*;
        use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
        // Each worker is a job of its own, so a thread that is busy now can still join in later.
        let next = AtomicUsize::new(0);
        let take = || Some(next.fetch_add(1, Relaxed)).filter(|&index| index < tasks.len());
        let worker = |_| std::iter::from_fn(take).map(|index| (index, work(&tasks[index])));
        let workers = (0..thread_count().min(tasks.len())).into_par_iter();
        let mut results: Vec<_> = workers.with_max_len(1).flat_map_iter(worker).collect();
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result)
    };
    #[cfg(not(feature = "parallel"))]
    let results = tasks.iter().map(work);
    results.collect()
}

/// The number of threads of the current rayon pool, if there is one.
pub(crate) fn thread_count() -> usize {
    #[cfg(feature = "parallel")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    1
}

/// Like [`run_all`], but on threads of its own, for work that other tasks of the pool may wait for,
/// such as decoding a section on first use. A thread of the pool would take up such a task while it
/// waits, and then wait for itself. A forked process has no pool at all.
pub(crate) fn run_all_outside_pool<T: Sync, R: Send, E: Send>(
    tasks: &[T],
    work: impl Fn(&T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let run = |share: &[T]| share.iter().map(&work).collect::<Result<Vec<R>, E>>();
    if tasks.len() <= 1 || thread_count() == 1 {
        return run(tasks);
    }
    std::thread::scope(|scope| {
        let shares = tasks.chunks(tasks.len().div_ceil(thread_count()));
        let threads = Vec::from_iter(shares.map(|share| scope.spawn(move || run(share))));
        let mut results = Vec::new();
        for thread in threads {
            results.extend(
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
            );
        }
        Ok(results)
    })
}

/// Sorts on all threads if that pays. On one thread the standard sort is the quicker, and short
/// slices mostly come from tasks that already run side by side.
#[cfg(feature = "write")]
pub(crate) fn sort_by_key<T: Send, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Sync) {
    use rayon::prelude::*;

    if items.len() < 1 << 20 {
        items.sort_unstable_by_key(key);
    } else {
        items.par_sort_unstable_by_key(key);
    }
}
