//! Finds, for each node, a few nodes of other groups whose rows are most like its own.
//!
//! Scoring all pairs two hops apart is quadratic at a hub. So a node samples a fixed number of
//! them, and ranks the sample by MinHash sketches, which takes a few nanoseconds each.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use super::groups::Groups;
use crate::model::csr::Csr;
use crate::model::random::Seed;
use crate::pack::shards::{Adjacency, Link};
use crate::system::cancellation::Cancellation;

/// How widely to look.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search<'a> {
    /// How many of a node's links to follow.
    pub links: usize,
    /// How many nodes to sample behind those links, in all.
    pub samples: usize,
    /// How many nodes to keep.
    pub keep: usize,
    /// Nodes less similar than this are not kept.
    pub least_similarity: f32,
    /// Once this is requested, no more is found.
    pub cancellation: &'a Cancellation,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Similar {
    pub node: u32,
    /// An estimate of the Jaccard similarity of the two rows.
    pub similarity: f32,
}

/// Bins come in lanes of this many, which are compared at once.
const LANE: usize = 32;
const MAX_LANES: usize = 16;

/// It is aligned so that it never spans two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Lane([u8; LANE]);

/// One-permutation MinHash for each node: a byte of the least hash in each bin, or 0 if it is empty.
struct Sketches {
    lanes: Vec<Lane>,
    /// Long rows get more bins: their similarities differ less, and are dearer to score.
    lanes_per_node: usize,
}

impl Sketches {
    fn new(adjacency: &Adjacency, seed: Seed) -> Self {
        let mean_row = adjacency.link_count() / adjacency.node_count().max(1);
        let lanes_per_node = (mean_row / LANE + 1).next_power_of_two().min(MAX_LANES);
        let mut lanes = vec![Lane::default(); adjacency.node_count() * lanes_per_node];
        let sketch = |least: &mut Vec<u32>, (node, lanes): (usize, &mut [Lane])| {
            least.fill(u32::MAX);
            for link in adjacency.links(node as u32) {
                let hash = seed.hash(link.0);
                let bin = &mut least[hash as usize & (LANE * lanes_per_node - 1)];
                *bin = (*bin).min((hash >> 33) as u32);
            }
            for (lane, least) in lanes.iter_mut().zip(least.as_chunks::<LANE>().0) {
                lane.0 = least.map(|hash| match hash {
                    u32::MAX => 0,
                    _ => (hash as u8).max(1),
                });
            }
        };
        lanes
            .par_chunks_mut(lanes_per_node)
            .enumerate()
            .for_each_init(|| vec![0; LANE * lanes_per_node], sketch);
        Self {
            lanes,
            lanes_per_node,
        }
    }

    #[inline]
    fn of(&self, node: u32) -> &[Lane] {
        &self.lanes[node as usize * self.lanes_per_node..][..self.lanes_per_node]
    }

    /// Brings some sketches into the cache. In a loop this short, their cache misses overlap.
    #[inline]
    fn prefetch(&self, nodes: &[u32]) {
        let first_byte = |&node: &u32| self.lanes[node as usize * self.lanes_per_node].0[0];
        std::hint::black_box(nodes.iter().map(first_byte).fold(0, u8::wrapping_add));
    }
}

/// The number of bins that two sketches fill alike, and the number that either fills.
#[inline]
fn compare(ours: &[Lane], theirs: &[Lane]) -> (u16, u16) {
    ours.iter()
        .zip(theirs)
        .fold((0, 0), |(alike, filled), (ours, theirs)| {
            let (mut equal, mut empty) = (0u8, 0u8);
            for (ours, theirs) in ours.0.iter().zip(&theirs.0) {
                equal += u8::from(ours == theirs);
                empty += u8::from(ours | theirs == 0);
            }
            (
                alike + u16::from(equal - empty),
                filled + u16::from(LANE as u8 - empty),
            )
        })
}

