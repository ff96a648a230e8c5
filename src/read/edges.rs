//! A scan as an iterator.

use std::ops::{ControlFlow, Range};

use super::MrsFile;
use super::held::HeldEdges;
use super::layout::Side;
use super::layout::loaded::Adjacency;
use crate::{Error, NodeId, NodeRange, RelationId, Result};

/// How many edges are decoded at a time, unless one pair has more.
const BATCH: usize = 1024;

/// One edge of the graph. See [`Edges`] for an example.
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
    /// meets. That is the faster of the two.
    pub fn edges(&self, nodes: NodeRange) -> Result<Edges<'_>> {
        self.check_range(&nodes)?;
        Ok(Edges {
            source: match self.adjacency() {
                Some(adjacency) => Source::Loaded(adjacency),
                None => Source::Stored(
                    Box::new(self.with_context(HeldEdges::new(self))?),
                    self.header().is_folded(),
                ),
            },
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
    source: Source<'a>,
    /// The nodes that are not done, and the other end from which the first of them goes on.
    nodes: Range<u32>,
    from: u32,
    batch: Vec<Edge>,
    given: usize,
}

enum Source<'a> {
    Loaded(&'a Adjacency),
    /// With whether the file is folded.
    Stored(Box<HeldEdges<'a>>, bool),
}

impl Edges<'_> {
    fn refill(&mut self) -> Result<()> {
        self.batch.clear();
        self.given = 0;
        while !self.nodes.is_empty() && self.batch.len() < BATCH {
            let (holder, from) = (NodeId(self.nodes.start), self.from);
            let is_folded = matches!(self.source, Source::Stored(_, true));
            let mut resume = None;
            let mut add = |other: NodeId, set: &[RelationId]| {
                if self.batch.len() >= BATCH {
                    resume = Some(other.0);
                    return ControlFlow::Break(());
                }
                let edge = |&stored| unfolded(holder, other, stored, is_folded);
                self.batch.extend(set.iter().map(edge));
                ControlFlow::Continue(())
            };
            match &mut self.source {
                Source::Stored(held, _) => {
                    _ = held
                        .for_each(holder.0, from, |other, set| Ok::<_, Error>(add(other, set)))?;
                }
                Source::Loaded(adjacency) => {
                    let rows = adjacency.rows(Side::Out);
                    let span = rows.span_from(adjacency.held(holder.0), from);
                    _ = (rows.nodes(span.clone()).iter().zip(span))
                        .try_for_each(|(&other, pair)| add(other, adjacency.relations(rows, pair)));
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
    let (source, target) = match is_folded && stored.0 % 2 == 1 {
        true => (other, holder),
        false => (holder, other),
    };
    Edge {
        source,
        target,
        relation: RelationId(stored.0 >> u32::from(is_folded)),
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
