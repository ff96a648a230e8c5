//! What the start of one dump says about it, before any row is read.

use super::chunks::Chunks;
use super::origin::Origin;
use super::partitions::PathColumn;
use super::shared::SharedSchema;
use super::{DumpOptions, grammar, preamble};
use crate::dump::Format;
use crate::dump::columns::is_named;
use crate::dump::guess::Sample;
use crate::dump::guess::columns::Roles;
use crate::dump::guess::preamble::Preamble;
use crate::dump::text::matrix_market;
use crate::dump::text::{Field, Grammar, lines};
use crate::dump::vocabulary::{is_direction, is_undirected};
use crate::model::{ColumnType, Quoting, Syntax};
use crate::{Result, Schema};

/// The grammar, the preamble and the columns of one dump.
#[derive(Default)]
pub struct DumpShape<'a> {
    /// This is `None` for a typed table, which has no text.
    pub grammar: Option<Grammar>,
    pub preamble: Preamble<'a>,
    pub sample: Sample<'a>,
    /// The types of the columns of a typed table.
    pub types: Vec<ColumnType>,
    /// For each of a table's columns, whether the sample has a null in it.
    pub has_nulls: Vec<bool>,
    /// The roles of the columns, if the format fixes them.
    pub roles: Option<Roles>,
    /// Whether its format says that the dump is undirected.
    pub is_symmetric: bool,
    /// Whether a comment says that the dump is undirected, as SNAP's do.
    pub is_called_undirected: bool,
    /// Whether a comment says that the two ends have ids of their own, as KONECT's do.
    pub is_called_bipartite: bool,
    /// A warning that the dump may be in another format.
    pub warning: Option<&'static str>,
    /// The positions of the columns that the user leaves out, ascending.
    pub dropped: Vec<usize>,
    /// The columns that the dump's path adds after its own.
    pub partitions: Vec<PathColumn>,
    /// The number of columns that no row may exceed, if the format or the partitions settle it.
    pub fixed_width: Option<usize>,
}

impl<'a> DumpShape<'a> {
    /// `shared` is what the dumps that this one is to join have in common.
    pub fn of_text(
        origin: &Origin,
        chunks: &'a Chunks<'_>,
        options: &DumpOptions,
        shared: Option<&SharedSchema>,
    ) -> Result<Self> {
        let (text, earlier) = (chunks.head(), shared.map(|shared| &shared.schema));
        let (grammar, warning) = grammar::choose(origin, text, options, earlier)
            .map_err(|problem| problem.in_file(&origin.path))?;
        let mut shape = Self {
            grammar: Some(grammar),
            preamble: preamble::find(grammar, text, options, earlier),
            warning,
            ..Self::default()
        };
        (shape.roles, shape.fixed_width) = match grammar {
            Grammar::NTriples => (Some(Roles::TRIPLE), Some(3)),
            Grammar::NQuads => (Some(Roles::TRIPLE), Some(4)),
            Grammar::Lists(lists) if lists.has_relation => (Some(Roles::TRIPLE), Some(3)),
            Grammar::Lists(_) => (Some(Roles::PAIR), Some(2)),
            Grammar::MatrixMarket(_) | Grammar::Dimacs(_) => (Some(Roles::PAIR), None),
            Grammar::Delimited(_) => (None, None),
        };
        if shape.fixed_width.is_none() {
            let rows = &text[shape.preamble.end..];
            shape.sample = Sample::of(grammar, rows, chunks.is_head_everything());
            shape.align_names();
        }
        shape.apply_conventions(grammar, origin, text);
        shape.add_and_drop_columns(origin, options, shared);
        Ok(shape)
    }

