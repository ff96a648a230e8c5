//! A shard: a run of consecutive nodes, with all of their links.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::adjacency::Channel;
use super::{Adjacency, Link, ShardLimits, ghosts};
use crate::Result;
use crate::model::csr::Csr;
use crate::spill::{Block, CsrBlock, Spool, Store};

/// What a node counts for in a shard's weight, where a link counts for 1.
pub(super) const NODE_WEIGHT: u64 = 6;
/// About the most memory that any step needs for each unit of a shard's weight.
const BYTES_PER_WEIGHT: usize = 32;

/// A link on its way to the shard of the node that has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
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
        limits: ShardLimits,
        store: &Store,
    ) -> Result<Self> {
        let halves = read_bucket(bucket, limits.shard, store)?;
        let links = halves
            .iter()
            .map(|half| (half.node - nodes.start, half.link()));
        let mut links = Csr::grouped(nodes.len(), links);
        drop(halves);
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

    pub(super) fn weight(&self) -> u64 {
        (self.links.items().len() + self.loops.len()) as u64 + NODE_WEIGHT * self.links.len() as u64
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

/// Reads a bucket, which can have any number of rows. Its repeats are dropped whenever it would
/// outgrow the budget.
fn read_bucket(bucket: Spool<HalfEdge>, limit: u64, store: &Store) -> Result<Vec<HalfEdge>> {
    let room = (store.working_bytes() / BYTES_PER_WEIGHT).min(limit as usize);
    let (mut halves, mut distinct) = (Vec::with_capacity(room.min(bucket.len() as usize)), 0);
    for block in bucket {
        halves.extend_from_slice(&block.read()?);
        if halves.len() > room.max(distinct + distinct / 2) {
            halves.sort_unstable();
            halves.dedup();
            distinct = halves.len();
            store.require(working_bytes(distinct as u64), "this graph")?;
        }
    }
    Ok(halves)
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
    /// A node that outweighs a shard is a *hub*. It is alone in its shard, and has a piece for its
    /// links into each other shard, so that it never has to be in memory whole. Any other shard is
    /// one piece.
    pub(super) pieces: Vec<StoredPiece>,
}

impl StoredShard {
    pub fn is_hub(&self) -> bool {
        self.pieces.len() > 1
    }

    pub(super) fn weight(&self) -> u64 {
        // Each piece counts the shard's nodes again.
        let node_weight = NODE_WEIGHT * self.nodes.len() as u64;
        node_weight
            + self
                .pieces
                .iter()
                .map(|piece| piece.weight - node_weight)
                .sum::<u64>()
    }
}

#[derive(Clone)]
pub(super) struct StoredPiece {
    links: CsrBlock<Link>,
    loops: Block<[u32; 2]>,
    pub weight: u64,
}

impl StoredPiece {
    pub fn new(piece: Shard, store: &Store) -> Result<Self> {
        Ok(Self {
            weight: piece.weight(),
            loops: store.put(Vec::from_iter(
                piece.loops.into_iter().map(<[u32; 2]>::from),
            ))?,
            links: CsrBlock::new(piece.links, store)?,
        })
    }

    pub fn load(&self, first: u32, directed: bool) -> Result<Shard> {
        Ok(Shard {
            directed,
            first,
            links: self.links.load()?,
            loops: self.loops.read()?.iter().map(|&pair| pair.into()).collect(),
        })
    }
}
