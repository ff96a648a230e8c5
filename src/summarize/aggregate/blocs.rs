//! The sparse distances between nodes, with all that is already settled taken out.
//!
//! A node that at most half of the relations group is at least 1/2 from every other, so it does
//! best alone. The other nodes form *blocs*, whose members every relation treats alike, and which
//! do best whole. A hub's leaves are thus one bloc, not a pair for every two of them.

use super::{Sums, Votes, pairs_within};
use crate::Result;
use crate::csr::Csr;
use crate::model::limits;
use crate::summarize::Partition;

/// Each takes up to 16 bytes.
const MAX_PAIRS: u64 = 50_000_000;

pub(super) struct Blocs {
    /// The number of relations: the votes of a pair at distance 0.
    pub voters: i64,
    members: Csr<u32>,
    /// By bloc: the others that it has votes with, and how many.
    ties: Csr<(u32, u32)>,
}

impl Blocs {
    pub fn new(votes: &Votes) -> Result<Self> {
        let voters = votes.relations.len();
        let supernodes_of = |node: u32| &votes.memberships[node as usize];
        let mut nodes: Vec<u32> = (0..votes.memberships.len() as u32)
            .filter(|&node| 2 * supernodes_of(node).len() > voters)
            .collect();
        nodes.sort_by_key(|&node| supernodes_of(node));
        let mut members = Csr::default();
        for bloc in nodes.chunk_by(|&left, &right| supernodes_of(left) == supernodes_of(right)) {
            members.push(bloc.iter().copied());
        }

        let memberships = members.iter().zip(0..).flat_map(|(members, bloc)| {
            let supernodes = supernodes_of(members[0]).iter();
            supernodes.map(move |&supernode| (supernode, bloc))
        });
        let blocs_in = Csr::grouped(votes.supernode_count, memberships);
        limits::check(
            pairs_within(&blocs_in),
            MAX_PAIRS,
            "pairs of nodes that share a supernode, for any aggregation but `best`",
        )?;
        let ties = Csr::collect(members.len(), Sums::default, |sums, bloc, ties| {
            let others = supernodes_of(members[bloc][0])
                .iter()
                .flat_map(|&supernode| &blocs_in[supernode as usize])
                .filter(|&&other| other as usize != bloc);
            let counted = sums.of(others.map(|&other| (other, 1))).into_iter();
            ties.extend(counted.map(|(other, votes)| (other, votes as u32)));
        });
        Ok(Self {
            voters: voters as i64,
            members,
            ties,
        })
    }

    pub fn all(&self) -> std::ops::Range<u32> {
        0..self.members.len() as u32
    }

    /// The number of nodes in a bloc.
    pub fn size(&self, bloc: u32) -> i64 {
        self.members[bloc as usize].len() as i64
    }

    /// The other blocs nearer than 1, each with the votes for one pair of nodes from the two.
    pub fn ties(&self, bloc: u32) -> impl ExactSizeIterator<Item = (u32, i64)> + Clone {
        let ties = self.ties[bloc as usize].iter();
        ties.map(|&(other, votes)| (other, votes.into()))
    }

    /// The same blocs, each with the votes between one node of `bloc` and all of its own.
    pub fn pulls(&self, bloc: u32) -> impl Iterator<Item = (u32, i64)> {
        self.ties(bloc)
            .map(|(other, votes)| (other, votes * self.size(other)))
    }

    /// Each cluster's nodes, given each bloc's cluster.
    pub fn nodes_by_cluster(&self, labels: Vec<u32>) -> Csr<u32> {
        let clusters = Partition::from_labels(labels);
        let nodes = self.members.pairs();
        Csr::grouped(
            clusters.len(),
            nodes.map(|(bloc, node)| (clusters.label(bloc), node)),
        )
    }
}
