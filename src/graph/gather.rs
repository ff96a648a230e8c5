//! Sorts the links that were scattered into buckets, and stores them as shards.

use rayon::prelude::*;

use super::shard::HalfEdge;
use super::{Shard, StoredShard};
use crate::parallel::map_in_order;
use crate::progress::Meter;
use crate::spill::{Ranges, Spool};
use crate::{Result, RowTable};

/// The second half of the distribution sort of links, which turns buckets into shards.
pub(super) struct Gatherer<'a> {
    pub table: &'a RowTable,
    /// The rank of each node's name.
    pub ranks: &'a [u32],
    /// The nodes of each bucket.
    pub ranges: &'a Ranges,
    pub directed: bool,
}

impl Gatherer<'_> {
    /// Makes a shard of each bucket, `width` at a time.
    pub fn gather_shards(
        &self,
        buckets: Vec<Spool<HalfEdge>>,
        width: usize,
        meter: Meter<'_>,
    ) -> Result<(Vec<StoredShard>, LinkCounts)> {
        let (mut shards, mut counts) = (Vec::new(), LinkCounts::none(self.table.relations.len()));
        let steps = meter.steps(buckets.len());
        let gather = |bucket| self.store(self.gather(bucket)?);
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

    /// Makes one shard of all buckets.
    pub fn gather_one_shard(
        &self,
        buckets: Vec<Spool<HalfEdge>>,
    ) -> Result<(Vec<StoredShard>, LinkCounts)> {
        let pieces = buckets.into_par_iter().enumerate();
        let pieces: Vec<Shard> = pieces
            .map(|piece| self.gather(piece))
            .collect::<Result<_>>()?;
        let mut whole = Shard::empty(self.directed);
        pieces.into_iter().for_each(|piece| whole.append(piece));
        let (shard, counts) = self.store(whole)?;
        Ok((vec![shard], counts))
    }

    fn gather(&self, (index, bucket): (usize, Spool<HalfEdge>)) -> Result<Shard> {
        Shard::gather(
            self.ranges.keys(index),
            bucket,
            self.directed,
            &self.table.store,
        )
    }

    fn store(&self, shard: Shard) -> Result<(StoredShard, LinkCounts)> {
        let store = &self.table.store;
        let ranks = store.put(&self.ranks[shard.first as usize..][..shard.links.len()])?;
        let counts = LinkCounts::of(&shard, self.table.relations.len());
        Ok((StoredShard::new(shard, ranks, store)?, counts))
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

    fn of(shard: &Shard, relation_count: usize) -> Self {
        let mut counts = Self::none(relation_count);
        for channel in shard.links.items().iter().map(|link| link.channel()) {
            counts.relations[channel.relation() as usize][0] += u64::from(!channel.is_incoming());
        }
        for &(_, relation) in &shard.loops {
            counts.relations[relation as usize][1] += 1;
        }
        counts.all_have_reverse = shard.is_symmetric();
        counts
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
