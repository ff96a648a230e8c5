//! A segment: a run of a file's edges, which is coded as a small graph of its own.

use super::Violation;
use super::coder::{BitCoder, Decoder};
use super::edges::{self, Dimensions, Edge};
use super::numbers::AscendingModel;
use super::vector::vectorized;
use crate::RelationId;
use crate::format::container::Header;

/// The most nodes and edges that a segment may have, which bounds the memory of its model.
pub(super) const MAX_NODES: u32 = edges::MAX_NODES;
pub(super) const MAX_EDGES: u32 = 1 << 23;

/// The ends of an edge: its holder, which is the lower, and then the other.
pub(super) type Ends = [u32; 2];

/// Edges in the file's order. Their relations are as stored, so they are folded in a directed file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Segment {
    pub ends: Vec<Ends>,
    pub relations: Vec<RelationId>,
}

/// The file's numbers of a segment's nodes and relations, ascending.
struct Numbering {
    nodes: Vec<u32>,
    relations: Vec<u32>,
}

impl Segment {
    pub fn first_and_last(&self) -> Option<(Ends, Ends)> {
        Some((*self.ends.first()?, *self.ends.last()?))
    }

    /// The ends and the stored set of each pair, from the pair `first` on.
    #[inline]
    pub fn pairs_from(&self, first: Ends) -> impl Iterator<Item = (Ends, &[RelationId])> {
        let start = self.ends.partition_point(|&ends| ends < first);
        let mut relations = &self.relations[start..];
        self.ends[start..].chunk_by(PartialEq::eq).map(move |pair| {
            let set;
            (set, relations) = relations.split_at(pair.len());
            (pair[0], set)
        })
    }

    pub fn decode(
        bytes: &[u8],
        dimensions: Dimensions,
        header: &Header,
    ) -> Result<Self, Violation> {
        let mut decoder = Decoder::new(bytes);
        let numbering = Numbering {
            nodes: code_ids(&mut decoder, dimensions.nodes, &[], header.nodes)?,
            relations: code_ids(&mut decoder, dimensions.relations, &[], header.relations)?,
        };
        let history = vectorized(
            #[inline(always)]
            || edges::code(&mut decoder, dimensions, &[], &mut |_| Ok(())),
        )?;
        decoder.finish()?;
        let mut edges = history.into_edges();
        if dimensions.directed {
            edges = fold(edges, dimensions.nodes);
        }
        let node = |local: u32| numbering.nodes[local as usize];
        let fold_bits = u32::from(dimensions.directed);
        let stored = |local: u32| {
            numbering.relations[(local >> fold_bits) as usize] << fold_bits | local & fold_bits
        };
        Ok(Self {
            ends: edges
                .iter()
                .map(|edge| [node(edge.source), node(edge.target)])
                .collect(),
            relations: edges
                .iter()
                .map(|edge| RelationId(stored(edge.relation)))
                .collect(),
        })
    }

    /// `proceed` is called now and then with the number of edges that have been coded.
    #[cfg(feature = "write")]
    pub fn encode(
        self,
        directed: bool,
        proceed: &mut dyn FnMut(u32) -> Result<(), Violation>,
    ) -> Result<(Dimensions, Vec<u8>), Violation> {
        let (numbering, edges) = self.into_local(directed);
        let dimensions = Dimensions {
            directed,
            nodes: numbering.nodes.len() as u32,
            relations: numbering.relations.len() as u32,
            edges: edges.len() as u32,
        };
        let mut encoder = super::coder::Encoder::new();
        code_ids(&mut encoder, dimensions.nodes, &numbering.nodes, u64::MAX)?;
        code_ids(
            &mut encoder,
            dimensions.relations,
            &numbering.relations,
            u64::MAX,
        )?;
        vectorized(
            #[inline(always)]
            || edges::code(&mut encoder, dimensions, &edges, proceed),
        )?;
        Ok((dimensions, encoder.finish()))
    }

