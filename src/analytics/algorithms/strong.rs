//! Strongly connected components, by Pearce's form of Tarjan's algorithm.
//!
//! The depth-first search reads each list once, whole, and puts the nodes that it has not met on a stack. If
//! one of them is met on another way first, its edge was a forward edge, and those change no component. So no
//! list is held or read again, and the memory is in proportion to the nodes.

use super::adjacency::{Adjacency, Measure};
use super::node_set::NodeSet;
use super::reader::Reader;
use crate::read::Side;
use crate::system::progress::Meter;
use crate::{Direction, GraphView, NodeId, Result};

/// A node's low link, and its places on the three stacks.
const BYTES_PER_NODE: usize = 28;
/// On the stack of work, this stands for leaving the last node of the path.
const LEAVE: u32 = u32::MAX;
const UNVISITED: u32 = 0;

impl GraphView {
    /// Each node's strongly connected component, indexed by id, whatever the view's direction.
    /// Components are numbered from 0, in the order of their lowest ids.
    pub fn strong_components(&self) -> Result<Vec<u32>> {
        if !self.file.header().directed && !self.file.has_own_edges() {
            return self.components();
        }
        Adjacency::new(self, Measure::Pairs, BYTES_PER_NODE)?.run(|adjacency, meter| {
            // The search has one thread, so all threads decode for it first.
            adjacency.keep(Direction::Out, meter.part(0.0..0.4))?;
            let mut search = DepthFirst {
                low: vec![UNVISITED; adjacency.node_count()],
                ..DepthFirst::default()
            };
            search.run(adjacency, meter.part(0.4..1.0))?;
            Ok(search.into_labels())
        })
    }
}

#[derive(Default)]
struct DepthFirst {
    /// For each node, the lowest index that it is known to reach among the open nodes. Once its component is
    /// found, this is the complement of that component's number, which is above all indices.
    low: Vec<u32>,
    /// The nodes to visit, and [`LEAVE`] for each node of the path.
    work: Vec<u32>,
    /// The path from the root, as each node and its index in the order of visits.
    path: Vec<[u32; 2]>,
    /// The nodes that have been visited and have no component yet.
    open: Vec<u32>,
    visited: u32,
    components: u32,
}

impl DepthFirst {
    fn run(&mut self, adjacency: &Adjacency, meter: Meter<'_>) -> Result<()> {
        let mut reader = Reader::new(adjacency)?;
        for root in 0..self.low.len() as u32 {
            self.work.push(root);
            while let Some(node) = self.work.pop() {
                if node == LEAVE {
                    self.leave();
                } else if self.low[node as usize] == UNVISITED {
                    self.enter(&mut reader, node)?;
                    if self.visited.is_multiple_of(1 << 10) {
                        adjacency.file.check_cancelled()?;
                        meter.report(f64::from(self.visited) / self.low.len() as f64);
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn enter(&mut self, reader: &mut Reader<'_>, node: u32) -> Result<()> {
        if self.work.len() > 2 * self.low.len() {
            self.drop_repeated_work();
        }
        self.visited += 1;
        self.low[node as usize] = self.visited;
        self.path.push([node, self.visited]);
        self.open.push(node);
        self.work.push(LEAVE);
        let (mut least, start) = (self.visited, self.work.len());
        reader
            .list(Side::Out, NodeId(node))?
            .for_each(|other| match self.low[other.index()] {
                UNVISITED => self.work.push(other.0),
                low => least = least.min(low),
            });
        // Visiting the lowest ids first tends to read the lists in their order.
        self.work[start..].reverse();
        self.low[node as usize] = least;
        Ok(())
    }

    #[inline]
    fn leave(&mut self) {
        let Some([node, index]) = self.path.pop() else {
            return;
        };
        let low = self.low[node as usize];
        if low == index {
            while let Some(member) = self.open.pop() {
                self.low[member as usize] = !self.components;
                if member == node {
                    break;
                }
            }
            self.components += 1;
        } else if let Some(&[parent, _]) = self.path.last() {
            self.low[parent as usize] = self.low[parent as usize].min(low);
        }
    }

    /// Keeps only the topmost place of each node that is still to be visited.
    #[cold]
    fn drop_repeated_work(&mut self) {
        let seen = NodeSet::new(self.low.len());
        self.work.reverse();
        self.work.retain(|&node| {
            node == LEAVE || (self.low[node as usize] == UNVISITED && seen.insert(node))
        });
        self.work.reverse();
    }

    fn into_labels(self) -> Vec<u32> {
        let (mut labels, mut count) = (vec![u32::MAX; self.components as usize], 0);
        let label = |low: u32| {
            let label = &mut labels[!low as usize];
            if *label == u32::MAX {
                (*label, count) = (count, count + 1);
            }
            *label
        };
        self.low.into_iter().map(label).collect()
    }
}
