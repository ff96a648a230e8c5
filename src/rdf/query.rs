//! Runs a SPARQL query on a file.

use std::io::Write;

use oxrdf::{Term, Variable};
use spareval::{QueryEvaluationError, QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use super::dataset::Dataset;
use super::matching::Twins;
use super::plan::{Planner, no_service};
use super::results::{Cells, ResultFormat, write_results};
use super::term;
use crate::model::display::{escape_name, excerpt, shorten};
use crate::{Error, MrsFile, Result};

const MAX_QUERY_BYTES: usize = 1 << 20;
const MAX_DEPTH: usize = 128;
/// The parser and the engine recurse on a query's nesting and on its length, so their stack grows with both.
const STACK_BYTES: usize = 32 << 20;
const STACK_BYTES_PER_BYTE: usize = if cfg!(debug_assertions) {
    64 << 10
} else {
    4 << 10
};

/// A SPARQL 1.1 query, for a file that was packed from RDF.
///
/// The file's prefixes need not be declared. Each call loads an archive or an ultra file, so load it yourself for many.
///
/// ```
/// use mrs::{DumpOptions, Input, MrsFile, PackOptions, Query};
///
/// let turtle = "@prefix : <urn:club:> . :ada :knows :bo, :cy .";
/// let dump = DumpOptions::new().read([Input::stream("club.ttl", turtle.as_bytes())])?;
/// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&dump.graph)?)?;
///
/// let mut tsv = Vec::new();
/// Query::new("select ?who { :ada :knows ?who } order by ?who").write(&file, &mut tsv)?;
/// assert_eq!(tsv, b"?who\n<urn:club:bo>\n<urn:club:cy>\n");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Query {
    text: String,
    base_iri: Option<String>,
    bindings: Vec<(String, String)>,
    format: Option<ResultFormat>,
    cells: Cells,
}

/// What kind of result a [`Query`] had.
///
/// ```
/// # use mrs::{DumpOptions, Input, MrsFile, PackOptions};
/// # let dump = DumpOptions::new().read([Input::stream("a.nt", &b"<u:a> <u:p> <u:b> .\n"[..])])?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&dump.graph)?)?;
/// let answer = mrs::Query::new("ask { ?s ?p <u:b> }").run(&file, |_| Ok(()))?;
/// assert_eq!(answer, mrs::Answer::Boolean(true));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// That of `ASK`.
    Boolean(bool),
    /// Each row was a solution for these variables.
    Solutions(Vec<String>),
    /// Each row was a subject, a predicate and an object.
    Triples,
}

impl Query {
    /// The query with this text.
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    /// What its relative IRIs are relative to.
    pub fn base_iri(self, iri: impl Into<String>) -> Self {
        Self {
            base_iri: Some(iri.into()),
            ..self
        }
    }

    /// Gives a variable of the result a term, as N-Triples spells it. That may be one of the file's blank nodes.
    pub fn bind(mut self, variable: impl Into<String>, term: impl Into<String>) -> Self {
        self.bindings.push((variable.into(), term.into()));
        self
    }

    /// How [`write`](Self::write) writes. The default is TSV for solutions, and N-Triples for a graph.
    pub fn format(self, format: ResultFormat) -> Self {
        Self {
            format: Some(format),
            ..self
        }
    }

    /// Lets CSV have a cell that a spreadsheet would run. Without this or [`spreadsheet_safe`](Self::spreadsheet_safe), that is an error.
    pub fn verbatim(self) -> Self {
        Self {
            cells: Cells::Verbatim,
            ..self
        }
    }

    /// Puts `'` before each cell of CSV that a spreadsheet would take for a formula.
    pub fn spreadsheet_safe(self) -> Self {
        Self {
            cells: Cells::Escaped,
            ..self
        }
    }

    /// Writes the results to `output` as they come. It needs no buffer.
    pub fn write(&self, file: &MrsFile, output: impl Write) -> Result<()> {
        self.evaluate(file, |results, dataset| {
            write_results(results, dataset, (self.format, self.cells), output)
        })
    }

    /// Calls `visit` with the terms of each row, as N-Triples spells them. A variable without a value has `None`.
    pub fn run(
        &self,
        file: &MrsFile,
        mut visit: impl FnMut(Vec<Option<String>>) -> Result<()>,
    ) -> Result<Answer> {
        self.evaluate(file, |results, dataset| match results {
            QueryResults::Boolean(answer) => dataset.check().map(|()| Answer::Boolean(answer)),
            QueryResults::Solutions(solutions) => {
                let variables = solutions
                    .variables()
                    .iter()
                    .map(|variable| variable.as_str().into())
                    .collect();
                for_each(solutions, dataset, |solution| {
                    visit(
                        solution
                            .values()
                            .iter()
                            .map(|term| term.as_ref().map(Term::to_string))
                            .collect(),
                    )
                })?;
                Ok(Answer::Solutions(variables))
            }
            QueryResults::Graph(triples) => {
                for_each(triples, dataset, |triple| {
                    visit(
                        [
                            triple.subject.to_string(),
                            triple.predicate.to_string(),
                            triple.object.to_string(),
                        ]
                        .map(Some)
                        .into(),
                    )
                })?;
                Ok(Answer::Triples)
            }
        })
    }

