//! Finds the rows that one graph has more often than another, by sorting both together.

use crate::model::cells::{present, put_row};
use crate::model::limits;
use crate::pack::rows::{Dictionary, RawEdge};
use crate::spill::Sorter;
use crate::{Error, Graph, Result};

/// The names of both graphs, and a sorter that has been given all their rows.
pub(super) struct RowComparison {
    pub nodes: Dictionary,
    pub relations: Dictionary,

    pub rows: SortedRows,
}

/// A row that one of the graphs has `count` more copies of.
pub(super) struct UnmatchedRow<'a> {
    pub is_of_second: bool,
    /// The ranks of its names among those of both graphs.
    pub edge: Option<RawEdge>,
    /// Its values, which follow its three names if it lacks an end.
    pub cells: &'a [u8],
    pub count: u64,
}

// A record's key is its edge. Its payload is its cells, the sum of these flags, and its position.
/// The key of all rows that lack an end, which is above that of any edge.
const NO_EDGE: u128 = 1 << 96;
const IS_SWAPPED: u8 = 1;
const IS_OF_FIRST: u8 = 2;

impl RowComparison {
    /// If `is_unordered`, a row equals its reverse.
    pub fn new(graphs: [&Graph; 2], is_unordered: bool) -> Result<Self> {
        let [column_count, other_count] = graphs.map(|graph| graph.schema.value_columns().count());
        if column_count != other_count {
            return Err(Error::InvalidArgument(format!(
                "rows with {column_count} and with {other_count} values cannot be compared; \
                 read the second like the first"
            )));
        }
        let store = &graphs[0].store;
        // The sorter takes half of the memory, and whoever takes its rows may have a quarter.
        let rank_bytes = 4 * (graphs[0].nodes.len() + graphs[1].nodes.len());
        store.require(4 * rank_bytes, "this many nodes")?;

        let nodes = graphs.map(|graph| &graph.nodes);
        let (nodes, node_ranks) = Dictionary::union(nodes, store, limits::MAX_NODES, "nodes")?;
        let relations = graphs.map(|graph| &graph.relations);
        let (relations, relation_ranks) =
            Dictionary::union(relations, store, limits::MAX_RELATIONS, "relations")?;
        let mut comparison = Self {
            nodes,
            relations,
            rows: SortedRows(Sorter::new(store, store.working_bytes() / 2)),
        };

        for (side, flags) in [IS_OF_FIRST, 0].into_iter().enumerate() {
            let ranks = (&node_ranks[side][..], &relation_ranks[side][..]);
            comparison
                .rows
                .add(graphs[side], ranks, flags, is_unordered)?;
        }
        Ok(comparison)
    }
}

/// The rows of both graphs, which are paired off as they come out of their sorter.
pub(super) struct SortedRows(Sorter);

impl SortedRows {
    /// The rows of one graph, in which each name has the rank that `ranks` gives for its own.
    pub fn of(graph: &Graph, ranks: (&[u32], &[u32])) -> Result<Self> {
        let mut rows = Self(Sorter::new(&graph.store, graph.store.working_bytes() / 2));
        rows.add(graph, ranks, 0, graph.orientation.is_undirected())?;
        Ok(rows)
    }

    fn add(
        &mut self,
        graph: &Graph,
        (nodes, relations): (&[u32], &[u32]),
        flags: u8,
        is_unordered: bool,
    ) -> Result<()> {
        let mut payload = Vec::new();
        for (start, batch) in graph.batches_with_positions() {
            for ((edge, cells), position) in batch.load()?.rows().zip(start..) {
                let mut ends = [edge.source, edge.target].map(|end| nodes[end as usize]);

                let is_swapped = is_unordered && ends[0] > ends[1];
                if is_swapped {
                    ends.reverse();
                }
                cells.clone_into(&mut payload);
                payload.push(flags | (u8::from(is_swapped) * IS_SWAPPED));
                payload.extend(position.to_be_bytes());
                let key = [ends[0], ends[1], relations[edge.relation as usize]];
                let key = (key.into_iter()).fold(0, |key, part| key << 32 | u128::from(part));
                self.0.push(key, &payload)?;
            }
        }
        let mut positions = graph.edge_row_count()..;
        graph.edgeless.for_each(|_, fields| {
            payload.clear();
            put_row(&mut payload, present(fields.iter().copied()));
            payload.push(flags);
            payload.extend(positions.next().unwrap_or_default().to_be_bytes());
            self.0.push(NO_EDGE, &payload)
        })
    }

