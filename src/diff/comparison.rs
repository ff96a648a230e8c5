//! Finds the rows that one table has more often than another, by sorting both together.

use crate::model::{Cell, limits};
use crate::rows::{Dictionary, RawEdge, split_cell};
use crate::spill::Sorter;
use crate::{Error, Result, RowTable};

/// The names of both tables, and a sorter that has been given all their rows.
pub(super) struct RowComparison {
    pub nodes: Dictionary,
    pub relations: Dictionary,
    /// For each rank, whether the first table has that node but no row of it.
    pub is_isolated: Vec<bool>,
    pub surpluses: Surpluses,
    column_count: usize,
}

/// A row that one of the tables has `count` more copies of.
pub(super) struct Surplus<'a> {
    pub is_of_second: bool,
    /// The ranks of its names among those of both tables.
    pub edge: RawEdge,
    pub cells: Cells<'a>,
    pub count: u64,
}

/// The cells of one row, as a table stores them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cells<'a>(pub &'a [u8]);

impl<'a> Iterator for Cells<'a> {
    type Item = Cell<'a>;

    #[inline]
    fn next(&mut self) -> Option<Cell<'a>> {
        (!self.0.is_empty()).then(|| split_cell(&mut self.0))
    }
}

// A record's key is its edge, and its payload is its cells and then the sum of these flags.
const IS_SWAPPED: u8 = 1;
const IS_OF_SECOND: u8 = 2;

impl RowComparison {
    /// If `is_unordered`, a row equals its reverse.
    pub fn new(tables: [&RowTable; 2], is_unordered: bool) -> Result<Self> {
        let [column_count, other_count] = tables.map(|table| table.schema.value_columns().count());
        if column_count != other_count {
            return Err(Error::InvalidArgument(format!(
                "rows with {column_count} and with {other_count} values cannot be compared; \
                 read the second like the first"
            )));
        }
        let store = &tables[0].store;
        // The sorter takes half of the memory, and whoever takes its rows may have a quarter.
        let rank_bytes = 5 * (tables[0].nodes.len() + tables[1].nodes.len());
        store.require(4 * rank_bytes, "this many nodes")?;

        let nodes = tables.map(|table| &table.nodes);
        let (nodes, node_ranks) = Dictionary::union(nodes, store, limits::MAX_NODES, "nodes")?;
        let relations = tables.map(|table| &table.relations);
        let (relations, relation_ranks) =
            Dictionary::union(relations, store, limits::MAX_RELATIONS, "relations")?;
        let mut comparison = Self {
            is_isolated: vec![false; nodes.len()],
            nodes,
            relations,
            surpluses: Surpluses(Sorter::new(store, store.working_bytes() / 2)),
            column_count,
        };
        (node_ranks[0].iter()).for_each(|&rank| comparison.is_isolated[rank as usize] = true);
        for (side, flags) in [0, IS_OF_SECOND].into_iter().enumerate() {
            let ranks = (&node_ranks[side][..], &relation_ranks[side][..]);
            comparison.add(tables[side], ranks, flags, is_unordered)?;
        }
        Ok(comparison)
    }

    fn add(
        &mut self,
        table: &RowTable,
        (nodes, relations): (&[u32], &[u32]),
        flags: u8,
        is_unordered: bool,
    ) -> Result<()> {
        let mut payload = Vec::new();
        for block in &table.blocks {
            let (edges, cells) = (block.edges.read()?, block.cells.read()?);
            let mut rest = &cells[..];
            for edge in &*edges {
                let mut ends = [edge.source, edge.target].map(|end| nodes[end as usize]);
                if flags & IS_OF_SECOND == 0 {
                    (ends.iter()).for_each(|&end| self.is_isolated[end as usize] = false);
                }
                let is_swapped = is_unordered && ends[0] > ends[1];
                if is_swapped {
                    ends.reverse();
                }
                let start = rest;
                (0..self.column_count).for_each(|_| _ = split_cell(&mut rest));
                start[..start.len() - rest.len()].clone_into(&mut payload);
                payload.push(flags | (u8::from(is_swapped) * IS_SWAPPED));
                let key = [ends[0], ends[1], relations[edge.relation as usize]];
                let key = (key.into_iter()).fold(0, |key, part| key << 32 | u128::from(part));
                self.surpluses.0.push(key, &payload)?;
            }
        }
        Ok(())
    }
}

pub(super) struct Surpluses(Sorter);

impl Surpluses {
    /// Calls `visit` with each distinct row that has no match, in the order of the ranks.
    pub fn for_each<E: From<Error>>(
        self,
        mut visit: impl FnMut(Surplus<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut sorted, mut equal) = (self.0.finish()?, EqualRows::default());
        while let Some((key, [cells @ .., flags])) = sorted.next()? {
            if key != equal.key || cells != equal.cells {
                equal.drain(&mut visit)?;
                equal.key = key;
                cells.clone_into(&mut equal.cells);
            }
            equal.counts[usize::from(*flags)] += 1;
        }
        equal.drain(&mut visit)
    }
}

/// The copies of one row in both tables.
#[derive(Default)]
struct EqualRows {
    key: u128,
    cells: Vec<u8>,
    /// How many have each sum of flags.
    counts: [u64; 4],
}

impl EqualRows {
    /// Pairs off the copies, first those that are written alike, and visits the rest.
    fn drain<E>(&mut self, visit: &mut impl FnMut(Surplus<'_>) -> Result<(), E>) -> Result<(), E> {
        let mut counts = std::mem::take(&mut self.counts);
        for (first, second) in [(0, 2), (1, 3), (0, 3), (1, 2)] {
            let matched = counts[first].min(counts[second]);
            counts[first] -= matched;
            counts[second] -= matched;
        }
        for (flags, count) in (0..).zip(counts).filter(|&(_, count)| count > 0) {
            let [low, high, relation] = [64, 32, 0].map(|shift| (self.key >> shift) as u32);
            let (source, target) = match flags & IS_SWAPPED {
                0 => (low, high),
                _ => (high, low),
            };
            visit(Surplus {
                is_of_second: flags & IS_OF_SECOND != 0,
                edge: RawEdge {
                    source,
                    target,
                    relation,
                },
                cells: Cells(&self.cells),
                count,
            })?;
        }
        Ok(())
    }
}
