//! Collects rows in batches, interns their names epoch by epoch, and ends with a [`RowTable`].

use rayon::prelude::*;

use super::batch::RowBatch;
use super::cells::ConstantColumns;
use super::dictionary::{Dictionary, Ranks, Runs};
use super::interner::Interner;
use super::{EndCounts, Orientation, RawEdge, RowBlock, RowDigest, RowTable};
use crate::Result;
use crate::model::{Cell, Schema, limits};
use crate::output::ReadAccess;
use crate::spill::Store;

/// Batches wait until they have this many bytes, so that each partition of the interner gets
/// enough names at a time to stay in the cache.
const MAX_WAITING_BYTES: usize = 24 << 20;

#[derive(Clone)]
pub(crate) struct Collector {
    store: Store,
    /// The batch that new rows are added to.
    open: RowBatch,
    /// The size at which the open batch is closed.
    batch_bytes: usize,
    /// The closed batches whose names have not been interned yet.
    waiting: Vec<RowBatch>,
    nodes: Interner,
    relations: Interner,
    /// The rows of the current epoch, with handles in their edges.
    blocks: Vec<RowBlock>,
    ended_epochs: Vec<Vec<RowBlock>>,
    node_runs: Runs,
    relation_runs: Runs,
    constants: ConstantColumns,
    digest: RowDigest,
}

impl Collector {
    pub fn new(store: Store) -> Self {
        Self {
            open: RowBatch::default(),
            batch_bytes: 4 * store.block_bytes(),
            waiting: Vec::new(),
            nodes: Interner::default(),
            relations: Interner::default(),
            blocks: Vec::new(),
            ended_epochs: Vec::new(),
            node_runs: Runs::default(),
            relation_runs: Runs::default(),
            constants: ConstantColumns::default(),
            digest: RowDigest::default(),
            store,
        }
    }

    #[cfg(feature = "dump")]
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Keeps to another store's budget from now on.
    pub fn set_store(&mut self, store: Store) {
        self.batch_bytes = 4 * store.block_bytes();
        self.store = store;
    }

    pub fn row_count(&self) -> u64 {
        let batches = self.waiting.iter().chain([&self.open]);
        self.digest.count() + batches.map(|batch| batch.digest.count()).sum::<u64>()
    }

