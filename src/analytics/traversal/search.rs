//! A breadth-first search that crosses superedges whole.
//!
//! Each supernode keeps its unreached members. Crossing a superedge reaches all of them but those
//! that corrections cut off from the current node, so each member that it looks at is either
//! reached or has a correction. A superedge is dropped once its far side has no member left. The
//! work is therefore linear in the nodes, superedges and corrections.

use std::ops::Range;

use super::{Hop, Supergraph};

pub(super) struct Search<'a> {
    supergraph: &'a Supergraph,
    is_reached: Vec<bool>,
    /// The nodes in the order in which they were reached.
    queue: Vec<u32>,
    /// For each supernode, the members that no superedge has reached.
    members: ShrinkingLists<u32>,
    /// For each supernode, the superedges that may still reach a node.
    superedges: ShrinkingLists<Hop>,
    /// For each node, how many edges corrections remove between the current node and it.
    removed: Vec<u32>,
}

/// Lists in one allocation, from which items can only be removed.
struct ShrinkingLists<T> {
    spans: Vec<Range<usize>>,
    items: Vec<T>,
}

impl<T: Copy> ShrinkingLists<T> {
    /// Drops the items of a list that `keep` refuses, and returns whether any are left.
    #[inline]
    fn retain(&mut self, list: u32, mut keep: impl FnMut(T) -> bool) -> bool {
        let span = &mut self.spans[list as usize];
        let mut end = span.start;
        for at in span.clone() {
            if keep(self.items[at]) {
                self.items[end] = self.items[at];
                end += 1;
            }
        }
        span.end = end;
        span.start < end
    }
}

impl<'a> Search<'a> {
    pub fn new(supergraph: &'a Supergraph) -> Self {
        let (nodes, superedges) = (supergraph.supernodes.len(), &supergraph.superedges);
        // A supernode's members have consecutive ids.
        let mut spans = vec![0..0; superedges.len()];
        let mut start = 0;
        for members in supergraph.supernodes.chunk_by(|left, right| left == right) {
            spans[members[0] as usize] = start..start + members.len();
            start += members.len();
        }
        Self {
            supergraph,
            is_reached: vec![false; nodes],
            queue: Vec::new(),
            members: ShrinkingLists {
                spans,
                items: (0..nodes as u32).collect(),
            },
            superedges: ShrinkingLists {
                spans: (0..superedges.len())
                    .map(|list| superedges.span(list))
                    .collect(),
                items: superedges.items().to_vec(),
            },
            removed: vec![0; nodes],
        }
    }

    /// Calls `visit` with each node that `start` leads to and that no earlier run has reached, and
    /// with its distance. Beside the superedges, a node leads to the nodes that `added` gives.
    pub fn run<'n>(
        &mut self,
        start: u32,
        added: impl Fn(u32) -> &'n [u32],
        mut visit: impl FnMut(u32, u32),
    ) {
        self.queue.clear();
        reach(start, &mut self.is_reached, &mut self.queue);
        let (mut level, mut distance) = (0..self.queue.len(), 0);
        while !level.is_empty() {
            for at in level.clone() {
                let node = self.queue[at];
                visit(node, distance);
                self.cross_superedges(node);
                for &other in added(node) {
                    reach(other, &mut self.is_reached, &mut self.queue);
                }
            }
            (level, distance) = (level.end..self.queue.len(), distance + 1);
        }
    }

    #[inline]
    fn cross_superedges(&mut self, node: u32) {
        let removals = &self.supergraph.removed[node as usize];
        for removal in removals {
            let removed = &mut self.removed[removal.to as usize];
            *removed = removed.saturating_add(removal.edges);
        }
        let supernode = self.supergraph.supernodes[node as usize];
        self.superedges.retain(supernode, |superedge| {
            self.members.retain(superedge.to, |member| {
                let is_cut_off = self.removed[member as usize] >= superedge.edges;
                if !is_cut_off {
                    reach(member, &mut self.is_reached, &mut self.queue);
                }
                is_cut_off
            })
        });
        for removal in removals {
            self.removed[removal.to as usize] = 0;
        }
    }
}

#[inline]
fn reach(node: u32, is_reached: &mut [bool], queue: &mut Vec<u32>) {
    if !std::mem::replace(&mut is_reached[node as usize], true) {
        queue.push(node);
    }
}
