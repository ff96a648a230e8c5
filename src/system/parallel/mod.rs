//! Runs work on several threads, with results that do not depend on their number.
//!
//! | call | for tasks that |
//! |---|---|
//! | [`run_all`], [`run_with`] | give small results, which are all kept |
//! | `map_in_order` | each give one large result, and may use the pool themselves |
//! | [`stream_in_order`] | give any number of results, or come from a stream or go to one |
//!
//! Without the `parallel` feature, all work runs on the calling thread.

#[cfg(feature = "write")]
mod pipeline;
mod stream;

use std::sync::{Mutex, PoisonError};

#[cfg(feature = "write")]
pub(crate) use pipeline::{map_in_order, sort_by_key};
pub(crate) use stream::{Emit, Window, stream_in_order};

/// Runs `work` on each task, on the current rayon pool if there is one.
pub(crate) fn run_all<T: Sync, R: Send, E: Send>(
    tasks: &[T],
    work: impl Fn(&T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    run_with(tasks.iter(), || Ok(()), |(), task| work(task))
}

/// Like [`run_all`], but each thread makes a state with `init`, so that its cursors and caches
/// serve many tasks.
///
/// Tasks start in order, so the threads stay in one part of the file and share what they decode.
/// The first error in that order is returned, so it does not depend on the threads.
pub(crate) fn run_with<Task, State, R: Send, E: Send>(
    tasks: impl ExactSizeIterator<Item = Task> + Send,
    init: impl Fn() -> Result<State, E> + Sync,
    work: impl Fn(&mut State, Task) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let workers = 0..thread_count().min(tasks.len());
    let queue = Mutex::new(Some(tasks.enumerate()));
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let worker = |_| {
        let mut state = match init() {
            Ok(state) => state,
            Err(error) => return vec![(0, Err(error))],
        };
        let tasks = std::iter::from_fn(|| lock().as_mut()?.next());
        let run = |(index, task)| {
            (
                index,
                work(&mut state, task).inspect_err(|_| *lock() = None),
            )
        };
        tasks.map(run).collect()
    };
    // Each worker is a job of its own, so a thread that is busy now can still join in later.
    #[cfg(feature = "parallel")]
    let mut results: Vec<_> = {
        use rayon::prelude::*;
        workers
            .into_par_iter()
            .with_max_len(1)
            .flat_map_iter(worker)
            .collect()
    };
    #[cfg(not(feature = "parallel"))]
    let mut results: Vec<_> = workers.flat_map(worker).collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The number of threads of the current rayon pool, if there is one.
pub(crate) fn thread_count() -> usize {
    #[cfg(feature = "parallel")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    1
}