    /// Calls `visit` with the position of each row that equals an earlier one.
    pub fn for_each_repeat(self, mut visit: impl FnMut(u64)) -> Result<()> {
        let (mut sorted, mut last, mut earliest) = (self.0.finish()?, (None, Vec::new()), 0);
        while let Some((key, payload)) = sorted.next()?
            && let Some(([cells @ .., _], &position)) = payload.split_last_chunk()
        {
            let position = u64::from_be_bytes(position);
            if last.0 == Some(key) && last.1 == cells {
                // The copies with swapped ends come last, and may have been the earlier ones.
                visit(position.max(earliest));
                earliest = position.min(earliest);
            } else {
                (last.0, earliest) = (Some(key), position);
                cells.clone_into(&mut last.1);
            }
        }
        Ok(())
    }

    /// Calls `visit` with each distinct row that has no match, in the order of the ranks, and
    /// `on_match` with the position of each row of the first graph that has one. Of equal rows, the
    /// earliest are matched. The rows that lack an end are numbered after all others.
    pub fn for_each_unmatched(
        self,
        mut visit: impl FnMut(UnmatchedRow<'_>) -> Result<()>,
        mut on_match: impl FnMut(u64),
    ) -> Result<()> {
        let (mut sorted, mut equal) = (self.0.finish()?, EqualRows::default());
        while let Some((key, payload)) = sorted.next()?
            && let Some(([cells @ .., flags], position)) = payload.split_last_chunk()
        {
            if key != equal.key || cells != equal.cells {
                equal.drain(&mut visit, &mut on_match)?;
                equal.key = key;
                cells.clone_into(&mut equal.cells);
            }
            equal.counts[usize::from(*flags)] += 1;
            // The second graph's copies have all come by now, and no more than those can match.
            if *flags & IS_OF_FIRST != 0
                && equal.counts[usize::from(*flags)] <= equal.counts[0] + equal.counts[1]
            {
                equal.positions[usize::from(*flags & IS_SWAPPED)]
                    .push(u64::from_be_bytes(*position));
            }
        }
        equal.drain(&mut visit, &mut on_match)
    }
}

/// The copies of one row in both graphs.
#[derive(Default)]
struct EqualRows {
    key: u128,
    cells: Vec<u8>,
    /// How many have each sum of flags.
    counts: [u64; 4],
    /// The positions of the earliest in the first graph, as they are written and swapped.
    positions: [Vec<u64>; 2],
}

impl EqualRows {
    /// Pairs off the copies, first those that are written alike, and visits the rest.
    fn drain(
        &mut self,
        visit: &mut impl FnMut(UnmatchedRow<'_>) -> Result<()>,
        on_match: &mut impl FnMut(u64),
    ) -> Result<()> {
        let mut counts = std::mem::take(&mut self.counts);
        for (first, second) in [(2, 0), (3, 1), (2, 1), (3, 0)] {
            let matched = counts[first].min(counts[second]);
            counts[first] -= matched;
            counts[second] -= matched;
            self.positions[first % 2]
                .drain(..matched as usize)
                .for_each(&mut *on_match);
        }
        self.positions.iter_mut().for_each(Vec::clear);
        for (flags, count) in (0..).zip(counts).filter(|&(_, count)| count > 0) {
            let [low, high, relation] = [64, 32, 0].map(|shift| (self.key >> shift) as u32);
            let (source, target) = match flags & IS_SWAPPED {
                0 => (low, high),
                _ => (high, low),
            };
            visit(UnmatchedRow {
                is_of_second: flags & IS_OF_FIRST == 0,
                edge: (self.key != NO_EDGE).then_some(RawEdge {
                    source,
                    target,
                    relation,
                }),
                cells: &self.cells,
                count,
            })?;
        }
        Ok(())
    }
}
