//! The lists of a view, and the two ways in which an algorithm goes through them.
//!
//! [`Adjacency::scan`] goes through all nodes, and [`Adjacency::visit`] through those of a frontier.
//! Both decode lists as they go. An algorithm that makes several passes first asks for the lists
//! to be [kept](Adjacency::keep), and as many are as the memory allows.

use super::cache::{BLOCK_NODES, Cache, ListBlock, Room};
use super::reader::Reader;
use super::weights::WeightedLists;
use crate::read::{Side, Unexpanded};
use crate::system::memory;
use crate::system::parallel::run_with;
use crate::system::progress::{Meter, ProgressCallback};
use crate::{Direction, Error, GraphView, Layout, MrsFile, NodeId, NodeRange, Result, Stage};

/// This much of a budget is set aside for the program itself, its stacks and its readers.
const RESERVED_BYTES: u64 = 32 << 20;
/// A budget must leave this much for the pages of the file.
const MIN_PAGE_BYTES: u64 = 16 << 20;
/// A thread takes this many nodes of a frontier at a time. A frontier that has no more stays on one thread.
const FRONTIER_CHUNK: usize = 256;

/// What the lists say about a neighbour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    /// Only that it is one.
    Pairs,
    /// The weight of each of its edges, or their number if the view has no weights.
    Weights,
}

pub(super) enum Source {
    Summary(Unexpanded),
    Weights(Box<WeightedLists>),
}

pub(super) struct Adjacency {
    pub file: MrsFile,
    pub source: Source,
    pub caches: [Cache; 2],
    pub room: Room,
    is_symmetric: bool,
    /// How much of the file may be in memory.
    page_bytes: usize,
    on_progress: ProgressCallback,
}

impl Adjacency {
    /// The lists of `view`, for an algorithm that holds `bytes_per_node` itself.
    pub fn new(view: &GraphView, measure: Measure, bytes_per_node: usize) -> Result<Self> {
        let (file, has_weights) = (
            &view.file,
            measure == Measure::Weights && view.has_weights(),
        );
        let lists_bytes = match has_weights {
            true if file.header().layout == Layout::Default => 0,
            true => WeightedLists::gathered_bytes(view),
            false if file.header().layout == Layout::Ultra => file.bytes_to_load(),
            false => Unexpanded::held_bytes(file),
        };
        let held = (bytes_per_node as u64 * file.info().nodes).saturating_add(lists_bytes);
        let mut spare = spare_bytes(view.memory, held)?;
        // The file is denser than any decoded form of it, so its pages come first.
        let page_bytes = spare.min(MIN_PAGE_BYTES.max(file.info().bytes));
        spare -= page_bytes;
        let page_bytes = view.memory.map_or(usize::MAX, |_| page_bytes as usize);

        let source = file.with_resident_pages(page_bytes, || -> Result<_> {
            if !has_weights {
                let file = if file.header().layout == Layout::Ultra {
                    &file.load()?
                } else {
                    file
                };
                return Unexpanded::new(file, &view.relations, measure == Measure::Weights)
                    .map(Source::Summary);
            }
            let rest = spare.checked_sub(WeightedLists::gathered_bytes(view) - lists_bytes);
            spare = rest.unwrap_or(spare);
            let meter = view.on_progress.meter(Stage::Reading);
            Ok(Source::Weights(Box::new(WeightedLists::new(
                view,
                rest.is_some(),
                meter,
            )?)))
        })?;
        Ok(Self {
            file: file.clone(),
            is_symmetric: match &source {
                Source::Summary(lists) => lists.is_symmetric(),
                Source::Weights(_) => !view.is_directed(),
            },
            source,
            caches: std::array::from_fn(|_| Cache::new(file.nodes().len())),
            room: Room::new(spare),
            page_bytes,
            on_progress: view.on_progress.clone(),
        })
    }

    /// Runs an algorithm, with no more of the file in memory than the budget allows.
    pub fn run<T>(&self, algorithm: impl FnOnce(&Self, Meter<'_>) -> Result<T>) -> Result<T> {
        let meter = self.on_progress.meter(Stage::Computing);
        let result = self
            .file
            .with_resident_pages(self.page_bytes, || algorithm(self, meter))?;
        meter.report(1.0);
        Ok(result)
    }

    pub fn node_count(&self) -> usize {
        self.file.nodes().len()
    }

    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric
    }