    fn evaluate<T>(
        &self,
        file: &MrsFile,
        take: impl for<'a> FnOnce(QueryResults<'a>, &Dataset<'a>) -> Result<T>,
    ) -> Result<T> {
        if !file.schema()?.is_rdf() || !file.info().directed {
            return Err(Error::InvalidArgument("the file was not packed from RDF, so it has no terms for SPARQL; choose its rows with `find`".into()));
        }
        check_size(&self.text)?;
        stacker::grow(STACK_BYTES + STACK_BYTES_PER_BYTE * self.text.len(), || {
            let mut query = self.parse(file)?;
            let file = &if file.has_direct_lookups() {
                file.clone()
            } else {
                file.load()?
            };
            let twins = Twins::of(file)?;
            let dataset = Dataset::new(file, &twins)?;
            let (spargebra::Query::Select { pattern, .. }
            | spargebra::Query::Construct { pattern, .. }
            | spargebra::Query::Describe { pattern, .. }
            | spargebra::Query::Ask { pattern, .. }) = &mut query;
            Planner::new(&dataset)?.plan(
                pattern,
                &self
                    .bindings
                    .iter()
                    .map(|(name, _)| format!("?{name}"))
                    .collect(),
            )?;

            let evaluator = QueryEvaluator::new();
            let mut prepared = evaluator.prepare(&query);
            for (name, value) in &self.bindings {
                let term = term::parse(value.as_bytes()).ok_or_else(|| {
                    Error::InvalidArgument(format!(
                        "`{}` is no term of RDF",
                        excerpt(value.as_bytes())
                    ))
                })?;
                prepared = prepared.substitute_variable(Variable::new_unchecked(name), term);
            }
            take(
                checked(prepared.execute(dataset.clone()), &dataset)?,
                &dataset,
            )
        })
    }

    fn parse(&self, file: &MrsFile) -> Result<spargebra::Query> {
        let mut parser = SparqlParser::new();
        if let Some(iri) = &self.base_iri {
            parser = parser
                .with_base_iri(iri)
                .map_err(|error| Error::Usage(format!("--base-iri is no absolute IRI: {error}")))?;
        }
        for (name, iri) in file
            .schema()?
            .prefixes()
            .filter(|(name, _)| self.text.contains(&format!("{name}:")))
        {
            parser = parser.clone().with_prefix(name, iri).unwrap_or(parser);
        }
        parser.clone().parse_query(&self.text).map_err(|error| {
            Error::InvalidArgument(match parser.parse_update(&self.text) {
                Ok(update) if !update.operations.is_empty() => "updates are refused, since a packed file does not change; pack it again with more inputs or with --remove".into(),
                _ => format!("the query is not SPARQL: {}", shorten(&escape_name(error.to_string().as_bytes()), 200)),
            })
        })
    }
}

fn check_size(text: &str) -> Result<()> {
    crate::model::limits::check(text.len(), MAX_QUERY_BYTES as u64, "bytes in a query")?;
    let depths = text.bytes().scan(0usize, |depth, byte| {
        *depth = (*depth + usize::from(b"([{".contains(&byte)))
            .saturating_sub(b")]}".contains(&byte).into());
        Some(*depth)
    });
    crate::model::limits::check(
        depths.max().unwrap_or(0),
        MAX_DEPTH as u64,
        "nested brackets in a query",
    )
}

/// Calls `visit` with each of the engine's `results`, until it or the file fails.
pub(super) fn for_each<T>(
    mut results: impl Iterator<Item = Result<T, QueryEvaluationError>>,
    dataset: &Dataset<'_>,
    mut visit: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    results.try_for_each(|result| visit(checked(result, dataset)?))?;
    dataset.check()
}

fn checked<T>(result: Result<T, QueryEvaluationError>, dataset: &Dataset<'_>) -> Result<T> {
    dataset.check()?;
    dataset.file.check_cancelled()?;
    result.map_err(|error| match error {
        QueryEvaluationError::UnsupportedService(_) | QueryEvaluationError::UnboundService => {
            no_service()
        }
        other => Error::InvalidArgument(format!(
            "the query cannot be run: {}",
            excerpt(other.to_string().as_bytes())
        )),
    })
}
