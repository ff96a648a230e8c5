//! What the start of a text dump says about it, before any row is read.

use std::path::Path;

use super::columns::Roles;
use super::preamble::Preamble;
use super::profiles::{self, Profile};
use super::{Sample, first_row, grammar};
use crate::Schema;
use crate::dump::Format;
use crate::dump::problem::Problem;
use crate::dump::text::{Field, Grammar, json, lines, matrix_market};
use crate::model::{Quoting, Syntax, parse_decimal};

/// What is known of a dump besides its text.
#[derive(Clone, Copy)]
pub struct Hints<'a> {
    pub path: &'a Path,
    pub format: Option<Format>,
    pub separator: Option<u8>,
    pub header: Option<bool>,
    /// The columns that the user gives roles, and those that the user leaves out.
    pub columns: &'a [String],
    pub dropped: &'a [String],
    /// Whether this dump, or one that it is joined with, has the extension `.nq`.
    pub expects_quads: bool,
    /// The schema of the rows that this dump is to join, or to be compared with.
    pub like: Option<&'a Schema>,
    pub is_compared: bool,
    pub is_lenient: bool,
    /// Whether each row describes one node.
    pub is_node_table: bool,
    /// The schema of an earlier input that has a header and no rows.
    pub header_file: Option<&'a Schema>,
}

impl<'a> Hints<'a> {
    /// Nothing but the dump's path.
    pub fn of_path(path: &'a Path) -> Self {
        Self {
            path,
            format: None,
            separator: None,
            header: None,
            columns: &[],
            dropped: &[],
            expects_quads: false,
            like: None,
            is_compared: false,
            is_lenient: false,
            is_node_table: false,
            header_file: None,
        }
    }

    /// Whether the user refers to columns, which implies that each line of text is one row.
    pub fn is_table_implied(&self) -> bool {
        !self.columns.is_empty() || self.header == Some(true) || self.is_node_table
    }

    /// The columns that the user gives by title, and not by position.
    pub fn titles(&self) -> impl Iterator<Item = &[u8]> {
        let all = self
            .columns
            .iter()
            .chain(self.dropped)
            .map(String::as_bytes);
        all.filter(|column| parse_decimal(column).is_none_or(|position| position == 0))
    }
}

/// The grammar, the preamble and the columns of one text dump.
pub struct Shape<'a> {
    pub grammar: Grammar,
    pub preamble: Preamble<'a>,
    /// This is empty if the format fixes the columns.
    pub sample: Sample<'a>,
    /// The number of columns, if the format fixes it.
    pub fixed_width: Option<usize>,
    /// The roles of the columns, if the format fixes them.
    pub roles: Option<Roles>,
    /// Whether its format says that the dump is undirected.
    pub is_symmetric: bool,
    /// The published format that its first lines show.
    pub profile: Option<&'static Profile>,
    /// Whether its titles are those of a header in a file of its own.
    pub has_lent_header: bool,
    /// For JSON Lines, whether each column is written without quotes.
    pub are_bare: Vec<bool>,
    /// What is unusual about it.
    pub remark: Option<&'static str>,
}

impl<'a> Shape<'a> {
    /// `text` is the start of the dump, or all of it if `is_whole`.
    pub fn of(text: &'a [u8], is_whole: bool, hints: Hints<'_>) -> Result<Self, Problem> {
        let profile = profiles::of_text(hints.path, text);
        let (grammar, remark) = grammar::choose(text, profile, hints)?;
        let profile = profile
            .filter(|profile| profile.remedy.is_none() && matches!(grammar, Grammar::Delimited(_)));
        let is_header_file =
            is_whole && is_named_as_header(hints.path) && lines::non_blank(text).nth(1).is_none();
        let hints = Hints {
            header: hints.header.or(is_header_file.then_some(true)),
            ..hints
        };
        let preamble = first_row::find(grammar, text, profile, hints);
        let (roles, fixed_width) = match grammar {
            Grammar::NTriples => (Some(Roles::TRIPLE), Some(3)),
            Grammar::NQuads => (Some(Roles::TRIPLE), Some(4)),
            Grammar::Lists(lists) if lists.has_relation => (Some(Roles::TRIPLE), Some(3)),
            Grammar::Lists(_) => (Some(Roles::PAIR), Some(2)),
            Grammar::MatrixMarket(_) | Grammar::Dimacs(_) => (Some(Roles::PAIR), None),
            Grammar::Delimited(_) | Grammar::JsonLines => (None, None),
        };

        let mut shape = Self {
            sample: match fixed_width {
                Some(_) => Sample::default(),
                None => Sample::of(grammar, &text[preamble.text.len()..], is_whole),
            },
            is_symmetric: match grammar {
                Grammar::Dimacs(graph) => graph.is_undirected(),
                Grammar::NTriples | Grammar::NQuads | Grammar::Lists(_) => false,
                _ => {
                    profile.is_some_and(|profile| profile.is_undirected)
                        || matrix_market::symmetry(text).is_some()
                }
            },
            profile,
            has_lent_header: false,
            are_bare: Vec::new(),
            grammar,
            preamble,
            fixed_width,
            roles,
            remark,
        };
        if grammar == Grammar::JsonLines {
            let like = hints.like.filter(|like| like.syntax == Syntax::JsonLines);
            (shape.preamble.names, shape.sample, shape.are_bare) =
                json::sample(text, is_whole, like.map_or(Vec::new(), Schema::titles));
        }
        shape.borrow_header(hints.header_file);
        shape.align_names();
        shape.apply_conventions(hints, matrix_market::banner(text).is_some())?;
        Ok(shape)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        let sampled = match self.preamble.has_header {
            true => self.sample.usual_width(),
            false => self.sample.width(),
        };
        self.fixed_width
            .unwrap_or(sampled.max(self.preamble.names.len()).max(2))
    }

