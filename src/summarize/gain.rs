//! The exact change in cost of a merge or a move.
//!
//! Both shift one part of a group, the *mover*, from beside the *rest* of that group to a *host*.
//! In a merge there is no rest, and a node that leaves to be alone has no host.

use super::cost::{block_cost, inner_pairs};
use super::groups::Groups;
use crate::graph::Link;

const MOVER: usize = 0;
const REST: usize = 1;
const HOST: usize = 2;

/// The cost of the blocks that a change touches.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Change {
    before: u64,
    after: u64,
}

impl Change {
    /// How much the summary's total falls.
    pub fn gain(self) -> i64 {
        self.before as i64 - self.after as i64
    }

    /// The gain as a share of the cost, which does not favour nodes of high degree.
    pub fn ratio(self) -> f32 {
        self.gain() as f32 / self.before.max(1) as f32
    }
}

/// Whether the two rows are close enough in length to score.
///
/// Scoring reads both, so this keeps a hub from being read once for each small node near it.
pub(super) fn is_affordable(cells: usize, other_cells: usize) -> bool {
    cells.max(other_cells) <= 16 * cells.min(other_cells) + 64
}

/// Scratch space for scoring.
#[derive(Default)]
pub(super) struct Scorer {
    /// Edges from each part to each (channel, group) outside.
    outer: Counter,
    /// Edges among the parts, as (relation, from, to, count).
    inner: Vec<(u32, u8, u8, u32)>,
}

impl Scorer {
    pub fn merge(&mut self, groups: &Groups<'_>, first: u32, second: u32) -> Change {
        self.start(groups.cell_count(first) + groups.cell_count(second));
        let part_of = |_, group| {
            (group == first)
                .then_some(MOVER)
                .or((group == second).then_some(HOST))
        };
        groups
            .cells(first)
            .for_each(|link, count| self.add(groups, MOVER, link, count, part_of));
        groups
            .cells(second)
            .for_each(|link, count| self.add(groups, HOST, link, count, part_of));
        self.finish(groups, [groups.size(first), 0, groups.size(second)])
    }

    /// Scores moving `node` to `host`, or to a group of its own.
    pub fn relocate(&mut self, groups: &Groups<'_>, node: u32, host: Option<u32>) -> Change {
        let (home, row) = (groups.of(node), groups.adjacency.row(node));
        self.start(groups.cell_count(home) + host.map_or(0, |host| groups.cell_count(host)));
        let part_of = |other, group| match group == home {
            true => Some(if other == node { MOVER } else { REST }),
            false => (Some(group) == host).then_some(HOST),
        };
        groups
            .cells(home)
            .for_each(|link, count| self.add(groups, REST, link, count, part_of));
        for &link in row {
            self.add(groups, MOVER, link, 1, part_of);
            self.add(groups, REST, link, 1u32.wrapping_neg(), part_of);
        }
        if let Some(host) = host {
            groups
                .cells(host)
                .for_each(|link, count| self.add(groups, HOST, link, count, part_of));
        }
        self.finish(
            groups,
            [
                1,
                groups.size(home) - 1,
                host.map_or(0, |host| groups.size(host)),
            ],
        )
    }

    fn start(&mut self, cell_count: usize) {
        self.outer.reset(cell_count);
        self.inner.clear();
    }

    /// Counts wrap, so that the mover's row can be taken back out of its group's.
    #[inline(always)]
    fn add(
        &mut self,
        groups: &Groups<'_>,
        part: usize,
        link: Link,
        count: u32,
        part_of: impl Fn(u32, u32) -> Option<usize>,
    ) {
        let group = groups.of(link.node());
        match part_of(link.node(), group) {
            None => {
                let counts = self.outer.counts(Link::new(link.channel(), group));
                counts[part] = counts[part].wrapping_add(count);
            }
            // The other end lists the same edge as outgoing.
            Some(_) if link.channel().is_incoming() => {}
            Some(other) => {
                let key = (link.channel().relation(), part as u8, other as u8);
                match self.inner.last_mut() {
                    Some(last) if (last.0, last.1, last.2) == key => {
                        last.3 = last.3.wrapping_add(count)
                    }
                    _ => self.inner.push((key.0, key.1, key.2, count)),
                }
            }
        }
    }

    fn finish(&mut self, groups: &Groups<'_>, sizes: [u32; 3]) -> Change {
        let [mover_size, rest_size, host_size] = sizes.map(u64::from);
        let mut change = Change::default();
        for &(link, counts) in &self.outer.entries {
            let [mover, rest, host] = counts.map(u64::from);
            // A lone edge costs 1 in a block of any size, which saves looking the size up.
            let width = if mover + rest + host == 1 {
                1
            } else {
                groups.size(link.node()).into()
            };
            change.before += block_cost(mover + rest, (mover_size + rest_size) * width)
                + block_cost(host, host_size * width);
            change.after += block_cost(rest, rest_size * width)
                + block_cost(mover + host, (mover_size + host_size) * width);
        }
        self.inner.sort_unstable_by_key(|&(relation, ..)| relation);
        let directed = groups.adjacency.is_directed();
        for cells in self.inner.chunk_by(|left, right| left.0 == right.0) {
            let mut edges = [[0u32; 3]; 3];
            for &(_, from, to, count) in cells {
                let sum = &mut edges[usize::from(from)][usize::from(to)];
                *sum = sum.wrapping_add(count);
            }
            change.before += inner_cost(&edges, sizes, [0, 0, 1], directed);
            change.after += inner_cost(&edges, sizes, [1, 0, 1], directed);
        }
        change
    }
}

/// One relation's cost within and between two groups, given the `side` of each part.
fn inner_cost(edges: &[[u32; 3]; 3], sizes: [u32; 3], side: [usize; 3], directed: bool) -> u64 {
    let (mut present, mut size) = ([[0u64; 2]; 2], [0u64; 2]);
    for from in [MOVER, REST, HOST] {
        size[side[from]] += u64::from(sizes[from]);
        for to in [MOVER, REST, HOST] {
            present[side[from]][side[to]] += u64::from(edges[from][to]);
        }
    }
    let within = |side: usize| {
        let present = present[side][side] / if directed { 1 } else { 2 };
        block_cost(present, inner_pairs(size[side], directed))
    };
    let across = |present| block_cost(present, size[0] * size[1]);
    within(0) + within(1) + across(present[0][1]) + if directed { across(present[1][0]) } else { 0 }
}

/// A hash map that is sized before use and so never grows or checks its load.
#[derive(Default)]
struct Counter {
    /// One more than an index into `entries`, or 0.
    slots: Vec<u32>,
    shift: u32,
    entries: Vec<(Link, [u32; 3])>,
}

impl Counter {
    fn reset(&mut self, most_keys: usize) {
        let capacity = (4 * most_keys).next_power_of_two().max(16);
        self.slots.clear();
        self.slots.resize(capacity, 0);
        self.shift = 64 - capacity.ilog2();
        self.entries.clear();
    }

    #[inline(always)]
    fn counts(&mut self, key: Link) -> &mut [u32; 3] {
        let mut slot = (key.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize;
        let index = loop {
            match self.slots[slot] as usize {
                0 => {
                    self.entries.push((key, [0; 3]));
                    self.slots[slot] = self.entries.len() as u32;
                    break self.entries.len() - 1;
                }
                taken if self.entries[taken - 1].0 == key => break taken - 1,
                _ => slot = (slot + 1) & (self.slots.len() - 1),
            }
        };
        &mut self.entries[index].1
    }
}
