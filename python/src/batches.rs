//! Rows as Arrow batches.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::{iter, process, thread};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_pyarrow::ToPyArrow;
use arrow_schema::ArrowError;
use mrs::{BatchOptions, Error, MrsFile, NameColumns, NameFilter, NodeRange, Pattern};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::call::{SIGNAL_INTERVAL, on_own_pool, without_gil};
use crate::choices::Named;
use crate::file::File;
use crate::names::{Name, into_bytes, unknown};

const HEADROOM_BYTES: u64 = 64 << 20;

/// Some of a file's rows.
#[pyclass(frozen, skip_from_py_object, module = "mrs_graph._native")]
#[derive(Clone)]
pub struct Selection {
    file: MrsFile,
    options: BatchOptions,
}

#[pymethods]
impl Selection {
    /// With `as_filter`, the names act as a filter on the columns would: unknown ones match
    /// nothing, and an undirected row matches only as it is written.
    #[new]
    #[pyo3(signature = (file, names, *, sources=None, relations=None, targets=None, as_filter=false))]
    fn new(
        py: Python<'_>,
        file: &File,
        names: Named<NameColumns>,
        sources: Option<Vec<Name>>,
        relations: Option<Vec<Name>>,
        targets: Option<Vec<Name>>,
        as_filter: bool,
    ) -> PyResult<Self> {
        let file = file.file(py)?;
        let [sources, relations, targets] = [sources, relations, targets].map(into_bytes);
        let filter = NameFilter {
            sources,
            relations,
            targets,
            as_written: as_filter,
        };
        let resolve =
            || match (!as_filter).then(|| filter.check(iter::once_with(|| Ok(file.clone())))) {
                Some(Err(Error::UnknownName { name, .. })) => Ok(Err(name)),
                checked => checked
                    .transpose()
                    .and_then(|_| filter.resolve(&file))
                    .map(Ok),
            };
        let pattern = without_gil(py, resolve)?.map_err(|name| unknown(py, &name))?;
        let mut selection = Self::of_pattern(file, pattern);
        selection.options.names = names.0;
        Ok(selection)
    }

    /// The same rows, with the value columns that hold only numbers as numbers.
    fn typed(&self) -> Self {
        let mut typed = self.clone();
        typed.options.typed = true;
        typed
    }

    /// The same rows in the order of their dump, if the file keeps it, and perhaps with their positions.
    #[pyo3(signature = (*, row_numbers=false))]
    fn in_order(&self, row_numbers: bool) -> Self {
        let mut ordered = self.clone();
        (ordered.options.ordered, ordered.options.row_numbers) = (true, row_numbers);
        ordered
    }

    /// The stream needs neither PyArrow nor the GIL, so an engine may pull from any of its threads.
    /// The scan starts with the first batch, since an engine may only want the schema.
    fn __arrow_c_stream__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let (rows, schema) = (
            self.clone(),
            without_gil(py, || self.options.schema(&self.file))?,
        );
        let batches = iter::once_with(move || rows.start(rows.file.nodes(), None)).flatten();
        let batches =
            batches.map(|batch| batch.map_err(|error| ArrowError::ExternalError(error.into())));
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }

    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        without_gil(py, || self.options.schema(&self.file))?.to_pyarrow(py)
    }

    /// At most `parts` ranges of nodes that hold all these rows.
    fn split(&self, py: Python<'_>, parts: usize) -> PyResult<Vec<(usize, usize)>> {
        let ranges = without_gil(py, || self.file.find(&self.options.pattern)?.split(parts))?;
        let indices = ranges.iter().map(|nodes| nodes.indices());
        Ok(indices.map(|nodes| (nodes.start, nodes.end)).collect())
    }

    #[pyo3(signature = (start, stop, *, threads=None))]
    fn scan(&self, start: u32, stop: u32, threads: Option<NonZeroUsize>) -> BatchStream {
        BatchStream {
            receiver: Mutex::new(self.start((start..stop).into(), threads)),
            process: process::id(),
        }
    }
}

impl Selection {
    /// The rows that match, with their names in dictionaries.
    pub fn of_pattern(file: MrsFile, pattern: Pattern) -> Self {
        let options = BatchOptions {
            names: NameColumns::Dictionary,
            pattern,
            ..BatchOptions::default()
        };
        Self { file, options }
    }

    /// The library pushes batches and Python pulls them, so a thread stands between the two.
    fn start(
        &self,
        nodes: NodeRange,
        threads: Option<NonZeroUsize>,
    ) -> Receiver<PyResult<RecordBatch>> {
        let Self { file, options } = self.clone();
        let (sender, receiver) = sync_channel(1);
        let on_failure = sender.clone();
        let spawned = thread::Builder::new().spawn(move || {
            let send = |batch| {
                // Whoever collects the batches gets an exception while there is still room to raise it.
                mrs::require_memory(HEADROOM_BYTES)?;
                let abandoned = |_| Error::InvalidArgument("the stream was dropped".into());
                sender.send(Ok(batch)).map_err(abandoned)
            };
            let scan = || options.scan(&file, nodes, send);
            if let Err(error) = on_own_pool(threads, scan) {
                _ = sender.send(Err(error));
            }
        });
        if let Err(error) = spawned {
            _ = on_failure.send(Err(error.into()));
        }
        receiver
    }
}

/// An iterator over the batches of a scan that runs on other threads. Dropping it stops the scan.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct BatchStream {
    receiver: Mutex<Receiver<PyResult<RecordBatch>>>,
    /// The id of the process that runs the scan. A forked child does not inherit its threads.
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
        let receive = || {
            self.receiver
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .recv_timeout(SIGNAL_INTERVAL)
        };
        loop {
            py.check_signals()?;
            match py.detach(receive) {
                Ok(batch) => return batch?.to_pyarrow(py).map(Some),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}
