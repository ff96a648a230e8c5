//! Runs tasks that each give a stream of results, and consumes those in order.

use std::collections::VecDeque;
use std::sync::mpsc::{SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use crate::{Error, Result};

/// Takes one result of a task.
pub(crate) type Emit<'a, T> = &'a mut dyn FnMut(T) -> Result<()>;

/// How far the threads may be ahead of their consumer. That bounds the memory, however many
/// results a task has.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub threads: usize,
    pub results_per_task: usize,
}

/// Has `produce` turn each of `tasks` into results, and `consume` take them in the order of the
/// tasks. Each task comes with its size, where an ordinary one has the size 1, and tasks of up to
/// twice as much size as there are threads are under way at once.
///
/// The calling thread takes the tasks and consumes, so it can read and write any stream. The other
/// threads are not the pool's, because they wait for the consumer, which may use the pool.
pub(crate) fn stream_in_order<Task: Send, T: Send>(
    tasks: impl IntoIterator<Item = (Task, usize)>,
    window: Window,
    produce: impl Fn(Task, Emit<'_, T>) -> Result<()> + Sync,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let mut tasks = tasks.into_iter().fuse();
    let first_tasks = Vec::from_iter(tasks.by_ref().take(2));
    let is_serial = first_tasks.len() < 2 || super::thread_count() == 1;
    let mut tasks = first_tasks.into_iter().chain(tasks);
    if is_serial {
        return tasks.try_for_each(|(task, _)| produce(task, &mut consume));
    }
    thread::scope(|scope| {
        let (queue, queued) = channel::<(Task, SyncSender<Result<T>>)>();
        // The threads own the queue's end, so that nothing waits for them if they all panic.
        let (queued, produce) = (Arc::new(Mutex::new(queued)), &produce);
        for queued in std::iter::repeat_n(queued, window.threads) {
            let next = move || queued.lock().unwrap_or_else(PoisonError::into_inner).recv();
            let work = move || {
                while let Ok((task, results)) = next() {
                    // Sending fails only if the consumer has stopped with an error of its own.
                    let mut emit = |result| results.send(Ok(result)).or(Err(Error::Cancelled));
                    if let Err(error) = produce(task, &mut emit) {
                        _ = results.send(Err(error));
                    }
                }
            };
            let started = thread::Builder::new().spawn_scoped(scope, work);
            started.map_err(Error::io("start", "a thread"))?;
        }
        let (mut under_way, mut total_size) = (VecDeque::new(), 0);
        loop {
            while total_size < 2 * window.threads
                && let Some((task, size)) = tasks.next()
            {
                let (sender, results) = sync_channel(window.results_per_task);
                _ = queue.send((task, sender));
                under_way.push_back((results, size));
                total_size += size;
            }
            let Some((results, size)) = under_way.pop_front() else {
                return Ok(());
            };
            results
                .into_iter()
                .try_for_each(|result| consume(result?))?;
            total_size -= size;
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const WINDOW: Window = Window {
        threads: 3,
        results_per_task: 1,
    };

    #[test]
    fn results_come_in_the_order_of_their_tasks() {
        let mut found = Vec::new();
        let count_up =
            |task: u32, emit: Emit<'_, u32>| (10 * task..10 * task + 10).try_for_each(emit);
        let keep = |result| {
            found.push(result);
            Ok(())
        };
        stream_in_order((0..50).map(|task| (task, 1)), WINDOW, count_up, keep).unwrap();
        assert!(found.into_iter().eq(0..500));
    }

    #[test]
    fn a_consumer_that_fails_stops_endless_tasks() {
        let endless = |_, emit: Emit<'_, u64>| (0..).try_for_each(emit);
        let fail = |_| Err(Error::InvalidArgument("full".into()));
        let outcome = stream_in_order((0..).map(|task| (task, 1)), WINDOW, endless, fail);
        assert_eq!(outcome.unwrap_err().to_string(), "full");
    }
}
