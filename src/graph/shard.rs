//! A shard: a run of consecutive nodes, with all of their links.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::adjacency::Channel;
use super::{Adjacency, Link, ghosts};
use crate::Result;
use crate::csr::Csr;
use crate::spill::{Block, CsrBlock, Spool, Store};

/// What a node counts for in a shard's weight, where a link counts for 1.
pub(super) const NODE_WEIGHT: u64 = 6;
/// About the most memory that any step needs for each unit of a shard's weight.
const BYTES_PER_WEIGHT: usize = 32;

/// A link on its way to the shard of the node that has it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct HalfEdge {
    pub node: u32,
    pub other: u32,
    pub channel: u32,
}

impl HalfEdge {
    fn link(&self) -> Link {
        Link::new(Channel(self.channel), self.other)
    }
}

pub(crate) struct Shard {
    pub directed: bool,
    /// The id of the shard's first node. The fields below count nodes from it.
    pub first: u32,
    /// The links of each node. They name their other ends by their ids in the whole graph.
    pub links: Csr<Link>,
    /// The self-loops as `(node, relation)`, sorted.
    pub loops: Vec<(u32, u32)>,
}

impl Shard {
    pub(super) fn empty(directed: bool) -> Self {
        Self {
            directed,
            first: 0,
            links: Csr::default(),
            loops: Vec::new(),
        }
    }

    /// Sorts the links that were scattered to `nodes`. Repeated edges count once.
    pub(super) fn gather(
        nodes: Range<u32>,
        bucket: Spool<HalfEdge>,
        directed: bool,
        store: &Store,
    ) -> Result<Self> {
        let mut links = match nodes.len() {
            1 => gather_one_node(bucket, store)?,
            count => {
                let blocks = bucket.blocks().iter().map(Block::read);
                let blocks = blocks.collect::<Result<Vec<_>>>()?;
                let halves = blocks.iter().flat_map(|block| block.iter());
                let links = halves.map(|half| (half.node - nodes.start, half.link()));
                Csr::grouped(count, links)
            }
        };
        links.sort_and_dedup();
        let mut loops = Vec::new();
        links.retain(|node, link| {
            let is_loop = link.node() == nodes.start + node;
            if is_loop {
                loops.push((node, link.channel().relation()));
            }
            !is_loop
        });
        Ok(Self {
            directed,
            first: nodes.start,
            links,
            loops,
        })
    }

    /// Adds the nodes of the shard that follows this one.
    pub(super) fn append(&mut self, next: Self) {
        let offset = self.links.len() as u32;
        let loops = next.loops.into_iter();
        (self.loops).extend(loops.map(|(node, relation)| (offset + node, relation)));
        self.links.append(next.links);
    }

    /// The relations of a node's self-loops.
    pub fn loops_at(&self, node: u32) -> impl Iterator<Item = u32> {
        let from = &self.loops[self.loops.partition_point(|&(other, _)| other < node)..];
        let own = from.iter().take_while(move |&&(other, _)| other == node);
        own.map(|&(_, relation)| relation)
    }

    /// Whether each node has the same incoming links as outgoing ones.
    pub(super) fn is_symmetric(&self) -> bool {
        self.links.iter().all(|list| {
            let side = |incoming| {
                let links = list.iter();
                let links = links.filter(move |link| link.channel().is_incoming() == incoming);
                links.map(|link| (link.channel().relation(), link.node()))
            };
            side(false).eq(side(true))
        })
    }

    /// The shard as a graph of its own, in which ghosts stand in for the nodes outside it.
    pub fn into_adjacency(self) -> Adjacency {
        ghosts::attach(self)
    }
}

/// Reads the links of a node that is alone in its bucket. It can have any number of rows, so
/// repeats are dropped along the way.
fn gather_one_node(bucket: Spool<HalfEdge>, store: &Store) -> Result<Csr<Link>> {
    let (mut links, mut distinct) = (Vec::new(), 0);
    for block in bucket {
        links.extend(block.read()?.iter().map(HalfEdge::link));
        if links.len() > 2 * distinct + (1 << 20) {
            links.par_sort_unstable();
            links.dedup();
            distinct = links.len();
            store.require(BYTES_PER_WEIGHT * distinct, "the edges of its largest hub")?;
        }
    }
    Ok(Csr::from_parts(vec![0, links.len()], links))
}

/// The memory that working on a shard of this weight takes.
pub(super) fn working_bytes(weight: u64) -> usize {
    BYTES_PER_WEIGHT.saturating_mul(weight as usize)
}

/// A shard whose arrays wait in a [`Store`], and so may be on disk.
#[derive(Clone)]
pub(crate) struct StoredShard {
    pub nodes: Range<u32>,
    /// The rank of each node's name.
    pub ranks: Block<u32>,
    links: CsrBlock<Link>,
    loops: Block<[u32; 2]>,
}

impl StoredShard {
    pub(super) fn new(shard: Shard, ranks: Block<u32>, store: &Store) -> Result<Self> {
        let loops: Vec<[u32; 2]> = shard.loops.into_iter().map(Into::into).collect();
        Ok(Self {
            nodes: shard.first..shard.first + shard.links.len() as u32,
            ranks,
            links: CsrBlock::new(shard.links, store)?,
            loops: store.put(loops)?,
        })
    }

    pub(super) fn weight(&self) -> u64 {
        (self.links.item_count() + self.loops.len()) as u64 + NODE_WEIGHT * self.nodes.len() as u64
    }

    pub(super) fn load(&self, directed: bool) -> Result<Shard> {
        Ok(Shard {
            directed,
            first: self.nodes.start,
            links: self.links.load()?,
            loops: self.loops.read()?.iter().map(|&pair| pair.into()).collect(),
        })
    }
}
