//! Numbers the nodes so that neighbours are near each other, and cuts that order into shards.

use super::Adjacency;
use super::adjacency::Channel;
use super::clusters::NodeOrder;
use super::gather::Gatherer;
use super::shard::{self, HalfEdge, NODE_WEIGHT, StoredPiece};
use super::{Shard, StoredShard, clusters, invert};
use crate::format::lists::Entry;
use crate::model::csr::Csr;
use crate::spill::{BYTES_PER_NODE, Block, Buckets, Ranges, Spool, Store};
use crate::system::progress::Meter;
use crate::{Graph, Orientation, Result};

/// The most memory that any step needs for each relation.
const BYTES_PER_RELATION: usize = 64;

/// A graph of one shard is sorted in pieces of this weight, which fit in a core's cache.
const PIECE_WEIGHT: u64 = 1 << 17;

/// The weights at which a graph is cut. They are fixed, so that no budget changes a file's bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShardLimits {
    /// A graph up to this weight is one shard, which gives the best summary.
    pub whole: u64,
    /// The shards of a larger graph are small enough for several threads to hold one each.
    pub shard: u64,
}

impl ShardLimits {
    pub const DEFAULT: Self = Self {
        whole: 10_000_000,
        shard: 5 << 19,
    };
}

#[derive(Clone)]
pub(crate) struct ShardedGraph {
    pub store: Store,
    /// Whether the shards have both directions of an edge.
    pub directed: bool,
    pub shards: Vec<StoredShard>,
    /// The number of edges of each relation.
    pub relation_edges: Vec<u64>,
    stored_edge_count: u64,
    /// Whether each directed edge turned out to have its reverse, after the incoming links had been
    /// stored. Those only repeat the outgoing ones, and are dropped on loading.
    has_redundant_links: bool,
    /// Whether the graph is directed, though the shards are not.
    pub is_symmetric: bool,
}

impl ShardedGraph {
    pub fn new(graph: &Graph, limits: ShardLimits, meter: Meter<'_>) -> Result<Self> {
        let (store, node_count) = (&graph.store, graph.nodes.len());
        let is_cut = most_weight(graph) > limits.whole;
        let held_bytes = held_bytes(node_count, graph.relations.len());
        // Rows may repeat their edges, so only the nodes are sure to count towards a shard's weight.
        let least_weight = NODE_WEIGHT * node_count as u64;
        let least_weight = if is_cut {
            least_weight.min(limits.shard)
        } else {
            least_weight
        };
        store.require(
            held_bytes + shard::working_bytes(least_weight),
            "this graph",
        )?;

        let order = order_nodes(graph, is_cut, limits, meter.part(0.0..0.4))?;
        store.end_step();
        let limit = if is_cut { limits.shard } else { PIECE_WEIGHT };
        let ranges = cut(&order, &graph.nodes.uses.to_vec()?, limit);
        let NodeOrder { ranks, regions } = order;
        drop(regions);
        let directed = !graph.orientation.is_undirected();
        let scattering = meter.part(0.4..0.7);
        let buckets = scatter_links(graph, &invert(&ranks), &ranges, directed, scattering)?;
        store.end_step();

        let gatherer = Gatherer {
            graph,
            ranks: &ranks,
            ranges: &ranges,
            directed,
            limits,
        };
        let (shards, counts) = match is_cut {
            true => {
                let width = store.parallel_tasks(held_bytes, shard::working_bytes(limits.shard));
                gatherer.gather_shards(buckets, width, meter.part(0.7..1.0))?
            }
            false => gatherer.gather_one_shard(buckets, held_bytes)?,
        };
        store.end_step();
        let has_redundant_links = graph.orientation == Orientation::Detect && counts.is_symmetric();
        let sharded = Self {
            store: store.clone(),
            directed: directed && !has_redundant_links,
            shards,
            relation_edges: counts.edges(directed),
            stored_edge_count: counts.edges(directed && !has_redundant_links).iter().sum(),
            is_symmetric: has_redundant_links,
            has_redundant_links,
        };
        let needed = held_bytes + sharded.task_bytes();
        store.require(needed, "this graph")?;
        Ok(sharded)
    }

