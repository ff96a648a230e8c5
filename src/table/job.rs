//! All that `mrs pack` does, for the command and for Python.

use std::io::Write;

use super::input::listing::{Listing, Wanted};
use super::input::read;
use super::input::source::check_one_stdin;
use crate::dump::compression::Compression;
use crate::dump::format::{Format, names_foreign_format};
use crate::model::display::counted;
use crate::{
    Dump, DumpOptions, Error, Graph, Info, Input, Note, NoteKind, Output, OutputFile, PackOptions,
    Progress, Result, Sources,
};

/// Reads inputs, leaves some rows out, and packs the rest.
///
/// It fails before it reads anything if an output cannot be written, or is one of the inputs.
/// Unless the budget names a folder, what does not fit in memory goes into the output's.
///
/// ```
/// use mrs::{Input, PackJob};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("graph.mrs");
/// let job = PackJob::new([Input::stream("all", &b"a b\nb c\n"[..])], path);
/// let prepared = job.remove([Input::stream("unwanted", &b"a b\n"[..])]).read()?;
/// prepared.notes().iter().for_each(|note| eprintln!("{note}"));
/// assert_eq!(prepared.pack()?.info.rows, 1);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct PackJob<'a> {
    inputs: Vec<Input<'a>>,
    nodes: Vec<(Option<Vec<u8>>, Input<'a>)>,
    unwanted: Vec<Input<'a>>,
    output: Output,
    rejects: Option<Output>,
    reading: DumpOptions,
    packing: PackOptions,
}

/// A [`PackJob`] whose rows have been read, so that its notes can be shown before the long work.
#[must_use]
pub struct PreparedPack {
    graph: Graph,
    notes: Vec<Note>,
    output: Output,
    rejects: Option<OutputFile>,
    packing: PackOptions,
    input_bytes: Option<u64>,
    is_input_compressed: bool,
}

/// What a [`PackJob`] has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PackReport {
    /// The counts and sizes of the file.
    pub info: Info,
    /// The size of the inputs, if they are all files.
    pub input_bytes: Option<u64>,
    /// Whether they are all compressed.
    pub is_input_compressed: bool,
}

impl<'a> PackJob<'a> {
    /// A job with the default options.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<Input<'a>>>,
        output: impl Into<Output>,
    ) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            nodes: Vec::new(),
            unwanted: Vec::new(),
            output: output.into(),
            rejects: None,
            reading: DumpOptions::new(),
            packing: PackOptions::new(),
        }
    }

    /// How to read all inputs.
    pub fn reading(self, reading: DumpOptions) -> Self {
        Self { reading, ..self }
    }

    /// How to pack the rows.
    pub fn packing(self, packing: PackOptions) -> Self {
        Self { packing, ..self }
    }

    /// Like [`DumpOptions::nodes`], for any input, and with the type of its nodes if that is given.
    pub fn nodes(mut self, node_type: Option<&[u8]>, input: impl Into<Input<'a>>) -> Self {
        self.nodes.push((node_type.map(Vec::from), input.into()));
        self
    }

    /// Leaves out one matching row for each row of these inputs, as [`Graph::without`] does.
    pub fn remove(self, inputs: impl IntoIterator<Item = impl Into<Input<'a>>>) -> Self {
        Self {
            unwanted: inputs.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Writes bad rows to `rejects` and goes on. That file appears together with the packed one.
    pub fn skip_bad_rows(self, rejects: impl Into<Output>) -> Self {
        Self {
            rejects: Some(rejects.into()),
            ..self
        }
    }

    /// Reads the rows.
    pub fn read(self) -> Result<PreparedPack> {
        let Self {
            inputs,
            nodes,
            unwanted,
            output,
            rejects,
            mut reading,
            packing,
        } = self;
        check_one_stdin(
            inputs
                .iter()
                .chain(&unwanted)
                .chain(nodes.iter().map(|(_, input)| input)),
        )?;
        let name = output.name();
        if Compression::of_path(name).is_some()
            || Format::of_path(name).is_some()
            || names_foreign_format(name)
        {
            return Err(Error::Usage(format!(
                "{} would be an .mrs file, and not what its name says; give it another name",
                name.display()
            )));
        }
        // Listing an archive extracts it, so a bad output is found before that too.
        packing
            .try_out(&output, &Sources::default())
            .or_else(|error| match error {
                Error::OutputExists { .. } => Ok(()),
                other => Err(other),
            })?;
        reading.budget = reading.budget.temp_dir_beside(&output);
        let (store, mut sources) = (reading.store()?, Sources::default());
        let [inputs, unwanted] = [
            reading.list(inputs, nodes, &store, &mut sources)?,
            Listing::new(unwanted, Wanted::Dumps(&store), &mut sources)?,
        ];

        packing.try_out(&output, &sources)?;
        if rejects
            .as_ref()
            .is_some_and(|rejects| rejects.is_same_file(&output))
        {
            return Err(Error::Usage(format!(
                "{} is named as two outputs; give each its own",
                output.name().display()
            )));
        }
        let mut rejects = rejects
            .map(|rejects| rejects.create(&sources, packing.overwrite))
            .transpose()?;

        let all = || {
            inputs
                .inputs
                .iter()
                .chain(inputs.nodes.iter().map(|nodes| &nodes.listed))
        };
        let input_bytes = all().map(|listed| listed.input.size()).sum();
        let is_input_compressed = all().all(|listed| listed.input.is_compressed());
        reading.takes_other_rows = !unwanted.inputs.is_empty();
        let mut dump = read(
            &reading,
            store,
            inputs,
            sources,
            rejects.as_mut().map(|file| file as &mut dyn Write),
        )?;
        if !unwanted.inputs.is_empty() {
            dump = without(dump, unwanted, reading)?;
        }
        Ok(PreparedPack {
            graph: dump.graph,
            notes: dump.notes,
            output,
            rejects,
            packing,
            input_bytes,
            is_input_compressed,
        })
    }
}

fn without(
    Dump { graph, mut notes }: Dump,
    unwanted: Listing<'_>,
    reading: DumpOptions,
) -> Result<Dump> {
    let unwanted = read(
        &reading.like(&graph),
        graph.store.clone(),
        unwanted,
        Sources::default(),
        None,
    )?;
    let removal = graph.without(&unwanted.graph)?;
    notes.extend(unwanted.notes);
    notes.push(Note::new(
        NoteKind::Choice,
        format!("removed {}", counted(removal.removed, "row")),
    ));
    if removal.unmatched > 0 {
        notes.push(Note::new(
            NoteKind::Warning,
            format!(
                "{} to remove had no match",
                counted(removal.unmatched, "row")
            ),
        ));
    }
    Ok(Dump {
        graph: removal.graph,
        notes,
    })
}

impl PreparedPack {
    /// What was chosen, what was odd, and what is not kept. Show them to the user.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Has `report` called now and then while the rows are packed.
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            packing: self.packing.on_progress(report),
            ..self
        }
    }

    /// Packs the rows.
    pub fn pack(self) -> Result<PackReport> {
        let info = self.packing.pack(&self.graph, self.output)?;
        self.rejects.map(OutputFile::commit).transpose()?;
        Ok(PackReport {
            info,
            input_bytes: self.input_bytes,
            is_input_compressed: self.is_input_compressed,
        })
    }
}

impl std::fmt::Debug for PreparedPack {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("PreparedPack")
            .field("graph", &self.graph)
            .finish_non_exhaustive()
    }
}
