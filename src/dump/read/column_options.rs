//! Finds the columns that the user names in `--columns` and `--drop-columns`.

use super::shape::DumpShape;
use crate::dump::guess::columns::Roles;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::vocabulary::is_same_name;
use crate::model::limits::MAX_COLUMNS;
use crate::model::parse_decimal;
use crate::{Role, Schema};

impl DumpShape<'_> {
    /// The position from 0 of a column that is given by its position from 1 or by its name.
    pub fn find_column(&self, wanted: &str) -> Option<usize> {
        let (wanted, names) = (wanted.as_bytes(), &self.preamble.names);
        let position = parse_decimal(wanted).filter(|at| (1..=self.last_position()).contains(at));
        (position.map(|at| at as usize - 1))
            .or_else(|| names.iter().position(|name| **name == *wanted))
            .or_else(|| names.iter().position(|name| is_same_name(name, wanted)))
    }

    /// The positions of those `wanted` columns that the dump has, ascending.
    pub fn find_columns(&self, wanted: &[String]) -> Vec<usize> {
        let mut positions = Vec::from_iter(wanted.iter().filter_map(|name| self.find_column(name)));
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    /// The positions of the columns that were given to `flag`. The dump must have them all.
    pub fn require_columns(
        &self,
        wanted: &[String],
        flag: &'static str,
    ) -> Result<Vec<usize>, Problem> {
        let find = |wanted: &String| {
            self.find_column(wanted)
                .ok_or_else(|| Problem::NoSuchColumn {
                    wanted: excerpt(wanted.as_bytes()),
                    flag,
                    choices: self.choices(),
                })
        };
        wanted.iter().map(find).collect()
    }

    /// The roles that `--columns` assigns.
    pub fn resolve_roles(&self, wanted: &[String]) -> Result<Roles, Problem> {
        let found = self.require_columns(wanted, "--columns")?;
        if (1..found.len()).any(|index| found[..index].contains(&found[index])) {
            return Err(Problem::ColumnTwice);
        }
        Ok(Roles {
            ends: [found[0], found[1]],
            relation: found.get(2).copied(),
        })
    }

    /// Whether `--columns` asks for the `roles` that the dump has under the graph's `schema`.
    pub fn agrees_with(&self, wanted: &[String], roles: Roles, schema: &Schema) -> bool {
        if let Ok(resolved) = self.resolve_roles(wanted) {
            return resolved == roles;
        }
        // The dump has no names of its own, so those of the schema apply.
        let is_named_so = |(wanted, role): (&String, Role)| {
            let name = schema
                .position(role)
                .and_then(|at| schema.columns[at].name());
            name.is_some_and(|name| is_same_name(name, wanted.as_bytes()))
        };
        let order = [Role::Source, Role::Target, Role::Relation];
        wanted.len() == roles.columns().count() && wanted.iter().zip(order).all(is_named_so)
    }

    /// The greatest position that the user may give. If the dump is empty, any could be right.
    fn last_position(&self) -> u64 {
        let is_empty = self.sample.rows.is_empty() && self.preamble.names.is_empty();
        match is_empty && self.roles.is_none() {
            true => MAX_COLUMNS as u64,
            false => self.width() as u64,
        }
    }

    fn choices(&self) -> String {
        let positions = format!("positions from 1 to {}", self.last_position());
        match &self.preamble.names[..] {
            [] => positions,
            names => format!(
                "{positions}, or names among `{}`",
                excerpt(&names.join(&b", "[..]))
            ),
        }
    }
}
