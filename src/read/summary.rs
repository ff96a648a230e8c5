//! The summary itself: supernodes, superedges and corrections.

use super::MrsFile;
use super::file::check_id;
use super::pieces::{Piece, Pieces};
use super::relation_sets::{Label, SetReader, merge, unfold};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::mapping::{Mapping, SlotKind};
use crate::{Error, NodeId, NodeRange, RelationId, Result, SupernodeId};

/// The edges between two nodes on which the superedges are wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Correction<'a> {
    /// The node that the edges leave. In an undirected graph, the one with the lower id.
    pub source: NodeId,
    /// The node that they reach.
    pub target: NodeId,
    /// The relations that have this edge, though no superedge gives it.
    pub added: &'a [RelationId],
    /// The relations that lack this edge, though a superedge gives it.
    pub removed: &'a [RelationId],
}

/// The summary. A superedge stands for an edge from each member of one supernode to each other
/// member of another, or of the same. An edge between two lone nodes is a correction, and so is a
/// self-loop.
impl MrsFile {
    /// The supernode that a node belongs to.
    pub fn supernode(&self, node: NodeId) -> Result<SupernodeId> {
        let node = self.check_node(node)?;
        self.with_context(
            self.mapping()
                .and_then(|mapping| self.supernode_at(&mapping, mapping.place(node)?.slot)),
        )
    }

    /// A supernode's members. They always have consecutive ids, in the order of the supernodes.
    pub fn members(&self, supernode: SupernodeId) -> Result<NodeRange> {
        let supernode = check_id("supernode", supernode.0, self.header().supernodes)?;
        Ok(self
            .with_context(
                self.mapping()
                    .and_then(|mapping| mapping.nodes_at(mapping.supernode_slot(supernode)?)),
            )?
            .into())
    }

    /// Calls `visit` with the source, target and relations of each pair of supernodes that has
    /// superedges. It stops at the first error that `visit` returns.
    pub fn superedges<E: From<Error>>(
        &self,
        visit: impl FnMut(SupernodeId, SupernodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.ultra().is_some() {
            return Ok(());
        }
        self.pieces(self.superedge_visitor(visit)?)
    }

    /// Calls `visit` with each pair of nodes that has corrections. It stops at the first error
    /// that `visit` returns.
    pub fn corrections<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Correction<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.ultra().is_some() {
            return self.scan(self.nodes(), |source, target, added| {
                visit(Correction {
                    source,
                    target,
                    added,
                    removed: &[],
                })
            });
        }
        self.pieces(self.correction_visitor(visit)?)
    }

