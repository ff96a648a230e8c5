//! Takes inputs one after another into one graph.

use std::io::Write;

use super::blank_nodes::{LabelLog, Labels};
use super::cleaning::Cleaning;
use super::keeper::Keeper;
use super::listing::{Listed, Listing};
use super::mapping::RowRules;
use super::nodes::{self, NodeInput, RowLines};
use super::packed::PackedInput;
use super::place::{Place, places};
use super::sink::{ReadProgress, RowSink};
use super::source::Handle;

use super::{BlankNodes, Dump, DumpOptions, Input, Like, RowInput, spellings};
use crate::dump::guess::shape::Hints;
use crate::dump::open::Content;
use crate::dump::problem::Problem;
use crate::dump::witness::Witness;
use crate::model::Syntax;
use crate::model::display::{counted, excerpt};
use crate::pack::rows::Collector;
use crate::spill::Store;
use crate::table::description::{Description, InputKind};
use crate::table::merge::{Mapping, Purpose, Rules, Table};
use crate::{Error, Format, MrsFile, Note, NoteKind, Orientation, Result, Role, Schema, Sources};

/// Reads the rows of `listing`, which came from `sources`. Bad rows go to `rejects`, if there is one.
pub fn read<'a>(
    options: &'a DumpOptions,
    store: Store,
    mut listing: Listing<'_>,
    sources: Sources,
    rejects: Option<&'a mut dyn Write>,
) -> Result<Dump> {
    options.check()?;
    listing.set_tables_aside(options, &store);
    listing.name_files();
    let mut reader = Reader::new(options, store, &listing.inputs, rejects)?;
    reader.sink.notes = listing.notes;
    reader.sink.has_one_input &= listing.nodes.is_empty();
    reader.read_inputs(listing.inputs)?;
    reader.finish(sources, listing.nodes, listing.attachments)
}

/// Reads the inputs of one node table, and says where each of its rows was.
pub fn read_node_table(
    options: &DumpOptions,
    store: Store,
    inputs: Vec<Listed<'_>>,
) -> Result<(Dump, RowLines)> {
    let mut reader = Reader::new(options, store, &inputs, None)?;
    reader.read_inputs(inputs)?;
    let lines = reader.sink.lines.take().unwrap_or_default();
    Ok((
        reader.finish(Sources::default(), Vec::new(), Vec::new())?,
        lines,
    ))
}

pub struct Reader<'a> {
    pub options: &'a DumpOptions,
    pub rules: Rules,
    pub table: Table,
    pub sink: RowSink<'a>,
    expects_quads: bool,
    pub has_one_input: bool,
    has_packed_input: bool,
    /// The columns to drop that no input has had so far.
    pub unseen_dropped: Vec<&'a String>,
    /// The fields that the last dump with titles has lost. One without titles loses the same.
    pub dropped_fields: Vec<usize>,
    /// The schema of the last input that had a header and no rows.
    pub header_file: Option<Schema>,
    has_integer_ends: bool,
}

impl<'a> Reader<'a> {
    fn new(
        options: &'a DumpOptions,
        store: Store,
        inputs: &[Listed<'_>],
        rejects: Option<&'a mut dyn Write>,
    ) -> Result<Self> {
        let (table, purpose) = match &options.like {
            Some(like) => (like.table()?, Purpose::Compare),
            None => (Table::default(), Purpose::Pack),
        };
        let progress = ReadProgress {
            callback: options.on_progress.clone(),
            total_bytes: inputs.iter().map(|listed| listed.input.size()).sum(),
            bytes: Default::default(),
        };
        let is_quads = |listed: &Listed<'_>| {
            Format::of_path(&listed.input.name).is_some_and(Format::has_graphs)
        };
        let (may_be_ordered, may_be_exact) =
            options.like.as_ref().map_or((true, true), Like::keeps);
        Ok(Self {
            options,
            rules: Rules {
                orientation: options.orientation,
                has_node_types: options.has_node_types,
                purpose,
            },
            table,
            sink: RowSink {
                collector: Collector::new(store.clone()),
                blank_nodes: LabelLog::new(&store),
                prefixes: Default::default(),
                keeper: Keeper::new(
                    store,
                    may_be_ordered && !options.is_unordered,
                    may_be_exact && !options.takes_other_rows,
                ),
                has_one_input: inputs.len() == 1,
                packed_inputs: Vec::new(),
                lines: options.node_table.as_ref().map(|_| RowLines::default()),
                rejects,
                first_with_bad_rows: None,
                notes: Vec::new(),
                node_types: Default::default(),
                is_called_undirected: false,
                undirected_rows: 0,
                progress,
            },
            expects_quads: inputs.iter().any(is_quads),
            has_one_input: inputs.len() == 1,
            has_packed_input: false,
            // Rows that are only compared may have been written without those columns.
            unseen_dropped: options
                .dropped
                .iter()
                .filter(|_| purpose != Purpose::Compare)
                .collect(),
            dropped_fields: Vec::new(),
            header_file: None,
            has_integer_ends: false,
        })
    }

