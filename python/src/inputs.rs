//! The rows that Python gives: paths, open graphs, tables and arrays.

use std::path::PathBuf;

use arrow_array::RecordBatchReader;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_pyarrow::PyArrowType;
use mrs::{Input, MrsFile};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::file::File;
use crate::names::NameList;

/// One input, in a form that can go to another thread.
pub enum Rows {
    Path(PathBuf),
    File(MrsFile),
    Table(RecordBatchStreamReader),
    Arrays(Vec<NameList>),
}

impl FromPyObject<'_, '_> for Rows {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(if let Ok(file) = object.cast::<File>() {
            Self::File(file.get().file(object.py())?)
        } else if object.is_instance_of::<PyTuple>() {
            Self::Arrays(object.extract()?)
        } else if object.hasattr("__arrow_c_stream__")? {
            Self::Table(object.extract::<PyArrowType<_>>()?.0)
        } else {
            Self::Path(object.extract()?)
        })
    }
}

impl Rows {
    /// The titles of a table's columns.
    pub fn titles(&self) -> Vec<String> {
        let Self::Table(table) = self else {
            return Vec::new();
        };
        table
            .schema()
            .fields()
            .iter()
            .map(|field| field.name().clone())
            .collect()
    }

    pub fn into_input(self) -> mrs::Result<Input<'static>> {
        match self {
            Self::Path(path) => Ok(path.into()),
            Self::File(file) => Ok((&file).into()),
            Self::Table(table) => Ok(Input::table("table", table)),
            Self::Arrays(arrays) => {
                Input::arrays(arrays.into_iter().map(NameList::into_column).collect())
            }
        }
    }
}

pub fn into_inputs(rows: Vec<Rows>) -> mrs::Result<Vec<Input<'static>>> {
    rows.into_iter().map(Rows::into_input).collect()
}
