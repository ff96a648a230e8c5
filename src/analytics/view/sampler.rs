//! Draws edges at a node, by seeking in its list or from a bounded cache of decoded lists.
//!
//! Both ways give the edge at the same position, so what is cached never changes a sample.

use fastrand::Rng;
use foldhash::HashMap;

use super::reader::EdgeReader;
use super::{EdgeBatch, GraphView};
use crate::system::parallel::thread_count;
use crate::{Error, NodeId, RelationId, Result};

/// How many edges and nodes the caches of all threads hold together.
const CACHE_CAPACITY: usize = 1 << 20;
/// Seeking to one edge takes about as long as decoding this many pairs with their relations.
const PAIRS_PER_SEEK: f64 = 32.0;

/// A random generator for the item or chunk at `index`, which is independent of those of the
/// others.
pub(super) fn rng_for(seed: u64, index: usize) -> Rng {
    let hash = |value| Rng::with_seed(value).u64(..);
    Rng::with_seed(hash(hash(seed) ^ index as u64))
}

/// The edges at one node. It is valid until the sampler opens another list.
#[derive(Clone, Copy)]
pub(super) struct EdgeList {
    node: NodeId,
    pub len: usize,
    /// Where the edges start in the cache, if they are decoded.
    start: Option<usize>,
}

/// Estimates what a seek costs, which grows with the number of relations that a pair has. The file
/// does not store its number of pairs, so the estimate comes from the pairs of a few edges.
#[derive(Default)]
struct SeekCost {
    /// How many times a list was opened for seeking.
    openings: usize,
    /// How many edges were looked at, and what share of a pair they make up together.
    edges: f64,
    pairs: f64,
}

impl SeekCost {
    /// How many edges can be decoded in the time of so many `seeks`.
    fn in_edges(&self, seeks: usize) -> usize {
        let edges_per_pair = match self.pairs > 0.0 {
            true => self.edges / self.pairs,
            false => 1.0,
        };
        (seeks as f64 * PAIRS_PER_SEEK * edges_per_pair) as usize
    }

    /// Looks at one edge of `list`. It does so ever more rarely, since that costs a seek too.
    fn refine(&mut self, reader: &mut EdgeReader<'_>, list: EdgeList) -> Result<()> {
        self.openings += 1;
        if !self.openings.is_power_of_two() {
            return Ok(());
        }
        let (cursor, middle) = (&mut reader.cursor, list.len as u64 / 2);
        if let Some((other, _)) = cursor.edge_at(list.node, reader.view.direction, middle)? {
            let outgoing = cursor.relations_between(list.node, other)?.len();
            let incoming = cursor.relations_between(other, list.node)?.len();
            self.edges += 1.0;
            self.pairs += 1.0 / outgoing.max(incoming).max(1) as f64;
        }
        Ok(())
    }
}

/// What one thread needs to draw edges.
pub(super) struct Sampler<'a> {
    pub reader: EdgeReader<'a>,
    /// Whether an edge can be found by its position. The file's index counts all relations and
    /// knows no weights, so any other view must decode the list.
    can_seek: bool,
    /// Whether the lists are sorted by relation, so that each relation can be drawn from by itself.
    by_relation: bool,
    is_loaded: bool,
    seek_cost: SeekCost,
    capacity: usize,
    /// The lists that were opened, each with the number of edges that were drawn from it.
    opened: HashMap<NodeId, (EdgeList, usize)>,
    cache: EdgeBatch,
    /// For each weight in the cache, the sum of its list up to and including it.
    prefix_sums: Vec<f64>,
}

impl<'a> Sampler<'a> {
    pub fn new(view: &'a GraphView, by_relation: bool) -> Result<Self> {
        Ok(Self {
            reader: EdgeReader::new(view)?,
            can_seek: view.is_plain() && !by_relation,
            by_relation,
            is_loaded: view.file.is_loaded(),
            seek_cost: SeekCost::default(),
            capacity: CACHE_CAPACITY / thread_count(),
            opened: HashMap::default(),
            cache: EdgeBatch::new(),
            prefix_sums: Vec::new(),
        })
    }

    /// Opens the list of `node`, from which about `draws` edges will be drawn.
    #[inline]
    pub fn open(&mut self, node: NodeId, draws: usize) -> Result<EdgeList> {
        match self.can_seek && self.is_loaded {
            true => self.open_in_place(node),
            false => self.open_through_cache(node, draws),
        }
    }

    /// Takes from `list` the edges of its first relation, or all of them unless lists are sorted by relation.
    pub fn split_first(&self, list: &mut EdgeList) -> EdgeList {
        let len = match list.start {
            Some(start) if self.by_relation => {
                let relations = &self.cache.relations[start..][..list.len];
                relations.partition_point(|relation| Some(relation) == relations.first())
            }
            _ => list.len,
        };
        let first = EdgeList { len, ..*list };
        (list.len, list.start) = (list.len - len, list.start.map(|start| start + len));
        first
    }

