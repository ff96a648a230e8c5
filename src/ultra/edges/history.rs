//! The lists that have been coded so far, indexed from both ends.

use std::ops::Range;

use super::Edge;

/// A link packs a node into 19 bits, which bounds the nodes of a segment.
pub(in crate::ultra) const MAX_NODES: u32 = 1 << (32 - LABEL_BITS);
const LABEL_BITS: u32 = 13;

/// How many labels there are. Label 0 stands for none.
const LABELS: u32 = 1 << LABEL_BITS;

/// The other end of a pair, with the pair's label. Links are ordered by node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link(u32);

impl Link {
    pub fn new(node: u32, label: u32) -> Self {
        Self(node << LABEL_BITS | label)
    }

    /// A pair's label stands in for its set of relations, and is made from the least of them.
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

#[derive(Clone, Default)]
#[repr(align(64))]
pub(super) struct Node {
    /// The lists that hold this node, ascending.
    pub incoming: Vec<Link>,
    /// Where its own list is among all links.
    outgoing: Range<u32>,
    /// The last list that holds it. Bit `i` of `holders` is set if list `last_holder - i` does.
    pub last_holder: u32,
    holders: u16,
    /// Its label in the last list that holds it.
    pub label: u16,
    /// How often it was coded as an escape.
    pub escapes: u32,
    /// The relations at this node, each as the bit of its number modulo 128.
    pub relations: u128,
}

impl Node {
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

    /// Bit `i` is set if the list `source - 1 - i` holds this node.
    #[inline(always)]
    pub fn recent_holders(&self, source: u32) -> u16 {
        let age = source.saturating_sub(self.last_holder + 1);
        (u32::from(self.holders) << age.min(16)) as u16
    }
}

pub(in crate::ultra) struct History {
    /// There is one more than the segment has, so that each node has a next.
    nodes: Vec<Node>,
    /// The finished lists, one after another.
    links: Vec<Link>,
    /// For each link, where its set is in `relations`.
    sets: Vec<Range<u32>>,
    relations: Vec<u32>,
    /// The list that is being coded, in the order of discovery.
    current: Vec<(Link, Range<u32>)>,
}

impl History {
    pub fn new(nodes: u32) -> Self {
        Self {
            nodes: vec![Node::default(); nodes as usize + 1],
            links: Vec::new(),
            sets: Vec::new(),
            relations: Vec::new(),
            current: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    pub fn edge_count(&self) -> u32 {
        self.relations.len() as u32
    }

    #[inline(always)]
    pub(super) fn list(&self, source: u32) -> &[Link] {
        &self.links[indices(&self.node(source).outgoing)]
    }

    /// At most `limit` links of a list, from the node `least` on.
    #[inline(always)]
    pub(super) fn list_from(&self, source: u32, least: u32, limit: usize) -> &[Link] {
        let list = self.list(source);
        let start = if least == 0 {
            0
        } else {
            list.partition_point(|link| link.node() < least)
        };
        &list[start..list.len().min(start + limit)]
    }

    /// The relations from `source` to `target`, if that list is finished and has any.
    pub fn set(&self, source: u32, target: u32) -> &[u32] {
        let start = self.node(source).outgoing.start as usize;
        match self
            .list(source)
            .binary_search_by_key(&target, |link| link.node())
        {
            Ok(index) => &self.relations[indices(&self.sets[start + index])],
            Err(_) => &[],
        }
    }

    /// Adds a pair to the current list.
    pub(super) fn add(&mut self, source: u32, link: Link, relations: &[u32]) {
        let start = self.edge_count();
        self.relations.extend_from_slice(relations);
        self.current.push((link, start..self.edge_count()));
        let bits = relations
            .iter()
            .fold(0, |bits, relation| bits | 1 << (relation % 128));
        self.nodes[source as usize].relations |= bits;
        self.nodes[link.node() as usize].relations |= bits;
    }

    pub fn count_escape(&mut self, node: u32) {
        self.nodes[node as usize].escapes += 1;
    }

    pub fn finish_list(&mut self, source: u32) {
        self.current.sort_unstable_by_key(|(link, _)| *link);
        let start = self.links.len() as u32;
        for (link, set) in self.current.drain(..) {
            self.links.push(link);
            self.sets.push(set);
            let target = &mut self.nodes[link.node() as usize];
            target.incoming.push(Link::new(source, link.label()));
            target.holders = target.recent_holders(source) << 1 | 1;
            target.last_holder = source;
            target.label = link.label() as u16;
        }
        self.nodes[source as usize].outgoing = start..self.links.len() as u32;
    }

    /// All edges, in ascending order.
    pub fn into_edges(self) -> Vec<Edge> {
        let mut edges = Vec::with_capacity(self.relations.len());
        for (source, node) in (0..).zip(&self.nodes) {
            for index in indices(&node.outgoing) {
                let target = self.links[index].node();
                let set = &self.relations[indices(&self.sets[index])];
                edges.extend(set.iter().map(|&relation| Edge {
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
