//! The rows of one file that match a pattern.

use super::Pattern;
use crate::{Error, MrsFile, NodeRange, Result, Row, Rows};

impl MrsFile {
    /// Prepares to read the rows that match `pattern`, with their values.
    pub fn find(&self, pattern: &Pattern) -> Result<Matches<'_>> {
        for nodes in [&pattern.sources, &pattern.targets] {
            nodes.greatest().map(|id| self.check_node(id)).transpose()?;
        }
        let relation = pattern.relations.greatest();
        relation.map(|id| self.check_relation(id)).transpose()?;
        let header = self.header();
        Ok(Matches {
            file: self,
            pattern: pattern.clone(),
            is_unordered: !(header.directed || header.mirrored || pattern.as_written),
            rows: self.rows()?,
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
    pub(crate) file: &'a MrsFile,
    pattern: Pattern,
    /// Whether a row may match with its ends swapped.
    is_unordered: bool,
    rows: Rows<'a>,
}

impl Matches<'_> {
    /// Cuts the work into at most `parts` ranges of nodes, whose scans meet each match once.
    pub fn split(&self, parts: usize) -> Result<Vec<NodeRange>> {
        self.file.split(parts)
    }

    /// Calls `visit` with each match that belongs to `nodes`, which is [`MrsFile::nodes`] for all
    /// of them. It stops at the first error that `visit` returns.
    #[inline]
    pub fn scan<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let matches_all = self.pattern.matches_all();
        self.rows.scan(nodes, |row| {
            if matches_all || self.matches(row) {
                visit(row)?;
            }
            Ok(())
        })
    }

    /// The number of matching rows.
    pub fn count(&self) -> Result<u64> {
        if self.pattern.matches_all() {
            return Ok(self.file.info().rows);
        }
        let mut count = 0;
        self.scan(self.file.nodes(), |_| -> Result<()> {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }

    /// Ranges to scan on several threads. They do not depend on the number of threads, and so
    /// neither does the output.
    #[cfg(feature = "dump")]
    pub(crate) fn tasks(&self) -> Result<Vec<NodeRange>> {
        /// Few enough that threads seldom wait for each other, and enough to pay for a scan's start.
        const ROWS_PER_TASK: u64 = 1 << 16;
        const MOST_TASKS: u64 = 1 << 16;
        let count = self.expected_rows().div_ceil(ROWS_PER_TASK);
        self.split(count.clamp(1, MOST_TASKS) as usize)
    }

    #[cfg(feature = "dump")]
    pub(super) fn names_nodes(&self) -> bool {
        !(self.pattern.sources.is_all() && self.pattern.targets.is_all())
    }

    /// About how many rows have to be looked at.
    #[cfg(feature = "dump")]
    pub(super) fn expected_rows(&self) -> u64 {
        self.file.info().rows
    }

    fn matches(&self, row: Row<'_>) -> bool {
        let Pattern {
            sources,
            relations,
            targets,
            ..
        } = &self.pattern;
        let fits = |source, target| sources.contains(source) && targets.contains(target);
        relations.contains(row.relation)
            && (fits(row.source, row.target) || self.is_unordered && fits(row.target, row.source))
    }
}
