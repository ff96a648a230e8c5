//! Puts a filter on a file.

use std::sync::Arc;

use super::{Condition, Predicate, RowFilter};
use crate::format::container::Header;
use crate::model::RowField;
use crate::read::layout::loaded::LoadedGraphBuilder;
use crate::system::parallel::{run_all, thread_count};
use crate::{Info, MrsFile, NodeId, NodeRange, RelationId, Result, Selector, require_memory};

/// What a loaded edge takes at most, with its copies on the way there.
const BYTES_PER_EDGE: u64 = 64;

/// What a view has in the place of its file's own.
#[derive(Clone)]
pub(in crate::read) struct View {
    pub filter: RowFilter,
    pub info: Info,
    /// The number of edges in each relation, if the view has loaded edges of its own. Otherwise it
    /// filters only rows.
    pub relation_counts: Option<Arc<[u64]>>,
}

/// Filtered views.
impl MrsFile {
    /// The same graph with the same ids, and only the rows that meet all `conditions`. It has an
    /// edge if any of that edge's rows does, and every call works on it.
    ///
    /// This scans the blocks of rows that may match, and [loads](Self::load) the edges that do. The
    /// file's summary does not describe them, so each node is its own supernode.
    ///
    /// ```
    /// use mrs::{Condition, GraphBuilder, MrsFile, Orientation, PackOptions};
    ///
    /// let mut builder = GraphBuilder::with_values(Orientation::Directed, ["split"]);
    /// builder.add_row("ada", "bo", "knows", &[Some(b"train")])?;
    /// builder.add_row("bo", "cy", "knows", &[Some(b"test")])?;
    /// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
    ///
    /// let train = file.filtered(&[Condition::parse("split=train")?])?;
    /// assert_eq!((train.info().nodes, train.info().edges), (3, 1));
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn filtered(&self, conditions: &[Condition]) -> Result<Self> {
        let file = self.with_filtered_rows(conditions)?;
        if !file.is_filtered() {
            return Ok(file);
        }
        let (edges, rows) = file.matching_edges()?;
        let header = Header {
            directed: self.info().directed,
            ..*self.header()
        };
        let (mut builder, mut relations) = (LoadedGraphBuilder::new(&header), Vec::new());
        let mut counts = vec![0; header.relations as usize];
        for pair in edges.chunk_by(|left, right| left[..2] == right[..2]) {
            relations.clear();
            relations.extend(pair.iter().map(|edge| RelationId(edge[2])));
            relations
                .iter()
                .for_each(|relation| counts[relation.index()] += 1);
            builder.push(NodeId(pair[0][0]), NodeId(pair[0][1]), &relations);
        }
        let edge_count = edges.len() as u64;
        drop(edges);
        let info = Info {
            edges: edge_count,
            rows,
            supernodes: header.nodes,
            superedges: 0,
            corrections: edge_count,
            ..file.info().clone()
        };
        let view = View {
            info,
            relation_counts: Some(counts.into()),
            ..file.view_or_whole()
        };
        Ok(file
            .with_view(Some(view))
            .with_loaded_graph(Some(builder.finish()?)))
    }

    /// Like [`filtered`](Self::filtered), but it decodes nothing, and so only the calls that give
    /// rows follow the conditions.
    #[doc(hidden)]
    pub fn with_filtered_rows(&self, conditions: &[Condition]) -> Result<Self> {
        conditions.iter().try_fold(self.clone(), |file, condition| {
            let position = condition.position(self.schema()?)?;
            file.check_condition(position, condition)?;
            file.with_condition(position, condition)
        })
    }

    /// Whether it is a view that leaves rows out.
    pub fn is_filtered(&self) -> bool {
        self.row_filter().is_some_and(RowFilter::restricts_rows)
    }

    /// Filters the rows by their cell in the column at `position`.
    pub(crate) fn with_condition(&self, position: usize, condition: &Condition) -> Result<Self> {
        let (schema, mut filter) = (self.schema()?, self.view_or_whole().filter);
        let field = RowField::all(schema)[position];
        if let Some(predicate) =
            Predicate::new(condition, self.kind_of(field)?, schema.has_decimal_commas())
        {
            filter.add(self, field, predicate)?;
        }
        Ok(self.with_filter(filter))
    }

    pub(crate) fn without_rows(&self) -> Self {
        self.with_filter(RowFilter {
            relations: Selector::only([]),
            holders: Some(Vec::new()),
            ..self.view_or_whole().filter
        })
    }

    /// The same rows, of whose values only these `columns` are read.
    pub(crate) fn with_columns(&self, columns: Vec<usize>) -> Self {
        self.with_filter(RowFilter {
            columns: Some(columns),
            ..self.view_or_whole().filter
        })
    }

    /// The file that this is a view of.
    pub(crate) fn unfiltered(&self) -> Self {
        match self.has_own_edges() {
            true => self.with_view(None).with_loaded_graph(None),
            false => self.with_view(None),
        }
    }

    #[inline]
    pub(crate) fn row_filter(&self) -> Option<&RowFilter> {
        self.view().map(|view| &view.filter)
    }

    /// Whether its edges are other than those that the file stores.
    #[inline]
    pub(crate) fn has_own_edges(&self) -> bool {
        self.view()
            .is_some_and(|view| view.relation_counts.is_some())
    }

    pub(super) fn with_filter(&self, filter: RowFilter) -> Self {
        let mut view = self.view_or_whole();
        view.info.exact &= !filter.restricts_rows();
        self.with_view(Some(View { filter, ..view }))
    }

    fn view_or_whole(&self) -> View {
        let whole = || View {
            filter: RowFilter::default(),
            info: self.info().clone(),
            relation_counts: None,
        };
        self.view().cloned().unwrap_or_else(whole)
    }

    /// The distinct edges of the rows, ascending, and the number of rows.
    fn matching_edges(&self) -> Result<(Vec<[u32; 3]>, u64)> {
        let (file, is_directed) = (self.with_columns(Vec::new()), self.info().directed);
        let rows = file.rows()?;
        let collect = |nodes: &NodeRange| -> Result<_> {
            let (mut edges, mut row_count) = (Vec::new(), 0);
            rows.scan(nodes.clone(), |row| -> Result<()> {
                let mut edge = [row.source.0, row.target.0, row.relation.0];
                if !is_directed {
                    edge[..2].sort_unstable();
                }
                if edges.len() == edges.capacity() {
                    require_memory(BYTES_PER_EDGE * edges.len() as u64)?;
                }
                edges.extend((edges.last() != Some(&edge)).then_some(edge));
                row_count += 1;
                Ok(())
            })?;
            Ok((edges, row_count))
        };
        let (parts, row_counts): (Vec<_>, Vec<u64>) =
            run_all(&self.unfiltered().split(8 * thread_count())?, collect)?
                .into_iter()
                .unzip();
        require_memory(BYTES_PER_EDGE * parts.iter().map(|part| part.len() as u64).sum::<u64>())?;
        let mut edges = Vec::from_iter(parts.into_iter().flatten());
        edges.sort_unstable();
        edges.dedup();
        let (mut row_count, filter) = (row_counts.into_iter().sum(), self.view_or_whole().filter);
        self.for_each_edgeless_row(|_, fields| {
            filter
                .accepts_edgeless(self, fields)
                .map(|passes| row_count += u64::from(passes))
        })?;
        Ok((edges, row_count))
    }
}
