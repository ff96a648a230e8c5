//! Inputs that are each one relation, and so may have columns of their own.

use super::{Purpose, Rules, Table};
use crate::model::RelationDump;
use crate::model::limits::MAX_RELATION_DUMPS;
use crate::table::description::{Description, InputKind, change_columns, make_plain};
use crate::table::matching::{Matching, match_columns};
use crate::table::mismatch::Mismatch;
use crate::{Column, Role, Schema};

/// Whether the relations of a table have the same columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Columns {
    Shared,
    /// Each has its own, and the table lists them all, as a packed file had them.
    Own,
    /// Each has its own, and the table's order and header have yet to be made to suit all.
    Extended,
}

impl Columns {
    pub fn of(schema: &Schema) -> Self {
        if schema.relation_dumps.is_empty() {
            Self::Shared
        } else {
            Self::Own
        }
    }
}

impl Table {
    /// The columns that an input of this `relation` is expected to have, if any are, and the index
    /// of each in the table.
    pub fn expected(&self, relation: Option<&[u8]>) -> Option<(Schema, Vec<usize>)> {
        let schema = &self.schema;
        let dump = relation.and_then(|relation| self.dump_indices.get(relation));
        match (dump, self.columns) {
            _ if self.is_empty => None,
            (Some(&index), Columns::Own | Columns::Extended) => {
                Some(schema.of_dump(&schema.relation_dumps[index]))
            }
            (None, Columns::Own | Columns::Extended) if relation.is_some() => None,
            _ => {
                let is_expected =
                    |&at: &usize| relation.is_none() || schema.columns[at].role != Role::Relation;
                let indices = Vec::from_iter((0..schema.columns.len()).filter(is_expected));
                let expected = Schema {
                    syntax: schema.syntax,
                    preamble: schema.preamble.clone(),
                    has_header: schema.has_header,
                    ..Schema::table(
                        indices
                            .iter()
                            .map(|&at| schema.columns[at].clone())
                            .collect(),
                    )
                };
                Some((expected, indices))
            }
        }
    }

    /// Whether `input` has just the columns that are expected of it.
    pub fn fits(&self, input: &Description) -> bool {
        let is_alike = |(expected, _): (Schema, _)| {
            match_columns(&expected, input)
                .is_some_and(|matching| self.is_alike(input, &expected, &matching))
        };
        self.expected(input.relation.as_deref())
            .is_some_and(is_alike)
    }

    /// Whether `input`, which matches the `expected` columns, also means the same by them.
    pub(super) fn is_alike(
        &self,
        input: &Description,
        expected: &Schema,
        matching: &Matching,
    ) -> bool {
        // Matched by their titles, the edges of `Tag.id|Person.id` would be reversed to fit
        // `Person.id|Tag.id`.
        let [source, target] =
            [Role::Source, Role::Target].map(|role| expected.position(role).unwrap_or(0));
        let is_reversed =
            (source < target) != (matching.indices[source] < matching.indices[target]);
        let has_other_types =
            is_reversed && !self.schema.node_types.is_empty() && input.kind != InputKind::Packed;
        !matching.has_wider_rows && !has_other_types
    }

    /// Whether `input` may bring columns that the table lacks.
    pub(super) fn takes_other_columns(&self, input: &Description, rules: Rules) -> bool {
        let is_new_relation = input
            .relation
            .as_ref()
            .is_some_and(|name| !self.dump_indices.contains_key(name));
        is_new_relation
            && input.has_roles
            && self.schema.has_relation()
            && rules.purpose != Purpose::Compare
    }

    /// Pairs each of the input's columns with one of the table's, which is added if need be. Values
    /// of one name and type share a column.
    pub(super) fn place_own_columns(&mut self, input: &Description) -> Vec<(usize, usize)> {
        self.columns = Columns::Extended;
        let mut placed: Vec<(usize, usize)> = Vec::new();
        let mut is_taken = vec![false; self.schema.columns.len()];
        for (at, own) in input.schema.columns.iter().enumerate() {
            let fits = |(other, is_taken): (&Column, &bool)| {
                let is_same_value =
                    || other.name == own.name && other.kind.has_same_values(&own.kind);
                !is_taken && other.role == own.role && (own.role != Role::Value || is_same_value())
            };
            let found = self.schema.columns.iter().zip(&is_taken).position(fits);
            found.inspect(|&column| is_taken[column] = true);
            placed.push((found.unwrap_or(self.schema.columns.len()), at));
            if found.is_none() {
                self.schema.columns.push(own.clone());
                self.schema.metadata.clear();
                self.is_all_null.push(input.is_all_null[at]);
            }
        }
        placed
    }

