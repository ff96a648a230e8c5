//! Batched lookups, samples, walks, and algorithms on the whole graph.

use mrs::{
    BatchOptions, Direction, EdgeBatch, GraphView, MrsFile, NameColumns, SampleOptions, WalkOptions,
};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::batches::Selection;
use crate::call::{Interrupt, shared_pool, without_gil};
use crate::choices::{Named, Size};
use crate::file::{Array, File, Relations, node, nodes};

use crate::names::Name;
use crate::scans;

/// Offsets, neighbours, relations and weights.
type EdgeArrays<'py> = (Array<'py>, Array<'py>, Array<'py>, Array<'py, f64>);

/// A [`GraphView`] whose batches Ctrl-C can cancel.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct View {
    file: File,
    view: GraphView,
    relations: Relations,
}

#[pymethods]
impl View {
    #[new]
    #[pyo3(signature = (file, direction, relations, weight=None, memory=None))]
    fn new(
        py: Python<'_>,
        file: &File,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
        weight: Option<Name>,
        memory: Option<Size>,
    ) -> PyResult<Self> {
        let (relations, file) = (file.relation_filter(py, relations)?, file.file(py)?);
        let mut view = GraphView::new(&file, direction.0);
        if let Some(ids) = relations.ids() {
            view = without_gil(py, || view.relations(ids.iter().copied()))?;
        }
        if let Some(column) = weight {
            view = without_gil(py, || view.weight(column))?;
        }
        if let Some(Size(bytes)) = memory {
            view = view.memory(bytes);
        }
        Ok(Self {
            file: file.into(),
            view,
            relations,
        })
    }

    #[getter]
    fn directed(&self) -> bool {
        self.view.is_directed()
    }

    fn neighbor_edges<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
    ) -> PyResult<EdgeArrays<'py>> {
        let nodes = nodes(&self.file.file(py)?, ids)?;
        self.edge_arrays(py, |view| view.neighbor_edges(&nodes))
    }

    fn sample_neighbors<'py>(
        &self,
        py: Python<'py>,
        ids: PyReadonlyArray1<'_, i64>,
        k: usize,
        replace: bool,
        per_relation: bool,
        seed: u64,
    ) -> PyResult<EdgeArrays<'py>> {
        let nodes = nodes(&self.file.file(py)?, ids)?;
        let options = SampleOptions::new(k)
            .replace(replace)
            .per_relation(per_relation)
            .seed(seed);
        self.edge_arrays(py, |view| view.sample_neighbors(&nodes, &options))
    }

    /// Fills `steps` with the walks one after another, each padded with -1.
    fn random_walks(
        &self,
        ids: PyReadonlyArray1<'_, i64>,
        length: usize,
        bias: (f64, f64),
        seed: u64,
        mut steps: PyReadwriteArray1<'_, i64>,
    ) -> PyResult<()> {
        let (py, starts) = (steps.py(), nodes(&self.file.file(steps.py())?, ids)?);
        let options = WalkOptions::new(length).bias(bias.0, bias.1).seed(seed);
        let steps = steps.as_slice_mut()?;
        self.run(py, |view| view.random_walks_into(&starts, &options, steps))
    }

    fn subgraph(
        &self,
        py: Python<'_>,
        ids: PyReadonlyArray1<'_, i64>,
        hops: usize,
        typed: bool,
    ) -> PyResult<Selection> {
        let nodes = nodes(&self.file.file(py)?, ids)?;
        let pattern = self.run(py, |view| view.subgraph_pattern(&nodes, hops))?;
        let (file, options) = (
            self.file.file(py)?,
            BatchOptions {
                names: NameColumns::Dictionary,
                typed,
                ..BatchOptions::default()
            },
        );
        without_gil(py, || options.of_file(&file, pattern)).map(|batches| Selection {
            batches,
            is_remote: crate::file::is_remote(&file),
        })
    }

    /// Each edge once, as arrays of sources, targets, relations and weights.
    fn weighted_edges<'py>(&self, py: Python<'py>) -> PyResult<EdgeArrays<'py>> {
        let (ids, weights) = self.file.run(py, |file| {
            scans::weighted_edges(file, &self.view.on(file), &self.relations)
        })?;
        let [sources, targets, relations] = ids.map(|ids| ids.into_pyarray(py));
        Ok((sources, targets, relations, weights.into_pyarray(py)))
    }

    fn components<'py>(&self, py: Python<'py>, strong: bool) -> PyResult<Array<'py>> {
        let find = if strong {
            GraphView::strong_components
        } else {
            GraphView::components
        };
        Ok(self
            .run(py, |view| find(view).map(widened))?
            .into_pyarray(py))
    }

    fn core_numbers<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(self
            .run(py, |view| view.core_numbers().map(widened))?
            .into_pyarray(py))
    }

    fn triangles<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let counts = self.run(py, GraphView::triangles)?.into_iter();
        Ok(Vec::from_iter(counts.map(u64::cast_signed)).into_pyarray(py))
    }

    fn weighted_distances<'py>(&self, py: Python<'py>, id: i64) -> PyResult<Array<'py, f64>> {
        let start = node(&self.file.file(py)?, id)?;
        Ok(self
            .run(py, |view| view.weighted_distances(start))?
            .into_pyarray(py))
    }

    fn shortest_path<'py>(&self, py: Python<'py>, start: i64, goal: i64) -> PyResult<Array<'py>> {
        let file = self.file.file(py)?;
        let (start, goal) = (node(&file, start)?, node(&file, goal)?);
        let path = self.run(py, |view| view.shortest_path(start, goal))?;
        Ok(Vec::from_iter(path.iter().map(|node| node.index() as i64)).into_pyarray(py))
    }

    fn traversal(&self, py: Python<'_>) -> PyResult<Traversal> {
        let interrupt = Interrupt::default();
        let file = self.file.file(py)?.cancel_on(interrupt.flag());
        let traversal = interrupt.run(py, shared_pool(py)?, || self.view.on(&file).traversal())?;
        Ok(Traversal {
            file,
            traversal,
            interrupt,
        })
    }
}

