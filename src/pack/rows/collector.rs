//! Collects rows in batches, interns their names epoch by epoch, and ends with a [`Graph`].

use rayon::prelude::*;

use super::constants::ConstantColumns;
use super::dictionary::{Dictionary, Ranks, Runs};
use super::interner::Interner;
use super::{
    Batch, EdgelessRows, EndCounts, NamedRows, RankedEpoch, RankedRows, RawEdge, RowDigest,
    StoredBatch,
};
use crate::model::cells::IndexedCell;
use crate::model::{Cell, limits};
use crate::spill::Store;
use crate::{Graph, Orientation, Result, Schema};

/// Batches wait until they have this many bytes, so that each partition of the interner gets
/// enough names at a time to stay in the cache.
const MAX_WAITING_BYTES: usize = 24 << 20;

#[derive(Clone)]
pub(crate) struct Collector {
    store: Store,
    /// The batch that new rows are added to.
    open: NamedRows,
    /// The size at which the open batch is closed.
    batch_bytes: usize,
    /// The closed batches whose names have not been interned yet.
    waiting: Vec<NamedRows>,
    nodes: Interner,
    relations: Interner,
    /// The rows of the current epoch, with handles in their edges.
    batches: Vec<StoredBatch>,
    /// The rows of the current epoch, if they were given by rank.
    ranked: Vec<StoredBatch>,
    ended_epochs: Vec<Vec<StoredBatch>>,
    node_runs: Runs,
    relation_runs: Runs,
    edgeless: EdgelessRows,
    constants: ConstantColumns,
    digest: RowDigest,
}

impl Collector {
    pub fn new(store: Store) -> Self {
        Self {
            open: NamedRows::default(),
            batch_bytes: 4 * store.block_bytes(),
            waiting: Vec::new(),
            nodes: Interner::default(),
            relations: Interner::default(),
            batches: Vec::new(),
            ranked: Vec::new(),
            ended_epochs: Vec::new(),
            node_runs: Runs::default(),
            relation_runs: Runs::default(),
            edgeless: EdgelessRows::default(),
            constants: ConstantColumns::default(),
            digest: RowDigest::default(),
            store,
        }
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Keeps to another store's budget from now on.
    pub fn set_store(&mut self, store: Store) {
        self.batch_bytes = 4 * store.block_bytes();
        self.store = store;
    }

    pub fn row_count(&self) -> u64 {
        self.edge_row_count() + self.edgeless.count()
    }

    pub fn edge_row_count(&self) -> u64 {
        let batches = self.waiting.iter().chain([&self.open]);
        self.digest.count() + batches.map(|batch| batch.digest.count()).sum::<u64>()
    }

    #[inline]
    pub fn add_row<'c>(
        &mut self,
        names: [&[u8]; 3],
        cells: impl Iterator<Item = IndexedCell<'c>>,
    ) -> Result<()> {
        self.open.add_row(names, cells)?;
        self.close_full_batch()
    }

    pub fn add_node(&mut self, name: &[u8]) -> Result<()> {
        self.open.add_node(name)?;
        self.close_full_batch()
    }

