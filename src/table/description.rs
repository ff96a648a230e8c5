//! What one input says about its rows, before any of them is read.

use std::path::PathBuf;

use super::path_columns::PathColumn;
use crate::dump::guess::habits::Habits;
use crate::dump::guess::profiles::Kinds;
use crate::dump::text::{Dialect, lines, matrix_market};
use crate::model::Syntax;
use crate::{Column, Note, NoteKind, Orientation, Role, Schema};

/// The columns and the direction of one input, whatever its format.
#[derive(Clone, Debug)]
pub struct Description {
    pub path: PathBuf,
    /// Until the columns [have roles](Self::has_roles), all of them are values.
    pub schema: Schema,
    /// Where the cells of each column come from.
    pub sources: Vec<CellSource>,
    /// For each column, whether it is known to hold nothing. Its type then binds no other input.
    pub is_all_null: Vec<bool>,
    pub kind: InputKind,
    /// Whether the format, the user or a guess has given the columns their roles.
    pub has_roles: bool,
    /// Whether columns with other titles are other columns. If not, their positions may match.
    pub titles_bind: bool,
    /// The number of fields that the input's rows were seen to have, dropped ones included.
    pub field_count: usize,
    /// The fields that the user leaves out.
    pub dropped_fields: Vec<usize>,
    /// `Detect`, unless the input says which it is.
    pub orientation: Orientation,
    /// What its format says about the kinds of its nodes.
    pub kinds: Kinds,
    /// How each field of the sampled rows is written.
    pub habits: Vec<Habits>,
    /// The field that says whether each row is undirected, if there is one.
    pub direction_field: Option<usize>,
    /// Whether the input has neither rows nor nodes.
    pub is_empty: bool,
    /// The relation of all its rows, if each input is one.
    pub relation: Option<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    /// Text whose columns were counted in a sample, so that other rows may have more.
    SampledText,
    /// A dump whose format fixes the number of its columns.
    Fixed,
    /// A program's arrays of sources, targets and relations. Their roles are certain, and their
    /// titles mean nothing.
    Arrays,
    /// An `.mrs` file, whose roles and direction are certain.
    Packed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CellSource {
    /// The field at this position of the input's rows.
    Field(usize),
    /// The same cell for every row, from the input's path.
    Constant(Option<Vec<u8>>),
}

impl Description {
    /// The description of an input whose rows have the columns of `schema`.
    pub fn new(path: PathBuf, schema: Schema, kind: InputKind) -> Self {
        let field_count = schema.columns.len();
        Self {
            path,
            sources: (0..field_count).map(CellSource::Field).collect(),
            is_all_null: vec![false; field_count],
            has_roles: schema.is_well_formed(),
            schema,
            kind,
            titles_bind: true,
            field_count,
            dropped_fields: Vec::new(),
            orientation: Orientation::Detect,
            kinds: Kinds::Unstated,
            habits: Vec::new(),
            direction_field: None,
            is_empty: false,
            relation: None,
        }
    }

    /// The source of the column at `index`. One past the end stands for a field that the sample
    /// has not seen.
    pub fn source(&self, index: usize) -> CellSource {
        let unseen = || CellSource::Field(self.field_count + index - self.sources.len());
        self.sources.get(index).cloned().unwrap_or_else(unseen)
    }

    /// Adds a column for each of `keys` that the input does not have itself. Returns a note if its
    /// format has no room for them.
    pub fn add_path_columns(&mut self, keys: &[PathColumn]) -> Option<Note> {
        let has_column = |key: &&PathColumn| {
            self.schema
                .columns
                .iter()
                .any(|column| column.name() == Some(&key.name))
        };
        let added = Vec::from_iter(keys.iter().filter(|key| !has_column(key)));
        let is_table = matches!(
            self.schema.syntax,
            Syntax::Table | Syntax::JsonLines | Syntax::Delimited { .. }
        );
        if added.is_empty() {
            return None;
        } else if !is_table {
            let message =
                "not kept: the values in its folders' names, as its format has no columns";
            return Some(Note::about(&self.path, NoteKind::NotKept, message));
        }
        self.sources.extend(
            added
                .iter()
                .map(|key| CellSource::Constant(key.value.clone())),
        );
        self.is_all_null.resize(self.sources.len(), false);
        change_columns(&mut self.schema, |schema| {
            for key in added {
                let mut column = Column::new(Role::Value, Some(key.name.clone()));
                if schema.syntax == Syntax::Table {
                    column.kind = key.column_type();
                }
                schema.columns.push(column);
            }
        });
        let added = self.field_count..self.sources.len();
        self.change_relation_dumps(|dump, schema| {
            dump.extend(
                added
                    .clone()
                    .map(|at| (at, schema.columns[at].name.clone())),
            )
        });
        None
    }

