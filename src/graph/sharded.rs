//! Numbers the nodes so that neighbours are near each other, and cuts that order into shards.

use super::adjacency::Channel;
use super::clusters::NodeOrder;
use super::gather::Gatherer;
use super::shard::{self, HalfEdge, NODE_WEIGHT};
use super::{Shard, StoredShard, clusters, invert};
use crate::progress::Meter;
use crate::spill::{BYTES_PER_NODE, Block, Buckets, Ranges, Spool, Store};
use crate::{Orientation, Result, RowTable};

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
    pub directed: bool,
    pub shards: Vec<StoredShard>,
    /// The number of edges of each relation.
    pub relation_edges: Vec<u64>,
    /// Whether the graph turned out to be undirected after its incoming links had been stored. They
    /// then only repeat the outgoing ones, and are dropped on loading.
    has_redundant_links: bool,
}

impl ShardedGraph {
    pub fn new(table: &RowTable, limits: ShardLimits, meter: Meter<'_>) -> Result<Self> {
        let (store, node_count) = (&table.store, table.nodes.len());
        let weight = 2 * table.row_count() + NODE_WEIGHT * node_count as u64;
        let is_cut = weight > limits.whole;
        let held_bytes = held_bytes(node_count, table.relations.len());
        let task_bytes = shard::working_bytes(if is_cut { limits.shard } else { weight });
        store.require(held_bytes + task_bytes, "this graph")?;

        let order = order_nodes(table, is_cut, limits, meter.part(0.0..0.4))?;
        store.end_step();
        let limit = if is_cut { limits.shard } else { PIECE_WEIGHT };
        let ranges = cut(&order, &table.nodes.uses.to_vec()?, limit);
        let NodeOrder { ranks, regions } = order;
        drop(regions);
        let directed = !table.orientation.is_undirected();
        let scattering = meter.part(0.4..0.7);
        let buckets = scatter_links(table, &invert(&ranks), &ranges, directed, scattering)?;
        store.end_step();

        let gatherer = Gatherer {
            table,
            ranks: &ranks,
            ranges: &ranges,
            directed,
        };
        let (shards, counts) = match is_cut {
            true => {
                let width = store.parallel_tasks(held_bytes, task_bytes);
                gatherer.gather_shards(buckets, width, meter.part(0.7..1.0))?
            }
            false => gatherer.gather_one_shard(buckets)?,
        };
        store.end_step();
        let has_redundant_links = table.orientation == Orientation::Detect && counts.is_symmetric();
        let graph = Self {
            store: store.clone(),
            directed: directed && !has_redundant_links,
            shards,
            relation_edges: counts.edges(directed && !has_redundant_links),
            has_redundant_links,
        };
        let needed = held_bytes + graph.task_bytes();
        store.require(needed, "the edges of its largest hub")?;
        Ok(graph)
    }

    pub fn node_count(&self) -> usize {
        self.shards.last().map_or(0, |last| last.nodes.end as usize)
    }

    pub fn edge_count(&self) -> u64 {
        self.relation_edges.iter().sum()
    }

    /// The rank of each node's name.
    pub fn ranks(&self) -> Result<Vec<u32>> {
        let mut ranks = Spool::default();
        (self.shards.iter()).for_each(|shard| ranks.push(shard.ranks.clone()));
        ranks.to_vec()
    }

    pub fn load(&self, stored: &StoredShard) -> Result<Shard> {
        let mut shard = stored.load(self.directed)?;
        if self.has_redundant_links {
            shard.links.retain(|_, link| !link.channel().is_incoming());
        }
        Ok(shard)
    }

    /// How many shards the budget allows to be worked on at once.
    pub fn parallel_shards(&self) -> usize {
        let held_bytes = held_bytes(self.node_count(), self.relation_edges.len());
        self.store.parallel_tasks(held_bytes, self.task_bytes())
    }

    /// The same graph as a single shard, if the budget has room for that.
    pub fn into_one_shard(self) -> Result<Self> {
        let weight = self.shards.iter().map(StoredShard::weight).sum();
        // The methods that need the whole graph also keep more beside it than Hybrid does.
        let needed = 2 * shard::working_bytes(weight);
        self.store
            .require(needed, "the whole graph, which this method holds in memory")?;
        if self.shards.len() == 1 {
            return Ok(self);
        }
        let mut whole = self.load(&self.shards[0])?;
        for stored in &self.shards[1..] {
            whole.append(self.load(stored)?);
        }
        let whole = StoredShard::new(whole, Block::from(self.ranks()?), &self.store)?;
        Ok(Self {
            shards: vec![whole],
            has_redundant_links: false,
            ..self
        })
    }

    fn task_bytes(&self) -> usize {
        let heaviest = self.shards.iter().map(StoredShard::weight).max();
        shard::working_bytes(heaviest.unwrap_or(0))
    }
}

/// The memory of the tables that cover the whole graph, which all shards' tasks share.
fn held_bytes(node_count: usize, relation_count: usize) -> usize {
    BYTES_PER_NODE * node_count + BYTES_PER_RELATION * relation_count
}

/// Orders the nodes by clusters, or by name where that does as well. A node's id in the graph will
/// be its position in this order.
fn order_nodes(
    table: &RowTable,
    is_cut: bool,
    limits: ShardLimits,
    meter: Meter<'_>,
) -> Result<NodeOrder> {
    /// A graph with fewer nodes fits in the caches, so clustering it would not speed anything up.
    const CACHED_NODES: usize = 1 << 17;
    let names_are_local = 3 * table.counts.near >= table.row_count();
    if names_are_local || (!is_cut && table.nodes.len() < CACHED_NODES) {
        return Ok(NodeOrder {
            ranks: (0..table.nodes.len() as u32).collect(),
            regions: Vec::new(),
        });
    }
    clusters::order(table, limits.shard as u32, meter)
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
    table: &RowTable,
    ids: &[u32],
    ranges: &Ranges,
    directed: bool,
    meter: Meter<'_>,
) -> Result<Vec<Spool<HalfEdge>>> {
    let steps = meter.steps(table.blocks.len());
    Buckets::fill(
        &table.store,
        ranges.len(),
        table.blocks.len(),
        |block, buckets| {
            let mut edges = table.blocks[block].edges.to_vec()?;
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
