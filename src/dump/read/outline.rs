//! What the start of one dump says about it, before any row is read.

use std::path::Path;

use super::DumpOptions;
use super::chunks::Chunks;
use crate::dump::Format;
use crate::dump::columns::{is_named, titles};
use crate::dump::guess::columns::Roles;
use crate::dump::guess::top::{self, Top};
use crate::dump::guess::vocabulary::is_same_name;
use crate::dump::guess::{Sample, separator, signature};
use crate::dump::problem::Problem;
use crate::dump::text::matrix_market::{self, Matrix};
use crate::dump::text::{Dialect, Field, Grammar, lines};
use crate::model::{ColumnType, Syntax, parse_decimal};
use crate::{Result, Schema};

#[derive(Default)]
pub struct Outline<'a> {
    /// `None` for a table, which has no text.
    pub grammar: Option<Grammar>,
    pub top: Top<'a>,
    pub sample: Sample<'a>,
    /// Of a table's columns.
    pub types: Vec<ColumnType>,
    /// For each of a table's columns, whether the sample has a null in it.
    pub has_nulls: Vec<bool>,
    /// Those that the format fixes.
    pub roles: Option<Roles>,
    /// Whether the dump calls itself undirected.
    pub is_symmetric: bool,
}

impl<'a> Outline<'a> {
    /// `earlier` is the schema of the dumps that this one is to join.
    pub fn of_text(
        path: &Path,
        chunks: &'a Chunks<'_>,
        options: &DumpOptions,
        earlier: Option<&Schema>,
    ) -> Result<Self> {
        let text = chunks.head();
        let grammar = grammar(path, text, options, earlier).map_err(|problem| problem.of(path))?;
        let mut outline = Self {
            grammar: Some(grammar),
            ..Self::default()
        };
        match grammar {
            Grammar::NTriples => {
                let mut lines = lines::filled(text);
                let first_row = lines.find(|(_, line)| !line.trim_ascii().starts_with(b"#"));
                outline.top = Top::until(first_row.map_or(text.len(), |(offset, _)| offset), text);
                outline.roles = Some(Roles::TRIPLE);
                return Ok(outline);
            }
            Grammar::MatrixMarket(matrix) => {
                outline.top = Top::until(Matrix::declared_by(text).map_or(0, |(_, end)| end), text);
                (outline.roles, outline.is_symmetric) = (Some(Roles::PAIR), matrix.is_symmetric);
            }
            Grammar::Delimited(dialect) => {
                outline.top = delimited_top(dialect, text, options, earlier);
                if let Some(is_symmetric) = outline.top.lines.first().and_then(|line| konect(line))
                {
                    (outline.roles, outline.is_symmetric) = (Some(Roles::PAIR), is_symmetric);
                }
            }
        }
        let rows = &text[outline.top.end..];
        outline.sample = Sample::of(grammar, rows, chunks.is_head_everything());
        outline.align_names();
        Ok(outline)
    }

    pub fn syntax(&self) -> Syntax {
        self.grammar.map_or(Syntax::Table, Grammar::syntax)
    }

    /// N-Triples is not sampled, and is taken to have some.
    pub fn has_rows(&self) -> bool {
        !self.sample.rows.is_empty() || self.syntax() == Syntax::NTriples
    }

    /// The most fields that a row may have.
    pub fn width(&self) -> usize {
        let names = self.top.names.len();
        let width = match self.grammar {
            Some(Grammar::NTriples) => 3,
            _ if self.top.has_header => names.max(self.sample.usual_width()),
            _ => names.max(self.sample.width()),
        };
        width.max(2)
    }

    pub fn preamble(&self) -> Vec<u8> {
        let lines = self.top.lines.iter();
        lines
            .flat_map(|line| [line, &b"\n"[..]])
            .flatten()
            .copied()
            .collect()
    }

    /// R writes no name above its column of row names.
    fn align_names(&mut self) {
        let (names, sample) = (&mut self.top.names, &self.sample);
        let mut first_cells = hashbrown::HashSet::new();
        if !names.is_empty()
            && sample.usual_width() == names.len() + 1
            && sample.column(names.len()).any(|cell| !cell.is_empty())
            && sample.column(0).all(|cell| first_cells.insert(cell))
        {
            names.insert(0, Field::default());
        }
    }
}

