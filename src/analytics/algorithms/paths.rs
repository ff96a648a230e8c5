//! Weighted distances, and shortest paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::adjacency::{Adjacency, Measure};
use super::reader::Reader;
use super::search::{self, reverse, search};
use crate::system::progress::Meter;
use crate::{Direction, Error, GraphView, NodeId, Result};

/// A node's distance, its predecessor, and up to two places in the queue.
const BYTES_PER_NODE: usize = 48;

/// Paths. A step takes the lightest of the edges between two nodes. If the view has weights, none may be negative.
impl GraphView {
    /// The least weight of a path from `start` to each node, indexed by id, or infinity where no path leads.
    /// Without weights, each edge weighs 1.
    pub fn weighted_distances(&self, start: NodeId) -> Result<Vec<f64>> {
        if !self.has_weights() {
            let hops = self.traversal()?.distances(start)?.into_iter();
            return Ok(hops
                .map(|hops| hops.map_or(f64::INFINITY, f64::from))
                .collect());
        }
        Ok(self.dijkstra(start, None)?.distances)
    }

    /// The nodes of a path from `start` to `goal` that has the least weight, or the fewest hops if the view has
    /// no weights. It is empty if there is no path.
    ///
    /// ```
    /// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
    /// # let mut builder = GraphBuilder::new(Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # builder.add_edge("bo", "cy", "follows")?;
    /// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
    /// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
    /// let forwards = GraphView::new(&file, Direction::Out);
    /// assert_eq!(forwards.shortest_path(ada, cy)?, [ada, bo, cy]);
    /// assert_eq!(forwards.shortest_path(cy, ada)?, []);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn shortest_path(&self, start: NodeId, goal: NodeId) -> Result<Vec<NodeId>> {
        self.file.check_node(goal)?;
        let mut path = if self.has_weights() {
            let PathTree {
                distances,
                predecessors,
            } = self.dijkstra(start, Some(goal))?;
            let last = distances[goal.index()].is_finite().then_some(goal);
            std::iter::successors(last, |&node| {
                (node != start).then(|| predecessors[node.index()])
            })
            .collect()
        } else {
            Adjacency::new(self, Measure::Pairs, search::BYTES_PER_NODE)?.run(
                |adjacency, meter| {
                    let hops = search(adjacency, self.direction, start, Some(goal), meter)?;
                    walk_back(adjacency, reverse(self.direction), &hops, goal)
                },
            )?
        };
        path.reverse();
        Ok(path)
    }

    fn dijkstra(&self, start: NodeId, goal: Option<NodeId>) -> Result<PathTree> {
        self.file.check_node(start)?;
        Adjacency::new(self, Measure::Weights, BYTES_PER_NODE)?.run(|adjacency, meter| {
            PathTree::grow(adjacency, self.row_direction, start, goal, meter)
        })
    }
}

/// The path from `goal` back to the node at 0 hops. Each step takes the lowest id that is one hop nearer.
fn walk_back(
    adjacency: &Adjacency,
    direction: Direction,
    hops: &[Option<u32>],
    goal: NodeId,
) -> Result<Vec<NodeId>> {
    let Some(length) = hops[goal.index()] else {
        return Ok(Vec::new());
    };
    let (mut reader, mut path, mut node) = (Reader::new(adjacency)?, vec![goal], goal);
    for distance in (0..length).rev() {
        let mut nearer: Option<NodeId> = None;
        for &side in adjacency.sides(direction) {
            reader.list(side, node)?.for_each(|other| {
                if hops[other.index()] == Some(distance) {
                    nearer = Some(nearer.map_or(other, |lowest| lowest.min(other)));
                }
            });
        }
        node = nearer.ok_or_else(|| {
            Error::InvalidArgument(
                "an edge is listed at only one of its ends; run `mrs verify` on the file".into(),
            )
        })?;
        path.push(node);
    }
    Ok(path)
}

/// Each node's distance from the start, and the node before it on its path.
struct PathTree {
    distances: Vec<f64>,
    predecessors: Vec<NodeId>,
}

impl PathTree {
    /// Dijkstra's algorithm, which stops at `goal`. Floats that are not negative are ordered as their bits are.
    fn grow(
        adjacency: &Adjacency,
        direction: Direction,
        start: NodeId,
        goal: Option<NodeId>,
        meter: Meter<'_>,
    ) -> Result<Self> {
        let (count, mut reader) = (adjacency.node_count(), Reader::new(adjacency)?);
        let (mut distances, mut predecessors) = (vec![f64::INFINITY; count], vec![start; count]);
        let (mut queue, mut settled) = (BinaryHeap::from([Reverse((0, start))]), 0usize);
        distances[start.index()] = 0.0;
        while let Some(Reverse((bits, node))) = queue.pop()
            && Some(node) != goal
        {
            let distance = distances[node.index()];
            if bits != distance.to_bits() {
                continue;
            }
            for &side in adjacency.sides(direction) {
                for (other, weight) in reader.list(side, node)?.added.iter() {
                    if distance + weight < distances[other.index()] {
                        (distances[other.index()], predecessors[other.index()]) =
                            (distance + weight, node);
                        queue.push(Reverse(((distance + weight).to_bits(), other)));
                    }
                }
            }
            // A node stays in the queue under its old distances too, until they take too much room.
            if queue.len() > count + count / 2 {
                queue.retain(|&Reverse((bits, node))| bits == distances[node.index()].to_bits());
            }
            settled += 1;
            if settled.is_multiple_of(1 << 10) {
                adjacency.file.check_cancelled()?;
                meter.report(settled as f64 / count as f64);
            }
        }
        Ok(Self {
            distances,
            predecessors,
        })
    }
}
