//! Chooses the grammar of a text dump: the user's, else that of earlier dumps, else a guess.

use super::DumpOptions;
use super::origin::Origin;
use crate::Schema;
use crate::dump::Format;
use crate::dump::guess::lists::ListSample;
use crate::dump::guess::{lookalikes, separator, signature};
use crate::dump::problem::Problem;
use crate::dump::text::dimacs::Dimacs;
use crate::dump::text::matrix_market::{self, Matrix};
use crate::dump::text::{Dialect, Grammar, Lists, lines};
use crate::model::{Quoting, Syntax};

/// A grammar, and a warning if another one may be meant.
pub type Choice = (Grammar, Option<&'static str>);

/// `earlier` is the schema of the dumps that this one is to join.
pub fn choose(
    origin: &Origin,
    text: &[u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Result<Choice, Problem> {
    let named = Format::of_path(&origin.path);
    let settled = given(text, options, earlier)?
        .or_else(|| declared(origin, text, options, earlier))
        .or_else(|| inherited(text, earlier?));
    if let Some(grammar) = settled {
        return Ok((grammar, None));
    }
    if let Some(banner) = matrix_market::banner(text) {
        // Some collections keep the banner and drop the size line.
        let is_list = banner.iter().any(|word| word == b"coordinate");
        let list = is_list.then_some((Grammar::Delimited(Dialect::SPACES), None));
        return list.ok_or(Problem::NotCoordinates);
    }
    if let Some(problem) = signature::text(text) {
        return Err(problem);
    }
    if let Some(dialect) = separator::of_networkx(text) {
        return Ok((Grammar::Delimited(dialect), None));
    }
    let dialect = match separator::best(text, named) {
        _ if separator::has_quoted_strings(text) => Dialect::TSV.with_quoting(Quoting::Strings),
        Dialect::TSV if separator::has_quoted_header(text) => {
            let warning = "quotes are kept as part of the names, since not every string has them as in CSV; \
                           if they only enclose names, give --from csv --separator tab";
            return Ok((Grammar::Delimited(Dialect::TSV), Some(warning)));
        }
        dialect => dialect,
    };
    if options.is_table_implied() {
        return Ok((Grammar::Delimited(dialect), None));
    }
    table_or_lists(dialect, text, named)
}

/// The grammar that `--from` and `--separator` ask for.
fn given(
    text: &[u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Result<Option<Grammar>, Problem> {
    let dialect = match (options.format, options.separator) {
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
        (Some(Format::Parquet), _) => return Err(Problem::NotParquet),
        (Some(format @ (Format::AdjacencyList | Format::Sif)), separator) => {
            let is_alike = |schema: &&Schema| {
                matches!(schema.syntax, Syntax::Lists { .. })
                    && schema.has_relation() == (format == Format::Sif)
            };
            let alike = earlier.filter(is_alike).filter(|_| separator.is_none());
            if let Some(grammar) = alike.and_then(|schema| inherited(text, schema)) {
                return Ok(Some(grammar));
            }
            let guess = || lines_of(separator::best(text, None), text);
            let lines =
                separator.map_or_else(guess, |byte| ListSample::new(Dialect::usual(byte), text));
            let mut lists = lines.as_lists(format == Format::Sif);
            if let Some(Syntax::Lists { grouping, .. }) = earlier.map(|schema| schema.syntax) {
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
fn declared(
    origin: &Origin,
    text: &[u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Option<Grammar> {
    if let Some((matrix, _)) = Matrix::declared_by(text) {
        return Some(Grammar::MatrixMarket(matrix));
    }
    // Release 1 read DIMACS, and N-Quads with tabs, as tables. Its files must still verify.
    let table = earlier.filter(|schema| matches!(schema.syntax, Syntax::Delimited { .. }));
    if let Some((graph, start)) = Dimacs::declared_by(text) {
        let values = lines::words(lines::first(&text[start..])).count()
            - usize::from(graph.tag.is_some() && start < text.len());
        let was_table = table.is_some_and(|schema| {
            !schema.preamble.is_empty() || schema.columns.len() > values.max(2)
        });
        return (!was_table && !options.is_table_implied()).then_some(Grammar::Dimacs(graph));
    }
    if !separator::is_rdf(text, Format::of_path(&origin.path)) {
        return None;
    }
    let has_tabs = separator::first_statement(text).is_some_and(|(_, line)| line.contains(&b'\t'));
    let has_quads = || origin.expects_quads || separator::has_quads(text);
    let was_table = has_tabs && (table.is_some() || (options.is_table_implied() && has_quads()));
    if was_table {
        return None;
    }
    let are_quads = match earlier.filter(|schema| schema.syntax == Syntax::NTriples) {
        Some(schema) => schema.columns.len() + options.dropped.len() > 3,
        None => has_quads(),
    };
    Some(if are_quads {
        Grammar::NQuads
    } else {
        Grammar::NTriples
    })
}

/// The grammar of the earlier dumps, if `text` can be read by it.
fn inherited(text: &[u8], earlier: &Schema) -> Option<Grammar> {
    let dialect = separator::with_padding(Dialect::of(earlier.syntax)?, text);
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
    // Release 1 took the `, ` in NetworkX's tuples for padding, and so changed the rows. Such a
    // file must fail to verify against its dump, so its dialect is not inherited.
    let was_misread = dialect.padded && separator::of_networkx(text).is_some();
    (separator::fits(dialect, rows) && !was_misread).then_some(Grammar::Delimited(dialect))
}

/// Tells a table from the formats whose lines are not rows.
fn table_or_lists(dialect: Dialect, text: &[u8], named: Option<Format>) -> Result<Choice, Problem> {
    let lines = lines_of(dialect, text);
    if let Some(problem) = lookalikes::recognise(text, &lines, dialect) {
        return Err(problem);
    }
    Ok(match lines.recognise(named) {
        Some(lists) => (Grammar::Lists(lists), lines.doubt(lists)),
        None => (Grammar::Delimited(dialect), lines.warning()),
    })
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
