//! Finds the text above the rows of a dump, given its grammar and the dumps before it.

use super::DumpOptions;
use crate::Schema;
use crate::dump::columns::{is_named, titles};
use crate::dump::guess::lists::Lines;
use crate::dump::guess::separator;
use crate::dump::guess::top::Top;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::matrix_market::Matrix;
use crate::dump::text::{Dialect, Field, Grammar};
use crate::dump::vocabulary::is_same_name;
use crate::model::parse_decimal;

/// `earlier` is the schema of the dumps that this one is to join.
pub fn find<'a>(
    grammar: Grammar,
    text: &'a [u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Top<'a> {
    let end = match grammar {
        Grammar::Delimited(dialect) => return of_delimited(dialect, text, options, earlier),
        Grammar::Lists(lists) => {
            let known = earlier.and_then(|schema| Top::matching(&schema.preamble, text));
            // A file that was packed with nothing above its lists has no comments to expect.
            let is_bare = earlier.is_some_and(|schema| {
                schema.preamble.is_empty() && schema.syntax == grammar.syntax()
            });
            let known = known.or((is_bare && options.like.is_some()).then(Top::default));
            let lines = || Lines::new(lists.dialect, text);
            return known.unwrap_or_else(|| lines().top(text, options.header));
        }
        Grammar::MatrixMarket(_) => Matrix::declared_by(text).map(|(_, end)| end),
        Grammar::Dimacs(_) => Dimacs::declared_by(text).map(|(_, end)| end),
        Grammar::NTriples | Grammar::NQuads => {
            separator::first_statement(text).map(|(offset, _)| offset)
        }
    };
    Top::until(end.unwrap_or(text.len()), text)
}

fn of_delimited<'a>(
    dialect: Dialect,
    text: &'a [u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Top<'a> {
    let known_width = earlier.map_or(0, |schema| schema.columns.len());
    let guess = |has_header| Top::guess(dialect, text, has_header, known_width);
    let Some(schema) = earlier else {
        let is_name = |column: &String| parse_decimal(column.as_bytes()).is_none_or(|at| at == 0);
        let needs_names = (options.columns.iter().flatten().chain(&options.dropped)).any(is_name);
        return guess(options.header.or(needs_names.then_some(true)));
    };
    // Under the same text as before, the first line is a row whatever it looks like.
    if let Some(mut top) = Top::matching(&schema.preamble, text) {
        if let Some(header) = top.lines.last().filter(|_| schema.has_header) {
            top.repeated_header = dialect.fields(header);
        }
        return top;
    }
    if !is_named(schema) {
        let top = guess(options.header);
        let has_comments = !schema.preamble.is_empty() && !top.has_header;
        return match options.header {
            None if !has_comments => Top {
                has_header_as_row: top.has_header,
                ..guess(Some(false))
            },
            _ => top,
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
