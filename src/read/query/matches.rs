//! The rows of one file that match a pattern.

use super::Pattern;
use super::lookup::{Anchors, SCAN_ADVANTAGE};
use crate::model::Cell;
use crate::read::filter::RowFilter;
use crate::{Error, MrsFile, NodeId, NodeRange, RelationId, Result, Row, Rows};

/// Each relation takes a pass of its own, so with more than this many, one full scan is faster.
const FEW_RELATIONS: usize = 8;

impl MrsFile {
    /// Prepares to read the rows that match `pattern`, with their values.
    ///
    /// A pattern that names a few nodes, or a few rare relations, is answered by lookups. Any other
    /// takes a scan, and so does every pattern in an archive that is not [loaded](Self::load).
    pub fn find(&self, pattern: &Pattern) -> Result<Matches<'_>> {
        for nodes in [&pattern.sources, &pattern.targets] {
            nodes.greatest().map(|id| self.check_node(id)).transpose()?;
        }
        let relation = pattern.relations.greatest();
        relation.map(|id| self.check_relation(id)).transpose()?;
        Ok(Matches {
            file: self,
            pattern: pattern.clone(),
            is_unordered: !(self.header().has_directed_rows() || pattern.as_written),
            access: Access::choose(self, pattern)?,
        })
    }
}

/// The rows that match a [`Pattern`], from [`MrsFile::find`]. Threads can share it.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions, Pattern};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let matches = file.find(&Pattern::new().sources(file.node_id("ada")?))?;
/// matches.scan(file.nodes(), |row| {
///     assert_eq!(file.node_name(row.target)?, b"bo");
///     Ok::<(), mrs::Error>(())
/// })?;
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Debug)]
pub struct Matches<'a> {
    file: &'a MrsFile,
    pattern: Pattern,
    /// Whether a row may match with its ends swapped.
    is_unordered: bool,
    access: Access<'a>,
}

/// How the matches are reached.
#[derive(Debug)]
enum Access<'a> {
    /// By looking up the sources or the targets that the pattern names.
    Lookup(Anchors),
    /// By scanning each of the pattern's relations. The number is that of their edges.
    Relations(u64),
    /// By scanning all rows.
    Scan(Rows<'a>),
}

impl<'a> Access<'a> {
    fn choose(file: &'a MrsFile, pattern: &Pattern) -> Result<Self> {
        if let Some(anchors) = Anchors::choose(file, pattern)? {
            return Ok(Self::Lookup(anchors));
        }

        let few = pattern
            .relations
            .ids()
            .filter(|ids| ids.len() <= FEW_RELATIONS);
        if let Some(relations) = few.filter(|_| file.has_relation_index()) {
            let counts = file.relation_counts()?;
            let edges = relations
                .iter()
                .map(|id| counts[id.index()])
                .fold(0, u64::saturating_add);
            if edges <= file.info().edges / SCAN_ADVANTAGE {
                return Ok(Self::Relations(edges));
            }
        }
        file.rows().map(Self::Scan)
    }
}

