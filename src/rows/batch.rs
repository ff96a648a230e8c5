//! Rows that one thread has gathered, with their names not yet interned.

use super::RowDigest;
use super::cells::{ConstantColumns, put_cell};
use super::interner::NameBatch;
use crate::Result;
use crate::model::{Cell, limits};

#[derive(Clone, Default)]
pub(super) struct RowBatch {
    /// Each row's source and then its target.
    pub ends: NameBatch,
    pub relations: NameBatch,
    /// Nodes that were added without a row.
    pub isolated_nodes: NameBatch,
    pub cells: Vec<u8>,
    pub constants: ConstantColumns,
    pub digest: RowDigest,
}

impl RowBatch {
    /// Adds the whole row, or on an error nothing of it.
    #[inline]
    pub fn add_row(&mut self, names: [&[u8]; 3], values: &[Cell<'_>]) -> Result<()> {
        let value_bytes = values.iter().flatten().map(|value| value.len()).sum();
        limits::check(value_bytes, MAX_BYTES, "bytes in a row's values")?;
        names.into_iter().try_for_each(check_name)?;

        let [source, target, relation] = names;
        let hashes = [
            self.ends.push(source),
            self.ends.push(target),
            self.relations.push(relation),
        ];
        for &cell in values {
            put_cell(&mut self.cells, cell);
        }
        self.constants.add_row(values.iter().copied());
        self.digest.add(hashes, values.iter().copied());
        Ok(())
    }

    pub fn add_node(&mut self, name: &[u8]) -> Result<()> {
        check_name(name)?;
        self.isolated_nodes.push(name);
        Ok(())
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.ends.bytes() + self.relations.bytes() + self.isolated_nodes.bytes() + self.cells.len()
    }
}

const MAX_BYTES: u64 = limits::MAX_TEXT_BYTES as u64;

#[inline]
fn check_name(name: &[u8]) -> Result<()> {
    limits::check(name.len(), MAX_BYTES, "bytes in a name")
}