    /// The most working memory that any step on the shards of `graph` can need.
    pub fn most_working_bytes(graph: &Graph, limits: ShardLimits, is_whole: bool) -> usize {
        let (weight, relation_count) = (most_weight(graph), graph.relations.len());
        // Two hubs may be linked in every relation, both ways.
        let heaviest_piece = limits.shard.max(2 * relation_count as u64) + NODE_WEIGHT;
        let heaviest = if weight > limits.whole {
            heaviest_piece
        } else {
            weight
        };
        let sharded =
            held_bytes(graph.nodes.len(), relation_count) + shard::working_bytes(heaviest);
        sharded.max(usize::from(is_whole) * whole_graph_bytes(weight))
    }

    pub fn node_count(&self) -> usize {
        self.shards.last().map_or(0, |last| last.nodes.end as usize)
    }

    pub fn edge_count(&self) -> u64 {
        self.relation_edges.iter().sum()
    }

    /// The number of edges, less the reverses of a symmetric graph.
    pub fn stored_edge_count(&self) -> u64 {
        self.stored_edge_count
    }

    /// The same graph with both directions of its edges, if it is symmetric.
    pub fn with_reverses(self) -> Self {
        match self.has_redundant_links {
            true => Self {
                directed: true,
                stored_edge_count: self.edge_count(),
                has_redundant_links: false,
                is_symmetric: false,
                ..self
            },
            false => self,
        }
    }

    /// Loads all links at once.
    pub fn into_adjacency(self) -> Result<Adjacency> {
        let whole = self.into_one_shard()?;
        Ok(whole.load(&whole.shards[0])?.into_adjacency())
    }

    /// The rank of each node's name.
    pub fn ranks(&self) -> Result<Vec<u32>> {
        let mut ranks = Spool::default();
        (self.shards.iter()).for_each(|shard| ranks.push(shard.ranks.clone()));
        ranks.to_vec()
    }

    /// Loads a whole shard, even a hub's.
    pub fn load(&self, stored: &StoredShard) -> Result<Shard> {
        let mut pieces = self.pieces(stored).collect::<Result<Vec<_>>>()?;
        if pieces.len() == 1 {
            return Ok(pieces.swap_remove(0));
        }
        let mut links =
            Vec::from_iter(pieces.iter().flat_map(|piece| piece.links.items()).copied());
        links.sort_unstable();
        Ok(Shard {
            directed: self.directed,
            first: stored.nodes.start,
            links: Csr::from_parts(vec![0, links.len()], links),
            loops: pieces.into_iter().flat_map(|piece| piece.loops).collect(),
        })
    }

    /// Loads the pieces of a shard in turn. Each of a hub's has links to later nodes than the last.
    pub fn pieces(&self, stored: &StoredShard) -> impl Iterator<Item = Result<Shard>> {
        stored.pieces.iter().map(|piece| {
            let mut piece = piece.load(stored.nodes.start, self.directed)?;
            if self.has_redundant_links {
                piece.links.retain(|_, link| !link.channel().is_incoming());
            }
            Ok(piece)
        })
    }

    pub fn all_pieces(&self) -> impl Iterator<Item = Result<Shard>> {
        self.shards.iter().flat_map(|stored| self.pieces(stored))
    }

    /// How many shards the budget allows to be worked on at once.
    pub fn parallel_shards(&self) -> usize {
        let held_bytes = held_bytes(self.node_count(), self.relation_edges.len());
        // The list of a hub is made whole, and may have an entry for each node.
        let has_hub = self.shards.iter().any(StoredShard::is_hub);
        let list_bytes = usize::from(has_hub) * size_of::<Entry>() * self.node_count();
        self.store
            .parallel_tasks(held_bytes, self.task_bytes() + list_bytes)
    }

