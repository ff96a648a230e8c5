//! An open file, as Python sees it.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::process;
use std::sync::{Mutex, PoisonError};

use mrs::{
    BatchOptions, Direction, Layout, MrsFile, NameColumns, NodeId, RelationId, Role, Schema,
    Selector,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::batches::{Table, table};
use crate::call::{Interrupt, Raised, shared_pool, translate_errors, without_gil};
use crate::choices::Named;
use crate::folder::condition;
use crate::lookups;
use crate::matrix::Matrix;
use crate::names::{Name, NameList, into_bytes, texts, unknown};
use crate::scans;

/// So many lookups end before anyone could press Ctrl-C, unless each is a scan or a request.
const FEW_LOOKUPS: usize = 256;
/// A call starts with an empty cache if earlier ones have fetched more of a remote file than this.
const MAX_FETCHED_BYTES: u64 = 1 << 30;

pub type Array<'py, T = i64> = Bound<'py, PyArray1<T>>;
pub type Relations = Selector<RelationId>;

/// The file, and the id of the process that it is ready for. The mutex is only locked with the GIL
/// held, so a fork never copies it in the locked state.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct File(Mutex<(MrsFile, u32)>);

impl From<MrsFile> for File {
    fn from(file: MrsFile) -> Self {
        Self(Mutex::new((file, process::id())))
    }
}

#[pymethods]
impl File {
    #[new]
    #[pyo3(signature = (path, mmap=true))]
    fn new(py: Python<'_>, path: PathBuf, mmap: bool) -> PyResult<Self> {
        let open = if mmap { MrsFile::open } else { MrsFile::read };
        without_gil(py, || open(path)).map(Self::from)
    }

    #[staticmethod]
    fn from_bytes(content: PyBackedBytes) -> PyResult<Self> {
        translate_errors(|| MrsFile::from_bytes(content)).map(Self::from)
    }

    #[staticmethod]
    fn from_url(py: Python<'_>, url: &str) -> PyResult<Self> {
        without_gil(py, || MrsFile::open_url(url)).map(Self::from)
    }

    /// `read` takes an offset and a length, and is called from any thread.
    #[staticmethod]
    fn from_ranges(py: Python<'_>, name: PathBuf, size: u64, read: Py<PyAny>) -> PyResult<Self> {
        let read = move |range: Range<u64>| {
            let call = |py: Python<'_>| match read
                .call1(py, (range.start, range.end - range.start))
                .and_then(|bytes| Ok(bytes.extract::<PyBackedBytes>(py)?))
            {
                Ok(bytes) => Ok(bytes.to_vec()),
                Err(raised) => Err(io::Error::other(Raised(raised.to_string(), raised))),
            };
            Python::try_attach(call)
                .unwrap_or_else(|| Err(io::Error::other("Python is shutting down")))
        };
        without_gil(py, || MrsFile::from_ranges(name, size, read)).map(Self::from)
    }

    fn load(&self, py: Python<'_>) -> PyResult<Self> {
        // The loaded file must not keep the flag of this call.
        Ok(self
            .run(py, MrsFile::load)?
            .cancel_on(Default::default())
            .into())
    }

    /// A view whose rows follow the condition, but whose edges do not until it is `filtered`.
    fn with_filtered_rows(
        &self,
        py: Python<'_>,
        column: Name,
        operator: &str,
        value: Name,
    ) -> PyResult<Self> {
        let conditions = [condition(column, operator, value)?];
        Ok(self
            .run(py, |file| file.with_filtered_rows(&conditions))?
            .cancel_on(Default::default())
            .into())
    }

    fn filtered(&self, py: Python<'_>) -> PyResult<Self> {
        Ok(self
            .run(py, |file| file.filtered(&[]))?
            .cancel_on(Default::default())
            .into())
    }

    #[getter]
    fn content_hash(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.file(py)?.content_hash())
    }

    #[getter]
    fn has_directed_rows(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.has_directed_rows())
    }

    #[getter]
    fn directed(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.info().directed)
    }

    #[getter]
    fn ordered(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.info().ordered)
    }

    #[getter]
    fn exact(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.info().exact)
    }

    #[getter]
    fn layout(&self, py: Python<'_>) -> PyResult<&'static str> {
        Ok(self.file(py)?.info().layout.name())
    }

    #[getter]
    fn num_nodes(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.file(py)?.info().nodes)
    }

    #[getter]
    fn num_edges(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.file(py)?.info().edges)
    }

    #[getter]
    fn num_rows(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.file(py)?.info().rows)
    }

    #[getter]
    fn num_value_columns(&self, py: Python<'_>) -> PyResult<usize> {
        self.with_schema(py, |schema| schema.value_columns().count())
    }

    #[getter]
    fn roles(&self, py: Python<'_>) -> PyResult<Vec<usize>> {
        self.with_schema(py, roles)
    }

    #[getter]
    fn int96_columns(&self, py: Python<'_>) -> PyResult<Vec<usize>> {
        self.with_schema(py, BatchOptions::int96_columns)
    }

    fn relations(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        let file = self.file(py)?;
        texts(py, &without_gil(py, || file.relation_names())?)
    }

    #[getter]
    fn has_node_tables(&self, py: Python<'_>) -> PyResult<bool> {
        let file = self.file(py)?;
        without_gil(py, || Ok(!file.node_tables()?.is_empty()))
    }

    fn node_types(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        texts(
            py,
            &self.with_schema(py, |schema| schema.node_types().collect())?,
        )
    }

    fn node_type_ids<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(Vec::from_iter(
            self.run(py, MrsFile::node_type_ids)?
                .into_iter()
                .map(i64::from),
        )
        .into_pyarray(py))
    }

    fn node_table(
        &self,
        py: Python<'_>,
        ids: Option<PyReadonlyArray1<'_, i64>>,
        node_type: Option<Name>,
        typed: bool,
    ) -> PyResult<Table> {
        let given = ids.map(|ids| nodes(&self.file(py)?, ids)).transpose()?;
        let (options, node_type) = (
            BatchOptions {
                typed,
                ..BatchOptions::default()
            },
            node_type.as_ref().map(|name| &name.0[..]),
        );
        let read = |file: &MrsFile| {
            let nodes = given.map_or_else(
                || node_type.map_or(Ok(file.nodes().collect()), |kind| file.nodes_of_type(kind)),
                Ok,
            )?;
            options.of_nodes(file, &nodes, node_type)
        };
        self.run(py, read).map(table)
    }

    fn edge_rows(
        &self,
        sources: PyReadonlyArray1<'_, i64>,
        targets: PyReadonlyArray1<'_, i64>,
        relations: Option<PyReadonlyArray1<'_, i64>>,
        columns: Option<Vec<Name>>,
        typed: bool,
    ) -> PyResult<Table> {
        let py = sources.py();
        let edges = edges(&self.file(py)?, sources, targets, relations)?;
        let options = BatchOptions {
            names: NameColumns::Dictionary,
            columns: into_bytes(columns),
            typed,
            ..BatchOptions::default()
        };
        self.run(py, |file| options.of_edges(file, &edges))
            .map(table)
    }

    fn node_id(&self, py: Python<'_>, name: Name) -> PyResult<usize> {
        Ok(self.node(py, &name)?.index())
    }

    /// The ids of all spellings of a name, of which there must be one.
    fn nodes_named(&self, py: Python<'_>, name: Name) -> PyResult<Vec<usize>> {
        let nodes = self.look_up(py, 1, |file| file.nodes_named(&name))?;
        match nodes.is_empty() {
            true => Err(unknown(py, name.as_ref())),
            false => Ok(nodes.iter().map(|node| node.index()).collect()),
        }
    }

    fn ids<'py>(&self, py: Python<'py>, names: NameList) -> PyResult<Array<'py>> {
        let names = names.into_names();
        let ids = self.run(py, |file| file.node_ids(&Vec::from_iter(names.iter())))?;
        let number = |(id, name): (Option<NodeId>, &[u8])| match id {
            Some(id) => Ok(id.index() as i64),
            None => Err(unknown(py, name)),
        };
        let numbers = ids.into_iter().zip(names.iter()).map(number);
        Ok(numbers.collect::<PyResult<Vec<_>>>()?.into_pyarray(py))
    }

    /// The caller has broadcast the arrays to the same length.
    #[pyo3(signature = (sources, targets, relations=None))]
    fn has_edges<'py>(
        &self,
        py: Python<'py>,
        sources: PyReadonlyArray1<'_, i64>,
        targets: PyReadonlyArray1<'_, i64>,
        relations: Option<PyReadonlyArray1<'_, i64>>,
    ) -> PyResult<Array<'py, bool>> {
        let edges = edges(&self.file(py)?, sources, targets, relations)?;
        Ok(self
            .run(py, |file| file.has_edges(&edges))?
            .into_pyarray(py))
    }

    fn names<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
    ) -> PyResult<Array<'py, Py<PyAny>>> {
        let nodes = nodes(&self.file(py)?, ids)?;
        let names = self.look_up(py, nodes.len(), |file| lookups::names(file, &nodes))?;
        Ok(texts(py, &names)?.into_pyarray(py))
    }

    fn neighbors<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let (nodes, relations) = (
            nodes(&self.file(py)?, ids)?,
            self.relation_filter(py, relations)?,
        );
        let (offsets, ids) = self.look_up(py, nodes.len(), |file| {
            lookups::neighbors(file, &nodes, direction.0, &relations)
        })?;
        Ok((offsets.into_pyarray(py), ids.into_pyarray(py)))
    }

    fn degree(
        &self,
        py: Python<'_>,
        name: Name,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<u64> {
        let (node, relations) = (self.node(py, &name)?, self.relation_filter(py, relations)?);
        self.look_up(py, 1, |file| {
            lookups::degree(&mut file.cursor()?, node, direction.0, &relations)
        })
    }

    fn degrees<'py>(
        &self,
        py: Python<'py>,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<Array<'py>> {
        let relations = self.relation_filter(py, relations)?;
        Ok(self
            .run(py, |file| scans::degrees(file, direction.0, &relations))?
            .into_pyarray(py))
    }

    fn edges<'py>(
        &self,
        py: Python<'py>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let relations = self.relation_filter(py, relations)?;
        let (ends, types) = self.run(py, |file| scans::edges(file, &relations))?;
        Ok((ends.into_pyarray(py), types.into_pyarray(py)))
    }

    fn matrix<'py>(
        &self,
        py: Python<'py>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<(Array<'py, f64>, Array<'py, i32>, Array<'py>)> {
        let relations = self.relation_filter(py, relations)?;
        let matrix = self.run(py, |file| Matrix::new(file, &relations))?;
        Ok((
            matrix.counts.into_pyarray(py),
            matrix.targets.into_pyarray(py),
            matrix.offsets.into_pyarray(py),
        ))
    }

    fn supernodes<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(self.run(py, scans::supernodes)?.into_pyarray(py))
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<[Array<'py>; 3]> {
        Ok(self
            .run(py, scans::summary)?
            .map(|triples| triples.into_pyarray(py)))
    }
}

