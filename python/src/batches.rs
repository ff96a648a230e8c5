//! Rows as Arrow batches.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::{process, thread};

use arrow_array::RecordBatch;
use arrow_pyarrow::ToPyArrow;
use mrs::{BatchOptions, Error, MrsFile, NameColumns, Pattern};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::call::{detached, guarded, pooled};
use crate::choices::Word;
use crate::file::File;
use crate::names::Name;

/// Some of a file's rows. Names that the file does not have match nothing.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Selection {
    file: MrsFile,
    options: BatchOptions,
}

#[pymethods]
impl Selection {
    #[new]
    #[pyo3(signature = (file, names, *, relations=None, sources=None))]
    fn new(
        file: &File,
        names: Word<NameColumns>,
        relations: Option<Vec<Name>>,
        sources: Option<Vec<Name>>,
    ) -> PyResult<Self> {
        let (file, mut pattern) = (file.0.clone(), Pattern::new().as_written(true));
        if let Some(names) = relations {
            let ids = names
                .iter()
                .filter_map(|name| file.relation_id(name).transpose());
            pattern = pattern.relations(guarded(|| ids.collect::<mrs::Result<Vec<_>>>())?);
        }
        if let Some(names) = sources {
            let ids = names
                .iter()
                .filter_map(|name| file.node_id(name).transpose());
            pattern = pattern.sources(guarded(|| ids.collect::<mrs::Result<Vec<_>>>())?);
        }
        let names = names.0;
        let options = BatchOptions { names, pattern };
        Ok(Self { file, options })
    }

    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        guarded(|| self.options.schema(self.file.schema()?))?.to_pyarrow(py)
    }

    /// At most `parts` ranges of nodes that hold all these rows.
    fn split(&self, py: Python<'_>, parts: usize) -> PyResult<Vec<(usize, usize)>> {
        let ranges = detached(py, || self.file.find(&self.options.pattern)?.split(parts))?;
        let indices = ranges.iter().map(|nodes| nodes.indices());
        Ok(indices.map(|nodes| (nodes.start, nodes.end)).collect())
    }

    /// The library pushes batches and Python pulls them, so a thread stands between the two.
    #[pyo3(signature = (start, stop, *, threads=None))]
    fn scan(&self, start: u32, stop: u32, threads: Option<NonZeroUsize>) -> PyResult<BatchStream> {
        let (file, options) = (self.file.clone(), self.options.clone());
        let (sender, receiver) = sync_channel(1);
        thread::Builder::new().spawn(move || {
            let send = |batch| {
                let abandoned = |_| Error::InvalidArgument("the stream was dropped".into());
                sender.send(Ok(batch)).map_err(abandoned)
            };
            let scan = || {
                options
                    .open(&file)?
                    .scan_in_parallel((start..stop).into(), send)
            };
            if let Err(error) = pooled(threads, scan) {
                _ = sender.send(Err(error));
            }
        })?;
        Ok(BatchStream {
            receiver: Mutex::new(receiver),
            process: process::id(),
        })
    }
}

/// Dropping it stops the scan.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct BatchStream {
    receiver: Mutex<Receiver<PyResult<RecordBatch>>>,
    /// The one that has the scan's threads.
    process: u32,
}

#[pymethods]
impl BatchStream {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        if process::id() != self.process {
            let message = "a stream does not survive a fork; call to_batches() in the worker";
            return Err(PyRuntimeError::new_err(message));
        }
        py.check_signals()?;
        let next = py.detach(|| {
            let receiver = self.receiver.lock();
            receiver.unwrap_or_else(PoisonError::into_inner).recv().ok()
        });
        next.map(|batch| batch?.to_pyarrow(py)).transpose()
    }
}
