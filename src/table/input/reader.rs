//! Takes inputs one after another into one graph.

use std::io::Write;

use super::blank_nodes::{LabelLog, Labels};
use super::cleaning::Cleaning;
use super::keeper::Keeper;
use super::listing::{Listed, Listing};
use super::mapping::RowRules;
use super::packed::PackedInput;
use super::place::{Place, add_constants, names, places};
use super::sink::{ReadProgress, RowSink};
use super::source::Handle;
use super::text::TextInput;
use super::{BlankNodes, Dump, DumpOptions, Input, Like, RowInput, nodes, spellings};
use crate::dump::guess::profiles;
use crate::dump::guess::shape::Hints;
use crate::dump::open::Content;
use crate::dump::problem::Problem;
use crate::dump::vocabulary::{is_direction, is_undirected};
use crate::dump::witness::Witness;
use crate::model::Syntax;
use crate::model::display::excerpt;
use crate::pack::rows::Collector;
use crate::spill::Store;
use crate::table::description::{CellSource, Description, InputKind};
use crate::table::merge::{Mapping, Purpose, Rules, Table, merge};
use crate::table::mismatch::Mismatch;
use crate::table::roles::{self, Evidence};
use crate::{Error, Format, MrsFile, Note, NoteKind, Orientation, Result, Role, Schema, Sources};

/// Reads the rows of `inputs`, which came from `sources`. Bad rows go to `rejects`, if there is one.
pub fn read<'a>(
    options: &'a DumpOptions,
    store: Store,
    Listing {
        inputs,
        attachments,
        notes,
    }: Listing<'_>,
    sources: Sources,
    rejects: Option<&'a mut dyn Write>,
) -> Result<Dump> {
    options.check()?;
    let mut reader = Reader::new(options, store, &inputs, rejects)?;
    reader.sink.notes = notes;
    let places = places(&inputs, options.relation_per_file);
    let mut names = names(&inputs, options.nodes.as_deref(), &attachments).into_iter();

    // What a packed file says of its columns and its direction is certain. So all of those are
    // described first, wherever they stand, and the dumps beside them need no guess.
    let mut known = Vec::new();
    for (Listed { input, .. }, place) in inputs.iter().zip(&places) {
        known.push(
            input
                .is_packed()
                .then(|| reader.admit_packed(input, place))
                .transpose()?,
        );
    }
    if known.iter().all(Option::is_some) {
        reader.check_roles_of_packed(&places)?;
    }
    for ((Listed { input, .. }, place), known) in inputs.into_iter().zip(&places).zip(known) {
        let bytes_after = reader.sink.progress.bytes.get() + input.size().unwrap_or(0);
        let (witness, rows_before) = (
            reader.sink.keeper.witness(),
            reader.sink.collector.row_count(),
        );
        let (is_pipe, mut opened) = (input.is_pipe(), reader.open(input, &witness)?);
        let (described, mapping) = match known {
            Some(known) => known.unless_replaced(&mut *opened, reader.hints(place, None))?,
            None => reader.admit(&mut *opened, place)?,
        };
        let is_blank = described.is_empty
            && described.schema.preamble.is_empty()
            && described.kind == InputKind::SampledText;
        if is_pipe && is_blank && reader.rules.purpose == Purpose::Pack {
            return Err(Problem::EmptyPipe.in_file(&place.path));
        }
        opened.read(
            &described,
            &reader.row_rules(&described, &mapping),
            &mut reader.sink,
        )?;
        reader.sink.progress.bytes.set(bytes_after);
        let (name, rows) = (
            names.next().unwrap_or_default(),
            reader.sink.collector.row_count() - rows_before,
        );
        if described.kind == InputKind::Packed {
            reader.has_packed_input = true;
        } else {
            reader.sink.keeper.end_input(name, Some(rows), &witness)?;
        }
    }
    reader.finish(sources, attachments, names)
}

/// A packed file that has been merged, and closed until its turn comes.
struct KnownFile {
    schema: Schema,
    mapping: Mapping,
}

impl KnownFile {
    fn unless_replaced(
        self,
        opened: &mut dyn RowInput,
        hints: Hints<'_>,
    ) -> Result<(Description, Mapping)> {
        let (described, _) = opened.describe(hints)?;
        match described.schema == self.schema && described.kind == InputKind::Packed {
            true => Ok((described, self.mapping)),
            false => Err(crate::table::parts::replaced(hints.path)),
        }
    }
}

