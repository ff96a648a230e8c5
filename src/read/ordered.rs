//! Gives a file's rows in the order of their dump, within a memory budget.
//!
//! A scan scatters the rows into the parts of the [base order](crate::format::row_order). If the dump
//! was sorted, those are the tasks. Otherwise each part is sorted, and its rows are scattered again by
//! the positions that the steps give them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::MrsFile;
use crate::format::container::Header;
use crate::format::row_order::sort_key::{KeyBytes, SortKey};
use crate::format::row_order::steps::Steps;
use crate::model::cells::present;
use crate::pack::rows::{Batch, RawEdge};
use crate::spill::{BYTES_PER_NODE, Buckets, Sorter, Spool, Store, Windows};
use crate::{Result, require_memory};

/// A batch and its keys stay in the fastest caches.
const BATCH_BYTES: usize = 32 << 10;
const ROWS_PER_SCAN: u64 = 1 << 17;

/// All rows of a file, in tasks that any threads can go through any number of times.
pub(crate) struct OrderedRows {
    store: Store,
    /// The records of each task, unsorted. A record has a key, the cells and the edge.
    tasks: Vec<Spool<u8>>,
    key_bytes: KeyBytes,
    starts: Vec<u64>,
    /// The memory for sorting one task.
    memory: usize,
}

/// The least working memory for putting rows in order, given what the steps take.
pub(crate) fn working_bytes(nodes: u64, step_bytes: u64) -> usize {
    // The tables of the keys must leave a quarter for sorting the names, and then for the buckets.
    const { assert!(4 * SortKey::BYTES_PER_NODE <= 3 * BYTES_PER_NODE) };
    (BYTES_PER_NODE * nodes as usize).max(2 * step_bytes as usize)
}

