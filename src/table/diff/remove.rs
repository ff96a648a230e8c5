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
    /// graph also if their ends are swapped. A node goes with its last row, but one that had no
    /// rows stays. Read `unwanted` with [`DumpOptions::like`](crate::DumpOptions::like),
    /// so that its columns are these.
    pub fn without(&self, unwanted: &Self) -> Result<Removal> {
        let RowComparison {
            nodes,
            relations,
            is_isolated,
            unmatched: rows,
            ..
        } = RowComparison::new([self, unwanted], self.orientation.is_undirected())?;
        // The sorter still holds half of the memory, so each node is charged twice its size.
        let epoch = RankedEpoch::new(&self.store, &nodes, &relations, RankedEpoch::BYTES_PER_NAME)?;
        let (mut collector, mut batch, mut unmatched) =
            (Collector::new(self.store.clone()), Batch::default(), 0);
        rows.for_each(|row| {
            if row.is_of_second {
                unmatched += row.count;
                return Ok(());
            }
            for _ in 0..row.count {
                batch.push_encoded(row.edge, row.cells);
                if batch.is_full() {
                    collector.add_ranked(epoch.prepare(batch.take())?);
                }
            }
            Ok(())
        })?;
        collector.add_ranked(epoch.prepare(batch)?);
        let isolated = (0..)
            .zip(is_isolated)
            .filter(|&(_, is_isolated)| is_isolated);
        isolated.for_each(|(rank, _)| epoch.keep_node(rank));

        collector.end_ranked_epoch(epoch)?;
        let mut graph = collector.finish(self.orientation, |_| self.schema.clone())?;
        graph.sources = self.sources.clone();
        graph.sources.add_all(&unwanted.sources);
        Ok(Removal {
            removed: self.row_count() - graph.row_count(),
            graph,
            unmatched,
        })
    }
}