    /// The sides that have the edges in `direction`.
    pub fn sides(&self, direction: Direction) -> &'static [Side] {
        match direction {
            Direction::In if !self.is_symmetric => &[Side::In],
            Direction::Both if !self.is_symmetric => &[Side::Out, Side::In],
            _ => &[Side::Out],
        }
    }

    /// The side whose lists serve for `side`.
    pub fn stored_side(&self, side: Side) -> Side {
        if self.is_symmetric { Side::Out } else { side }
    }

    /// Whether the lists in `direction` need no decoding.
    pub fn is_in_memory(&self, direction: Direction) -> bool {
        self.sides(direction).iter().all(|&side| {
            self.caches[side as usize].is_complete()
                || match &self.source {
                    Source::Summary(lists) => lists.is_in_place(),
                    Source::Weights(lists) => lists.gathered[side as usize].is_some(),
                }
        })
    }

    /// Decodes and keeps as many of the lists in `direction` as there is room for.
    pub fn keep(&self, direction: Direction, meter: Meter<'_>) -> Result<()> {
        if self.is_in_memory(direction) {
            return Ok(());
        }
        self.scan(meter, |reader, block: &mut ListBlock, nodes| {
            for &side in self.sides(direction) {
                let kept = &self.caches[side as usize].0[nodes.indices().start / BLOCK_NODES];
                if kept.get().is_some() {
                    continue;
                }
                block.clear();
                let (room, mut nodes) = (self.room.left().min(ListBlock::MAX_BYTES), nodes.clone());
                while block.bytes() < room
                    && let Some(node) = nodes.next()
                {
                    block.push(reader.list(side, node)?);
                }
                if self.room.take(block.bytes()) == block.bytes() && block.bytes() < room {
                    _ = kept.set(block.clone());
                }
            }
            Ok(())
        })
        .map(drop)
    }

    /// Calls `visit` on all threads with each block of nodes, and returns what it gives, in order. Each
    /// thread has a state of its own.
    pub fn scan<State: Default, R: Send>(
        &self,
        meter: Meter<'_>,
        visit: impl Fn(&mut Reader<'_>, &mut State, NodeRange) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.scan_into(
            &mut vec![(); self.node_count()],
            meter,
            |reader, state, nodes, _| visit(reader, state, nodes),
        )
    }

    /// Like [`scan`](Self::scan), and `visit` also gets its nodes' items of `results`.
    pub fn scan_into<T: Send, State: Default, R: Send>(
        &self,
        results: &mut [T],
        meter: Meter<'_>,
        visit: impl Fn(&mut Reader<'_>, &mut State, NodeRange, &mut [T]) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let blocks = results.chunks_mut(BLOCK_NODES).enumerate();
        let steps = meter.steps(blocks.len());
        let init = || Ok((Reader::new(self)?, State::default()));
        run_with(blocks, init, |(reader, state), (block, results)| {
            self.file.check_cancelled()?;
            let first = (block * BLOCK_NODES) as u32;
            let result = visit(
                reader,
                state,
                (first..first + results.len() as u32).into(),
                results,
            );
            steps.advance();
            result
        })
    }

    /// Calls `visit` with each node of `frontier`, and returns the nodes that it pushes. A long path has
    /// a small frontier at each step, so those are read with the caller's `reader`.
    pub fn visit(
        &self,
        reader: &mut Reader<'_>,
        mut frontier: Vec<NodeId>,
        visit: impl Fn(&mut Reader<'_>, NodeId, &mut Vec<NodeId>) -> Result<()> + Sync,
    ) -> Result<Vec<NodeId>> {
        // In ascending order, a list is found where the last one ended, and members share their group's.
        frontier.sort_unstable();
        let visit_all = |reader: &mut Reader<'_>, nodes: &[NodeId]| {
            self.file.check_cancelled()?;
            let mut next = Vec::new();
            nodes
                .iter()
                .try_for_each(|&node| visit(reader, node, &mut next))?;
            Ok(next)
        };
        if frontier.len() <= FRONTIER_CHUNK {
            return visit_all(reader, &frontier);
        }
        Ok(run_with(
            frontier.chunks(FRONTIER_CHUNK),
            || Reader::new(self),
            visit_all,
        )?
        .concat())
    }
}

/// What a budget leaves for pages and caches. A job that needs more than the default budget exceeds it.
fn spare_bytes(budget: Option<u64>, held: u64) -> Result<u64> {
    let needed = held.saturating_add(RESERVED_BYTES + MIN_PAGE_BYTES);
    match budget {
        Some(budget) if budget < needed => Err(Error::BudgetTooSmall {
            budget,
            needed: needed.checked_next_multiple_of(1 << 20).unwrap_or(needed),
            purpose: "this algorithm on this graph",
        }),
        _ => {
            crate::require_memory(held)?;
            let budget = budget
                .unwrap_or(u64::MAX)
                .min(memory::available() / 2)
                .max(needed);
            Ok(budget - held - RESERVED_BYTES)
        }
    }
}

impl std::fmt::Debug for Adjacency {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Adjacency")
            .field("file", &self.file)
            .finish_non_exhaustive()
    }
}