    /// The same graph as a single shard, if the budget has room for that.
    pub fn into_one_shard(self) -> Result<Self> {
        let weight = self.shards.iter().map(StoredShard::weight).sum();

        let needed = whole_graph_bytes(weight);
        self.store
            .require(needed, "the whole graph, which this method holds in memory")?;
        if self.shards.len() == 1 {
            return Ok(self);
        }
        let mut whole = self.load(&self.shards[0])?;
        for stored in &self.shards[1..] {
            whole.append(self.load(stored)?);
        }
        let whole = StoredShard {
            nodes: 0..self.node_count() as u32,
            ranks: Block::from(self.ranks()?),
            pieces: vec![StoredPiece::new(whole, &self.store)?],
        };
        Ok(Self {
            shards: vec![whole],
            has_redundant_links: false,
            ..self
        })
    }

    fn task_bytes(&self) -> usize {
        let pieces = self.shards.iter().flat_map(|shard| &shard.pieces);
        let heaviest = pieces.map(|piece| piece.weight).max();
        shard::working_bytes(heaviest.unwrap_or(0))
    }
}

/// The weight of a graph in which no row repeats an edge.
fn most_weight(graph: &Graph) -> u64 {
    2 * graph.edge_row_count() + NODE_WEIGHT * graph.node_count()
}

/// The methods that need the whole graph also keep more beside it than Hybrid does.
fn whole_graph_bytes(weight: u64) -> usize {
    shard::working_bytes(weight).saturating_mul(2)
}

/// The memory of the tables that cover the whole graph, which all shards' tasks share.
fn held_bytes(node_count: usize, relation_count: usize) -> usize {
    BYTES_PER_NODE * node_count + BYTES_PER_RELATION * relation_count
}

/// Orders the nodes by clusters, or by name where that does as well. A node's id in the graph will
/// be its position in this order.
fn order_nodes(
    graph: &Graph,
    is_cut: bool,
    limits: ShardLimits,
    meter: Meter<'_>,
) -> Result<NodeOrder> {
    /// A graph with fewer nodes fits in the caches, so clustering it would not speed anything up.
    const CACHED_NODES: usize = 1 << 17;
    let names_are_local = 3 * graph.counts.near >= graph.edge_row_count();
    if names_are_local || (!is_cut && graph.nodes.len() < CACHED_NODES) {
        return Ok(NodeOrder {
            ranks: (0..graph.nodes.len() as u32).collect(),
            regions: Vec::new(),
        });
    }
    clusters::order(graph, limits.shard as u32, meter)
}

/// The nodes of each shard. A region is split only if no shard could hold it.
fn cut(order: &NodeOrder, uses: &[u32], limit: u64) -> Ranges {
    let mut regions = order.regions.iter().peekable();
    let nodes = (0..).zip(&order.ranks).map(|(id, &rank)| {
        let weight = u64::from(uses[rank as usize]) + NODE_WEIGHT;
        let region = regions.next_if(|&&(start, _)| start == id);
        (
            weight,
            region.map_or(weight, |&(_, whole)| weight.max(whole.into())),
        )
    });
    Ranges::cut_with_room(nodes, limit)
}

/// Sends each edge to the shards of both of its ends, and a self-loop to its one end.
fn scatter_links(
    graph: &Graph,
    ids: &[u32],
    ranges: &Ranges,
    directed: bool,
    meter: Meter<'_>,
) -> Result<Vec<Spool<HalfEdge>>> {
    let steps = meter.steps(graph.batches.len());
    Buckets::fill(
        &graph.store,
        ranges.len(),
        graph.batches.len(),
        |block, buckets| {
            let mut edges = graph.batches[block].edges.to_vec()?;
            // In a loop of their own, the cache misses of these lookups overlap.
            for edge in &mut edges {
                (edge.source, edge.target) = (ids[edge.source as usize], ids[edge.target as usize]);
            }
            for edge in edges {
                let mut scatter = |node, other, incoming| {
                    buckets.get(ranges.find(node)).push(HalfEdge {
                        node,
                        other,
                        channel: Channel::new(edge.relation, incoming).0,
                    })
                };
                scatter(edge.source, edge.target, false)?;
                if edge.source != edge.target {
                    scatter(edge.target, edge.source, directed)?;
                }
            }
            steps.advance();
            Ok(())
        },
    )
}
