//! Chooses the order of a shard's supernodes: that of their names, or the one that bisection finds.

use std::ops::Range;

use rayon::prelude::*;

use super::bisection;
use crate::codec::bits::bit_length;
use crate::codec::entropy::{entropy, log2};
use crate::model::csr::Csr;
use crate::pack::shards::Adjacency;
use crate::summarize::Partition;
use crate::{Effort, Layout};

/// An estimate looks at about this many entries.
const SAMPLED_ENTRIES: usize = 1 << 18;

/// The shard's supernodes in their order, each with its members in the order of their names.
/// Members are numbered from the shard's first node, like `ranks`.
pub(super) fn arrange(
    adjacency: Adjacency,
    partition: &Partition,
    ranks: &[u32],
    layout: Layout,
    effort: Effort,
) -> Csr<u32> {
    let first = adjacency.own_nodes().start;
    // A shard's nodes stand cluster by cluster already, which is most of what bisection would find.
    if effort == Effort::Fast && adjacency.has_ghosts() {
        return in_shard_order(adjacency.own_nodes(), partition, ranks);
    }
    let quotient = Quotient::new(adjacency, partition, ranks);
    let mut arranged = Csr::default();
    for supernode in quotient.choose_order(layout, effort) {
        let members = &quotient.members[supernode as usize];
        arranged.push(members.iter().map(|member| member - first));
    }
    arranged
}

fn in_shard_order(nodes: Range<u32>, partition: &Partition, ranks: &[u32]) -> Csr<u32> {
    let (mut arranged, mut by_name) = (Csr::default(), Vec::new());
    let members = partition.members();
    for members in members.iter().filter(|members| nodes.contains(&members[0])) {
        by_name.extend(members.iter().map(|member| member - nodes.start));
        by_name.sort_unstable_by_key(|&member| ranks[member as usize]);
        arranged.push(by_name.drain(..));
    }
    arranged
}

/// The graph of the supernodes, ghosts included.
struct Quotient {
    directed: bool,
    members: Csr<u32>,
    /// The supernodes that are not ghosts.
    own: Range<u32>,
    /// The rank of the name of each supernode's first member. It is 0 for a ghost.
    ranks: Vec<u32>,
    /// Each supernode's neighbours, as `2n` if edges go to the supernode `n` and `2n + 1` if they
    /// come from it. That is also the number of the neighbour's list that names this supernode.
    neighbors: Csr<u32>,
}

impl Quotient {
    fn new(adjacency: Adjacency, partition: &Partition, ranks: &[u32]) -> Self {
        let nodes = adjacency.own_nodes();
        let rank = |node: u32| ranks.get(node.wrapping_sub(nodes.start) as usize).copied();
        let mut by_name: Vec<u32> = (0..adjacency.node_count() as u32).collect();
        by_name[nodes.start as usize..nodes.end as usize].sort_unstable_by_key(|&node| rank(node));
        let labelled = by_name.iter().map(|&node| (partition.label(node), node));
        let members = Csr::grouped(partition.len(), labelled);

        let unseen = || vec![0u64; (2 * members.len()).div_ceil(64)];
        let neighbors = Csr::collect(members.len(), unseen, |seen, supernode, neighbors| {
            let start = neighbors.len();
            for link in members[supernode]
                .iter()
                .flat_map(|&node| adjacency.links(node))
            {
                let side = u32::from(link.channel().is_incoming());
                let neighbor = 2 * partition.label(link.node()) + side;
                let (word, bit) = (&mut seen[neighbor as usize / 64], 1 << (neighbor % 64));
                if std::mem::replace(word, *word | bit) & bit == 0 {
                    neighbors.push(neighbor);
                }
            }
            (neighbors[start..].iter()).for_each(|&neighbor| seen[neighbor as usize / 64] = 0);
        });
        // Ghosts are alone, and supernodes are numbered in the order of their first nodes.
        let ghosts_above = adjacency.node_count() as u32 - nodes.end;
        let first_rank = |members: &[u32]| rank(members[0]).unwrap_or(0);
        Self {
            directed: adjacency.is_directed(),
            own: nodes.start..members.len() as u32 - ghosts_above,
            ranks: members.iter().map(first_rank).collect(),
            members,
            neighbors,
        }
    }

    /// Returns the order with the smaller estimated size. Neither wins everywhere, since bisection
    /// shortens the gaps but its permutation must be stored.
    fn choose_order(&self, layout: Layout, effort: Effort) -> Vec<u32> {
        let mut by_name: Vec<u32> = self.own.clone().collect();
        by_name.sort_unstable_by_key(|&supernode| self.ranks[supernode as usize]);
        let by_name_bits = self.estimate_bits(&by_name, layout);
        // Where the lists cost less than a permutation would, as in a path, there is nothing to win.
        let count = by_name.len();
        if by_name_bits <= count as f64 * log2((count / bisection::LEAF_SIZE) as u64) {
            return by_name;
        }
        let bisected = self.bisect(&by_name, layout, effort);
        if self.estimate_bits(&bisected, layout) < by_name_bits {
            bisected
        } else {
            by_name
        }
    }

