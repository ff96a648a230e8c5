//! The values of several node tables as the columns of one.

use crate::model::Cell;
use crate::model::cells::{present, put_row};
use crate::{Column, MrsFile, Names, NodeId, NodeTable, Result, Role, ValueKind};

/// Columns with the same title are one. If their types differ, it is text.
#[derive(Default)]
pub struct NodeColumns {
    pub columns: Vec<Column>,
    pub kinds: Vec<ValueKind>,
}

impl NodeColumns {
    pub fn add(&mut self, table: &NodeTable) -> Result<()> {
        let own = table
            .schema()?
            .value_columns()
            .zip(table.titles()?)
            .zip(table.file.value_kinds()?);
        for ((column, title), kind) in own {
            let Some(at) = self.position(&title) else {
                self.columns.push(Column {
                    kind: column.kind.nullable(),
                    ..Column::new(Role::Value, Some(title))
                });
                self.kinds.push(kind);
                continue;
            };
            if !self.columns[at].kind.has_same_values(&column.kind) {
                self.columns[at].kind = Default::default();
            }
            self.kinds[at] = self.kinds[at].join(kind);
        }
        Ok(())
    }

    /// The [cells](crate::model::cells) of each of `nodes`, from those tables of `file` that are wanted.
    pub fn rows(
        &self,
        file: &MrsFile,
        nodes: &[NodeId],
        is_wanted: impl Fn(&NodeTable) -> bool,
    ) -> Result<Names> {
        let positions = |table: &NodeTable| {
            Ok(Vec::from_iter(table.titles()?.iter().map(|title| {
                self.position(title).filter(|_| is_wanted(table))
            })))
        };
        let positions: Vec<_> = file
            .node_tables()?
            .iter()
            .map(positions)
            .collect::<Result<_>>()?;
        let (mut found, mut places, mut bytes) =
            (Names::default(), vec![0; nodes.len()], Vec::new());
        put_row(&mut bytes, std::iter::empty());
        found.push(&bytes);
        file.node_rows(nodes, |index, table, row| {
            let mut cells: Vec<Cell<'_>> = vec![None; self.columns.len()];
            positions[table]
                .iter()
                .zip(row.values())
                .filter_map(|(&at, cell)| Some((at?, cell)))
                .for_each(|(at, cell)| cells[at] = cell);
            bytes.clear();
            put_row(&mut bytes, present(cells.into_iter()));
            places[index] = found.len();
            found.push(&bytes);
            if found.len().is_power_of_two() {
                crate::require_memory(4 * found.total_bytes() as u64)
            } else {
                Ok(())
            }
        })?;
        Ok(places.into_iter().map(|place| &found[place]).collect())
    }

    fn position(&self, title: &[u8]) -> Option<usize> {
        self.columns
            .iter()
            .position(|column| column.name() == Some(title))
    }
}
