//! Finds the text above the rows of a dump, given its grammar and the dumps before it.

use super::lists::ListSample;
use super::preamble::Preamble;
use super::profiles::Profile;
use super::separator;
use super::shape::Hints;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::matrix_market::Matrix;
use crate::dump::text::{Dialect, Field, Grammar, lines};
use crate::dump::vocabulary;
use crate::model::titles::find_title;
use crate::{Role, Schema};

pub fn find<'a>(
    grammar: Grammar,
    text: &'a [u8],
    profile: Option<&Profile>,
    hints: Hints<'_>,
) -> Preamble<'a> {
    let end = match grammar {
        Grammar::Delimited(dialect)
            if let Some(
                profile @ &Profile {
                    comment_mark: Some(mark),
                    ..
                },
            ) = profile
                && hints.header.is_none() =>
        {
            let first_row = lines::non_blank(text).find(|(_, line)| line[0] != mark);
            let mut preamble =
                Preamble::until(first_row.map_or(text.len(), |(offset, _)| offset), text);
            let titles = preamble
                .lines()
                .find_map(|line| line.strip_prefix(profile.titles_after?.as_bytes()));
            preamble.names = titles.map_or(Vec::new(), |titles| dialect.fields(titles));
            return preamble;
        }
        Grammar::JsonLines => Some(0),
        // A short line above the rows of a node table is a node without values, and not a title.
        Grammar::Delimited(_) if hints.is_node_table && hints.header == Some(false) => {
            lines::non_blank(text)
                .find(|(_, line)| !lines::has_comment_mark(line))
                .map(|(offset, _)| offset)
        }
        Grammar::Delimited(dialect) => {
            return match hints.like {
                Some(like) => of_later_dump(dialect, text, hints, like),
                None => of_first_dump(dialect, text, hints),
            };
        }
        Grammar::Lists(lists) => {
            let known = hints
                .like
                .and_then(|like| Preamble::matching(&like.preamble, text));
            // If the packed file has no preamble, a first line such as `#tag a b` was a list, and
            // must be read as one again.
            let is_bare =
                |like: &Schema| like.preamble.is_empty() && like.syntax == grammar.syntax();
            let known = known
                .or((hints.is_compared && hints.like.is_some_and(is_bare)).then(Preamble::default));
            let lines = || ListSample::new(lists.dialect, text);
            return known.unwrap_or_else(|| lines().preamble(text, hints.header));
        }
        Grammar::MatrixMarket(_) => Matrix::declared_by(text).map(|(_, end)| end),
        Grammar::Dimacs(_) => Dimacs::declared_by(text).map(|(_, end)| end),
        Grammar::NTriples | Grammar::NQuads => {
            separator::first_statement(text).map(|(offset, _)| offset)
        }
    };
    Preamble::until(end.unwrap_or(text.len()), text)
}

/// A first line is a header if it has a title that the user gives. A title that it lacks says
/// nothing, since that may be a folder's key or a column of another dump.
fn of_first_dump<'a>(dialect: Dialect, text: &'a [u8], hints: Hints<'_>) -> Preamble<'a> {
    if hints.header.is_none() && hints.titles().next().is_some() {
        let with_header = Preamble::guess(dialect, text, Some(true), 0);
        if hints
            .titles()
            .any(|title| find_title(&with_header.names, title).is_some())
        {
            return with_header;
        }
    }
    Preamble::guess(dialect, text, hints.header, 0)
}

fn of_later_dump<'a>(
    dialect: Dialect,
    text: &'a [u8],
    hints: Hints<'_>,
    like: &Schema,
) -> Preamble<'a> {
    // If the dump starts with the earlier preamble, the next line is a row whatever it looks like.
    if let Some(mut preamble) = Preamble::matching(&like.preamble, text) {
        if like.has_header {
            let comments = Preamble::matching(like.above_header(), text).unwrap_or_default();
            let below = &preamble.text[comments.text.len()..];
            let start = lines::non_blank(below)
                .next()
                .map_or(0, |(offset, _)| offset);
            (preamble.has_header, preamble.names) = (true, dialect.fields(&below[start..]));
        }
        return preamble;
    }
    let guess = |has_header| Preamble::guess(dialect, text, has_header, like.columns.len());
    if !like.is_named() {
        let preamble = guess(hints.header);
        let had_lines = lines::non_blank(&like.preamble).next().is_some();
        let has_comments = had_lines && !preamble.has_header;
        let ends = [Role::Source, Role::Target].map(|role| like.position(role));
        let names_the_same_ends = vocabulary::sure_ends(&preamble.names)
            .first()
            .is_some_and(|named| named.map(Some) == ends);
        return match hints.header {
            None if !has_comments && !names_the_same_ends => Preamble {
                may_be_header: preamble.has_header,
                ..guess(Some(false))
            },
            _ => preamble,
        };
    }
    let (with_header, mut titles) = (guess(Some(true)), like.titles());
    titles.extend(hints.dropped.iter().map(|title| title.clone().into_bytes()));
    let is_known = |(at, name): (usize, &Field<'_>)| {
        find_title(&titles, name).is_some() || hints.dropped.contains(&(at + 1).to_string())
    };
    match hints.header {
        None if with_header.names.iter().enumerate().all(is_known) => with_header,
        given => guess(given),
    }
}
