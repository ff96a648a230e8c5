//! Takes dumps one after another into one graph.

use std::io::Write;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::admission::Common;
use super::folder::{self, Partition};
use super::input::{Content, Opener};
use super::mapping::Counts;
use super::meter::Meter;
use super::options::Like;
use super::survey::Survey;
use super::{DumpOptions, DumpRows, Input, encoding, nodes, schema};
use crate::dump::note::{counted, excerpt};
use crate::dump::problem::Problem;
use crate::dump::text::Dialect;
use crate::dump::{Format, Note, NoteKind};
use crate::spill::Store;
use crate::{Error, GraphBuilder, Orientation, Result, Role, Schema};

pub struct Reader<'a> {
    pub options: &'a DumpOptions,
    pub opener: Opener,
    pub rejects: Option<&'a mut dyn Write>,
    pub common: Option<Common>,
    /// The graph's schema, if each dump keeps its own columns.
    pub combined: Option<Schema>,
    /// Present while only the starts of the dumps are read.
    pub survey: Option<Survey>,
    pub builder: GraphBuilder,
    pub counts: Counts,
    /// Whether the last dump's comments call it undirected.
    pub is_called_undirected: bool,
    /// The first dump with a bad row that was skipped.
    pub first_with_bad_rows: Option<PathBuf>,
    pub has_many_dumps: bool,
    /// Whether every input is an `.mrs` file.
    pub has_only_packed: bool,
    /// The orientation of the last of those that has a node.
    pub packed_orientation: Option<Orientation>,
    /// The columns to drop that no input has had so far.
    pub unseen_dropped: Vec<String>,
    pub notes: Vec<Note>,
}

