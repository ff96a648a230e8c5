//! Copies a packed file's rows into the builder by the ranks of their names, on all threads.

use super::columns::{Projection, ValueSource};
use crate::dump::read::mapping::RowCounts;
use crate::dump::read::reader::Reader;
use crate::parallel::map_in_order;
use crate::rows::{RankedEpoch, RankedRows, RawEdge, SortedNames};
use crate::{MrsFile, NodeRange, Pattern, Result};

/// Each node takes four bytes for its rank here, and four more in the scan of an undirected file.
const BYTES_PER_NODE: usize = 8;

impl Reader<'_> {
    pub(super) fn add_packed_rows(
        &mut self,
        file: &MrsFile,
        pattern: &Pattern,
        projection: &Projection,
    ) -> Result<()> {
        let store = self.builder.store().clone();
        file.within(&store, || {
            let (nodes, own_relations) = (file.sorted_node_names()?, file.sorted_relation_names()?);
            let (relations, relation_ranks): (&dyn SortedNames, _) = match &projection.relation {
                Some(name) => (name, vec![0]),
                None => (&own_relations, own_relations.ranks()?),
            };
            let epoch = RankedEpoch::new(&store, &nodes, relations, BYTES_PER_NODE)?;
            let (node_ranks, matches) = (nodes.ranks()?, file.find(pattern)?);

            let copy = |range: NodeRange| {
                let mut writer = epoch.writer();
                matches.scan(range, |row| {
                    let edge = RawEdge {
                        source: node_ranks[row.source.index()],
                        target: node_ranks[row.target.index()],
                        relation: relation_ranks[row.relation.index()],
                    };
                    let cells = projection.values.iter().map(|source| match source {
                        ValueSource::Column(index) => row.cell(*index),
                        ValueSource::Constant(cell) => cell.as_deref(),
                    });
                    writer.push(edge, cells)
                })?;
                writer.finish()
            };
            let (mut parts, rows_before) = (Vec::new(), self.counts.rows);
            let (on_progress, mut row_count) = (&self.options.on_progress, 0);
            let collect = |rows: RankedRows| {
                row_count += rows.count();
                on_progress.report(rows_before + row_count);
                parts.push(rows);
                Ok(())
            };
            let width = store.parallel_tasks(store.working_bytes() / 2, 8 * store.block_bytes());
            map_in_order(matches.tasks()?, width, copy, collect)?;

            let mut counts = RowCounts::default();
            if pattern.matches_all() {
                (0..nodes.count() as u32).for_each(|rank| epoch.keep_node(rank));
                counts = RowCounts::of_nodes(file.info().nodes);
            }
            counts.rows = row_count;
            self.count(&counts);
            self.builder.collector().add_epoch(epoch, parts)
        })
    }
}
