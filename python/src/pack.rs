//! Reading dumps, tables and arrays, and writing what was read.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_pyarrow::PyArrowType;
use arrow_schema::Schema;
use mrs::{
    Budget, DumpOptions, DumpRows, Effort, Error, Layout, Note, NoteKind, Orientation, OutputFile,
    PackOptions, SummaryOptions,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::{Interrupt, new_pool, translate_errors};
use crate::choices::Named;
use crate::file::roles;
use crate::names::NameList;

/// Each note, and whether it is a warning.
pub type Notes = Vec<(String, bool)>;
/// The changed rows, whether each is added, and the notes on reading them.
type Changes<'py> = (
    PyArrowType<Schema>,
    Vec<PyArrowType<RecordBatch>>,
    Bound<'py, PyArray1<u8>>,
    Notes,
);

#[derive(Clone, FromPyObject)]
enum Column {
    /// A position, counted from 0.
    #[pyo3(annotation = "int from 0")]
    Position(u32),
    #[pyo3(annotation = "str")]
    Name(String),
}

/// The options for reading rows.
#[pyclass(frozen, skip_from_py_object, module = "mrs_graph._native")]
#[derive(Clone)]
pub struct Reader {
    options: DumpOptions,
    columns: Option<Vec<Column>>,
    dropped: Vec<Column>,
    threads: Option<NonZeroUsize>,
    interrupt: Interrupt,
}

#[pymethods]
impl Reader {
    /// The budget also holds for packing what is read, and spills beside `output` by default.
    #[new]
    #[pyo3(signature = (
        *, columns=None, drop_columns=None, node_types=false, directed=None, format=None,
        header=None, separator=None, encoding=None, threads=None, memory=None, temp_dir=None,
        output=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        columns: Option<Vec<Column>>,
        drop_columns: Option<Vec<Column>>,
        node_types: bool,
        directed: Option<bool>,
        format: Option<&str>,
        header: Option<bool>,
        separator: Option<char>,
        encoding: Option<String>,
        threads: Option<NonZeroUsize>,
        memory: Option<&str>,
        temp_dir: Option<PathBuf>,
        output: Option<PathBuf>,
    ) -> PyResult<Self> {
        let mut options = DumpOptions::new().orientation(match directed {
            None => Orientation::Detect,
            Some(true) => Orientation::Directed,
            Some(false) => Orientation::Undirected,
        });
        if let Some(name) = format {
            options = options.format(translate_errors(|| name.parse())?);
        }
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
        let interrupt = Interrupt::default();
        let budget = budget(memory, temp_dir, output)?.cancel_on(interrupt.flag());
        Ok(Self {
            options: options.node_types(node_types).budget(budget),
            columns,
            dropped: drop_columns.unwrap_or_default(),
            threads,
            interrupt,
        })
    }

    /// A reader of rows that are to be taken out of `dump`.
    fn like(&self, dump: &Dump) -> Self {
        Self {
            options: self.options.clone().like_rows(&dump.read.rows),
            ..self.clone()
        }
    }

    fn diff<'py>(&self, py: Python<'py>, old: PathBuf, new: PathBuf) -> PyResult<Changes<'py>> {
        let compare = || {
            let diff = self.options_for(&[]).diff(old, new)?;
            Ok((diff.to_batches()?, notes(diff.notes())))
        };
        let ((schema, batches, are_added), notes) =
            self.interrupt.run(py, &new_pool(self.threads)?, compare)?;
        let batches = batches.into_iter().map(PyArrowType).collect();
        let schema = PyArrowType(Arc::unwrap_or_clone(schema));
        Ok((schema, batches, are_added.into_pyarray(py), notes))
    }

    fn read_files(&self, py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<Dump> {
        self.read(py, || self.options_for(&[]).read_rows(&paths))
    }

    fn read_table(
        &self,
        py: Python<'_>,
        table: PyArrowType<RecordBatchStreamReader>,
    ) -> PyResult<Dump> {
        let mut schema = Arc::unwrap_or_clone(table.0.schema());
        // The metadata of pandas only repeats the columns' names and types, so dropping it is not
        // worth a warning.
        schema.metadata.remove("pandas");
        let titles: Vec<_> = schema.fields().iter().map(|field| field.name()).collect();
        let options = self.options_for(&titles);
        let batches = RecordBatchIterator::new(table.0, schema.into());
        self.read(py, || options.read_batch_rows("table", batches))
    }

    fn read_arrays(&self, py: Python<'_>, arrays: Vec<NameList>) -> PyResult<Dump> {
        const TITLES: [&str; 3] = ["source", "target", "relation"];
        if !(2..=3).contains(&arrays.len()) || self.columns.is_some() {
            return Err(PyValueError::new_err(
                "arrays are (sources, targets) or (sources, targets, relations), and take no \
                 `columns`; for anything else, give a table",
            ));
        }
        let options = self.options_for(&[]).columns(1..=arrays.len());
        let read = || {
            let columns = arrays.into_iter().map(NameList::into_column);
            let table = RecordBatch::try_from_iter(TITLES.into_iter().zip(columns))
                .map_err(|_| Error::InvalidArgument("the arrays differ in length".into()))?;
            let schema = table.schema();
            options.read_batch_rows("arrays", RecordBatchIterator::new([Ok(table)], schema))
        };
        self.read(py, read)
    }
}

