//! Runs a reader's tasks on all threads, in a build that has them.

/// Runs `work` on each task, on the current rayon pool if there is one.
///
/// Tasks start in order, so the threads stay in one part of the file and share what they decode.
/// The first error in that order is returned, so it does not depend on the threads.
pub(crate) fn run_all<T: Sync, R: Send, E: Send>(
    tasks: &[T],
    work: impl Fn(&T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    #[cfg(feature = "write")]
    let results = {
        use rayon::prelude::*;
        let started = tasks.iter().enumerate().par_bridge();
        let mut results: Vec<_> = started.map(|(index, task)| (index, work(task))).collect();
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result)
    };
    #[cfg(not(feature = "write"))]
    let results = tasks.iter().map(work);
    results.collect()
}
