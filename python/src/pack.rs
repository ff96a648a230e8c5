//! Reading dumps, tables and arrays, and writing what was read.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use mrs::{
    BlankNodes, Budget, DumpOptions, Effort, Layout, Note, NoteKind, Orientation, PackJob,
    PackOptions, PreparedPack, SummaryOptions,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::batches::{Table, table};
use crate::call::{Interrupt, new_pool, translate_errors};
use crate::choices::{Named, Size};
use crate::file::roles;
use crate::inputs::{Rows, into_inputs};
use crate::names::Name;

/// Each note, and whether it is a warning.
pub type Notes = Vec<(String, bool)>;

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
    /// The budget also holds for packing what is read.
    #[new]
    #[pyo3(signature = (
        *, columns=None, drop_columns=None, node_types=None, relation_per_file=false, directed=None, ordered=true, format=None, blank_nodes=None, lenient=false,
        base_iri=None, distinct=false,
        header=None, separator=None, encoding=None, threads=None, memory=None, temp_dir=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        columns: Option<Vec<Column>>,
        drop_columns: Option<Vec<Column>>,
        node_types: Option<bool>,
        relation_per_file: bool,

        directed: Option<bool>,
        ordered: bool,
        format: Option<&str>,
        blank_nodes: Option<Named<BlankNodes>>,
        lenient: bool,
        base_iri: Option<String>,
        distinct: bool,
        header: Option<bool>,
        separator: Option<char>,
        encoding: Option<String>,
        threads: Option<NonZeroUsize>,
        memory: Option<Size>,
        temp_dir: Option<PathBuf>,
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

        if let Some(iri) = base_iri {
            options = options.base_iri(iri);
        }
        if let Some(has_types) = node_types {
            options = options.node_types(has_types);
        }
        if let Some(Named(scope)) = blank_nodes {
            options = options.blank_nodes(scope);
        }
        let interrupt = Interrupt::default();
        let budget = budget(memory, temp_dir).cancel_on(interrupt.flag());
        Ok(Self {
            options: options
                .ordered(ordered)
                .lenient(lenient)
                .distinct(distinct)
                .relation_per_file(relation_per_file)
                .budget(budget),
            columns,
            dropped: drop_columns.unwrap_or_default(),
            threads,
            interrupt,
        })
    }

    fn diff(&self, py: Python<'_>, old: Rows, new: Rows) -> PyResult<(Table, Notes)> {
        let options = self.options_for(Some(&old));
        self.run(py, || {
            let diff = options.diff(old.into_input()?, new.into_input()?)?;
            Ok((table(diff.to_batches()?), notes(diff.notes())))
        })
    }

    /// The positions of the columns that would be the source, the target and the relation.
    fn roles(&self, py: Python<'_>, rows: Rows) -> PyResult<Vec<usize>> {
        let options = self.options_for(Some(&rows));
        self.run(py, || {
            Ok(roles(options.read([rows.into_input()?])?.graph.schema()))
        })
    }

    /// Reads the rows that `writer` is to pack into `output`.
    #[pyo3(signature = (data, output, writer, *, nodes, remove, rejects))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn prepare(
        &self,
        py: Python<'_>,
        data: Vec<Rows>,
        output: PathBuf,
        writer: &Writer,
        nodes: Vec<(Option<Name>, Rows)>,
        remove: Vec<Rows>,
        rejects: Option<PathBuf>,
    ) -> PyResult<Prepared> {
        if self.columns.is_some() && matches!(data[..], [Rows::Arrays(_)]) {
            return Err(PyValueError::new_err(
                "arrays are (sources, targets) or (sources, targets, relations), and take no `columns`",
            ));
        }
        let options = self.options_for(data.first());
        let prepared = self.run(py, || {
            let mut job = PackJob::new(into_inputs(data)?, output).remove(into_inputs(remove)?);
            for (node_type, rows) in nodes {
                job = job.nodes(node_type.as_ref().map(Name::as_ref), rows.into_input()?);
            }
            let job = rejects.into_iter().fold(job, PackJob::skip_bad_rows);
            job.reading(options).packing(writer.0.clone()).read()
        })?;
        Ok(Prepared {
            notes: notes(prepared.notes()),
            job: Mutex::new(Some(prepared)),
            reader: self.clone(),
        })
    }
}

pub fn budget(memory: Option<Size>, temp_dir: Option<PathBuf>) -> Budget {
    let budget = memory.map_or_else(Budget::new, |Size(bytes)| Budget::new().memory(bytes));
    temp_dir.into_iter().fold(budget, Budget::temp_dir)
}

impl Reader {
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> mrs::Result<T> + Send,
    ) -> PyResult<T> {
        self.interrupt.run(py, &new_pool(self.threads)?, work)
    }

    /// The options with their columns as the library takes them. It counts from 1, and would take a
    /// title of the `first` input such as `2` for a position.
    fn options_for(&self, first: Option<&Rows>) -> DumpOptions {
        let titles = first.map_or(Vec::new(), Rows::titles);
        let argument = |column: &Column| match column {
            Column::Position(index) => (u64::from(*index) + 1).to_string(),
            Column::Name(name) => match titles
                .iter()
                .position(|title| title == name && name.parse::<usize>().is_ok())
            {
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
pub struct Prepared {
    #[pyo3(get)]
    notes: Notes,
    job: Mutex<Option<PreparedPack>>,
    /// Its interrupt cancels work on these rows, whose budget watches its flag.
    reader: Reader,
}

#[pymethods]
impl Prepared {
    fn pack(&self, py: Python<'_>) -> PyResult<()> {
        let job = self
            .job
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        let job =
            job.ok_or_else(|| PyValueError::new_err("these rows have been packed already"))?;
        self.reader.run(py, || job.pack().map(drop))
    }
}

pub fn notes(notes: &[Note]) -> Notes {
    let pair = |note: &Note| {
        (
            note.to_string(),
            !matches!(note.kind(), NoteKind::Choice | NoteKind::Skipped),
        )
    };
    notes.iter().map(pair).collect()
}

/// The options for packing rows.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Writer(PackOptions);

#[pymethods]
impl Writer {
    #[new]
    #[pyo3(signature = (*, archive, ultra, algorithm, k, effort, seed, overwrite))]
    fn new(
        archive: bool,
        ultra: bool,
        algorithm: &str,
        k: Option<usize>,
        effort: Named<Effort>,
        seed: u64,
        overwrite: bool,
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
        Ok(Self(
            PackOptions::new()
                .summary(summary)
                .layout(layout)
                .overwrite(overwrite),
        ))
    }
}
