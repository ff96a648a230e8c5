//! How to write a file's rows.

use std::io::Write;
use std::path::Path;

use super::selection::{NamePattern, Selection};
use super::sink::CountingOutput;
use super::{lists, planner, text};
use crate::dump::callback::Callback;
use crate::dump::compression::Compression;
use crate::dump::text::Dialect;
use crate::dump::{Format, Note, NoteKind};
use crate::model::Syntax;
use crate::spill::Store;
use crate::{
    Budget, DumpOptions, DumpRows, Error, Matches, MrsFile, OutputFile, PackOptions, ReadAccess,
    Result, Role, Schema,
};

/// Writes the rows of an [`MrsFile`], or of [`Parts`](crate::Parts), as a dump.
///
/// By default they come back as they were packed: in the dump's own format and column order,
/// under its own comments and header. Without a [`budget`](Self::budget), memory follows the
/// size of the nodes' names, not the number of rows.
///
/// ```
/// use mrs::{DumpOptions, Format, Input, MrsFile, PackOptions, UnpackOptions};
///
/// let text = "type;from;to\nfollows;ada;bo\n";
/// let dump = DumpOptions::new().read([Input::stream("people", text.as_bytes())])?;
/// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&dump.graph)?)?;
///
/// let (mut same, mut converted) = (Vec::new(), Vec::new());
/// UnpackOptions::new().write(&file, &mut same)?;
/// UnpackOptions::new().format(Format::Csv).write(&file, &mut converted)?;
/// assert_eq!(same, text.as_bytes());
/// assert_eq!(converted, b"from,to,type\nada,bo,follows\n");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct UnpackOptions {
    format: Option<Format>,
    pattern: NamePattern,
    spreadsheet_safe: bool,
    overwrite: bool,
    is_sorted: bool,
    budget: Option<Budget>,
    on_progress: Callback,
}

impl UnpackOptions {
    /// Options that give the dump back as it was.
    pub fn new() -> Self {
        Self::default()
    }

    /// Converts to `format`. Delimited text then has source, target, relation and values in order.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Writes only the rows of this relation, and of any others that are added in the same way.
    pub fn relation(mut self, name: impl AsRef<[u8]>) -> Self {
        self.pattern.relations.push(name.as_ref().into());
        self
    }

    /// Writes only the rows with this source, or with any other that is added in the same way.
    /// Rows match as for a [`Pattern`](crate::Pattern), and a name that no file has is an error.
    pub fn source(mut self, name: impl AsRef<[u8]>) -> Self {
        self.pattern.sources.push(name.as_ref().into());
        self
    }

    /// Like [`source`](Self::source), for a row's target.
    pub fn target(mut self, name: impl AsRef<[u8]>) -> Self {
        self.pattern.targets.push(name.as_ref().into());
        self
    }

    /// Puts `'` before each cell that a spreadsheet would take for a formula. This converts, to
    /// CSV unless another format is set, and the output no longer holds the same names.
    pub fn spreadsheet_safe(mut self, spreadsheet_safe: bool) -> Self {
        self.spreadsheet_safe = spreadsheet_safe;
        self
    }

    /// Writes the rows in the byte order of their fields, from the first column to the last. That
    /// order does not depend on how the rows were packed.
    pub fn sort(mut self, is_sorted: bool) -> Self {
        self.is_sorted = is_sorted;
        self
    }