pub fn budget(
    memory: Option<&str>,
    temp_dir: Option<PathBuf>,
    output: Option<PathBuf>,
) -> PyResult<Budget> {
    let mut budget = Budget::new();
    if let Some(size) = memory {
        budget = budget.memory(translate_errors(|| Budget::parse_size(size))?);
    }
    Ok(match (temp_dir, output) {
        (Some(folder), _) => budget.temp_dir(folder),
        (None, Some(output)) => budget.temp_dir_beside(output),
        (None, None) => budget,
    })
}

impl Reader {
    fn read(
        &self,
        py: Python<'_>,
        read: impl FnOnce() -> mrs::Result<DumpRows> + Send,
    ) -> PyResult<Dump> {
        Ok(Dump {
            read: self.interrupt.run(py, &new_pool(self.threads)?, read)?,
            interrupt: self.interrupt.clone(),
        })
    }

    /// The options with their columns as positions wherever `titles` allow. The library counts
    /// from 1, and would take a title such as `2` for a position.
    fn options_for(&self, titles: &[&String]) -> DumpOptions {
        let argument = |column: &Column| match column {
            Column::Position(index) => (u64::from(*index) + 1).to_string(),
            Column::Name(name) => match titles.iter().position(|title| *title == name) {
                Some(index) => (index + 1).to_string(),
                None => name.clone(),
            },
        };
        let options = (self.options.clone()).drop_columns(self.dropped.iter().map(argument));
        match &self.columns {
            Some(columns) => options.columns(columns.iter().map(argument)),
            None => options,
        }
    }
}

/// Rows that have been read, and wait to be packed.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Dump {
    read: DumpRows,
    /// Cancels work on these rows, whose budget watches its flag.
    interrupt: Interrupt,
}

#[pymethods]
impl Dump {
    #[getter]
    fn roles(&self) -> Vec<usize> {
        roles(self.read.rows.schema())
    }

    #[getter]
    fn notes(&self) -> Notes {
        notes(&self.read.notes)
    }

    /// These rows less those of `unwanted`, and how many of those had no match.
    fn without(
        &self,
        py: Python<'_>,
        unwanted: &Self,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<(Self, u64)> {
        let remove = || self.read.rows.without(&unwanted.read.rows);
        let removal = self.interrupt.run(py, &new_pool(threads)?, remove)?;
        let mut read = self.read.clone();
        read.rows = removal.rows;
        let rest = Self {
            read,
            interrupt: self.interrupt.clone(),
        };
        Ok((rest, removal.unmatched))
    }
}

pub fn notes(notes: &[Note]) -> Notes {
    let pair = |note: &Note| (note.to_string(), note.kind() != NoteKind::Choice);
    notes.iter().map(pair).collect()
}

/// The options for packing rows.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Writer {
    options: PackOptions,
    overwrite: bool,
    threads: Option<NonZeroUsize>,
}

#[pymethods]
impl Writer {
    #[new]
    #[pyo3(signature = (*, archive, ultra, algorithm, k, effort, seed, overwrite, threads))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        archive: bool,
        ultra: bool,
        algorithm: &str,
        k: Option<usize>,
        effort: Named<Effort>,
        seed: u64,
        overwrite: bool,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Self> {
        let mut summary = SummaryOptions::new()
            .algorithm(translate_errors(|| algorithm.parse())?)
            .effort(effort.0)
            .seed(seed);
        if let Some(count) = k {
            summary = summary.supernodes(count);
        }
        let layout = match (archive, ultra) {
            (true, true) => return Err(PyValueError::new_err("choose either archive or ultra")),
            (true, false) => Layout::Archive,
            (false, true) => Layout::Ultra,
            (false, false) => Layout::Default,
        };
        Ok(Self {
            options: PackOptions::new().summary(summary).layout(layout),
            overwrite,
            threads,
        })
    }

    /// Fails if `path` cannot be written, before an input that can be read only once is used up.
    fn check(&self, path: PathBuf) -> PyResult<()> {
        translate_errors(|| OutputFile::create(path, self.overwrite).map(drop))
    }

    fn write(&self, py: Python<'_>, dump: &Dump, path: PathBuf) -> PyResult<()> {
        let options = self.options.clone().overwrite(self.overwrite);
        let pack = || options.pack_rows(&dump.read.rows, path).map(drop);
        dump.interrupt.run(py, &new_pool(self.threads)?, pack)
    }
}
