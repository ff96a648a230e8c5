//! Random walks, as in DeepWalk and node2vec.

use fastrand::Rng;

use super::GraphView;
use super::sampler::{EdgeList, Sampler, draw_uniform, draw_weighted, rng_for};
use crate::analytics::batch::{self, CHUNK};
use crate::system::parallel::run_with;
use crate::{Error, NodeId, Result};

/// Pads a walk after a dead end. No node has this id.
const NO_NODE: NodeId = NodeId(u32::MAX);
/// All the edges at a node are weighed only once as many biased steps have been rejected, and at least this many.
const MIN_REJECTIONS: usize = 64;

/// How to walk, for [`GraphView::random_walks`].
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// use mrs::WalkOptions;
///
/// let node2vec = WalkOptions::new(80).bias(1.0, 0.5).seed(7);
/// let walks = GraphView::new(&file, Direction::Both).random_walks(&[ada, bo], &node2vec)?;
/// assert!(walks.iter().all(|walk| walk.len() == 81));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct WalkOptions {
    length: usize,
    p: f64,
    q: f64,
    seed: u64,
}

/// The walks from [`GraphView::random_walks`].
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// let view = GraphView::new(&file, Direction::Out);
/// let walks = view.random_walks(&[ada], &mrs::WalkOptions::new(5))?;
/// assert_eq!(Vec::from_iter(walks.iter()), [[ada, bo, cy]]);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Walks {
    /// One row of `width` nodes for each walk.
    nodes: Vec<NodeId>,
    width: usize,
}

impl Walks {
    /// The nodes of each walk, from its start. A walk that met a dead end stops there.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[NodeId]> {
        let rows = self.nodes.chunks(self.width);
        rows.map(|row| &row[..row.partition_point(|&node| node != NO_NODE)])
    }
}

impl WalkOptions {
    /// Takes `length` steps without bias, with the seed 0.
    pub fn new(length: usize) -> Self {
        Self {
            length,
            p: 1.0,
            q: 1.0,
            seed: 0,
        }
    }

    /// Sets node2vec's parameters. They divide the weight of an edge: `p` if it leads back to the
    /// last node, and `q` if it leads to one that the last node has no edge to.
    pub fn bias(self, p: f64, q: f64) -> Self {
        Self { p, q, ..self }
    }

    /// Fixes the walks, whatever the number of threads, and whether or not the file is loaded.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of nodes in a full walk.
    fn width(&self) -> usize {
        self.length.saturating_add(1)
    }
}

impl GraphView {
    /// Walks from each of `starts`. Each step follows one of the node's edges, in proportion to
    /// their weights if the view has any.
    pub fn random_walks(&self, starts: &[NodeId], options: &WalkOptions) -> Result<Walks> {
        let width = options.width();
        let mut nodes = batch::filled(NO_NODE, starts.len().saturating_mul(width))?;
        self.fill_with_walks(starts, options, &mut nodes, |node| node)?;
        Ok(Walks { nodes, width })
    }

    /// Like [`random_walks`](Self::random_walks), but fills a matrix, such as a tensor's memory. It
    /// has a row of `length + 1` ids for each walk, with -1 after a dead end.
    pub fn random_walks_into(
        &self,
        starts: &[NodeId],
        options: &WalkOptions,
        matrix: &mut [i64],
    ) -> Result<()> {
        if matrix.len() != starts.len().saturating_mul(options.width()) {
            let message = "the matrix must have a row of length + 1 items for each start";
            return Err(Error::InvalidArgument(message.into()));
        }
        // Ids are below 2^31, so only `NO_NODE` has the sign bit.
        self.fill_with_walks(starts, options, matrix, |node| (node.0 as i32).into())
    }

    fn fill_with_walks<T: Send>(
        &self,
        starts: &[NodeId],
        options: &WalkOptions,
        matrix: &mut [T],
        convert: impl Fn(NodeId) -> T + Sync,
    ) -> Result<()> {
        let (bias, width) = (Bias::new(options)?, options.width());
        if let Some(&greatest) = starts.iter().max() {
            self.file.check_node(greatest)?;
        }
        let view = self.loaded_if_faster(starts.len() * options.length)?;
        let chunks = matrix.chunks_mut(width.saturating_mul(CHUNK));
        run_with(
            starts.chunks(CHUNK).zip(chunks).enumerate(),
            || Ok((Sampler::new(&view, false)?, Vec::new())),
            |(sampler, rows), (chunk, (starts, items))| {
                rows.clear();
                batch::reserve(rows, items.len())?;
                rows.resize(items.len(), NO_NODE);
                let random = rng_for(options.seed, chunk);
                let mut walker = Walker {
                    sampler,
                    bias,
                    random,
                };
                walker.walk(starts, rows, width)?;
                for (item, &node) in items.iter_mut().zip(&*rows) {
                    *item = convert(node);
                }
                Ok(())
            },
        )
        .map(drop)
    }
}

