//! Finds the text above the rows of a dump, given its grammar and the dumps before it.

use super::DumpOptions;
use crate::Schema;
use crate::dump::columns::{is_named, titles};
use crate::dump::guess::lists::ListSample;
use crate::dump::guess::preamble::Preamble;
use crate::dump::guess::separator;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::matrix_market::Matrix;
use crate::dump::text::{Dialect, Field, Grammar, lines};
use crate::dump::vocabulary::is_same_name;
use crate::model::parse_decimal;

/// `earlier` is the schema of the dumps that this one is to join.
pub fn find<'a>(
    grammar: Grammar,
    text: &'a [u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Preamble<'a> {
    let end = match grammar {
        Grammar::Delimited(dialect) => return of_delimited(dialect, text, options, earlier),
        Grammar::Lists(lists) => {
            let known = earlier.and_then(|schema| Preamble::matching(&schema.preamble, text));
            // If the packed file has no preamble, a first line such as `#tag a b` was a list, and
            // must be read as one again.
            let is_bare = earlier.is_some_and(|schema| {
                schema.preamble.is_empty() && schema.syntax == grammar.syntax()
            });
            let known = known.or((is_bare && options.reference.is_some()).then(Preamble::default));
            let lines = || ListSample::new(lists.dialect, text);
            return known.unwrap_or_else(|| lines().preamble(text, options.header));
        }
        Grammar::MatrixMarket(_) => Matrix::declared_by(text).map(|(_, end)| end),
        Grammar::Dimacs(_) => Dimacs::declared_by(text).map(|(_, end)| end),
        Grammar::NTriples | Grammar::NQuads => {
            separator::first_statement(text).map(|(offset, _)| offset)
        }
    };
    Preamble::until(end.unwrap_or(text.len()), text)
}

fn of_delimited<'a>(
    dialect: Dialect,
    text: &'a [u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Preamble<'a> {
    let known_width = earlier.map_or(0, |schema| schema.columns.len());
    let guess = |has_header| Preamble::guess(dialect, text, has_header, known_width);
    let Some(schema) = earlier else {
        let is_name = |column: &String| parse_decimal(column.as_bytes()).is_none_or(|at| at == 0);
        let needs_names = (options.columns.iter().flatten().chain(&options.dropped)).any(is_name);
        return guess(options.header.or(needs_names.then_some(true)));
    };
    // If the dump starts with the earlier preamble, the next line is a row whatever it looks like.
    if let Some(mut preamble) = Preamble::matching(&schema.preamble, text) {
        if let Some(header) = preamble.lines.last().filter(|_| schema.has_header) {
            preamble.repeated_header = dialect.fields(header);
        }
        return preamble;
    }
    if !is_named(schema) {
        let preamble = guess(options.header);
        let had_lines = lines::non_blank(&schema.preamble).next().is_some();
        let has_comments = had_lines && !preamble.has_header;
        return match options.header {
            None if !has_comments => Preamble {
                may_be_header: preamble.has_header,
                ..guess(Some(false))
            },
            _ => preamble,
        };
    }
    let with_header = guess(Some(true));
    let mut titles = titles(schema);
    titles.extend(options.dropped.iter().map(|name| name.clone().into_bytes()));
    let is_title = |name: &Field<'_>| titles.iter().any(|title| is_same_name(title, name));
    let is_known = |(at, name)| is_title(name) || options.dropped.contains(&format!("{}", at + 1));
    if options.header.is_none() && with_header.names.iter().enumerate().all(is_known) {
        return with_header;
    }
    guess(options.header)
}
