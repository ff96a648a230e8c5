//! A sample of a graph with a few weighted neighbours for each vertex, which is enough to cluster it.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use crate::model::csr::Csr;
use crate::model::random::mix;
use crate::spill::{Buckets, CsrBlock, Ranges, Spool, Store};
use crate::system::parallel::map_in_order;
use crate::{Graph, Result};

/// About how many neighbours a vertex keeps.
const NEIGHBORS: usize = 12;
pub(super) const MAX_NEIGHBORS: usize = 16;
/// About how many neighbours are sorted or held at a time.
const CHUNK_NEIGHBORS: u64 = 1 << 19;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct WeightedNeighbor {
    pub vertex: u32,
    pub weight: u32,
}

/// A vertex, one of its neighbours, and the weight between them.
type WeightedArc = [u32; 3];

pub(super) struct GraphSample {
    /// The neighbours of consecutive vertices.
    chunks: Vec<CsrBlock<WeightedNeighbor>>,
}

impl GraphSample {
    /// Samples the graph of the rows. Its vertices are the nodes, by rank, with these `degrees`.
    pub fn of_rows(graph: &Graph, degrees: &[u32]) -> Result<Self> {
        let kept = |&degree: &u32| u64::from(degree).min(NEIGHBORS as u64) + 1;
        let ranges = Ranges::cut(degrees.iter().map(kept), CHUNK_NEIGHBORS);
        let scatter = |block: usize, buckets: &mut Buckets<WeightedArc>| {
            let edges = graph.batches[block].edges.read()?;
            // In a loop of their own, the cache misses of these lookups overlap.
            let ends = edges.iter().map(|edge| [edge.source, edge.target]);
            let ends: Vec<_> = ends
                .map(|ends| ends.map(|end| (end, degrees[end as usize])))
                .collect();
            for (edge, [source, target]) in edges.iter().zip(ends) {
                let pair = u64::from(source.0) << 32 | u64::from(target.0);
                let hash = mix(pair ^ u64::from(edge.relation).wrapping_mul(0x9e37_79b9_7f4a_7c15));
                for ((own, degree), (other, other_degree)) in [(source, target), (target, source)] {
                    let is_drawn = ((hash >> 32) * u64::from(degree)) >> 32 < NEIGHBORS as u64;
                    // A leaf will join its neighbour's cluster, so it is no evidence of which that is.
                    if is_drawn && own != other && (other_degree > 1 || degree == 1) {
                        let arc = [own, other, 1];
                        buckets.get(ranges.find(own)).push(arc)?;
                    }
                }
            }
            Ok(())
        };
        let buckets = Buckets::fill(&graph.store, ranges.len(), graph.batches.len(), scatter)?;
        Self::gather(buckets, &ranges, &graph.store)
    }

    /// The sample of the graph whose vertices are the `count` clusters of this one's.
    pub fn contract(&self, clusters: &[u32], count: usize, store: &Store) -> Result<Self> {
        let mut sizes = vec![0u32; count];
        (clusters.iter()).for_each(|&cluster| sizes[cluster as usize] += 1);
        let most_arcs = |size: u32| u64::from(size) * NEIGHBORS as u64;
        let ranges = Ranges::cut(sizes.into_iter().map(most_arcs), 2 * CHUNK_NEIGHBORS);
        let firsts = self.firsts();
        let scatter = |index: usize, buckets: &mut Buckets<WeightedArc>| {
            let mut chunk = self.chunks[index].load()?;
            for neighbor in chunk.items_mut() {
                neighbor.vertex = clusters[neighbor.vertex as usize];
            }
            for (neighbors, &own) in chunk.iter().zip(&clusters[firsts[index]..]) {
                let bucket = buckets.get(ranges.find(own));
                for other in neighbors.iter().filter(|other| other.vertex != own) {
                    bucket.push([own, other.vertex, other.weight])?;
                }
            }
            Ok(())
        };
        let buckets = Buckets::fill(store, ranges.len(), self.chunks.len(), scatter)?;
        Self::gather(buckets, &ranges, store)
    }

    /// Calls `visit` with the first vertex and the lists of each chunk, in order. The next chunk is
    /// loaded meanwhile, since much of a visit runs on one thread.
    pub fn for_each_chunk(
        &self,
        mut visit: impl FnMut(usize, &Csr<WeightedNeighbor>) + Send,
    ) -> Result<()> {
        let mut stored = self.chunks.iter();
        let mut load_next = || stored.next().map(CsrBlock::load).transpose();
        let (mut first, mut loaded) = (0, load_next()?);
        while let Some(chunk) = loaded {
            let ((), next) = rayon::join(|| visit(first, &chunk), &mut load_next);
            (first, loaded) = (first + chunk.len(), next?);
        }
        Ok(())
    }

    /// The first vertex of each chunk.
    fn firsts(&self) -> Vec<usize> {
        let advance = |next: &mut usize, chunk: &CsrBlock<_>| {
            Some(std::mem::replace(next, *next + chunk.len()))
        };
        self.chunks.iter().scan(0, advance).collect()
    }

    fn gather(buckets: Vec<Spool<WeightedArc>>, ranges: &Ranges, store: &Store) -> Result<Self> {
        store.end_step();
        let gather = |(index, bucket): (usize, Spool<WeightedArc>)| {
            let (vertices, arcs) = (ranges.keys(index), bucket.to_vec()?);
            let neighbor = |&[own, vertex, weight]: &WeightedArc| {
                (own - vertices.start, WeightedNeighbor { vertex, weight })
            };
            let all = Csr::grouped(vertices.len(), arcs.iter().map(neighbor));
            let (mut kept, mut heaviest) = (Csr::default(), Vec::new());
            for neighbors in all.iter() {
                keep_heaviest(neighbors, &mut heaviest);
                kept.push(heaviest.drain(..));
            }
            CsrBlock::new(kept, store)
        };
        let mut chunks = Vec::new();
        let task_bytes = 64 * CHUNK_NEIGHBORS as usize;
        let width = store.parallel_tasks(store.working_bytes() / 2, task_bytes);
        map_in_order(buckets.into_iter().enumerate(), width, gather, |chunk| {
            chunks.push(chunk);
            Ok(())
        })?;
        store.end_step();
        Ok(Self { chunks })
    }
}

/// Sums the weights of each distinct vertex, and leaves the heaviest in `kept`.
fn keep_heaviest(neighbors: &[WeightedNeighbor], kept: &mut Vec<WeightedNeighbor>) {
    kept.extend_from_slice(neighbors);
    kept.sort_unstable_by_key(|neighbor| neighbor.vertex);
    kept.dedup_by(|later, first| {
        let is_same = later.vertex == first.vertex;
        if is_same {
            first.weight = first.weight.saturating_add(later.weight);
        }
        is_same
    });
    if kept.len() > MAX_NEIGHBORS {
        kept.sort_unstable_by_key(|neighbor| {
            (Reverse(neighbor.weight), mix(neighbor.vertex.into()))
        });
        kept.truncate(MAX_NEIGHBORS);
    }
}
