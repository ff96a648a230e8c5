//! Takes in rows whose names are sorted already, such as those of a packed file.
//!
//! They make an epoch of their own. Its handles are the names' ranks, and its runs are the sorted
//! names as they stand, so no name is hashed, interned or sorted for each row.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::cells::{ConstantColumns, put_cell};
use super::dictionary::Runs;
use super::{Dictionary, RawEdge, RowBlock, RowDigest};
use crate::Result;
use crate::model::{Cell, Fingerprint};
use crate::spill::Store;

/// Distinct names that ascend as bytes, or by value if all are integers.
pub(crate) trait SortedNames: Sync {
    fn count(&self) -> usize;
    fn for_each(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;
}

impl SortedNames for Dictionary {
    fn count(&self) -> usize {
        self.len()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.names.for_each(visit)
    }
}

/// A vector of bytes stands for a single name.
impl SortedNames for Vec<u8> {
    fn count(&self) -> usize {
        1
    }

    fn for_each(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        visit(self)
    }
}

/// A name's hash and its count of uses. They are stored together, so that a row costs one cache
/// miss for each of its names.
struct NameState {
    hash: u64,
    uses: AtomicU32,
}

pub(super) struct RankedNames<'a> {
    names: &'a dyn SortedNames,
    states: Vec<NameState>,
}

impl<'a> RankedNames<'a> {
    fn new(names: &'a dyn SortedNames) -> Result<Self> {
        let mut states = Vec::with_capacity(names.count());
        names.for_each(&mut |name| {
            states.push(NameState {
                hash: Fingerprint::hash(name),
                uses: 0.into(),
            });
            Ok(())
        })?;
        Ok(Self { names, states })
    }

    #[inline]
    fn count_uses(&self, rank: u32, count: u32) {
        let add = |uses: u32| Some(uses.saturating_add(count));
        _ = self.states[rank as usize]
            .uses
            .fetch_update(Relaxed, Relaxed, add);
    }

    /// Counts a use of each of `ranks`. Equal ranks often come together, and then threads contend
    /// for their count only once.
    fn count_all(&self, ranks: impl Iterator<Item = u32>) {
        let mut run: Option<(u32, u32)> = None;
        for rank in ranks {
            match &mut run {
                Some((last, count)) if *last == rank => *count += 1,
                _ => (run.replace((rank, 1)).into_iter())
                    .for_each(|(last, count)| self.count_uses(last, count)),
            }
        }
        (run.into_iter()).for_each(|(last, count)| self.count_uses(last, count));
    }

    /// Adds the names that are in use to `runs`.
    pub fn end_epoch(self, runs: &mut Runs, store: &Store) -> Result<()> {
        let uses = |rank: usize| self.states[rank].uses.load(Relaxed);
        runs.add_sorted_epoch(self.names, uses, store)
    }
}

/// The names of some rows that are given by rank. Only the names that are used will be kept.
pub(crate) struct RankedEpoch<'a> {
    store: Store,
    pub(super) nodes: RankedNames<'a>,
    pub(super) relations: RankedNames<'a>,
}

impl<'a> RankedEpoch<'a> {
    pub const BYTES_PER_NAME: usize = size_of::<NameState>();

    /// Starts an epoch, if the budget has room for it beside the `bytes_per_node` that the caller
    /// holds for each name.
    pub fn new(
        store: &Store,
        nodes: &'a dyn SortedNames,
        relations: &'a dyn SortedNames,
        bytes_per_node: usize,
    ) -> Result<Self> {
        let bytes_per_name = Self::BYTES_PER_NAME + bytes_per_node;
        let bytes = (nodes.count() + relations.count()).saturating_mul(bytes_per_name);
        store.require(bytes, "this many nodes")?;
        Ok(Self {
            store: store.clone(),
            nodes: RankedNames::new(nodes)?,
            relations: RankedNames::new(relations)?,
        })
    }

    /// Keeps a node whether or not a row names it. Call it after the last row.
    pub fn keep_node(&self, rank: u32) {
        self.nodes.states[rank as usize].uses.fetch_max(1, Relaxed);
    }

    /// A writer of some of the epoch's rows. Each thread may have one.
    pub fn writer(&self) -> RankedWriter<'_> {
        RankedWriter {
            epoch: self,
            block_bytes: self.store.block_bytes(),
            edges: Vec::new(),
            cells: Vec::new(),
            rest_hashes: Vec::new(),
            rows: RankedRows::default(),
        }
    }
}

#[derive(Default)]
pub(crate) struct RankedRows {
    pub(super) blocks: Vec<RowBlock>,
    pub(super) constants: ConstantColumns,
    pub(super) digest: RowDigest,
}

impl RankedRows {
    pub fn count(&self) -> u64 {
        self.digest.count()
    }
}

pub(crate) struct RankedWriter<'a> {
    epoch: &'a RankedEpoch<'a>,
    block_bytes: usize,
    edges: Vec<RawEdge>,
    cells: Vec<u8>,
    /// For each of `edges`, the hash of its row's relation and values.
    rest_hashes: Vec<u64>,
    rows: RankedRows,
}

impl RankedWriter<'_> {
    #[inline]
    pub fn push<'c>(
        &mut self,
        edge: RawEdge,
        cells: impl Iterator<Item = Cell<'c>> + Clone,
    ) -> Result<()> {
        let relation = self.epoch.relations.states[edge.relation as usize].hash;
        (self.rest_hashes).push(RowDigest::hash_rest(relation, cells.clone()));
        self.rows.constants.add_row(cells.clone());
        self.edges.push(edge);
        cells.for_each(|cell| put_cell(&mut self.cells, cell));
        if size_of_val(&self.edges[..]) + self.cells.len() >= self.block_bytes {
            self.end_block()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<RankedRows> {
        if !self.edges.is_empty() {
            self.end_block()?;
        }
        Ok(self.rows)
    }

    #[cold]
    fn end_block(&mut self) -> Result<()> {
        let (epoch, edges) = (self.epoch, &self.edges);
        // In a loop of their own, the cache misses of these lookups overlap.
        let ends = edges.iter().map(|edge| [edge.source, edge.target]);
        let hashes = ends.map(|ends| ends.map(|end| epoch.nodes.states[end as usize].hash));
        for (ends, rest) in Vec::from_iter(hashes)
            .into_iter()
            .zip(self.rest_hashes.drain(..))
        {
            self.rows.digest.add_hashed(ends, rest);
        }
        epoch.nodes.count_all(edges.iter().map(|edge| edge.source));
        epoch.nodes.count_all(edges.iter().map(|edge| edge.target));
        (epoch.relations).count_all(edges.iter().map(|edge| edge.relation));
        self.rows.blocks.push(RowBlock {
            edges: epoch.store.put(&edges[..])?,
            cells: epoch.store.put(&self.cells[..])?,
        });
        self.edges.clear();
        self.cells.clear();
        Ok(())
    }
}
