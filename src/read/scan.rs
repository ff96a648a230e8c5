//! Scans of all edges.

use super::MrsFile;
use super::layout::{Pairs, Scanner, Side};
use super::relation_sets::{SetReader, unfold};
use crate::codec::blocks::partition_point;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::{Detail, Extent};
use crate::{Error, NodeId, NodeRange, RelationId, Result};

/// Scans. Each edge is *held* by one of its two ends, and a scan of a range of nodes meets the
/// edges that they hold. So scans of the ranges from [`split`](Self::split) meet every edge once.
///
/// In a directed graph that is loaded or of the default layout, the source holds the edge.
/// Otherwise the end with the lower id does. An undirected edge has that end as its source.
impl MrsFile {
    /// Cuts the nodes into at most `parts` ranges that take about equally long to scan.
    pub fn split(&self, parts: usize) -> Result<Vec<NodeRange>> {
        self.with_context(self.cuts(parts))
            .map(|cuts| cuts.windows(2).map(|cut| (cut[0]..cut[1]).into()).collect())
    }

    /// Calls `visit` with the source, target and relations of each pair that `nodes` hold. It
    /// stops at the first error that `visit` returns.
    #[inline]
    pub fn scan<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(NodeId, NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(graph) = self.loaded_graph() {
            self.check_range(&nodes)?;
            let (csr, extent) = (graph.csr(Side::Out), self.scanned_extent());
            for source in nodes {
                self.check_cancelled()?;
                let span = graph.held(source.0, extent);
                for (&target, pair) in csr.nodes(span.clone()).iter().zip(span) {
                    visit(source, target, graph.relations(csr, pair))?;
                }
            }
            return Ok(());
        }
        if self.scans_reverses() {
            return self.scan_stored(nodes, |low, high, relations| {
                visit(low, high, relations)?;
                if low == high {
                    Ok(())
                } else {
                    visit(high, low, relations)
                }
            });
        } else if !self.header().is_folded() {
            return self.scan_lists(nodes, self.scanned_extent(), visit);
        }
        let mut relations = Vec::new();
        self.scan_stored(nodes, |low, high, folded| {
            for (source, target, halves) in [(low, high, [true, false]), (high, low, [false, true])]
            {
                unfold(folded, halves, &mut relations);
                if !relations.is_empty() {
                    visit(source, target, &relations)?;
                }
            }
            Ok(())
        })
    }

    /// Like [`scan`](Self::scan), but without relations, which saves decoding them.
    #[inline]
    pub fn scan_pairs<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(NodeId, NodeId) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.is_loaded()
            || self.header().is_folded()
            || self.scans_reverses()
            || self.ultra().is_some()
        {
            return self.scan(nodes, |source, target, _| visit(source, target));
        }
        self.scan_holders(
            nodes,
            self.scanned_extent(),
            Detail::Slots,
            |holder, pairs| {
                pairs
                    .nodes
                    .iter()
                    .try_for_each(|&other| visit(holder, other))
            },
        )
    }

    /// Gives each pair as the file stores it: its holder, its other end, and its set, folded or not.
    #[inline]
    pub(super) fn scan_stored<E: From<Error>>(
        &self,
        nodes: NodeRange,
        visit: impl FnMut(NodeId, NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.scan_lists(nodes, self.stored_extent(), visit)
    }

    #[inline]
    fn scan_lists<E: From<Error>>(
        &self,
        nodes: NodeRange,
        extent: Extent,
        mut visit: impl FnMut(NodeId, NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(ultra) = self.ultra() {
            return ultra.scan(self, nodes, visit);
        }
        let mut sets = self.with_context(SetReader::new(self))?;
        self.scan_holders(nodes, extent, Detail::Sets, |holder, pairs| {
            pairs.iter().try_for_each(|(other, label)| {
                visit(holder, other, self.with_context(sets.get(label))?)
            })
        })
    }

    #[inline]
    fn scan_holders<E: From<Error>>(
        &self,
        nodes: NodeRange,
        extent: Extent,
        detail: Detail,
        mut visit: impl FnMut(NodeId, Pairs<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.check_range(&nodes)?;
        let mut scanner = self.with_context(Scanner::new(self, extent, detail))?;
        for node in nodes {
            self.check_cancelled()?;
            visit(node, self.with_context(scanner.held(node.0))?)?;
        }
        Ok(())
    }

    pub(super) fn check_range(&self, nodes: &NodeRange) -> Result<()> {
        let last = nodes.clone().next_back();
        last.map_or(Ok(()), |last| self.check_node(last).map(drop))
    }

    /// Where the ranges start, and where the last one ends.
    fn cuts(&self, parts: usize) -> Decoded<Vec<u32>> {
        let node_count = self.header().nodes as u32;
        let mut cuts = match (self.loaded_graph(), self.ultra()) {
            (Some(graph), _) => graph.cuts(parts),
            (None, Some(ultra)) => ultra.segments(self)?.cuts(parts),
            (None, None) => {
                let mapping = self.mapping()?;
                let first_node = |slot| Ok(mapping.nodes_at(slot)?.start);
                let slots = self.slot_cuts(Kind::OutLists, parts)?;
                slots.into_iter().map(first_node).collect::<Decoded<_>>()?
            }
        };
        cuts.extend([0, node_count]);
        cuts.sort_unstable();
        cuts.dedup();
        Ok(cuts)
    }

    /// The slots that cut a section of lists into at most `parts` equal shares of its bits.
    pub(super) fn slot_cuts(&self, kind: Kind, parts: usize) -> Decoded<Vec<u32>> {
        let lists = self.lists(kind)?;
        let (blocks, region) = (lists.blocks(), &lists.region);
        let first = blocks.start(region, 0)?;
        let bits = u128::from(blocks.start(region, blocks.len())? - first);
        let parts = blocks.len().min(parts as u64);
        let cut = |part| {
            let share = first + (bits * u128::from(part) / u128::from(parts)) as u64;
            let is_before = |block| Ok(blocks.start(region, block)? < share);
            Ok(blocks
                .items(partition_point(blocks.len() - 1, is_before)?)
                .start as u32)
        };
        (1..parts).map(cut).collect()
    }
}