    fn read_inputs(&mut self, inputs: Vec<Listed<'_>>) -> Result<()> {
        let places = places(&inputs, self.options.relation_per_file);
        // What a packed file says of its columns and its direction is certain. So all of those are
        // described first, wherever they stand, and the dumps beside them need no guess.
        let mut known = Vec::new();
        for (Listed { input, .. }, place) in inputs.iter().zip(&places) {
            known.push(
                input
                    .is_packed()
                    .then(|| self.admit_packed(input, place))
                    .transpose()?,
            );
        }
        if known.iter().all(Option::is_some) {
            self.check_roles_of_packed(&places)?;
        }
        for (
            (
                Listed {
                    input, stored_name, ..
                },
                place,
            ),
            known,
        ) in inputs.into_iter().zip(&places).zip(known)
        {
            let bytes_after = self.sink.progress.bytes.get() + input.size().unwrap_or(0);
            let (witness, rows_before) =
                (self.sink.keeper.witness(), self.sink.collector.row_count());
            let (is_pipe, mut opened) = (input.is_pipe(), self.open(input, &witness)?);
            let (described, mapping) = match known {
                Some(known) => known.unless_replaced(&mut *opened, self.hints(place, None))?,
                None => self.admit(&mut *opened, place)?,
            };
            let is_blank = described.is_empty
                && described.schema.preamble.is_empty()
                && described.kind == InputKind::SampledText;
            if is_pipe && is_blank && self.rules.purpose == Purpose::Pack {
                return Err(Problem::EmptyPipe.in_file(&place.path));
            }
            let is_packed = described.kind == InputKind::Packed;
            if is_packed && described.schema.is_node_table() != self.options.node_table.is_some() {
                return Err(Problem::NotOneName.in_file(&place.path));
            }
            if let Some(lines) = &mut self.sink.lines {
                lines.begin_input(
                    self.sink.collector.edge_row_count(),
                    place.path.clone(),
                    is_packed,
                );
            }
            opened.read(
                &described,
                &self.row_rules(&described, &mapping),
                &mut self.sink,
            )?;
            self.sink.progress.bytes.set(bytes_after);
            self.has_packed_input |= is_packed;
            self.sink.add_prefixes(&described.schema.metadata);
            if !is_packed {
                self.sink.keeper.end_input(
                    stored_name,
                    Some(self.sink.collector.row_count() - rows_before),
                    &witness,
                )?;
            }
        }
        Ok(())
    }

