//! Writes the results of a query in the standard formats.

use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::str::FromStr;

use oxrdf::{GraphName, Literal, Term};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::QueryResults;

use super::dataset::Dataset;
use super::document::syntax_of;
use super::query::for_each;
use super::writer::StatementWriter;
use crate::dump::text::Dialect;
use crate::dump::text::style::{TextStyle, escape_formula, is_live_formula};
use crate::model::display::{excerpt, is_xml_text};
use crate::{Error, Format, Result};

/// A format for the results of a [`Query`](crate::Query).
///
/// ```
/// use mrs::{Format, ResultFormat};
///
/// assert_eq!("turtle".parse::<ResultFormat>()?, ResultFormat::Graph(Format::Turtle));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResultFormat {
    /// SPARQL's JSON.
    Json,
    /// SPARQL's XML.
    Xml,
    /// SPARQL's CSV, which has neither datatypes nor language tags.
    Csv,
    /// SPARQL's TSV, which has terms as Turtle spells them.
    Tsv,
    /// A syntax of RDF, for `CONSTRUCT` and `DESCRIBE`.
    Graph(Format),
}

impl FromStr for ResultFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(match name {
            "json" => Self::Json,
            "xml" => Self::Xml,
            "csv" => Self::Csv,
            "tsv" => Self::Tsv,
            _ => match name.parse() {
                Ok(format) if syntax_of(format).is_some() => Self::Graph(format),
                _ => return Err(Error::Usage("choose json, xml, csv or tsv, or for a graph nt, nq, turtle, trig, rdfxml or jsonld".into())),
            },
        })
    }
}

/// What CSV does with a cell that a spreadsheet would run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cells {
    #[default]
    Refused,
    Verbatim,
    Escaped,
}

pub fn write_results(
    results: QueryResults<'_>,
    dataset: &Dataset<'_>,
    (format, cells): (Option<ResultFormat>, Cells),
    output: impl Write,
) -> Result<()> {
    let (output, failed) = (BufWriter::with_capacity(1 << 16, output), || {
        Error::io("write", "the output")
    });
    let table_format = || match format {
        Some(ResultFormat::Json) => Ok(QueryResultsFormat::Json),
        Some(ResultFormat::Xml) => Ok(QueryResultsFormat::Xml),
        Some(ResultFormat::Csv) => Ok(QueryResultsFormat::Csv),
        Some(ResultFormat::Tsv) | None => Ok(QueryResultsFormat::Tsv),
        Some(ResultFormat::Graph(_)) => Err(Error::Usage(
            "only CONSTRUCT and DESCRIBE give a graph; choose json, xml, csv or tsv".into(),
        )),
    };
    let mut output = match results {
        QueryResults::Boolean(answer) => {
            dataset.check()?;
            let mut output = QueryResultsSerializer::from_format(table_format()?)
                .serialize_boolean_to_writer(output, answer)
                .map_err(failed())?;
            output.write_all(b"\n").map_err(failed())?;
            output
        }
        QueryResults::Solutions(solutions) => {
            let (format, variables) = (table_format()?, solutions.variables().to_vec());
            let mut writer = QueryResultsSerializer::from_format(format)
                .serialize_solutions_to_writer(output, variables)
                .map_err(failed())?;
            for_each(solutions, dataset, |solution| {
                let terms = solution
                    .iter()
                    .map(|(variable, term)| Ok((variable, fitted(term, format, cells)?)))
                    .collect::<Result<Vec<_>>>()?;
                writer
                    .serialize(terms.iter().map(|(variable, term)| (*variable, &**term)))
                    .map_err(|error| failed()(error))
            })?;
            writer.finish().map_err(failed())?
        }
        QueryResults::Graph(triples) => {
            let ResultFormat::Graph(format) =
                format.unwrap_or(ResultFormat::Graph(Format::NTriples))
            else {
                return Err(Error::Usage("CONSTRUCT and DESCRIBE give a graph; choose nt, nq, turtle, trig, rdfxml or jsonld".into()));
            };
            let mut writer = StatementWriter::new(format, dataset.file.schema()?, output)?;
            for_each(triples, dataset, |triple| {
                writer.write(triple.in_graph(GraphName::DefaultGraph))
            })?;
            return writer.finish();
        }
    };
    output.flush().map_err(failed())
}

/// `term` as `format` can hold it.
fn fitted(term: &Term, format: QueryResultsFormat, cells: Cells) -> Result<Cow<'_, Term>> {
    let Term::Literal(literal) = term else {
        return Ok(Cow::Borrowed(term));
    };
    let text = literal.value().as_bytes();
    match (format, cells) {
        (QueryResultsFormat::Xml, _) if !is_xml_text(literal.value()) => Err(Error::Unwritable {
            text: excerpt(text),
            format: "xml",
            reason: "XML has no control characters; --to json holds anything".into(),
        }),
        (QueryResultsFormat::Csv, Cells::Refused) if is_live_formula(text) => {
            Err(TextStyle::Guarded(Dialect::CSV).cannot_hold(text, 0))
        }
        (QueryResultsFormat::Csv, Cells::Escaped) => Ok(Cow::Owned(
            Literal::new_simple_literal(String::from_utf8_lossy(&escape_formula(
                text,
                Dialect::CSV,
            )))
            .into(),
        )),
        _ => Ok(Cow::Borrowed(term)),
    }
}
