//! Turns single rows, whose names are in no dictionary, into named batches.

use super::batches::{NamedBatches, VisitNamed};
use crate::model::Cell;
use crate::model::cells::IndexedCell;
use crate::pack::rows::{Batch, RawEdge, StoredBatch};
use crate::{Names, Result};

/// The rows are handed on in pieces of about this many bytes.
const PIECE_BYTES: usize = 1 << 20;

/// Gathers rows, each with names of its own.
pub struct LooseRows<'a> {
    nodes: Names,
    relations: Names,
    batch: Batch,
    visit: VisitNamed<'a>,
}

impl<'a> LooseRows<'a> {
    pub fn new(visit: VisitNamed<'a>) -> Self {
        let null = || Names::from_iter([""]);
        Self {
            nodes: null(),
            relations: null(),
            batch: Batch::default(),
            visit,
        }
    }

    pub fn push<'c>(
        &mut self,
        [source, target, relation]: [Cell<'_>; 3],
        values: impl Iterator<Item = IndexedCell<'c>>,
    ) -> Result<()> {
        let add = |names: &mut Names, name: Cell<'_>| {
            name.map_or(0, |name| {
                names.push(name);
                names.len() as u32 - 1
            })
        };
        let edge = RawEdge {
            source: add(&mut self.nodes, source),
            target: add(&mut self.nodes, target),
            relation: add(&mut self.relations, relation),
        };
        self.batch.push(edge, values);
        match self.nodes.total_bytes() + self.relations.total_bytes() + self.batch.bytes()
            >= PIECE_BYTES
        {
            true => self.flush(),
            false => Ok(()),
        }
    }

    /// Hands on the rows so far.
    pub fn flush(&mut self) -> Result<()> {
        let batches = vec![StoredBatch::from(self.batch.take())];
        let [nodes, relations] = [&mut self.nodes, &mut self.relations]
            .map(|names| std::mem::replace(names, Names::from_iter([""])));
        (self.visit)(NamedBatches {
            nodes: &nodes,
            relations: &relations,
            batches: &batches,
            has_nulls: true,
        })
    }
}
