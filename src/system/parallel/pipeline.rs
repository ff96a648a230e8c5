//! Runs tasks on several threads, and consumes their results in order and in bounded memory.

use std::collections::BTreeMap;
use std::iter::Enumerate;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// Calls `produce` with each of `tasks`, at most `width` at a time, and `consume` with each result
/// in the order of the tasks. At most `2 * width` results exist at once, which bounds the memory.
///
/// No thread ever waits for another here, so both functions may use the thread pool themselves.
pub(crate) fn map_in_order<I, T>(
    tasks: impl IntoIterator<Item = I, IntoIter: Send>,
    width: usize,
    produce: impl Fn(I) -> Result<T> + Sync,
    consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()>
where
    I: Send,
    T: Send,
{
    let pipeline = Pipeline {
        width,
        produce,
        state: Mutex::new(State {
            tasks: tasks.into_iter().enumerate(),
            running: 0,
            started: 0,
            consumed: 0,
            results: BTreeMap::new(),
            consume: Some(consume),
            error: None,
        }),
    };
    rayon::scope(|scope| pipeline.start_tasks(scope, &mut pipeline.lock()));
    pipeline.lock().error.take().map_or(Ok(()), Err)
}

struct Pipeline<Tasks, T, P, C> {
    width: usize,
    produce: P,
    state: Mutex<State<Tasks, T, C>>,
}

struct State<Tasks, T, C> {
    tasks: Enumerate<Tasks>,
    running: usize,
    started: usize,
    consumed: usize,
    results: BTreeMap<usize, Result<T>>,
    /// The thread that is consuming has taken this. After an error it is not put back.
    consume: Option<C>,
    error: Option<Error>,
}

impl<Tasks, T, P, C> Pipeline<Tasks, T, P, C>
where
    Tasks: Iterator<Item: Send> + Send,
    T: Send,
    P: Fn(Tasks::Item) -> Result<T> + Sync,
    C: FnMut(T) -> Result<()> + Send,
{
    fn lock(&self) -> MutexGuard<'_, State<Tasks, T, C>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start_tasks<'s>(&'s self, scope: &rayon::Scope<'s>, state: &mut State<Tasks, T, C>) {
        while state.error.is_none()
            && state.running < self.width
            && state.started - state.consumed < 2 * self.width
            && let Some((index, task)) = state.tasks.next()
        {
            state.running += 1;
            state.started += 1;
            scope.spawn(move |scope| self.finish_task(scope, index, (self.produce)(task)));
        }
    }

    fn finish_task<'s>(&'s self, scope: &rayon::Scope<'s>, index: usize, result: Result<T>) {
        let mut state = self.lock();
        state.running -= 1;
        state.results.insert(index, result);
        if let Some(mut consume) = state.consume.take() {
            while let Some(result) = state.take_next_result() {
                drop(state);
                let outcome = result.and_then(&mut consume);
                state = self.lock();
                if let Err(error) = outcome {
                    state.error = Some(error);
                    return;
                }
                state.consumed += 1;
                self.start_tasks(scope, &mut state);
            }
            state.consume = Some(consume);
        }
        self.start_tasks(scope, &mut state);
    }
}

impl<Tasks, T, C> State<Tasks, T, C> {
    fn take_next_result(&mut self) -> Option<Result<T>> {
        self.results.remove(&self.consumed)
    }
}

/// Sorts on all threads if that pays. On one thread the standard sort is the quicker, and short
/// slices mostly come from tasks that already run side by side.
pub(crate) fn sort_by_key<T: Send, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Sync) {
    if items.len() < 1 << 20 {
        items.sort_unstable_by_key(key);
    } else {
        rayon::slice::ParallelSliceMut::par_sort_unstable_by_key(items, key);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn results_come_in_order_and_few_exist_at_once() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build();
        let (alive, mut results) = (AtomicUsize::new(0), Vec::new());
        let produce = |task: usize| {
            assert!(alive.fetch_add(1, SeqCst) < 6);
            (0..task % 7).for_each(|_| std::thread::yield_now());
            Ok(task)
        };
        let consume = |task| {
            alive.fetch_sub(1, SeqCst);
            results.push(task);
            Ok(())
        };
        let run = || map_in_order(0..500, 3, produce, consume);
        pool.unwrap().install(run).unwrap();
        assert!(results.into_iter().eq(0..500));
    }

    #[test]
    fn the_first_error_in_order_ends_the_work() {
        let produce = |task: usize| match task {
            0..5 => Ok(()),
            _ => Err(Error::InvalidArgument(task.to_string())),
        };
        let error = map_in_order(0.., 2, produce, |()| Ok(())).unwrap_err();
        assert_eq!(error.to_string(), "5");
    }
}
