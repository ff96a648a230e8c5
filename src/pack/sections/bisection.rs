//! Recursive graph bisection (Dhulipala et al., KDD 2016): orders items so that those which share
//! lists stand close, which makes the gaps in those lists small.

use std::cmp::Reverse;
use std::sync::LazyLock;

use rayon::prelude::*;

use crate::codec::entropy::log2;
use crate::model::csr::Csr;

/// Smaller parts keep the order of their names, which makes the permutation cheaper to store.
pub(super) const LEAF_SIZE: usize = 32;
/// Items that share this many lists each gain more from being ordered than the permutation costs,
/// so their parts are split further.
const DENSE_LISTS: usize = 12;
const DENSE_LEAF_SIZE: usize = 4;
/// A swap must gain this many bits for each round before it, which stops items from oscillating.
const COOLING: f32 = 0.2;
/// Above this many memberships, one part is worth several threads.
const PARALLEL_SIZE: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    /// The most rounds of swaps for each cut.
    pub rounds: usize,
    /// Whether halves may be reversed. If not, the items of many lists tend to come first.
    pub may_reverse: bool,
}

/// Some items, and for each the lists that it shares with another of them.
struct Subproblem {
    items: Vec<u32>,
    lists: Csr<u32>,
    list_count: usize,
}

/// Orders the items `0..lists.len()`, which stand in the order of their names, given the lists
/// that each is in.
pub(super) fn order(lists: Csr<u32>, list_count: usize, settings: Settings) -> Vec<u32> {
    let mut order = vec![Placed::default(); lists.len()];
    let all = Subproblem {
        items: (0..lists.len() as u32).collect(),
        lists,
        list_count,
    };
    split(&all, settings, &mut order);
    for leaf in order.chunk_by_mut(|left, right| left.leaf == right.leaf) {
        leaf.sort_unstable_by_key(|placed| placed.item);
    }
    order.into_iter().map(|placed| placed.item).collect()
}

#[derive(Clone, Copy, Default)]
struct Placed {
    item: u32,
    /// The first item of the smallest part that it was in.
    leaf: u32,
    /// Its index in the part that was ordered last.
    index: u32,
}

fn split(part: &Subproblem, settings: Settings, order: &mut [Placed]) {
    let (count, memberships) = (part.items.len(), part.lists.items().len());
    let is_sparse = memberships < DENSE_LISTS * count;
    if count <= DENSE_LEAF_SIZE || (count <= LEAF_SIZE && is_sparse) || memberships == 0 {
        for ((placed, &item), index) in order.iter_mut().zip(&part.items).zip(0..) {
            let leaf = part.items[0];
            *placed = Placed { item, leaf, index };
        }
        return;
    }
    let cut = Cut::find(part, settings.rounds);
    let halves = order.split_at_mut(cut.sides.iter().filter(|&&side| side == 0).count());
    let order_half = |side: u8, order: &mut [Placed]| {
        split(&cut.half(part, side), settings, order);
        let indices = (0..count as u32).filter(|&index| cut.sides[index as usize] == side);
        let indices: Vec<u32> = indices.collect();
        for placed in order {
            placed.index = indices[placed.index as usize];
        }
    };
    if memberships > PARALLEL_SIZE / 16 {
        rayon::join(|| order_half(0, halves.0), || order_half(1, halves.1));
    } else {
        order_half(0, halves.0);
        order_half(1, halves.1);
    }
    if settings.may_reverse {
        reverse_halves(part, [halves.0, halves.1]);
    }
}

