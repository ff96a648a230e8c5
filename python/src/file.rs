//! An open file, as Python sees it.

use std::path::PathBuf;

use mrs::{Centrality, CentralityOptions, Direction, Layout, MrsFile, NodeId, Parts, Role, Schema};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::{on_shared_pool, translate_errors, without_gil};
use crate::choices::Named;
use crate::lookups::{self, Neighbors, Relations};
use crate::matrix::Matrix;
use crate::names::{Name, NameList, texts, unknown};
use crate::scans;

/// How many nodes are looked up between two checks for Ctrl-C, where a lookup is not a scan.
const LOOKUPS_PER_CHECK: usize = 1 << 18;

pub type Array<'py, T = i64> = Bound<'py, PyArray1<T>>;

#[pyclass(frozen, module = "mrs_graph._native")]
pub struct File(pub MrsFile);

#[pymethods]
impl File {
    #[new]
    #[pyo3(signature = (path, mmap=true))]
    fn new(py: Python<'_>, path: PathBuf, mmap: bool) -> PyResult<Self> {
        let open = if mmap { MrsFile::open } else { MrsFile::read };
        without_gil(py, || open(path)).map(Self)
    }

    #[staticmethod]
    fn from_bytes(content: PyBackedBytes) -> PyResult<Self> {
        translate_errors(|| MrsFile::from_bytes(content)).map(Self)
    }

    fn load(&self, py: Python<'_>) -> PyResult<Self> {
        on_shared_pool(py, || self.0.load()).map(Self)
    }

    #[getter]
    fn directed(&self) -> bool {
        self.0.info().directed
    }

