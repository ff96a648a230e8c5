//! Rows on their way out: batches of ids, and the names that those ids stand for.

use crate::Result;
use crate::model::cells::Cells;
use crate::model::{Cell, Names, RowField};
use crate::pack::rows::{Batch, RawEdge, StoredBatch};
use crate::spill::Store;
use crate::system::parallel::{Emit, Window, stream_in_order};

/// Batches that are cut into tasks, which any threads can scan any number of times.
pub trait BatchSource: Sync {
    fn task_count(&self) -> usize;

    fn scan(&self, task: usize, emit: Emit<'_, Batch>) -> Result<()>;

    /// The position in the dump of a task's first row, if the tasks hold all rows in that order.
    fn start(&self, _task: usize) -> Option<u64> {
        None
    }
}

impl BatchSource for Vec<StoredBatch> {
    fn task_count(&self) -> usize {
        self.len()
    }

    fn scan(&self, task: usize, emit: Emit<'_, Batch>) -> Result<()> {
        emit(self[task].load()?)
    }
}

/// The batches of a source, with a function applied to each.
pub struct Changed<'a, F>(pub &'a dyn BatchSource, pub F);

impl<F: Fn(&mut Batch) + Sync> BatchSource for Changed<'_, F> {
    fn task_count(&self) -> usize {
        self.0.task_count()
    }

    fn scan(&self, task: usize, emit: Emit<'_, Batch>) -> Result<()> {
        self.0.scan(task, &mut |mut batch| {
            self.1(&mut batch);
            emit(batch)
        })
    }
}

/// Batches whose edges hold positions in two lists of names. Nodes are named without their types.
#[derive(Clone, Copy)]
pub struct NamedBatches<'a> {
    pub nodes: &'a Names,
    pub relations: &'a Names,
    pub batches: &'a dyn BatchSource,
    /// Whether the first name of each list is empty, and stands for a null.
    pub has_nulls: bool,
}

impl<'a> NamedBatches<'a> {
    /// The names of an edge's source, target and relation.
    #[inline]
    pub fn names(&self, edge: RawEdge) -> [&'a [u8]; 3] {
        [
            &self.nodes[edge.source as usize],
            &self.nodes[edge.target as usize],
            &self.relations[edge.relation as usize],
        ]
    }

    /// One of the names of an edge, unless it is null.
    #[inline]
    pub fn name(&self, edge: RawEdge, field: RowField) -> Cell<'a> {
        let (id, names) = match field {
            RowField::Source => (edge.source, self.nodes),
            RowField::Target => (edge.target, self.nodes),
            _ => (edge.relation, self.relations),
        };
        names.get(id as usize).filter(|_| id > 0 || !self.has_nulls)
    }
}

pub type VisitNamed<'a> = &'a mut dyn FnMut(NamedBatches<'_>) -> Result<()>;

/// Takes a row's names, and its values up to the last that is present.
pub type VisitRow<'a> = &'a mut dyn FnMut([&[u8]; 3], &[Cell<'_>]) -> Result<()>;

/// Rows of any number, as every output takes them.
pub trait RowStream {
    fn store(&self) -> &Store;

    /// Calls `visit` with all rows in their order, and with as many at a time as have names that
    /// fit in memory.
    fn for_each_named(&self, visit: VisitNamed<'_>) -> Result<()>;

    /// Calls `visit` with each row, on this thread.
    fn for_each_row(&self, visit: VisitRow<'_>) -> Result<()> {
        self.for_each_named(&mut |named| for_each_row(named, self.store(), visit))
    }
}

pub fn for_each_row(named: NamedBatches<'_>, store: &Store, visit: VisitRow<'_>) -> Result<()> {
    for_each_batch(named.batches, store, |batch| {
        let (mut rest, mut values) = (&batch.cells[..], Vec::new());
        batch.edges.iter().try_for_each(|&edge| {
            rest = Cells::new(rest).spread(&mut values);
            visit(named.names(edge), &values)
        })
    })
}

/// Scans `source` on all threads, and calls `visit` with its batches in their order.
pub fn for_each_batch(
    source: &dyn BatchSource,
    store: &Store,
    visit: impl FnMut(Batch) -> Result<()>,
) -> Result<()> {
    stream_tasks(
        source,
        store,
        |task, emit| source.scan(task, emit),
        Batch::bytes,
        visit,
    )
}

/// Has `produce` turn each task of `source` into results on all threads, and `consume` take them
/// in their order. The results that wait take a bounded share of the budget, by what `weigh` says.
pub fn stream_tasks<T: Send>(
    source: &dyn BatchSource,
    store: &Store,
    produce: impl Fn(usize, Emit<'_, T>) -> Result<()> + Sync,
    weigh: fn(&T) -> usize,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    /// A result takes one place in its queue for each so many bytes.
    const PLACE_BYTES: usize = 512 << 10;
    const BYTES_PER_THREAD: usize = 32 << 20;
    // Asking for the number of threads would start a pool, which a small lookup has no use for.
    let threads = if source.task_count() > 1 {
        store.parallel_tasks(0, BYTES_PER_THREAD)
    } else {
        1
    };
    let places = (store.working_bytes() / (16 * threads * PLACE_BYTES)).clamp(1, 32);
    let produce = |task, emit: Emit<'_, Option<T>>| {
        store.check_cancelled()?;
        produce(task, &mut |result| {
            let further_places = (weigh(&result) / PLACE_BYTES).min(places);
            emit(Some(result))?;
            (0..further_places).try_for_each(|_| emit(None))
        })
    };
    let consume = |result: Option<T>| {
        store
            .check_cancelled()
            .and_then(|()| result.map_or(Ok(()), &mut consume))
    };
    let tasks = (0..source.task_count()).map(|task| (task, 1));
    stream_in_order(
        tasks,
        Window {
            threads,
            results_per_task: places,
        },
        produce,
        consume,
    )
}
