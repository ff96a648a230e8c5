//! Joins the relations' partitions into the one that disagrees with them least.
//!
//! A relation *votes* for a pair of nodes if it puts them in one supernode, and the pair's distance
//! is the share of relations that do not. Only pairs with a vote are ever looked at.

mod agglomerative;
mod balls;
mod best;
mod classes;
mod clusters;
mod furthest;
mod local_search;
#[cfg(test)]
mod tests;

use self::classes::Classes;
use crate::Result;
use crate::model::csr::Csr;
use crate::summarize::Partition;

/// How [`Algorithm::TwoStep`](super::Algorithm::TwoStep) joins the relations' partitions.
///
/// The distance between two nodes is the share of relations that keep them apart. Each way has a
/// limit on its work, past which it gives [`Error::Limit`](crate::Error::Limit).
///
/// ```
/// use mrs::{Aggregate, Algorithm, Base};
///
/// let algorithm = Algorithm::TwoStep(Base::default(), Aggregate::Balls);
/// assert_eq!(algorithm.to_string(), "two-step/greedy/balls");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aggregate {
    /// Takes the partition of the one relation that disagrees least with the others.
    Best,
    /// Groups each node with all within 1/2 of it, if they are within 1/4 on average.
    Balls,
    /// Merges the closest groups while their average distance is under 1/2.
    Agglomerative,
    /// Splits one group around ever more centres, each the furthest from those before.
    #[default]
    Furthest,
    /// Starts from `Furthest`, and moves nodes while that lowers the disagreement.
    LocalSearch,
}

impl Aggregate {
    pub(super) const ALL: [Self; 5] = [
        Self::Best,
        Self::Balls,
        Self::Agglomerative,
        Self::Furthest,
        Self::LocalSearch,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Balls => "balls",
            Self::Agglomerative => "agglomerative",
            Self::Furthest => "furthest",
            Self::LocalSearch => "local-search",
        }
    }
}

/// The partitions to join.
pub(super) struct Votes {
    /// Each relation's supernodes of several nodes.
    relations: Vec<Csr<u32>>,
    /// The supernodes that each node is in, ascending. They are numbered through all relations.
    memberships: Csr<u32>,
    supernode_count: usize,
}

impl Votes {
    pub fn new(node_count: usize, relations: Vec<Csr<u32>>) -> Self {
        let supernodes = relations.iter().flat_map(Csr::iter).zip(0..);
        let memberships = supernodes
            .flat_map(|(members, number)| members.iter().map(move |&node| (node, number)));
        Self {
            memberships: Csr::grouped(node_count, memberships),
            supernode_count: relations.iter().map(Csr::len).sum(),
            relations,
        }
    }

    /// The partition that has these disjoint groups, and every other node alone.
    fn partition<'a>(&self, groups: impl Iterator<Item = &'a [u32]>) -> Partition {
        let mut labels: Vec<u32> = (0..self.memberships.len() as u32).collect();
        for members in groups {
            for &member in members {
                labels[member as usize] = members[0];
            }
        }
        Partition::from_labels(labels)
    }
}

pub(super) fn join(votes: &Votes, aggregate: Aggregate) -> Result<Partition> {
    let cluster = match aggregate {
        Aggregate::Best => return best::choose(votes),
        Aggregate::Balls => balls::cluster,
        Aggregate::Agglomerative => agglomerative::cluster,
        Aggregate::Furthest => furthest::cluster,
        Aggregate::LocalSearch => local_search::cluster,
    };
    let classes = Classes::new(votes)?;
    Ok(votes.partition(classes.nodes_by_cluster(cluster(&classes)).iter()))
}

/// The number of pairs within each of `lists`, in all.
fn pairs_within(lists: &Csr<u32>) -> usize {
    let pairs = |list: &[u32]| list.len().saturating_mul(list.len().saturating_sub(1)) / 2;
    lists.iter().map(pairs).fold(0, usize::saturating_add)
}

/// A sparse accumulator: it sums amounts by key, in time that follows the keys that are used.
#[derive(Default)]
struct Sums {
    by_key: Vec<i64>,
    used: Vec<u32>,
}

impl Sums {
    /// The sum of each key's positive amounts, in the order in which the keys first come.
    fn of(&mut self, amounts: impl Iterator<Item = (u32, i64)>) -> Vec<(u32, i64)> {
        for (key, amount) in amounts {
            if self.by_key.len() <= key as usize {
                self.by_key.resize(key as usize + 1, 0);
            }
            let sum = &mut self.by_key[key as usize];
            self.used.extend((*sum == 0).then_some(key));
            *sum += amount;
        }
        let take = |key| (key, std::mem::take(&mut self.by_key[key as usize]));
        self.used.drain(..).map(take).collect()
    }
}
