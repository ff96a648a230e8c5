//! Rows as Arrow batches.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::{iter, process, thread};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_pyarrow::ToPyArrow;
use arrow_schema::ArrowError;
use mrs::{BatchOptions, Error, MrsFile, NameColumns, NodeRange, Pattern};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::call::{on_own_pool, translate_errors, without_gil};
use crate::choices::Named;
use crate::file::File;
use crate::names::{Name, unknown};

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
        let file = &file.0;
        let mut pattern = Pattern::new().as_written(as_filter);
        let nodes = |names: Vec<Name>| {
            let names = if as_filter {
                translate_errors(|| with_node_types(file, names))?
            } else {
                names
            };
            ids(py, &names, as_filter, |name| file.node_id(name))
        };
        if let Some(names) = sources {
            pattern = pattern.sources(nodes(names)?);
        }
        if let Some(names) = relations {
            pattern = pattern.relations(ids(py, &names, as_filter, |name| file.relation_id(name))?);
        }
        if let Some(names) = targets {
            pattern = pattern.targets(nodes(names)?);
        }
        let mut selection = Self::of_pattern(file, pattern);
        selection.options.names = names.0;
        Ok(selection)
    }

    /// The same rows, with the value columns that hold only numbers as numbers.
    fn typed(&self, py: Python<'_>) -> PyResult<Self> {
        let mut typed = self.clone();
        typed.options.value_kinds = without_gil(py, || self.file.value_kinds())?;
        Ok(typed)
    }

    /// The stream needs neither PyArrow nor the GIL, so an engine may pull from any of its threads.
    /// The scan starts with the first batch, since an engine may only want the schema.
    fn __arrow_c_stream__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let (rows, schema) = (
            self.clone(),
            without_gil(py, || self.options.schema_of(&self.file))?,
        );
        let batches = iter::once_with(move || rows.start(rows.file.nodes(), None)).flatten();
        let batches =
            batches.map(|batch| batch.map_err(|error| ArrowError::ExternalError(error.into())));
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }

    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        without_gil(py, || self.options.schema_of(&self.file))?.to_pyarrow(py)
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
    pub fn of_pattern(file: &MrsFile, pattern: Pattern) -> Self {
        let options = BatchOptions {
            names: NameColumns::Dictionary,
            pattern,
            ..BatchOptions::default()
        };
        let file = file.clone();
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
                let abandoned = |_| Error::InvalidArgument("the stream was dropped".into());
                sender.send(Ok(batch)).map_err(abandoned)
            };
            let scan = || options.open(&file)?.scan_in_parallel(nodes, send);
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

/// Prefixes each of `names` with each of the file's node types, since a row's cell has no type.
fn with_node_types(file: &MrsFile, names: Vec<Name>) -> mrs::Result<Vec<Name>> {
    let types = file.schema()?.node_types();
    if types.len() == 0 {
        return Ok(names);
    }
    let typed = |kind| {
        names
            .iter()
            .map(move |name| Name([kind, &b":"[..], &name.0].concat()))
    };
    Ok(types.flat_map(typed).collect())
}

/// The ids of `names`. An unknown one is a `KeyError`, unless `skips_unknown`.
fn ids<Id: Send>(
    py: Python<'_>,
    names: &[Name],
    skips_unknown: bool,
    id: impl Fn(&Name) -> mrs::Result<Option<Id>> + Send,
) -> PyResult<Vec<Id>> {
    let ids: Vec<Option<Id>> = without_gil(py, || names.iter().map(id).collect())?;
    match ids.iter().position(Option::is_none) {
        Some(at) if !skips_unknown => Err(unknown(py, &names[at].0)),
        _ => Ok(ids.into_iter().flatten().collect()),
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
        py.check_signals()?;
        let next = py.detach(|| {
            let receiver = self.receiver.lock();
            receiver.unwrap_or_else(PoisonError::into_inner).recv().ok()
        });
        next.map(|batch| batch?.to_pyarrow(py)).transpose()
    }
}