    /// Adds a row that lacks an end, and that comes `after` so many rows with edges.
    pub fn add_edgeless_row(&mut self, after: u64, fields: &[Cell<'_>]) -> Result<()> {
        self.edgeless.push(after, fields);
        self.edgeless.store(&self.store)
    }

    /// Takes in a batch of an epoch whose rows are given by rank. No rows may be added by name
    /// until [`end_ranked_epoch`](Self::end_ranked_epoch).
    pub fn add_ranked(&mut self, rows: RankedRows) {
        self.constants.merge(&rows.constants);
        self.digest.merge(rows.digest);
        self.ranked.push(rows.batch);
    }

    /// Ends the epoch of the rows that were given by name, if there are any, to free its memory.
    pub fn end_named_epoch(&mut self) -> Result<()> {
        if self.open.bytes() > 0 || !self.waiting.is_empty() || !self.batches.is_empty() {
            self.end_last_epoch()?;
        }
        Ok(())
    }

    pub fn end_ranked_epoch(&mut self, epoch: RankedEpoch<'_>) -> Result<()> {
        self.end_named_epoch()?;
        self.ended_epochs.push(std::mem::take(&mut self.ranked));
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
        self.add_named(batch)
    }

    /// Takes in rows that any thread may have gathered.
    pub fn add_named(&mut self, mut batch: NamedRows) -> Result<()> {
        let rows_before = self.edge_row_count();
        std::mem::take(&mut batch.edgeless)
            .for_each(|after, fields| self.add_edgeless_row(rows_before + after, fields))?;
        self.waiting.push(batch);
        let memory = self.store.working_bytes();
        let most_waiting = MAX_WAITING_BYTES.min(memory / 16);
        if self.waiting.iter().map(NamedRows::bytes).sum::<usize>() < most_waiting {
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
        let store_rows = |(batch, (ends, relations)): (NamedRows, (Vec<u32>, Vec<u32>))| {
            let edge = |(&[source, target], relation): (&[u32; 2], u32)| RawEdge {
                source,
                target,
                relation,
            };
            let edges: Vec<RawEdge> = ends.as_chunks().0.iter().zip(relations).map(edge).collect();
            Batch {
                edges,
                cells: batch.cells,
            }
            .store(&self.store)
        };
        let handles = ends.into_par_iter().zip(relations);
        let stored = batches.into_par_iter().zip(handles).map(store_rows);
        self.batches.append(&mut stored.collect::<Result<_>>()?);
        Ok(())
    }

    fn end_epoch(&mut self) -> Result<()> {
        self.ended_epochs.push(std::mem::take(&mut self.batches));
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

    /// Replaces handles with ranks, and makes the graph. `schema` builds the schema from the
    /// dictionary of relations.
    pub fn finish(
        mut self,
        orientation: Orientation,
        schema: impl FnOnce(&Dictionary) -> Schema,
    ) -> Result<Graph> {
        self.end_last_epoch()?;
        let store = self.store;
        let (nodes, node_ranks) = self.node_runs.merge(&store, limits::MAX_NODES, "nodes")?;
        let (relations, relation_ranks) =
            (self.relation_runs).merge(&store, limits::MAX_RELATIONS, "relations")?;
        let schema = schema(&relations);
        limits::check(schema.columns.len(), limits::MAX_COLUMNS as u64, "columns")?;

        let (mut batches, mut counts) = (Vec::new(), EndCounts::default());
        let ranks = node_ranks.into_iter().zip(relation_ranks);
        for (mut epoch, ranks) in self.ended_epochs.into_iter().zip(ranks) {
            counts = counts.plus(replace_handles(&mut epoch, ranks, nodes.len(), &store)?);
            batches.append(&mut epoch);
        }
        Ok(Graph {
            constants: self
                .constants
                .finish(schema.value_columns().count(), self.digest.count()),
            digest: self.digest,
            edgeless: self.edgeless,
            node_tables: Vec::new(),
            sources: Default::default(),
            is_ordered: false,
            recording: None,
            sharded: Default::default(),
            store,
            orientation,
            schema,
            nodes,
            relations,
            batches,
            counts,
        })
    }
}

/// Replaces the handles in one epoch's rows with ranks.
fn replace_handles(
    batches: &mut [StoredBatch],
    (nodes, relations): (Ranks, Ranks),
    node_count: usize,
    store: &Store,
) -> Result<EndCounts> {
    let nodes = nodes.into_table_by_handle()?;
    let relations = relations.into_table_by_handle()?;
    let replace = |batch: &mut StoredBatch| {
        let mut edges = std::mem::replace(&mut batch.edges, Vec::new().into()).to_vec()?;
        super::batch::renumber(&mut edges, &nodes, &relations);
        let counts = EndCounts::of(&edges, node_count);
        batch.edges = store.put(edges)?;
        Ok(counts)
    };
    let counts = batches.par_iter_mut().map(replace);
    counts.try_reduce(EndCounts::default, |left, right| Ok(left.plus(right)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_counted_past_32_bits() {
        let mut rows = Collector::new(Store::tiny());
        rows.add_row([b"a", b"b", b""], std::iter::empty()).unwrap();
        // The batch now stands for 2 to the power of 33 copies of its row.
        (0..33).for_each(|_| rows.open.digest.merge(rows.open.digest));
        rows.add_row([b"b", b"a", b""], std::iter::empty()).unwrap();
        let table = rows.finish(Orientation::Detect, |_| Schema::table(Vec::new()));
        let table = table.unwrap();
        assert_eq!(table.row_count(), (1 << 33) + 1);
        assert!(!table.digest.is_mirrored());
    }
}
