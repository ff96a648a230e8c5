//! Rows as Arrow batches.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::{iter, process, thread};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_pyarrow::{PyArrowType, ToPyArrow};
use arrow_schema::{ArrowError, Schema, SchemaRef};
use mrs::{BatchOptions, Batches, Budget, Error, NameColumns, NameFilter};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::call::{Interrupt, SIGNAL_INTERVAL, on_own_pool, shared_pool, without_gil};
use crate::choices::Named;
use crate::file::{File, is_remote, roles};
use crate::folder::{Folder, condition};
use crate::names::{Name, into_bytes, unknown};

const HEADROOM_BYTES: u64 = 64 << 20;

/// A schema and its batches.
pub type Table = (PyArrowType<Schema>, Vec<PyArrowType<RecordBatch>>);

pub fn table((schema, batches): (SchemaRef, Vec<RecordBatch>)) -> Table {
    (
        PyArrowType(Arc::unwrap_or_clone(schema)),
        batches.into_iter().map(PyArrowType).collect(),
    )
}

/// A query engine's column, operator and value, and whether it has the column as text.
type Hint = (Name, String, Name, bool);

/// Some rows of a file or a folder, with their columns.
#[pyclass(frozen, skip_from_py_object, module = "mrs_graph._native")]
#[derive(Clone)]
pub struct Selection {
    pub batches: Batches,
    /// Whether reading may call a Python file object, and so need the GIL.
    pub is_remote: bool,
}

#[pymethods]
impl Selection {
    /// With `as_filter`, the names act as a filter on the columns would: unknown ones match
    /// nothing, and an undirected row matches only as it is written.
    #[new]
    #[pyo3(signature = (source, names, *, sources=None, relations=None, targets=None, as_filter=false, hints=Vec::new(), columns=None, typed=false, ordered=false, row_numbers=false))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        source: &Bound<'_, PyAny>,
        names: Named<NameColumns>,
        sources: Option<Vec<Name>>,
        relations: Option<Vec<Name>>,
        targets: Option<Vec<Name>>,
        as_filter: bool,
        hints: Vec<Hint>,
        columns: Option<Vec<Name>>,
        typed: bool,
        ordered: bool,
        row_numbers: bool,
    ) -> PyResult<Self> {
        let py = source.py();
        let file = source
            .cast::<File>()
            .ok()
            .map(|file| file.get().file(py))
            .transpose()?;
        let is_remote = file.as_ref().is_some_and(is_remote);
        let Folder {
            parts,
            mut conditions,
        } = match file {
            Some(file) => Folder {
                parts: file.into(),
                conditions: Vec::new(),
            },
            None => source.cast::<Folder>()?.get().clone(),
        };
        for (column, operator, value, is_text) in hints {
            conditions.push(condition(column, &operator, value)?.of_engine(is_text));
        }
        let [sources, relations, targets, columns] =
            [sources, relations, targets, columns].map(into_bytes);
        let filter = NameFilter {
            sources,
            relations,
            targets,
            conditions,
            as_written: as_filter,
        };
        let options = BatchOptions {
            names: names.0,
            columns,
            typed,
            ordered,
            row_numbers,
        };
        let select = || match options.of_parts(parts, filter) {
            Err(Error::UnknownName { name, .. }) => Ok(Err(name)),
            selected => selected.map(Ok),
        };
        without_gil(py, select)?
            .map(|batches| Self { batches, is_remote })
            .map_err(|name| unknown(py, &name))
    }

    /// The stream of a local file needs neither PyArrow nor the GIL, so an engine may pull from any of its threads.
    /// The scan starts with the first batch, since an engine may only want the schema.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer ignore the request.
        drop(requested_schema);
        let rows = self.clone();
        let mut scan = None;
        let batches = iter::from_fn(move || {
            let scan = scan.get_or_insert_with(|| rows.start(None));
            match rows.is_remote {
                // The engine may hold the GIL while it waits.
                true => Python::attach(|py| {
                    py.detach(move || {
                        let scan = scan;
                        scan.iter().next()
                    })
                }),
                false => scan.iter().next(),
            }
        });
        let batches =
            batches.map(|batch| batch.map_err(|error| ArrowError::ExternalError(error.into())));
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(
            batches,
            self.batches.schema(),
        )));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }

    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.batches.schema().to_pyarrow(py)
    }

    /// The positions, among all columns, of the source, the target and perhaps the relation.
    #[getter]
    fn roles(&self) -> Vec<usize> {
        roles(self.batches.table())
    }

    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        let interrupt = Interrupt::default();
        interrupt.run(py, shared_pool(py)?, || {
            self.batches
                .count(&Budget::new().cancel_on(interrupt.flag()))
        })
    }

    /// At most `parts` ranges of nodes that hold all these rows.
    fn split(&self, py: Python<'_>, parts: usize) -> PyResult<Vec<(usize, usize)>> {
        let ranges = without_gil(py, || self.batches.split(parts))?;
        Ok(ranges
            .iter()
            .map(|nodes| (nodes.indices().start, nodes.indices().end))
            .collect())
    }

    fn held_by(&self, start: u32, stop: u32) -> Self {
        Self {
            batches: self.batches.held_by((start..stop).into()),
            is_remote: self.is_remote,
        }
    }

    /// All batches, if they are so few that they are best decoded on this thread.
    fn few_batches(&self, py: Python<'_>) -> PyResult<Option<Vec<PyArrowType<RecordBatch>>>> {
        without_gil(py, || {
            let mut batches = Vec::new();
            let keep = |batch| {
                batches.push(PyArrowType(batch));
                Ok(())
            };
            Ok(self
                .batches
                .is_quick()?
                .then(|| self.batches.scan(keep))
                .transpose()?
                .map(|()| batches))
        })
    }

    #[pyo3(signature = (*, threads=None))]
    fn scan(&self, threads: Option<NonZeroUsize>) -> BatchStream {
        BatchStream {
            receiver: Mutex::new(self.start(threads)),
            process: process::id(),
        }
    }
}

impl Selection {
    /// The library pushes batches and Python pulls them, so a thread stands between the two.
    fn start(&self, threads: Option<NonZeroUsize>) -> Receiver<PyResult<RecordBatch>> {
        let batches = self.batches.clone();
        let (sender, receiver) = sync_channel(1);
        let on_failure = sender.clone();
        let spawned = thread::Builder::new().spawn(move || {
            let send = |batch| {
                // Whoever collects the batches gets an exception while there is still room to raise it.
                mrs::require_memory(HEADROOM_BYTES)?;
                let abandoned = |_| Error::InvalidArgument("the stream was dropped".into());
                sender.send(Ok(batch)).map_err(abandoned)
            };
            let scan = || batches.scan(send);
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
