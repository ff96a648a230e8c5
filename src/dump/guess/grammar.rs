//! Chooses the grammar of a text dump: the user's, else that of earlier dumps, else a guess.

use super::profiles::Profile;
use super::shape::Hints;
use crate::Schema;
use crate::dump::Format;
use crate::dump::guess::lists::ListSample;
use crate::dump::guess::{lookalikes, separator, signature};
use crate::dump::problem::Problem;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::matrix_market::{self, Matrix};
use crate::dump::text::{Dialect, Grammar, Lists, json};
use crate::model::{Quoting, Syntax};

/// A grammar, and what to say about it.
pub type Choice = (Grammar, Option<&'static str>);

pub fn choose(text: &[u8], profile: Option<&Profile>, hints: Hints<'_>) -> Result<Choice, Problem> {
    let named = Format::of_path(hints.path);
    if let Some(grammar) = given(text, hints)?.or_else(|| declared(text, hints)) {
        return Ok((grammar, None));
    }
    let stated = match profile {
        Some(&Profile {
            name,
            remedy: Some(remedy),
            ..
        }) if !hints.is_compared => return Err(Problem::NotADump { what: name, remedy }),
        _ => {
            profile.and_then(|profile| Some(Grammar::Delimited(Dialect::usual(profile.separator?))))
        }
    };
    if let Some(grammar) = stated.or_else(|| inherited(text, hints.like?)) {
        return Ok((grammar, None));
    }
    if let Some(banner) = matrix_market::banner(text) {
        // Some collections keep the banner and drop the size line.
        let is_list = banner.iter().any(|word| word == b"coordinate");
        let list = is_list.then_some((Grammar::Delimited(Dialect::SPACES), None));
        return list.ok_or(Problem::NotCoordinates);
    }
    if let Some(problem) = signature::controls(text) {
        return Err(problem);
    }
    if let Some(lists) = networkx_lists(text).filter(|_| !hints.is_table_implied()) {
        return Ok((Grammar::Lists(lists), None));
    }
    if let Some(format @ (Format::AdjacencyList | Format::Sif)) = named
        && !hints.is_table_implied()
        && let (lists @ Grammar::Lists(_), doubt) =
            table_or_lists(separator::of_lists(text, format), text, named)?
    {
        return Ok((lists, doubt));
    }
    if let Some(dialect) = separator::of_networkx(text) {
        return Ok((Grammar::Delimited(dialect), None));
    }
    let best = match named {
        Some(format @ (Format::AdjacencyList | Format::Sif)) => separator::of_lists(text, format),
        _ => separator::best(text, named),
    };
    let dialect = match best {
        _ if separator::has_quoted_strings(&separator::with_doubled_quotes(text)) => {
            Dialect::TSV.with_quoting(Quoting::Strings)
        }
        Dialect::TSV if separator::has_quoted_fields(text) => Dialect::QUOTED_TSV,
        Dialect::TSV if separator::mixes_tabs_and_spaces(text) => Dialect::SPACES,
        dialect => dialect,
    };
    if hints.is_table_implied() {
        return Ok((Grammar::Delimited(dialect), None));
    }
    table_or_lists(dialect, text, named)
}

/// The grammar that `--from` and `--separator` ask for.
fn given(text: &[u8], hints: Hints<'_>) -> Result<Option<Grammar>, Problem> {
    let dialect = match (hints.format, hints.separator) {
        (Some(Format::NTriples), _) => return Ok(Some(Grammar::NTriples)),
        (Some(Format::NQuads), _) => return Ok(Some(Grammar::NQuads)),
        (Some(Format::MatrixMarket), _) => {
            let (matrix, _) = Matrix::declared_by(text).ok_or(Problem::NotCoordinates)?;
            return Ok(Some(Grammar::MatrixMarket(matrix)));
        }
        (Some(Format::Dimacs), _) => {
            let (graph, _) = Dimacs::declared_by(text).ok_or(Problem::NoProblemLine)?;
            return Ok(Some(Grammar::Dimacs(graph)));
        }
        (Some(Format::JsonLines), _) => return Ok(Some(Grammar::JsonLines)),
        (Some(Format::Turtle | Format::TriG | Format::RdfXml | Format::JsonLd), _) => {
            return Err(Problem::NotADump {
                what: "a document of RDF",
                remedy: "build mrs with the `rdf` feature to read it",
            });
        }
        (Some(Format::Parquet), _) => return Err(Problem::NotParquet),
        (Some(Format::GraphMl), _) => {
            return Err(Problem::NotADump {
                what: "GraphML",
                remedy: "export its edges as CSV or TSV",
            });
        }
        (Some(format @ (Format::AdjacencyList | Format::Sif)), separator) => {
            let is_alike = |schema: &&Schema| {
                matches!(schema.syntax, Syntax::Lists { .. })
                    && schema.has_relation() == (format == Format::Sif)
            };
            let alike = hints.like.filter(is_alike).filter(|_| separator.is_none());
            if let Some(grammar) = alike.and_then(|schema| inherited(text, schema)) {
                return Ok(Some(grammar));
            }
            let guess = || lines_of(separator::of_lists(text, format), text);
            let lines =
                separator.map_or_else(guess, |byte| ListSample::new(Dialect::usual(byte), text));
            let mut lists = lines.as_lists(format == Format::Sif);
            if let Some(Syntax::Lists { grouping, .. }) = hints.like.map(|schema| schema.syntax) {
                lists.grouping = grouping;
            }
            return Ok(Some(Grammar::Lists(lists)));
        }
        (Some(format), Some(separator)) => Dialect::new(separator, format == Format::Csv),
        (None, Some(separator)) => Dialect::usual(separator),
        (Some(Format::Tsv), None) => Dialect::TSV,
        (Some(Format::Csv), None) => separator::with_padding(Dialect::CSV, text),
        (Some(Format::Spaces), None) => Dialect::SPACES,
        (None, None) => return Ok(None),
    };
    Ok(Some(Grammar::Delimited(dialect)))
}

/// The grammar of a dump whose first lines leave no doubt.
fn declared(text: &[u8], hints: Hints<'_>) -> Option<Grammar> {
    if let Some((matrix, _)) = Matrix::declared_by(text) {
        return Some(Grammar::MatrixMarket(matrix));
    }
    if let Some((graph, _)) = Dimacs::declared_by(text) {
        return (!hints.is_table_implied()).then_some(Grammar::Dimacs(graph));
    }
    if json::is_meant(text, Format::of_path(hints.path) == Some(Format::JsonLines)) {
        return Some(Grammar::JsonLines);
    }
    if !separator::is_rdf(text, Format::of_path(hints.path)) {
        return None;
    }
    let has_quads = || hints.expects_quads || separator::has_quads(text);
    // Quads with tabs are TSV as well, which is what a user who refers to columns means.
    let has_tabs = separator::first_statement(text).is_some_and(|(_, line)| line.contains(&b'\t'));
    if has_tabs && hints.is_table_implied() && has_quads() {
        return None;
    }
    let are_quads = match hints.like.filter(|like| like.syntax == Syntax::NTriples) {
        Some(like) => like.columns.len() + hints.dropped.len() > 3,
        None => has_quads(),
    };
    Some(if are_quads {
        Grammar::NQuads
    } else {
        Grammar::NTriples
    })
}

/// The grammar of adjacency lists under the comments that NetworkX writes. Those of a complete
/// graph would pass for a matrix.
fn networkx_lists(text: &[u8]) -> Option<Lists> {
    let lines = lookalikes::has_networkx_stamp(text)
        .then(|| lines_of(separator::of_lists(text, Format::AdjacencyList), text))?;
    (!lookalikes::is_multiline_adjacency_list(text, &lines)).then(|| lines.as_lists(false))
}

/// The grammar of the earlier dumps, if `text` can be read by it.
fn inherited(text: &[u8], earlier: &Schema) -> Option<Grammar> {
    let dialect = separator::with_padding(Dialect::of(earlier.syntax.without_counts())?, text);
    // A preamble that repeats the earlier one is skipped, since its lines need not fit the dialect
    // and may outnumber the rows.
    let rows = text.strip_prefix(&earlier.preamble[..]).unwrap_or(text);
    if let Syntax::Lists { grouping, .. } = earlier.syntax {
        let is_split = |lines: &ListSample<'_>| lines.rows.iter().any(|row| row.len() > 1);
        let lines = ListSample::trimmed(dialect, rows);
        let fits =
            is_split(&lines) || !is_split(&ListSample::new(separator::best(rows, None), rows));
        return fits.then(|| {
            Grammar::Lists(Lists {
                grouping,
                ..lines.as_lists(earlier.has_relation())
            })
        });
    }
    // The earlier dumps may have had no field that needed quotes.
    let dialect = if dialect == Dialect::TSV && separator::has_quoted_fields(rows) {
        Dialect::QUOTED_TSV
    } else {
        dialect
    };
    // A file does not record padding, and dropping it loses bytes. So the dump alone must show it.
    let is_padding_shown = || {
        separator::of_networkx(text)
            .unwrap_or_else(|| separator::best(rows, None))
            .padded
    };
    (separator::fits(dialect, rows) && (!dialect.padded || is_padding_shown()))
        .then_some(Grammar::Delimited(dialect))
}

/// Tells a table from the formats whose lines are not rows.
fn table_or_lists(dialect: Dialect, text: &[u8], named: Option<Format>) -> Result<Choice, Problem> {
    let lines = lines_of(dialect, text);
    if let Some(problem) = lookalikes::recognise(text, &lines, dialect, named) {
        return Err(problem);
    }
    match (lines.recognise(named), lines.sign_of_lists()) {
        (Some(lists), _) => Ok((Grammar::Lists(lists), lines.remark(lists))),
        (None, Some(sign)) => Err(Problem::MayBeLists(sign)),
        (None, None) => Ok((Grammar::Delimited(dialect), None)),
    }
}

/// The first lines of `text`. Some lists of integers have a tab after the node and spaces between
/// its targets, and those are split at both.
fn lines_of(dialect: Dialect, text: &[u8]) -> ListSample<'_> {
    let lines = ListSample::trimmed(dialect, text);
    if dialect.separator != b'\t' || lines.are_integers() {
        return lines;
    }
    Some(ListSample::new(Dialect::SPACES, text))
        .filter(ListSample::are_integers)
        .unwrap_or(lines)
}
