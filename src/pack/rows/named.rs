//! Rows that one thread has gathered by name.

use super::constants::ConstantColumns;
use super::interner::NameBatch;
use super::{EdgelessRows, RowDigest};
use crate::Result;
use crate::model::cells::{Cells, IndexedCell, put_row};
use crate::model::{Cell, limits};

/// Rows whose names have been hashed, but not yet interned.
#[derive(Clone, Default)]
pub(crate) struct NamedRows {
    /// Each row's source and then its target.
    pub(super) ends: NameBatch,
    pub(super) relations: NameBatch,
    /// Nodes that were added without a row.
    pub(super) isolated_nodes: NameBatch,
    pub(super) edgeless: EdgelessRows,
    pub(super) cells: Vec<u8>,
    pub(super) constants: ConstantColumns,
    pub(super) digest: RowDigest,
}

impl NamedRows {
    /// Adds the whole row, or on an error nothing of it.
    #[inline]
    pub fn add_row<'c>(
        &mut self,
        names: [&[u8]; 3],
        cells: impl Iterator<Item = IndexedCell<'c>>,
    ) -> Result<()> {
        names.into_iter().try_for_each(check_name)?;
        let (start, mut value_bytes) = (self.cells.len(), 0);
        put_row(
            &mut self.cells,
            cells.inspect(|(_, cell)| value_bytes += cell.len()),
        );
        limits::check(value_bytes, MAX_BYTES, "bytes in a row's values")
            .inspect_err(|_| self.cells.truncate(start))?;

        let [source, target, relation] = names;
        let hashes = [
            self.ends.push(source),
            self.ends.push(target),
            self.relations.push(relation),
        ];
        let row = &self.cells[start..];
        self.constants.add_row(Cells::new(row));
        self.digest.add(hashes, row);
        Ok(())
    }

    pub fn add_node(&mut self, name: &[u8]) -> Result<()> {
        check_name(name)?;
        self.isolated_nodes.push(name);
        Ok(())
    }

    /// Adds a row that lacks an end, with its source, target, relation and values. Its other end
    /// does not become a node by this.
    pub fn add_edgeless_row(&mut self, fields: &[Cell<'_>]) -> Result<()> {
        let (names, values) = fields.split_at(3);
        names
            .iter()
            .flatten()
            .try_for_each(|name| check_name(name))?;
        limits::check(
            values.iter().flatten().map(|cell| cell.len()).sum(),
            MAX_BYTES,
            "bytes in a row's values",
        )?;
        self.edgeless.push(self.digest.count(), fields);
        Ok(())
    }

    pub fn row_count(&self) -> u64 {
        self.digest.count() + self.edgeless.count()
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.ends.bytes()
            + self.relations.bytes()
            + self.isolated_nodes.bytes()
            + self.cells.len()
            + self.edgeless.bytes()
    }
}

const MAX_BYTES: u64 = limits::MAX_TEXT_BYTES as u64;

#[inline]
fn check_name(name: &[u8]) -> Result<()> {
    limits::check(name.len(), MAX_BYTES, "bytes in a name")
}
