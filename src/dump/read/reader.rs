//! Takes dumps one after another into one graph.

use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::Encoding;
use hashbrown::HashSet;

use super::chunks::Chunks;
use super::input::Content;
use super::mapping::{self, Mapping};
use super::outline::Outline;
use super::rows::{RowParser, encoding_tally};
use super::tally::Oddity;
use super::{Dump, DumpOptions, Input, encoding, nodes, schema};
use crate::dump::note::counted;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Grammar, lines};
use crate::dump::{Note, NoteKind};
use crate::{GraphBuilder, Orientation, Result, Role, Schema};

pub struct Reader<'a> {
    pub options: &'a DumpOptions,
    encoding: Option<&'static Encoding>,
    rejects: Option<&'a mut dyn Write>,
    /// What the dumps so far have in common. One without rows does not bind the next.
    common: Option<Common>,
    pub builder: GraphBuilder,
    row_count: u64,
    has_many_dumps: bool,
    notes: Vec<Note>,
}

struct Common {
    /// As the dumps have it: without the column that `relation_per_file` adds.
    schema: Schema,
    is_symmetric: bool,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a DumpOptions, rejects: Option<&'a mut dyn Write>) -> Result<Self> {
        options.check()?;
        let mut reader = Self {
            options,
            encoding: options
                .encoding
                .as_deref()
                .map(encoding::by_label)
                .transpose()?,
            rejects,
            common: None,
            builder: GraphBuilder::new(options.orientation),
            row_count: 0,
            has_many_dumps: false,
            notes: Vec::new(),
        };
        if let Some(file) = &options.like {
            let mut schema = file.schema()?.clone();
            let orientation = match file.header().ends_may_swap {
                true => Orientation::Undirected,
                false => Orientation::Directed,
            };
            reader.builder = GraphBuilder::with_schema(orientation, schema.clone());
            let is_added = |role| options.relation_per_file && role == Role::Relation;
            schema.columns.retain(|column| !is_added(column.role));
            reader.common = Some(Common {
                schema,
                is_symmetric: false,
            });
        }
        Ok(reader)
    }

    pub fn read(mut self, inputs: Vec<Input<'_>>) -> Result<Dump> {
        self.has_many_dumps = inputs.len() > 1;
        let stems: HashSet<&Path> = inputs.iter().map(Input::stem).collect();
        let are_stems_distinct = stems.len() == inputs.len();
        drop(stems);
        for input in inputs {
            let path = input.name.clone();
            let name = if are_stems_distinct {
                input.stem()
            } else {
                &path
            }
            .to_owned();
            match input.open(self.encoding)? {
                Content::Text(stream) => self.read_text(&path, &name, stream)?,
                #[cfg(feature = "parquet")]
                Content::Parquet(file) => self.read_parquet(&path, &name, file)?,
                #[cfg(not(feature = "parquet"))]
                Content::Parquet(_) => return Err(Problem::BuiltWithoutParquet.of(&path)),
            }
        }
        self.finish()
    }

    pub fn finish(mut self) -> Result<Dump> {
        if let Some(path) = &self.options.nodes {
            let dialect = self
                .common
                .and_then(|common| Dialect::of(common.schema.syntax));
            let dialect = dialect.unwrap_or(Dialect::TSV);
            let tally = nodes::read(path, dialect, self.encoding, &mut self.builder)?;
            self.notes.extend(tally.notes(path));
        }
        Ok(Dump {
            graph: self.builder.build()?,
            notes: self.notes,
        })
    }

    fn read_text(&mut self, path: &Path, name: &Path, stream: Box<dyn Read + '_>) -> Result<()> {
        let mut chunks = Chunks::new(path, stream)?;
        let earlier = self.binding().map(|common| &common.schema);
        let mut outline = Outline::of_text(path, &chunks, self.options, earlier)?;
        let grammar = outline.grammar.unwrap_or(Grammar::NTriples);
        self.note_doubts(path, &outline, chunks.head());
        let is_part = self.has_many_dumps || self.options.relation_per_file;
        if is_part && matches!(grammar, Grammar::MatrixMarket(_)) {
            // No one banner and size line would be true of the whole.
            self.note_lost_lines(path, outline.top.lines.drain(..).count());
            outline.grammar = Some(Grammar::Delimited(Dialect::SPACES));
        }
        let mapping = self.admit(path, name, &outline)?;
        let header = outline.top.lines.last().filter(|_| outline.top.has_header);
        let (header, top_length) = (header.map(|line| line.to_vec()), outline.top.end);
        let usual_width = match outline.sample.usual_width() {
            0 => mapping.width,
            width => width,
        };
        let mut tally = encoding_tally(&chunks.take(top_length));

        let parser = RowParser {
            path,
            grammar,
            mapping: &mapping,
            header: header.as_deref(),
            usual_width,
            skips_bad_rows: self.rejects.is_some(),
        };
        let rows_before = self.row_count;
        parser.parse_all(&mut chunks, &self.builder.fork(), |batch| {
            if let Some(rejects) = &mut self.rejects {
                batch.write_rejects(rejects)?;
            }
            tally.append(batch.tally);
            self.count_rows(batch.row_count);
            self.builder.join(batch.builder)
        })?;
        if let Grammar::MatrixMarket(matrix) = grammar {
            let kept = self.row_count - rows_before;
            let (promised, found) = (matrix.entries, kept + tally.count(Oddity::Skipped));
            if !(kept..=found).contains(&promised) {
                return Err(Problem::WrongEntryCount { promised, found }.of(path));
            }
        }
        self.notes.extend(tally.notes(path));
        Ok(())
    }

    pub fn count_rows(&mut self, count: u64) {
        self.row_count += count;
        self.options.on_progress.report(self.row_count);
    }

    /// Makes the graph ready for a dump's rows. `name` is its relation's, if it is one.
    pub fn admit(&mut self, path: &Path, name: &Path, outline: &Outline<'_>) -> Result<Mapping> {
        let mapping = match self.binding() {
            Some(common) => self.conform(common, outline),
            None => self.begin(path, outline),
        };
        let mut mapping = mapping.map_err(|problem| problem.of(path))?;
        let preamble = self
            .common
            .as_ref()
            .map_or(&[][..], |common| &common.schema.preamble);
        if self.options.like.is_none() {
            let kept: HashSet<&[u8]> = lines::filled(preamble).map(|(_, line)| line).collect();
            let is_lost = |line: &&&[u8]| lines::filled(line).any(|(_, line)| !kept.contains(line));
            let count = outline.top.lines.iter().filter(is_lost).count();
            drop(kept);
            self.note_lost_lines(path, count);
        }
        if self.options.relation_per_file {
            mapping.relation = name.as_os_str().as_encoded_bytes().to_vec();
            let dialect = Dialect::of(outline.syntax());
            if dialect.is_some_and(|dialect| !dialect.spell(&mapping.relation, &mut Vec::new())) {
                return Err(Problem::UnfitFileName.of(path));
            }
        }
        Ok(mapping)
    }

    fn binding(&self) -> Option<&Common> {
        self.common
            .as_ref()
            .filter(|_| self.row_count > 0 || self.options.like.is_some())
    }

    fn begin(&mut self, path: &Path, outline: &Outline<'_>) -> Result<Mapping, Problem> {
        let guess = schema::choose_roles(outline, self.options)?;
        if outline.has_rows() {
            self.note(
                path,
                NoteKind::Choice,
                schema::describe(outline, guess.roles),
            );
        }
        if let Some(rival) = guess.rival {
            let message = format!("a toss-up: it could also be --columns {}", rival.spelled());
            self.note(path, NoteKind::TossUp, message);
        }
        let schema = schema::of(outline, guess.roles)?;
        let orientation = schema::orientation(self.options.orientation, outline, &schema);
        let stored = if self.options.relation_per_file {
            schema::with_relation_column(&schema, outline)
        } else {
            schema.clone()
        };
        self.builder = GraphBuilder::with_schema(orientation, stored);
        let mapping = Mapping::new(&schema, &Vec::from_iter(0..schema.columns.len()));
        let replaced = self.common.replace(Common {
            schema,
            is_symmetric: outline.is_symmetric,
        });
        if replaced
            .is_some_and(|old| ![&[][..], &outline.preamble()].contains(&&old.schema.preamble[..]))
        {
            let message = "not kept: the text of the dump before it, which has no rows";
            self.note(path, NoteKind::NotKept, message.into());
        }
        Ok(mapping)
    }

    fn conform(&self, common: &Common, outline: &Outline<'_>) -> Result<Mapping, Problem> {
        let schema = &common.schema;
        let has_rows = outline.has_rows();
        let mut positions = mapping::positions(schema, outline, self.options.header == Some(true));
        if self.options.like.is_some() && !has_rows {
            // Packing lets a first dump without rows have any columns.
            positions.get_or_insert_with(|| (0..schema.columns.len()).collect());
        }
        let positions = positions.ok_or(match self.options.like {
            Some(_) => Problem::NotThePackedColumns,
            None => Problem::Unlike("columns differ"),
        })?;
        // Rows that are only compared may be spelled in any way.
        if self.options.like.is_none() && has_rows {
            let has_other_type = |(column, &at): (&crate::Column, &usize)| {
                outline
                    .types
                    .get(at)
                    .is_some_and(|kind| *kind != column.kind)
            };
            if outline.syntax() != schema.syntax {
                return Err(Problem::Unlike("format or separator differs"));
            } else if schema.columns.iter().zip(&positions).any(has_other_type) {
                return Err(Problem::Unlike("columns' types differ"));
            } else if outline.is_symmetric != common.is_symmetric
                && self.options.orientation == Orientation::Detect
            {
                return Err(Problem::Unlike("symmetry differs"));
            }
        }
        Ok(Mapping::new(schema, &positions))
    }

    fn note_doubts(&mut self, path: &Path, outline: &Outline<'_>, text: &[u8]) {
        if let Some(offset) = outline.top.doubtful {
            let line = lines::number_at(text, offset);
            let message = format!(
                "line {line} is kept as text above the rows; \
                 with --no-header, every line of a row's shape is a row"
            );
            self.note(path, NoteKind::TossUp, message);
        }
        if outline.top.has_header_as_row && self.options.like.is_none() {
            let message = "the first row looks like a header, but is kept as a row; see --header";
            self.note(path, NoteKind::TossUp, message.into());
        }
    }

    fn note_lost_lines(&mut self, path: &Path, count: usize) {
        if count > 0 && self.options.like.is_none() {
            let message = format!("not kept: {} above the rows", counted(count as u64, "line"));
            self.note(path, NoteKind::NotKept, message);
        }
    }

    pub fn note(&mut self, path: &Path, kind: NoteKind, message: String) {
        self.notes.push(Note::about(path, kind, message));
    }
}
