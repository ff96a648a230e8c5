//! The words that stand for the library's enums.

use mrs::{Aggregate, Algorithm, Base, Centrality, Direction, Effort, NameColumns};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// An argument that is one of a few words.
pub struct Word<T>(pub T);

pub trait Choice: Copy + 'static {
    const NOUN: &str;
    const WORDS: &[(&str, Self)];

    fn parse(given: &str) -> PyResult<Self> {
        find(given)
    }
}

impl<T: Choice> FromPyObject<'_, '_> for Word<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        T::parse(&object.extract::<String>()?).map(Self)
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

impl Choice for Algorithm {
    const NOUN: &str = "algorithm";
    const WORDS: &[(&str, Self)] = &[
        ("hybrid", Self::Hybrid),
        ("greedy", Self::Greedy),
        ("k-median", Self::KMedian),
        ("randomized", Self::Randomized),
        ("sweg", Self::Sweg),
        ("two-step", Self::TwoStep(Base::Greedy, Aggregate::Furthest)),
        ("none", Self::None),
    ];

    /// Also takes the full names that `mrs compare` prints, such as `two-step/sweg/balls`.
    fn parse(given: &str) -> PyResult<Self> {
        match given.split('/').collect::<Vec<_>>()[..] {
            ["two-step", base, aggregate] => Ok(Self::TwoStep(find(base)?, find(aggregate)?)),
            _ => find(given),
        }
    }
}

impl Choice for Base {
    const NOUN: &str = "base";
    const WORDS: &[(&str, Self)] = &[
        ("greedy", Self::Greedy),
        ("randomized", Self::Randomized),
        ("sweg", Self::Sweg),
        ("k-median", Self::KMedian),
    ];
}

impl Choice for Aggregate {
    const NOUN: &str = "aggregate";
    const WORDS: &[(&str, Self)] = &[
        ("best", Self::Best),
        ("balls", Self::Balls),
        ("agglomerative", Self::Agglomerative),
        ("furthest", Self::Furthest),
        ("local-search", Self::LocalSearch),
    ];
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
    const WORDS: &[(&str, Self)] = &[("dictionary", Self::Dictionary), ("plain", Self::Plain)];
}
