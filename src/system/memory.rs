//! How much memory this process can have.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use sysinfo::{MemoryRefreshKind, Process, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::{Error, Result};

/// The bytes of the machine's memory or of its container's, or what the process's own limits still
/// allow, whichever is least.
pub(crate) fn available() -> u64 {
    /// Asking the system takes longer than a small query does. 0 means that it has not been asked.
    static INSTALLED: AtomicU64 = AtomicU64::new(0);

    if INSTALLED.load(Relaxed) == 0 {
        INSTALLED.store(installed(), Relaxed);
    }
    INSTALLED
        .load(Relaxed)
        .min(room_under_limits().unwrap_or(u64::MAX))
}

fn installed() -> u64 {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let groups = [system.cgroup_limits(), of_process(Process::cgroup_limits)];
    let totals = groups.into_iter().flatten().map(|group| group.total_memory);
    // A system that does not tell its memory gives 0.
    totals
        .chain([system.total_memory()])
        .filter(|&bytes| bytes > 0)
        .min()
        .unwrap_or(u64::MAX)
}

fn of_process<T>(fact: impl FnOnce(&Process) -> Option<T>) -> Option<T> {
    let (mut system, id) = (System::new(), sysinfo::get_current_pid().ok()?);
    let details = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, details);
    fact(system.process(id)?)
}

/// What `ulimit -d` and `ulimit -v` leave. Spark limits its Python workers in this way.
#[cfg(unix)]
fn room_under_limits() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};

    let room = |resource, used: fn(&Process) -> u64| {
        let limit = getrlimit(resource).current?;
        of_process(|process| Some(limit.saturating_sub(used(process))))
    };
    let rooms = [
        room(Resource::Data, Process::memory),
        room(Resource::As, Process::virtual_memory),
    ];
    rooms.into_iter().flatten().min()
}

#[cfg(not(unix))]
fn room_under_limits() -> Option<u64> {
    None
}

/// Fails if `bytes` more would not fit. A failed allocation would end the process instead.
#[doc(hidden)]
pub fn require_memory(bytes: u64) -> Result<()> {
    /// Asking the system takes longer than filling this many bytes.
    const SMALL: u64 = 1 << 20;

    let available = if bytes < SMALL { SMALL } else { available() };
    // The system's figures leave out memory that is reserved and not yet used, so it is asked too.
    let is_granted = || {
        usize::try_from(bytes).is_ok_and(|bytes| Vec::<u8>::new().try_reserve_exact(bytes).is_ok())
    };
    match bytes <= available && is_granted() {
        true => Ok(()),
        false => Err(Error::OutOfMemory { needed: bytes }),
    }
}