/// For each of `parts`, the number of records in those before it, and then the number in all.
pub(crate) fn starts(parts: &[Spool<u8>]) -> Vec<u64> {
    let ends = parts.iter().scan(0, |end, part| {
        *end += part.record_count();
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

impl MrsFile {
    /// The file must keep the order of its rows.
    pub(crate) fn ordered_rows(&self, store: &Store) -> Result<OrderedRows> {
        let (order, header) = (self.row_order()?, self.header());
        let step_bytes = order.steps.as_ref().map_or(0, |steps| {
            Steps::working_bytes(header.rows, steps.has_echoes())
        });
        store.require(
            working_bytes(header.nodes, step_bytes),
            "the order of the rows",
        )?;
        require_memory(step_bytes)?;
        let scatter = || {
            let key = SortKey::new(
                &order.keys,
                [&self.sorted_node_names()?, &self.sorted_relation_names()?],
                store,
            )?;
            Ok((self.scatter_rows(&key, &order.cuts, store)?, key.bytes()))
        };
        let decode = || {
            order
                .steps
                .as_ref()
                .map(|steps| self.positions_by_place(steps, store))
                .transpose()
        };
        // Side by side, the buckets of the two take half of the memory, and their tables the rest.
        let table_bytes = SortKey::BYTES_PER_NODE * header.nodes as usize + step_bytes as usize;
        let (parts, positions): (Result<_>, _) = match store.parallel_tasks(0, table_bytes) {
            1 => (scatter(), decode()),
            _ => rayon::join(scatter, decode),
        };
        let (tasks, key_bytes) = parts?;
        let rows = OrderedRows {
            store: store.clone(),
            starts: starts(&tasks),
            tasks,
            key_bytes,
            memory: store.working_bytes() / 8 / rayon::current_num_threads(),
        };
        if rows.starts.last() != Some(&header.rows) {
            return self.wrong_row_count();
        }
        match positions? {
            Some(positions) => rows.moved_to(&positions, Windows::new(header.rows)),
            None => Ok(rows),
        }
    }

    fn wrong_row_count<T>(&self) -> Result<T> {
        self.with_context(Err(Header::mismatch("the number of rows is not as stated")))
    }

    fn scatter_rows(&self, key: &SortKey, cuts: &[u128], store: &Store) -> Result<Vec<Spool<u8>>> {
        let whole = self.unfiltered();
        let (rows, stated, found) = (whole.rows()?, self.header().rows, AtomicU64::new(0));
        let ranges = whole.split(
            (4 * rayon::current_num_threads() + (stated / ROWS_PER_SCAN) as usize).min(1 << 16),
        )?;
        Buckets::fill(store, cuts.len() + 1, ranges.len(), |range, buckets| {
            let mut batch = Batch::default();
            let mut flush = |batch: &mut Batch| {
                let count = batch.edges.len() as u64;
                if found.fetch_add(count, Relaxed) + count > stated {
                    return self.wrong_row_count();
                }
                let edge =
                    |row: usize| bytemuck::cast::<_, [u8; size_of::<RawEdge>()]>(batch.edges[row]);
                key.scatter(batch, edge, cuts, buckets)?;
                batch.edges.clear();
                batch.cells.clear();
                Ok(())
            };
            rows.scan(ranges[range].clone(), |row| {
                let edge = RawEdge {
                    source: row.source.0,
                    target: row.target.0,
                    relation: row.relation.0,
                };
                batch.push(edge, present(row.values()));
                if batch.bytes() >= BATCH_BYTES {
                    flush(&mut batch)
                } else {
                    Ok(())
                }
            })?;
            flush(&mut batch)
        })
    }

    /// For each [window](Windows) of places, the positions of its rows.
    fn positions_by_place(&self, steps: &Steps<'_>, store: &Store) -> Result<Vec<Spool<u64>>> {
        let windows = Windows::new(self.header().rows);
        Buckets::fill(store, windows.count(), 1, |_, buckets| {
            let mut positions = 0..;
            steps.places().try_for_each(|places| {
                let mut rows = self.with_context(places)?.into_iter().zip(&mut positions);
                rows.try_for_each(|(place, position)| windows.put(buckets, place, position))
            })
        })
    }
}

impl OrderedRows {
    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    /// The position of a task's first row.
    pub fn start(&self, task: usize) -> u64 {
        self.starts[task]
    }

    /// Calls `visit` with the position of each row of a task, its edge as ids, and its cells.
    #[inline]
    pub fn scan(
        &self,
        task: usize,
        mut visit: impl FnMut(u64, RawEdge, &[u8]) -> Result<()>,
    ) -> Result<()> {
        self.for_each_record(&self.tasks[task], self.starts[task], |position, record| {
            let (cells, edge) = record.split_at(record.len() - size_of::<RawEdge>());
            visit(position, bytemuck::pod_read_unaligned(edge), cells)
        })
    }

    #[inline]
    fn for_each_record(
        &self,
        task: &Spool<u8>,
        start: u64,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut sorted = Sorter::sort_spool(task, self.key_bytes.sorted, &self.store, self.memory)?;
        let mut index = start;
        while let Some((_, payload)) = sorted.next()? {
            visit(index, &payload[self.key_bytes.overflow..])?;
            index += 1;
        }
        Ok(())
    }

    /// Takes rows in their base order, and gives them in the order of their `positions`.
    fn moved_to(mut self, positions: &[Spool<u64>], windows: Windows) -> Result<Self> {
        // A part is freed once it has been read, so that the rows are not on the disk twice.
        let parts = Vec::from_iter(self.tasks.drain(..).map(Mutex::new));
        let tasks = Buckets::fill(
            &self.store,
            windows.count(),
            parts.len(),
            |index, buckets| {
                let part = parts[index]
                    .lock()
                    .map(|mut part| std::mem::take(&mut *part))
                    .unwrap_or_default();
                let mut window = Vec::new();
                self.for_each_record(&part, self.starts[index], |place, record| {
                    let offset = (place & (windows.size() - 1)) as usize;
                    if offset == 0 || window.is_empty() {
                        window = windows.load(&positions[windows.of(place)])?;
                    }
                    // The positions in one window differ only in their low bits.
                    let position = window[offset];
                    buckets
                        .get(windows.of(position))
                        .push_record([&(position as u32).to_le_bytes(), record])
                })
            },
        )?;
        Ok(Self {
            starts: starts(&tasks),
            tasks,
            key_bytes: KeyBytes {
                sorted: size_of::<u32>(),
                overflow: 0,
            },
            ..self
        })
    }
}
