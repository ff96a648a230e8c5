//! Names, which are bytes in a file and `str`, `bytes` or integers in Python.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, LargeBinaryArray, LargeStringArray, UInt64Array};
use mrs::Names;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyInt, PyString};

/// One name. An integer stands for its decimal digits.
pub struct Name(pub Vec<u8>);

impl FromPyObject<'_, '_> for Name {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let py = object.py();
        if let Ok(text) = object.cast::<PyString>() {
            return match text.to_str() {
                Ok(text) => Ok(Self(text.into())),
                Err(_) => text
                    .call_method1(intern!(py, "encode"), ("utf-8", "surrogateescape"))?
                    .extract(),
            };
        }
        if let Ok(bytes) = object.cast::<PyBytes>() {
            return Ok(Self(bytes.as_bytes().into()));
        }
        let index = intern!(py, "__index__");
        if object.is_instance_of::<PyBool>() || !object.hasattr(index)? {
            let given = object.repr()?;
            let message = format!("a name is a str, bytes or an integer, not {given}");
            return Err(PyTypeError::new_err(message));
        }
        let integer = object.call_method0(index)?.cast_into::<PyInt>()?;
        integer.str()?.as_any().extract()
    }
}

impl AsRef<[u8]> for Name {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Some names, or `None` for all, as the library takes them.
pub fn into_bytes(names: Option<Vec<Name>>) -> Option<Vec<Vec<u8>>> {
    Some(names?.into_iter().map(|name| name.0).collect())
}

/// Many names: an array of 64-bit integers, or any iterable of names.
pub enum NameList {
    Signed(Vec<i64>),
    Unsigned(Vec<u64>),
    Text(Names),
}

impl FromPyObject<'_, '_> for NameList {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(array) = object.cast::<PyArray1<i64>>() {
            return Ok(Self::Signed(array.try_readonly()?.to_vec()?));
        }
        if let Ok(array) = object.cast::<PyArray1<u64>>() {
            return Ok(Self::Unsigned(array.try_readonly()?.to_vec()?));
        }
        let names = object.try_iter()?.map(|name| name?.extract::<Name>());
        names.collect::<PyResult<_>>().map(Self::Text)
    }
}

impl NameList {
    pub fn into_names(self) -> Names {
        match self {
            Self::Signed(integers) => integers.iter().map(i64::to_string).collect(),
            Self::Unsigned(integers) => integers.iter().map(u64::to_string).collect(),
            Self::Text(names) => names,
        }
    }

    /// A column of integers, of strings, or of bytes if the names are not all UTF-8.
    pub fn into_column(self) -> ArrayRef {
        match self {
            Self::Signed(integers) => Arc::new(Int64Array::from(integers)),
            Self::Unsigned(integers) => Arc::new(UInt64Array::from(integers)),
            Self::Text(names) => {
                let bytes = LargeBinaryArray::from_iter_values(names.iter());
                match LargeStringArray::try_from_binary(bytes.clone()) {
                    Ok(strings) => Arc::new(strings),
                    Err(_) => Arc::new(bytes),
                }
            }
        }
    }
}

/// Bytes that are not UTF-8 become lone surrogates, as in `os.fsdecode`, so no two names merge.
pub fn text(py: Python<'_>, name: &[u8]) -> PyResult<Py<PyAny>> {
    let text = match str::from_utf8(name) {
        Ok(text) => PyString::new(py, text),
        Err(_) => {
            let bytes = PyBytes::new(py, name);
            PyString::from_encoded_object(&bytes, Some(c"utf-8"), Some(c"surrogateescape"))?
        }
    };
    Ok(text.into_any().unbind())
}

pub fn texts(py: Python<'_>, names: &Names) -> PyResult<Vec<Py<PyAny>>> {
    names.iter().map(|name| text(py, name)).collect()
}

/// The `KeyError` for a name that the file does not have.
pub fn unknown(py: Python<'_>, name: &[u8]) -> PyErr {
    text(py, name).map_or_else(|error| error, PyKeyError::new_err)
}
