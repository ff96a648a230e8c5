//! Triangles, each found once from its corner of least degree.
//!
//! A node's *later* neighbours are those of a higher degree, or of the same and a higher id. Even a hub has few.
//! A triangle is a node, a later neighbour, and a later neighbour of both. The lists of the middle corners must be in
//! memory, so there is one pass for each window of them that fits.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::adjacency::{Adjacency, Measure};
use super::cache::BLOCK_NODES;
use super::reader::Reader;
use crate::model::csr::Csr;
use crate::system::parallel::thread_count;
use crate::system::progress::Meter;
use crate::{Direction, GraphView, NodeId, Result};

/// A node's degree and its count. Each thread also has a mark for it.
const BYTES_PER_NODE: usize = 12;
/// A window may take this much even if the budget has no room for caches, so that the passes stay few.
const WINDOW_BYTES_PER_NODE: usize = 16;

impl GraphView {
    /// The number of triangles that each node is a corner of, indexed by id. Directions, self-loops and the number of
    /// edges between two nodes do not count.
    pub fn triangles(&self) -> Result<Vec<u64>> {
        Adjacency::new(
            self,
            Measure::Pairs,
            BYTES_PER_NODE + WINDOW_BYTES_PER_NODE + 4 * thread_count(),
        )?
        .run(|adjacency, meter| {
            // A pair is a later neighbour at one of its ends, and a window that holds all is worth more than any cache.
            let info = self.file.info();
            let all_bytes =
                usize::try_from(info.edges.saturating_mul(8).saturating_add(8 * info.nodes))
                    .unwrap_or(usize::MAX);
            let window_bytes =
                adjacency.room.take(all_bytes) + WINDOW_BYTES_PER_NODE * adjacency.node_count();
            adjacency.keep(Direction::Both, meter.part(0.0..0.2))?;
            let counter = Counter {
                adjacency,
                degrees: rough_degrees(adjacency, meter.part(0.2..0.25))?,
                triangles: self.file.nodes().map(|_| 0.into()).collect(),
            };
            let windows = counter.windows(window_bytes);
            for (index, window) in windows.iter().enumerate() {
                let share = |index: usize| 0.25 + 0.75 * index as f64 / windows.len() as f64;
                counter.count_through(window, meter.part(share(index)..share(index + 1)))?;
            }
            Ok(counter
                .triangles
                .into_iter()
                .map(AtomicU64::into_inner)
                .collect())
        })
    }
}

/// At least each node's number of neighbours. Any order of the nodes gives the same triangles, so this is close enough.
fn rough_degrees(adjacency: &Adjacency, meter: Meter<'_>) -> Result<Vec<u32>> {
    let mut degrees = vec![0u32; adjacency.node_count()];
    adjacency.scan_into(
        &mut degrees,
        meter,
        |reader, (): &mut (), nodes, degrees| {
            for (node, degree) in nodes.zip(degrees) {
                for &side in adjacency.sides(Direction::Both) {
                    let list = reader.list(side, node)?;
                    let claimed: usize = list.claimed_runs().map(|run| run.len()).sum();
                    *degree = degree.saturating_add((claimed + list.added.items.len()) as u32);
                }
            }
            Ok(())
        },
    )?;
    Ok(degrees)
}

struct Counter<'a> {
    adjacency: &'a Adjacency,
    degrees: Vec<u32>,
    triangles: Vec<AtomicU64>,
}

impl Counter<'_> {
    /// Cuts the blocks of nodes into windows whose lists take at most `bytes`, or that have one block.
    fn windows(&self, bytes: usize) -> Vec<Range<usize>> {
        let (mut windows, mut taken): (Vec<Range<usize>>, usize) = (Vec::new(), 0);
        for (block, degrees) in self.degrees.chunks(BLOCK_NODES).enumerate() {
            let size: usize = degrees.iter().map(|&degree| 4 * degree as usize + 8).sum();
            match windows.last_mut() {
                Some(window) if taken + size <= bytes => {
                    (window.end, taken) = (block + 1, taken + size)
                }
                _ => {
                    windows.push(block..block + 1);
                    taken = size;
                }
            }
        }
        windows
    }

    fn later_neighbors<'r>(
        &'r self,
        reader: &'r mut Reader<'_>,
        node: NodeId,
    ) -> Result<impl Iterator<Item = NodeId> + 'r> {
        let key =
            move |node: NodeId| u64::from(self.degrees[node.index()]) << 32 | u64::from(node.0);
        let own = key(node);
        Ok(reader
            .neighbors(node)?
            .iter()
            .copied()
            .filter(move |&other| key(other) > own))
    }

    /// Counts the triangles whose middle corner is in these blocks.
    fn count_through(&self, window: &Range<usize>, meter: Meter<'_>) -> Result<()> {
        let blocks = self
            .adjacency
            .scan(meter.part(0.0..0.2), |reader, (): &mut (), nodes| {
                if !window.contains(&(nodes.indices().start / BLOCK_NODES)) {
                    return Ok(None);
                }
                let mut lists = Csr::default();
                for node in nodes {
                    lists.push(self.later_neighbors(reader, node)?);
                }
                Ok(Some(lists))
            })?;
        let held = |node: NodeId| {
            Some(&blocks[node.index() / BLOCK_NODES].as_ref()?[node.index() % BLOCK_NODES])
        };
        self.adjacency
            .scan(
                meter.part(0.2..1.0),
                |reader, (marks, decoded, middles): &mut (Vec<u32>, Vec<NodeId>, Vec<_>), nodes| {
                    marks.resize(self.degrees.len(), 0);
                    for node in nodes {
                        let later = match held(node) {
                            Some(later) => later,
                            None => {
                                decoded.clear();
                                decoded.extend(self.later_neighbors(reader, node)?);
                                &decoded[..]
                            }
                        };
                        if later.len() > 1 {
                            // In a loop of their own, the cache misses of these lookups overlap.
                            middles.clear();
                            middles.extend(
                                later
                                    .iter()
                                    .filter_map(|&middle| Some((middle, held(middle)?))),
                            );
                            self.count_at(node, later, middles, marks);
                        }
                    }
                    Ok(())
                },
            )
            .map(drop)
    }

    /// Counts the triangles whose first corner is `node`. A later neighbour's mark is 1 more than those it is in.
    #[inline]
    fn count_at(
        &self,
        node: NodeId,
        later: &[NodeId],
        middles: &[(NodeId, &[NodeId])],
        marks: &mut [u32],
    ) {
        later.iter().for_each(|other| marks[other.index()] = 1);
        let mut total = 0;
        for (middle, lasts) in middles {
            let mut count = 0;
            for last in *lasts {
                let mark = &mut marks[last.index()];
                if *mark > 0 {
                    (*mark, count) = (*mark + 1, count + 1);
                }
            }
            marks[middle.index()] += count;
            total += u64::from(count);
        }
        let counts = later.iter().map(|&other| {
            (
                other,
                u64::from(std::mem::take(&mut marks[other.index()]).saturating_sub(1)),
            )
        });
        for (corner, count) in counts
            .chain([(node, total)])
            .filter(|&(_, count)| count > 0)
        {
            self.triangles[corner.index()].fetch_add(count, Relaxed);
        }
    }
}
