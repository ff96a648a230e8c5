//! Breadth-first search and connected components, on the summary.

mod components;
mod search;

use self::search::Search;
use crate::model::csr::Csr;
use crate::{Direction, GraphView, MrsFile, NodeId, RelationId, Result, SupernodeId};

/// The summary of a [`GraphView`], decoded for any number of searches.
///
/// It takes memory, and a search takes time, in proportion to the nodes, superedges and
/// corrections. No superedge is expanded into its pairs.
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// let traversal = GraphView::new(&file, Direction::Out).traversal()?;
/// let hops = traversal.distances(bo)?;
/// assert_eq!([ada, bo, cy].map(|node| hops[node.index()]), [None, Some(0), Some(1)]);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Traversal {
    file: MrsFile,
    supergraph: Supergraph,
    /// For each node, the nodes that its corrections add an edge to.
    added: Csr<u32>,
}

/// The superedges that a search follows, and the corrections that remove some of their edges.
#[derive(Clone, Debug)]
struct Supergraph {
    /// Each node's supernode.
    supernodes: Vec<u32>,
    /// For each supernode, the supernodes that it leads to.
    superedges: Csr<Hop>,
    /// For each node, the nodes that its corrections remove edges to.
    removed: Csr<Hop>,
}

/// The far end of a superedge or a correction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Hop {
    to: u32,
    /// How many edges it adds or removes for each pair of nodes, which is one for each of the
    /// view's relations that it has.
    edges: u32,
}

impl GraphView {
    /// Decodes the summary for searches. Weights play no part in them.
    pub fn traversal(&self) -> Result<Traversal> {
        let mut pairs = Vec::new();
        let supergraph = Supergraph::decode(self, |source, target| pairs.push((source, target)))?;
        let steps = pairs
            .iter()
            .flat_map(|&(source, target)| self.steps(source, target));
        Ok(Traversal {
            file: self.file.clone(),
            added: Csr::grouped(supergraph.supernodes.len(), steps),
            supergraph,
        })
    }

    /// The one or two steps, as from and to, that an entry of the summary lets a search take.
    fn steps(&self, source: u32, target: u32) -> impl Iterator<Item = (u32, u32)> + Clone + use<> {
        let forward = self.direction != Direction::In;
        let backward = match self.file.info().directed {
            true => self.direction != Direction::Out,
            false => source != target,
        };
        let forward = forward.then_some((source, target));
        forward
            .into_iter()
            .chain(backward.then_some((target, source)))
    }
}

impl Supergraph {
    /// Decodes the summary, and calls `add` with each pair that a correction adds an edge to.
    fn decode(view: &GraphView, mut add: impl FnMut(u32, u32)) -> Result<Self> {
        let (file, relations) = (&view.file, &view.relations);
        let push = |list: &mut Vec<(u32, Hop)>, source, target, edges: usize| {
            let (steps, edges) = (view.steps(source, target), edges as u32);
            list.extend(
                steps
                    .filter(|_| edges > 0)
                    .map(|(from, to)| (from, Hop { to, edges })),
            );
        };
        let supernodes = file.supernode_numbers()?;
        let (mut superedges, mut removed) = (Vec::new(), Vec::new());
        let superedge = |source: SupernodeId, target: SupernodeId, set: &[RelationId]| {
            push(&mut superedges, source.0, target.0, relations.count_in(set));
            Ok(())
        };
        file.summary_entries(superedge, |correction| {
            let (source, target) = (correction.source.0, correction.target.0);
            match relations.count_in(correction.added) {
                0 => push(
                    &mut removed,
                    source,
                    target,
                    relations.count_in(correction.removed),
                ),
                _ => add(source, target),
            }
            Ok(())
        })?;
        if view.direction == Direction::Both {
            merge_directions(&mut superedges);
        }
        Ok(Self {
            superedges: Csr::grouped(file.info().supernodes as usize, superedges.iter().copied()),
            removed: Csr::grouped(supernodes.len(), removed.iter().copied()),
            supernodes,
        })
    }
}

/// Merges the two opposite superedges between two supernodes into one hop. A search in both
/// directions can step between two members unless corrections remove the edges of both.
fn merge_directions(superedges: &mut Vec<(u32, Hop)>) {
    superedges.sort_unstable();
    superedges.dedup_by(|(from, hop), (kept_from, kept)| {
        let is_same_pair = (*from, hop.to) == (*kept_from, kept.to);
        if is_same_pair {
            kept.edges = kept.edges.saturating_add(hop.edges);
        }
        is_same_pair
    });
}

impl Traversal {
    /// The number of hops from `start` to each node, indexed by id, or `None` where no path leads.
    pub fn distances(&self, start: NodeId) -> Result<Vec<Option<u32>>> {
        let count = self.supergraph.supernodes.len();
        let start = self.file.check_node(start)?;
        let mut hops = vec![None; count];
        let added = |node: u32| &self.added[node as usize];
        Search::new(&self.supergraph).run(start, added, |node, distance| {
            hops[node as usize] = Some(distance);
        });
        Ok(hops)
    }
}
