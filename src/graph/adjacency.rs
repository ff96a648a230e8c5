//! Each node's row: its edges in all relations and both directions, side by side.

use rayon::prelude::*;

use super::Edge;
use crate::csr::Csr;

/// A relation and a direction: one of the matrices that are concatenated into a node's row.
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
}

/// An edge as one of its ends sees it. Sorts by channel, then by the other end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

#[derive(Clone, Debug)]
pub(crate) struct Adjacency {
    directed: bool,
    rows: Csr<Link>,
    /// Sorted `(node, relation)`. No superedge covers a self-loop, so rows leave them out.
    loops: Vec<(u32, u32)>,
}

impl Adjacency {
    /// Repeated edges count once.
    pub fn new(node_count: usize, edges: &[Edge], directed: bool) -> Self {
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
        let mut rows = Csr::grouped(node_count, links);
        rows.sort_and_dedup();
        let loops = edges.iter().filter(|edge| edge.source == edge.target);
        let mut loops: Vec<_> = loops.map(|edge| (edge.source, edge.relation)).collect();
        loops.par_sort_unstable();
        loops.dedup();
        Self {
            directed,
            rows,
            loops,
        }
    }

    /// The same graph with the node `order[id]` as `id`.
    pub(super) fn renumbered(self, order: &[u32]) -> Self {
        let ids = super::invert(order);
        let rows = Csr::collect(
            order.len(),
            || (),
            |(), id, links| {
                let start = links.len();
                links.extend(
                    self.row(order[id])
                        .iter()
                        .map(|link| Link::new(link.channel(), ids[link.node() as usize])),
                );
                links[start..].sort_unstable();
            },
        );
        let mut loops = self.loops;
        loops
            .iter_mut()
            .for_each(|(node, _)| *node = ids[*node as usize]);
        loops.par_sort_unstable();
        Self {
            rows,
            loops,
            ..self
        }
    }

    pub fn is_directed(&self) -> bool {
        self.directed
    }

    pub fn node_count(&self) -> usize {
        self.rows.len()
    }

    pub fn link_count(&self) -> usize {
        self.rows.items().len()
    }

    pub fn edge_count(&self) -> u64 {
        (self.link_count() / 2 + self.loops.len()) as u64
    }

    #[inline]
    pub fn row(&self, node: u32) -> &[Link] {
        &self.rows[node as usize]
    }

    pub fn loops(&self) -> &[(u32, u32)] {
        &self.loops
    }

    pub fn loops_at(&self, node: u32) -> &[(u32, u32)] {
        let from = &self.loops[self.loops.partition_point(|&(other, _)| other < node)..];
        &from[..from.iter().take_while(|&&(other, _)| other == node).count()]
    }

    /// Each relation's edges as (source, target), self-loops included.
    pub fn pairs_by_relation(&self) -> Csr<(u32, u32)> {
        let links = self.rows.pairs().filter(|&(node, link)| {
            !link.channel().is_incoming() && (self.directed || node < link.node())
        });
        let loops = self.loops.iter();
        let edges = links
            .map(|(node, link)| (link.channel().relation(), (node, link.node())))
            .chain(loops.map(|&(node, relation)| (relation, (node, node))));
        let count = edges.clone().map(|(relation, _)| relation + 1).max();
        Csr::grouped(count.unwrap_or(0) as usize, edges)
    }

    /// The same edge as `link` in the row of `node`, seen from its other end.
    #[inline]
    pub fn opposite(&self, node: u32, link: Link) -> Link {
        Link::new(Channel(link.channel().0 ^ u32::from(self.directed)), node)
    }

    /// Whether there are edges between nodes, and each has its reverse.
    pub(super) fn is_symmetric(&self) -> bool {
        self.link_count() > 0
            && (0..self.node_count() as u32).into_par_iter().all(|node| {
                let side = |incoming| {
                    let links = self
                        .row(node)
                        .iter()
                        .filter(move |link| link.channel().is_incoming() == incoming);
                    links.map(|link| (link.channel().relation(), link.node()))
                };
                side(false).eq(side(true))
            })
    }
}
