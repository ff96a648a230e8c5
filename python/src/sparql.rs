//! SPARQL queries.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, Schema};
use mrs::{Answer, Error, MrsFile, Query};
use pyo3::prelude::*;

use crate::batches::{Table, table};
use crate::file::File;

/// A batch ends with the row that brings it to this size.
const BATCH_BYTES: usize = 16 << 20;

#[derive(IntoPyObject)]
pub enum Outcome {
    Boolean(bool),
    /// The terms, and whether they are those of triples.
    Terms((Table, bool)),
}

#[pyfunction]
pub fn sparql(
    file: &Bound<'_, File>,
    text: String,
    base_iri: Option<String>,
    bindings: BTreeMap<String, String>,
) -> PyResult<Outcome> {
    let query = base_iri.into_iter().fold(Query::new(text), Query::base_iri);
    let query = bindings
        .into_iter()
        .fold(query, |query, (name, term)| query.bind(name, term));
    file.get().run(file.py(), |file| collect(&query, file))
}

fn collect(query: &Query, file: &MrsFile) -> mrs::Result<Outcome> {
    let (mut batches, mut open) = (Vec::new(), OpenBatch::default());
    let answer = query.run(file, |terms| {
        if open.bytes >= BATCH_BYTES {
            mrs::require_memory((4 + batches.len() as u64 / 4) * BATCH_BYTES as u64)?;
            batches.push(std::mem::take(&mut open));
        }
        open.push(terms);
        Ok(())
    })?;
    let (names, is_graph) = match answer {
        Answer::Boolean(answer) => return Ok(Outcome::Boolean(answer)),
        Answer::Solutions(variables) => (variables, false),
        _ => (
            ["subject", "predicate", "object"].map(String::from).into(),
            true,
        ),
    };
    let schema = Arc::new(Schema::new(Vec::from_iter(
        names
            .into_iter()
            .map(|name| Field::new(name, DataType::Utf8, true)),
    )));
    let finish = |mut batch: OpenBatch| {
        let columns = batch
            .columns
            .iter_mut()
            .map(|column| Arc::new(column.finish()) as ArrayRef);
        let options = RecordBatchOptions::new().with_row_count(Some(batch.rows));
        RecordBatch::try_new_with_options(schema.clone(), columns.collect(), &options)
            .map_err(|error| Error::InvalidArgument(error.to_string()))
    };
    let batches = batches
        .into_iter()
        .chain([open])
        .filter(|batch| batch.rows > 0)
        .map(finish)
        .collect::<mrs::Result<_>>()?;
    Ok(Outcome::Terms((table((schema, batches)), is_graph)))
}

#[derive(Default)]
struct OpenBatch {
    columns: Vec<StringBuilder>,
    rows: usize,
    bytes: usize,
}

impl OpenBatch {
    fn push(&mut self, terms: Vec<Option<String>>) {
        self.columns.resize_with(terms.len(), StringBuilder::new);
        for (column, term) in self.columns.iter_mut().zip(terms) {
            self.bytes += 4 + term.as_ref().map_or(0, String::len);
            column.append_option(term);
        }
        self.rows += 1;
    }
}
