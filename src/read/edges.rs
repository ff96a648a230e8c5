//! A scan as an iterator.

use std::ops::{ControlFlow, Range};

use super::MrsFile;
use super::held::HeldEdges;
use super::layout::Side;
use super::layout::loaded::LoadedGraph;
use crate::format::lists::Extent;
use crate::format::values::HeldEdge;
use crate::{Error, NodeId, NodeRange, RelationId, Result};

/// How many edges are decoded at a time, unless one pair has more.
const BATCH: usize = 1024;

/// One edge of the graph, as [`Edges`] gives it.
///
/// ```
/// # use mrs::{Edge, GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let Edge { source, relation, .. } = file.edges(file.nodes())?.next().expect("there is one")?;
/// assert_eq!(file.node_name(source)?, b"ada");
/// assert_eq!(file.relation_name(relation)?, b"follows");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// The node that the edge leaves. In an undirected graph, the end with the lower id.
    pub source: NodeId,
    /// The node that it reaches.
    pub target: NodeId,
    /// Its relation.
    pub relation: RelationId,
}

impl MrsFile {
    /// An iterator over the edges that `nodes` hold, which are those that [`scan`](Self::scan)
    /// meets. A scan is faster than this iterator.
    pub fn edges(&self, nodes: NodeRange) -> Result<Edges<'_>> {
        self.check_range(&nodes)?;
        Ok(Edges {
            source: match self.loaded_graph() {
                Some(graph) => EdgeSource::Loaded(graph, self.scanned_extent()),
                None => EdgeSource::Stored(Box::new(
                    self.with_context(HeldEdges::new(self, self.scanned_extent()))?,
                )),
            },
            is_folded: self.header().is_folded() && !self.is_loaded(),
            adds_reverses: self.scans_reverses(),
            nodes: nodes.0,
            from: 0,
            batch: Vec::new(),
            given: 0,
        })
    }
}

/// The edges that a range of nodes hold, from [`MrsFile::edges`]. It ends after an error.
///
/// ```
/// # use mrs::{Edge, GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "bo", "mentions")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let edges: Vec<Edge> = file.edges(file.nodes())?.collect::<mrs::Result<_>>()?;
/// assert_eq!(edges.iter().filter(|edge| edge.source == edge.target).count(), 1);
/// # Ok::<(), mrs::Error>(())
/// ```
pub struct Edges<'a> {
    source: EdgeSource<'a>,
    /// Whether `source` gives folded sets.
    is_folded: bool,
    adds_reverses: bool,
    /// The nodes that still have edges to give. The first resumes at the other end `from`.
    nodes: Range<u32>,
    from: u32,
    batch: Vec<Edge>,
    given: usize,
}

enum EdgeSource<'a> {
    Loaded(&'a LoadedGraph, Extent),
    Stored(Box<HeldEdges<'a>>),
}

impl Edges<'_> {
    fn refill(&mut self) -> Result<()> {
        self.batch.clear();
        self.given = 0;
        while !self.nodes.is_empty() && self.batch.len() < BATCH {
            let (holder, from) = (NodeId(self.nodes.start), self.from);
            let is_folded = self.is_folded;
            let mut resume = None;
            let mut add = |other: NodeId, set: &[RelationId]| {
                if self.batch.len() >= BATCH {
                    resume = Some(other.0);
                    return ControlFlow::Break(());
                }
                let edge = |&stored| unfolded(holder, other, stored, is_folded);
                self.batch.extend(set.iter().map(edge));
                if self.adds_reverses && other != holder {
                    self.batch.extend(
                        set.iter()
                            .map(|&stored| unfolded(other, holder, stored, false)),
                    );
                }
                ControlFlow::Continue(())
            };
            match &mut self.source {
                EdgeSource::Stored(held) => {
                    _ = held
                        .for_each(holder.0, from, |other, set| Ok::<_, Error>(add(other, set)))?;
                }
                EdgeSource::Loaded(graph, extent) => {
                    let csr = graph.csr(Side::Out);
                    let span = csr.span_from(graph.held(holder.0, *extent), from);
                    _ = (csr.nodes(span.clone()).iter().zip(span))
                        .try_for_each(|(&other, pair)| add(other, graph.relations(csr, pair)));
                }
            }
            self.nodes.start += u32::from(resume.is_none());
            self.from = resume.unwrap_or(0);
        }
        Ok(())
    }
}

#[inline(always)]
fn unfolded(holder: NodeId, other: NodeId, stored: RelationId, is_folded: bool) -> Edge {
    let edge = HeldEdge {
        holder: holder.0,
        other: other.0,
        relation: stored.0,
    };
    let [source, target, relation] = edge.keys(is_folded);
    Edge {
        source: NodeId(source),
        target: NodeId(target),
        relation: RelationId(relation),
    }
}

impl Iterator for Edges<'_> {
    type Item = Result<Edge>;

    #[inline]
    fn next(&mut self) -> Option<Result<Edge>> {
        if self.given == self.batch.len()
            && let Err(error) = self.refill()
        {
            (self.nodes, self.given) = (0..0, self.batch.len());
            return Some(Err(error));
        }
        let edge = *self.batch.get(self.given)?;
        self.given += 1;
        Some(Ok(edge))
    }
}

impl std::iter::FusedIterator for Edges<'_> {}

impl std::fmt::Debug for Edges<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Edges").finish_non_exhaustive()
    }
}