    /// Does the work of [`superedges`](Self::superedges) and [`corrections`](Self::corrections) in
    /// one pass over the lists.
    pub(crate) fn summary_entries(
        &self,
        superedge: impl FnMut(SupernodeId, SupernodeId, &[RelationId]) -> Result<()>,
        correction: impl FnMut(Correction<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.ultra().is_some() {
            return self.corrections(correction);
        }
        let mut superedge = self.superedge_visitor(superedge)?;
        let mut correction = self.correction_visitor(correction)?;
        self.pieces(|piece| superedge(piece).and_then(|()| correction(piece)))
    }

    /// A function that gives `visit` the superedges of a piece, if it has any.
    fn superedge_visitor<E: From<Error>>(
        &self,
        mut visit: impl FnMut(SupernodeId, SupernodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<impl FnMut(Piece) -> Result<(), E>> {
        let (mapping, mut sets) = (
            self.with_context(self.mapping())?,
            self.with_context(SetReader::new(self))?,
        );
        let mut unfolded = Vec::new();
        Ok(move |piece: Piece| {
            if !piece.is_superedge {
                return Ok(());
            }
            let supernode = |slot| self.with_context(self.supernode_at(&mapping, slot));
            let set = self.with_context(sets.get(Label::of(piece.set)))?;
            for (source, target, halves) in self.directions(piece) {
                let relations = select(set, halves, &mut unfolded);
                if !relations.is_empty() {
                    visit(supernode(source)?, supernode(target)?, relations)?;
                }
            }
            Ok(())
        })
    }

    /// A function that gives `visit` the corrections of a piece, if it has any.
    fn correction_visitor<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Correction<'_>) -> Result<(), E>,
    ) -> Result<impl FnMut(Piece) -> Result<(), E>> {
        let mapping = self.with_context(self.mapping())?;
        let (mut flips, mut claims) = (
            self.with_context(SetReader::new(self))?,
            self.with_context(SetReader::new(self))?,
        );
        let [
            mut added,
            mut removed,
            mut unfolded_added,
            mut unfolded_removed,
        ]: [Vec<RelationId>; 4] = Default::default();
        Ok(move |piece: Piece| {
            if piece.is_superedge {
                return Ok(());
            }
            let node = |slot| {
                self.with_context(mapping.nodes_at(slot))
                    .map(|nodes| NodeId(nodes.start))
            };
            let flipped = self.with_context(flips.get(Label::of(piece.set)))?;
            // Most corrections lie under no superedge, and so only add edges.
            if piece.under.is_none() && !self.header().is_folded() {
                let (source, target) = (node(piece.source)?, node(piece.target)?);
                return visit(Correction {
                    source,
                    target,
                    added: flipped,
                    removed: &[],
                });
            }
            let claimed =
                self.with_context(claims.get(piece.under.map_or(Label::EMPTY, Label::of)))?;
            merge(flipped, claimed, &mut added, |flipped, claimed| {
                flipped && !claimed
            });
            merge(flipped, claimed, &mut removed, |flipped, claimed| {
                flipped && claimed
            });
            for (source, target, halves) in self.directions(piece) {
                let (added, removed) = (
                    select(&added, halves, &mut unfolded_added),
                    select(&removed, halves, &mut unfolded_removed),
                );
                if !added.is_empty() || !removed.is_empty() {
                    visit(Correction {
                        source: node(source)?,
                        target: node(target)?,
                        added,
                        removed,
                    })?;
                }
            }
            Ok(())
        })
    }

    /// Every node's supernode, by id.
    pub(crate) fn supernode_numbers(&self) -> Result<Vec<u32>> {
        let list = || {
            let mapping = self.mapping()?;
            mapping.verify(self.header())?;
            let (mut numbers, mut started) = (Vec::with_capacity(self.header().nodes as usize), 0);
            for slot in 0..self.header().slots as u32 {
                let kind = mapping.kind(slot)?;
                started += u32::from(kind != SlotKind::Member);
                numbers.extend((kind != SlotKind::Group).then_some(started - 1));
            }
            Ok(numbers)
        };
        self.with_context(list())
    }

    fn supernode_at(&self, mapping: &Mapping<'_>, slot: u32) -> Decoded<SupernodeId> {
        let supernode = mapping.supernode_at(slot)?;
        if u64::from(supernode) >= self.header().supernodes {
            return Err(Header::mismatch("there are more supernodes than stated"));
        }
        Ok(SupernodeId(supernode))
    }

    /// The one or two ordered pairs of slots that a piece speaks of, with their halves of its set.
    fn directions(
        &self,
        piece: Piece,
    ) -> impl Iterator<Item = (u32, u32, Option<[bool; 2]>)> + use<> {
        let is_folded = self.header().is_folded();
        let downward = (is_folded && piece.source != piece.target).then_some((
            piece.target,
            piece.source,
            Some([false, true]),
        ));
        std::iter::once((
            piece.source,
            piece.target,
            is_folded.then_some([true, false]),
        ))
        .chain(downward)
    }

    /// Gives each entry once.
    fn pieces<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Piece) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut pieces = self.with_context(Pieces::new(self, Kind::OutLists))?;
        for source in 0..self.header().slots as u32 {
            for piece in self.with_context(pieces.of(source))? {
                let piece = self.with_context(piece)?;
                if self.header().has_in_lists() || piece.target >= source {
                    visit(piece)?;
                }
            }
        }
        Ok(())
    }
}

fn select<'s>(
    set: &'s [RelationId],
    halves: Option<[bool; 2]>,
    unfolded: &'s mut Vec<RelationId>,
) -> &'s [RelationId] {
    let Some(halves) = halves else { return set };
    unfold(set, halves, unfolded);
    unfolded
}