fn grammar(
    path: &Path,
    text: &[u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Result<Grammar, Problem> {
    let matrix = Matrix::declared_by(text).map(|(matrix, _)| Grammar::MatrixMarket(matrix));
    let given = match (options.format, options.separator) {
        (Some(Format::NTriples), _) => return Ok(Grammar::NTriples),
        (Some(Format::MatrixMarket), _) => return matrix.ok_or(Problem::NotCoordinates),
        (Some(Format::Parquet), _) => return Err(Problem::NotParquet),
        (Some(format), Some(separator)) => Some(Dialect::new(separator, format == Format::Csv)),
        (None, Some(separator)) => Some(Dialect::new(separator, !lines::is_space(separator))),
        (Some(Format::Tsv), None) => Some(Dialect::TSV),
        (Some(Format::Csv), None) => Some(separator::with_padding(Dialect::CSV, text)),
        (Some(Format::Spaces), None) => Some(Dialect::SPACES),
        (None, None) => None,
    };
    if let Some(dialect) = given {
        return Ok(Grammar::Delimited(dialect));
    }
    if let Some(matrix) = matrix {
        return Ok(matrix);
    }
    let named = Format::of_path(path);
    if separator::is_ntriples(text, named) {
        return Ok(Grammar::NTriples);
    }
    let usual = earlier.and_then(|schema| Dialect::of(schema.syntax));
    let usual = usual.map(|dialect| separator::with_padding(dialect, text));
    // A title that is known need not fit, and may have more lines than there are rows.
    let below_title = earlier.and_then(|schema| text.strip_prefix(&schema.preamble[..]));
    let rows = below_title.unwrap_or(text);
    if let Some(dialect) = usual.filter(|&dialect| separator::fits(dialect, rows)) {
        return Ok(Grammar::Delimited(dialect));
    }
    if let Some(banner) = matrix_market::banner(text) {
        // Some collections keep the banner and drop the size line.
        let is_list = banner.iter().any(|word| word == b"coordinate");
        let list = is_list.then_some(Grammar::Delimited(Dialect::SPACES));
        return list.ok_or(Problem::NotCoordinates);
    }
    signature::text(text).map_or_else(|| Ok(Grammar::Delimited(separator::best(text, named))), Err)
}

fn delimited_top<'a>(
    dialect: Dialect,
    text: &'a [u8],
    options: &DumpOptions,
    earlier: Option<&Schema>,
) -> Top<'a> {
    let known_width = earlier.map_or(0, |schema| schema.columns.len());
    let find = |has_header| top::find(dialect, text, has_header, known_width);
    let Some(schema) = earlier else {
        let is_name = |column: &String| parse_decimal(column.as_bytes()).is_none_or(|at| at == 0);
        let needs_names = options.columns.iter().flatten().any(is_name);
        return find(options.header.or(needs_names.then_some(true)));
    };
    // Under the same text as before, the first line is a row whatever it looks like.
    if let Some(top) = Top::spelled_as(&schema.preamble, text) {
        return top;
    }
    if !is_named(schema) {
        let top = find(options.header);
        let has_comments = !schema.preamble.is_empty() && !top.has_header;
        return match options.header {
            None if !has_comments => Top {
                has_header_as_row: top.has_header,
                ..find(Some(false))
            },
            _ => top,
        };
    }
    let with_header = find(Some(true));
    let titles = titles(schema);
    let is_title = |name: &Field<'_>| titles.iter().any(|title| is_same_name(title, name));
    if options.header.is_none() && with_header.names.iter().all(is_title) {
        return with_header;
    }
    find(options.header)
}

/// If `line` opens a KONECT file, whether it calls the network undirected.
fn konect(line: &[u8]) -> Option<bool> {
    match lines::words(line.strip_prefix(b"%")?).next()? {
        b"sym" => Some(true),
        b"asym" | b"bip" => Some(false),
        _ => None,
    }
}