impl View {
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&GraphView) -> mrs::Result<T> + Send,
    ) -> PyResult<T> {
        self.file.run(py, |file| work(&self.view.on(file)))
    }

    fn edge_arrays<'py>(
        &self,
        py: Python<'py>,
        find: impl FnOnce(&GraphView) -> mrs::Result<EdgeBatch> + Send,
    ) -> PyResult<EdgeArrays<'py>> {
        let (offsets, neighbors, relations, weights) = self.run(py, |view| {
            let edges = find(view)?;
            Ok((
                Vec::from_iter(edges.offsets.iter().map(|&offset| offset as i64)),
                Vec::from_iter(edges.neighbors.iter().map(|id| id.index() as i64)),
                Vec::from_iter(edges.relations.iter().map(|id| id.index() as i64)),
                edges.weights,
            ))
        })?;
        let [offsets, neighbors, relations] =
            [offsets, neighbors, relations].map(|array| array.into_pyarray(py));
        Ok((offsets, neighbors, relations, weights.into_pyarray(py)))
    }
}

fn widened(numbers: Vec<u32>) -> Vec<i64> {
    numbers.into_iter().map(i64::from).collect()
}

/// Searches, until Ctrl-C has cancelled one.
#[pyclass(frozen, module = "mrs_graph._native")]
pub struct Traversal {
    file: MrsFile,
    traversal: mrs::Traversal,
    interrupt: Interrupt,
}

#[pymethods]
impl Traversal {
    fn distances<'py>(&self, py: Python<'py>, id: i64) -> PyResult<Array<'py>> {
        let start = node(&self.file, id)?;
        let hops = self.interrupt.run(py, shared_pool(py)?, || {
            let hops = self.traversal.distances(start)?.into_iter();
            Ok(Vec::from_iter(hops.map(|hops| hops.map_or(-1, i64::from))))
        })?;
        Ok(hops.into_pyarray(py))
    }
}