    /// The edges in the segment's own numbers, unfolded and ascending.
    #[cfg(feature = "write")]
    fn into_local(self, directed: bool) -> (Numbering, Vec<Edge>) {
        let fold_bits = u32::from(directed);
        let (nodes, local_nodes) = number(self.ends.as_flattened().iter().copied());
        let (relations, local_relations) =
            number(self.relations.iter().map(|stored| stored.0 >> fold_bits));
        let unfold = |(ends, stored): (Ends, RelationId)| {
            let [holder, other] = ends.map(|node| local_nodes[&node]);
            let (source, target) = if stored.0 & fold_bits == 0 {
                (holder, other)
            } else {
                (other, holder)
            };
            Edge {
                source,
                target,
                relation: local_relations[&(stored.0 >> fold_bits)],
            }
        };
        let mut edges: Vec<Edge> = self
            .ends
            .into_iter()
            .zip(self.relations)
            .map(unfold)
            .collect();
        if directed {
            // A source's edges to lower nodes come first in the file's order, so they stay ascending.
            edges = sort_by_source(edges, nodes.len() as u32);
        }
        (Numbering { nodes, relations }, edges)
    }
}

/// About the most memory that coding a segment takes, with its edges and the next segment's.
pub(super) fn working_bytes(dimensions: Dimensions) -> usize {
    const TABLES: usize = 8 << 20;
    let [nodes, relations, edges] =
        [dimensions.nodes, dimensions.relations, dimensions.edges].map(|count| count as usize);
    let sets = if relations > 1 {
        112 * nodes + 96 * relations + 64 * (2 * edges).min(1 << 19)
    } else {
        0
    };
    TABLES + 200 * nodes + 64 * edges + sets
}

/// About the memory that a job holds for the whole graph beside its segments.
#[cfg(feature = "write")]
pub(super) fn held_bytes(header: &Header) -> usize {
    16 * header.nodes as usize
}

/// Codes `count` ascending ids, which must be below `bound`. Only an encoder gives them.
fn code_ids(
    coder: &mut impl BitCoder,
    count: u32,
    ids: &[u32],
    bound: u64,
) -> Result<Vec<u32>, Violation> {
    let mut model = AscendingModel::new();
    let code = |index: usize| match model.code(coder, ids.get(index).map_or(0, |&id| id.into()))? {
        id if id < bound => Ok(id as u32),
        _ => Err("a segment has a node or a relation that the file does not"),
    };
    (0..count as usize).map(code).collect()
}

/// The distinct ids in ascending order, and the index of each among them.
#[cfg(feature = "write")]
fn number(ids: impl Iterator<Item = u32>) -> (Vec<u32>, foldhash::HashMap<u32, u32>) {
    let mut indices = foldhash::HashMap::default();
    for id in ids {
        indices.insert(id, 0);
    }
    let mut distinct: Vec<u32> = indices.keys().copied().collect();
    distinct.sort_unstable();
    indices.extend(distinct.iter().copied().zip(0..));
    (distinct, indices)
}

/// Turns each edge to start at its lower end, with the direction in its relation's lowest bit.
fn fold(mut edges: Vec<Edge>, nodes: u32) -> Vec<Edge> {
    for edge in &mut edges {
        let Edge {
            source,
            target,
            relation,
        } = *edge;
        *edge = Edge {
            source: source.min(target),
            target: source.max(target),
            relation: 2 * relation + u32::from(source > target),
        };
    }
    let mut edges = sort_by_source(edges, nodes);
    // The stable sort merges a holder's outgoing and incoming edges in linear time.
    edges
        .chunk_by_mut(|a, b| a.source == b.source)
        .for_each(<[Edge]>::sort);
    edges
}

/// A stable counting sort.
fn sort_by_source(edges: Vec<Edge>, nodes: u32) -> Vec<Edge> {
    let mut next = vec![0; nodes as usize + 1];
    for edge in &edges {
        next[edge.source as usize + 1] += 1;
    }
    for node in 0..nodes as usize {
        next[node + 1] += next[node];
    }
    let mut sorted = vec![Edge::default(); edges.len()];
    for edge in edges {
        sorted[next[edge.source as usize]] = edge;
        next[edge.source as usize] += 1;
    }
    sorted
}
