//! Takes rows out of a graph.

use super::comparison::{RowComparison, SortedRows};
use crate::dump::vocabulary::is_missing;
use crate::pack::rows::{Batch, Collector, Dictionary, RankedEpoch, RawEdge};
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
    /// rows, or that is in a node table, stays. Read `unwanted` with [`DumpOptions::like`](crate::DumpOptions::like),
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
        let mut graph = self.retaining(|position, _| {
            removed[(position / 64) as usize] >> (position % 64) & 1 == 0
        })?;
        graph.sources.add_all(&unwanted.sources);
        Ok(Removal {
            removed: self.row_count() - graph.row_count(),
            graph,
            unmatched,
        })
    }

    /// These rows without the later copies of each, if there are any.
    pub(in crate::table) fn without_repeats(&self) -> Result<Option<Self>> {
        let mut repeats = vec![0u64; self.row_count().div_ceil(64) as usize];
        self.store.require(
            8 * size_of_val(&repeats[..]) + 16 * self.nodes.len(),
            "this many rows",
        )?;
        let ranks = (
            self.first_spellings(&self.nodes)?,
            self.first_spellings(&self.relations)?,
        );
        SortedRows::of(self, (&ranks.0, &ranks.1))?.for_each_repeat(|position| {
            repeats[(position / 64) as usize] |= 1 << (position % 64)
        })?;
        drop(ranks);
        self.store.end_step();
        let is_first =
            |position: u64, _| repeats[(position / 64) as usize] >> (position % 64) & 1 == 0;
        repeats
            .iter()
            .any(|&word| word != 0)
            .then(|| self.retaining(is_first))
            .transpose()
    }

    /// For each of `names`, the rank of the one that stands for all spellings of its term.
    fn first_spellings(&self, names: &Dictionary) -> Result<Vec<u32>> {
        let ranks = Vec::from_iter(0..names.len() as u32);
        #[cfg(feature = "rdf")]
        if self.schema.is_rdf() {
            let (mut ranks, spellings) = (
                ranks,
                crate::rdf::spellings::Spellings::find(names, &self.store)?,
            );
            spellings
                .twins
                .iter()
                .for_each(|&[rank, first]| ranks[rank as usize] = first);
            return Ok(ranks);
        }
        Ok(ranks)
    }

    /// The rows whose position and edge are kept. Those that lack an end are numbered after all others.
    pub(in crate::table) fn retaining(
        &self,
        is_kept: impl Fn(u64, Option<RawEdge>) -> bool,
    ) -> Result<Self> {
        let epoch = RankedEpoch::new(&self.store, &self.nodes, &self.relations, 1)?;
        let (mut collector, mut is_isolated) = (
            Collector::new(self.store.clone()),
            vec![true; self.nodes.len()],
        );
        let is_edgeless_kept = |position| is_kept(position, None);
        let (mut edgeless, mut edgeless_positions) =
            (self.edgeless.reader(), self.edge_row_count()..);
        let mut keep_edgeless = |position: u64, after: u64, collector: &mut Collector| {
            edgeless.visit_up_to(position, &mut |_, fields| match edgeless_positions
                .next()
                .is_some_and(is_edgeless_kept)
            {
                true => collector.add_edgeless_row(after, fields),
                false => Ok(()),
            })
        };
        let mut kept_count = 0;
        for (start, batch) in self.batches_with_positions() {
            let mut kept = Batch::default();
            for ((edge, cells), position) in batch.load()?.rows().zip(start..) {
                (
                    is_isolated[edge.source as usize],
                    is_isolated[edge.target as usize],
                ) = (false, false);
                keep_edgeless(position, kept_count, &mut collector)?;
                if is_kept(position, Some(edge)) {
                    kept.push_encoded(edge, cells);
                    kept_count += 1;
                }
            }
            collector.add_ranked(epoch.prepare(kept)?);
        }
        keep_edgeless(u64::MAX, kept_count, &mut collector)?;
        let isolated = (0..)
            .zip(is_isolated)
            .filter(|&(_, is_isolated)| is_isolated);
        isolated.for_each(|(rank, _)| epoch.keep_node(rank));
        collector.end_ranked_epoch(epoch)?;
        let mut positions = self.edge_row_count()..;
        self.keep_edgeless_ends(
            || positions.next().is_some_and(is_edgeless_kept),
            &mut collector,
        )?;
        for table in &self.node_tables {
            table.for_each_name(!self.schema.node_types.is_empty(), |name| {
                collector.add_node(name)
            })?;
        }
        let mut graph = collector.finish(self.orientation, |_| self.schema.clone())?;
        graph.is_ordered = self.is_ordered;
        graph.sources = self.sources.clone();
        graph.node_tables = self.node_tables.clone();
        Ok(graph)
    }

    /// Keeps the one end of each edgeless row that stays, though all its edges may have gone.
    fn keep_edgeless_ends(
        &self,
        mut is_kept: impl FnMut() -> bool,
        collector: &mut Collector,
    ) -> Result<()> {
        self.edgeless.for_each(|_, fields| {
            // Beside an empty end, even a word such as `NA` is a name.
            let names = Vec::from_iter(fields[..2].iter().flatten().filter(|end| !end.is_empty()));
            let mut ends = names
                .iter()
                .filter(|end| names.len() == 1 || !is_missing(end));
            if is_kept() {
                ends.try_for_each(|end| collector.add_node(end))
            } else {
                Ok(())
            }
        })
    }
}
