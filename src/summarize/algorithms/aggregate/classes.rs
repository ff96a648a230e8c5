//! The sparse distances between nodes, reduced to the nodes whose cluster is not obvious.
//!
//! A node that at most half of the relations group is at least 1/2 from every other, so it is best
//! left alone. The other nodes form equivalence *classes*, whose members every relation treats alike,
//! so a class is never split. A hub's leaves are thus one class, and not a pair for every two of them.

use super::{Sums, Votes, pairs_within};
use crate::Result;
use crate::model::csr::Csr;
use crate::model::limits;
use crate::summarize::Partition;

/// This bounds the memory, since each pair takes up to 16 bytes.
const MAX_PAIRS: u64 = 50_000_000;

pub(super) struct Classes {
    /// The number of relations: the votes of a pair at distance 0.
    pub relation_count: i64,
    members: Csr<u32>,
    /// For each class, the others that it has votes with, and how many.
    neighbors: Csr<(u32, u32)>,
}

impl Classes {
    pub fn new(votes: &Votes) -> Result<Self> {
        let relation_count = votes.relations.len();
        let supernodes_of = |node: u32| &votes.memberships[node as usize];
        let mut nodes: Vec<u32> = (0..votes.memberships.len() as u32)
            .filter(|&node| 2 * supernodes_of(node).len() > relation_count)
            .collect();
        nodes.sort_by_key(|&node| supernodes_of(node));
        let mut members = Csr::default();
        for class in nodes.chunk_by(|&left, &right| supernodes_of(left) == supernodes_of(right)) {
            members.push(class.iter().copied());
        }

        let memberships = members.iter().zip(0..).flat_map(|(members, class)| {
            let supernodes = supernodes_of(members[0]).iter();
            supernodes.map(move |&supernode| (supernode, class))
        });
        let classes_in = Csr::grouped(votes.supernode_count, memberships);
        limits::check(
            pairs_within(&classes_in),
            MAX_PAIRS,
            "pairs of nodes that share a supernode, for any aggregation but `best`",
        )?;
        let neighbors = Csr::collect(members.len(), Sums::default, |sums, class, neighbors| {
            let others = supernodes_of(members[class][0])
                .iter()
                .flat_map(|&supernode| &classes_in[supernode as usize])
                .filter(|&&other| other as usize != class);
            let counted = sums.of(others.map(|&other| (other, 1))).into_iter();
            neighbors.extend(counted.map(|(other, votes)| (other, votes as u32)));
        });
        Ok(Self {
            relation_count: relation_count as i64,
            members,
            neighbors,
        })
    }

    pub fn all(&self) -> std::ops::Range<u32> {
        0..self.members.len() as u32
    }

    /// The number of nodes in a class.
    pub fn size(&self, class: u32) -> i64 {
        self.members[class as usize].len() as i64
    }

    /// The other classes nearer than 1, each with the votes for one pair of nodes from the two.
    pub fn neighbors(&self, class: u32) -> impl ExactSizeIterator<Item = (u32, i64)> + Clone {
        let neighbors = self.neighbors[class as usize].iter();
        neighbors.map(|&(other, votes)| (other, votes.into()))
    }

    /// The same classes, each with the votes between one node of `class` and all of its own.
    pub fn total_votes(&self, class: u32) -> impl Iterator<Item = (u32, i64)> {
        self.neighbors(class)
            .map(|(other, votes)| (other, votes * self.size(other)))
    }

    /// Each cluster's nodes, given each class's cluster.
    pub fn nodes_by_cluster(&self, labels: Vec<u32>) -> Csr<u32> {
        let clusters = Partition::from_labels(labels);
        let nodes = self.members.pairs();
        Csr::grouped(
            clusters.len(),
            nodes.map(|(class, node)| (clusters.label(class), node)),
        )
    }
}