/// Reverses either half if that shortens the gaps of the lists that cross from one to the other.
fn reverse_halves(part: &Subproblem, halves: [&mut [Placed]; 2]) {
    // For each half and list: how far its items stay from the half's end, and from its start.
    let margins = halves.each_ref().map(|half| {
        let mut margins = vec![[u32::MAX; 2]; part.list_count];
        for (position, placed) in (0..).zip(half.iter()) {
            for &list in &part.lists[placed.index as usize] {
                let margin = &mut margins[list as usize];
                *margin = [half.len() as u32 - 1 - position, margin[1].min(position)];
            }
        }
        margins
    });
    let mut bits = [[0u64; 2]; 2];
    for (left, right) in margins[0].iter().zip(&margins[1]) {
        if left[0] != u32::MAX && right[0] != u32::MAX {
            for (reverse_left, reverse_right) in REVERSALS {
                // The bit pattern of a float is nearly linear in its logarithm, and cheaper.
                let gap = left[reverse_left] + right[1 - reverse_right] + 1;
                bits[reverse_left][reverse_right] += u64::from((gap as f32).to_bits());
            }
        }
    }
    let best = REVERSALS
        .into_iter()
        .min_by_key(|&(left, right)| bits[left][right]);
    for (half, reverse) in halves
        .into_iter()
        .zip(<[usize; 2]>::from(best.unwrap_or_default()))
    {
        if reverse == 1 {
            half.reverse();
        }
    }
}

/// Whether the left half is reversed, and whether the right one is.
const REVERSALS: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];

/// The bits that an item saves, less a constant, by joining `count` others of a list on one side.
/// The estimate for `d` items among `n` places is `d log(n / (d + 1))` bits.
#[inline]
fn attraction(count: u32, small: &[f32; 256]) -> f32 {
    small
        .get(count as usize)
        .copied()
        .unwrap_or_else(|| compute_attraction(count))
}

fn compute_attraction(count: u32) -> f32 {
    let saved = |items: u64| items as f64 * log2(items + 1);
    (saved(u64::from(count) + 1) - saved(count.into())) as f32
}

static SMALL_ATTRACTIONS: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|count| compute_attraction(count as u32)));

/// A part's items in two halves.
struct Cut {
    /// The side of each item, which is 0 or 1.
    sides: Vec<u8>,
    /// For each list, how many of its items are on each side.
    counts: Vec<[u32; 2]>,
}

impl Cut {
    /// Starts with the items of many lists on the left, and swaps items while that gains.
    fn find(part: &Subproblem, rounds: usize) -> Self {
        let mut ranked: Vec<u32> = (0..part.items.len() as u32).collect();
        let middle = ranked.len() / 2;
        ranked.select_nth_unstable_by_key(middle, |&item| {
            (Reverse(part.lists[item as usize].len()), item)
        });
        let mut cut = Self {
            sides: vec![0; ranked.len()],
            counts: vec![[0; 2]; part.list_count],
        };
        ranked[middle..]
            .iter()
            .for_each(|&item| cut.sides[item as usize] = 1);
        for (lists, &side) in part.lists.iter().zip(&cut.sides) {
            lists
                .iter()
                .for_each(|&list| cut.counts[list as usize][usize::from(side) & 1] += 1);
        }
        let (mut list_gains, mut gains) =
            (vec![[0.0; 2]; part.list_count], vec![0.0; ranked.len()]);
        for round in 0..rounds {
            cut.compute_gains(part, &mut list_gains, &mut gains);
            if cut.swap(part, &gains, COOLING * round as f32) * 200 <= gains.len() {
                break;
            }
        }
        cut
    }

    /// Works out what each item would gain by changing sides.
    fn compute_gains(&self, part: &Subproblem, list_gains: &mut [[f32; 2]], gains: &mut [f32]) {
        let small = &*SMALL_ATTRACTIONS;
        let list_gain =
            |from: u32, to: u32| attraction(to, small) - attraction(from.saturating_sub(1), small);
        for (list_gains, &[left, right]) in list_gains.iter_mut().zip(&self.counts) {
            *list_gains = [list_gain(left, right), list_gain(right, left)];
        }
        let sum_gains = |(item, gain): (usize, &mut f32)| {
            let side = usize::from(self.sides[item]) & 1;
            *gain = part.lists[item]
                .iter()
                .map(|&list| list_gains[list as usize][side])
                .sum();
        };
        if part.lists.items().len() > PARALLEL_SIZE {
            gains.par_iter_mut().enumerate().for_each(sum_gains);
        } else {
            gains.iter_mut().enumerate().for_each(sum_gains);
        }
    }

