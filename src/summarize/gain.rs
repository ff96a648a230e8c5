//! The exact change in cost of a merge or a move.
//!
//! Both come down to merging two sets of nodes. A move first takes the node out of its group,
//! which loses what merging the two would gain, and then merges it with its new group.

use std::hint::select_unpredictable;

use super::block_counter::BlockCounter;
use super::cost::{block_cost, inner_pairs};
use super::groups::{Cells, Groups};
use crate::pack::shards::Link;

/// The cost of the blocks that a change touches.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CostChange {
    before: u64,
    after: u64,
}

impl CostChange {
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

/// The groups as a score sees them.
trait View: Copy {
    fn group_of(self, node: u32) -> u32;
    fn size(self, group: u32) -> u32;
}

impl View for &Groups<'_> {
    #[inline(always)]
    fn group_of(self, node: u32) -> u32 {
        self.of(node)
    }

    #[inline(always)]
    fn size(self, group: u32) -> u32 {
        Groups::size(self, group)
    }
}

/// The groups as they would be if one node had left its home, to be the group [`APART`].
#[derive(Clone, Copy)]
struct Without<'a> {
    groups: &'a Groups<'a>,
    node: u32,
    home: u32,
}

const APART: u32 = u32::MAX - 1;

impl View for Without<'_> {
    #[inline(always)]
    fn group_of(self, node: u32) -> u32 {
        select_unpredictable(node == self.node, APART, self.groups.of(node))
    }

    /// [`APART`] is always one of the two that are merged, so its size is never asked for.
    #[inline(always)]
    fn size(self, group: u32) -> u32 {
        self.groups.size(group) - u32::from(group == self.home)
    }
}

/// One of the two sets of nodes that are merged.
#[derive(Clone, Copy)]
struct Operand<'a> {
    group: u32,
    size: u32,
    cells: Cells<'a>,
}

impl<'a> Operand<'a> {
    fn of_group(groups: &'a Groups<'_>, group: u32) -> Self {
        Self {
            group,
            size: groups.size(group),
            cells: groups.cells(group),
        }
    }

    fn apart(groups: &'a Groups<'_>, node: u32) -> Self {
        Self {
            group: APART,
            size: 1,
            cells: Cells::Rows([groups.adjacency.links(node), &[]]),
        }
    }
}

/// Scratch space for scoring.
#[derive(Default)]
pub(super) struct Scorer {
    /// The edges from each side to each (channel, group) outside.
    outer: BlockCounter,
    /// The edges among the two sides, as (relation, from, to, count).
    inner: Vec<(u32, u8, u8, u32)>,
}

impl Scorer {
    pub fn merge(&mut self, groups: &Groups<'_>, first: u32, second: u32) -> CostChange {
        let sides = [first, second].map(|group| Operand::of_group(groups, group));
        self.count(groups, sides);
        self.change::<false>(groups, sides, groups.adjacency.is_directed())
    }

    /// What taking `node` out of its group gains, which is mostly negative.
    pub fn leave(&mut self, groups: &Groups<'_>, node: u32) -> i64 {
        let home = groups.of(node);
        if groups.size(home) == 1 {
            return 0;
        }
        let view = Without { groups, node, home };
        let mut sides = [
            Operand::apart(groups, node),
            Operand::of_group(groups, home),
        ];
        sides[1].size -= 1;
        self.count(view, sides);
        -self
            .change::<true>(view, sides, groups.adjacency.is_directed())
            .gain()
    }

    /// What `node` gains by joining `host`, once it has left its own group.
    pub fn join(&mut self, groups: &Groups<'_>, node: u32, host: u32) -> i64 {
        let home = groups.of(node);
        let view = Without { groups, node, home };
        let sides = [
            Operand::apart(groups, node),
            Operand::of_group(groups, host),
        ];
        self.count(view, sides);
        self.change::<false>(view, sides, groups.adjacency.is_directed())
            .gain()
    }

    #[inline(always)]
    fn count(&mut self, view: impl View, sides: [Operand<'_>; 2]) {
        let mut outer = self
            .outer
            .start(sides[0].cells.len() + sides[1].cells.len());
        self.inner.clear();
        let [first, second] = sides.map(|side| side.group);
        for (from, side) in sides.iter().enumerate() {
            let (parts, counts) = side.cells.parts();
            for links in parts {
                for (at, &link) in links.iter().enumerate() {
                    let count = counts.get(at).copied().unwrap_or(1);
                    let group = view.group_of(link.node());
                    if group != first && group != second {
                        outer.add(Link::new(link.channel(), group), from, count);
                    } else if !link.channel().is_incoming() {
                        // An incoming edge is counted where its other end lists it as outgoing.
                        let to = u8::from(group == second);
                        (self.inner).push((link.channel().relation(), from as u8, to, count));
                    }
                }
            }
        }
        let used = outer.used_count();
        self.outer.finish(used);
    }

    /// With `OVERLAPS`, the second side's cells still include those of the first.
    #[inline(always)]
    fn change<const OVERLAPS: bool>(
        &mut self,
        view: impl View,
        sides: [Operand<'_>; 2],
        directed: bool,
    ) -> CostChange {
        let sizes = sides.map(|side| u64::from(side.size));
        let (shared, lone_edges) = self.outer.blocks();
        let mut change = CostChange {
            before: lone_edges,
            after: lone_edges,
        };
        for &(link, [first, second]) in shared {
            let (first, second) = (
                first.into(),
                u64::from(second - u32::from(OVERLAPS) * first),
            );
            let width = u64::from(view.size(link.node()));
            change.before +=
                block_cost(first, sizes[0] * width) + block_cost(second, sizes[1] * width);
            change.after += block_cost(first + second, (sizes[0] + sizes[1]) * width);
        }
        self.inner.sort_unstable_by_key(|&(relation, ..)| relation);
        for cells in self.inner.chunk_by(|left, right| left.0 == right.0) {
            let mut edges = [[0u64; 2]; 2];
            for &(_, from, to, count) in cells {
                edges[usize::from(from) & 1][usize::from(to) & 1] += u64::from(count);
            }
            if OVERLAPS {
                edges[1] = [edges[1][0] - edges[0][0], edges[1][1] - edges[0][1]];
            }
            let within = |links: u64, size| {
                let present = if directed { links } else { links / 2 };
                block_cost(present, inner_pairs(size, directed))
            };
            let across = |present| block_cost(present, sizes[0] * sizes[1]);
            change.before += within(edges[0][0], sizes[0]) + within(edges[1][1], sizes[1]);
            change.before += across(edges[0][1]) + if directed { across(edges[1][0]) } else { 0 };
            change.after += within(edges.as_flattened().iter().sum(), sizes[0] + sizes[1]);
        }
        change
    }
}
