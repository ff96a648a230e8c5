//! Takes dumps one after another into one graph.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::input::{Content, Opener};
use super::mapping::RowCounts;
use super::options::Reference;
use super::origin::{self, Origin};
use super::prescan::Prescan;
use super::progress::InputProgress;
use super::shared::SharedSchema;
use super::{Dump, DumpOptions, DumpRows, Input, nodes, schema};
use crate::dump::note::{counted, excerpt};
use crate::dump::problem::Problem;
use crate::dump::text::Dialect;
use crate::dump::{Note, NoteKind};
use crate::output::ReadAccess;
use crate::spill::Store;
use crate::{Error, GraphBuilder, Orientation, Result, Role, Schema};

impl DumpOptions {
    /// Reads paths or [`Input`]s into one graph, and stops at the first bad row.
    ///
    /// An input may also be an `.mrs` file, or a folder of them. Those are read first, and settle
    /// the columns and the orientation of the dumps beside them.
    pub fn read<'a>(&self, dumps: impl IntoIterator<Item = impl Into<Input<'a>>>) -> Result<Dump> {
        self.read_rows(dumps)?.into_dump()
    }

    /// Like [`read`](Self::read), but writes each bad row to `rejects` and goes on.
    pub fn read_skipping_bad_rows<'a>(
        &self,
        dumps: impl IntoIterator<Item = impl Into<Input<'a>>>,
        rejects: impl Write,
    ) -> Result<Dump> {
        self.read_rows_with_rejects(dumps, rejects)?.into_dump()
    }

    /// Like [`read`](Self::read), but holds no [`Graph`](crate::Graph), and so can read more than fits in memory.
    pub fn read_rows<'a>(
        &self,
        dumps: impl IntoIterator<Item = impl Into<Input<'a>>>,
    ) -> Result<DumpRows> {
        Reader::new(self, None)?.read(dumps.into_iter().map(Into::into).collect())
    }

    /// Like [`read_rows`](Self::read_rows), but writes each bad row to `rejects` and goes on.
    pub fn read_rows_with_rejects<'a>(
        &self,
        dumps: impl IntoIterator<Item = impl Into<Input<'a>>>,
        mut rejects: impl Write,
    ) -> Result<DumpRows> {
        Reader::new(self, Some(&mut rejects))?.read(dumps.into_iter().map(Into::into).collect())
    }
}

