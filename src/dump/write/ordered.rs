//! Makes output on all threads, and hands it over in order.

use std::sync::mpsc::sync_channel;
use std::thread;

use crate::{Error, Result};

/// How far ahead of their consumer the threads may be. It bounds memory, however large one task's
/// output is.
#[derive(Clone, Copy)]
pub struct Window {
    pub threads: usize,
    pub blocks_per_thread: usize,
}

/// Has `produce` turn each task into blocks, and `consume` take them in the order of the tasks.
///
/// The threads are not rayon's: they block, and this may be called from its pool.
pub fn run<Task: Sync, Block: Send>(
    tasks: &[Task],
    window: Window,
    produce: impl Fn(&Task, &mut dyn FnMut(Block) -> Result<()>) -> Result<()> + Sync,
    mut consume: impl FnMut(Block) -> Result<()>,
) -> Result<()> {
    let thread_count = window.threads.min(tasks.len());
    if thread_count <= 1 {
        return tasks
            .iter()
            .try_for_each(|task| produce(task, &mut consume));
    }
    thread::scope(|scope| {
        let spawn = |first: usize| {
            // `None` ends a task.
            let (sender, receiver) =
                sync_channel::<Result<Option<Block>>>(window.blocks_per_thread);
            let produce = &produce;
            scope.spawn(move || {
                tasks[first..]
                    .iter()
                    .step_by(thread_count)
                    .try_for_each(|task| {
                        let mut emit =
                            |block| sender.send(Ok(Some(block))).map_err(|_| abandoned());
                        sender.send(produce(task, &mut emit).map(|()| None)).ok()
                    })
            });
            receiver
        };
        let receivers: Vec<_> = (0..thread_count).map(spawn).collect();
        for receiver in receivers.iter().cycle().take(tasks.len()) {
            while let Some(block) = receiver.recv().map_err(|_| abandoned())?? {
                consume(block)?;
            }
        }
        Ok(())
    })
}

/// Stops a thread whose other side has failed. The other side's error is the one reported.
fn abandoned() -> Error {
    Error::InvalidArgument("the output was abandoned".into())
}
