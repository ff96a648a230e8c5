//! Cuts the matches into chunks, so that the names of one chunk's nodes fit in the memory budget.
//!
//! If all names fit, there is one chunk. Otherwise a first scan records which names each chunk
//! needs, one pass over the file's sorted names distributes them, and the chunks are loaded in turn.

use super::{Matches, NodeIndex};
use crate::codec::token::{token_of, value_of};
use crate::parallel::map_in_order;
use crate::rows::{NameRequests, Request, SortedNames};
use crate::spill::{BYTES_PER_NODE, Store};
use crate::{Names, NodeRange, Result};

/// What a name takes in memory beside its text.
const BYTES_PER_NAME: usize = 16;
/// A generous estimate of the bytes of the two names in a row that a lookup finds.
const BYTES_PER_FOUND_ROW: usize = 1024;
/// A chunk's names get the working memory divided by this, since the writers make copies of them.
const MEMORY_DIVISOR: usize = 8;
/// A task with more requests for names than this, which only a hub causes, drops the duplicates
/// early.
const MANY_REQUESTS: usize = 1 << 18;

/// Some of the matches, with the names of their ends, which have no node types.
pub(crate) struct MatchChunk<'a> {
    pub tasks: &'a [NodeRange],
    pub names: &'a Names,
    pub index: &'a NodeIndex,
}

enum LoadedNames {
    All(Names, NodeIndex),
    /// The names do not fit. This holds each one's length by rank, coded in a byte by [`token_of`].
    TooLarge(Vec<u8>),
}

impl Matches<'_> {
    /// Calls `visit` with each chunk, in order. How many there are depends on the budget.
    pub(crate) fn for_each_chunk(
        &self,
        store: &Store,
        mut visit: impl FnMut(MatchChunk<'_>) -> Result<()>,
    ) -> Result<()> {
        self.file.within(store, || {
            let tasks = self.tasks()?;
            let (names, index) = match self.try_to_load_names(store)? {
                LoadedNames::All(names, index) => (names, index),
                LoadedNames::TooLarge(lengths) => {
                    return self.for_each_of_several_chunks(&tasks, lengths, store, visit);
                }
            };
            visit(MatchChunk {
                tasks: &tasks,
                names: &names,
                index: &index,
            })
        })
    }

    /// Whether [`node_names`](Self::node_names) keeps to the budget.
    #[cfg(feature = "parquet")]
    pub(crate) fn do_names_fit(&self, store: &Store) -> Result<bool> {
        let loading = self.file.within(store, || self.try_to_load_names(store))?;
        Ok(matches!(loading, LoadedNames::All(..)))
    }

    fn try_to_load_names(&self, store: &Store) -> Result<LoadedNames> {
        let (sorted, schema) = (self.file.sorted_node_names()?, self.file.schema()?);
        let room = 2 * (store.working_bytes() / MEMORY_DIVISOR);
        if self.has_few_nodes() && self.expected_rows() <= (room / BYTES_PER_FOUND_ROW) as u64 {
            let (names, index) = self.node_names()?;
            return Ok(LoadedNames::All(names, index));
        }
        // A node has a rank or position, a flag, the length of its name, and the rank that a scan of
        // undirected rows keeps. Those take 10 bytes, and the rest leaves room for a chunk.
        store.require(BYTES_PER_NODE * sorted.count(), "this many nodes")?;
        let (mut names, mut bytes) = (Some(Names::default()), 0);
        let mut lengths = Vec::with_capacity(sorted.count());
        sorted.for_each(&mut |name| {
            lengths.push(token_of(name.len() as u64) as u8);
            bytes += name.len() + BYTES_PER_NAME;
            names.take_if(|_| bytes > room);
            (names.iter_mut()).for_each(|names| names.push(schema.written_name(name)));
            Ok(())
        })?;
        let Some(names) = names else {
            return Ok(LoadedNames::TooLarge(lengths));
        };
        // Neighbours have close ids, so in the order of ids most rows find their names in the
        // cache.
        let by_id = (sorted.ranks()?.into_iter()).map(|rank| &names[rank as usize]);
        Ok(LoadedNames::All(by_id.collect(), NodeIndex::Dense))
    }

    /// Scans the matches twice: to find which names each chunk needs, and then in `visit`.
    fn for_each_of_several_chunks(
        &self,
        tasks: &[NodeRange],
        lengths: Vec<u8>,
        store: &Store,
        mut visit: impl FnMut(MatchChunk<'_>) -> Result<()>,
    ) -> Result<()> {
        let (names, schema) = (self.file.sorted_node_names()?, self.file.schema()?);
        let mut chunker = Chunker::new(lengths, store);
        let ranks = names.ranks()?;
        let request = |task: &NodeRange| {
            let mut requests = Vec::new();
            self.scan(task.clone(), |row| -> Result<()> {
                requests.extend([row.source, row.target].map(|end| (ranks[end.index()], end.0)));
                // A hub's task has any number of rows, but only so many distinct ends.
                if requests.len() >= MANY_REQUESTS && requests.len() == requests.capacity() {
                    sort_distinct(&mut requests);
                    requests.reserve(requests.len());
                }
                Ok(())
            })?;
            sort_distinct(&mut requests);
            Ok(requests)
        };
        let width = store.parallel_tasks(store.working_bytes() / 2, 32 * MANY_REQUESTS);
        map_in_order(tasks, width, request, |requests| chunker.add_task(requests))?;
        let (task_counts, requests) = chunker.finish()?;

        // The ranks are no longer needed, so their array is reused for each node's position in a
        // chunk.
        let (mut index, mut rest) = (NodeIndex::Table(ranks), tasks);
        for (task_count, fetched) in task_counts.into_iter().zip(requests.fetch(&names)?) {
            let names = fetched.load(|node, position, name| {
                if let NodeIndex::Table(positions) = &mut index {
                    positions[node as usize] = position as u32;
                }
                schema.written_name(name)
            })?;
            let tasks;
            (tasks, rest) = rest.split_at(task_count);
            visit(MatchChunk {
                tasks,
                names: &names,
                index: &index,
            })?;
        }
        Ok(())
    }
}

fn sort_distinct(requests: &mut Vec<Request>) {
    requests.sort_unstable();
    requests.dedup();
}

/// Gathers consecutive tasks into a chunk until its names fill their share of the memory.
struct Chunker<'a> {
    store: &'a Store,
    lengths: Vec<u8>,
    /// For each rank, whether the open chunk has requested that name.
    is_requested: Vec<bool>,
    open: Vec<Request>,
    open_bytes: usize,
    open_tasks: usize,
    task_counts: Vec<usize>,
    requests: NameRequests,
}

