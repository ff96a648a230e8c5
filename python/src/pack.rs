//! Reading dumps, tables and arrays, and writing what was read.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_pyarrow::PyArrowType;
use mrs::{
    DumpOptions, Effort, Error, Layout, NoteKind, Orientation, OutputFile, PackOptions,
    SummaryOptions,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::{guarded, parallel};
use crate::choices::Word;
use crate::file::roles;
use crate::names::NameList;

#[derive(FromPyObject)]
enum Column {
    /// From 0.
    #[pyo3(annotation = "int from 0")]
    Position(u32),
    #[pyo3(annotation = "str")]
    Name(String),
}

#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Reader {
    options: DumpOptions,
    columns: Option<Vec<Column>>,
    threads: Option<NonZeroUsize>,
}

#[pymethods]
impl Reader {
    #[new]
    #[pyo3(signature = (
        *, columns=None, directed=None, header=None, separator=None, encoding=None, threads=None
    ))]
    fn new(
        columns: Option<Vec<Column>>,
        directed: Option<bool>,
        header: Option<bool>,
        separator: Option<char>,
        encoding: Option<String>,
        threads: Option<NonZeroUsize>,
    ) -> Self {
        let mut options = DumpOptions::new().orientation(match directed {
            None => Orientation::Detect,
            Some(true) => Orientation::Directed,
            Some(false) => Orientation::Undirected,
        });
        if let Some(has_header) = header {
            options = options.header(has_header);
        }
        if let Some(separator) = separator {
            // The library refuses all that is not ASCII, and says why.
            options = options.separator(u8::try_from(separator).unwrap_or(u8::MAX));
        }
        if let Some(label) = encoding {
            options = options.encoding(label);
        }
        Self {
            options,
            columns,
            threads,
        }
    }

    fn read_files(&self, py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<Dump> {
        parallel(py, self.threads, || self.options_for(&[]).read(&paths)).map(Dump)
    }

    fn read_table(
        &self,
        py: Python<'_>,
        table: PyArrowType<RecordBatchStreamReader>,
    ) -> PyResult<Dump> {
        let mut schema = Arc::unwrap_or_clone(table.0.schema());
        // It only repeats the columns' names and types, so its loss is not worth a warning.
        schema.metadata.remove("pandas");
        let titles: Vec<_> = schema.fields().iter().map(|field| field.name()).collect();
        let options = self.options_for(&titles);
        let batches = RecordBatchIterator::new(table.0, schema.into());
        parallel(py, self.threads, || options.read_batches("table", batches)).map(Dump)
    }

    fn read_arrays(&self, py: Python<'_>, arrays: Vec<NameList>) -> PyResult<Dump> {
        const TITLES: [&str; 3] = ["source", "target", "relation"];
        if !(2..=3).contains(&arrays.len()) || self.columns.is_some() {
            return Err(PyValueError::new_err(
                "arrays are (sources, targets) or (sources, targets, relations), and take no \
                 `columns`; for anything else, give a table",
            ));
        }
        let options = self.options.clone().columns(1..=arrays.len());
        let read = || {
            let columns = arrays.into_iter().map(NameList::into_column);
            let table = RecordBatch::try_from_iter(TITLES.into_iter().zip(columns))
                .map_err(|_| Error::InvalidArgument("the arrays differ in length".into()))?;
            let schema = table.schema();
            options.read_batches("arrays", RecordBatchIterator::new([Ok(table)], schema))
        };
        parallel(py, self.threads, read).map(Dump)
    }
}

impl Reader {
    /// The library counts columns from 1, and would take a title such as `2` for a position.
    fn options_for(&self, titles: &[&String]) -> DumpOptions {
        let argument = |column: &Column| match column {
            Column::Position(index) => (u64::from(*index) + 1).to_string(),
            Column::Name(name) => match titles.iter().position(|title| *title == name) {
                Some(index) => (index + 1).to_string(),
                None => name.clone(),
            },
        };
        match &self.columns {
            Some(columns) => self.options.clone().columns(columns.iter().map(argument)),
            None => self.options.clone(),
        }
    }
}

#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Dump(mrs::Dump);

#[pymethods]
impl Dump {
    #[getter]
    fn roles(&self) -> Vec<usize> {
        roles(self.0.graph.schema())
    }

    /// Each note, and whether it is a warning.
    #[getter]
    fn notes(&self) -> Vec<(String, bool)> {
        let notes = self.0.notes.iter();
        notes
            .map(|note| (note.to_string(), note.kind() != NoteKind::Choice))
            .collect()
    }
}

#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Writer {
    options: PackOptions,
    overwrite: bool,
    threads: Option<NonZeroUsize>,
}

#[pymethods]
impl Writer {
    #[new]
    #[pyo3(signature = (*, archive, algorithm, k, effort, seed, overwrite, threads))]
    fn new(
        archive: bool,
        algorithm: &str,
        k: Option<usize>,
        effort: Word<Effort>,
        seed: u64,
        overwrite: bool,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Self> {
        let mut summary = SummaryOptions::new()
            .algorithm(guarded(|| algorithm.parse())?)
            .effort(effort.0)
            .seed(seed);
        if let Some(count) = k {
            summary = summary.supernodes(count);
        }
        let layout = match archive {
            true => Layout::Archive,
            false => Layout::Default,
        };
        let options = PackOptions::new().summary(summary).layout(layout);
        Ok(Self {
            options: options.overwrite(overwrite),
            overwrite,
            threads,
        })
    }

    /// Fails if `path` cannot be written, before a stream is spent on it.
    fn check(&self, path: PathBuf) -> PyResult<()> {
        guarded(|| OutputFile::create(path, self.overwrite).map(drop))
    }

    fn write(&self, py: Python<'_>, dump: &Dump, path: PathBuf) -> PyResult<()> {
        parallel(py, self.threads, || self.options.pack(&dump.0.graph, path)).map(drop)
    }
}
