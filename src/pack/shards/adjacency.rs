//! Each node's links: its edges in all relations and both directions.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::model::csr::Csr;
use crate::pack::rows::RawEdge;

/// A relation and a direction: one of the matrices that are concatenated for summarizing.
///
/// An undirected graph has only outgoing channels, and lists each edge at both of its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Channel(pub u32);

impl Channel {
    pub fn new(relation: u32, incoming: bool) -> Self {
        Self(relation << 1 | u32::from(incoming))
    }

    pub fn relation(self) -> u32 {
        self.0 >> 1
    }

    pub fn is_incoming(self) -> bool {
        self.0 & 1 == 1
    }

    /// The channel of the same edge at its other end.
    pub fn opposite(self, directed: bool) -> Self {
        Self(self.0 ^ u32::from(directed))
    }
}

/// An edge as one of its ends sees it. Links sort by channel, then by the other end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Link(pub u64);

impl Link {
    #[inline]
    pub fn new(channel: Channel, node: u32) -> Self {
        Self(u64::from(channel.0) << 32 | u64::from(node))
    }

    #[inline]
    pub fn channel(self) -> Channel {
        Channel((self.0 >> 32) as u32)
    }

    #[inline]
    pub fn node(self) -> u32 {
        self.0 as u32
    }
}

/// The adjacency lists of a graph in memory, which is what the summarizing algorithms work on.
#[derive(Clone, Debug)]
pub(crate) struct Adjacency {
    directed: bool,
    lists: Csr<Link>,
    /// The self-loops as `(node, relation)`, sorted. No superedge covers a self-loop, so the lists
    /// leave them out.
    loops: Vec<(u32, u32)>,
    /// The nodes that may be grouped. The others are ghosts, which stand in for other shards.
    own_nodes: Range<u32>,
}

impl Adjacency {
    /// Builds the lists of a whole graph. Repeated edges count once.
    pub fn new(node_count: usize, edges: &[RawEdge], directed: bool) -> Self {
        let links = edges
            .iter()
            .filter(|edge| edge.source != edge.target)
            .flat_map(|edge| {
                let link = |incoming, node| Link::new(Channel::new(edge.relation, incoming), node);
                [
                    (edge.source, link(false, edge.target)),
                    (edge.target, link(directed, edge.source)),
                ]
            });
        let mut lists = Csr::grouped(node_count, links);
        lists.sort_and_dedup();
        let loops = edges.iter().filter(|edge| edge.source == edge.target);
        let mut loops: Vec<_> = loops.map(|edge| (edge.source, edge.relation)).collect();
        loops.par_sort_unstable();
        loops.dedup();
        Self::from_lists(directed, lists, loops, 0..node_count as u32)
    }

    pub(super) fn from_lists(
        directed: bool,
        lists: Csr<Link>,
        loops: Vec<(u32, u32)>,
        own_nodes: Range<u32>,
    ) -> Self {
        Self {
            directed,
            lists,
            loops,
            own_nodes,
        }
    }

    pub fn own_nodes(&self) -> Range<u32> {
        self.own_nodes.clone()
    }

    pub fn has_ghosts(&self) -> bool {
        self.own_nodes.len() < self.node_count()
    }

    #[inline]
    pub fn is_own(&self, node: u32) -> bool {
        self.own_nodes.contains(&node)
    }

    pub fn is_directed(&self) -> bool {
        self.directed
    }

    pub fn node_count(&self) -> usize {
        self.lists.len()
    }

    pub fn link_count(&self) -> usize {
        self.lists.items().len()
    }

    #[inline]
    pub fn links(&self, node: u32) -> &[Link] {
        &self.lists[node as usize]
    }

    pub fn loops(&self) -> &[(u32, u32)] {
        &self.loops
    }

    /// Each relation's edges as (source, target), self-loops included.
    pub fn pairs_by_relation(&self) -> Csr<(u32, u32)> {
        let links = self.lists.pairs().filter(|&(node, link)| {
            !link.channel().is_incoming() && (self.directed || node < link.node())
        });
        let loops = self.loops.iter();
        let edges = links
            .map(|(node, link)| (link.channel().relation(), (node, link.node())))
            .chain(loops.map(|&(node, relation)| (relation, (node, node))));
        let count = edges.clone().map(|(relation, _)| relation + 1).max();
        Csr::grouped(count.unwrap_or(0) as usize, edges)
    }

    /// The same edge as `link` of `node`, seen from its other end.
    #[inline]
    pub fn opposite(&self, node: u32, link: Link) -> Link {
        Link::new(link.channel().opposite(self.directed), node)
    }
}