    /// Adds a column for the relation, and returns its index. It goes right after the ends, because
    /// a row may stop short of any later column.
    pub(super) fn add_relation_column(&mut self, input: &Description) -> usize {
        let dropped_lines = make_plain(&mut self.schema);
        self.note_dropped_lines(input, dropped_lines);
        let last_end = self
            .schema
            .columns
            .iter()
            .rposition(|column| column.role != Role::Value);
        let index = last_end.map_or(0, |last| last + 1);
        let name = self
            .schema
            .is_named()
            .then(|| self.schema.unused_title("relation"));
        change_columns(&mut self.schema, |schema| {
            schema
                .columns
                .insert(index, Column::new(Role::Relation, name))
        });
        self.is_all_null.insert(index, false);
        index
    }

    /// Records the header and the columns that each relation of `input` came with.
    pub(super) fn record_relation_dumps(
        &mut self,
        input: &Description,
        placed: &[(usize, usize)],
    ) -> Result<(), Mismatch> {
        let mut columns = placed.to_vec();
        columns.sort_unstable_by_key(|&(_, at)| at);
        let mut dumps = input.schema.relation_dumps.clone();
        for (index, _) in dumps.iter_mut().flat_map(|dump| &mut dump.columns) {
            *index = columns[*index].0;
        }
        if let Some(relation) = &input.relation {
            let mut own = input.schema.clone();
            make_plain(&mut own);
            let name = |at: usize| own.columns.get(at).and_then(|column| column.name.clone());
            let columns = columns
                .iter()
                .map(|&(column, at)| (column, name(at)))
                .collect();
            dumps.push(RelationDump {
                relation: relation.clone(),
                columns,
                has_header: own.has_header,
                preamble: own.preamble,
            });
        } else if !dumps.is_empty() && self.columns == Columns::Shared {
            self.columns = Columns::Own;
        }
        for dump in dumps {
            let known = &mut self.schema.relation_dumps;
            let index = *self
                .dump_indices
                .entry(dump.relation.clone())
                .or_insert(known.len());
            let lacks = |&(column, _): &(usize, _)| {
                known[index].columns.iter().all(|other| other.0 != column)
            };
            if index == known.len() {
                known.push(dump);
            } else if dump.columns.iter().any(lacks) {
                let [own, earlier] = [&dump, &self.schema.relation_dumps[index]]
                    .map(|dump| self.schema.of_dump(dump).0);
                return Err(super::other_columns(&own, &earlier, Purpose::Pack));
            }
        }
        match self.columns != Columns::Shared
            && self.schema.relation_dumps.len() > MAX_RELATION_DUMPS
        {
            true => Err(Mismatch::TooMany {
                what: "dumps with different columns",
                limit: MAX_RELATION_DUMPS,
            }),
            false => Ok(()),
        }
    }

    /// Keeps the relations' dumps only if their columns differ, and returns whether they do.
    pub(super) fn settle_relation_dumps(&mut self) -> bool {
        match self.columns {
            Columns::Shared => self.schema.relation_dumps.clear(),
            Columns::Own => {}
            Columns::Extended => change_columns(&mut self.schema, suit_all_dumps),
        }
        self.columns != Columns::Shared
    }
}

/// Puts the columns in the order source, target, relation, values, under titles that suit all dumps.
fn suit_all_dumps(schema: &mut Schema) {
    let order = schema.converted_order();
    let mut new_indices = vec![0; order.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(new, &old)| new_indices[old] = new);
    schema.columns = order
        .iter()
        .map(|&old| schema.columns[old].clone())
        .collect();

    let mut is_named = false;
    for dump in &mut schema.relation_dumps {
        schema.has_header |= dump.has_header;
        if schema.preamble.len() <= dump.preamble.len()
            && dump.preamble.starts_with(&schema.preamble)
        {
            schema.preamble.clear();
        }
        is_named |= dump.columns.first().is_some_and(|(_, name)| name.is_some());
        for (index, name) in &mut dump.columns {
            *index = new_indices[*index];
            let column = &mut schema.columns[*index];
            if column.role != Role::Value && name.is_some() && *name != column.name {
                column.name = None;
            }
        }
    }
    for (title, column) in schema.titles().into_iter().zip(&mut schema.columns) {
        column.kind = column.kind.nullable();
        if is_named {
            column.name = Some(title);
        }
    }
}
