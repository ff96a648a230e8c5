//! Finds where the rows of some sources are held, so that a scan can skip the rest.

use std::ops::Range;

use crate::{Direction, Layout, MrsFile, NodeId, NodeRange, Result};

#[derive(Debug)]
pub struct Sources {
    /// Ascending.
    ids: Vec<NodeId>,
    /// The nodes that may hold their rows: ascending, and no two overlap.
    holders: Vec<Range<u32>>,
}

impl Sources {
    /// Names that are no node's match nothing.
    pub fn new(file: &MrsFile, names: &[Vec<u8>]) -> Result<Self> {
        let known = names
            .iter()
            .filter_map(|name| file.node_id(name).transpose());
        let mut ids = known.collect::<Result<Vec<_>>>()?;
        ids.sort_unstable();
        let holders = match file.info().layout {
            // Any lower node may hold such a row, and only a scan could tell which.
            Layout::Archive => Vec::from_iter(ids.last().map(|last| 0..last.0 + 1)),
            _ => exact_holders(file, &ids)?,
        };
        Ok(Self { ids, holders })
    }

    pub fn contains(&self, node: NodeId) -> bool {
        self.ids.binary_search(&node).is_ok()
    }

    /// The stretch of `nodes` from its first holder to its last, if it has any.
    pub fn narrow(&self, NodeRange(nodes): NodeRange) -> Option<NodeRange> {
        let before = self.holders.partition_point(|run| run.end <= nodes.start);
        let within = self.holders[before..].partition_point(|run| run.start < nodes.end);
        let runs = &self.holders[before..][..within];
        Some((runs.first()?.start.max(nodes.start)..runs.last()?.end.min(nodes.end)).into())
    }
}

/// An undirected edge is held by its lower end, whichever end its rows name first.
fn exact_holders(file: &MrsFile, sources: &[NodeId]) -> Result<Vec<Range<u32>>> {
    let mut holders = sources.to_vec();
    if !file.info().directed {
        let mut cursor = file.cursor()?;
        for &source in sources {
            let neighbors = cursor.neighbors(source, Direction::Out)?;
            holders.extend(neighbors.nodes().iter().filter(|&&other| other < source));
        }
    }
    holders.sort_unstable();
    holders.dedup();
    Ok(holders.iter().map(|node| node.0..node.0 + 1).collect())
}
