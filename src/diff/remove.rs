//! Takes rows out of a table.

use super::comparison::RowComparison;
use crate::rows::{Collector, RankedEpoch};
use crate::{Result, RowTable};

/// What [`RowTable::without`] leaves.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// let input = |text: &'static str| [Input::stream("rows", text.as_bytes())];
/// let rows = DumpOptions::new().read_rows(input("a b\na b\nb c\n"))?.rows;
/// let unwanted = DumpOptions::new().like_rows(&rows).read_rows(input("a b\nc d\n"))?.rows;
/// let removal = rows.without(&unwanted)?;
/// assert_eq!((removal.rows.row_count(), removal.removed, removal.unmatched), (2, 1, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Removal {
    /// The rows that remain.
    pub rows: RowTable,
    /// How many rows were taken out.
    pub removed: u64,
    /// How many of the unwanted rows had no match.
    pub unmatched: u64,
}

impl RowTable {
    /// These rows, less one matching row for each of `unwanted`. It keeps to this table's budget.
    ///
    /// Rows match if their names and all their values are the same bytes, and in an undirected
    /// graph also if their ends are swapped. A node goes with its last row, but one that had no
    /// rows stays. Read `unwanted` with [`DumpOptions::like_rows`](crate::DumpOptions::like_rows),
    /// so that its columns are these.
    pub fn without(&self, unwanted: &Self) -> Result<Removal> {
        let RowComparison {
            nodes,
            relations,
            is_isolated,
            surpluses,
            ..
        } = RowComparison::new([self, unwanted], self.orientation.is_undirected())?;
        // The sorter still holds half of the memory, so each node is charged twice its size.
        let epoch = RankedEpoch::new(&self.store, &nodes, &relations, RankedEpoch::BYTES_PER_NAME)?;
        let (mut writer, mut unmatched) = (epoch.writer(), 0);
        surpluses.for_each(|row| match row.is_of_second {
            true => {
                unmatched += row.count;
                Ok(())
            }
            false => (0..row.count).try_for_each(|_| writer.push(row.edge, row.cells)),
        })?;
        let kept = writer.finish()?;
        let isolated = (0..)
            .zip(is_isolated)
            .filter(|&(_, is_isolated)| is_isolated);
        isolated.for_each(|(rank, _)| epoch.keep_node(rank));

        let mut collector = Collector::new(self.store.clone());
        collector.add_epoch(epoch, [kept])?;
        let mut rows = collector.finish(self.orientation, |_| self.schema.clone())?;
        rows.access = self.access.and(unwanted.access);
        Ok(Removal {
            removed: self.row_count() - rows.row_count(),
            rows,
            unmatched,
        })
    }
}