    #[inline]
    pub fn add_row(&mut self, names: [&[u8]; 3], values: &[Cell<'_>]) -> Result<()> {
        self.open.add_row(names, values)?;
        self.close_full_batch()
    }

    pub fn add_node(&mut self, name: &[u8]) -> Result<()> {
        self.open.add_node(name)?;
        self.close_full_batch()
    }

    /// A collector for another thread to fill with one batch, which it holds in memory.
    #[cfg(feature = "dump")]
    pub fn fork(&self) -> Self {
        Self {
            batch_bytes: usize::MAX,
            ..Self::new(self.store.clone())
        }
    }

    #[cfg(feature = "dump")]
    pub fn join(&mut self, fork: Self) -> Result<()> {
        self.enqueue(fork.open)
    }

    /// Takes in rows that were given by rank, after those so far.
    #[cfg(feature = "dump")]
    pub fn add_epoch(
        &mut self,
        epoch: super::RankedEpoch<'_>,
        parts: impl IntoIterator<Item = super::RankedRows>,
    ) -> Result<()> {
        if self.open.bytes() > 0 || !self.waiting.is_empty() || !self.blocks.is_empty() {
            self.end_last_epoch()?;
        }
        let mut blocks = Vec::new();
        for mut part in parts {
            self.constants.merge(&part.constants);
            self.digest.merge(part.digest);
            blocks.append(&mut part.blocks);
        }
        self.ended_epochs.push(blocks);
        epoch.nodes.end_epoch(&mut self.node_runs, &self.store)?;
        epoch
            .relations
            .end_epoch(&mut self.relation_runs, &self.store)
    }

    #[inline]
    fn close_full_batch(&mut self) -> Result<()> {
        if self.open.bytes() < self.batch_bytes {
            return Ok(());
        }
        let batch = std::mem::take(&mut self.open);
        self.enqueue(batch)
    }

    fn enqueue(&mut self, batch: RowBatch) -> Result<()> {
        self.waiting.push(batch);
        let memory = self.store.working_bytes();
        let most_waiting = MAX_WAITING_BYTES.min(memory / 16);
        if self.waiting.iter().map(RowBatch::bytes).sum::<usize>() < most_waiting {
            return Ok(());
        }
        self.intern_waiting()?;
        // The epoch must end while the next batches, their handles and their names still fit.
        let is_full = self.nodes.bytes() + self.relations.bytes() + 4 * most_waiting > memory;
        if is_full || self.nodes.is_full() || self.relations.is_full() {
            self.end_epoch()?;
        }
        Ok(())
    }

    fn intern_waiting(&mut self) -> Result<()> {
        let batches = std::mem::take(&mut self.waiting);
        let ends = batches.iter().map(|batch| &batch.ends);
        let nodes: Vec<_> = ends
            .chain(batches.iter().map(|batch| &batch.isolated_nodes))
            .collect();
        let relations: Vec<_> = batches.iter().map(|batch| &batch.relations).collect();
        let (ends, relations) = rayon::join(
            || self.nodes.intern(&nodes),
            || self.relations.intern(&relations),
        );
        for batch in &batches {
            self.constants.merge(&batch.constants);
            self.digest.merge(batch.digest);
        }
        let store_rows = |(batch, (ends, relations)): (RowBatch, (Vec<u32>, Vec<u32>))| {
            let edge = |(&[source, target], relation): (&[u32; 2], u32)| RawEdge {
                source,
                target,
                relation,
            };
            let edges: Vec<RawEdge> = ends.as_chunks().0.iter().zip(relations).map(edge).collect();
            Ok(RowBlock {
                edges: self.store.put(edges)?,
                cells: self.store.put(batch.cells)?,
            })
        };
        let handles = ends.into_par_iter().zip(relations);
        let blocks = batches.into_par_iter().zip(handles).map(store_rows);
        self.blocks.append(&mut blocks.collect::<Result<_>>()?);
        Ok(())
    }

    fn end_epoch(&mut self) -> Result<()> {
        self.ended_epochs.push(std::mem::take(&mut self.blocks));
        self.node_runs.end_epoch(&mut self.nodes, &self.store)?;
        (self.relation_runs).end_epoch(&mut self.relations, &self.store)?;
        self.store.end_step();
        Ok(())
    }

    /// Ends an epoch that has all the rows so far.
    fn end_last_epoch(&mut self) -> Result<()> {
        self.waiting.push(std::mem::take(&mut self.open));
        self.intern_waiting()?;
        self.end_epoch()
    }

    /// Replaces handles with ranks, and makes the table. `schema` builds the schema from the
    /// dictionary of relations.
    pub fn finish(
        mut self,
        orientation: Orientation,
        schema: impl FnOnce(&Dictionary) -> Schema,
    ) -> Result<RowTable> {
        self.end_last_epoch()?;
        let store = self.store;
        let (nodes, node_ranks) = self.node_runs.merge(&store, limits::MAX_NODES, "nodes")?;
        let (relations, relation_ranks) =
            (self.relation_runs).merge(&store, limits::MAX_RELATIONS, "relations")?;
        let schema = schema(&relations);
        limits::check(schema.columns.len(), limits::MAX_COLUMNS as u64, "columns")?;

        let (mut blocks, mut counts) = (Vec::new(), EndCounts::default());
        let ranks = node_ranks.into_iter().zip(relation_ranks);
        for (mut epoch, ranks) in self.ended_epochs.into_iter().zip(ranks) {
            counts = counts.plus(replace_handles(&mut epoch, ranks, nodes.len(), &store)?);
            blocks.append(&mut epoch);
        }
        Ok(RowTable {
            constants: self.constants.finish(schema.value_columns().count()),
            digest: self.digest,
            access: ReadAccess::Everyone,
            store,
            orientation,
            schema,
            nodes,
            relations,
            blocks,
            counts,
        })
    }
}

/// Replaces the handles in one epoch's rows with ranks.
fn replace_handles(
    blocks: &mut [RowBlock],
    (nodes, relations): (Ranks, Ranks),
    node_count: usize,
    store: &Store,
) -> Result<EndCounts> {
    let nodes = nodes.into_table_by_handle()?;
    let relations = relations.into_table_by_handle()?;
    let replace = |block: &mut RowBlock| {
        let mut edges = std::mem::replace(&mut block.edges, Vec::new().into()).to_vec()?;
        for edge in &mut edges {
            *edge = RawEdge {
                source: nodes[edge.source as usize],
                target: nodes[edge.target as usize],
                relation: relations[edge.relation as usize],
            };
        }
        let counts = EndCounts::of(&edges, node_count);
        block.edges = store.put(edges)?;
        Ok(counts)
    };
    let counts = blocks.par_iter_mut().map(replace);
    counts.try_reduce(EndCounts::default, |left, right| Ok(left.plus(right)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_counted_past_32_bits() {
        let mut rows = Collector::new(Store::tiny());
        rows.add_row([b"a", b"b", b""], &[]).unwrap();
        // The batch now stands for 2 to the power of 33 copies of its row.
        (0..33).for_each(|_| rows.open.digest.merge(rows.open.digest));
        rows.add_row([b"b", b"a", b""], &[]).unwrap();
        let table = rows.finish(Orientation::Detect, |_| Schema::table(Vec::new()));
        let table = table.unwrap();
        assert_eq!(table.row_count(), (1 << 33) + 1);
        assert!(!table.digest.is_mirrored());
    }
}
