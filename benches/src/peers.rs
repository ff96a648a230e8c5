//! The same pairs as a plain CSR and as a WebGraph. Neither holds relations.

use std::path::Path;

use anyhow::Result;
use dsi_bitstream::traits::BE;
use mrs::{Direction, MrsFile};
use webgraph::prelude::*;

pub struct Csr {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Csr {
    /// Each node's out-neighbours, of those for which `keep(node, neighbour)` holds.
    pub fn new(file: &MrsFile, keep: impl Fn(usize, usize) -> bool) -> Result<Self> {
        let (mut cursor, mut csr) = (
            file.cursor()?,
            Self {
                starts: vec![0],
                targets: Vec::new(),
            },
        );
        for node in file.nodes() {
            let neighbors = cursor.neighbors(node, Direction::Out)?;
            let kept = neighbors
                .nodes()
                .iter()
                .filter(|other| keep(node.index(), other.index()));
            csr.targets.extend(kept.map(|other| other.index() as u32));
            csr.starts.push(csr.targets.len());
        }
        Ok(csr)
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn arc_count(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    pub fn successors(&self, node: usize) -> &[u32] {
        &self.targets[self.starts[node]..self.starts[node + 1]]
    }

    /// Compresses with WebGraph's default settings, and maps the result with its codes fixed at
    /// compile time. That is its fastest setting, not its smallest. It gets our order of nodes.
    pub fn to_webgraph(&self, base: &Path) -> Result<impl RandomAccessGraph + use<>> {
        let mut graph = VecGraph::empty(self.node_count());
        for node in 0..self.node_count() {
            self.successors(node)
                .iter()
                .for_each(|&other| graph.add_arc(node, other as usize));
        }
        BvComp::with_basename(base).comp_graph::<BE>(&graph)?;
        let [data, offsets, index] =
            ["graph", "offsets", "ef"].map(|extension| base.with_extension(extension));
        store_ef_with_data(
            self.node_count(),
            data,
            offsets,
            index,
            dsi_progress_logger::no_logging![],
        )?;
        BvGraph::with_basename(base)
            .endianness::<BE>()
            .dispatch::<Static>()
            .load()
    }
}
