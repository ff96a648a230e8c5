//! A segment: a run of a file's edges, which is coded as a small graph of its own
//! (`spec/ultra.md#segments`).
//!
//! The model sees *local* ids, which number the segment's nodes and relations from 0, and it sees a
//! directed edge from its source. This module converts between that and the file's form.

use super::edges::{self, Dimensions, LocalEdge};
use crate::RelationId;
use crate::format::container::Header;
use crate::model::csr::Csr;
use crate::ultra::mixing::Violation;
use crate::ultra::mixing::coder::{ArithmeticDecoder, BitCoder};
use crate::ultra::mixing::numbers::AscendingModel;
use crate::ultra::mixing::vector::vectorized;

/// The most nodes and edges that a segment may have, which bounds the memory of its model.
pub(super) const MAX_NODES: u32 = edges::MAX_NODES;
pub(super) const MAX_EDGES: u32 = 1 << 23;

/// The ends of an edge: its holder, which is the lower node, and then the other end.
pub(super) type Ends = [u32; 2];

/// Edges in the file's order. Their relations are as stored, so they are folded in a directed file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Segment {
    pub ends: Vec<Ends>,
    pub relations: Vec<RelationId>,
}

/// The file's id for each of a segment's local ids. Both lists ascend.
struct FileIds {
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
        let mut decoder = ArithmeticDecoder::new(bytes);
        let ids = FileIds {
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
        let node = |local: u32| ids.nodes[local as usize];
        // A folded relation has its direction in its lowest bit, which stays as it is.
        let fold_bits = u32::from(dimensions.directed);
        let stored = |local: u32| {
            ids.relations[(local >> fold_bits) as usize] << fold_bits | local & fold_bits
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

    /// Returns the segment's counts and its code. `on_progress` is called after each node with the
    /// number of edges so far, and can cancel the work by returning an error.
    #[cfg(feature = "write")]
    pub fn encode(
        self,
        directed: bool,
        on_progress: &mut dyn FnMut(u32) -> Result<(), Violation>,
    ) -> Result<(Dimensions, Vec<u8>), Violation> {
        let (ids, edges) = self.into_local(directed);
        let dimensions = Dimensions {
            directed,
            nodes: ids.nodes.len() as u32,
            relations: ids.relations.len() as u32,
            edges: edges.len() as u32,
        };
        let mut encoder = crate::ultra::mixing::coder::ArithmeticEncoder::new();
        code_ids(&mut encoder, dimensions.nodes, &ids.nodes, u64::MAX)?;
        code_ids(&mut encoder, dimensions.relations, &ids.relations, u64::MAX)?;
        vectorized(
            #[inline(always)]
            || edges::code(&mut encoder, dimensions, &edges, on_progress),
        )?;
        Ok((dimensions, encoder.finish()))
    }

    /// Returns the edges with local ids, unfolded and in ascending order.
    #[cfg(feature = "write")]
    fn into_local(self, directed: bool) -> (FileIds, Vec<LocalEdge>) {
        let fold_bits = u32::from(directed);
        let (nodes, local_nodes) = assign_local_ids(self.ends.as_flattened().iter().copied());
        let (relations, local_relations) =
            assign_local_ids(self.relations.iter().map(|stored| stored.0 >> fold_bits));
        let unfold = |(ends, stored): (Ends, RelationId)| {
            let [holder, other] = ends.map(|node| local_nodes[&node]);
            let (source, target) = if stored.0 & fold_bits == 0 {
                (holder, other)
            } else {
                (other, holder)
            };
            LocalEdge {
                source,
                target,
                relation: local_relations[&(stored.0 >> fold_bits)],
            }
        };
        let mut edges: Vec<LocalEdge> = self
            .ends
            .into_iter()
            .zip(self.relations)
            .map(unfold)
            .collect();
        if directed {
            // In the file's order, the targets of each source already ascend: lower nodes hold the
            // edges to themselves, and come first. So a stable sort by source is enough.
            edges = sort_by_source(edges, nodes.len() as u32);
        }
        (FileIds { nodes, relations }, edges)
    }
}

/// An estimate of the most memory that coding a segment takes. It includes the segment's edges, and
/// those of the next segment, which are gathered meanwhile.
pub(super) fn working_bytes(dimensions: Dimensions) -> usize {
    const FIXED_TABLE_BYTES: usize = 8 << 20;
    let [nodes, relations, edges] =
        [dimensions.nodes, dimensions.relations, dimensions.edges].map(|count| count as usize);
    // With one relation, the model of sets learns nothing. Its last term is the sketches of peers.
    let sets = if relations > 1 {
        112 * nodes + 96 * relations + 64 * (2 * edges).min(1 << 19)
    } else {
        0
    };
    FIXED_TABLE_BYTES + 200 * nodes + 64 * edges + sets
}

/// An estimate of the memory that packing or checking a file needs besides its segments, which is a
/// few integers for each node.
pub(super) fn held_bytes(header: &Header) -> usize {
    16 * header.nodes as usize
}

/// Codes `count` ascending ids, and returns them. Each must be below `bound`.
fn code_ids(
    coder: &mut impl BitCoder,
    count: u32,
    actual: &[u32],
    bound: u64,
) -> Result<Vec<u32>, Violation> {
    let mut model = AscendingModel::new();
    let actual = |index: usize| actual.get(index).map_or(0, |&id| id.into());
    let code = |index: usize| match model.code(coder, actual(index))? {
        id if id < bound => Ok(id as u32),
        _ => Err("a segment has a node or a relation that the file does not"),
    };
    (0..count as usize).map(code).collect()
}

/// Returns the distinct ids in ascending order, and a map from each to its index among them.
fn assign_local_ids(ids: impl Iterator<Item = u32>) -> (Vec<u32>, foldhash::HashMap<u32, u32>) {
    let mut indices = foldhash::HashMap::default();
    for id in ids {
        indices.insert(id, 0);
    }
    let mut distinct: Vec<u32> = indices.keys().copied().collect();
    distinct.sort_unstable();
    indices.extend(distinct.iter().copied().zip(0..));
    (distinct, indices)
}

/// Puts directed edges into the file's form and order. Each starts at its lower end, and has its
/// direction in its relation's lowest bit: 5 → 3 with relation 7 becomes (3, 5) with 15.
fn fold(mut edges: Vec<LocalEdge>, nodes: u32) -> Vec<LocalEdge> {
    for edge in &mut edges {
        let LocalEdge {
            source,
            target,
            relation,
        } = *edge;
        *edge = LocalEdge {
            source: source.min(target),
            target: source.max(target),
            relation: 2 * relation + u32::from(source > target),
        };
    }
    let mut edges = sort_by_source(edges, nodes);
    // A holder's outgoing and incoming edges are two ascending runs, which the stable sort merges
    // in linear time.
    edges
        .chunk_by_mut(|a, b| a.source == b.source)
        .for_each(<[LocalEdge]>::sort);
    edges
}

/// A stable counting sort.
fn sort_by_source(edges: Vec<LocalEdge>, nodes: u32) -> Vec<LocalEdge> {
    let keyed = edges.iter().map(|&edge| (edge.source, edge));
    Csr::grouped(nodes as usize, keyed).into_parts().1
}