    /// Leaves out the columns at these positions, which must ascend.
    pub fn drop_columns(&mut self, positions: &[usize]) {
        if positions.is_empty() {
            return;
        }
        for &at in positions.iter().rev() {
            self.is_all_null.remove(at);
            if let CellSource::Field(field) = self.sources.remove(at) {
                self.dropped_fields.push(field);
            }
        }
        self.change_relation_dumps(|dump, _| {
            dump.retain(|(index, _)| !positions.contains(index));
            dump.iter_mut()
                .for_each(|(index, _)| *index -= positions.partition_point(|at| at < index));
        });
        change_columns(&mut self.schema, |schema| {
            positions
                .iter()
                .rev()
                .for_each(|&at| _ = schema.columns.remove(at))
        });
        fit_counts_to_values(&mut self.schema);
    }

    /// Lets `change` alter the columns of each relation's own dump, and writes its header anew.
    fn change_relation_dumps(
        &mut self,
        change: impl Fn(&mut Vec<(usize, Option<Vec<u8>>)>, &Schema),
    ) {
        for mut dump in std::mem::take(&mut self.schema.relation_dumps) {
            let (mut own, _) = self.schema.of_dump(&dump);
            change(&mut dump.columns, &self.schema);
            if dump.columns.len() != own.columns.len() {
                let columns = dump
                    .columns
                    .iter()
                    .map(|(_, name)| Column::new(Role::Value, name.clone()));
                change_columns(&mut own, |own| own.columns = columns.collect());
                dump.preamble = own.preamble;
            }
            self.schema.relation_dumps.push(dump);
        }
    }
}

/// Makes the text above a matrix or a DIMACS graph true again, after it has lost values.
fn fit_counts_to_values(schema: &mut Schema) {
    let value_count = schema.value_columns().count();
    let is_still_valid = match schema.syntax {
        Syntax::MatrixMarket => matrix_market::fit_banner(&mut schema.preamble, value_count),
        // An arc needs a weight.
        Syntax::Dimacs { tag: Some(b'a') } => value_count > 0,
        _ => true,
    };
    if !is_still_valid {
        make_plain(schema);
    }
}

/// Lets `change` alter the columns of `schema`, and then writes its header anew.
pub fn change_columns(schema: &mut Schema, change: impl FnOnce(&mut Schema)) {
    let comments = schema.above_header().len();
    schema.preamble.truncate(comments);
    // Spark and pandas list the columns there, and would trust that list.
    schema.metadata.clear();
    change(schema);
    let Some(dialect) = Dialect::of(schema.syntax).filter(|_| schema.has_header) else {
        return;
    };
    let named = schema
        .columns
        .iter()
        .rposition(|column| column.name.is_some());
    let mut header = Vec::new();
    for title in schema
        .titles()
        .iter()
        .take(named.map_or(0, |last| last + 1))
    {
        // A dialect of spaces cannot write the empty title above R's row names, so that title is
        // left out.
        if dialect.write_field(title, &mut header) {
            header.push(dialect.separator);
        }
    }
    header.pop();
    schema.preamble.extend(header);
    schema.preamble.push(b'\n');
}

/// Makes a matrix, a DIMACS graph or adjacency lists plain rows, and returns how many lines above
/// them that drops.
///
/// A line of counts would not be true of other rows. The banner of a skew-symmetric or Hermitian
/// matrix stays, because only it says what values the mirrored entries have.
pub fn make_plain(schema: &mut Schema) -> usize {
    if let (Syntax::Lists { .. }, Some(dialect)) = (schema.syntax, Dialect::of(schema.syntax)) {
        schema.syntax = dialect.syntax();
    }
    if schema.syntax.without_counts() == schema.syntax {
        return 0;
    }
    schema.syntax = schema.syntax.without_counts();
    let old = std::mem::take(&mut schema.preamble);
    let banner = matrix_market::signed_symmetry(&old).map(|_| lines::first(&old));
    schema
        .preamble
        .extend(banner.map_or(Vec::new(), |banner| [banner, b"\n"].concat()));
    lines::non_blank(&old).count() - usize::from(banner.is_some())
}