/// The probabilities with which rejection sampling accepts a step. They are in the ratio
/// 1/p : 1 : 1/q, and the greatest is 1. With p = 2 and q = 0.5 they are 0.25, 0.5 and 1.
#[derive(Clone, Copy)]
struct Bias {
    /// For a step back to the previous node.
    back: f64,
    /// For a step to a neighbour of the previous node.
    near: f64,
    /// For any other step.
    away: f64,
}

impl Bias {
    fn new(&WalkOptions { p, q, .. }: &WalkOptions) -> Result<Option<Self>> {
        if ![p, q].iter().all(|value| (1e-100..=1e100).contains(value)) {
            let message = "p and q must be numbers from 1e-100 to 1e100";
            return Err(Error::InvalidArgument(message.into()));
        }
        let least = p.min(q).min(1.0);
        Ok((p != 1.0 || q != 1.0).then_some(Self {
            back: least / p,
            near: least,
            away: least / q,
        }))
    }
}

struct Walker<'s, 'a> {
    sampler: &'s mut Sampler<'a>,
    bias: Option<Bias>,
    random: Rng,
}

impl Walker<'_, '_> {
    /// Fills a row for each of `starts`. The walks advance in lockstep, so that their cache misses
    /// overlap.
    fn walk(&mut self, starts: &[NodeId], rows: &mut [NodeId], width: usize) -> Result<()> {
        let mut unfinished = Vec::from_iter(rows.chunks_mut(width));
        for (row, &start) in unfinished.iter_mut().zip(starts) {
            row[0] = start;
        }
        let view = self.sampler.reader.view;
        let is_uniform = self.bias.is_none() && view.is_plain();
        // A loaded file has the targets in one array, which a uniform step can index directly.
        let targets = is_uniform.then(|| view.file.edge_targets(view.direction));
        for step in 1..width {
            view.file.check_cancelled()?;
            match targets.flatten() {
                Some(targets) => unfinished.iter_mut().for_each(|row| {
                    let others = targets.of(row[step - 1]);
                    let position = draw_uniform(others.len(), &mut self.random);
                    row[step] = position.map_or(NO_NODE, |position| others[position]);
                }),
                None => self.advance(&mut unfinished, step)?,
            }
            unfinished.retain(|row| row[step] != NO_NODE);
        }
        Ok(())
    }

    fn advance(&mut self, rows: &mut [&mut [NodeId]], step: usize) -> Result<()> {
        for row in rows {
            let list = self.sampler.open(row[step - 1], 1)?;
            row[step] = match self.bias {
                Some(bias) if step > 1 => self.biased_step(list, row[step - 2], bias)?,
                _ => self.step(list)?,
            };
        }
        Ok(())
    }

    #[inline]
    fn step(&mut self, list: EdgeList) -> Result<NodeId> {
        match self.sampler.draw(list, &mut self.random) {
            Some(position) => Ok(self.sampler.edge(list, position)?.0),
            None => Ok(NO_NODE),
        }
    }

    /// Takes a node2vec step by rejection sampling, which seldom looks at more than a few edges,
    /// however many the node has.
    fn biased_step(&mut self, list: EdgeList, last: NodeId, bias: Bias) -> Result<NodeId> {
        for _ in 0..MIN_REJECTIONS.max(list.len) {
            let next = self.step(list)?;
            if next == NO_NODE || self.random.f64() < self.acceptance(last, next, bias)? {
                return Ok(next);
            }
        }
        let (mut prefix_sums, mut sum) = (Vec::new(), 0.0);
        for position in 0..list.len {
            let (next, _) = self.sampler.edge(list, position)?;
            let weight = self.sampler.weight(list, position).unwrap_or(1.0);
            sum += weight * self.acceptance(last, next, bias)?;
            prefix_sums.push(sum);
        }
        match draw_weighted(&prefix_sums, &mut self.random) {
            Some(position) => Ok(self.sampler.edge(list, position)?.0),
            // Every product of a weight and a bias underflowed to zero, so the bias is ignored.
            None => self.step(list),
        }
    }

    fn acceptance(&mut self, last: NodeId, next: NodeId, bias: Bias) -> Result<f64> {
        Ok(if next == last {
            bias.back
        } else if bias.near == bias.away || self.sampler.reader.has_edge_to(last, next)? {
            bias.near
        } else {
            bias.away
        })
    }
}
