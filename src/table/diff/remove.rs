//! Takes rows out of a graph.

use super::comparison::RowComparison;
use crate::pack::rows::{Batch, Collector, RankedEpoch};
use crate::{Graph, Result};

/// What [`Graph::without`] leaves.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// let input = |text: &'static str| [Input::stream("rows", text.as_bytes())];
/// let rows = DumpOptions::new().read(input("a b\na b\nb c\n"))?.graph;
/// let unwanted = DumpOptions::new().like(&rows).read(input("a b\nc d\n"))?.graph;
/// let removal = rows.without(&unwanted)?;
/// assert_eq!((removal.graph.row_count(), removal.removed, removal.unmatched), (2, 1, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Removal {
    /// The rows that remain.
    pub graph: Graph,
    /// How many rows were taken out.
    pub removed: u64,
    /// How many of the unwanted rows had no match.
    pub unmatched: u64,
}

impl Graph {
    /// These rows, less one matching row for each of `unwanted`. It keeps to this graph's budget.
    ///
    /// Rows match if their names and all their values are the same bytes, and in an undirected
    /// graph also if their ends are swapped. The earliest copies go, and the rest keep their order. A node goes with its last row, but one that had no
    /// rows stays. Read `unwanted` with [`DumpOptions::like`](crate::DumpOptions::like),
    /// so that its columns are these.
    pub fn without(&self, unwanted: &Self) -> Result<Removal> {
        let (mut removed, mut unmatched) = (vec![0u64; self.row_count().div_ceil(64) as usize], 0);
        self.store
            .require(8 * size_of_val(&removed[..]), "this many rows")?;
        RowComparison::new([self, unwanted], self.orientation.is_undirected())?
            .rows
            .for_each_unmatched(
                |row| {
                    unmatched += row.count * u64::from(row.is_of_second);
                    Ok(())
                },
                |position| removed[(position / 64) as usize] |= 1 << (position % 64),
            )?;
        self.store.end_step();

        let epoch = RankedEpoch::new(&self.store, &self.nodes, &self.relations, 1)?;
        let (mut collector, mut is_isolated) = (
            Collector::new(self.store.clone()),
            vec![true; self.nodes.len()],
        );
        for (start, batch) in self.batches_with_positions() {
            let mut kept = Batch::default();
            for ((edge, cells), position) in batch.load()?.rows().zip(start..) {
                (
                    is_isolated[edge.source as usize],
                    is_isolated[edge.target as usize],
                ) = (false, false);
                if removed[(position / 64) as usize] >> (position % 64) & 1 == 0 {
                    kept.push_encoded(edge, cells);
                }
            }
            collector.add_ranked(epoch.prepare(kept)?);
        }
        let isolated = (0..)
            .zip(is_isolated)
            .filter(|&(_, is_isolated)| is_isolated);
        isolated.for_each(|(rank, _)| epoch.keep_node(rank));
        collector.end_ranked_epoch(epoch)?;
        let mut graph = collector.finish(self.orientation, |_| self.schema.clone())?;
        graph.is_ordered = self.is_ordered;
        graph.sources = self.sources.clone();
        graph.sources.add_all(&unwanted.sources);
        Ok(Removal {
            removed: self.row_count() - graph.row_count(),
            graph,
            unmatched,
        })
    }
}