/// Where a dump comes from, and what that adds to its rows.
#[derive(Default)]
pub struct Origin {
    pub path: PathBuf,
    /// The relation of all its rows, if each dump is one.
    pub relation: Option<Vec<u8>>,
    pub partitions: Vec<Partition>,
    /// Whether it, or a dump that it is joined with, is named as N-Quads.
    pub expects_quads: bool,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a DumpOptions, rejects: Option<&'a mut dyn Write>) -> Result<Self> {
        options.check()?;
        let store = match (&options.like, &options.budget) {
            (Some(Like::Rows(rows)), _) => rows.store.clone(),
            (_, Some(budget)) => Store::new(budget)?,
            (_, None) => Store::unlimited(),
        };
        let mut reader = Self {
            options,
            opener: Opener {
                encoding: options
                    .encoding
                    .as_deref()
                    .map(encoding::by_label)
                    .transpose()?,
                store: store.clone(),
                meter: Meter::default(),
            },
            rejects,
            common: None,
            combined: None,
            survey: None,
            builder: GraphBuilder::new(options.orientation).with_store(store),
            counts: Counts::default(),
            is_called_undirected: false,
            first_with_bad_rows: None,
            has_many_dumps: false,
            has_only_packed: false,
            packed_orientation: None,
            // Rows that are only compared may have been written without those columns.
            unseen_dropped: match options.like {
                Some(_) => Vec::new(),
                None => options.dropped.clone(),
            },
            notes: Vec::new(),
        };
        if let Some(like) = &options.like {
            reader.bind(like.orientation(), like.schema()?.clone());
        }
        Ok(reader)
    }

    /// Settles the graph's schema before any dump is read.
    pub fn bind(&mut self, orientation: Orientation, mut schema: Schema) {
        self.builder = self.builder.restarted(orientation, schema.clone());
        self.combined = Some(schema.clone()).filter(|all| !all.relation_dumps.is_empty());
        let is_added = |role| self.options.relation_per_file && role == Role::Relation;
        schema.columns.retain(|column| !is_added(column.role));
        self.common = Some(Common::binding(schema));
    }

    pub fn read(mut self, inputs: Vec<Input<'_>>) -> Result<DumpRows> {
        let (inputs, partitions): (Vec<_>, _) = folder::expand(inputs)?.into_iter().unzip();
        let origins = self.origins(&inputs, partitions);
        self.has_many_dumps = inputs.len() > 1;
        let (mut inputs, origins) = self.read_packed_first(inputs, origins)?;
        let is_open = self.common.as_ref().is_none_or(|common| !common.is_binding);
        if inputs.len() > 1 && self.options.relation_per_file && is_open {
            self.take_survey(&mut inputs, &origins)?;
        }
        self.opener.meter = Meter::new(inputs.iter().map(Input::size).sum());
        for (input, origin) in inputs.into_iter().zip(&origins) {
            self.opener.meter.start_dump(input.size().unwrap_or(0));
            self.read_one(input, origin)?;
        }
        self.finish()
    }

    fn origins(&self, inputs: &[Input<'_>], partitions: Vec<Vec<Partition>>) -> Vec<Origin> {
        let stems: HashSet<&Path> = inputs.iter().map(Input::stem).collect();
        let is_quads = |input: &Input<'_>| Format::of_path(&input.name) == Some(Format::NQuads);
        let expects_quads = inputs.iter().any(is_quads);
        let origin = |(input, partitions): (&Input<'_>, Vec<Partition>)| {
            let are_stems_distinct = stems.len() == inputs.len();
            let name = if are_stems_distinct {
                input.stem()
            } else {
                &input.name
            };
            let is_relation = self.options.relation_per_file;
            Origin {
                path: input.name.clone(),
                relation: is_relation.then(|| name.as_os_str().as_encoded_bytes().to_vec()),
                // A relation that is named by its whole path holds the folders' names already.
                partitions: if is_relation && !are_stems_distinct {
                    Vec::new()
                } else {
                    partitions
                },
                expects_quads,
            }
        };
        inputs.iter().zip(partitions).map(origin).collect()
    }

    /// Lets each dump keep its own columns, if they are not all the same.
    fn take_survey(&mut self, inputs: &mut [Input<'_>], origins: &[Origin]) -> Result<()> {
        self.survey = Some(Survey::default());
        // A dump that cannot be read alone may still be read like the first.
        let (mut outcome, store) = (Ok(()), self.opener.store.clone());
        for (input, origin) in inputs.iter_mut().zip(origins) {
            outcome = outcome.and(input.preview(&store, |input| self.read_one(input, origin))?);
        }
        let survey = self.survey.take().unwrap_or_default();
        self.notes.clear();
        if let Err(error) = self.check_dropped() {
            return outcome.and(Err(error));
        } else if !survey.has_differences {
            return Ok(());
        }
        let schema = outcome.and_then(|()| survey.combine())?;
        let orientation =
            schema::orientation(self.options.orientation, survey.is_symmetric, &schema);
        self.bind(orientation, schema);
        if let Some(common) = &mut self.common {
            common.is_symmetric = survey.is_symmetric;
        }
        self.notes = survey.notes;
        Ok(())
    }

    /// Fails if a column to drop is in none of the inputs, since its name is then mistyped.
    pub fn check_dropped(&self) -> Result<()> {
        let Some(column) = self.unseen_dropped.first() else {
            return Ok(());
        };
        Err(Error::InvalidArgument(format!(
            "there is no column `{}` in any input; check --drop-columns",
            excerpt(column.as_bytes())
        )))
    }

    pub fn read_one(&mut self, input: Input<'_>, origin: &Origin) -> Result<()> {
        match input.open(&self.opener)? {
            Content::Text(stream) => self.read_text(origin, stream),
            Content::Packed(file) => self.read_whole_packed(origin, &file),
            #[cfg(feature = "parquet")]
            Content::Parquet(file) => self.read_parquet(origin, file),
            #[cfg(not(feature = "parquet"))]
            Content::Parquet(_) => Err(Problem::BuiltWithoutParquet.of(&origin.path)),
        }
    }

    pub fn finish(mut self) -> Result<DumpRows> {
        if let Some(path) = self
            .first_with_bad_rows
            .as_ref()
            .filter(|_| self.counts.rows == 0)
        {
            return Err(Problem::AllRowsBad.of(path));
        }
        self.check_dropped()?;
        self.settle_direction();
        if let Some(path) = &self.options.nodes {
            let dialect = self
                .common
                .and_then(|common| Dialect::of(common.schema.syntax));
            let dialect = dialect.unwrap_or(Dialect::TSV);
            let oddities = nodes::read(path, dialect, &self.opener, &mut self.builder)?;
            self.notes.extend(oddities.notes(path));
        }
        Ok(DumpRows {
            rows: self.builder.into_rows()?,
            notes: self.notes,
            packed_orientation: self.packed_orientation,
        })
    }

    /// Makes the graph undirected if every row, or the comments above it, say so.
    fn settle_direction(&mut self) {
        let Counts {
            rows,
            undirected_rows,
            ..
        } = self.counts;
        let is_open = self.options.orientation == Orientation::Detect
            && self.options.like.is_none()
            && !self.joins_undirected_file();
        if !is_open || undirected_rows == 0 {
            return;
        }
        self.notes.push(if undirected_rows == rows {
            self.builder
                .set_orientation(Orientation::UndirectedAsWritten);
            let message = "the edges are undirected, as the dump says (change with --directed)";
            Note::new(NoteKind::Choice, message.into())
        } else {
            let some = counted(undirected_rows, "row");
            let message = format!(
                "only {some} of {rows} are called undirected, so all are read as directed; \
                 see --undirected"
            );
            Note::new(NoteKind::TossUp, message)
        });
    }

    /// Takes note of what has been added to the builder.
    pub fn count(&mut self, added: &Counts) {
        self.counts.add(added);
        if let Some(common) = &mut self.common {
            common.is_binding |= added.rows + added.lone_nodes > 0;
        }
        self.options.on_progress.report(self.counts.rows);
        if let Some(fraction) = self.opener.meter.fraction() {
            self.options.on_fraction_read.report(fraction);
        }
    }

    pub fn note(&mut self, path: &Path, kind: NoteKind, message: String) {
        self.notes.push(Note::about(path, kind, message));
    }
}
