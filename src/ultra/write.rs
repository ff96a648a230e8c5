//! Cuts a graph's edges into segments, and codes them on all threads.

use std::iter::Peekable;

use super::directory::SegmentHeader;
use super::edges::Dimensions;
use super::segment::{self, Ends, MAX_EDGES, MAX_NODES, Segment};
use crate::format::Coded;
use crate::format::container::Header;
use crate::pack::shards::{Shard, ShardedGraph};
use crate::spill::SpoolWriter;
use crate::system::parallel::map_in_order;
use crate::system::progress::Meter;
use crate::ultra::mixing::ITEMS_PER_BYTE;
use crate::{Graph, RelationId, Result};

/// Progress is reported, and cancellation is noticed, after so many edges.
const EDGES_PER_STEP: u32 = 1 << 15;

/// The sizes at which a graph is cut. They are fixed, so that no budget changes a file's bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SegmentLimits {
    /// A graph with up to so many edges is one segment, which gives the best predictions.
    pub whole: u32,
    /// The segments of a larger graph are small enough for several threads to hold one each.
    pub edges: u32,
    pub nodes: u32,
}

impl SegmentLimits {
    /// With one node more, the tree of escapes would be twice as large.
    pub const DEFAULT: Self = Self {
        whole: 6_000_000,
        edges: 2_500_000,
        nodes: MAX_NODES - 1,
    };
}

/// An edge as the file stores it: its ends, and its relation, which is folded if it is directed.
type StoredEdge = (Ends, RelationId);

pub(crate) struct UltraWriter<'a> {
    pub sharded: &'a ShardedGraph,
    pub header: &'a Header,
    pub limits: SegmentLimits,
}

impl UltraWriter<'_> {
    /// Whether all edges fit one segment. If so, the file's nodes are in the order of their names.
    ///
    /// Within one segment, the model finds a node's neighbours wherever they stand, so no other
    /// order repays the cost of storing it. Several segments need neighbours to stand together.
    pub fn is_one_segment(&self) -> bool {
        self.sharded.stored_edge_count() <= self.limits.whole.into()
            && self.header.nodes <= self.limits.nodes.into()
    }

    /// About the most memory that coding one segment takes.
    pub fn task_bytes(&self) -> usize {
        segment_bytes(
            self.header,
            self.header.directed,
            self.edges_per_segment(),
            self.limits,
        )
    }

    /// Fails if the budget has no room for a segment.
    pub fn require_memory(&self) -> Result<()> {
        let bytes = segment::held_bytes(self.header) + self.task_bytes();
        self.sharded
            .store
            .require(bytes, "a segment of the ultra layout")
    }

    /// The segments section, or `None` if one pair has more edges than a segment may.
    pub fn write(&self, meter: Meter<'_>) -> Result<Option<Coded>> {
        let store = &self.sharded.store;
        let steps =
            meter.steps((self.sharded.stored_edge_count() / u64::from(EDGES_PER_STEP)) as usize);
        let encode = |segment: Result<Segment>| {
            let segment = segment?;
            let Some((first, last)) = segment
                .first_and_last()
                .filter(|_| segment.ends.len() <= MAX_EDGES as usize)
            else {
                return Ok(None);
            };
            let mut reported = 0;
            let coded = segment.encode(self.header.directed, &mut |edges| {
                while reported + EDGES_PER_STEP <= edges {
                    reported += EDGES_PER_STEP;
                    steps.advance();
                }
                store.check_cancelled().map_err(|_| "cancelled")
            });
            store.check_cancelled()?;
            let (dimensions, code) = coded.map_err(crate::Error::check_failed)?;
            Ok(Some(
                SegmentHeader {
                    dimensions,
                    first,
                    last,
                }
                .write(&code),
            ))
        };
        let (mut section, mut length, mut count, mut is_whole) =
            (SpoolWriter::new(store), 0, 0_u64, true);
        let append = |bytes: Option<Vec<u8>>| {
            is_whole &= bytes.is_some();
            let bytes = bytes.unwrap_or_default();
            (length, count) = (length + bytes.len() as u64, count + 1);
            section.extend(&bytes)
        };
        let width = store.parallel_tasks(segment::held_bytes(self.header), self.task_bytes());
        match self.is_one_segment() {
            true => map_in_order(self.whole_graph().transpose(), 1, encode, append)?,
            false => map_in_order(self.segments(), width, encode, append)?,
        }
        for _ in length..self.least_length(count) {
            section.push(0)?;
        }
        let section = section.finish()?;
        Ok(is_whole.then(|| Coded::new(0, section)))
    }

    /// A reader refuses a section that is shorter than this for so many segments.
    fn least_length(&self, segments: u64) -> u64 {
        let items = self.header.nodes + self.header.relations + self.header.edges;
        items
            .div_ceil(ITEMS_PER_BYTE)
            .max(ITEMS_PER_BYTE * segments.saturating_sub(1))
    }

    /// The edges are shared out evenly, so that the last segment is not a small one.
    fn edges_per_segment(&self) -> u64 {
        let count = if self.is_one_segment() {
            1
        } else {
            self.sharded
                .stored_edge_count()
                .div_ceil(self.limits.edges.into())
        };
        self.sharded.stored_edge_count().div_ceil(count.max(1))
    }

    /// All edges as one segment, with each node numbered by its name.
    fn whole_graph(&self) -> Result<Option<Segment>> {
        let (ranks, fold_bit) = (self.sharded.ranks()?, u32::from(self.header.directed));
        let mut edges = Vec::with_capacity(self.sharded.stored_edge_count() as usize);
        for piece in self.sharded.all_pieces() {
            edges.extend(held_edges(piece?).map(|(ends, stored)| {
                match ends.map(|node| ranks[node as usize]) {
                    [low, high] if low <= high => ([low, high], stored),
                    [high, low] => ([low, high], RelationId(stored.0 ^ fold_bit)),
                }
            }));
        }
        edges.sort_unstable();
        let (ends, relations) = edges.into_iter().unzip();
        Ok((self.sharded.stored_edge_count() > 0).then_some(Segment { ends, relations }))
    }

    fn segments(&self) -> impl Iterator<Item = Result<Segment>> + Send {
        let edges_of = |piece| {
            let (edges, error) = match piece {
                Ok(shard) => (Some(held_edges(shard)), None),
                Err(error) => (None, Some(error)),
            };
            edges.into_iter().flatten().map(Ok).chain(error.map(Err))
        };
        let mut edges = self.sharded.all_pieces().flat_map(edges_of).peekable();
        std::iter::from_fn(move || edges.peek().is_some().then(|| self.cut(&mut edges)))
    }

    /// Takes the next segment's edges. It ends with a whole pair, and if there is room, with all
    /// the pairs of a holder, so that a scan of a node seldom needs two segments.
    fn cut(
        &self,
        edges: &mut Peekable<impl Iterator<Item = Result<StoredEdge>>>,
    ) -> Result<Segment> {
        let wanted = self.edges_per_segment() as usize;
        let (mut segment, mut nodes) = (Segment::default(), foldhash::HashSet::default());
        loop {
            // A holder that has begun may use the last eighth of the room for nodes.
            let room = self.limits.nodes as usize - 2;
            let takes = |ends: Ends| match segment.ends.last() {
                Some(last) if last[0] != ends[0] => {
                    segment.ends.len() < wanted && nodes.len() <= room - room / 8
                }
                Some(last) if last[1] != ends[1] => {
                    segment.ends.len() < wanted + wanted / 8 && nodes.len() <= room
                }
                _ => true,
            };
            let Some(edge) =
                edges.next_if(|edge| edge.as_ref().map_or(true, |&(ends, _)| takes(ends)))
            else {
                return Ok(segment);
            };
            let (ends, relation) = edge?;
            nodes.extend(ends);
            segment.ends.push(ends);
            segment.relations.push(relation);
        }
    }
}