    /// Whether a comment says that the dump is undirected, as SNAP's do. `None` if it has no comments.
    pub fn is_called_undirected(&self) -> Option<bool> {
        let mut lines = self.preamble.lines().peekable();
        lines.peek()?;
        Some(lines.any(says_undirected))
    }

    /// The dump's form in words.
    pub fn form(&self) -> String {
        match self.grammar {
            Grammar::NTriples => "N-Triples".into(),
            Grammar::NQuads => "N-Quads".into(),
            Grammar::MatrixMarket(_) => "Matrix Market".into(),
            Grammar::Dimacs(_) => "DIMACS".into(),
            Grammar::JsonLines => "JSON Lines".into(),
            Grammar::Lists(lists) if lists.has_relation => {
                format!("SIF split by {}", lists.dialect)
            }
            Grammar::Lists(lists) => format!("adjacency lists split by {}", lists.dialect),
            Grammar::Delimited(dialect) => {
                match (self.preamble.has_header, self.preamble.names.len()) {
                    _ if self.has_lent_header => {
                        format!("split by {dialect}, with the header of the file before it")
                    }
                    (true, _) => format!("split by {dialect}, with a header"),
                    (false, 1..) => format!("split by {dialect}, with names from the last comment"),
                    (false, 0) => format!("split by {dialect}, no header"),
                }
            }
        }
    }

    /// Takes the titles of a `header_file`, if the dump has none of its own and is as wide.
    fn borrow_header(&mut self, header_file: Option<&Schema>) {
        let fits = |header: &&Schema| {
            header.syntax == self.grammar.syntax()
                && header.columns.len() == self.sample.usual_width()
        };
        if let Some(header) = header_file
            .filter(fits)
            .filter(|_| self.preamble.names.is_empty())
        {
            self.preamble.names = header.titles().into_iter().map(Field::from).collect();
            (self.has_lent_header, self.preamble.may_be_header) = (true, false);
        }
    }

    /// Applies what a banner or the file's name says about the columns of delimited text.
    fn apply_conventions(&mut self, hints: Hints<'_>, has_banner: bool) -> Result<(), Problem> {
        let Grammar::Delimited(dialect) = self.grammar else {
            return Ok(());
        };
        let is_sif = Format::of_path(hints.path) == Some(Format::Sif);
        if has_banner {
            self.roles = Some(Roles::PAIR);
        } else if is_sif && self.preamble.names.is_empty() && self.sample.width() == 3 {
            self.roles = Some(Roles::TRIPLE);
        } else if dialect.quoting == Quoting::Brackets && self.sample.width() <= 3 {
            self.roles = Some(Roles::PAIR);
        } else if dialect.quoting == Quoting::Brackets
            && dialect.is_spaces()
            && hints.like.is_none()
            && hints.columns.is_empty()
        {
            return Err(Problem::SpacesInNames);
        }
        Ok(())
    }

    /// Adds an empty first name if the header is one short, because R writes no name above its
    /// column of row names.
    fn align_names(&mut self) {
        let (names, sample) = (&mut self.preamble.names, &self.sample);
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

/// Whether a file's name says that it holds the header of the parts beside it.
pub fn is_named_as_header(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.to_string_lossy().to_lowercase().contains("header"))
}

/// Whether `line` is a comment such as `# Undirected graph: roads.txt`.
fn says_undirected(line: &[u8]) -> bool {
    let comment = line.get(1..).filter(|_| lines::has_comment_mark(line));
    let comment = comment
        .unwrap_or_default()
        .trim_ascii()
        .to_ascii_lowercase();
    comment.starts_with(b"undirected graph") || comment == b"undirected"
}