    #[getter]
    fn layout(&self) -> &'static str {
        self.0.info().layout.name()
    }

    #[getter]
    fn num_nodes(&self) -> u64 {
        self.0.info().nodes
    }

    #[getter]
    fn num_edges(&self) -> u64 {
        self.0.info().edges
    }

    #[getter]
    fn num_rows(&self) -> u64 {
        self.0.info().rows
    }

    #[getter]
    fn num_bytes(&self) -> u64 {
        self.0.info().bytes
    }

    #[getter]
    fn num_value_columns(&self) -> PyResult<usize> {
        translate_errors(|| Ok(self.0.schema()?.value_columns().count()))
    }

    #[getter]
    fn roles(&self) -> PyResult<Vec<usize>> {
        translate_errors(|| self.0.schema().map(roles))
    }

    fn relations(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        texts(py, &without_gil(py, || self.0.relation_names())?)
    }

    fn node_id(&self, py: Python<'_>, name: Name) -> PyResult<usize> {
        Ok(self.node(py, &name)?.index())
    }

    fn ids<'py>(&self, py: Python<'py>, names: NameList) -> PyResult<Array<'py>> {
        let names = names.into_names();
        let ids = on_shared_pool(py, || self.0.node_ids(&Vec::from_iter(names.iter())))?;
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
        let pairs = nodes(&self.0, sources)?
            .into_iter()
            .zip(nodes(&self.0, targets)?);
        let mut edges = Vec::from_iter(pairs.map(|(source, target)| (source, target, None)));
        if let Some(relations) = relations {
            for (edge, &id) in edges.iter_mut().zip(relations.as_slice()?) {
                edge.2 = Some(checked_id("relation", id, self.0.info().relations)?);
            }
        }
        Ok(on_shared_pool(py, || self.0.has_edges(&edges))?.into_pyarray(py))
    }

    fn names<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
    ) -> PyResult<Array<'py, Py<PyAny>>> {
        let nodes = nodes(&self.0, ids)?;
        let names = without_gil(py, || lookups::names(&self.0, &nodes))?;
        Ok(texts(py, &names)?.into_pyarray(py))
    }

    fn neighbors<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let (nodes, relations) = (nodes(&self.0, ids)?, self.relation_filter(py, relations)?);
        let does_lookup_scan = self.0.info().layout == Layout::Archive && !self.0.is_loaded();
        let step = if does_lookup_scan {
            1
        } else {
            LOOKUPS_PER_CHECK
        };
        let mut found = Neighbors::new();
        for nodes in nodes.chunks(step) {
            without_gil(py, || found.extend(&self.0, nodes, direction.0, &relations))?;
            py.check_signals()?;
        }
        Ok((found.offsets.into_pyarray(py), found.ids.into_pyarray(py)))
    }

    fn degree(
        &self,
        py: Python<'_>,
        name: Name,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<u64> {
        let (node, relations) = (self.node(py, &name)?, self.relation_filter(py, relations)?);
        without_gil(py, || {
            lookups::degree(&mut self.0.cursor()?, node, direction.0, &relations)
        })
    }

    fn degrees<'py>(
        &self,
        py: Python<'py>,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<Array<'py>> {
        let relations = self.relation_filter(py, relations)?;
        let degrees = without_gil(py, || scans::degrees(&self.0, direction.0, &relations))?;
        Ok(degrees.into_pyarray(py))
    }

    fn edges<'py>(
        &self,
        py: Python<'py>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let relations = self.relation_filter(py, relations)?;
        let (ends, types) = on_shared_pool(py, || scans::edges(&self.0, &relations))?;
        Ok((ends.into_pyarray(py), types.into_pyarray(py)))
    }

    fn matrix<'py>(
        &self,
        py: Python<'py>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<(Array<'py, f64>, Array<'py, i32>, Array<'py>)> {
        let relations = self.relation_filter(py, relations)?;
        let matrix = on_shared_pool(py, || Matrix::new(&self.0, &relations))?;
        Ok((
            matrix.counts.into_pyarray(py),
            matrix.targets.into_pyarray(py),
            matrix.offsets.into_pyarray(py),
        ))
    }

    fn supernodes<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(without_gil(py, || scans::supernodes(&self.0))?.into_pyarray(py))
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<[Array<'py>; 3]> {
        Ok(without_gil(py, || scans::summary(&self.0))?.map(|triples| triples.into_pyarray(py)))
    }

    /// The scores, and whether they converged.
    #[expect(
        clippy::too_many_arguments,
        reason = "they are the keywords of the Python method"
    )]
    fn centrality<'py>(
        &self,
        py: Python<'py>,
        kind: Named<Centrality>,
        relations: Option<Vec<Name>>,
        weight: Option<Name>,
        damping: f64,
        tolerance: f64,
        max_iterations: u32,
    ) -> PyResult<(Array<'py, f64>, bool)> {
        let options = CentralityOptions::new(kind.0)
            .damping(damping)
            .tolerance(tolerance)
            .max_iterations(max_iterations);
        let options = match self.relation_filter(py, relations)? {
            Relations::All => options,
            Relations::Only(ids) => options.relations(ids),
        };
        let options = match weight {
            Some(column) => options.weight(column),
            None => options,
        };
        let scores = without_gil(py, || options.compute(&self.0))?;
        Ok((scores.values.into_pyarray(py), scores.converged))
    }
}

impl File {
    fn node(&self, py: Python<'_>, name: &Name) -> PyResult<NodeId> {
        translate_errors(|| self.0.node_id(name))?.ok_or_else(|| unknown(py, &name.0))
    }

    /// Looks up the names of relations. `None` stands for all.
    pub fn relation_filter(
        &self,
        py: Python<'_>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<Relations> {
        let Some(names) = relations else {
            return Ok(Relations::All);
        };
        let id = |name: &Name| {
            translate_errors(|| self.0.relation_id(name))?.ok_or_else(|| unknown(py, &name.0))
        };
        Ok(Relations::only(
            names.iter().map(id).collect::<PyResult<_>>()?,
        ))
    }
}

/// A copy of `ids`, which other Python threads cannot change while the GIL is released.
pub fn nodes(file: &MrsFile, ids: PyReadonlyArray1<'_, i64>) -> PyResult<Vec<NodeId>> {
    ids.as_slice()?.iter().map(|&id| node(file, id)).collect()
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

#[pyfunction]
pub fn list_parts(folder: PathBuf) -> PyResult<Vec<PathBuf>> {
    translate_errors(|| Parts::list(&folder))
}
