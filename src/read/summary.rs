//! The summary itself: supernodes, superedges and corrections.

use super::MrsFile;
use super::entries::{EntryReader, SummaryEntry};
use super::file::check_id;
use super::relation_sets::{Label, SetReader, unfold};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::mapping::Mapping;
use crate::model::sorted::merge;
use crate::{Error, NodeId, NodeRange, RelationId, Result, SupernodeId};

/// The edges between two nodes on which the superedges are wrong, from [`MrsFile::corrections`].
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "ada", "mentions")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// // No superedge stands for a self-loop, so a correction adds it.
/// let mut added = 0;
/// file.corrections(|correction| -> mrs::Result<()> {
///     assert_eq!(correction.source, correction.target);
///     added += correction.added.len();
///     Ok(())
/// })?;
/// assert_eq!(added, 1);
/// # Ok::<(), mrs::Error>(())
/// ```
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
        if !self.has_summary() {
            return Ok(SupernodeId(node));
        }
        self.with_context(
            self.mapping()
                .and_then(|mapping| self.supernode_at(&mapping, mapping.place(node)?.slot)),
        )
    }

    /// A supernode's members. They always have consecutive ids, in the order of the supernodes.
    pub fn members(&self, supernode: SupernodeId) -> Result<NodeRange> {
        let supernode = check_id("supernode", supernode.0, self.info().supernodes)?;
        if !self.has_summary() {
            return Ok((supernode..supernode + 1).into());
        }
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
        if !self.has_summary() {
            return Ok(());
        }
        self.for_each_entry(self.superedge_visitor(visit)?)
    }

    /// Calls `visit` with each pair of nodes that has corrections. It stops at the first error
    /// that `visit` returns.
    pub fn corrections<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Correction<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if !self.has_summary() {
            return self.scan(self.nodes(), |source, target, added| {
                visit(Correction {
                    source,
                    target,
                    added,
                    removed: &[],
                })
            });
        }
        self.for_each_entry(self.correction_visitor(visit)?)
    }

    /// A function that gives `visit` the superedges of an entry, if it has any.
    fn superedge_visitor<E: From<Error>>(
        &self,
        mut visit: impl FnMut(SupernodeId, SupernodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<impl FnMut(SummaryEntry) -> Result<(), E>> {
        let (mapping, mut sets) = (
            self.with_context(self.mapping())?,
            self.with_context(SetReader::new(self))?,
        );
        let mut unfolded = Vec::new();
        Ok(move |entry: SummaryEntry| {
            if !entry.is_superedge {
                return Ok(());
            }
            let supernode = |slot| self.with_context(self.supernode_at(&mapping, slot));
            let set = self.with_context(sets.get(Label::of(entry.set)))?;
            for (source, target, halves) in self.directions(entry) {
                let relations = half_of(set, halves, &mut unfolded);
                if !relations.is_empty() {
                    visit(supernode(source)?, supernode(target)?, relations)?;
                }
            }
            Ok(())
        })
    }

    /// A function that gives `visit` the corrections of an entry, if it has any.
    fn correction_visitor<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Correction<'_>) -> Result<(), E>,
    ) -> Result<impl FnMut(SummaryEntry) -> Result<(), E>> {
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
        Ok(move |entry: SummaryEntry| {
            if entry.is_superedge {
                return Ok(());
            }
            let node = |slot| {
                self.with_context(mapping.nodes_at(slot))
                    .map(|nodes| NodeId(nodes.start))
            };
            let flipped = self.with_context(flips.get(Label::of(entry.set)))?;
            // Most corrections lie under no superedge, and so only add edges.
            if entry.flipped_set.is_none() && !self.has_two_way_entries() {
                let (source, target) = (node(entry.source)?, node(entry.target)?);
                return visit(Correction {
                    source,
                    target,
                    added: flipped,
                    removed: &[],
                });
            }
            let claimed =
                self.with_context(claims.get(entry.flipped_set.map_or(Label::EMPTY, Label::of)))?;
            merge(flipped, claimed, &mut added, |flipped, claimed| {
                flipped && !claimed
            });
            merge(flipped, claimed, &mut removed, |flipped, claimed| {
                flipped && claimed
            });
            for (source, target, halves) in self.directions(entry) {
                let (added, removed) = (
                    half_of(&added, halves, &mut unfolded_added),
                    half_of(&removed, halves, &mut unfolded_removed),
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

    fn supernode_at(&self, mapping: &Mapping<'_>, slot: u32) -> Decoded<SupernodeId> {
        let supernode = mapping.supernode_at(slot)?;
        if u64::from(supernode) >= self.header().supernodes {
            return Err(Header::mismatch("there are more supernodes than stated"));
        }
        Ok(SupernodeId(supernode))
    }

    /// Without a summary, each node is its own supernode, and each edge a correction.
    pub(crate) fn has_summary(&self) -> bool {
        self.ultra().is_none() && !self.has_own_edges()
    }

    /// Whether one entry stands for both directions between two slots.
    fn has_two_way_entries(&self) -> bool {
        self.header().is_folded() || self.header().is_stored_once()
    }

    /// The source and target slots of each direction of an entry. If it is folded, the flags say
    /// whether that is the upward or the downward half of its set.
    fn directions(
        &self,
        entry: SummaryEntry,
    ) -> impl Iterator<Item = (u32, u32, Option<[bool; 2]>)> + use<> {
        let is_folded = self.header().is_folded();
        let downward = (self.has_two_way_entries() && entry.source != entry.target).then_some((
            entry.target,
            entry.source,
            is_folded.then_some([false, true]),
        ));
        std::iter::once((
            entry.source,
            entry.target,
            is_folded.then_some([true, false]),
        ))
        .chain(downward)
    }

    /// Calls `visit` once with each entry, though an undirected one is in two lists.
    fn for_each_entry<E: From<Error>>(
        &self,
        mut visit: impl FnMut(SummaryEntry) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut entries = self.with_context(EntryReader::new(self, Kind::OutLists))?;
        for source in 0..self.header().slots as u32 {
            self.check_cancelled()?;
            for entry in self.with_context(entries.of(source))? {
                let entry = self.with_context(entry)?;
                if self.header().has_in_lists() || entry.target >= source {
                    visit(entry)?;
                }
            }
        }
        Ok(())
    }
}

/// The relations of a folded set in the directions that `halves` names, or else the whole set.
fn half_of<'s>(
    set: &'s [RelationId],
    halves: Option<[bool; 2]>,
    unfolded: &'s mut Vec<RelationId>,
) -> &'s [RelationId] {
    let Some(halves) = halves else { return set };
    unfold(set, halves, unfolded);
    unfolded
}
