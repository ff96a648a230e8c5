//! Calls into the library: without the GIL, and with whatever goes wrong as an ordinary exception.

use std::any::Any;
use std::ffi::OsString;
use std::io;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::process;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use mrs::Error;
use pyo3::exceptions::{
    PyFileExistsError, PyKeyError, PyMemoryError, PyOSError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::names::Name;

/// How long Ctrl-C may wait to be noticed.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

pyo3::create_exception!(
    mrs_graph,
    FormatError,
    PyValueError,
    "The file is damaged, is not an .mrs file, or needs a later release."
);

/// An exception that passes through the library, after its text, which can be shown without the GIL.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Raised(pub String, pub PyErr);

/// Runs `work` without the GIL.
pub fn without_gil<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| translate_errors(work))
}

/// A pool that this process keeps: for a small batch, starting threads would take longer than the
/// work. It is not rayon's global pool, because a forked worker would inherit that without its
/// threads, and wait on it forever.
pub fn shared_pool(_holding_the_gil: Python<'_>) -> PyResult<&'static ThreadPool> {
    // The mutex is only locked with the GIL held, so a fork never copies it in the locked state.
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    Ok(match *kept {
        Some((owner, pool)) if owner == process::id() => pool,
        _ => {
            let pool = Box::leak(Box::new(new_pool(None)?));
            kept.insert((process::id(), pool)).1
        }
    })
}

/// Passes Ctrl-C on to long work in the library.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// The flag that the work must watch.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    /// Runs `work` on `pool` without the GIL, while this thread runs Python's signal handlers. If
    /// one raises, the work is cancelled, and the exception is raised once the work has ended.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        pool: &ThreadPool,
        work: impl FnOnce() -> mrs::Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                scope.spawn(move |_| _ = sender.send(translate_errors(work)));
                loop {
                    if let Ok(outcome) = receiver.recv_timeout(SIGNAL_INTERVAL) {
                        return outcome;
                    }
                    if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
                        self.0.store(true, Ordering::Relaxed);
                        return Err(raised);
                    }
                }
            })
        })
    }
}

/// Runs `work` on a pool of its own, which it may block.
pub fn on_own_pool<T: Send>(
    threads: Option<NonZeroUsize>,
    work: impl FnOnce() -> mrs::Result<T> + Send,
) -> PyResult<T> {
    let pool = new_pool(threads)?;
    translate_errors(|| pool.install(work))
}

pub fn new_pool(threads: Option<NonZeroUsize>) -> PyResult<ThreadPool> {
    ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))
}

/// Runs `work`, and turns its error or panic into an exception. Left to PyO3, a panic would be a
/// `BaseException`, which `except Exception` does not catch.
pub fn translate_errors<T>(work: impl FnOnce() -> mrs::Result<T>) -> PyResult<T> {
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
            _ => match source.downcast::<Raised>() {
                Ok(Raised(_, raised)) => raised,
                Err(source) => io::Error::new(source.kind(), message).into(),
            },
        },
        Error::OutputExists { .. } => {
            PyFileExistsError::new_err(format!("{message}; replace it with overwrite=True"))
        }
        Error::NotMrs { .. } | Error::Unsupported { .. } | Error::Damaged { .. } => {
            FormatError::new_err(message)
        }
        Error::TempDir { source, .. } => io::Error::new(source.kind(), message).into(),
        Error::TooLargeToLoad { .. } | Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        Error::UnknownId { .. } => PyKeyError::new_err(message),
        Error::Unwritable { text, reason, .. } => {
            PyValueError::new_err(format!("Arrow cannot hold `{text}`: {reason}"))
        }
        Error::CheckFailed { .. } => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Raises `MemoryError` if so many more bytes would not fit.
#[pyfunction]
pub fn require_memory(bytes: u128) -> PyResult<()> {
    translate_errors(|| mrs::require_memory(bytes.try_into().unwrap_or(u64::MAX)))
}

/// The URL without its credentials, unless `text` is no URL.
#[pyfunction]
pub fn without_credentials(text: Name) -> Option<String> {
    mrs::without_credentials(str::from_utf8(&text.0).ok()?)
}

/// Runs the `mrs` command, and returns its exit status.
#[pyfunction]
pub fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| mrs::run_command(arguments))
}
