//! The library's enums and sizes, as the strings that stand for them in Python.

use mrs::{BlankNodes, Budget, Centrality, Direction, Effort, NameColumns};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::translate_errors;

/// An argument that names a variant of `T`, such as `"out"` for a direction.
pub struct Named<T>(pub T);

/// An enum whose variants Python names by strings.
pub trait Choice: Copy + 'static {
    /// What an error message calls the enum.
    const NOUN: &str;
    const WORDS: &[(&str, Self)];
}

impl<T: Choice> FromPyObject<'_, '_> for Named<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        find(&object.extract::<String>()?).map(Self)
    }
}

fn find<T: Choice>(given: &str) -> PyResult<T> {
    let found = T::WORDS.iter().find(|(word, _)| *word == given);
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let words: Vec<_> = T::WORDS.iter().map(|(word, _)| *word).collect();
        let (noun, words) = (T::NOUN, words.join(", "));
        PyValueError::new_err(format!("there is no {noun} `{given}`; choose from {words}"))
    })
}

impl Choice for Direction {
    const NOUN: &str = "direction";
    const WORDS: &[(&str, Self)] = &[("out", Self::Out), ("in", Self::In), ("both", Self::Both)];
}

impl Choice for Centrality {
    const NOUN: &str = "centrality";
    const WORDS: &[(&str, Self)] = &[
        ("degree", Self::Degree),
        ("eigenvector", Self::Eigenvector),
        ("pagerank", Self::PageRank),
    ];
}

impl Choice for BlankNodes {
    const NOUN: &str = "scope of blank nodes";
    const WORDS: &[(&str, Self)] = &[("shared", Self::Shared), ("separate", Self::Separate)];
}

impl Choice for Effort {
    const NOUN: &str = "effort";
    const WORDS: &[(&str, Self)] = &[
        ("fast", Self::Fast),
        ("default", Self::Default),
        ("best", Self::Best),
    ];
}

impl Choice for NameColumns {
    const NOUN: &str = "encoding of names";
    const WORDS: &[(&str, Self)] = &[
        ("dictionary", Self::Dictionary),
        ("plain", Self::Plain),
        ("ids", Self::Ids),
    ];
}

/// A number of bytes, or a size such as `"4G"`.
pub struct Size(pub u64);

impl FromPyObject<'_, '_> for Size {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let text = object.str()?.extract::<String>()?;
        translate_errors(|| Budget::parse_size(&text)).map(Self)
    }
}
