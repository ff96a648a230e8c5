//! Joins the descriptions of inputs into that of one table.
//!
//! [`merge`] is a pure function, and takes one input at a time. A later input can only add columns
//! of values after the others, so the rows that have been read stay valid, and no input has to be
//! looked at before its turn.

mod direction;
mod formats;
pub(super) mod node_types;
mod relations;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::path::PathBuf;

use hashbrown::{HashMap, HashSet};

use super::description::{CellSource, Description, InputKind};
use super::matching::match_columns;
use super::mismatch::{Mismatch, list_columns};

use crate::dump::text::{Dialect, lines};
use crate::model::display::{counted, excerpt};
use crate::model::limits::MAX_COLUMNS;
use crate::model::{Metadata, RowField};
use crate::{Column, Note, NoteKind, Orientation, Role, Schema};

/// Columns of the table, each with the index of the same column in an input.
type ColumnPairs = Vec<(usize, usize)>;

/// What the user asks of a merge.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub orientation: Orientation,
    pub has_node_types: Option<bool>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// The rows are to be packed together, so they need one format, one direction and the same types.
    #[default]
    Pack,
    /// The rows are to be written one after another, each as it was, whatever its direction.
    Unpack,
    /// The rows are to be compared with those of the table, and may be in any format.
    Compare,
}

/// What the inputs so far have in common. It has no columns before the first.
#[derive(Clone, Debug)]
pub struct Table {
    /// Its relation dumps list every input that is a relation, until the table is finished.
    schema: Schema,
    /// For each column, whether all inputs so far are known to have nothing in it.
    is_all_null: Vec<bool>,
    orientation: Orientation,
    has_node_types: bool,
    /// Whether a packed file has settled the roles and the direction.
    is_packed: bool,
    /// Whether there are neither rows nor nodes so far. The next input then starts anew.
    is_empty: bool,
    /// The position of each relation's dump in the schema.
    dump_indices: HashMap<Vec<u8>, usize>,
    columns: relations::Columns,
    lost_lines: Vec<LostLines>,
}

/// Text above the rows of an input that the table's preamble lacks.
#[derive(Clone, Debug)]
struct LostLines {
    path: PathBuf,
    count: usize,
    /// Whether the text is kept after all if relations keep their own columns.
    is_of_relation: bool,
}

/// Where the rows of one input have the cells of the table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapping {
    /// The source, the target and the relation.
    pub names: [CellSource; 3],
    /// The values that the input has, by their ascending indices among the table's values.
    pub values: Vec<(usize, CellSource)>,
    /// The types of the source and the target, if their names are to get any.
    pub node_types: Option<[CellSource; 2]>,
}

/// The table that has `input` too, and how to read the input's rows into it.
pub fn merge(
    mut table: Table,
    input: &Description,
    rules: Rules,
) -> Result<(Table, Mapping), Mismatch> {
    let is_packed = input.kind == InputKind::Packed;
    if rules.has_node_types == Some(true)
        && is_packed
        && input.schema.node_types.is_empty()
        && !input.is_empty
    {
        return Err(Mismatch::UntypedFile);
    }
    if table.is_empty && (!input.is_empty || table.schema.columns.is_empty()) {
        return start(table, input, rules);
    }
    if input.is_empty {
        formats::join_sizes(&mut table.schema, &input.schema);
        table.note_lost_lines(input, &input.schema.preamble);
        return Ok((table, Mapping::of_no_rows()));
    }
    let is_typed = table.has_node_types;
    if is_packed && is_typed == input.schema.node_types.is_empty() {
        return Err(Mismatch::NodeTypes);
    }
    let is_open =
        rules.has_node_types.is_none() && rules.purpose == Purpose::Pack && !table.is_packed;
    if is_open && !is_typed && !is_packed && node_types::are_shown(input) {
        return Err(Mismatch::LateNodeTypes);
    }
    let (placed, titled) = table.place(input, rules)?;
    let dropped_lines = match rules.purpose {
        Purpose::Compare => 0,
        _ => formats::join(&mut table.schema, &input.schema)?,
    };
    table.orientation = direction::join(&table, input, rules)?;
    table.is_packed |= is_packed;
    table.keep_shared_metadata(input, &placed);
    for &(column, at) in &placed {
        table.join_types(column, input, at, rules.purpose)?;
    }
    table.note_lost_lines(input, input.schema.above_header());
    table.note_dropped_lines(input, dropped_lines);
    let node_types = (is_typed && !is_packed).then(|| {
        node_types::of_ends(
            input,
            &titled,
            &table.schema.node_types,
            rules.has_node_types.is_some(),
        )
    });
    let mapping = table.admit(input, &placed, node_types, rules.purpose)?;
    Ok((table, mapping))
}