/// The most that [`UltraWriter::require_memory`] can ask for, if no row of `graph` repeats an edge.
pub(crate) fn most_working_bytes(graph: &Graph, limits: SegmentLimits) -> usize {
    let header = Header {
        nodes: graph.node_count(),
        relations: graph.relations.len() as u64,
        ..Header::default()
    };
    let edges = graph.edge_row_count().min(limits.whole.into());
    segment::held_bytes(&header) + segment_bytes(&header, true, edges, limits)
}

fn segment_bytes(header: &Header, directed: bool, edges: u64, limits: SegmentLimits) -> usize {
    segment::working_bytes(Dimensions {
        directed,
        nodes: header.nodes.min(limits.nodes.into()) as u32,
        relations: header.relations.min(edges) as u32,
        edges: edges as u32,
    })
}

/// The edges that a shard's nodes hold, in the file's order.
fn held_edges(shard: Shard) -> impl Iterator<Item = StoredEdge> {
    let fold_bits = u32::from(shard.directed);
    (0..shard.links.len() as u32).flat_map(move |index| {
        let holder = shard.first + index;
        let stored = |relation: u32, is_downward: bool| {
            RelationId(relation << fold_bits | u32::from(is_downward))
        };
        let loops = shard
            .loops_at(index)
            .map(|relation| ([holder; 2], stored(relation, false)));
        let upward = shard.links[index as usize]
            .iter()
            .filter(|link| link.node() > holder);
        let links = upward.map(|link| {
            let channel = link.channel();
            (
                [holder, link.node()],
                stored(channel.relation(), channel.is_incoming()),
            )
        });
        let mut edges: Vec<StoredEdge> = loops.chain(links).collect();
        edges.sort_unstable();
        edges
    })
}
