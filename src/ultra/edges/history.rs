//! The lists that have been coded so far, indexed by source and by target
//! (`spec/ultra-edges.md#what-is-known-of-a-node`).

use std::ops::Range;

use super::LocalEdge;
use super::agreement::RecentLists;

/// A [`Neighbor`] has 19 bits for its node, which limits the nodes of a segment.
pub(in crate::ultra) const MAX_NODES: u32 = 1 << (32 - LABEL_BITS);
const LABEL_BITS: u32 = 13;

/// How many labels there are. Label 0 stands for none.
const LABELS: u32 = 1 << LABEL_BITS;

/// The other end of a pair, with the pair's label. Neighbours are ordered by node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Neighbor(u32);

impl Neighbor {
    pub fn new(node: u32, label: u32) -> Self {
        Self(node << LABEL_BITS | label)
    }

    /// The label of a pair with these ascending relations. It is a short hash of the least one, and
    /// stands in for the whole set as a context.
    pub fn label_of(relations: &[u32]) -> u32 {
        1 + relations[0] % (LABELS - 1)
    }

    #[inline(always)]
    pub fn node(self) -> u32 {
        self.0 >> LABEL_BITS
    }

    #[inline(always)]
    pub fn label(self) -> u32 {
        self.0 % LABELS
    }
}

/// What is known of one node. It fills one cache line.
#[derive(Clone, Default)]
#[repr(align(64))]
pub(super) struct NodeHistory {
    /// The sources of the lists that have this node, ascending.
    pub incoming: Vec<Neighbor>,
    /// Where the node's own list is in [`History::targets`].
    outgoing: Range<u32>,
    /// The source of the last list that has the node.
    pub last_source: u32,
    /// Bit `i` is set if the list of `last_source - i` has the node.
    lists: u16,
    /// The label of the node's pair with `last_source`.
    pub label: u16,
    /// How often the node was coded as an escape.
    pub escapes: u32,
    /// A bit set of the relations at the node, modulo 128.
    pub relations: u128,
}

impl NodeHistory {
    #[inline(always)]
    pub fn in_degree(&self) -> u32 {
        self.incoming.len() as u32
    }

    #[inline(always)]
    pub fn out_degree(&self) -> u32 {
        self.outgoing.end - self.outgoing.start
    }

    #[inline(always)]
    pub fn degree(&self) -> u32 {
        self.in_degree() + self.out_degree()
    }

    /// Which of the 16 lists before that of `source` have this node.
    #[inline(always)]
    pub fn recent_lists(&self, source: u32) -> RecentLists {
        let age = source.saturating_sub(self.last_source + 1);
        (u32::from(self.lists) << age.min(16)) as u16
    }
}

pub(in crate::ultra) struct History {
    /// The last item is a sentinel without edges, so that `node + 1` is always a valid index.
    nodes: Vec<NodeHistory>,
    /// The finished lists, one after another.
    targets: Vec<Neighbor>,
    /// For each of `targets`, where its set is in `relations`.
    sets: Vec<Range<u32>>,
    relations: Vec<u32>,
    /// The list that is being coded, in the order in which its targets were found.
    current: Vec<(Neighbor, Range<u32>)>,
}

impl History {
    pub fn new(nodes: u32) -> Self {
        Self {
            nodes: vec![NodeHistory::default(); nodes as usize + 1],
            targets: Vec::new(),
            sets: Vec::new(),
            relations: Vec::new(),
            current: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn node(&self, node: u32) -> &NodeHistory {
        &self.nodes[node as usize]
    }

    pub fn edge_count(&self) -> u32 {
        self.relations.len() as u32
    }

    /// The targets of `source` in ascending order, or none if its list is not finished.
    #[inline(always)]
    pub(super) fn list(&self, source: u32) -> &[Neighbor] {
        &self.targets[indices(&self.node(source).outgoing)]
    }

    /// The first `limit` targets of `source` that are not below `least`.
    #[inline(always)]
    pub(super) fn list_from(&self, source: u32, least: u32, limit: usize) -> &[Neighbor] {
        let list = self.list(source);
        let start = if least == 0 {
            0
        } else {
            list.partition_point(|neighbor| neighbor.node() < least)
        };
        &list[start..list.len().min(start + limit)]
    }

    /// The relations from `source` to `target`, if that list is finished and has any.
    pub fn set(&self, source: u32, target: u32) -> &[u32] {
        let start = self.node(source).outgoing.start as usize;
        match self
            .list(source)
            .binary_search_by_key(&target, |neighbor| neighbor.node())
        {
            Ok(index) => &self.relations[indices(&self.sets[start + index])],
            Err(_) => &[],
        }
    }

    /// Adds a pair to the current list.
    pub(super) fn add(&mut self, source: u32, neighbor: Neighbor, relations: &[u32]) {
        let start = self.edge_count();
        self.relations.extend_from_slice(relations);
        self.current.push((neighbor, start..self.edge_count()));
        let bits = relations
            .iter()
            .fold(0, |bits, relation| bits | 1 << (relation % 128));
        self.nodes[source as usize].relations |= bits;
        self.nodes[neighbor.node() as usize].relations |= bits;
    }

    pub fn count_escape(&mut self, node: u32) {
        self.nodes[node as usize].escapes += 1;
    }

    /// Sorts the current list, and indexes it by target.
    pub fn finish_list(&mut self, source: u32) {
        self.current.sort_unstable_by_key(|(neighbor, _)| *neighbor);
        let start = self.targets.len() as u32;
        for (neighbor, set) in self.current.drain(..) {
            self.targets.push(neighbor);
            self.sets.push(set);
            let target = &mut self.nodes[neighbor.node() as usize];
            target
                .incoming
                .push(Neighbor::new(source, neighbor.label()));
            target.lists = target.recent_lists(source) << 1 | 1;
            target.last_source = source;
            target.label = neighbor.label() as u16;
        }
        self.nodes[source as usize].outgoing = start..self.targets.len() as u32;
    }

    /// All edges, in ascending order.
    pub fn into_edges(self) -> Vec<LocalEdge> {
        let mut edges = Vec::with_capacity(self.relations.len());
        for (source, node) in (0..).zip(&self.nodes) {
            for index in indices(&node.outgoing) {
                let target = self.targets[index].node();
                let set = &self.relations[indices(&self.sets[index])];
                edges.extend(set.iter().map(|&relation| LocalEdge {
                    source,
                    target,
                    relation,
                }));
            }
        }
        edges
    }
}

#[inline(always)]
fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
