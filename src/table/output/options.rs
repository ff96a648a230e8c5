//! How to write a file's rows.

use std::io::Write;
use std::path::Path;

use super::exact::{self, Restored};
use super::losses::Losses;
use super::planner::Formulas;
use super::sink::CountingOutput;
use super::{files, graphml, lists, naming, planner, text};
use crate::dump::compression::Compression;

use crate::format::inputs::Inputs;

use crate::spill::Store;
use crate::system::progress::ProgressCallback;

use crate::table::file_batches::Sequence;
use crate::table::filter::NameFilter;
use crate::table::merge::Purpose;
use crate::table::selection::{Chosen, Selection};
use crate::table::sort::Sorted;
use crate::{
    Budget, Condition, Dump, Error, Format, MrsFile, Note, Output, PackOptions, Parts, Progress,
    Result, Stage,
};

/// Writes the rows of an [`MrsFile`](crate::MrsFile), or of [`Parts`], as a dump.
///
/// By default, an exact file of one dump gives that dump's bytes. Any other rows come in the dump's
/// own format and column order, under its own comments and header, and in their order if that was kept.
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
    filter: NameFilter,
    /// If a node table is written in the place of the rows, its type where that is given.
    node_table: Option<Option<Vec<u8>>>,
    spreadsheet_safe: bool,
    is_verbatim: bool,
    overwrite: bool,
    is_sorted: bool,
    is_ordered: Option<bool>,
    budget: Budget,
    on_progress: ProgressCallback,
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
        self.filter
            .relations
            .get_or_insert_default()
            .push(name.as_ref().into());
        self
    }

    /// Writes only the rows with this source, or with any other that is added in the same way.
    /// Rows match as for a [`Pattern`](crate::Pattern), and a name that no file has is an error.
    pub fn source(mut self, name: impl AsRef<[u8]>) -> Self {
        self.filter
            .sources
            .get_or_insert_default()
            .push(name.as_ref().into());
        self
    }

    /// Like [`source`](Self::source), for a row's target.
    pub fn target(mut self, name: impl AsRef<[u8]>) -> Self {
        self.filter
            .targets
            .get_or_insert_default()
            .push(name.as_ref().into());
        self
    }

    /// Writes only the rows that meet this condition, and all others that are added in the same way.
    pub fn condition(mut self, condition: Condition) -> Self {
        self.filter.conditions.push(condition);
        self
    }

    /// Writes the [node table](crate::MrsFile::node_table) of this type, or the only one, in the place of the rows.
    pub fn node_table(mut self, node_type: Option<&[u8]>) -> Self {
        self.node_table = Some(node_type.map(Vec::from));
        self
    }

    /// Puts `'` before each cell that a spreadsheet would take for a formula. This converts, to
    /// CSV unless another format is set, and the output no longer holds the same names.
    pub fn spreadsheet_safe(mut self, spreadsheet_safe: bool) -> Self {
        self.spreadsheet_safe = spreadsheet_safe;
        self
    }

    /// Lets a conversion to CSV write a cell that a spreadsheet would run. Without this or
    /// [`spreadsheet_safe`](Self::spreadsheet_safe), such a cell is an error.
    pub fn verbatim(mut self, is_verbatim: bool) -> Self {
        self.is_verbatim = is_verbatim;
        self
    }

    /// Writes the rows in the byte order of their fields, from the first column to the last. That
    /// order does not depend on how the rows were packed.
    pub fn sort(mut self, is_sorted: bool) -> Self {
        self.is_sorted = is_sorted;
        self
    }

    /// Whether rows come in the order of their dump, where the file keeps it. That takes a sort of
    /// all its rows. So by default, a search for the rows at some nodes of a large file does without.
    pub fn ordered(mut self, is_ordered: bool) -> Self {
        self.is_ordered = Some(is_ordered);
        self
    }

    /// Bounds the memory. The default is [`Budget::new`], with the output's folder for what does not fit.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Lets [`write_path`](Self::write_path) replace an existing file.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Has `report` called now and then.
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = ProgressCallback::new(report);
        self
    }

    /// The number of rows that would be written.
    pub fn count(&self, parts: impl Into<Parts>) -> Result<u64> {
        self.select(parts.into(), Purpose::Unpack, &self.budget)?
            .count()
    }

    /// The selected rows, ready to be packed. Isolated nodes are kept only if all rows are.
    pub fn read(&self, parts: impl Into<Parts>) -> Result<Dump> {
        self.read_within(parts.into(), &self.budget)
    }

    /// Writes the rows to `output`, which needs no buffer. The notes say what was left out.
    pub fn write(&self, parts: impl Into<Parts>, mut output: impl Write) -> Result<Vec<Note>> {
        let rows = self.select(parts.into(), Purpose::Unpack, &self.budget)?;
        self.write_rows(&rows, self.format, &mut output, "the output".as_ref())
    }

    /// Writes the rows to a file, which appears whole or not at all, or to another [`Output`].
    ///
    /// It is compressed if its name ends in `.gz`, `.zst`, `.xz` or `.bz2`. Unless a format is set,
    /// an extension such as `.csv` chooses one, but for the dump's own extension. If it is `.mrs`, the
    /// rows are packed in the layout of the first file. One such as `.xlsx` is an error.
    pub fn write_path(
        &self,
        parts: impl Into<Parts>,
        output: impl Into<Output>,
    ) -> Result<Vec<Note>> {
        let (parts, output) = (parts.into(), output.into());
        let (path, budget) = (output.name(), self.budget.clone().temp_dir_beside(&output));
        output.try_out(parts.sources(), self.overwrite)?;
        if path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("mrs"))
        {
            return self.pack(parts, &output, &budget);
        }
        let rows = self.select(parts, Purpose::Unpack, &budget)?;
        let format = naming::format_for(path, self.format, &rows)?;
        let mut file = output.create(rows.parts.sources(), self.overwrite)?;
        let fill = |output: &mut dyn Write| self.write_rows(&rows, format, output, path);
        let notes = match (Compression::of_path(path), format) {
            (Some(compression), _) => {
                file = file.for_binary("a compressed file")?;
                compression
                    .encode(&mut file, fill)
                    .map_err(Error::io("write", path))?
            }
            (None, Some(Format::Parquet)) => {
                file = file.for_binary("Parquet")?;
                fill(&mut file)
            }
            (None, _) => fill(&mut file),
        }?;
        file.commit()?;
        Ok(notes)
    }

    /// Writes each input of an exact file under its own [name](crate::Original::name) in `folder`.
    /// A table becomes a Parquet file. Of the options, only the budget, the progress and
    /// [`overwrite`](Self::overwrite) apply.
    ///
    /// Each file appears once it is whole and checked. After a failure, those that are new are removed.
    pub fn write_files(&self, file: &MrsFile, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        let existing = folder
            .ancestors()
            .find(|path| path.is_dir())
            .unwrap_or(".".as_ref());
        let budget = self
            .budget
            .clone()
            .temp_dir_beside(&existing.join("input").into());
        files::write(
            file,
            folder,
            self.overwrite,
            &Store::new(&budget)?,
            &self.on_progress,
        )
    }

    fn select(&self, mut parts: Parts, purpose: Purpose, budget: &Budget) -> Result<Selection> {
        /// Putting so many rows in order takes no time that a person would notice.
        const FEW_ROWS: u64 = 1 << 18;
        if let Some(kind) = &self.node_table {
            if purpose == Purpose::Pack {
                return Err(no_edges("an .mrs file"));
            }
            parts = parts.node_tables(kind.as_deref())?;
        }
        let mut rows = Selection::new(
            parts,
            Chosen::Names(self.filter.clone()),
            purpose,
            Store::new(budget)?,
        )?;
        let is_lookup =
            rows.names_nodes() && rows.total_rows > FEW_ROWS && purpose != Purpose::Pack;
        if self.is_ordered.unwrap_or(!is_lookup) && !self.is_sorted {
            rows.sequence = Sequence::Kept;
        }
        Ok(rows)
    }

    fn read_within(&self, parts: Parts, budget: &Budget) -> Result<Dump> {
        let report = |rows| self.on_progress.report(Stage::Reading, Some(rows), None);
        self.select(parts, Purpose::Pack, budget)?
            .into_graph(report)
    }

    fn pack(&self, parts: Parts, output: &Output, budget: &Budget) -> Result<Vec<Note>> {
        if self.format.is_some() || self.spreadsheet_safe || self.is_sorted {
            return Err(Error::InvalidArgument(format!(
                "{} would be a packed file, which has no other format or order; \
                 leave out --to, --sort and --spreadsheet-safe, or give it another name",
                output.name().display()
            )));
        }
        let layout = parts
            .iter()
            .next()
            .transpose()?
            .map(|file| file.info().layout);
        let dump = self.read_within(parts, budget)?;
        let options = PackOptions::new()
            .layout(layout.unwrap_or_default())
            .overwrite(self.overwrite);
        options
            .reporting_to(self.on_progress.clone())
            .pack(&dump.graph, output.clone())?;
        Ok(dump.notes)
    }

    fn write_rows(
        &self,
        rows: &Selection,
        format: Option<Format>,
        output: &mut dyn Write,
        name: &Path,
    ) -> Result<Vec<Note>> {
        let (on_progress, cancellation) = (&self.on_progress, rows.store.cancellation());
        let mut sink = CountingOutput {
            output,
            name,
            rows: 0,
            on_progress,
            cancellation,
        };
        if let Some(format) =
            format.filter(|format| rows.schema.is_node_table() && !format.is_table())
        {
            return Err(no_edges(format.name()));
        }
        let notes = match format {
            Some(Format::GraphMl) if !self.spreadsheet_safe => {
                graphml::write(rows, self.is_sorted, &mut sink)?
            }
            #[cfg(feature = "parquet")]
            Some(Format::Parquet) if !self.spreadsheet_safe => {
                super::arrow::parquet::write(rows, self.is_sorted, &mut sink)?
            }
            None if !self.spreadsheet_safe && write_original(rows, &mut sink)? => Vec::new(),
            #[cfg(feature = "rdf")]
            _ if !self.spreadsheet_safe
                && let Some(format) = super::rdf::format_for(rows, format) =>
            {
                super::rdf::write(rows, format, self.is_sorted, &mut sink)?
            }
            _ => self.write_text(rows, format, &mut sink)?,
        };
        output.flush().map_err(Error::io("write", name))?;
        Ok([rows.notes.clone(), notes].concat())
    }

    fn write_text(
        &self,
        rows: &Selection,
        format: Option<Format>,
        sink: &mut CountingOutput<'_>,
    ) -> Result<Vec<Note>> {
        let formulas = match (self.spreadsheet_safe, self.is_verbatim) {
            (true, _) => Formulas::Escaped,
            (_, true) => Formulas::Verbatim,
            _ => Formulas::Refused,
        };
        // Unless they are converted, the rows of one dump have their types in their own way.
        let is_of_one_dump = rows.schema.relation_dumps.is_empty()
            || rows.relations().is_some_and(|names| names.len() == 1);
        let takes_types = format.map_or(self.spreadsheet_safe || !is_of_one_dump, |format| {
            format.is_table() || matches!(format, Format::AdjacencyList | Format::Sif)
        });
        let rows = &if rows.has_mixed_ends && takes_types {
            rows.with_types()
        } else {
            rows.clone()
        };
        let plan = planner::choose(rows, format, formulas)?;
        let losses = Losses::new(rows, &plan, format.is_some() || self.spreadsheet_safe)?;
        let notes = match plan.grouping {
            Some(grouping) => lists::write(&losses.rows, &plan, (grouping, self.is_sorted), sink)
                .map(|()| plan.notes.clone()),
            None if self.is_sorted => {
                let sorted = Sorted {
                    rows: &losses.rows,
                    fields: &plan.row_fields,
                    swaps: &|source, target| plan.swaps(source, target),
                };
                text::write(&sorted, &plan, sink)
            }
            None => text::write(&losses.rows, &plan, sink),
        };
        Ok([notes?, losses.notes()].concat())
    }
}

fn no_edges(format: &str) -> Error {
    Error::Usage(format!(
        "{format} holds edges, and a node table has none; write it as tsv, csv, jsonl or parquet"
    ))
}

/// Writes the bytes of the dump that `rows` are, and returns whether there is one such dump.
fn write_original(rows: &Selection, sink: &mut CountingOutput<'_>) -> Result<bool> {
    let Some(file) = rows.whole_file()? else {
        return Ok(false);
    };
    let has_one_dump = |inputs: &Inputs<'_>| {
        let dumps = inputs
            .originals
            .iter()
            .filter(|original| !original.is_attachment());
        dumps.map(|dump| dump.encoding().is_some()).eq([true])
    };
    let Some(inputs) = file.inputs()?.filter(has_one_dump) else {
        return Ok(false);
    };
    exact::restore(
        &file,
        &inputs,
        &rows.store,
        &mut |original, restored| match restored {
            Restored::Bytes(bytes, row_count) if !original.is_attachment() => {
                sink.write(bytes, row_count)
            }
            _ => Ok(()),
        },
    )?;
    Ok(true)
}
