//! Takes in rows whose names are sorted already, such as those of a packed file.
//!
//! They make an epoch of their own. Its handles are the names' ranks, and its runs are the sorted
//! names as they stand, so no name is hashed, interned or sorted for each row.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::constants::ConstantColumns;
use super::dictionary::Runs;
use super::{Batch, Dictionary, RowDigest, StoredBatch};
use crate::Result;
use crate::model::cells::Cells;
use crate::model::{Fingerprint, Names};
use crate::spill::Store;

/// Distinct names that ascend as bytes, or by value if all are integers.
pub(crate) trait SortedNames: Sync {
    fn count(&self) -> usize;
    fn for_each(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;

    /// The rank of the name that each id stands for. By default, ids are ranks.
    fn ranks(&self) -> Result<Vec<u32>> {
        Ok((0..self.count() as u32).collect())
    }

    /// All names, by rank.
    fn load(&self) -> Result<Names> {
        let mut names = Names::default();
        self.for_each(&mut |name| {
            names.push(name);
            Ok(())
        })?;
        Ok(names)
    }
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

    /// Counts and stores a batch whose edges hold ranks. Any thread may call this.
    pub fn prepare(&self, batch: Batch) -> Result<RankedRows> {
        let (nodes, relations, edges) = (&self.nodes, &self.relations, &batch.edges);
        // In a loop of their own, the cache misses of these lookups overlap.
        let ends = edges.iter().map(|edge| [edge.source, edge.target]);
        let hashes =
            Vec::from_iter(ends.map(|ends| ends.map(|end| nodes.states[end as usize].hash)));
        let (mut constants, mut digest) = (ConstantColumns::default(), RowDigest::default());
        for ((edge, cells), [source, target]) in batch.rows().zip(hashes) {
            digest.add(
                [
                    source,
                    target,
                    relations.states[edge.relation as usize].hash,
                ],
                cells,
            );
            constants.add_row(Cells::new(cells));
        }
        nodes.count_all(edges.iter().map(|edge| edge.source));
        nodes.count_all(edges.iter().map(|edge| edge.target));
        relations.count_all(edges.iter().map(|edge| edge.relation));
        Ok(RankedRows {
            batch: batch.store(&self.store)?,
            constants,
            digest,
        })
    }
}

/// A batch of an epoch, with what the collector needs to know of its rows.
pub(crate) struct RankedRows {
    pub(super) batch: StoredBatch,
    pub(super) constants: ConstantColumns,
    pub(super) digest: RowDigest,
}
