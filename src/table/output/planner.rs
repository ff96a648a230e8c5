//! Chooses the [`Plan`] for the text format that the user asks for.

use super::matrix;
use super::plan::{Plan, is_rdf};
use crate::dump::Format;
use crate::dump::text::Dialect;
use crate::dump::text::style::TextStyle;
use crate::model::Syntax;
use crate::table::selection::Selection;
use crate::{Error, Result};

/// What a conversion to CSV does with a cell that a spreadsheet would run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formulas {
    Refused,
    Verbatim,
    Escaped,
}

/// Plans to write the dump as it came, unless `format` or `formulas` asks for a conversion.
pub fn choose(rows: &Selection, format: Option<Format>, formulas: Formulas) -> Result<Plan> {
    let (schema, for_spreadsheet) = (&rows.schema, formulas == Formulas::Escaped);
    // The formulas of the user's own CSV were live before.
    let was_csv = matches!(
        schema.syntax,
        Syntax::Delimited {
            separator: b',' | b';',
            ..
        }
    );
    let delimited = |dialect| match for_spreadsheet {
        true => Plan::delimited(schema, TextStyle::Spreadsheet(dialect)),
        false => Plan::delimited(schema, TextStyle::Delimited(dialect)),
    };
    match (format, schema.syntax) {
        (Some(Format::Tsv), _) => delimited(Dialect::TSV),
        (Some(Format::Csv), _) if formulas == Formulas::Refused && !was_csv => {
            Plan::delimited(schema, TextStyle::Guarded(Dialect::CSV))
        }
        (Some(Format::Csv), _) => delimited(Dialect::CSV),
        (Some(Format::Spaces), _) => delimited(Dialect::SPACES),
        (None, _) if for_spreadsheet => delimited(Dialect::CSV),
        (Some(format), _) if for_spreadsheet => Err(Error::InvalidArgument(format!(
            "a spreadsheet does not open {format}; leave out --to or --spreadsheet-safe"
        ))),
        (Some(Format::NTriples | Format::NQuads), _) if !schema.has_relation() => {
            Err(no_relation("N-Triples needs a predicate"))
        }
        (Some(Format::Sif), _) if !schema.has_relation() => {
            Err(no_relation("SIF needs an interaction"))
        }
        (Some(Format::NTriples), _) => Ok(Plan::statements(schema, 3)),
        (Some(Format::NQuads), _) => Ok(Plan::statements(schema, 4)),
        (None, Syntax::NTriples) if is_rdf(schema) => Ok(Plan::statements(schema, 4)),
        (Some(Format::MatrixMarket), _) | (None, Syntax::MatrixMarket) => {
            matrix::matrix_market(rows)
        }
        (Some(Format::Dimacs), _) | (None, Syntax::Dimacs { .. }) => matrix::dimacs(rows),
        (Some(Format::AdjacencyList), _) => Plan::lists(rows, false),
        (Some(Format::Sif), _) => Plan::lists(rows, true),
        (None, Syntax::Lists { .. }) => Plan::lists(rows, schema.has_relation()),
        (Some(Format::JsonLines), _) | (None, Syntax::JsonLines) => Plan::objects(schema),
        (None, _) => Plan::table(rows),
        (Some(format), _) => Err(Error::InvalidArgument(format!(
            "build mrs with the `{}` feature to write {format}",
            if format.is_rdf_document() {
                "rdf"
            } else {
                "parquet"
            }
        ))),
    }
}

fn no_relation(need: &str) -> Error {
    Error::InvalidArgument(format!(
        "{need}, and these rows name no relation; use --to tsv"
    ))
}
