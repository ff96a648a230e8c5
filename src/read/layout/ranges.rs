//! A node's neighbours as ranges of consecutive nodes, so that no superedge need be expanded.

use std::ops::Range;

use crate::codec::region::Decoded;
use crate::format::lists::Entry;
use crate::format::mapping::{Mapping, Place};
use crate::read::relation_sets::Label;

/// Consecutive neighbours that all have one label, which is not empty.
#[derive(Clone)]
pub(crate) struct NeighborRange {
    pub nodes: Range<u32>,
    pub label: Label,
}

/// Replaces the contents of `ranges` with the nodes within `window` that `entries` reach.
///
/// For example, a superedge to the nodes 4 to 7 and a cancellation at 5 give `4..5` and `6..8`.
///
/// If the entries are a member's, `member` gives its id and place, since a superedge from its
/// group to itself does not join it to itself.
pub(super) fn fill(
    ranges: &mut Vec<NeighborRange>,
    mapping: &Mapping<'_>,
    entries: impl Iterator<Item = Entry>,
    window: Range<u32>,
    member: Option<(u32, Place)>,
) -> Decoded<()> {
    ranges.clear();
    let mut push = |nodes: Range<u32>, label: Label| {
        let nodes = nodes.start.max(window.start)..nodes.end.min(window.end);
        if !nodes.is_empty() && !label.is_empty() {
            ranges.push(NeighborRange { nodes, label });
        }
    };
    // These describe the last entry that did not correct another. `pending` is its nodes that are
    // not pushed yet, and `skipped` is the member itself if the entry leads to its own group.
    let (mut pending, mut set, mut skipped) = (0..0, 0, None);
    for entry in entries.map(Some).chain([None]) {
        let nodes = entry.map_or(Ok(u32::MAX..u32::MAX), |entry| mapping.nodes_at(entry.slot))?;
        let mut before = pending.start..pending.end.min(nodes.start);
        if let Some(node) = skipped.filter(|node| before.contains(node)) {
            push(before.start..node, Label::of(set));
            before.start = node + 1;
        }
        push(before, Label::of(set));
        let Some(entry) = entry else { break };
        if nodes.start < pending.end {
            let superedge = (skipped != Some(nodes.start)).then_some(set);
            pending.start = nodes.end;
            push(nodes, Label::of_pair(superedge, Some(entry.set)));
        } else {
            let own_group = member.filter(|(_, place)| place.group() == Some(entry.slot));
            (pending, set, skipped) = (nodes, entry.set, own_group.map(|(node, _)| node));
        }
    }
    Ok(())
}
