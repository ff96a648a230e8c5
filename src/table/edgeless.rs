//! Puts the rows that lack an end back among the other rows of a packed file.

use super::batches::for_each_row;
use super::file_batches::FileBatches;
use crate::model::{Cell, parse_decimal};
use crate::pack::rows::EdgelessRows;
use crate::spill::Store;
use crate::{Result, Schema};

/// Takes a row's source, target, relation and values, and whether it has an edge.
pub type VisitFields<'a> = &'a mut dyn FnMut(&[Cell<'_>], bool) -> Result<()>;

impl FileBatches<'_> {
    /// Calls `visit` with the number of rows with edges before each edgeless row, and with its
    /// fields in the table if it matches.
    pub(super) fn for_each_edgeless_row(
        &self,
        mut visit: impl FnMut(u64, Option<&[Cell<'_>]>) -> Result<()>,
    ) -> Result<()> {
        if !self.wants_edgeless {
            return Ok(());
        }
        self.file.for_each_edgeless_row(|after, own| {
            if !self.matches.contains_edgeless(own)? {
                return visit(after, None);
            }
            let mut fields = vec![own[0], own[1], self.relation.as_deref().or(own[2])];
            for (index, source) in &self.values {
                fields.resize(3 + index, None);
                fields.push(source.cell(|at| *own.get(3 + at)?));
            }
            visit(after, Some(&fields))
        })
    }

    /// Calls `visit` with all rows, on this thread. The names lose the types that `schema` has.
    pub(super) fn for_each_with_edgeless(
        &mut self,
        limits @ (schema, store, _): (&Schema, &Store, usize),
        visit: VisitFields<'_>,
    ) -> Result<()> {
        let mut edgeless = EdgelessRows::default();
        // A row that does not match is kept without fields, since it counts towards the positions.
        self.for_each_edgeless_row(|after, fields| {
            for end in fields
                .iter()
                .flat_map(|fields| fields[..2].iter().flatten())
            {
                self.file
                    .exact_node_id(end)?
                    .inspect(|node| self.meet(node.0));
            }
            let marked = Vec::from_iter(
                fields
                    .into_iter()
                    .flat_map(|fields| [Some(&b""[..])].into_iter().chain(fields.iter().copied())),
            );
            edgeless.push(after, &marked);
            edgeless.store(store)
        })?;
        let wanted_number = self.number_column;
        let number_column =
            wanted_number.unwrap_or(self.values.last().map_or(0, |(index, _)| index + 1));
        self.number_column = Some(number_column).filter(|_| self.is_ordered());
        let mut rows = Numbering {
            wanted_number,
            edgeless_count: 0,
            visit,
        };
        let mut edgeless = edgeless.reader();
        self.with_names(limits, &mut |named| {
            for_each_row(named, store, &mut |names, values| {
                let (values, number) = values.split_at(number_column.min(values.len()));
                let position = number
                    .first()
                    .copied()
                    .flatten()
                    .and_then(parse_decimal)
                    .unwrap_or(0);
                edgeless.visit_up_to(position, &mut |after, marked| {
                    rows.add_edgeless(after, marked, schema)
                })?;
                rows.add(
                    position,
                    Vec::from_iter(names.map(Some).into_iter().chain(values.iter().copied())),
                    true,
                )
            })
        })?;
        edgeless.visit_up_to(u64::MAX, &mut |after, marked| {
            rows.add_edgeless(after, marked, schema)
        })
    }
}

/// Gives rows their positions among all rows, if those are wanted.
struct Numbering<'a> {
    wanted_number: Option<usize>,
    edgeless_count: u64,
    visit: VisitFields<'a>,
}

impl Numbering<'_> {
    fn add_edgeless(&mut self, after: u64, marked: &[Cell<'_>], schema: &Schema) -> Result<()> {
        if let [Some(_), fields @ ..] = marked {
            let mut fields = fields.to_vec();
            fields.resize(fields.len().max(3), None);
            fields[..2]
                .iter_mut()
                .flatten()
                .for_each(|end| *end = schema.written_name(end));
            self.add(after, fields, false)?;
        }
        self.edgeless_count += 1;
        Ok(())
    }

    /// Hands on a row that comes `after` so many rows with edges.
    fn add(&mut self, after: u64, fields: Vec<Cell<'_>>, has_edge: bool) -> Result<()> {
        let (mut digits, mut fields) = (itoa::Buffer::new(), fields);
        if let Some(column) = self.wanted_number {
            fields.resize(3 + column, None);
            fields.push(Some(digits.format(after + self.edgeless_count).as_bytes()));
        }
        (self.visit)(&fields, has_edge)
    }
}