impl<'a> Chunker<'a> {
    fn new(lengths: Vec<u8>, store: &'a Store) -> Self {
        Self {
            store,
            is_requested: vec![false; lengths.len()],
            lengths,
            open: Vec::new(),
            open_bytes: 0,
            open_tasks: 0,
            task_counts: Vec::new(),
            requests: NameRequests::new(store),
        }
    }

    fn add_task(&mut self, requests: Vec<Request>) -> Result<()> {
        for (rank, node) in requests {
            if !std::mem::replace(&mut self.is_requested[rank as usize], true) {
                let longest = value_of(u32::from(self.lengths[rank as usize]) + 1, 0);
                self.open_bytes += longest as usize + BYTES_PER_NAME;
                self.open.push((rank, node));
            }
        }
        self.open_tasks += 1;
        if self.open_bytes >= self.store.working_bytes() / MEMORY_DIVISOR {
            self.end_chunk()?;
        }
        Ok(())
    }

    fn end_chunk(&mut self) -> Result<()> {
        let bytes = std::mem::take(&mut self.open_bytes);
        (self.store).require(2 * bytes, "the names at the largest node")?;
        self.open.sort_unstable();
        self.requests.add_batch(&self.open)?;
        for (rank, _) in self.open.drain(..) {
            self.is_requested[rank as usize] = false;
        }
        self.task_counts.push(std::mem::take(&mut self.open_tasks));
        Ok(())
    }

    /// The number of tasks in each chunk, and the requests of all.
    fn finish(mut self) -> Result<(Vec<usize>, NameRequests)> {
        self.end_chunk()?;
        Ok((self.task_counts, self.requests))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Effort, GraphBuilder, MrsFile, Orientation, PackOptions, Pattern, SummaryOptions};

    #[test]
    fn each_chunk_has_the_names_of_its_rows() {
        let mut builder = GraphBuilder::new(Orientation::Directed);
        for node in 0..2000 {
            let [source, target] = [node, node * 7 % 2000].map(|end| format!("node {end}"));
            builder.add_edge(source, target, "").unwrap();
        }
        let options = PackOptions::new().summary(SummaryOptions::new().effort(Effort::Fast));
        let bytes = options.pack_to_vec(&builder.build().unwrap()).unwrap();
        let file = MrsFile::from_bytes(bytes).unwrap();
        let (matches, store) = (file.find(&Pattern::new()).unwrap(), Store::tiny());
        let LoadedNames::TooLarge(lengths) = matches.try_to_load_names(&store).unwrap() else {
            panic!("the names should not fit");
        };

        let (names, mut chunk_count, mut row_count) = (file.node_names().unwrap(), 0, 0);
        let check = |chunk: MatchChunk<'_>| {
            chunk_count += 1;
            assert!(chunk.names.len() < names.len() / 4);
            chunk.tasks.iter().try_for_each(|task| {
                matches.scan(task.clone(), |row| {
                    row_count += 1;
                    for end in [row.source, row.target] {
                        assert_eq!(chunk.names[chunk.index.position(end)], names[end.index()]);
                    }
                    Ok(())
                })
            })
        };
        let tasks = file.split(50).unwrap();
        matches
            .for_each_of_several_chunks(&tasks, lengths, &store, check)
            .unwrap();
        assert!(chunk_count > 10 && row_count == 2000);
    }
}
