//! Products with the adjacency matrix, through the summary.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::Arc;

use super::adjacency::{Adjacency, Measure, Source};
use crate::read::Side;
use crate::system::progress::Meter;
use crate::{Direction, Error, GraphView, MrsFile, NodeId, RelationId, Result};

/// A graph's adjacency matrix, held as its summary and never expanded.
///
/// The entry at row `u` and column `v` is the number of edges from `u` to `v` in the chosen
/// relations. A product takes time in proportion to the nodes, superedges and corrections.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions, SummaryMatrix};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let matrix = SummaryMatrix::new(&file)?;
/// let mut out_degrees = vec![0.0; matrix.node_count()];
/// matrix.multiply(&vec![1.0; matrix.node_count()], &mut out_degrees)?;
/// assert_eq!(out_degrees[file.node_id("ada")?.unwrap().index()], 1.0);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SummaryMatrix(Arc<Matrix>);

impl SummaryMatrix {
    /// The matrix of all relations.
    pub fn new(file: &MrsFile) -> Result<Self> {
        Self::of_view(&GraphView::new(file, Direction::Both))
    }

    /// The matrix of some relations.
    pub fn of_relations(file: &MrsFile, relations: &[RelationId]) -> Result<Self> {
        Self::of_view(&GraphView::new(file, Direction::Both).relations(relations.iter().copied())?)
    }

    fn of_view(view: &GraphView) -> Result<Self> {
        Ok(Self(Arc::new(Matrix::new(view, 0)?)))
    }

    /// The number of rows, and of columns.
    pub fn node_count(&self) -> usize {
        self.0.adjacency.node_count()
    }

    /// Sets each node's item of `product` to the sum of `vector` over the targets of its edges.
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) -> Result<()> {
        self.apply(Side::Out, Direction::Out, vector, product)
    }

    /// Sets each node's item of `product` to the sum of `vector` over the sources of its edges.
    pub fn multiply_transposed(&self, vector: &[f64], product: &mut [f64]) -> Result<()> {
        self.apply(Side::In, Direction::In, vector, product)
    }

    fn apply(
        &self,
        side: Side,
        direction: Direction,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<()> {
        let count = self.node_count();
        if vector.len() != count || product.len() != count {
            return Err(Error::InvalidArgument(format!(
                "both vectors must have {count} items, one for each node"
            )));
        }
        self.0.adjacency.keep(direction, Meter::NONE)?;
        let set = |_, sum, item: &mut f64| std::mem::replace(item, sum);
        self.0.multiply(side, vector, product, set).map(drop)
    }
}

/// The matrix of a view's weights, or of its numbers of edges.
#[derive(Debug)]
pub(super) struct Matrix {
    pub adjacency: Adjacency,
    groups: Vec<Range<u32>>,
    /// Every entry is multiplied by this.
    scale: f64,
}

impl Matrix {
    /// The matrix, for an algorithm that holds so many `vectors` of floats.
    pub fn new(view: &GraphView, vectors: usize) -> Result<Self> {
        // There is at most one group, with its range and its sum, for every two nodes.
        let adjacency = Adjacency::new(view, Measure::Weights, 8 * vectors + 8)?;
        let groups = match &adjacency.source {
            Source::Summary(lists) => lists.groups()?,
            Source::Weights(_) => Vec::new(),
        };
        Ok(Self {
            adjacency,
            groups,
            scale: 1.0,
        })
    }

    /// Scales the weights so that the greatest is 1, which keeps an iteration from overflowing.
    pub fn normalized(mut self) -> Self {
        if let Source::Weights(lists) = &self.adjacency.source {
            self.scale = lists.greatest.max(f64::MIN_POSITIVE).recip();
        }
        self
    }

    /// Calls `finish` with each node, the sum of `vector` over its edges on one `side`, and its item of `results`.
    /// Returns the sum of what `finish` gives.
    ///
    /// The vector is summed over each group first, so a superedge is one term, and one that the members share.
    pub fn multiply(
        &self,
        side: Side,
        vector: &[f64],
        results: &mut [f64],
        finish: impl Fn(NodeId, f64, &mut f64) -> f64 + Sync,
    ) -> Result<f64> {
        // A group has two members or more, so half of its first member's id is a place of its own.
        let mut sums = vec![
            0.0;
            if self.groups.is_empty() {
                0
            } else {
                vector.len().div_ceil(2)
            }
        ];
        for group in &self.groups {
            sums[group.start as usize / 2] = vector[group.start as usize..group.end as usize]
                .iter()
                .sum();
        }
        let node_term = |other: NodeId, weight: f64| weight * self.scale * vector[other.index()];
        let supernode_term = |[start, end]: [u32; 2], weight: f64| {
            let (items, index) =
                select_unpredictable(end - start == 1, (vector, start), (&sums[..], start / 2));
            weight * items.get(index as usize).unwrap_or(&0.0)
        };
        let totals = self.adjacency.scan_into(
            results,
            Meter::NONE,
            |reader, last: &mut (Option<u32>, f64), nodes, results| {
                let mut total = 0.0;
                for (node, result) in nodes.zip(results) {
                    let list = reader.list(side, node)?;
                    if list.group.is_none() || list.group != last.0 {
                        *last = (list.group, list.claimed.sum(supernode_term));
                    }
                    total += finish(
                        node,
                        last.1 - list.removed.sum(node_term) + list.added.sum(node_term),
                        result,
                    );
                }
                Ok(total)
            },
        )?;
        Ok(totals.iter().sum())
    }
}
