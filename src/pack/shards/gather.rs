//! Sorts the links that were scattered into buckets, and stores them as shards.

use std::ops::Range;

use super::shard::{HalfEdge, StoredPiece, working_bytes};
use super::{Shard, ShardLimits, StoredShard};
use crate::spill::{Buckets, Ranges, Spool};
use crate::system::parallel::{map_in_order, thread_count};
use crate::system::progress::Meter;
use crate::{Graph, Result};

/// The second half of the distribution sort of links, which turns buckets into shards.
pub(super) struct Gatherer<'a> {
    pub graph: &'a Graph,
    /// The rank of each node's name.
    pub ranks: &'a [u32],
    /// The nodes of each bucket.
    pub ranges: &'a Ranges,
    pub directed: bool,
    pub limits: ShardLimits,
}

impl Gatherer<'_> {
    /// Makes a shard of each bucket, `width` at a time.
    pub fn gather_shards(
        &self,
        buckets: Vec<Spool<HalfEdge>>,
        width: usize,
        meter: Meter<'_>,
    ) -> Result<(Vec<StoredShard>, LinkCounts)> {
        let (mut shards, mut counts) = (Vec::new(), LinkCounts::none(self.graph.relations.len()));
        let steps = meter.steps(buckets.len());
        let gather = |(index, bucket): (usize, Spool<HalfEdge>)| {
            let pieces = match bucket.len() > self.limits.shard {
                true => self.split_hub(bucket)?,
                false => vec![bucket],
            };
            self.store(
                self.ranges.keys(index),
                pieces.into_iter().map(|piece| self.gather(index, piece)),
            )
        };
        map_in_order(
            buckets.into_iter().enumerate(),
            width,
            gather,
            |(shard, more)| {
                shards.push(shard);
                counts.add(&more);
                steps.advance();
                Ok(())
            },
        )?;
        Ok((shards, counts))
    }

    /// Makes one shard of all buckets. Its weight is only known once repeated edges are dropped.
    pub fn gather_one_shard(
        &self,
        buckets: Vec<Spool<HalfEdge>>,
        held_bytes: usize,
    ) -> Result<(Vec<StoredShard>, LinkCounts)> {
        let mut whole = Shard::empty(self.directed);
        let gather = |(index, bucket)| self.gather(index, bucket);
        map_in_order(
            buckets.into_iter().enumerate(),
            thread_count(),
            gather,
            |piece| {
                whole.append(piece);
                self.graph
                    .store
                    .require(held_bytes + working_bytes(whole.weight()), "this graph")
            },
        )?;
        let (shard, counts) = self.store(0..self.ranks.len() as u32, [Ok(whole)])?;
        Ok((vec![shard], counts))
    }

    /// Divides the links of a hub by the shards of their other ends.
    fn split_hub(&self, bucket: Spool<HalfEdge>) -> Result<Vec<Spool<HalfEdge>>> {
        let blocks = bucket.blocks();
        let mut pieces = Buckets::fill(
            &self.graph.store,
            self.ranges.len(),
            blocks.len(),
            |block, pieces| {
                let halves = blocks[block].read()?;
                halves
                    .iter()
                    .try_for_each(|&half| pieces.get(self.ranges.find(half.other)).push(half))
            },
        )?;
        pieces.retain(|piece| piece.len() > 0);
        Ok(pieces)
    }

    fn gather(&self, index: usize, bucket: Spool<HalfEdge>) -> Result<Shard> {
        Shard::gather(
            self.ranges.keys(index),
            bucket,
            self.directed,
            self.limits,
            &self.graph.store,
        )
    }

    fn store(
        &self,
        nodes: Range<u32>,
        pieces: impl IntoIterator<Item = Result<Shard>>,
    ) -> Result<(StoredShard, LinkCounts)> {
        let (store, mut counts) = (
            &self.graph.store,
            LinkCounts::none(self.graph.relations.len()),
        );
        let store_piece = |piece: Result<Shard>| {
            let piece = piece?;
            counts.count(&piece);
            StoredPiece::new(piece, store)
        };
        let shard = StoredShard {
            pieces: pieces.into_iter().map(store_piece).collect::<Result<_>>()?,
            ranks: store.put(&self.ranks[nodes.start as usize..nodes.end as usize])?,
            nodes,
        };
        Ok((shard, counts))
    }
}

/// Counts that are taken as shards are stored, since repeated edges have been dropped by then.
pub(super) struct LinkCounts {
    /// For each relation, the number of its outgoing links and of its self-loops.
    relations: Vec<[u64; 2]>,
    all_have_reverse: bool,
}

impl LinkCounts {
    fn none(relation_count: usize) -> Self {
        Self {
            relations: vec![[0; 2]; relation_count],
            all_have_reverse: true,
        }
    }

    fn count(&mut self, shard: &Shard) {
        for channel in shard.links.items().iter().map(|link| link.channel()) {
            self.relations[channel.relation() as usize][0] += u64::from(!channel.is_incoming());
        }
        for &(_, relation) in &shard.loops {
            self.relations[relation as usize][1] += 1;
        }
        self.all_have_reverse &= shard.is_symmetric();
    }

    fn add(&mut self, other: &Self) {
        for (ours, theirs) in self.relations.iter_mut().zip(&other.relations) {
            *ours = [ours[0] + theirs[0], ours[1] + theirs[1]];
        }
        self.all_have_reverse &= other.all_have_reverse;
    }

    /// Whether there are edges between nodes, and each has its reverse.
    pub fn is_symmetric(&self) -> bool {
        self.all_have_reverse && self.relations.iter().any(|&[links, _]| links > 0)
    }

    /// The number of edges of each relation. An undirected edge is an outgoing link at both of its
    /// ends, so those links are halved.
    pub fn edges(&self, directed: bool) -> Vec<u64> {
        let edges = |&[links, loops]: &[u64; 2]| loops + if directed { links } else { links / 2 };
        self.relations.iter().map(edges).collect()
    }
}
