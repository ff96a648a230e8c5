//! The two-step method: summarizes each relation alone, then joins the partitions.

use rayon::prelude::*;

use super::Algorithm;
use super::aggregate::{self, Aggregate, Votes};
use super::task::Task;
use crate::Result;
use crate::model::csr::Csr;
use crate::pack::rows::RawEdge;
use crate::pack::shards::Adjacency;
use crate::summarize::Partition;
use crate::summarize::groups::Groups;

/// How [`Algorithm::TwoStep`] summarizes each relation alone.
///
/// ```
/// use mrs::{Aggregate, Algorithm, Base};
///
/// let algorithm = Algorithm::TwoStep(Base::Sweg, Aggregate::default());
/// assert_eq!(algorithm.to_string(), "two-step/sweg/furthest");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Base {
    /// Greedy.
    #[default]
    Greedy,
    /// Randomized.
    Randomized,
    /// SWeG.
    Sweg,
    /// k-Median, with each relation's k from Greedy.
    KMedian,
}

impl Base {
    pub(super) const ALL: [Self; 4] = [Self::Greedy, Self::Randomized, Self::Sweg, Self::KMedian];

    pub(super) fn algorithm(self) -> Algorithm {
        match self {
            Self::Greedy => Algorithm::Greedy,
            Self::Randomized => Algorithm::Randomized,
            Self::Sweg => Algorithm::Sweg,
            Self::KMedian => Algorithm::KMedian,
        }
    }
}

pub(super) fn run(task: &Task<'_>, base: Base, aggregate: Aggregate) -> Result<Partition> {
    let relations = task.adjacency.pairs_by_relation();
    let summaries = (0..relations.len())
        .into_par_iter()
        .map(|relation| supernodes(task, base, &relations[relation], relation));
    let votes = Votes::new(
        task.adjacency.node_count(),
        summaries.collect::<Result<_>>()?,
    );
    let partition = aggregate::join(&votes, aggregate)?;

    let Some(count) = task.supernodes else {
        return Ok(partition);
    };
    let mut groups = Groups::new(task.adjacency, &split(task.adjacency, partition, count));
    task.merge_down_to_count(&mut groups);
    Ok(groups.partition())
}

/// One relation's supernodes of several nodes. Only the nodes that it touches take part.
fn supernodes(
    task: &Task<'_>,
    base: Base,
    pairs: &[(u32, u32)],
    relation: usize,
) -> Result<Csr<u32>> {
    task.cancellation.check()?;
    let mut nodes: Vec<u32> = pairs.iter().flat_map(|pair| [pair.0, pair.1]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let rank = |node| nodes.partition_point(|&other| other < node) as u32;
    let edge = |&(source, target): &(u32, u32)| RawEdge {
        source: rank(source),
        target: rank(target),
        relation: 0,
    };
    let edges: Vec<RawEdge> = pairs.iter().map(edge).collect();
    let alone = Task {
        adjacency: &Adjacency::new(nodes.len(), &edges, task.adjacency.is_directed()),
        supernodes: None,
        seed: task.seed.derive(relation),
        ..*task
    };
    let partition = base.algorithm().run(&alone)?;

    let mut supernodes = Csr::default();
    for members in partition.members().iter().filter(|list| list.len() > 1) {
        supernodes.push(members.iter().map(|&member| nodes[member as usize]));
    }
    Ok(supernodes)
}

/// Sets nodes apart until there are at least `count` supernodes. Those with few edges lose least.
fn split(adjacency: &Adjacency, partition: Partition, count: usize) -> Partition {
    let members = partition.members();
    let later_members = members.iter().flat_map(|members| &members[1..]);
    let mut leaving: Vec<u32> = later_members.copied().collect();
    leaving.sort_by_key(|&node| adjacency.links(node).len());

    let mut labels = partition.labels().to_vec();
    for (node, label) in leaving.into_iter().zip(partition.len()..count) {
        labels[node as usize] = label as u32;
    }
    Partition::from_labels(labels)
}
