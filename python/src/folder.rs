//! A folder of parts, as Python sees it.

use std::path::PathBuf;

use mrs::{Condition, Direction, NameFilter, OpenParts, Parts};
use pyo3::prelude::*;

use crate::call::{Interrupt, shared_pool, translate_errors, without_gil};
use crate::choices::Named;
use crate::names::{Name, into_bytes, text, unknown};

/// The rows of some parts that meet some conditions.
#[pyclass(frozen, skip_from_py_object, module = "mrs_graph._native")]
#[derive(Clone)]
pub struct Folder {
    pub parts: Parts,
    pub conditions: Vec<Condition>,
}

#[pymethods]
impl Folder {
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Ok(Self {
            parts: without_gil(py, || Parts::open(path))?,
            conditions: Vec::new(),
        })
    }

    #[getter]
    fn content_hash(&self, py: Python<'_>) -> PyResult<u64> {
        without_gil(py, || {
            self.parts.iter().try_fold(0u64, |hash, file| {
                Ok(hash.rotate_left(1) ^ file?.content_hash())
            })
        })
    }

    fn with_filtered_rows(
        &self,
        py: Python<'_>,
        column: Name,
        operator: &str,
        value: Name,
    ) -> PyResult<Self> {
        let mut folder = self.clone();
        folder.conditions.push(condition(column, operator, value)?);
        without_gil(py, || {
            OpenParts::filtered(&folder.parts, &folder.conditions)
        })?;
        Ok(folder)
    }

    /// The names of the nodes that share an edge with this one in any part, each once.
    fn neighbors(
        &self,
        py: Python<'_>,
        name: Name,
        direction: Named<Direction>,
        relations: Option<Vec<Name>>,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let filter = NameFilter {
            relations: into_bytes(relations),
            ..NameFilter::default()
        };
        let found = Interrupt::default().run(py, shared_pool(py)?, || {
            if let Err(mrs::Error::UnknownName { name, .. }) = filter.check(self.parts.iter()) {
                return Ok(Err(name));
            }
            let (parts, mut others) = (
                OpenParts::filtered(&self.parts, &self.conditions)?,
                Vec::new(),
            );
            // The node may have been named without its type.
            let own = parts
                .files()
                .iter()
                .find_map(|file| {
                    file.node_id(&name)
                        .transpose()
                        .map(|node| file.node_name(node?))
                })
                .transpose()?;
            let is_known = parts.edges_at(
                &name.0,
                direction.0,
                filter.relations.as_deref(),
                |[source, target, _]| -> mrs::Result<()> {
                    others.push(
                        if Some(source) == own.as_deref() {
                            target
                        } else {
                            source
                        }
                        .to_vec(),
                    );
                    Ok(())
                },
            )?;
            others.sort_unstable();
            others.dedup();
            Ok(if is_known {
                Ok(others)
            } else {
                Err(name.0.clone())
            })
        })?;
        found
            .map_err(|name| unknown(py, &name))?
            .iter()
            .map(|name| text(py, name))
            .collect()
    }
}

pub fn condition(column: Name, operator: &str, value: Name) -> PyResult<Condition> {
    translate_errors(|| Ok(Condition::new(column, operator.parse()?, value)))
}

#[pyfunction]
pub fn is_left_out(folder: PathBuf, name: PathBuf, is_folder: bool) -> PyResult<bool> {
    translate_errors(|| Parts::is_left_out(&folder, &name, is_folder))
}
