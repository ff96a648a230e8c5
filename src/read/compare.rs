//! Checks that a file holds exactly some rows.

use super::MrsFile;
use super::verify::Scope;
use crate::format::container::Header;
use crate::model::cells::{present, put_row};
use crate::model::display::{counted, excerpt};
use crate::model::{Cell, Fingerprint};
use crate::pack::rows::{RawEdge, RowDigest, SortedNames};
use crate::system::parallel::run_all;
use crate::system::progress::Meter;
use crate::{Graph, NodeRange, NodeTable, Orientation, Result};

impl MrsFile {
    /// Whether the file holds exactly the nodes and rows of `graph`, values and repeats included.
    ///
    /// Both are reduced to a 64-bit hash under a random key, on the current rayon pool. If either
    /// lets a row's two ends come back swapped, the other must do so too.
    pub fn holds(&self, graph: &Graph) -> Result<bool> {
        Ok(self.difference(graph)?.is_none())
    }

    /// In words, why the file does not [hold](Self::holds) `graph`, or `None` if it does.
    pub fn difference(&self, graph: &Graph) -> Result<Option<String>> {
        let (info, schema) = (self.info(), self.schema()?);
        for (what, ours, theirs) in [
            ("rows", info.rows, graph.row_count()),
            ("nodes", info.nodes, graph.node_count()),
        ] {
            if ours != theirs {
                return Ok(Some(format!(
                    "the number of {what} is {ours} in it and {theirs} in the dumps"
                )));
            }
        }
        let tables = self.node_tables()?;
        if !tables
            .iter()
            .map(NodeTable::node_type)
            .eq(graph.node_tables.iter().map(|table| &table.kind[..]))
        {
            return Ok(Some(format!(
                "it has {}, and the dumps have other ones",
                counted(tables.len() as u64, "node table")
            )));
        }
        for (ours, theirs) in tables.iter().zip(&graph.node_tables) {
            if let Some(difference) = ours.file.difference(&theirs.rows)? {
                return Ok(Some(format!("in a node table, {difference}")));
            }
        }
        // The text `1` and the integer 1 are the same cell, but one does not give the other back.
        for ((ours, theirs), title) in schema
            .columns
            .iter()
            .zip(&graph.schema.columns)
            .zip(schema.titles())
        {
            let are_typed = !ours.kind.is_text() && !theirs.kind.is_text();
            if are_typed && ours.name == theirs.name && !ours.kind.has_same_values(&theirs.kind) {
                let [title, ours, theirs] =
                    [&title[..], ours.kind.0.as_bytes(), theirs.kind.0.as_bytes()].map(excerpt);
                return Ok(Some(format!(
                    "the column `{title}` is of type {ours} in it and {theirs} in the dumps"
                )));
            }
        }
        let has_same_rows = self.within(&graph.store, || self.compare_rows(graph, Meter::NONE))?;
        Ok((!has_same_rows).then(|| "a name or a value differs".into()))
    }

    /// Whether the rows of `graph` come in the order that the file keeps, given that it
    /// [holds](Self::holds) them. It is `None` if either has no order.
    pub fn has_order_of(&self, graph: &Graph) -> Result<Option<bool>> {
        for (ours, theirs) in self.node_tables()?.iter().zip(&graph.node_tables) {
            if ours.file.has_own_order_of(&theirs.rows)? == Some(false) {
                return Ok(Some(false));
            }
        }
        self.has_own_order_of(graph)
    }

