//! Centralities.

use mrs::{Centrality, CentralityOptions};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::choices::{Named, Size};
use crate::file::{Array, File, nodes};
use crate::names::Name;

/// The scores, and whether they have converged. `iteration` is the damping, the tolerance and the most iterations.
#[pyfunction]
pub fn centrality<'py>(
    file: &Bound<'py, File>,
    kind: Named<Centrality>,
    relations: Option<Vec<Name>>,
    weight: Option<Name>,
    iteration: (f64, f64, u32),
    personalization: Option<PyReadonlyArray1<'_, i64>>,
    memory: Option<Size>,
) -> PyResult<(Array<'py, f64>, bool)> {
    let (py, file, (damping, tolerance, max_iterations)) = (file.py(), file.get(), iteration);
    let mut options = CentralityOptions::new(kind.0)
        .damping(damping)
        .tolerance(tolerance)
        .max_iterations(max_iterations);
    if let Some(ids) = file.relation_filter(py, relations)?.ids() {
        options = options.relations(ids.iter().copied());
    }
    if let Some(column) = weight {
        options = options.weight(column);
    }
    if let Some(ids) = personalization {
        options = options.personalization(nodes(&file.file(py)?, ids)?);
    }
    if let Some(Size(bytes)) = memory {
        options = options.memory(bytes);
    }
    let scores = file.run(py, |file| options.compute(file))?;
    Ok((scores.values.into_pyarray(py), scores.converged))
}
