//! Keeps what the inputs have beside their rows: their order, and all else that makes a file exact.

use std::collections::BTreeSet;

use std::io::Read;

use crate::dump::witness::Witness;
use crate::format::inputs::script::Script;
use crate::format::inputs::write::{BLOCK_BYTES, Recording};
use crate::format::inputs::{Form, TableShape};
use crate::model::display::excerpt;
use crate::spill::Store;
use crate::{Error, Graph, Input, MrsFile, Note, NoteKind, Original, Result};

pub struct Keeper {
    store: Store,
    is_ordered: bool,
    /// This is dropped as soon as the rows are other than those of the inputs.
    recording: Option<Recording>,
    /// The columns of the input that is being read, if it is a table.
    shape: Option<TableShape>,
    /// The keys and values in the metadata of all tables.
    metadata: BTreeSet<(String, String)>,
    /// The notes on what only an exact file keeps.
    losses: Vec<Note>,
}

impl Keeper {
    pub fn new(store: Store, is_ordered: bool, is_exact: bool) -> Self {
        let recording = (is_ordered && is_exact).then(Recording::default);
        Self {
            store,
            is_ordered,
            recording,
            shape: None,
            metadata: BTreeSet::new(),
            losses: Vec::new(),
        }
    }

    pub fn is_ordered(&self) -> bool {
        self.is_ordered
    }

    pub fn is_recording(&self) -> bool {
        self.recording.is_some()
    }

    pub fn give_up_exactness(&mut self) {
        self.recording = None;
    }

    pub fn give_up_order(&mut self) {
        (self.is_ordered, self.recording) = (false, None);
    }

    /// Adds a note that is given only if the graph turns out not to be exact.
    pub fn note_unless_exact(&mut self, note: Note) {
        self.losses.push(note);
    }

    /// A witness for the next input.
    pub fn witness(&self) -> Witness {
        if self.is_recording() {
            Witness::new()
        } else {
            Witness::default()
        }
    }

    pub fn add_script(&mut self, script: Script) -> Result<()> {
        self.recording
            .as_mut()
            .map_or(Ok(()), |recording| recording.add(script, &self.store))
    }

    /// Records text that has no rows.
    pub fn add_text(&mut self, text: &[u8]) -> Result<()> {
        text.chunks(BLOCK_BYTES).try_for_each(|piece| {
            let mut script = Script::default();
            script.add_text(piece);
            self.add_script(script)
        })
    }

    pub fn set_shape(&mut self, shape: TableShape) {
        let of_columns = shape
            .columns
            .iter()
            .flat_map(|(_, column)| &column.metadata);
        self.metadata.extend(
            shape
                .metadata
                .iter()
                .chain(of_columns)
                .map(|(key, value)| (key.clone(), value.clone())),
        );
        self.shape = Some(shape);
    }

    /// Takes over the inputs of a packed file that is the only input.
    pub fn copy(&mut self, file: &MrsFile) -> Result<()> {
        if self.is_recording() {
            self.recording = Recording::of_file(file, &self.store)?;
        }
        Ok(())
    }

    /// Ends an input that `witness` has watched. It is an attachment unless it has a count of `rows`.
    pub fn end_input(&mut self, name: Vec<u8>, rows: Option<u64>, witness: &Witness) -> Result<()> {
        let (checksums, encoding) = witness.finish();
        let form = match (self.shape.take(), rows) {
            (Some(shape), _) => Form::Table(shape),
            (None, Some(_)) => Form::Dump(encoding),
            (None, None) => Form::Attachment(encoding),
        };
        if !matches!(form, Form::Table(_)) {
            let mut script = Script::default();
            script.end_input();
            self.add_script(script)?;
        }
        if let Some(recording) = &mut self.recording {
            recording.originals.push(Original {
                name,
                rows: rows.unwrap_or(0),
                checksums,
                form,
            });
        }
        Ok(())
    }

    /// Records a file as the bytes that it is.
    pub fn attach(&mut self, input: Input<'_>, name: Vec<u8>) -> Result<()> {
        let (witness, path) = (self.witness(), &input.name.clone());
        let (mut file, mut piece) = (
            witness.watch_content(input.into_bytes(&self.store, Default::default())?.0),
            Vec::new(),
        );
        while (&mut file)
            .take(BLOCK_BYTES as u64)
            .read_to_end(&mut piece)
            .map_err(Error::io("read", path))?
            > 0
        {
            self.add_text(&std::mem::take(&mut piece))?;
        }
        self.end_input(name, None, &witness)
    }

    /// Gives `graph` what has been kept, and returns the notes on what has not.
    pub fn finish(mut self, graph: &mut Graph) -> Vec<Note> {
        (graph.is_ordered, graph.recording) = (self.is_ordered, self.recording);
        if graph.recording.is_some() {
            return Vec::new();
        }
        let schema = &graph.schema;
        for (key, value) in schema
            .metadata
            .iter()
            .chain(schema.columns.iter().flat_map(|column| &column.metadata))
        {
            self.metadata.remove(&(key.clone(), value.clone()));
        }
        let mut keys = Vec::from_iter(self.metadata.into_iter().map(|(key, _)| key));
        keys.dedup();
        if !keys.is_empty() {
            let message = format!(
                "not kept: the table's metadata ({})",
                excerpt(keys.join(", ").as_bytes())
            );
            self.losses.push(Note::new(NoteKind::NotKept, message));
        }
        self.losses
    }
}
