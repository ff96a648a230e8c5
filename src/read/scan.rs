//! Scans of all edges.

use super::MrsFile;
use super::expand::{Expander, Found};
use super::relation_sets::{SetReader, unfold};
use crate::codec::blocks::partition_point;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::Extent;
use crate::format::mapping::{Place, SlotKind};
use crate::{Error, NodeId, NodeRange, RelationId, Result};

/// Scans. Each edge is *held* by one of its two ends, and a scan of a range of nodes meets the
/// edges that they hold. So scans of the ranges from [`split`](Self::split) meet every edge once.
///
/// In a directed graph of the default layout the source holds the edge, and otherwise the end with
/// the lower id does. An undirected edge has that end as its source.
impl MrsFile {
    /// Cuts the nodes into at most `parts` ranges that take about equally long to scan.
    pub fn split(&self, parts: usize) -> Result<Vec<NodeRange>> {
        self.explain(self.cuts(parts))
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
        if !self.header().is_folded() {
            return self.scan_stored(nodes, visit);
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
        if self.header().is_folded() {
            return self.scan(nodes, |source, target, _| visit(source, target));
        }
        self.scan_holders(nodes, |holder, found| {
            found
                .nodes()
                .iter()
                .try_for_each(|&other| visit(holder, other))
        })
    }

    /// Gives each pair as it is stored: its holder, its other end, and its set, folded or not.
    #[inline]
    pub(super) fn scan_stored<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(NodeId, NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut sets = self.explain(SetReader::new(self))?;
        self.scan_holders(nodes, |holder, found| {
            let mut pairs = found.nodes().iter().zip(found.labels());
            pairs.try_for_each(|(&other, &label)| {
                visit(holder, other, self.explain(sets.get(label))?)
            })
        })
    }

    #[inline]
    fn scan_holders<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(NodeId, &Found) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut scanner = self.scanner(&nodes)?;
        for node in nodes {
            visit(node, self.explain(scanner.next(node.0))?)?;
        }
        Ok(())
    }

    fn scanner(&self, nodes: &NodeRange) -> Result<Scanner<'_>> {
        if let Some(last) = nodes.clone().next_back() {
            self.check_node(last)?;
        }
        let extent = if self.header().has_in_lists() {
            Extent::Whole
        } else {
            Extent::Upward
        };
        let expander = Expander::new(
            self.explain(self.lists(Kind::OutLists))?,
            self.explain(self.mapping())?,
        );
        Ok(Scanner {
            expander,
            extent,
            place: None,
            found: Found::default(),
        })
    }

    /// Where the ranges start, and where the last one ends: at equal shares of the lists' bits.
    fn cuts(&self, parts: usize) -> Decoded<Vec<u32>> {
        let (lists, mapping) = (self.lists(Kind::OutLists)?, self.mapping()?);
        let (blocks, region) = (lists.blocks(), &lists.region);
        let (first, last) = (
            blocks.start(region, 0)?,
            blocks.start(region, blocks.len())?,
        );
        let parts = blocks.len().min(parts as u64);
        let mut cuts = vec![0, self.header().nodes as u32];
        for part in 1..parts {
            let share =
                first + (u128::from(last - first) * u128::from(part) / u128::from(parts)) as u64;
            let block = partition_point(blocks.len() - 1, |block| {
                Ok(blocks.start(region, block)? < share)
            })?;
            cuts.push(mapping.nodes_at(blocks.items(block).start as u32)?.start);
        }
        cuts.sort_unstable();
        cuts.dedup();
        Ok(cuts)
    }
}

struct Scanner<'a> {
    expander: Expander<'a>,
    extent: Extent,
    /// That of the last node.
    place: Option<Place>,
    found: Found,
}

impl Scanner<'_> {
    /// The pairs that `node` holds. Each node but the first must follow the last.
    fn next(&mut self, node: u32) -> Decoded<&Found> {
        let mapping = &self.expander.mapping;
        let place = match self.place {
            None => mapping.place(node)?,
            Some(last) => {
                let next = last.slot + 1;
                let kind = mapping.kind(next)?;
                let supernode_slot = if kind == SlotKind::Member {
                    last.supernode_slot
                } else {
                    next
                };
                Place {
                    slot: next + u32::from(kind == SlotKind::Group),
                    supernode_slot,
                }
            }
        };
        self.place = Some(place);
        self.expander
            .expand(node, place, self.extent, &mut self.found)?;
        Ok(&self.found)
    }
}
