//! Chooses the order of supernodes: that of their names, or the one that bisection finds.

use rayon::prelude::*;

use super::bisection;
use super::entries::Entries;
use super::slots::Slots;
use crate::codec::bits::bit_length;
use crate::codec::encode::entropy;
use crate::graph::Jagged;
use crate::summarize::hybrid::knob;
use crate::{Effort, Layout};

/// No order wins everywhere: bisection shortens gaps, but its permutation must be stored.
pub(super) fn choose(
    entries: &Entries,
    members: &Jagged<u32>,
    given: &Slots,
    directed: bool,
    layout: Layout,
    effort: Effort,
) -> Vec<u32> {
    let copies = if layout == Layout::Default { 2.0 } else { 1.0 };
    let estimate = |order: &[u32]| {
        let moves = given.moves_to(&Slots::new(members, order.iter().copied()));
        (
            copies * list_bits(entries, &moves),
            order_bits(members, order),
        )
    };
    let by_name: Vec<u32> = (0..members.len() as u32).collect();
    let (lists, order) = estimate(&by_name);
    let least_permutation = members.len() as f64
        * f64::from(bit_length((members.len() / bisection::LEAF_SIZE) as u64).saturating_sub(2));
    if lists <= least_permutation {
        return by_name;
    }
    let rounds = match effort {
        Effort::Fast => knob("FROUNDS", 3),
        Effort::Default => knob("ROUNDS", 16),
        Effort::Best => 40,
    };
    let (memberships, list_count) = memberships(entries, members.len(), given, directed);
    let bisected = bisection::order(memberships, list_count, rounds);
    let (bisected_lists, bisected_order) = estimate(&bisected);
    if bisected_lists + bisected_order < lists + order {
        bisected
    } else {
        by_name
    }
}

/// For each supernode, the lists that name it, with the lists of a supernode's slots taken as one.
fn memberships(
    entries: &Entries,
    count: usize,
    given: &Slots,
    directed: bool,
) -> (Jagged<u32>, usize) {
    let owners = given.owners();
    let in_lists = if directed { count as u32 } else { 0 };
    let pairs = entries.iter().flat_map(|(slot, entry)| {
        let (source, target) = (owners[slot as usize], owners[entry.slot as usize]);
        [(target, source), (source, in_lists + target)]
    });
    let mut memberships = Jagged::grouped(count, pairs);
    memberships.sort_and_dedup();
    (memberships, count + in_lists as usize)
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

/// About what the gaps of the lists take, once each slot has moved.
fn list_bits(entries: &Entries, moves: &[u32]) -> f64 {
    let measure = |(mut sizes, mut slots): (Sizes, Vec<u32>), own: usize| {
        slots.clear();
        slots.extend(
            entries.lists[own]
                .iter()
                .map(|entry| moves[entry.slot as usize])
                .chain([moves[own]]),
        );
        slots.sort_unstable();
        slots
            .windows(2)
            .for_each(|pair| sizes.add((pair[1] - pair[0]).saturating_sub(1)));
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

/// About what the jumps from one supernode's name to the next take.
fn order_bits(members: &Jagged<u32>, order: &[u32]) -> f64 {
    let mut sizes = Sizes::NONE;
    let first = |supernode: u32| members[supernode as usize][0];
    order
        .windows(2)
        .for_each(|pair| sizes.add(first(pair[0]).abs_diff(first(pair[1])) - 1));
    sizes.bits()
}