/// Makes a table of `input` alone. The text of the `empty` inputs before it is lost.
fn start(empty: Table, input: &Description, rules: Rules) -> Result<(Table, Mapping), Mismatch> {
    let is_packed = input.kind == InputKind::Packed;
    let mut table = Table {
        schema: input.schema.clone(),
        is_all_null: input.is_all_null.clone(),
        is_packed: is_packed && !input.is_empty,
        is_empty: input.is_empty,
        columns: relations::Columns::of(&input.schema),
        lost_lines: empty.lost_lines,
        ..Table::default()
    };
    table.schema.relation_dumps.clear();
    let replaced = Description::new(input.path.clone(), empty.schema, InputKind::Fixed);
    table.note_lost_lines(&replaced, &replaced.schema.preamble);

    let mut placed = Vec::from_iter((0..input.sources.len()).map(|at| (at, at)));
    if input.relation.is_some() {
        let added = table.add_relation_column(input);
        placed
            .iter_mut()
            .filter(|(column, _)| *column >= added)
            .for_each(|(column, _)| *column += 1);
    }
    table.has_node_types = match is_packed {
        true => !input.schema.node_types.is_empty(),
        false => rules
            .has_node_types
            .unwrap_or_else(|| node_types::are_shown(input)),
    };
    let node_types = (table.has_node_types && !is_packed)
        .then(|| node_types::of_ends(input, &input.schema, &[], rules.has_node_types.is_some()));
    let mapping = table.admit(input, &placed, node_types, rules.purpose)?;
    table.orientation = direction::of_input(input, &table.schema, rules)?;
    Ok((table, mapping))
}

impl Default for Table {
    fn default() -> Self {
        Self {
            schema: Schema::table(Vec::new()),
            is_all_null: Vec::new(),
            orientation: Orientation::Detect,
            has_node_types: false,
            is_packed: false,
            is_empty: true,
            dump_indices: HashMap::new(),
            columns: relations::Columns::Shared,
            lost_lines: Vec::new(),
        }
    }
}

impl Table {
    /// The table of some rows that others are to be compared with.
    pub fn to_compare_with(schema: &Schema, orientation: Orientation) -> Self {
        let dumps = schema.relation_dumps.iter().enumerate();
        Self {
            schema: schema.clone(),
            is_all_null: vec![false; schema.columns.len()],
            orientation,
            has_node_types: !schema.node_types.is_empty(),
            is_packed: true,
            is_empty: false,
            dump_indices: dumps
                .map(|(index, dump)| (dump.relation.clone(), index))
                .collect(),
            columns: relations::Columns::of(schema),
            lost_lines: Vec::new(),
        }
    }

    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    pub fn orientation(&self) -> Orientation {
        self.orientation
    }

    pub fn is_packed(&self) -> bool {
        self.is_packed
    }

    /// The schema of all rows, and the notes on the text that it lacks.
    pub fn finish(mut self) -> (Schema, Vec<Note>) {
        let keeps_dumps = self.settle_relation_dumps();
        let lost = self
            .lost_lines
            .iter()
            .filter(|lost| !(keeps_dumps && lost.is_of_relation));
        let note = |lost: &LostLines| {
            let lines = counted(lost.count as u64, "line");
            Note::about(
                &lost.path,
                NoteKind::NotKept,
                format!("not kept: {lines} above the rows"),
            )
        };
        (self.schema, lost.map(note).collect())
    }