impl File {
    /// The file, made ready for this process if that is a fork of the one that opened it.
    ///
    /// Whatever reads it must release the GIL, since a remote file may be read by Python code.
    pub fn file(&self, py: Python<'_>) -> PyResult<MrsFile> {
        let kept = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (file, owner) = kept().clone();
        if owner == process::id() && (file.is_loaded() || file.fetched_bytes() <= MAX_FETCHED_BYTES)
        {
            return Ok(file);
        }
        let file = without_gil(py, || file.reopened())?;
        let _dropped_outside_the_lock =
            std::mem::replace(&mut *kept(), (file.clone(), process::id()));
        Ok(file)
    }

    /// Runs `work` on the shared pool, where Ctrl-C can cancel it.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&MrsFile) -> mrs::Result<T> + Send,
    ) -> PyResult<T> {
        let interrupt = Interrupt::default();
        let file = self.file(py)?.cancel_on(interrupt.flag());
        interrupt.run(py, shared_pool(py)?, || work(&file))
    }

    /// Like [`run`](Self::run) for `count` lookups, but stays on this thread if that takes no time.
    fn look_up<T: Send>(
        &self,
        py: Python<'_>,
        count: usize,
        work: impl FnOnce(&MrsFile) -> mrs::Result<T> + Send,
    ) -> PyResult<T> {
        let file = self.file(py)?;
        let is_direct = file.info().layout == Layout::Default || file.is_loaded();
        match count <= FEW_LOOKUPS && is_direct && !is_remote(&file) {
            true => without_gil(py, || work(&file)),
            false => self.run(py, work),
        }
    }

    fn with_schema<T>(&self, py: Python<'_>, fact: impl FnOnce(&Schema) -> T) -> PyResult<T> {
        let file = self.file(py)?;
        without_gil(py, || file.schema()).map(fact)
    }

    fn node(&self, py: Python<'_>, name: &Name) -> PyResult<NodeId> {
        let file = self.file(py)?;
        without_gil(py, || file.node_id(name))?.ok_or_else(|| unknown(py, &name.0))
    }

    /// Looks up the names of relations. `None` stands for all.
    pub fn relation_filter(
        &self,
        py: Python<'_>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<Relations> {
        let Some(names) = relations else {
            return Ok(Relations::default());
        };
        let file = self.file(py)?;
        let id = |name: &Name| {
            Some(without_gil(py, || file.relations_named(name))?)
                .filter(|ids| !ids.is_empty())
                .ok_or_else(|| unknown(py, &name.0))
        };
        Ok(Relations::only(
            names.iter().map(id).collect::<PyResult<Vec<_>>>()?.concat(),
        ))
    }
}