impl Matches<'_> {
    /// Cuts the work into at most `parts` ranges of nodes, whose scans meet each match once.
    pub fn split(&self, parts: usize) -> Result<Vec<NodeRange>> {
        match &self.access {
            Access::Lookup(anchors) => Ok(anchors.split(parts)),
            Access::Relations(_) | Access::Scan(_) => self.file.split(parts),
        }
    }

    /// Calls `visit` with each match that belongs to `nodes`, which is [`MrsFile::nodes`] for all
    /// of them. It stops at the first error that `visit` returns.
    #[inline]
    pub fn scan<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, matches_all) = (self.file, self.pattern.matches_all());
        let visit_match = |row: Row<'_>| match matches_all
            || self.contains([row.source, row.target], row.relation)
        {
            true => visit(row),
            false => Ok(()),
        };
        match &self.access {
            Access::Scan(rows) => rows.scan(nodes, visit_match),
            Access::Relations(_) => self.scan_relations(nodes, visit_match),
            Access::Lookup(anchors) => {
                anchors.look_up(file, &self.pattern, nodes, |anchor, row| {
                    // An undirected row is met twice if both its ends are anchors. Only the
                    // lower one reports it.
                    let owner = self
                        .matching_ends([row.source, row.target], row.relation)
                        .map(|ends| anchors.near_end(ends))
                        .min();
                    if owner == Some(anchor) {
                        visit(row)
                    } else {
                        Ok(())
                    }
                })
            }
        }
    }

    /// The number of matching rows.
    pub fn count(&self) -> Result<u64> {
        if self.is_everything() {
            return Ok(self.file.header().rows);
        }
        let mut count = 0;
        self.scan(self.file.nodes(), |_| -> Result<()> {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.pattern.matches_all() && !self.file.is_filtered()
    }

    /// Whether the rows with these ends and this relation match.
    #[inline]
    fn contains(&self, ends: [NodeId; 2], relation: RelationId) -> bool {
        self.matching_ends(ends, relation).next().is_some()
    }

    /// Whether a row that lacks an end matches, if the pattern names no nodes.
    pub(crate) fn contains_edgeless(&self, fields: &[Cell<'_>]) -> Result<bool> {
        let (file, relations) = (self.file, &self.pattern.relations);
        Ok((relations.is_all()
            || file
                .relation_id(fields[2].unwrap_or_default())?
                .is_some_and(|id| relations.contains(id)))
            && file
                .row_filter()
                .map_or(Ok(true), |filter| filter.accepts_edgeless(file, fields))?)
    }

    /// Whether a row that was read without the file's filter matches.
    pub(crate) fn contains_row(
        &self,
        ends: [NodeId; 2],
        relation: RelationId,
        values: &[Cell<'_>],
    ) -> bool {
        let passes = |filter: &RowFilter| {
            filter.accepts_edge(ends, relation) && filter.accepts_values(values)
        };
        self.contains(ends, relation) && self.file.row_filter().is_none_or(passes)
    }

    pub(crate) fn restricts_nodes(&self) -> bool {
        !(self.pattern.sources.is_all() && self.pattern.targets.is_all())
    }

    /// About how many rows a scan of all matches has to look at. It decodes nothing.
    pub(crate) fn expected_rows(&self) -> u64 {
        let info = self.file.info();
        let rows_per_edge = info.rows.div_ceil(info.edges.max(1));
        match self.access {
            Access::Lookup(Anchors { edges, .. }) | Access::Relations(edges) => {
                edges.saturating_mul(rows_per_edge)
            }
            Access::Scan(_) => self.file.header().rows,
        }
    }

    /// Calls `visit` with the rows that `nodes` hold in each of the pattern's relations.
    fn scan_relations<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, mut rows) = (self.file, self.file.row_cursor()?);
        let has_reverses = file.header().symmetric && !file.info().directed;
        for &relation in self.pattern.relations.ids().unwrap_or_default() {
            file.scan_relation(nodes.clone(), relation, |source, target| {
                rows.rows_between(source, target, Some(relation), &mut visit)?;
                if has_reverses && source != target {
                    rows.rows_between(target, source, Some(relation), &mut visit)?;
                }
                Ok::<(), E>(())
            })?;
        }
        Ok(())
    }

    /// The row's ends, as source and target, in each order in which the row matches.
    #[inline]
    fn matching_ends(
        &self,
        [source, target]: [NodeId; 2],
        relation: RelationId,
    ) -> impl Iterator<Item = [NodeId; 2]> + use<'_> {
        let pattern = &self.pattern;
        let orders = match pattern.relations.contains(relation) {
            true => 1 + usize::from(self.is_unordered),
            false => 0,
        };
        let ends = [[source, target], [target, source]].into_iter();
        ends.take(orders).filter(|&[source, target]| {
            pattern.sources.contains(source) && pattern.targets.contains(target)
        })
    }
}
