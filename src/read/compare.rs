//! Checks that a file holds exactly some rows.

use super::MrsFile;
use super::verify::Scope;
use crate::format::container::Header;
use crate::model::Fingerprint;
use crate::parallel::run_all;
use crate::progress::Meter;
use crate::rows::RowDigest;
use crate::{Graph, NodeRange, Result, RowTable};

impl MrsFile {
    /// Whether the file holds exactly the nodes and rows of `graph`, values and repeats included.
    ///
    /// Both are reduced to a 64-bit hash under a random key, on the current rayon pool. If either
    /// lets a row's two ends come back swapped, the other must do so too.
    pub fn holds(&self, graph: &Graph) -> Result<bool> {
        self.holds_rows(&graph.rows)
    }

    /// Like [`holds`](Self::holds), within the budget of `rows`.
    pub fn holds_rows(&self, rows: &RowTable) -> Result<bool> {
        self.within(&rows.store, || self.compare_rows(rows, Meter::NONE))
    }

    /// Does the work of both [`verify`](Self::verify) and [`holds_rows`](Self::holds_rows), with one
    /// pass over the names of the nodes and one over the rows.
    pub(crate) fn verify_and_compare(&self, table: &RowTable, meter: Meter<'_>) -> Result<bool> {
        let compare = || self.compare_rows(table, meter);
        // An ultra file's segments are too large for two passes to hold their own at once.
        if self.ultra().is_some() {
            return self.verify().and_then(|()| compare());
        }
        // The comparison opens with a pass over the names on one thread, so the two go side by side.
        let (holds_rows, verified) = rayon::join(compare, || self.verify_summary(Scope::Summary));
        verified.and(holds_rows)
    }

    fn compare_rows(&self, table: &RowTable, meter: Meter<'_>) -> Result<bool> {
        let header = self.header();
        if (header.rows, header.nodes) != (table.row_count(), table.node_count()) {
            return Ok(false);
        }
        let nodes =
            self.with_context(self.node_dictionary().and_then(|names| names.hashes(self)))?;
        let relations = self.relation_dictionary();
        let relations = self.with_context(relations.and_then(|names| names.hashes(self)))?;
        let mut node_fingerprint = Fingerprint::default();
        nodes.iter().for_each(|hash| node_fingerprint.add(hash));

        let rows = self.rows()?;
        // Small ranges let a cancelled job end soon, and keep all threads in one part of the file.
        let ranges = self.split(4 * rayon::current_num_threads() + (header.rows >> 18) as usize)?;
        let steps = meter.steps(ranges.len());
        let scan = |range: &NodeRange| {
            table.store.check_cancelled()?;
            let mut digest = RowDigest::default();
            rows.scan_verified(range.clone(), |row| {
                let (source, target) = (nodes[row.source.index()], nodes[row.target.index()]);
                digest.add(
                    [source, target, relations[row.relation.index()]],
                    row.values(),
                );
                if digest.count() > header.rows {
                    return self
                        .with_context(Err(Header::mismatch("there are more rows than stated")));
                }
                Ok(())
            })?;
            steps.advance();
            Ok(digest)
        };
        let mut digest = RowDigest::default();
        for part in run_all(&ranges, scan)? {
            digest.merge(part);
        }
        Ok(node_fingerprint == table.nodes.fingerprint
            && digest.matches(&table.digest, table.ends_may_swap()))
    }
}