    /// Orders the supernodes by bisection, except that where most are leaves, as the literals of
    /// a knowledge graph are, each follows its only neighbour.
    fn bisect(&self, by_name: &[u32], layout: Layout, effort: Effort) -> Vec<u32> {
        let rounds = match effort {
            Effort::Fast => 3,
            // A shard is one cluster of the graph already, so later rounds move little.
            Effort::Default if self.own.len() < self.members.len() => 6,
            Effort::Default => 10,
            Effort::Best => 40,
        };
        let mut parents: Vec<Option<u32>> =
            by_name.iter().map(|&own| self.parent_of(own)).collect();
        // Leaves between the other supernodes widen all gaps, which only many leaves make up for.
        if 2 * parents.iter().flatten().count() < parents.len() {
            parents.fill(None);
        }
        let with_parents = by_name.iter().copied().zip(parents.iter().copied());
        let leaves = (with_parents.clone()).filter_map(|(leaf, parent)| Some((parent?, leaf)));
        let leaves = Csr::grouped(self.members.len(), leaves);

        let inner = with_parents.filter_map(|(own, parent)| parent.is_none().then_some(own));
        let inner: Vec<u32> = inner.collect();
        let mut lists = Csr::default();
        (inner.iter()).for_each(|&supernode| lists.push(self.lists_of(supernode)));
        // An archive lists each pair at its lower end, which is cheapest where that is the hub.
        let may_reverse = layout == Layout::Default;
        let settings = bisection::Settings {
            rounds,
            may_reverse,
        };
        let order = bisection::order(lists, 2 * self.members.len(), settings);
        let with_leaves = |item: u32| {
            let supernode = inner[item as usize];
            std::iter::once(supernode).chain(leaves[supernode as usize].iter().copied())
        };
        order.into_iter().flat_map(with_leaves).collect()
    }

    /// The lists that name a supernode, and its own, since their gaps start from its slot.
    fn lists_of(&self, supernode: u32) -> impl Iterator<Item = u32> {
        let neighbors = self.neighbors[supernode as usize].iter().copied();
        let others = neighbors
            .clone()
            .filter(move |other| other / 2 != supernode);
        let sides = (0..2).filter(move |&side| neighbors.clone().any(|other| other % 2 == side));
        others.chain(sides.map(move |side| 2 * supernode + (side ^ u32::from(self.directed))))
    }

    /// The only neighbour of a supernode, unless that is a ghost or a leaf itself.
    fn parent_of(&self, supernode: u32) -> Option<u32> {
        let only_neighbor = |supernode: u32| match self.neighbors[supernode as usize] {
            [only] => Some(only / 2),
            [first, second] if first / 2 == second / 2 => Some(first / 2),
            _ => None,
        };
        only_neighbor(supernode)
            .filter(|&parent| self.own.contains(&parent) && only_neighbor(parent).is_none())
    }

    /// About what the gaps in the lists and the jumps between names take in this order.
    fn estimate_bits(&self, order: &[u32], layout: Layout) -> f64 {
        let (mut slots, mut next) = (vec![0; self.members.len()], 0);
        let ghosts_above = self.own.end..self.members.len() as u32;
        for supernode in (0..self.own.start)
            .chain(order.iter().copied())
            .chain(ghosts_above)
        {
            let size = self.members[supernode as usize].len() as u32;
            slots[supernode as usize] = next;
            next += size + u32::from(size > 1);
        }
        let stride = (self.neighbors.items().len() / SAMPLED_ENTRIES) | 1;
        let measure = |(mut gaps, mut list): (BitLengths, Vec<u32>), supernode: usize| {
            let own = slots[supernode];
            for side in 0..1 + u32::from(layout == Layout::Default) {
                let neighbors = self.neighbors[supernode].iter();
                let sides = neighbors.map(|&other| (other % 2, slots[other as usize / 2]));
                let is_listed = |&(their_side, slot): &(u32, u32)| match layout {
                    Layout::Default => their_side == side,
                    _ => slot > own,
                };
                list.extend(sides.filter(is_listed).map(|(_, slot)| slot).chain([own]));
                list.sort_unstable();
                list.dedup();
                gaps.add_gaps(list.drain(..));
            }
            (gaps, list)
        };
        let gaps = (0..self.members.len())
            .into_par_iter()
            .step_by(stride)
            .fold(|| (BitLengths::NONE, Vec::new()), measure)
            .map(|(gaps, _)| gaps)
            .reduce(|| BitLengths::NONE, BitLengths::plus);
        let mut jumps = BitLengths::NONE;
        jumps.add_gaps(order.iter().map(|&own| self.ranks[own as usize]));
        stride as f64 * gaps.bits() + jumps.bits()
    }
}

/// How many numbers have each bit length.
#[derive(Clone, Copy)]
struct BitLengths([u64; 33]);

impl BitLengths {
    const NONE: Self = Self([0; 33]);

    /// Adds the gap between each two of `numbers` that follow each other. They must differ.
    fn add_gaps(&mut self, numbers: impl Iterator<Item = u32>) {
        numbers.reduce(|before, number| {
            self.0[bit_length((number.abs_diff(before) - 1).into()) as usize] += 1;
            number
        });
    }

    fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }

    /// What the numbers take, as a coded length and raw bits.
    fn bits(&self) -> f64 {
        let raw_bits = self.0[1..].iter().zip(0..).map(|(count, raw)| count * raw);
        entropy(&self.0) + raw_bits.sum::<u64>() as f64
    }
}