struct Reader<'a> {
    options: &'a DumpOptions,
    rules: Rules,
    table: Table,
    sink: RowSink<'a>,
    expects_quads: bool,
    has_one_input: bool,
    has_packed_input: bool,
    /// The columns to drop that no input has had so far.
    unseen_dropped: Vec<&'a String>,
    /// The fields that the last dump with titles has lost. One without titles loses the same.
    dropped_fields: Vec<usize>,
    /// The schema of the last input that had a header and no rows.
    header_file: Option<Schema>,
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
        let is_quads =
            |listed: &Listed<'_>| Format::of_path(&listed.input.name) == Some(Format::NQuads);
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
                keeper: Keeper::new(
                    store,
                    may_be_ordered && !options.is_unordered,
                    may_be_exact && !options.takes_other_rows,
                ),
                has_one_input: inputs.len() == 1 && options.nodes.is_none(),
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
                Content::Text(stream) => Box::new(TextInput::new(&path, stream, store)?),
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

    fn hints<'h>(&'h self, place: &'h Place, like: Option<&'h Schema>) -> Hints<'h>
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

    fn admit_packed(&mut self, input: &Input<'_>, place: &Place) -> Result<KnownFile> {
        let file = match &input.handle {
            Handle::Packed(file) => file.clone(),
            _ => MrsFile::open(&input.name)?,
        };
        let schema = file.schema()?.clone();
        let (_, mapping) = self.admit(&mut PackedInput(file), place)?;
        Ok(KnownFile { schema, mapping })
    }

    /// Describes an input, and merges it into the table.
    fn admit(&mut self, input: &mut dyn RowInput, place: &Place) -> Result<(Description, Mapping)> {
        let expected = self
            .table
            .expected(place.relation.as_deref())
            .map(|(schema, _)| schema);
        let mut outcome = self.describe(input, place, expected.as_ref());
        // A relation whose dump is not like those before it is read as if it were alone.
        let may_differ =
            expected.is_some() && place.relation.is_some() && self.rules.purpose == Purpose::Pack;
        if may_differ
            && !outcome
                .as_ref()
                .is_ok_and(|(described, _)| self.table.fits(described))
        {
            outcome = self.describe(input, place, None);
        }
        let (described, notes) = outcome?;
        self.sink.notes.extend(notes);
        if described.is_empty && described.schema.has_header {
            self.header_file = Some(described.schema.clone());
        }
        let failed = |mismatch: Mismatch| mismatch.in_file(&place.path);
        let follows_packed = self.table.is_packed() && self.rules.purpose == Purpose::Pack;
        let mapping;
        (self.table, mapping) =
            merge(std::mem::take(&mut self.table), &described, self.rules).map_err(failed)?;
        if follows_packed && !described.is_empty && !self.agrees_with_columns(&described, &mapping)
        {
            return Err(failed(Mismatch::OtherRoles));
        }
        Ok((described, mapping))
    }

    /// The input's description, with the columns that the options add, drop and give roles.
    fn describe(
        &mut self,
        input: &mut dyn RowInput,
        place: &Place,
        like: Option<&Schema>,
    ) -> Result<(Description, Vec<Note>)> {
        let failed = |mismatch: Mismatch| mismatch.in_file(&place.path);
        let (mut described, mut evidence) = input.describe(self.hints(place, like))?;
        let is_packed = described.kind == InputKind::Packed;
        // A packed file that has a column for the relation keeps it.
        described.relation = place
            .relation
            .clone()
            .filter(|_| !(is_packed && described.schema.has_relation()));
        let mut notes = Vec::from_iter(described.add_path_columns(&place.keys));
        add_constants(&described, &place.keys, &mut evidence);

        let dropped = self.find_dropped(&described).map_err(failed)?;
        let titles = Vec::from_iter(
            described
                .schema
                .columns
                .iter()
                .map_while(|column| column.name()),
        );
        evidence.profile = evidence.profile.or_else(|| profiles::of_titles(&titles));
        described.kinds = evidence
            .profile
            .map_or(described.kinds, |profile| profile.kinds(&titles));
        if like.is_none() && !is_packed {
            notes.extend(
                roles::assign(&mut described, &dropped, &evidence, self.options).map_err(failed)?,
            );
        }
        let has_final_roles = like.is_none() || is_packed;
        if has_final_roles
            && dropped
                .iter()
                .any(|&at| described.schema.columns[at].role != Role::Value)
        {
            return Err(failed(Mismatch::DroppedRole));
        }
        // A dropped column is noted for the first input that has it.
        let unseen_before = self.unseen_dropped.len();
        self.unseen_dropped
            .retain(|wanted| described.schema.find_column(wanted).is_none());
        if self.unseen_dropped.len() < unseen_before {
            let labels = Vec::from_iter(
                dropped
                    .iter()
                    .map(|&at| roles::label(&described.schema, at)),
            );
            let message = format!("not kept: the dropped columns ({})", labels.join(", "));
            self.sink.note(&place.path, NoteKind::NotKept, message);
        }
        let is_named = described.schema.is_named() || like.is_some_and(Schema::is_named);
        described.direction_field = direction_field(&described, &evidence).filter(|_| is_named);
        if !dropped.is_empty() {
            self.sink.keeper.give_up_exactness();
        }
        described.drop_columns(&dropped);
        if described.schema.is_named() && !is_packed {
            self.dropped_fields.clone_from(&described.dropped_fields);
        }
        Ok((described, notes))
    }

    /// The ascending positions of the columns that the user leaves out of an input.
    fn find_dropped(&self, input: &Description) -> Result<Vec<usize>, Mismatch> {
        let schema = &input.schema;
        let missing = self
            .unseen_dropped
            .iter()
            .find(|wanted| schema.find_column(wanted).is_none());
        if let Some(wanted) = missing.filter(|_| self.has_one_input) {
            return Err(roles::no_such_column(schema, wanted, "--drop-columns"));
        }
        let mut positions = Vec::from_iter(
            self.options
                .dropped
                .iter()
                .filter_map(|wanted| schema.find_column(wanted)),
        );
        if !schema.is_named() && input.kind != InputKind::Packed {
            positions.extend(
                self.dropped_fields
                    .iter()
                    .filter(|&&field| field < input.field_count),
            );
        }
        positions.sort_unstable();
        positions.dedup();
        Ok(positions)
    }

    /// Whether `--columns`, if it is given, asks for the roles that `mapping` gives an input.
    fn agrees_with_columns(&self, input: &Description, mapping: &Mapping) -> bool {
        let (wanted, table) = (&self.options.columns, self.table.schema());
        let has_relation = table.has_relation() && input.relation.is_none();
        let agrees = |((wanted, role), source): ((&String, Role), &CellSource)| match wanted
            .parse::<usize>()
        {
            Ok(position) if position <= input.field_count => {
                source.field() == position.checked_sub(1)
            }
            _ => table.find_column(wanted) == table.position(role),
        };
        let roles = wanted
            .iter()
            .zip([Role::Source, Role::Target, Role::Relation]);
        wanted.is_empty()
            || input.kind == InputKind::Packed
            || (wanted.len() == 2 + usize::from(has_relation)
                && roles.zip(&mapping.names).all(agrees))
    }

    /// With no dump among the inputs, `--columns` could only be meant for the packed files.
    fn check_roles_of_packed(&self, places: &[Place]) -> Result<()> {
        let (wanted, schema) = (&self.options.columns, self.table.schema());
        match places
            .first()
            .filter(|_| !wanted.is_empty() && self.rules.purpose == Purpose::Pack)
        {
            Some(first) if roles::resolve(schema, wanted).ok() != roles::of(schema) => {
                Err(Mismatch::OtherRoles.in_file(&first.path))
            }
            _ => Ok(()),
        }
    }

    fn finish(
        mut self,
        mut sources: Sources,
        attachments: Vec<Listed<'_>>,
        mut names: impl Iterator<Item = Vec<u8>>,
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
        if schema.columns.is_empty() {
            schema.columns = [Role::Source, Role::Target]
                .map(|role| crate::Column::new(role, None))
                .into();
        }
        if let Some(path) = &self.options.nodes {
            sources.add_path(path);
            nodes::read(
                (path, names.next().unwrap_or_default()),
                &schema,
                self.options.text_encoding()?,
                &mut self.sink,
            )?;
        }
        for (Listed { input, .. }, name) in attachments.into_iter().zip(names) {
            if self.sink.keeper.is_recording() && !self.has_packed_input {
                input.file().inspect(|path| sources.add_path(path));
                self.sink.keeper.attach(input, name)?;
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

/// The field that says `Undirected` in some sampled rows, as Gephi's `Type` does.
fn direction_field(input: &Description, evidence: &Evidence<'_>) -> Option<usize> {
    (0..input.field_count).find(|&field| {
        let mut cells = evidence.sample.column(field);
        cells.clone().all(is_direction) && cells.any(is_undirected)
    })
}