    /// Bounds the memory. Names and sorted rows that do not fit go to the temporary folder.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = Some(budget);
        self
    }

    /// Lets [`write_path`](Self::write_path) replace an existing file.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// A function to call now and then with the number of rows written so far.
    pub fn on_progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.on_progress = Callback::new(report);
        self
    }

    /// The number of rows that would be written.
    pub fn count(&self, files: impl AsRef<[MrsFile]>) -> Result<u64> {
        let rows = Selection::new(files.as_ref(), &self.pattern)?;
        let add =
            |sum: u64, matches: Result<Matches<'_>>| Ok(sum.saturating_add(matches?.count()?));
        rows.all_matches().try_fold(0, add)
    }

    /// The selected rows, ready to be packed. Isolated nodes are kept only if all rows are.
    pub fn read_rows(&self, files: impl AsRef<[MrsFile]>) -> Result<DumpRows> {
        let rows = Selection::new(files.as_ref(), &self.pattern)?;
        let patterns = (rows.files.iter()).map(|file| Ok((file, self.pattern.resolve(file)?)));
        let progress = self.on_progress.clone();
        let mut options = DumpOptions::new().on_progress(move |rows| progress.report(rows));
        if let Some(budget) = &self.budget {
            options = options.budget(budget.clone());
        }
        options.read_matches(&patterns.collect::<Result<Vec<_>>>()?)
    }

    /// Writes the rows to `output`, which needs no buffer. The notes say what was left out.
    pub fn write(&self, files: impl AsRef<[MrsFile]>, mut output: impl Write) -> Result<Vec<Note>> {
        let rows = self.select(files.as_ref())?;
        self.write_rows(&rows, self.format, &mut output, "the output".as_ref())
    }

    /// Writes the rows to a file, which appears whole or not at all.
    ///
    /// It is compressed if its name ends in `.gz`, `.zst`, `.xz` or `.bz2`. Unless a format is set,
    /// the name also chooses Parquet, or any format for rows that never were text. If it ends in
    /// `.mrs`, the rows are packed in the layout of the first file.
    pub fn write_path(
        &self,
        files: impl AsRef<[MrsFile]>,
        path: impl AsRef<Path>,
    ) -> Result<Vec<Note>> {
        let path = path.as_ref();
        if path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("mrs"))
        {
            return self.pack(files.as_ref(), path);
        }
        let rows = self.select(files.as_ref())?;
        let is_implied =
            |&format: &Format| format == Format::Parquet || rows.schema.syntax == Syntax::Table;
        let format = self.format.or(Format::of_path(path).filter(is_implied));

        let access = ReadAccess::of_paths(files.as_ref().iter().filter_map(MrsFile::path));
        let mut file = OutputFile::create_for(access, path, self.overwrite)?;
        let fill = |output: &mut dyn Write| self.write_rows(&rows, format, output, path);
        let mut notes = match Compression::of_path(path) {
            Some(compression) => compression
                .encode(&mut file, fill)
                .map_err(Error::io("write", path))?,
            None => fill(&mut file),
        }?;
        file.commit()?;
        if format.is_none() && !self.spreadsheet_safe {
            notes.extend(misleading_name(path, rows.schema));
        }
        Ok(notes)
    }

    fn select<'a>(&'a self, files: &'a [MrsFile]) -> Result<Selection<'a>> {
        let store = self.budget.as_ref().map(Store::new).transpose()?;
        Ok(Selection {
            store: store.unwrap_or_else(Store::unlimited),
            is_sorted: self.is_sorted,
            ..Selection::new(files, &self.pattern)?
        })
    }

    fn pack(&self, files: &[MrsFile], path: &Path) -> Result<Vec<Note>> {
        if self.format.is_some() || self.spreadsheet_safe || self.is_sorted {
            return Err(Error::InvalidArgument(format!(
                "{} would be a packed file, which has no other format or order; \
                 leave out --to, --sort and --spreadsheet-safe, or give it another name",
                path.display()
            )));
        }
        OutputFile::check_writable(path, self.overwrite)?;
        let dump = self.read_rows(files)?;
        let layout = files.first().map(|file| file.info().layout);
        let options = PackOptions::new().layout(layout.unwrap_or_default());
        options
            .overwrite(self.overwrite)
            .pack_rows(&dump.rows, path)?;
        Ok(dump.notes)
    }

    fn write_rows(
        &self,
        rows: &Selection<'_>,
        format: Option<Format>,
        output: &mut dyn Write,
        name: &Path,
    ) -> Result<Vec<Note>> {
        let mut sink = CountingOutput::new(output, name, &self.on_progress);
        let notes = match format {
            #[cfg(feature = "parquet")]
            Some(Format::Parquet) if !self.spreadsheet_safe => {
                super::parquet::write(rows, &mut sink)?
            }
            _ => {
                let plan = planner::choose(rows, format, self.spreadsheet_safe)?;
                match plan.grouping {
                    Some(grouping) => {
                        lists::write(rows, &plan, grouping, &mut sink).map(|()| plan.notes)?
                    }
                    None => text::write(rows, &plan, &mut sink)?,
                }
            }
        };
        output.flush().map_err(Error::io("write", name))?;
        Ok(notes)
    }
}

/// The warning for an output that is named as one format, and is in the dump's own.
fn misleading_name(path: &Path, schema: &Schema) -> Option<Note> {
    let own = match schema.syntax {
        Syntax::Table => Format::Tsv,
        Syntax::Delimited { separator, .. } => Dialect::usual(separator).format(),
        Syntax::NTriples if schema.columns.len() > 3 => Format::NQuads,
        Syntax::NTriples => Format::NTriples,
        Syntax::MatrixMarket => Format::MatrixMarket,
        Syntax::Lists { .. } if schema.has_relation() => Format::Sif,
        Syntax::Lists { .. } => Format::AdjacencyList,
        Syntax::Dimacs { .. } => Format::Dimacs,
    };
    // SIF with one target on each line is also a table.
    let is_sif = schema.columns.len() == 3 && schema.position(Role::Relation) == Some(1);
    let named =
        Format::of_path(path).filter(|&named| named != own && !(named == Format::Sif && is_sif))?;
    let message = format!("written in the dump's own format, {own}; convert it with --to {named}");
    Some(Note::about(path, NoteKind::Warning, message))
}
