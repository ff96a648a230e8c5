//! Recursive graph bisection (Dhulipala et al., KDD 2016): orders items so that those which share
//! lists stand close, which makes the gaps in those lists small.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::graph::Jagged;

/// Smaller parts keep the order of their names, which makes the permutation cheaper to store.
pub(super) const LEAF_SIZE: usize = 32;

/// Some items, and for each the lists that it shares with another of them.
struct Part {
    items: Vec<u32>,
    lists: Jagged<u32>,
    list_count: usize,
}

/// Orders the items `0..lists.len()`, given the lists that each is in.
pub(super) fn order(lists: Jagged<u32>, list_count: usize, rounds: usize) -> Vec<u32> {
    let mut order = vec![0; lists.len()];
    split(
        Part {
            items: (0..lists.len() as u32).collect(),
            lists,
            list_count,
        },
        rounds,
        &mut order,
    );
    order
}

fn split(part: Part, rounds: usize, order: &mut [u32]) {
    if part.items.len() <= LEAF_SIZE || part.list_count == 0 {
        order.copy_from_slice(&part.items);
        return;
    }
    let (sides, counts) = part.bisect(rounds);
    let [left, right] = [0, 1].map(|side| part.half(&sides, &counts, side));
    drop((part, sides, counts));
    let (left_order, right_order) = order.split_at_mut(left.items.len());
    rayon::join(
        || split(left, rounds, left_order),
        || split(right, rounds, right_order),
    );
}

/// What one more item adds to a list's estimated bits on a side that has `count` of its items,
/// negated and less a constant: `d log(n / (d + 1))` is the estimate for `d` items.
fn attraction(count: u32) -> f32 {
    fn compute(count: u32) -> f32 {
        let count = f64::from(count);
        ((count + 1.0) * (count + 2.0).log2() - count * (count + 1.0).log2()) as f32
    }
    static SMALL: LazyLock<[f32; 1024]> =
        LazyLock::new(|| std::array::from_fn(|count| compute(count as u32)));
    SMALL
        .get(count as usize)
        .copied()
        .unwrap_or_else(|| compute(count))
}

impl Part {
    /// Returns each item's side, and each list's count of items on the two sides.
    fn bisect(&self, rounds: usize) -> (Vec<u8>, Vec<[u32; 2]>) {
        let mut ranked: Vec<u32> = (0..self.items.len() as u32).collect();
        let middle = ranked.len() / 2;
        ranked.select_nth_unstable_by_key(middle, |&item| {
            (std::cmp::Reverse(self.lists[item as usize].len()), item)
        });
        let mut sides = vec![0u8; ranked.len()];
        ranked[middle..]
            .iter()
            .for_each(|&item| sides[item as usize] = 1);
        let mut counts = vec![[0u32; 2]; self.list_count];
        for (lists, &side) in self.lists.iter().zip(&sides) {
            lists
                .iter()
                .for_each(|&list| counts[list as usize][usize::from(side)] += 1);
        }

        let mut pulls = vec![[0f32; 2]; self.list_count];
        let mut gains = vec![0f32; sides.len()];
        for round in 0..rounds {
            for (pull, &[left, right]) in pulls.iter_mut().zip(&counts) {
                *pull = [
                    attraction(right) - attraction(left.saturating_sub(1)),
                    attraction(left) - attraction(right.saturating_sub(1)),
                ];
            }
            let gain = |(item, gain): (usize, &mut f32)| {
                let side = usize::from(sides[item]) & 1;
                *gain = self.lists[item]
                    .iter()
                    .map(|&list| pulls[list as usize][side])
                    .sum();
            };
            if self.lists.items().len() > 1 << 16 {
                gains.par_iter_mut().enumerate().for_each(gain)
            } else {
                gains.iter_mut().enumerate().for_each(gain)
            }
            let mut movers: [Vec<(f32, u32)>; 2] = Default::default();
            for (item, (&gain, &side)) in gains.iter().zip(&sides).enumerate() {
                movers[usize::from(side)].push((gain, item as u32));
            }
            movers.iter_mut().for_each(|movers| {
                movers.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)))
            });
            let bar = 0.2 * round as f32;
            let swaps = movers[0]
                .iter()
                .zip(&movers[1])
                .take_while(|(left, right)| left.0 + right.0 > bar);
            let mut swapped = 0;
            for item in swaps.flat_map(|(left, right)| [left.1, right.1]) {
                let side = usize::from(sides[item as usize]);
                sides[item as usize] ^= 1;
                for &list in &self.lists[item as usize] {
                    counts[list as usize][side] -= 1;
                    counts[list as usize][side ^ 1] += 1;
                }
                swapped += 1;
            }
            if swapped == 0 {
                break;
            }
        }
        (sides, counts)
    }

    fn half(&self, sides: &[u8], counts: &[[u32; 2]], side: u8) -> Self {
        let mut list_count = 0;
        let number = |count: &[u32; 2]| {
            let is_shared = count[usize::from(side)] > 1;
            list_count += u32::from(is_shared);
            if is_shared { list_count - 1 } else { u32::MAX }
        };
        let numbers: Vec<u32> = counts.iter().map(number).collect();
        let mut half = Self {
            items: Vec::new(),
            lists: Jagged::default(),
            list_count: list_count as usize,
        };
        for index in (0..sides.len()).filter(|&index| sides[index] == side) {
            half.items.push(self.items[index]);
            half.lists.push(
                self.lists[index]
                    .iter()
                    .map(|&list| numbers[list as usize])
                    .filter(|&list| list != u32::MAX),
            );
        }
        half
    }
}