    /// Pairs the table's columns with the indices of the input's. Also returns the schema whose
    /// titles the input's ends go by.
    fn place<'a>(
        &mut self,
        input: &'a Description,
        rules: Rules,
    ) -> Result<(ColumnPairs, Cow<'a, Schema>), Mismatch> {
        if let Some((expected, columns)) = self.expected(input.relation.as_deref()) {
            match match_columns(&expected, input) {
                Some(matching)
                    if self.is_alike(input, &expected, &matching)
                        || !self.takes_other_columns(input, rules) =>
                {
                    return Ok((
                        columns.into_iter().zip(matching.indices).collect(),
                        Cow::Owned(expected),
                    ));
                }
                _ if self.takes_other_columns(input, rules) => {}
                _ => return Err(other_columns(&input.schema, &expected, rules.purpose)),
            }
        }
        if !self.takes_other_columns(input, rules) {
            return Err(other_columns(&input.schema, &self.schema, rules.purpose));
        }
        Ok((self.place_own_columns(input), Cow::Borrowed(&input.schema)))
    }

    /// Metadata describes the rows of its own table, so only what all inputs say stays true.
    fn keep_shared_metadata(&mut self, input: &Description, placed: &[(usize, usize)]) {
        let keep = |ours: &mut Metadata, theirs: &Metadata| {
            ours.retain(|key, value| theirs.get(key) == Some(value))
        };
        keep(&mut self.schema.metadata, &input.schema.metadata);
        for &(column, at) in placed {
            if let Some(theirs) = input.schema.columns.get(at) {
                keep(&mut self.schema.columns[column].metadata, &theirs.metadata);
            }
        }
    }

    /// Makes the type of a `column` hold the cells of the input's column `at` too.
    fn join_types(
        &mut self,
        column: usize,
        input: &Description,
        at: usize,
        purpose: Purpose,
    ) -> Result<(), Mismatch> {
        let Some(Column { kind: theirs, .. }) = input.schema.columns.get(at) else {
            return Ok(());
        };
        let (ours, is_null) = (
            &mut self.schema.columns[column].kind,
            &mut self.is_all_null[column],
        );
        let is_same = ours.has_same_values(theirs);
        match purpose {
            // The other type is recorded, so that a comparison can see that the types differ.
            Purpose::Compare
                if !is_same && !ours.is_text() && !theirs.is_text() && !input.is_all_null[at] =>
            {
                *ours = theirs.clone()
            }
            Purpose::Compare => {}
            _ if ours.is_text() && theirs.is_text() => {
                if ours != theirs {
                    ours.0.clear();
                }
            }
            _ if is_same && !theirs.is_nullable() => {}
            _ if is_same || input.is_all_null[at] => *ours = ours.nullable(),
            _ if *is_null => *ours = theirs.nullable(),
            _ => {
                let [own, earlier] =
                    [theirs, &*ours].map(|kind| excerpt(kind.nullable().0.as_bytes()));
                let column = excerpt(&input.schema.titles()[at]);
                return Err(Mismatch::OtherType {
                    column,
                    own,
                    earlier,
                });
            }
        }
        *is_null &= input.is_all_null[at];
        Ok(())
    }

    /// Records what an input with these `placed` columns adds to the schema, and maps its rows.
    fn admit(
        &mut self,
        input: &Description,
        placed: &[(usize, usize)],
        node_types: Option<[CellSource; 2]>,
        purpose: Purpose,
    ) -> Result<Mapping, Mismatch> {
        if self.schema.columns.len() > MAX_COLUMNS {
            return Err(Mismatch::TooMany {
                what: "columns",
                limit: MAX_COLUMNS,
            });
        }
        let constant_types = node_types
            .iter()
            .flatten()
            .filter_map(|kind| kind.cell(|_| None).map(Vec::from));
        self.schema.add_node_types(&Vec::from_iter(
            constant_types.chain(input.schema.node_types.clone()),
        ));
        self.record_relation_dumps(input, placed)?;

        let mut sources = vec![None; self.schema.columns.len()];
        placed
            .iter()
            .for_each(|&(column, at)| sources[column] = Some(input.source(at)));
        let relation = CellSource::Constant(Some(input.relation.clone().unwrap_or_default()));
        let name = |role| {
            self.schema
                .position(role)
                .and_then(|at| sources[at].clone())
        };
        let target = if self.schema.is_node_table() {
            Role::Source
        } else {
            Role::Target
        };
        let names = [Role::Source, target, Role::Relation]
            .map(|role| name(role).unwrap_or(relation.clone()));
        let values = self
            .schema
            .columns
            .iter()
            .zip(sources)
            .filter(|(column, _)| column.role == Role::Value);
        let values = values
            .enumerate()
            .filter_map(|(index, (_, source))| Some((index, source?)));
        let mapping = Mapping {
            names,
            values: values.collect(),
            node_types,
        };

        let cannot_hold_constants = |dialect: Dialect| {
            let constants = input.sources.iter().filter_map(|source| match source {
                CellSource::Constant(cell) => cell.as_ref(),
                CellSource::Field(_) => None,
            });
            constants
                .chain(&input.relation)
                .any(|cell| !dialect.write_field(cell, &mut Vec::new()))
        };
        match purpose != Purpose::Compare
            && Dialect::of(self.schema.syntax).is_some_and(cannot_hold_constants)
        {
            true => Err(Mismatch::SeparatorInPath),
            false => Ok(mapping),
        }
    }

    /// Counts the lines of an input's `text` that the table's preamble lacks.
    fn note_lost_lines(&mut self, input: &Description, text: &[u8]) {
        if text.is_empty() || self.schema.preamble.starts_with(text) {
            return;
        }
        let count = {
            let kept: HashSet<&[u8]> = lines::non_blank(&self.schema.preamble)
                .map(|(_, line)| line)
                .collect();
            lines::non_blank(text)
                .filter(|(_, line)| !kept.contains(line))
                .count()
        };
        // A line of counts is corrected when the rows are written.
        let counts =
            usize::from(formats::has_counts(&self.schema) && formats::has_counts(&input.schema));
        self.note_lines(
            input,
            count.saturating_sub(counts),
            input.relation.is_some(),
        );
    }

    /// Records that the table has given up `count` lines of its own preamble for this input.
    fn note_dropped_lines(&mut self, input: &Description, count: usize) {
        self.note_lines(input, count, false);
    }

    fn note_lines(&mut self, input: &Description, count: usize, is_of_relation: bool) {
        let lost = LostLines {
            path: input.path.clone(),
            count,
            is_of_relation,
        };
        self.lost_lines.extend((count > 0).then_some(lost));
    }
}