    /// Draws a position in `list` in proportion to its weight, or `None` if no edge can be drawn.
    #[inline]
    pub fn draw(&self, list: EdgeList, random: &mut Rng) -> Option<usize> {
        match list.start {
            Some(start) if !self.prefix_sums.is_empty() => {
                draw_weighted(&self.prefix_sums[start..][..list.len], random)
            }
            _ => draw_uniform(list.len, random),
        }
    }

    /// The other end and the relation of the edge at `position`.
    #[inline]
    pub fn edge(&mut self, list: EdgeList, position: usize) -> Result<(NodeId, RelationId)> {
        if let Some(start) = list.start {
            let at = start + position;
            return Ok((self.cache.neighbors[at], self.cache.relations[at]));
        }
        let EdgeReader { view, cursor, .. } = &mut self.reader;
        let edge = cursor.edge_at(list.node, view.direction, position as u64)?;
        edge.ok_or_else(|| {
            let message = "a node has fewer edges than its degree; run `mrs verify` on the file";
            Error::InvalidArgument(message.into())
        })
    }

    /// The weight of the edge at `position`, if the view has weights.
    #[inline]
    pub fn weight(&self, list: EdgeList, position: usize) -> Option<f64> {
        self.cache.weights.get(list.start? + position).copied()
    }

    #[inline]
    fn open_in_place(&mut self, node: NodeId) -> Result<EdgeList> {
        let EdgeReader { view, cursor, .. } = &mut self.reader;
        let len = cursor.degree(node, view.direction)? as usize;
        let start = None;
        Ok(EdgeList { node, len, start })
    }

    /// Seeks in a list until that has cost as much as decoding it would, and then decodes it.
    fn open_through_cache(&mut self, node: NodeId, draws: usize) -> Result<EdgeList> {
        let (known, drawn) = match self.opened.get(&node) {
            Some(&(list, _)) if list.start.is_some() => return Ok(list),
            Some(&(list, drawn)) => (Some(list), drawn.saturating_add(draws)),
            None if self.can_seek => (Some(self.open_in_place(node)?), draws),
            None => (None, draws),
        };
        if self.cache.neighbors.len() + self.opened.len() > self.capacity {
            self.clear();
        }
        let worth_decoding = self.seek_cost.in_edges(drawn).min(self.capacity);
        let list = match known {
            Some(list) if list.len > worth_decoding => {
                self.seek_cost.refine(&mut self.reader, list)?;
                list
            }
            _ => self.decode(node)?,
        };
        self.opened.insert(node, (list, drawn));
        Ok(list)
    }

    fn decode(&mut self, node: NodeId) -> Result<EdgeList> {
        let (start, cache) = (self.cache.neighbors.len(), &mut self.cache);
        self.reader.append(node, cache)?;
        if self.by_relation {
            cache.sort_by_relation(start);
        }
        let mut sum = 0.0;
        for (at, &weight) in cache.weights.iter().enumerate().skip(start) {
            if self.by_relation && at > start && cache.relations[at] != cache.relations[at - 1] {
                sum = 0.0;
            }
            let ends = [node, cache.neighbors[at]];
            (self.reader.view).check_weight(ends, cache.relations[at], weight)?;
            sum += weight;
            self.prefix_sums.push(sum);
        }
        let (len, start) = (cache.neighbors.len() - start, Some(start));
        // A hub that filled the cache by itself would be decoded again at each visit.
        self.capacity = self.capacity.max(2 * len);
        Ok(EdgeList { node, len, start })
    }

    fn clear(&mut self) {
        self.opened.clear();
        self.cache.clear();
        self.prefix_sums.clear();
    }
}

/// Draws an index below `len`, or `None` if that is 0.
#[inline(always)]
pub(super) fn draw_uniform(len: usize, random: &mut Rng) -> Option<usize> {
    (len > 0).then(|| random.u64(..len as u64) as usize)
}

/// Draws an index in proportion to its weight, given the weights' prefix sums, or `None` if all are
/// 0.
#[inline]
pub(super) fn draw_weighted(prefix_sums: &[f64], random: &mut Rng) -> Option<usize> {
    let total = *prefix_sums.last().filter(|&&total| total > 0.0)?;
    let point = random.f64() * total;
    // Among subnormal numbers, the point may round up to the total.
    Some(prefix_sums.partition_point(|&sum| sum <= point && sum < total))
}

impl EdgeBatch {
    /// Sorts the edges from `start` on by their relation, and keeps their order otherwise.
    fn sort_by_relation(&mut self, start: usize) {
        fn reorder<T: Copy>(items: &mut Vec<T>, start: usize, order: &[usize]) {
            let sorted = Vec::from_iter(order.iter().filter_map(|&at| items.get(at).copied()));
            items.truncate(start);
            items.extend(sorted);
        }
        let mut order = Vec::from_iter(start..self.relations.len());
        order.sort_by_key(|&at| self.relations[at]);
        reorder(&mut self.neighbors, start, &order);
        reorder(&mut self.relations, start, &order);
        reorder(&mut self.weights, start, &order);
    }
}