/// The state of one call that reads dumps. Each kind of input has its methods in a module of its own.
pub struct Reader<'a> {
    pub options: &'a DumpOptions,
    pub opener: Opener,
    pub rejects: Option<&'a mut dyn Write>,
    pub shared: Option<SharedSchema>,
    /// The graph's schema, if each dump keeps its own columns.
    pub combined: Option<Schema>,
    /// This is set during the prescan, when only the start of each dump is read.
    pub prescan: Option<Prescan>,
    pub builder: GraphBuilder,
    pub counts: RowCounts,
    /// Whether the last dump's comments call it undirected.
    pub is_called_undirected: bool,
    /// The first dump with a bad row that was skipped.
    pub first_with_bad_rows: Option<PathBuf>,
    pub has_many_dumps: bool,
    /// Whether every input is an `.mrs` file.
    pub has_only_packed: bool,
    /// The orientation of the last packed input, unless it has no nodes.
    pub packed_orientation: Option<Orientation>,
    /// The columns to drop that no input has had so far.
    pub unseen_dropped: Vec<String>,
    /// Those who may read all of the inputs.
    pub access: ReadAccess,
    pub notes: Vec<Note>,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a DumpOptions, rejects: Option<&'a mut dyn Write>) -> Result<Self> {
        options.check()?;
        let store = match (&options.reference, &options.budget) {
            (Some(Reference::Rows(rows)), _) => rows.store.clone(),
            (_, Some(budget)) => Store::new(budget)?,
            (_, None) => Store::unlimited(),
        };
        let mut reader = Self {
            options,
            opener: Opener {
                encoding: options.text_encoding()?,
                store: store.clone(),
                progress: InputProgress::default(),
            },
            rejects,
            shared: None,
            combined: None,
            prescan: None,
            builder: GraphBuilder::new(options.orientation).with_store(store),
            counts: RowCounts::default(),
            is_called_undirected: false,
            first_with_bad_rows: None,
            has_many_dumps: false,
            has_only_packed: false,
            packed_orientation: None,
            // Rows that are only compared may have been written without those columns.
            unseen_dropped: match options.reference {
                Some(_) => Vec::new(),
                None => options.dropped.clone(),
            },
            access: ReadAccess::of_paths(&options.nodes),
            notes: Vec::new(),
        };
        if let Some(reference) = &options.reference {
            reader.fix_schema(reference.orientation(), reference.schema()?.clone());
        }
        Ok(reader)
    }

    pub fn has_final_schema(&self) -> bool {
        self.shared.as_ref().is_some_and(|shared| shared.is_final)
    }

    /// Fixes the graph's schema before any dump is read.
    pub fn fix_schema(&mut self, orientation: Orientation, mut schema: Schema) {
        self.builder = self.builder.restarted(orientation, schema.clone());
        self.combined = Some(schema.clone()).filter(|all| !all.relation_dumps.is_empty());
        let is_added = |role| self.options.relation_per_file && role == Role::Relation;
        schema.columns.retain(|column| !is_added(column.role));
        self.shared = Some(SharedSchema::fixed(schema));
    }

    pub fn read(mut self, inputs: Vec<Input<'_>>) -> Result<DumpRows> {
        // A private folder hides its files, so it counts as well as they do.
        let given = inputs.iter().map(Input::access).collect();
        let inputs = origin::expand(inputs, self.options.relation_per_file)?;
        let files = inputs.iter().map(|(input, _)| input.access()).collect();
        self.access = self.access.and(given).and(files);
        self.has_many_dumps = inputs.len() > 1;
        let mut inputs = self.read_packed_first(inputs)?;
        if inputs.len() > 1 && self.options.relation_per_file && !self.has_final_schema() {
            self.run_prescan(&mut inputs)?;
        }
        self.opener.progress =
            InputProgress::new(inputs.iter().map(|(input, _)| input.size()).sum());
        for (input, origin) in inputs {
            self.opener.progress.start_dump(input.size().unwrap_or(0));
            self.read_one(input, &origin)?;
        }
        self.finish()
    }

    /// Reads the start of every dump. If their columns differ, the graph gets a schema that
    /// combines them.
    fn run_prescan(&mut self, inputs: &mut [(Input<'_>, Origin)]) -> Result<()> {
        self.prescan = Some(Prescan::default());
        // An error matters only if the columns differ. Otherwise a dump that cannot be understood
        // alone may still be read with the first dump's schema.
        let (mut outcome, store) = (Ok(()), self.opener.store.clone());
        for (input, origin) in inputs {
            outcome = outcome.and(input.preview(&store, |input| self.read_one(input, origin))?);
        }
        let prescan = self.prescan.take().unwrap_or_default();
        self.notes.clear();
        if let Err(error) = self.check_dropped() {
            return outcome.and(Err(error));
        } else if !prescan.has_differences {
            return Ok(());
        }
        let schema = outcome.and_then(|()| prescan.combine())?;
        let orientation =
            schema::orientation(self.options.orientation, prescan.is_symmetric, &schema);
        self.fix_schema(orientation, schema);
        if let Some(shared) = &mut self.shared {
            shared.is_symmetric = prescan.is_symmetric;
        }
        self.notes = prescan.notes;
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
            Content::Parquet(_) => Err(Problem::BuiltWithoutParquet.in_file(&origin.path)),
        }
    }

    pub fn finish(mut self) -> Result<DumpRows> {
        if let Some(path) = self
            .first_with_bad_rows
            .as_ref()
            .filter(|_| self.counts.rows == 0)
        {
            return Err(Problem::AllRowsBad.in_file(path));
        }
        self.check_dropped()?;
        self.settle_direction();
        if let Some(path) = &self.options.nodes {
            let dialect = self
                .shared
                .and_then(|shared| Dialect::of(shared.schema.syntax));
            let dialect = dialect.unwrap_or(Dialect::TSV);
            let anomalies = nodes::read(path, dialect, &self.opener, &mut self.builder)?;
            self.notes.extend(anomalies.notes(path));
        }
        let mut rows = self.builder.into_rows()?;
        rows.access = self.access;
        Ok(DumpRows {
            rows,
            notes: self.notes,
            packed_orientation: self.packed_orientation,
        })
    }

    /// Makes the graph undirected if every row, or the comments above it, say so.
    fn settle_direction(&mut self) {
        let RowCounts {
            rows,
            undirected_rows,
            ..
        } = self.counts;
        let is_open = self.options.orientation == Orientation::Detect
            && self.options.reference.is_none()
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

    /// Counts what has been added to the builder, and reports the progress.
    pub fn count(&mut self, added: &RowCounts) {
        self.counts.add(added);
        if let Some(shared) = &mut self.shared {
            shared.is_final |= added.rows + added.isolated_nodes > 0;
        }
        self.options.on_progress.report(self.counts.rows);
        if let Some(fraction) = self.opener.progress.fraction() {
            self.options.on_fraction_read.report(fraction);
        }
    }

    pub fn note(&mut self, path: &Path, kind: NoteKind, message: String) {
        self.notes.push(Note::about(path, kind, message));
    }
}