    /// Applies what comments, banners and the file's name say about the direction and the columns.
    fn apply_conventions(&mut self, grammar: Grammar, origin: &Origin, text: &[u8]) {
        let konect = self
            .preamble
            .lines
            .first()
            .and_then(|line| konect_kind(line));
        self.is_called_bipartite = konect == Some(b"bip");
        self.is_called_undirected = self.preamble.lines.iter().any(|line| says_undirected(line));
        self.is_symmetric = match grammar {
            Grammar::Dimacs(graph) => graph.is_undirected(),
            Grammar::NTriples | Grammar::NQuads | Grammar::Lists(_) => false,
            _ => konect == Some(b"sym") || matrix_market::symmetry(text).is_some(),
        };
        let Grammar::Delimited(dialect) = grammar else {
            return;
        };
        let is_sif = Format::of_path(&origin.path) == Some(Format::Sif);
        if konect.is_some() || matrix_market::banner(text).is_some() {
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

    /// Adds the columns of the dump's path, and marks those that the user leaves out.
    pub fn add_and_drop_columns(
        &mut self,
        origin: &Origin,
        options: &DumpOptions,
        shared: Option<&SharedSchema>,
    ) {
        let inherited = shared.filter(|_| self.preamble.names.is_empty());
        let inherited = inherited.map_or(&[][..], |shared| &shared.dropped);
        let titles = self
            .preamble
            .names
            .iter()
            .chain(&self.preamble.repeated_header);
        let is_new = |added: &&PathColumn| !titles.clone().any(|title| **title == added.key);
        let added = Vec::from_iter(origin.partitions.iter().filter(is_new).cloned());
        if self.is_table() && !added.is_empty() {
            // A later dump's sample may lack the widest rows.
            let dropped = inherited
                .len()
                .max(self.find_columns(&options.dropped).len());
            let known = shared.map_or(0, |shared| shared.schema.columns.len() + dropped);
            let own_width = match self.grammar {
                None => self.preamble.names.len(),
                Some(_) => self.width().max(known.saturating_sub(added.len())),
            };
            self.add_partitions(own_width, added);
        }
        self.dropped = self.find_columns(&options.dropped);
        if self.dropped.len() < inherited.len() {
            self.dropped = inherited.to_vec();
        }
    }

    fn add_partitions(&mut self, own_width: usize, partitions: Vec<PathColumn>) {
        let (names, is_typed) = (&mut self.preamble.names, self.grammar.is_none());
        if !names.is_empty() {
            names.resize(own_width, Field::default());
            names.extend(partitions.iter().map(|added| added.key.clone().into()));
        }
        self.has_nulls.resize(own_width, false);
        self.has_nulls
            .extend(partitions.iter().map(|added| added.has_nulls));
        if is_typed {
            self.types.resize(own_width, ColumnType::default());
            self.types
                .extend(partitions.iter().map(PathColumn::column_type));
        }
        self.fixed_width = Some(own_width + partitions.len());
        self.partitions = partitions;
        self.add_partitions_to_sample(own_width);
    }

    pub fn add_partitions_to_sample(&mut self, own_width: usize) {
        let values = self
            .partitions
            .iter()
            .map(|added| added.value.clone().unwrap_or_default());
        for row in self.sample.rows.iter_mut().filter(|_| values.len() > 0) {
            row.resize(own_width, Field::default());
            row.extend(values.clone().map(Field::from));
        }
    }

    pub fn syntax(&self) -> Syntax {
        self.grammar.map_or(Syntax::Table, Grammar::syntax)
    }

    /// Whether the dump's format allows any columns.
    pub fn is_table(&self) -> bool {
        matches!(self.grammar, None | Some(Grammar::Delimited(_)))
    }

    /// Whether the dump has rows. Formats with fixed columns are not sampled, and are assumed to
    /// have some.
    pub fn has_rows(&self) -> bool {
        !self.sample.rows.is_empty() || (self.fixed_width.is_some() && self.partitions.is_empty())
    }

    /// The number of columns, with those that are dropped and those that the path adds.
    pub fn width(&self) -> usize {
        let sampled = match self.preamble.has_header {
            true => self.sample.usual_width(),
            false => self.sample.width(),
        };
        (self.fixed_width).unwrap_or(sampled.max(self.preamble.names.len()).max(2))
    }

    pub fn signed_symmetry(&self) -> Option<&'static str> {
        matrix_market::signed_symmetry(self.preamble.lines.first()?)
    }

    /// The positions that are not dropped. The iterator is infinite.
    pub fn kept(&self) -> impl Iterator<Item = usize> {
        (0..).filter(|position| !self.dropped.contains(position))
    }

    /// The column that says `Undirected` in some sampled rows, as Gephi's `Type` does. Only a table
    /// whose columns have names, here or in the graph's `schema`, can have one.
    pub fn direction_column(&self, schema: &Schema) -> Option<usize> {
        if self.preamble.names.is_empty() && !is_named(schema) {
            return None;
        }
        (0..self.width()).find(|&column| {
            let mut cells = self.sample.column(column);
            cells.clone().all(is_direction) && cells.any(is_undirected)
        })
    }

    pub fn preamble_text(&self) -> Vec<u8> {
        let lines = self.preamble.lines.iter();
        lines
            .flat_map(|line| [line, &b"\n"[..]])
            .flatten()
            .copied()
            .collect()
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
