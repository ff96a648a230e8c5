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
        Self::repeating(file, Direction::Out, |node, other, _| {
            keep(node, other).into()
        })
    }

    /// Each node's in-neighbours.
    pub fn incoming(file: &MrsFile) -> Result<Self> {
        Self::repeating(file, Direction::In, |_, _, _| 1)
    }

    /// Each node's neighbours, once for each edge.
    pub fn of_edges(file: &MrsFile, direction: Direction) -> Result<Self> {
        Self::repeating(file, direction, |_, _, edges| edges)
    }

    fn repeating(
        file: &MrsFile,
        direction: Direction,
        times: impl Fn(usize, usize, usize) -> usize,
    ) -> Result<Self> {
        let (mut cursor, mut starts, mut targets) = (file.cursor()?, vec![0], Vec::new());
        for node in file.nodes() {
            cursor
                .neighbors(node, direction)?
                .for_each(|other, relations| {
                    let times = times(node.index(), other.index(), relations.len());
                    targets.extend(std::iter::repeat_n(other.index() as u32, times));
                })?;
            starts.push(targets.len());
        }
        Ok(Self { starts, targets })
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
            dsi_progress_logger::no_logs![],
        )?;
        BvGraph::with_basename(base)
            .endianness::<BE>()
            .dispatch::<Static>()
            .load()
    }
}
