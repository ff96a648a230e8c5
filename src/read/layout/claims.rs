//! A member's neighbours: those that its group's superedges claim, with its corrections applied.
//!
//! A superedge *claims* the edges that it stands for. A *cancellation* is a correction that removes
//! every edge that is claimed for a pair.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::buffer::{NeighborBuffer, SHORT_RUN, mode};
use crate::NodeId;
use crate::codec::region::Decoded;
use crate::format::lists::{Entry, Extent};
use crate::format::mapping::{Mapping, Place};
use crate::read::relation_sets::Label;

/// This follows the claimed nodes and is above every id, so a search among them needs no bound.
const SENTINEL: NodeId = NodeId(u32::MAX);

/// The nodes that one group's superedges reach. They are expanded once for all of its members.
#[derive(Default)]
pub(super) struct Claims {
    pub found: NeighborBuffer,
    /// Where the group's own members start in `found`, if it has a superedge to itself.
    members_at: Option<usize>,
}

impl Claims {
    /// Expands the list of the group whose first member is `first_member`.
    #[inline(always)]
    pub fn expand<const MODE: u8>(
        &mut self,
        mapping: &Mapping<'_>,
        list: &[Entry],
        first_member: u32,
    ) -> Decoded<()> {
        let found = &mut self.found;
        found.expand::<MODE>(mapping, list)?;
        found.reserve(found.len + SHORT_RUN);
        found.nodes[found.len..][..SHORT_RUN].fill(SENTINEL);
        // In an upward list the group's own members come first, so there is nothing to search.
        let at = match found.nodes[0].0 >= first_member {
            true => 0,
            false => found.nodes().partition_point(|node| node.0 < first_member),
        };
        self.members_at = (found.nodes[at].0 == first_member).then_some(at);
        Ok(())
    }

    /// The position of a member among the claimed nodes, if it is one of them. It must be left out
    /// of its own neighbours, since no superedge joins a node to itself.
    #[inline(always)]
    fn position_of(&self, member: Place) -> Option<usize> {
        let at = self.members_at? + member.index_in_group() as usize;
        (at < self.found.len).then_some(at)
    }

    /// Where the neighbours of a member without corrections start, if they are all from there on.
    #[inline(always)]
    pub fn uncorrected_start(&self, member: Place, extent: Extent) -> Option<usize> {
        match self.position_of(member) {
            Some(own) => (extent == Extent::Upward).then_some(own + 1),
            None => Some(0),
        }
    }

    /// Replaces the contents of `found` with a member's neighbours.
    #[inline(always)]
    pub fn correct<const MODE: u8>(
        &self,
        mapping: &Mapping<'_>,
        (member, extent): (Place, Extent),
        mut corrections: &[Entry],
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        found.clear();
        found.is_incomplete = self.found.is_incomplete;
        let own = self.position_of(member);
        if let (Some(own), Extent::Whole) = (own, extent) {
            let count = corrections.partition_point(|entry| entry.slot < member.slot);
            let (below, rest) = corrections.split_at(count);
            self.append::<MODE>(mapping, 0..own, below, found)?;
            corrections = rest;
        }
        let claimed = own.map_or(0, |own| own + 1)..self.found.len;
        self.append::<MODE>(mapping, claimed, corrections, found)
    }

    /// Merges the claimed nodes at some positions with the corrections among them.
    ///
    /// Which of the two comes next is hard to predict, so no branch depends on it. Before each
    /// correction the next four claimed nodes are copied, and only those up to it are kept. For
    /// example, with `4 5 8 9` next and a correction at 7, all four are written, the length grows
    /// by two, and 7 is written over the 8.
    #[inline(never)]
    fn append<const MODE: u8>(
        &self,
        mapping: &Mapping<'_>,
        positions: Range<usize>,
        corrections: &[Entry],
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        let claimed_nodes = &self.found.nodes[..];
        let claimed_labels = &self.found.labels[..claimed_nodes.len()];
        found.reserve(found.len + self.found.len + corrections.len() + SHORT_RUN);
        let nodes = &mut found.nodes[..];
        let labels = &mut found.labels[..nodes.len()];
        let copy = |from: u32, to: u32, nodes: &mut [NodeId], labels: &mut [Label]| {
            let (from, to) = (from as usize, to as usize);
            let run = &claimed_nodes[from..from + SHORT_RUN];
            nodes[to..to + SHORT_RUN].copy_from_slice(run);
            if MODE == mode::LABELS {
                labels[to..to + SHORT_RUN].copy_from_slice(&claimed_labels[from..from + SHORT_RUN]);
            }
            run
        };
        let (mut next, mut len) = (positions.start as u32, found.len as u32);
        for correction in corrections {
            let node = NodeId(mapping.node_at(correction.slot)?);
            loop {
                let run = copy(next, len, nodes, labels);
                let passed = run
                    .iter()
                    .fold(0, |count, &other| count + u32::from(other <= node));
                (next, len) = (next + passed, len + passed);
                if passed < SHORT_RUN as u32 {
                    break;
                }
            }
            // If the corrected node is claimed, it is the last one that was copied.
            let last = (next as usize).max(positions.start + 1) - 1;
            let is_claimed = claimed_nodes[last] == node;
            len = len.saturating_sub(is_claimed.into());
            let is_kept = match MODE {
                mode::LABELS => {
                    let claim =
                        select_unpredictable(is_claimed, claimed_labels[last], Label::EMPTY);
                    labels[len as usize] = claim.flipped_by(correction.set);
                    !labels[len as usize].is_empty()
                }
                mode::NODES => correction.set != Entry::CANCELS,
                _ => !is_claimed & (correction.set != Entry::CANCELS),
            };
            nodes[len as usize] = node;
            len += u32::from(is_kept);
        }
        let rest = (positions.end as u32).saturating_sub(next);
        for offset in (0..rest).step_by(SHORT_RUN) {
            copy(next + offset, len + offset, nodes, labels);
        }
        found.len = (len + rest) as usize;
        Ok(())
    }
}