    fn open<'i>(&self, input: Input<'i>, witness: &Witness) -> Result<Box<dyn RowInput + 'i>> {
        let (path, store) = (input.name.clone(), self.sink.collector.store());
        match input.handle {
            Handle::Packed(file) => return Ok(Box::new(PackedInput(file))),
            #[cfg(feature = "arrow")]
            Handle::Table(batches, kind) => {
                return Ok(Box::new(super::arrow::TableInput::of_batches(
                    batches, kind,
                )));
            }
            _ => {}
        }
        let bytes_read = self.sink.progress.bytes.clone();
        Ok(
            match input.open(self.options.text_encoding()?, store, bytes_read, witness)? {
                #[cfg(feature = "rdf")]
                Content::Text(stream) => super::rdf::open_text(&path, stream, self.options, store)?,
                #[cfg(not(feature = "rdf"))]
                Content::Text(stream) => {
                    Box::new(super::text::TextInput::new(&path, stream, store)?)
                }
                Content::Packed(file) => {
                    Box::new(PackedInput(MrsFile::from_file(&file, Some(&path))?))
                }
                #[cfg(feature = "parquet")]
                Content::Parquet(file) => {
                    Box::new(super::arrow::TableInput::of_parquet(&path, file)?)
                }
                #[cfg(not(feature = "parquet"))]
                Content::Parquet(_) => return Err(Problem::BuiltWithoutParquet.in_file(&path)),
            },
        )
    }

    pub fn hints<'h>(&'h self, place: &'h Place, like: Option<&'h Schema>) -> Hints<'h>
    where
        'a: 'h,
    {
        Hints {
            path: &place.path,
            format: self.options.format,
            separator: self.options.separator,
            header: self.options.header,
            columns: &self.options.columns,
            dropped: &self.options.dropped,
            expects_quads: self.expects_quads,
            like,
            is_compared: self.rules.purpose == Purpose::Compare,
            is_lenient: self.options.is_lenient,
            is_node_table: self.options.node_table.is_some(),
            header_file: self.header_file.as_ref(),
        }
    }

    /// How to read the rows of the input whose turn it is.
    fn row_rules<'m>(&mut self, input: &Description, mapping: &'m Mapping) -> RowRules<'m> {
        let (mut cleaning, rows_before) = (
            Cleaning::new(input, mapping, &mut self.has_integer_ends),
            self.sink.collector.row_count(),
        );
        cleaning.labels = match self.options.blank_nodes {
            _ if input.schema.syntax != Syntax::NTriples || self.has_one_input => Labels::Kept,
            None if self.rules.purpose == Purpose::Pack => Labels::Logged,
            Some(BlankNodes::Separate) if rows_before > 0 => {
                Labels::Prefixed(format!("r{rows_before}_").into())
            }
            _ => Labels::Kept,
        };
        self.sink.blank_nodes.begin_input(input.path.clone());
        RowRules {
            mapping,
            cleaning,
            direction_field: input.direction_field,
        }
    }

    fn finish(
        mut self,
        mut sources: Sources,
        nodes: Vec<NodeInput<'_>>,
        attachments: Vec<Listed<'_>>,
    ) -> Result<Dump> {
        let row_count = self.sink.collector.row_count();
        if let Some(path) = self
            .sink
            .first_with_bad_rows
            .as_ref()
            .filter(|_| row_count == 0)
        {
            return Err(Problem::AllRowsBad.in_file(path));
        }
        if let Some(column) = self.unseen_dropped.first() {
            return Err(Error::InvalidArgument(format!(
                "there is no column `{}` in any input; check --drop-columns",
                excerpt(column.as_bytes())
            )));
        }
        let orientation = self.settle_direction(row_count)?;
        let (mut schema, lost_lines) = self.table.finish();
        schema.add_node_types(&Vec::from_iter(std::mem::take(&mut self.sink.node_types)));
        if self.rules.purpose == Purpose::Pack {
            lost_lines
                .into_iter()
                .for_each(|note| self.sink.keeper.note_unless_exact(note));
        }
        if schema.is_rdf() {
            schema.metadata.append(&mut self.sink.prefixes);
        }
        if schema.columns.is_empty() {
            schema.columns = [Role::Source, Role::Target]
                .map(|role| crate::Column::new(role, None))
                .into();
        }
        let node_tables = match self.options.ignores_nodes() {
            true => Vec::new(),
            false => nodes::read(nodes, &mut schema, self.options, &mut self.sink)?,
        };
        for Listed {
            input, stored_name, ..
        } in attachments
        {
            if self.sink.keeper.is_recording() && !self.has_packed_input {
                input.file().inspect(|path| sources.add_path(path));
                self.sink.keeper.attach(input, stored_name)?;
            } else if self.rules.purpose == Purpose::Pack && !self.options.is_unordered {
                self.sink.note(
                    &input.name,
                    NoteKind::NotKept,
                    "not kept, since only an exact file of dumps has such files",
                );
            }
        }
        self.sink.blank_nodes.check()?;
        let mut graph = self.sink.collector.finish(orientation, |_| schema)?;
        nodes::keep_for(&mut graph, node_tables)?;
        if self.options.is_distinct
            && let Some(distinct) = graph.without_repeats()?
        {
            let message = format!(
                "left out {}",
                counted(graph.row_count() - distinct.row_count(), "repeated row")
            );
            self.sink.notes.push(Note::new(NoteKind::Choice, message));
            self.sink.keeper.give_up_exactness();
            graph = distinct;
        }
        if self.rules.purpose == Purpose::Pack {
            self.sink.notes.extend(spellings::note(&graph)?);
        }
        self.sink.notes.extend(self.sink.keeper.finish(&mut graph));
        graph.sources = sources;
        Ok(Dump {
            graph,
            notes: self.sink.notes,
        })
    }

    /// The graph is undirected if every row, or the comments above it, say so.
    fn settle_direction(&mut self, row_count: u64) -> Result<Orientation> {
        let (orientation, undirected_rows) = (self.table.orientation(), self.sink.undirected_rows);
        let is_open =
            self.rules.orientation == Orientation::Detect && self.rules.purpose == Purpose::Pack;
        if !is_open || orientation.is_undirected() || undirected_rows == 0 {
            return Ok(orientation);
        }
        if undirected_rows == row_count {
            let message = "the edges are undirected, as the dump says (change with --directed)";
            self.sink
                .notes
                .push(Note::new(NoteKind::Choice, message.into()));
            return Ok(Orientation::UndirectedAsWritten);
        }
        Err(Error::InvalidArgument(format!(
            "only {undirected_rows} of {row_count} rows are called undirected; say how to take all of them, with --directed or --undirected"
        )))
    }
}
