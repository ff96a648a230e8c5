//! Neighbour sampling, as in GraphSAGE.

use fastrand::Rng;

use super::sampler::{EdgeList, Sampler, rng_for};
use super::{EdgeBatch, GraphView};
use crate::analytics::batch;
use crate::{NodeId, Result};

/// Sampling without replacement draws at random and drops the repeats. After this many rounds, it
/// picks the edges that are still missing in one pass over the list.
const REDRAWS: usize = 8;
/// A drawn edge takes 16 bytes, and is copied twice on its way to the caller.
const BYTES_PER_DRAW: u64 = 48;

/// How to sample the edges at each node, for [`GraphView::sample_neighbors`].
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// use mrs::SampleOptions;
///
/// let view = GraphView::new(&file, Direction::Both);
/// let sample = view.sample_neighbors(&[bo], &SampleOptions::new(1).seed(7))?;
/// assert!(sample.neighbors == [ada] || sample.neighbors == [cy]);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SampleOptions {
    count: usize,
    replace: bool,
    per_relation: bool,
    seed: u64,
}

impl SampleOptions {
    /// Draws `count` different edges at each node, or all if it has no more, with the seed 0.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            replace: false,
            per_relation: false,
            seed: 0,
        }
    }

    /// Lets an edge be drawn again, so that each node with edges gets exactly the count.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// Draws the count in each relation that a node has edges in. Its edges then come relation by relation.
    pub fn per_relation(self, per_relation: bool) -> Self {
        Self {
            per_relation,
            ..self
        }
    }

    /// Fixes the sample, whatever the number of threads, and whether or not the file is loaded.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fills the empty `picked` with positions in `list`, ascending.
    fn pick(
        &self,
        sampler: &Sampler<'_>,
        list: EdgeList,
        random: &mut Rng,
        picked: &mut Vec<usize>,
    ) -> Result<()> {
        let mut draw_missing = |picked: &mut Vec<usize>| {
            let missing = picked.len()..self.count;
            picked.extend(missing.map_while(|_| sampler.draw(list, random)));
            picked.sort_unstable();
        };
        if self.replace {
            batch::reserve(picked, self.count)?;
            draw_missing(picked);
            return Ok(());
        }
        let weight = |position| sampler.weight(list, position).unwrap_or(1.0);
        let candidates = (0..list.len).filter(|&position| weight(position) > 0.0);
        if list.len <= self.count {
            picked.extend(candidates);
            return Ok(());
        }
        for _ in 0..REDRAWS {
            draw_missing(picked);
            picked.dedup();
            if picked.len() == self.count {
                return Ok(());
            }
        }
        // Each remaining edge gets an exponential random key whose rate is its weight. Taking the
        // smallest keys is the same as drawing edges one by one (Efraimidis and Spirakis).
        let mut keys: Vec<(f64, usize)> = candidates
            .filter(|position| picked.binary_search(position).is_err())
            .map(|position| (-(1.0 - random.f64()).ln() / weight(position), position))
            .collect();
        let missing = self.count - picked.len();
        if missing < keys.len() {
            keys.select_nth_unstable_by(missing, |left, right| left.0.total_cmp(&right.0));
        }
        picked.extend(keys.iter().take(missing).map(|&(_, position)| position));
        picked.sort_unstable();
        Ok(())
    }
}

impl EdgeBatch {
    /// The same batch, with the edges of its node `i` as those of node `places[i]`.
    fn moved_to(&self, places: &[usize]) -> Self {
        let mut spans = vec![0..0; places.len()];
        for (&place, ends) in places.iter().zip(self.offsets.windows(2)) {
            spans[place] = ends[0]..ends[1];
        }
        let mut moved = Self::new();
        for span in spans {
            moved.neighbors.extend(&self.neighbors[span.clone()]);
            moved.relations.extend(&self.relations[span.clone()]);
            moved.weights.extend(self.weights.get(span).unwrap_or(&[]));
            moved.offsets.push(moved.neighbors.len());
        }
        moved
    }
}

impl GraphView {
    /// Draws edges at each of `nodes`, in proportion to their weights if the view has any. An edge
    /// of weight 0 is never drawn, and a negative weight is an error.
    pub fn sample_neighbors(&self, nodes: &[NodeId], options: &SampleOptions) -> Result<EdgeBatch> {
        let draws = nodes.len().saturating_mul(options.count.max(1));
        if options.replace {
            // The graph does not bound the size of such a sample, so an absurd one is refused now.
            crate::require_memory((draws as u64).saturating_mul(BYTES_PER_DRAW))?;
        }
        let view = self.loaded_if_faster(draws)?;
        if view.file.is_loaded() {
            return view.sample_each(nodes, options, |index| index);
        }
        // In ascending order, the repeats of a node find its list still in the cache.
        let mut order = Vec::from_iter(0..nodes.len());
        order.sort_unstable_by_key(|&index| nodes[index]);
        let sorted = Vec::from_iter(order.iter().map(|&index| nodes[index]));
        let sample = view.sample_each(&sorted, options, |at| order[at])?;
        Ok(sample.moved_to(&order))
    }

    /// Draws edges at each of `nodes`. The draws depend on the index that the node has in the
    /// caller's batch, which `batch_index` gives.
    fn sample_each(
        &self,
        nodes: &[NodeId],
        options: &SampleOptions,
        batch_index: impl Fn(usize) -> usize + Sync,
    ) -> Result<EdgeBatch> {
        EdgeBatch::collect(
            nodes,
            || Ok((Sampler::new(self, options.per_relation)?, Vec::new())),
            |(sampler, picked), at, node, edges| {
                self.file.check_cancelled()?;
                let mut rest = sampler.open(node, options.count)?;
                let mut random = rng_for(options.seed, batch_index(at));
                while rest.len > 0 {
                    let list = sampler.split_first(&mut rest);
                    picked.clear();
                    options.pick(sampler, list, &mut random, picked)?;
                    for &position in &*picked {
                        let (neighbor, relation) = sampler.edge(list, position)?;
                        edges.push(neighbor, relation);
                        edges.weights.extend(sampler.weight(list, position));
                    }
                }
                Ok(())
            },
        )
    }
}
