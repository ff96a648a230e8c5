//! Reads the start of every dump under `--relation-per-file`, because their columns may differ and
//! the schema must be known before the first row.

use super::origin::Origin;
use super::shape::DumpShape;
use super::{DumpOptions, matching, schema};
use crate::dump::Note;
use crate::dump::columns::{is_named, titles};
use crate::dump::problem::Problem;
use crate::model::{RelationDump, limits};
use crate::{Column, Result, Role, Schema};

#[derive(Default)]
pub struct Prescan {
    /// Each dump's relation and its schema, as if it were read alone.
    dumps: Vec<(Vec<u8>, Schema)>,
    /// The schema of the first dump with rows.
    first: Option<Schema>,
    pub is_symmetric: bool,
    /// Whether some dump does not fit the first.
    pub has_differences: bool,
    /// How each dump is read, if it keeps its own columns.
    pub notes: Vec<Note>,
}

impl Prescan {
    pub fn add(
        &mut self,
        origin: &Origin,
        shape: &DumpShape<'_>,
        options: &DumpOptions,
    ) -> Result<()> {
        let failed = |problem: Problem| problem.in_file(&origin.path);
        let guess = schema::choose_roles(shape, options).map_err(failed)?;
        let own = schema::of(shape, &guess, options).map_err(failed)?;
        self.notes
            .extend(schema::notes(&origin.path, shape, &guess, options));
        match &self.first {
            Some(first) => {
                // If columns were matched by name, the edges of `Tag.id|Person.id` would be
                // reversed to fit `Person.id|Tag.id`.
                let has_other_types = options.has_node_types
                    && is_named(&own)
                    && schema::node_types(&own) != schema::node_types(first);
                self.has_differences |= has_other_types
                    || own.columns.len() > first.columns.len()
                    || matching::positions(first, shape, options).is_none();
            }
            None if shape.has_rows() => {
                (self.first, self.is_symmetric) = (Some(own.clone()), shape.is_symmetric);
            }
            None => {}
        }
        let relation = origin.relation.clone().unwrap_or_default();
        self.dumps
            .push((relation, schema::stored(&own, shape, false)));
        Ok(())
    }

    /// The schema that has the ends, the relation, and the values of all the dumps.
    pub fn combine(&self) -> Result<Schema> {
        let limit = limits::MAX_RELATION_DUMPS as u64;
        limits::check(self.dumps.len(), limit, "dumps with different columns")?;
        let roles = [Role::Source, Role::Target, Role::Relation];
        let mut all = Schema::table(roles.map(|role| self.shared_column(role)).into());
        all.syntax = self.first.as_ref().map_or(all.syntax, |first| first.syntax);
        for (relation, own) in &self.dumps {
            let mut columns = Vec::new();
            for column in &own.columns {
                let is_taken = |index| columns.iter().any(|&(taken, _)| taken == index);
                columns.push((place(column, &mut all, is_taken), column.name.clone()));
            }
            limits::check(all.columns.len(), limits::MAX_COLUMNS as u64, "columns")?;
            all.has_header |= own.has_header;
            all.add_node_types(&own.node_types);
            all.relation_dumps.push(RelationDump {
                relation: relation.clone(),
                preamble: own.preamble.clone(),
                has_header: own.has_header,
                columns,
            });
        }
        if self.dumps.iter().any(|(_, own)| is_named(own)) {
            for (title, column) in titles(&all).into_iter().zip(&mut all.columns) {
                column.name = Some(title);
            }
        }
        schema::append_header(&mut all);
        Ok(all)
    }

    /// The column for `role`, under the name that all the dumps give it, if there is one.
    fn shared_column(&self, role: Role) -> Column {
        let of = |schema: &Schema| Some(schema.columns[schema.position(role)?].clone());
        let Some(mut column) = self.first.as_ref().and_then(of) else {
            return Column::new(role, None);
        };
        let mut others = self.dumps.iter().filter_map(|(_, own)| of(own));
        if others.any(|other| other.name != column.name) {
            column.name = None;
        }
        column.kind = column.kind.nullable();
        column
    }
}

/// The index in `all` of a dump's `column`. Values of one name and type share a column.
fn place(column: &Column, all: &mut Schema, is_taken: impl Fn(usize) -> bool) -> usize {
    let fits = |&index: &usize| {
        let other = &all.columns[index];
        let is_same_value = other.name == column.name && other.kind.holds(&column.kind);
        other.role == column.role && (column.role != Role::Value || is_same_value)
    };
    let found = (0..all.columns.len())
        .filter(|&index| !is_taken(index))
        .find(fits);
    found.unwrap_or_else(|| {
        all.columns.push(Column {
            kind: column.kind.nullable(),
            ..column.clone()
        });
        all.columns.len() - 1
    })
}