/// The list of each node that is `wanted`, most similar first, with one node to a group.
pub(super) fn find(
    groups: &Groups<'_>,
    search: Search<'_>,
    seed: Seed,
    wanted: impl Fn(u32) -> bool + Sync,
) -> Csr<Similar> {
    let adjacency = groups.adjacency;
    let sketches = Sketches::new(adjacency, seed);
    Csr::collect(
        adjacency.node_count(),
        <(Vec<Probe<'_>>, Vec<u32>, Vec<u64>)>::default,
        |(probes, sample, ranked), node, found| {
            let node = node as u32;
            if !adjacency.is_own(node) || !wanted(node) || search.cancellation.is_requested() {
                return;
            }
            sample.clear();
            let neighbor_count = draw_sample(adjacency, node, search, seed, probes, sample);
            sketches.prefetch(sample);
            let sketch = sketches.of(node);
            ranked.clear();
            ranked.extend(sample.iter().enumerate().map(|(index, &other)| {
                let (equal, filled) = compare(sketch, sketches.of(other));
                // Two neighbours each have a link that the other cannot have, and they share an edge.
                // Any other node of the sample shares a link, even if the sketches missed it.
                let shared = if index < neighbor_count {
                    f32::from(equal) + 0.75
                } else {
                    f32::from(equal).max(0.5)
                };
                let similarity = shared / f32::from(filled);
                u64::from(!similarity.to_bits()) << 32 | u64::from(other)
            }));
            ranked.retain(|&key| similarity_in(key) >= search.least_similarity);
            keep_best(groups, node, ranked, search.keep, found);
        },
    )
}

/// The first `keep` of each node's candidates that are not in its own group.
pub(super) fn best_elsewhere(
    similar: &Csr<Similar>,
    groups: &Groups<'_>,
    keep: usize,
) -> Csr<Similar> {
    let fill = |(): &mut (), node: usize, best: &mut Vec<Similar>| {
        let is_elsewhere = |other: &&Similar| groups.of(other.node) != groups.of(node as u32);
        best.extend(similar[node].iter().filter(is_elsewhere).take(keep));
    };
    Csr::collect(similar.len(), || (), fill)
}

/// Samples some neighbours, whose number it returns, and then nodes that share a link with `node`.
fn draw_sample<'a>(
    adjacency: &'a Adjacency,
    node: u32,
    search: Search<'_>,
    seed: Seed,
    probes: &mut Vec<Probe<'a>>,
    sample: &mut Vec<u32>,
) -> usize {
    let row = adjacency.links(node);
    if row.is_empty() {
        return 0;
    }
    let followed = row.len().min(search.links);
    let phase = seed.below(node.into(), row.len());
    let links = (0..followed).map(|step| row[(step * row.len() + phase) / followed]);
    let neighbors = links.clone().map(Link::node);
    sample.extend(neighbors.filter(|&other| adjacency.is_own(other)));
    let neighbor_count = sample.len();
    probes.clear();
    probes.extend(links.enumerate().map(|(step, link)| {
        // Nodes close in name are often alike, so every other window is centred on this node's own
        // link. The rest fall anywhere, or a node would only ever meet those.
        let centre = if step % 2 == 0 {
            node
        } else {
            seed.below(link.0 ^ u64::from(node) << 24, adjacency.node_count()) as u32
        };
        let own = adjacency.opposite(node, link);
        Probe::new(
            adjacency.links(link.node()),
            Link::new(own.channel(), centre),
        )
    }));
    Probe::search_all(probes);
    for (step, probe) in probes.iter().enumerate() {
        let own = Link::new(probe.wanted.channel(), node);
        let (before, after) = probe.row.split_at(probe.start);
        let reach = ((search.samples + followed).saturating_sub(sample.len()) / (followed - step))
            .div_ceil(2);
        let shares_link = |other: &&Link| other.channel() == own.channel();
        let after = after.iter().take(reach + 1).take_while(shares_link);
        let before = before.iter().rev().take(reach).take_while(shares_link);
        after
            .chain(before)
            .filter(|&&other| other != own && adjacency.is_own(other.node()))
            .for_each(|other| sample.push(other.node()));
    }
    neighbor_count
}

/// A binary search for the first link of a row that is not below `wanted`.
struct Probe<'a> {
    row: &'a [Link],
    wanted: Link,
    /// The answer lies from `start` to `start + len`.
    start: usize,
    len: usize,
}

impl<'a> Probe<'a> {
    /// The row must have a link.
    fn new(row: &'a [Link], wanted: Link) -> Self {
        Self {
            row,
            wanted,
            start: 0,
            len: row.len(),
        }
    }

    /// Most steps miss the cache, so all searches take each step together and the misses overlap.
    fn search_all(probes: &mut [Self]) {
        let longest = probes.iter().map(|probe| probe.len).max().unwrap_or(0);
        for _ in 0..longest.next_power_of_two().ilog2() {
            for probe in &mut *probes {
                let half = probe.len / 2;
                let is_below = probe.row[probe.start + half] < probe.wanted;
                probe.start += select_unpredictable(is_below, half, 0);
                probe.len -= half;
            }
        }
        for probe in probes {
            probe.start += usize::from(probe.row[probe.start] < probe.wanted);
        }
    }
}

/// `ranked` holds a node below its inverted similarity, so that the least is the best.
fn keep_best(
    groups: &Groups<'_>,
    node: u32,
    ranked: &mut [u64],
    keep: usize,
    found: &mut Vec<Similar>,
) {
    let start = found.len();
    let home = groups.of(node);
    let (mut rest, mut batch) = (ranked, 2 * keep);
    // The best few are often enough, and so the others need no sorting.
    while !rest.is_empty() {
        batch = rest.len().min(2 * batch);
        if batch < rest.len() {
            rest.select_nth_unstable(batch);
        }
        let (best, others) = rest.split_at_mut(batch);
        best.sort_unstable();
        for &key in &*best {
            let group = groups.of(key as u32);
            if group != home
                && found[start..]
                    .iter()
                    .all(|known| groups.of(known.node) != group)
            {
                found.push(Similar {
                    node: key as u32,
                    similarity: similarity_in(key),
                });
                if found.len() - start == keep {
                    return;
                }
            }
        }
        rest = others;
    }
}

fn similarity_in(key: u64) -> f32 {
    f32::from_bits(!(key >> 32) as u32)
}
