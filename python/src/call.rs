//! Calls into the library: without the GIL, and with whatever goes wrong as an ordinary exception.

use std::any::Any;
use std::io;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};

use mrs::Error;
use pyo3::exceptions::{PyFileExistsError, PyKeyError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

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

/// Each call has a pool of its own, because a forked worker would inherit the global pool without
/// its threads, and wait on it forever.
pub fn pooled<T: Send>(
    threads: Option<NonZeroUsize>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
    guarded(|| pool.install(work))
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
        Error::UnknownId { .. } => PyKeyError::new_err(message),
        Error::Unwritable { text, reason, .. } => {
            PyValueError::new_err(format!("Arrow cannot hold `{text}`: {reason}"))
        }
        Error::CheckFailed => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
