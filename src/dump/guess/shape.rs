//! What the start of a text dump says about it, before any row is read.

use std::path::Path;

use super::columns::Roles;
use super::preamble::Preamble;
use super::{Sample, first_row, grammar};
use crate::Schema;
use crate::dump::Format;
use crate::dump::problem::Problem;
use crate::dump::text::{Field, Grammar, lines, matrix_market};
use crate::model::{Quoting, parse_decimal};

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
}

impl Hints<'_> {
    /// Whether the user refers to columns, which implies that each line of text is one row.
    pub fn is_table_implied(&self) -> bool {
        !self.columns.is_empty() || self.header == Some(true)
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
    /// Whether a comment says that the two ends have ids of their own, as KONECT's do.
    pub is_called_bipartite: bool,
    /// A warning that the dump may be in another format.
    pub warning: Option<&'static str>,
}

impl<'a> Shape<'a> {
    /// `text` is the start of the dump, or all of it if `is_whole`.
    pub fn of(text: &'a [u8], is_whole: bool, hints: Hints<'_>) -> Result<Self, Problem> {
        let (grammar, warning) = grammar::choose(text, hints)?;
        let preamble = first_row::find(grammar, text, hints);
        let (roles, fixed_width) = match grammar {
            Grammar::NTriples => (Some(Roles::TRIPLE), Some(3)),
            Grammar::NQuads => (Some(Roles::TRIPLE), Some(4)),
            Grammar::Lists(lists) if lists.has_relation => (Some(Roles::TRIPLE), Some(3)),
            Grammar::Lists(_) => (Some(Roles::PAIR), Some(2)),
            Grammar::MatrixMarket(_) | Grammar::Dimacs(_) => (Some(Roles::PAIR), None),
            Grammar::Delimited(_) => (None, None),
        };
        let konect = preamble.lines().next().and_then(konect_kind);
        let mut shape = Self {
            sample: match fixed_width {
                Some(_) => Sample::default(),
                None => Sample::of(grammar, &text[preamble.text.len()..], is_whole),
            },
            is_symmetric: match grammar {
                Grammar::Dimacs(graph) => graph.is_undirected(),
                Grammar::NTriples | Grammar::NQuads | Grammar::Lists(_) => false,
                _ => konect == Some(b"sym") || matrix_market::symmetry(text).is_some(),
            },
            is_called_bipartite: konect == Some(b"bip"),
            grammar,
            preamble,
            fixed_width,
            roles,
            warning,
        };
        shape.align_names();
        shape.apply_conventions(
            hints.path,
            konect.is_some() || matrix_market::banner(text).is_some(),
        );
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
            Grammar::Lists(lists) if lists.has_relation => {
                format!("SIF split by {}", lists.dialect)
            }
            Grammar::Lists(lists) => format!("adjacency lists split by {}", lists.dialect),
            Grammar::Delimited(dialect) => {
                match (self.preamble.has_header, self.preamble.names.len()) {
                    (true, _) => format!("split by {dialect}, with a header"),
                    (false, 1..) => format!("split by {dialect}, with names from the last comment"),
                    (false, 0) => format!("split by {dialect}, no header"),
                }
            }
        }
    }

    /// Applies what a banner or the file's name says about the columns of delimited text.
    fn apply_conventions(&mut self, path: &Path, has_banner: bool) {
        let Grammar::Delimited(dialect) = self.grammar else {
            return;
        };
        let is_sif = Format::of_path(path) == Some(Format::Sif);
        if has_banner {
            self.roles = Some(Roles::PAIR);
        } else if is_sif && self.preamble.names.is_empty() && self.sample.width() == 3 {
            self.roles = Some(Roles::TRIPLE);
        } else if dialect.quoting == Quoting::Brackets && self.sample.width() <= 3 {
            self.roles = Some(Roles::PAIR);
        } else if dialect.quoting == Quoting::Brackets && dialect.is_spaces() {
            self.warning = Some(
                "if names hold spaces, as it seems, the ends cannot be told apart; \
                 write the list with another delimiter",
            );
        }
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

/// The kind of network that `line` states, if it opens a KONECT file.
fn konect_kind(line: &[u8]) -> Option<&[u8]> {
    let kind = lines::words(line.strip_prefix(b"%")?).next()?;
    matches!(kind, b"sym" | b"asym" | b"bip").then_some(kind)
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
