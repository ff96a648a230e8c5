//! Breadth-first search.
//!
//! A small frontier follows its own edges. Once it is large, each node that is left looks for an edge from
//! it instead, and stops at the first (Beamer, Asanović and Patterson).

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::adjacency::{Adjacency, Measure};
use super::node_set::NodeSet;
use super::reader::Reader;
use crate::system::progress::Meter;
use crate::{Direction, GraphView, NodeId, Result};

/// A node's distance, and its place in a frontier as that is collected.
pub(super) const BYTES_PER_NODE: usize = 24;
/// Only a frontier with one in this many of all nodes is worth a scan, which bounds the number of scans.
const DENSE_SHARE: usize = 64;

/// Searches in a [`GraphView`]. The first reads the file as it goes. From the second on, the lists are kept
/// decoded, as far as the [memory](GraphView::memory) allows. No superedge is expanded into its pairs.
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// let traversal = GraphView::new(&file, Direction::Out).traversal()?;
/// let hops = traversal.distances(bo)?;
/// assert_eq!([ada, bo, cy].map(|node| hops[node.index()]), [None, Some(0), Some(1)]);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Traversal {
    adjacency: Arc<Adjacency>,
    direction: Direction,
    has_searched: Arc<AtomicBool>,
}

impl GraphView {
    /// Prepares for any number of searches. Weights play no part in them.
    pub fn traversal(&self) -> Result<Traversal> {
        Ok(Traversal {
            adjacency: Arc::new(Adjacency::new(self, Measure::Pairs, BYTES_PER_NODE)?),
            direction: self.direction,
            has_searched: Arc::default(),
        })
    }
}

impl Traversal {
    /// The number of hops from `start` to each node, indexed by id, or `None` where no path leads.
    pub fn distances(&self, start: NodeId) -> Result<Vec<Option<u32>>> {
        self.adjacency.run(|adjacency, meter| {
            if self.has_searched.swap(true, Relaxed) {
                adjacency.keep(self.direction, Meter::NONE)?;
            }
            search(adjacency, self.direction, start, None, meter)
        })
    }
}

/// The hops from `start` to each node, or only to those that are no further than `goal`.
pub(super) fn search(
    adjacency: &Adjacency,
    direction: Direction,
    start: NodeId,
    goal: Option<NodeId>,
    meter: Meter<'_>,
) -> Result<Vec<Option<u32>>> {
    let count = adjacency.node_count();
    let search = Search {
        adjacency,
        direction,
        reached: NodeSet::new(count),
        crossed: std::array::from_fn(|_| NodeSet::new(count)),
    };
    search.reached.insert(adjacency.file.check_node(start)?);
    // These are the relative costs of one node in each kind of step.
    let push_cost = if adjacency.is_in_memory(direction) {
        8
    } else {
        64
    };
    let pull_cost = if adjacency.is_in_memory(reverse(direction)) {
        1
    } else {
        32
    };

    let (mut hops, mut reader) = (vec![None; count], Reader::new(adjacency)?);
    let (mut frontier, mut left) = (vec![start], count);
    for distance in 0.. {
        frontier
            .iter()
            .for_each(|node| hops[node.index()] = Some(distance));
        left -= frontier.len();
        if frontier.is_empty() || left == 0 || goal.is_some_and(|goal| hops[goal.index()].is_some())
        {
            break;
        }
        meter.report(1.0 - (left + frontier.len()) as f64 / count as f64);
        let is_dense =
            frontier.len() * DENSE_SHARE > count && frontier.len() * push_cost > left * pull_cost;
        frontier = if is_dense {
            search.pull()?
        } else {
            search.push(&mut reader, frontier)?
        };
    }
    Ok(hops)
}

pub(super) fn reverse(direction: Direction) -> Direction {
    match direction {
        Direction::Out => Direction::In,
        Direction::In => Direction::Out,
        both => both,
    }
}

struct Search<'a> {
    adjacency: &'a Adjacency,
    direction: Direction,
    reached: NodeSet,
    /// For each side, the first members of the groups whose superedges have been crossed whole.
    crossed: [NodeSet; 2],
}

impl Search<'_> {
    /// Reaches the nodes that `frontier` leads to.
    fn push(&self, reader: &mut Reader<'_>, frontier: Vec<NodeId>) -> Result<Vec<NodeId>> {
        self.adjacency
            .visit(reader, frontier, |reader, node, next| {
                for &side in self.adjacency.sides(self.direction) {
                    let list = reader.list(side, node)?;
                    next.extend(
                        list.added
                            .items
                            .iter()
                            .filter(|other| self.reached.insert(other.0)),
                    );
                    if list
                        .uncorrected_group()
                        .is_none_or(|group| self.crossed[side as usize].insert(group))
                    {
                        for run in list.claimed_runs() {
                            self.reached
                                .insert_run(run, |other| next.push(NodeId(other)));
                        }
                    }
                }
                Ok(())
            })
    }

    /// Reaches the nodes that have an edge from a reached one. That is in the frontier, or they would have been reached before.
    fn pull(&self) -> Result<Vec<NodeId>> {
        // For each side, this remembers the last group and whether its superedges come from a reached node.
        type LastGroups = [Option<(u32, bool)>; 2];
        let found = self
            .adjacency
            .scan(Meter::NONE, |reader, last: &mut LastGroups, nodes| {
                let mut next = Vec::new();
                for node in nodes.filter(|node| !self.reached.contains(node.0)) {
                    for &side in self.adjacency.sides(reverse(self.direction)) {
                        let (list, last) = (reader.list(side, node)?, &mut last[side as usize]);
                        let is_claimed = match (list.uncorrected_group(), *last) {
                            (Some(group), Some((known, is_claimed))) if group == known => {
                                is_claimed
                            }
                            _ => list
                                .claimed_runs()
                                .any(|run| self.reached.contains_any(run)),
                        };
                        *last = list
                            .uncorrected_group()
                            .map(|group| (group, is_claimed))
                            .or(*last);
                        if is_claimed
                            || list
                                .added
                                .items
                                .iter()
                                .any(|other| self.reached.contains(other.0))
                        {
                            next.push(node);
                            break;
                        }
                    }
                }
                Ok(next)
            })?;
        let next = found.concat();
        next.iter().for_each(|node| _ = self.reached.insert(node.0));
        Ok(next)
    }
}