/// A copy of `ids`, which other Python threads cannot change while the GIL is released.
pub fn nodes(file: &MrsFile, ids: PyReadonlyArray1<'_, i64>) -> PyResult<Vec<NodeId>> {
    ids.as_slice()?.iter().map(|&id| node(file, id)).collect()
}

fn edges(
    file: &MrsFile,
    sources: PyReadonlyArray1<'_, i64>,
    targets: PyReadonlyArray1<'_, i64>,
    relations: Option<PyReadonlyArray1<'_, i64>>,
) -> PyResult<Vec<(NodeId, NodeId, Option<RelationId>)>> {
    let pairs = nodes(file, sources)?.into_iter().zip(nodes(file, targets)?);
    let mut edges = Vec::from_iter(pairs.map(|(source, target)| (source, target, None)));
    if let Some(relations) = relations {
        for (edge, &id) in edges.iter_mut().zip(relations.as_slice()?) {
            edge.2 = Some(checked_id("relation", id, file.info().relations)?);
        }
    }
    Ok(edges)
}

pub fn node(file: &MrsFile, id: i64) -> PyResult<NodeId> {
    checked_id("node", id, file.info().nodes)
}

fn checked_id<Id: From<u32>>(kind: &str, id: i64, count: u64) -> PyResult<Id> {
    match u32::try_from(id) {
        Ok(id) if u64::from(id) < count => Ok(id.into()),
        _ => Err(PyKeyError::new_err(format!(
            "there is no {kind} with id {id}: the file has {count}, and ids are not names"
        ))),
    }
}

/// The positions of the source, the target and, if there is one, the relation.
pub fn roles(schema: &Schema) -> Vec<usize> {
    let position = |role| {
        schema
            .columns()
            .iter()
            .position(|column| column.role() == role)
    };
    let roles = [Role::Source, Role::Target, Role::Relation];
    roles.into_iter().filter_map(position).collect()
}

pub fn is_remote(file: &MrsFile) -> bool {
    file.fetched_bytes() > 0
}