impl Mapping {
    /// The positions of the input's fields that the table has, ascending, and what each becomes.
    pub fn fields(&self) -> Vec<(usize, RowField)> {
        let values = self
            .values
            .iter()
            .map(|(index, source)| (source, RowField::Value(*index)));
        let sources = self.names.iter().zip(RowField::NAMES).chain(values);
        let mut fields =
            Vec::from_iter(sources.filter_map(|(source, field)| Some((source.field()?, field))));
        fields.sort_by_key(|&(position, _)| position);
        // The id of a node table is both ends.
        fields.dedup_by_key(|&mut (position, _)| position);
        fields
    }

    /// Where the input has the cells of the table's `field`.
    pub fn source(&self, field: RowField) -> CellSource {
        let value = |wanted| {
            self.values
                .iter()
                .find(|(index, _)| *index == wanted)
                .map(|(_, source)| source.clone())
        };
        match field {
            RowField::Value(index) => value(index).unwrap_or(CellSource::Constant(None)),
            name => self.names[name.code() as usize].clone(),
        }
    }

    /// The mapping of an input without rows, in which any other line is a bad row.
    fn of_no_rows() -> Self {
        let names = [
            CellSource::Field(0),
            CellSource::Field(1),
            CellSource::Constant(Some(Vec::new())),
        ];
        Self {
            names,
            values: Vec::new(),
            node_types: None,
        }
    }
}

fn other_columns(own: &Schema, earlier: &Schema, purpose: Purpose) -> Mismatch {
    let [own, earlier] = [own, earlier].map(list_columns);
    match purpose {
        Purpose::Compare => Mismatch::IncomparableColumns { own, earlier },
        _ => Mismatch::OtherColumns { own, earlier },
    }
}
