//! The summary itself: supernodes, superedges and corrections.

use super::MrsFile;
use super::file::check_id;
use super::relation_sets::{Label, SetReader, merge, unfold};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::lists::{Entry, Extent, List};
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

/// One entry of the summary, between two slots.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub source: u32,
    pub target: u32,
    pub set: u32,
    pub is_superedge: bool,
    /// For a correction, the set of the superedge that it flips.
    pub under: Option<u32>,
}

/// The summary. A superedge stands for an edge from each member of one supernode to each other
/// member of another, or of the same. An edge between two lone nodes is a correction, and so is a
/// self-loop.
impl MrsFile {
    /// The supernode that a node belongs to.
    pub fn supernode(&self, node: NodeId) -> Result<SupernodeId> {
        let node = self.check_node(node)?;
        self.explain(
            self.mapping()
                .and_then(|mapping| self.supernode_at(&mapping, mapping.place(node)?.slot)),
        )
    }

    /// A supernode's members. They always have consecutive ids, in the order of the supernodes.
    pub fn members(&self, supernode: SupernodeId) -> Result<NodeRange> {
        let supernode = check_id("supernode", supernode.0, self.header().supernodes)?;
        Ok(self
            .explain(
                self.mapping()
                    .and_then(|mapping| mapping.nodes_at(mapping.supernode_slot(supernode)?)),
            )?
            .into())
    }

    /// Calls `visit` with the source, target and relations of each pair of supernodes that has
    /// superedges. It stops at the first error that `visit` returns.
    pub fn superedges<E: From<Error>>(
        &self,
        mut visit: impl FnMut(SupernodeId, SupernodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mapping, mut sets) = (
            self.explain(self.mapping())?,
            self.explain(SetReader::new(self))?,
        );
        let mut unfolded = Vec::new();
        self.pieces(
            |_, _| Ok(()),
            |piece| {
                if !piece.is_superedge {
                    return Ok(());
                }
                let supernode = |slot| self.explain(self.supernode_at(&mapping, slot));
                let set = self.explain(sets.get(Label::of(piece.set)))?;
                for (source, target, halves) in self.directions(piece) {
                    let relations = select(set, halves, &mut unfolded);
                    if !relations.is_empty() {
                        visit(supernode(source)?, supernode(target)?, relations)?;
                    }
                }
                Ok(())
            },
        )
    }

    /// Calls `visit` with each pair of nodes that has corrections. It stops at the first error
    /// that `visit` returns.
    pub fn corrections<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Correction<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mapping = self.explain(self.mapping())?;
        let (mut flips, mut claims) = (
            self.explain(SetReader::new(self))?,
            self.explain(SetReader::new(self))?,
        );
        let [
            mut added,
            mut removed,
            mut unfolded_added,
            mut unfolded_removed,
        ]: [Vec<RelationId>; 4] = Default::default();
        self.pieces(
            |_, _| Ok(()),
            |piece| {
                if piece.is_superedge {
                    return Ok(());
                }
                let node = |slot| {
                    self.explain(mapping.nodes_at(slot))
                        .map(|nodes| NodeId(nodes.start))
                };
                let flipped = self.explain(flips.get(Label::of(piece.set)))?;
                let claimed =
                    self.explain(claims.get(piece.under.map_or(Label::EMPTY, Label::of)))?;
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
            },
        )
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
        self.explain(list())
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

    /// Walks the out-lists. `inspect` sees each whole list, and `visit` each pair once.
    pub(super) fn pieces<E: From<Error>>(
        &self,
        mut inspect: impl FnMut(u32, &[Entry]) -> Result<(), E>,
        mut visit: impl FnMut(Piece) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut lists, mapping) = (
            self.explain(self.lists(Kind::OutLists))?,
            self.explain(self.mapping())?,
        );
        // The list of the current supernode, which holds its superedges, and that of a member.
        let (mut shared, mut member) = (List::default(), List::default());
        for source in 0..self.header().slots as u32 {
            let kind = self.explain(mapping.kind(source))?;
            self.explain(lists.read(
                source,
                Extent::Whole,
                if kind == SlotKind::Member {
                    &mut member
                } else {
                    &mut shared
                },
            ))?;
            let list = if kind == SlotKind::Member {
                &member
            } else {
                &shared
            };
            inspect(source, list)?;
            for entry in list
                .iter()
                .filter(|entry| self.header().has_in_lists() || entry.slot >= source)
            {
                let classify = || {
                    let (target, other_kind) = (entry.slot, mapping.kind(entry.slot)?);
                    let is_superedge = kind == SlotKind::Group || other_kind == SlotKind::Group;
                    let has_member = kind == SlotKind::Member || other_kind == SlotKind::Member;
                    lists.region.require(
                        !(is_superedge && has_member),
                        0,
                        "an entry joins a group and a member",
                    )?;
                    let under = if has_member && source != target {
                        shared.set_at(mapping.place_at(target)?.supernode_slot)
                    } else {
                        None
                    };
                    Ok(Piece {
                        source,
                        target,
                        set: entry.set,
                        is_superedge,
                        under,
                    })
                };
                visit(self.explain(classify())?)?;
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
