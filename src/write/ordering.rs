//! Chooses the order of supernodes: that of their names, or the one that bisection finds.

use rayon::prelude::*;

use super::bisection;
use super::entries::Entries;
use super::slots::Slots;
use crate::codec::bits::bit_length;
use crate::codec::encode::{entropy, log2};
use crate::csr::Csr;
use crate::format::container::Header;
use crate::{Effort, Layout};

/// No order wins everywhere: bisection shortens gaps, but its permutation must be stored.
pub(super) fn choose(
    entries: &Entries,
    members: &Csr<u32>,
    name_ranks: &[u32],
    given: &Slots,
    header: &Header,
    effort: Effort,
) -> Vec<u32> {
    let first_ranks: Vec<u32> = members
        .iter()
        .map(|members| name_ranks[members[0] as usize])
        .collect();
    let estimate = |sides: &Sides, order: &[u32]| {
        let moves = given.moves_to(&Slots::new(members, order.iter().copied()));
        sides.gap_bits(&moves, header.layout) + order_bits(&first_ranks, order)
    };
    let mut by_name: Vec<u32> = (0..members.len() as u32).collect();
    by_name.par_sort_unstable_by_key(|&supernode| first_ranks[supernode as usize]);
    let sides = Sides::new(entries, header);
    let by_name_bits = estimate(&sides, &by_name);
    // Where the lists cost less than a permutation would, as in a path, there is nothing to win.
    if by_name_bits <= members.len() as f64 * log2((members.len() / bisection::LEAF_SIZE) as u64) {
        return by_name;
    }
    let rounds = match effort {
        Effort::Fast => 3,
        Effort::Default => 16,
        Effort::Best => 40,
    };
    let (memberships, list_count) = (
        sides.memberships(members, given),
        sides.count * members.len(),
    );
    // Packing takes most memory here, so the sides are made anew afterwards.
    drop(sides);
    let bisected = bisection::order(memberships, list_count, &first_ranks, rounds);
    if estimate(&Sides::new(entries, header), &bisected) < by_name_bits {
        bisected
    } else {
        by_name
    }
}

/// The slots next to each slot: on one side, or in a directed graph on its out- and in-side.
struct Sides {
    /// By slot, then by side.
    lists: Csr<u32>,
    count: usize,
}

impl Sides {
    fn new(entries: &Entries, header: &Header) -> Self {
        let count = 1 + u32::from(header.directed);
        let pairs = entries.iter().flat_map(|(own, entry)| {
            [
                (count * own, entry.slot),
                (count * entry.slot + count - 1, own),
            ]
        });
        Self {
            lists: Csr::grouped(count as usize * entries.lists.len(), pairs),
            count: count as usize,
        }
    }

    fn of(&self, slot: usize) -> impl Iterator<Item = &[u32]> {
        (0..self.count).map(move |side| &self.lists[self.count * slot + side])
    }

    /// For each supernode, the lists that name it, with the lists of a supernode's slots as one.
    fn memberships(&self, members: &Csr<u32>, slots: &Slots) -> Csr<u32> {
        let owners = slots.owners();
        Csr::collect(members.len(), Vec::new, |lists, supernode, memberships| {
            let first = slots.of_supernode(supernode as u32) as usize;
            lists.clear();
            for slot in (first..owners.len()).take_while(|&slot| owners[slot] as usize == supernode)
            {
                for (side, others) in (0..).zip(self.of(slot)) {
                    lists.extend(
                        others
                            .iter()
                            .map(|&other| self.count as u32 * owners[other as usize] + side),
                    );
                }
            }
            lists.sort_unstable();
            lists.dedup();
            memberships.extend(&*lists);
        })
    }

    /// About what the gaps of the lists take, once each slot has moved.
    fn gap_bits(&self, moves: &[u32], layout: Layout) -> f64 {
        let measure = |(mut sizes, mut slots): (Sizes, Vec<u32>), own: usize| {
            let mut add_gaps = |slots: &mut Vec<u32>| {
                slots.push(moves[own]);
                slots.sort_unstable();
                slots
                    .windows(2)
                    .filter(|pair| pair[0] < pair[1])
                    .for_each(|pair| sizes.add(pair[1] - pair[0] - 1));
                slots.clear();
            };
            for side in self.of(own) {
                let moved = side.iter().map(|&slot| moves[slot as usize]);
                if layout == Layout::Archive {
                    slots.extend(moved.filter(|&slot| slot > moves[own]));
                } else {
                    slots.extend(moved);
                    add_gaps(&mut slots);
                }
            }
            add_gaps(&mut slots);
            (sizes, slots)
        };
        let parts = (0..moves.len())
            .into_par_iter()
            .fold(|| (Sizes::NONE, Vec::new()), measure)
            .map(|(sizes, _)| sizes);
        parts
            .reduce(
                || Sizes::NONE,
                |left, right| Sizes(std::array::from_fn(|at| left.0[at] + right.0[at])),
            )
            .bits()
    }
}

/// How many numbers have each bit length.
#[derive(Clone, Copy)]
struct Sizes([u64; 33]);

impl Sizes {
    const NONE: Self = Self([0; 33]);

    fn add(&mut self, number: u32) {
        self.0[bit_length(number.into()) as usize] += 1;
    }

    /// What the numbers take, as a coded length and raw bits.
    fn bits(&self) -> f64 {
        entropy(&self.0)
            + self.0[1..]
                .iter()
                .zip(0..)
                .map(|(count, raw_bits)| count * raw_bits)
                .sum::<u64>() as f64
    }
}

/// About what the jumps from one supernode's name to the next take.
fn order_bits(first_ranks: &[u32], order: &[u32]) -> f64 {
    let mut sizes = Sizes::NONE;
    let first = |supernode: u32| first_ranks[supernode as usize];
    order
        .windows(2)
        .for_each(|pair| sizes.add(first(pair[0]).abs_diff(first(pair[1])) - 1));
    sizes.bits()
}
