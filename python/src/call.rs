//! Calls into the library: without the GIL, and with whatever goes wrong as an ordinary exception.

use std::any::Any;
use std::io;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::process;
use std::sync::{Mutex, PoisonError};

use mrs::Error;
use pyo3::exceptions::{
    PyFileExistsError, PyKeyError, PyMemoryError, PyOSError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::create_exception!(
    mrs_graph,
    FormatError,
    PyValueError,
    "The file is damaged, is not an .mrs file, or needs a later release."
);

/// Runs `work` without the GIL.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| guarded(work))
}

/// Runs `work` without the GIL, on `threads` threads or on all.
pub fn parallel<T: Send>(
    py: Python<'_>,
    threads: Option<NonZeroUsize>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| pooled(threads, work))
}

/// Runs `work` without the GIL, on a pool that this process keeps: for a small batch, starting
/// threads would take longer than the work. It is not rayon's global pool, because a forked worker
/// would inherit that without its threads, and wait on it forever.
pub fn batched<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    // It is only locked with the GIL held, so never during a fork.
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let pool = match *kept {
        Some((owner, pool)) if owner == process::id() => pool,
        _ => {
            kept.insert((process::id(), Box::leak(Box::new(new_pool(None)?))))
                .1
        }
    };
    drop(kept);
    detached(py, || pool.install(work))
}

/// Runs `work` on a pool of its own, which it may block.
pub fn pooled<T: Send>(
    threads: Option<NonZeroUsize>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    let pool = new_pool(threads)?;
    guarded(|| pool.install(work))
}

fn new_pool(threads: Option<NonZeroUsize>) -> PyResult<ThreadPool> {
    ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))
}

/// Left to PyO3, a panic would be a `BaseException`, which `except Exception` lets through.
pub fn guarded<T>(work: impl FnOnce() -> mrs::Result<T>) -> PyResult<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .map_err(bug)?
        .map_err(exception)
}

fn bug(panic: Box<dyn Any + Send>) -> PyErr {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let message = formatted.or(panic.downcast_ref::<&str>().copied());
    PyRuntimeError::new_err(format!(
        "mrs failed ({}); report this as a bug",
        message.unwrap_or("no reason given")
    ))
}

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Io { source, path, .. } => match source.raw_os_error() {
            // From the number, Python picks the subclass, such as `FileNotFoundError`.
            Some(number) if cfg!(unix) => {
                let reason = source.to_string();
                let reason = reason.trim_end_matches(&format!(" (os error {number})"));
                PyOSError::new_err((number, reason.to_owned(), path.into_os_string()))
            }
            _ => io::Error::new(source.kind(), message).into(),
        },
        Error::OutputExists { .. } => {
            PyFileExistsError::new_err(format!("{message}; replace it with overwrite=True"))
        }
        Error::NotMrs { .. } | Error::Unsupported { .. } | Error::Damaged { .. } => {
            FormatError::new_err(message)
        }
        Error::TooLarge { .. } => PyMemoryError::new_err(message),
        Error::UnknownId { .. } => PyKeyError::new_err(message),
        Error::Unwritable { text, reason, .. } => {
            PyValueError::new_err(format!("Arrow cannot hold `{text}`: {reason}"))
        }
        Error::CheckFailed => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