    /// For each side, the items that may be part of a swap, as keys that sort by falling gain.
    ///
    /// A pair gains over `threshold` only if one of its items gains over half of that. So on the side
    /// that has more such items no other can swap, and on the other side none that is too weak
    /// even for the best partner.
    fn candidates(&self, gains: &[f32], threshold: f32) -> [Vec<u64>; 2] {
        let (mut strong, mut best) = ([0usize; 2], [f32::MIN; 2]);
        for (&gain, &side) in gains.iter().zip(&self.sides) {
            let side = usize::from(side) & 1;
            strong[side] += usize::from(gain > threshold / 2.0);
            best[side] = if gain > best[side] { gain } else { best[side] };
        }
        let least = [0, 1].map(|side| match strong[side] >= strong[side ^ 1] {
            true => threshold / 2.0,
            false => threshold - best[side ^ 1],
        });
        let (mut keys, mut counts) = ([(); 2].map(|()| vec![0; gains.len() / 2 + 2]), [0; 2]);
        for ((item, &gain), &side) in (0u32..).zip(gains).zip(&self.sides) {
            let side = usize::from(side) & 1;
            keys[side][counts[side]] = u64::from(descending_key(gain)) << 32 | u64::from(item);
            counts[side] += usize::from(gain > least[side]);
        }
        (0..2).for_each(|side| keys[side].truncate(counts[side]));
        keys
    }

    /// Swaps the items of the two sides that gain most, while a pair gains over `threshold`. Returns the
    /// number of pairs.
    fn swap(&mut self, part: &Subproblem, gains: &[f32], threshold: f32) -> usize {
        let mut movers = self.candidates(gains, threshold);
        // Only the pairs that swap matter and not their order, so selecting replaces sorting.
        let (mut low, mut high) = (0, movers[0].len().min(movers[1].len()));
        let mut ends = movers.each_ref().map(Vec::len);
        while low < high {
            let middle = low + (high - low) / 2;
            let mut gain = |side: usize| {
                gains[*movers[side][low..ends[side]]
                    .select_nth_unstable(middle - low)
                    .1 as u32 as usize]
            };
            if gain(0) + gain(1) > threshold {
                low = middle + 1
            } else {
                (high, ends) = (middle, [middle; 2])
            }
        }
        for (side, movers) in movers.iter().enumerate() {
            for item in movers[..low].iter().map(|&key| key as u32 as usize) {
                self.sides[item] ^= 1;
                for &list in &part.lists[item] {
                    self.counts[list as usize][side] -= 1;
                    self.counts[list as usize][side ^ 1] += 1;
                }
            }
        }
        low
    }

    /// One side as a part, without the lists that have fewer than two of its items.
    fn half(&self, part: &Subproblem, side: u8) -> Subproblem {
        let (mut list_count, mut size) = (0, 0);
        let number = |counts: &[u32; 2]| {
            let count = counts[usize::from(side)];
            list_count += u32::from(count > 1);
            size += if count > 1 { count as usize } else { 0 };
            if count > 1 { list_count - 1 } else { u32::MAX }
        };
        let numbers: Vec<u32> = self.counts.iter().map(number).collect();
        let (mut items, mut starts, mut lists, mut len) =
            (Vec::new(), vec![0], vec![0; size + 1], 0);
        for index in (0..self.sides.len()).filter(|&index| self.sides[index] == side) {
            for &list in &part.lists[index] {
                lists[len] = numbers[list as usize];
                len += usize::from(lists[len] != u32::MAX);
            }
            items.push(part.items[index]);
            starts.push(len);
        }
        lists.truncate(len);
        Subproblem {
            items,
            lists: Csr::from_parts(starts, lists),
            list_count: list_count as usize,
        }
    }
}

/// A sort key that puts the largest `value` first.
fn descending_key(value: f32) -> u32 {
    let bits = value.to_bits();
    if value.is_sign_negative() {
        bits
    } else {
        !bits & (u32::MAX >> 1)
    }
}
