//! Core numbers, by peeling off the nodes of least degree, a frontier at a time.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::adjacency::{Adjacency, Measure};
use super::reader::Reader;
use crate::{Direction, GraphView, NodeId, Result};

/// A node's degree, its place among those that are left, and its places in a frontier.
const BYTES_PER_NODE: usize = 20;

impl GraphView {
    /// Each node's core number, indexed by id: the greatest `k` for which it is in a subgraph whose nodes all
    /// have `k` neighbours or more. Directions, self-loops and the number of edges between two nodes do not count.
    pub fn core_numbers(&self) -> Result<Vec<u32>> {
        Adjacency::new(self, Measure::Pairs, BYTES_PER_NODE)?.run(|adjacency, meter| {
            adjacency.keep(Direction::Both, meter.part(0.0..0.3))?;
            let mut degrees = Vec::from_iter(self.file.nodes().map(|_| AtomicU32::new(0)));
            adjacency.scan_into(
                &mut degrees,
                meter.part(0.3..0.5),
                |reader, (): &mut (), nodes, degrees| {
                    for (node, degree) in nodes.zip(degrees) {
                        *degree.get_mut() = reader.neighbors(node)?.len() as u32;
                    }
                    Ok(())
                },
            )?;

            // No degree is lowered below the present level, so each ends as its node's core number.
            let degree = |node: &NodeId| degrees[node.index()].load(Relaxed);
            let (mut left, mut reader) =
                (Vec::from_iter(self.file.nodes()), Reader::new(adjacency)?);
            while let Some(level) = left.iter().map(degree).min() {
                meter
                    .part(0.5..1.0)
                    .report(1.0 - left.len() as f64 / degrees.len() as f64);
                let mut frontier =
                    Vec::from_iter(left.iter().copied().filter(|node| degree(node) == level));
                let lower = |degree: u32| (degree > level).then(|| degree - 1);
                while !frontier.is_empty() {
                    frontier = adjacency.visit(&mut reader, frontier, |reader, node, next| {
                        let falls_to_level = |other: &&NodeId| {
                            degrees[other.index()].fetch_update(Relaxed, Relaxed, lower)
                                == Ok(level + 1)
                        };
                        next.extend(reader.neighbors(node)?.iter().filter(falls_to_level));
                        Ok(())
                    })?;
                }
                left.retain(|node| degree(node) > level);
            }
            Ok(degrees.into_iter().map(AtomicU32::into_inner).collect())
        })
    }
}