    /// Like [`has_order_of`](Self::has_order_of), but without the node tables.
    pub(crate) fn has_own_order_of(&self, graph: &Graph) -> Result<Option<bool>> {
        if !self.info().ordered || !graph.is_ordered {
            return Ok(None);
        }
        if !self.has_edgeless_rows_of(graph, true)? {
            return Ok(Some(false));
        }
        let add = |sum: &mut Fingerprint, position: u64, edge: RawEdge, cells: &[u8]| {
            sum.add((position, edge.source, edge.target, edge.relation, cells));
        };
        let theirs = run_all(
            &Vec::from_iter(graph.batches_with_positions()),
            |&(start, batch)| {
                let mut sum = Fingerprint::default();
                batch
                    .load()?
                    .rows()
                    .zip(start..)
                    .for_each(|((edge, cells), position)| add(&mut sum, position, edge, cells));
                Ok(sum)
            },
        );
        let ours = self.within(&graph.store, || {
            let rows = self.ordered_rows(&graph.store)?;
            let (nodes, relations) = (
                self.sorted_node_names()?.ranks()?,
                self.sorted_relation_names()?.ranks()?,
            );
            run_all(&Vec::from_iter(0..rows.task_count()), |&task| {
                let mut sum = Fingerprint::default();
                rows.scan(task, |position, edge, cells| {
                    add(
                        &mut sum,
                        position,
                        edge.renumbered(&nodes, &relations),
                        cells,
                    );
                    Ok(())
                })?;
                Ok(sum)
            })
        });
        let total = |sums: Result<Vec<Fingerprint>>| {
            sums.map(|sums| {
                sums.into_iter()
                    .fold(Fingerprint::default(), |mut total, sum| {
                        total.merge(sum);
                        total
                    })
            })
        };
        Ok(Some(total(ours)? == total(theirs)?))
    }

    /// Does the work of both [`verify`](Self::verify) and [`holds`](Self::holds), with one
    /// pass over the names of the nodes and one over the rows.
    pub(crate) fn verify_and_compare(&self, graph: &Graph, meter: Meter<'_>) -> Result<bool> {
        let compare = || self.compare_rows(graph, meter);
        // An ultra file's segments are too large for two passes to hold their own at once.
        if self.ultra().is_some() {
            return self.verify_graph().and_then(|()| compare());
        }
        // The comparison opens with a pass over the names on one thread, so the two go side by side.
        let (holds_rows, verified) = rayon::join(compare, || self.verify_summary(Scope::Summary));
        verified.and(holds_rows)
    }

    /// Whether both have the same rows without an edge, and if `in_order`, in the same places.
    fn has_edgeless_rows_of(&self, graph: &Graph, in_order: bool) -> Result<bool> {
        let add = |sum: &mut Fingerprint, after: u64, fields: &[Cell<'_>]| {
            // Text has no nulls, so a missing name may have become an empty one.
            let names = [0, 1, 2].map(|at| fields[at].unwrap_or_default());
            let values = Vec::from_iter(present(fields[3..].iter().copied()));
            sum.add((in_order.then_some((after, sum.count())), names, values));
            Ok(())
        };
        let (mut ours, mut theirs) = Default::default();
        self.for_each_edgeless_row(|after, fields| add(&mut ours, after, fields))?;
        graph
            .edgeless
            .for_each(|after, fields| add(&mut theirs, after, fields))?;
        Ok(ours == theirs)
    }

    fn compare_rows(&self, graph: &Graph, meter: Meter<'_>) -> Result<bool> {
        let header = self.header();
        if (header.rows, header.nodes) != (graph.edge_row_count(), graph.node_count())
            || !self.has_edgeless_rows_of(graph, false)?
        {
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
            graph.store.check_cancelled()?;
            let (mut digest, mut cells) = (RowDigest::default(), Vec::new());
            rows.scan_verified(range.clone(), |row| {
                let (source, target) = (nodes[row.source.index()], nodes[row.target.index()]);
                cells.clear();
                put_row(&mut cells, present(row.values()));
                digest.add([source, target, relations[row.relation.index()]], &cells);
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
        let ends_may_swap = graph.ends_may_swap()
            || (header.ends_may_swap && graph.orientation == Orientation::Undirected);
        Ok(node_fingerprint == graph.nodes.fingerprint
            && digest.matches(&graph.digest, ends_may_swap))
    }
}
