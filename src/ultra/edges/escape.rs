//! Codes a target that no evidence suggested, by descending a binary tree over the nodes
//! (`spec/ultra-edges.md#the-escape`).
//!
//! The prior for each choice between two halves comes from a Pólya urn, in which a node gets
//! likelier each time that it is drawn. The network adds what the urn ignores, such as locality.

use super::history::{MAX_NODES, NodeHistory};
use crate::ultra::mixing::coder::BitCoder;
use crate::ultra::mixing::math::{log2, power};
use crate::ultra::mixing::network::{Features, Network};
use crate::ultra::mixing::quantize::{both, coarse, fine};

/// The tree has at least one leaf more than the segment has nodes, because the least possible node
/// is past the last one after an escape to that.
const MAX_LEVELS: usize = MAX_NODES.ilog2() as usize + 1;

/// Sums over the open nodes of a subtree: those that have not been decided in the current list.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct OpenCounts {
    open: u32,
    /// How many of them are in no list yet.
    unseen: u32,
    /// How often they were coded as escapes.
    escapes: u32,
}

impl OpenCounts {
    /// The counts of one open node. The default is those of a closed one.
    pub fn of(node: &NodeHistory) -> Self {
        Self {
            open: 1,
            unseen: u32::from(node.in_degree() == 0),
            escapes: node.escapes,
        }
    }

    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        Self {
            open: combine(self.open, other.open),
            unseen: combine(self.unseen, other.unseen),
            escapes: combine(self.escapes, other.escapes),
        }
    }

    /// The balls in a Pólya urn: one for each node, and two more each time that it is drawn.
    #[inline(always)]
    fn urn(self) -> u32 {
        self.open + 2 * self.escapes
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Subtree {
    counts: OpenCounts,
    /// The last four lists that had a neighbour here, latest first, each as its [`stamp`].
    visits: [u32; 4],
}

/// The time at which a list is coded. It is offset, so that the initial 0 of a subtree that was
/// never visited counts as long ago.
fn stamp(source: u32) -> u32 {
    source + (1 << 20)
}

/// What the current list says about its next escape.
pub(super) struct EscapeContext {
    pub source: u32,
    /// The least node that the escape may be.
    pub least: u32,
    /// How many targets are missing. The escape is the least of them.
    pub missing: u32,
    /// Whether this is the list's first escape.
    pub is_first: bool,
    /// A hash of the list's labels.
    pub labels: u32,
    /// A feature of how many neighbours the source has so far.
    pub degrees: u32,
}

pub(super) struct EscapeModel {
    levels: u32,
    /// Subtree 1 is the root, the halves of `i` are `2i` and `2i + 1`, and the leaves are the
    /// nodes.
    tree: Vec<Subtree>,
    network: Network,
    /// The last escape, in any list.
    last: u32,
}

impl EscapeModel {
    pub fn new(nodes: u32) -> Self {
        let levels = coarse(nodes);
        let leaves = 1 << levels;
        let mut tree = vec![Subtree::default(); 2 * leaves];
        for leaf in &mut tree[leaves..][..nodes as usize] {
            leaf.counts = OpenCounts::of(&NodeHistory::default());
        }
        for at in (1..leaves).rev() {
            tree[at].counts = tree[2 * at]
                .counts
                .zip(tree[2 * at + 1].counts, u32::wrapping_add);
        }
        Self {
            levels,
            tree,
            network: Network::new(),
            last: 0,
        }
    }

    #[inline(always)]
    fn leaf(&self, node: u32) -> usize {
        (1 << self.levels) + node as usize
    }

    /// Sets a leaf, and corrects the sums above it. The root is left out, since nothing reads it.
    #[inline(always)]
    pub fn set_counts(&mut self, node: u32, counts: OpenCounts) {
        let mut at = self.leaf(node);
        let change = counts.zip(self.tree[at].counts, u32::wrapping_sub);
        if change == OpenCounts::default() {
            return;
        }
        while at > 1 {
            self.tree[at].counts = self.tree[at].counts.zip(change, u32::wrapping_add);
            at /= 2;
        }
    }

    /// Records that `node` is a neighbour of `source`.
    #[inline(always)]
    pub fn visit(&mut self, source: u32, node: u32) {
        let mut at = self.leaf(node);
        while at > 1 && self.tree[at].visits[0] != stamp(source) {
            let [first, second, third, _] = self.tree[at].visits;
            self.tree[at].visits = [stamp(source), first, second, third];
            at /= 2;
        }
    }

    /// Codes an open node that is not below `context.least`, and returns it. Returns `None` if
    /// there is no such node, which happens only in a damaged segment.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        actual: u32,
        context: &EscapeContext,
    ) -> Option<u32> {
        let from_least = self.counts_from(context.least);
        if from_least[self.levels as usize].open == 0 {
            return None;
        }
        let (mut at, mut start, mut beyond) = (1, 0, 0);
        for level in (0..self.levels).rev() {
            let middle = start + (1 << level);
            let left = match context.least {
                least if least >= middle => OpenCounts::default(),
                least if least > start => from_least[level as usize],
                _ => self.tree[2 * at].counts,
            };
            let right = self.tree[2 * at + 1].counts;
            let goes_right = if left.open == 0 || right.open == 0 {
                left.open == 0
            } else {
                let fork = Fork {
                    at,
                    level,
                    middle,
                    left,
                    right,
                    beyond,
                };
                self.code_fork(coder, actual >= middle, &fork, context)
            };
            at = 2 * at + usize::from(goes_right);
            (start, beyond) = if goes_right {
                (middle, beyond)
            } else {
                (start, beyond + right.urn())
            };
        }
        self.last = start;
        Some(start)
    }

    /// For each subtree on the way from the leaf `least` up to the root, the counts of its nodes
    /// that are not below `least`.
    #[inline(always)]
    fn counts_from(&self, least: u32) -> [OpenCounts; MAX_LEVELS + 1] {
        let mut counts = [OpenCounts::default(); MAX_LEVELS + 1];
        let mut at = self.leaf(least);
        counts[0] = self.tree[at].counts;
        for level in 0..self.levels as usize {
            let sibling = if at.is_multiple_of(2) {
                self.tree[at + 1].counts
            } else {
                OpenCounts::default()
            };
            counts[level + 1] = counts[level].zip(sibling, u32::wrapping_add);
            at /= 2;
        }
        counts
    }

    /// Codes whether the escape is in the right half.
    #[inline(always)]
    fn code_fork(
        &mut self,
        coder: &mut impl BitCoder,
        actual: bool,
        fork: &Fork,
        list: &EscapeContext,
    ) -> bool {
        let &Fork {
            at,
            level,
            middle,
            left,
            right,
            ..
        } = fork;
        let size = 1 << level;
        let prior = fork.prior(list.missing);
        let is_left_partial = list.least > middle - size;
        let age =
            |half: usize, visit: usize| stamp(list.source) - self.tree[2 * at + half].visits[visit];
        // This is a node's side of the middle, and its distance from there in sizes of a half.
        let place = |node: u32| {
            let distance = (2 * node + 1).abs_diff(2 * middle);
            2 * fine((2 * distance) >> level).min(15) + u32::from(node < middle)
        };
        let halves = |a: u32, b: u32| 64 * level.min(15) + 8 * coarse(a).min(7) + coarse(b).min(7);
        let odds = |a: u32, b: u32| 2 * (log2(5 * b + 2) - log2(5 * a + 2));
        let source = place(list.source);
        let features = Features {
            categorical: [
                both(level, source),
                both(level, place(self.last)),
                both(
                    level,
                    4 * coarse(list.missing).min(7)
                        + 2 * u32::from(is_left_partial)
                        + u32::from(list.is_first),
                ),
                both(coarse(age(0, 0)), coarse(age(1, 0))),
                both(coarse(age(0, 3)), coarse(age(1, 3))),
                halves(left.unseen, right.unseen),
                if at < 1024 { at as u32 } else { 0 },
                list.degrees,
            ],
            hashed: [
                if at < 32 {
                    (at as u32, list.labels)
                } else {
                    (0, 0)
                },
                (both(level / 4, source), list.labels ^ list.missing.min(3)),
            ],
            continuous: [
                prior,
                odds(left.unseen, right.unseen),
                odds(left.escapes, right.escapes),
                odds(age(0, 0), age(1, 0)) / 2,
            ],
            prior,
        };
        self.network.code(coder, actual, features)
    }
}

/// A choice between the halves of a subtree, both of which have open nodes.
struct Fork {
    at: usize,
    /// Each half has 2^level leaves.
    level: u32,
    /// The first node of the right half.
    middle: u32,
    left: OpenCounts,
    right: OpenCounts,
    /// The urn's balls to the right of the subtree.
    beyond: u32,
}

impl Fork {
    /// The log-odds that the least of `draws` draws from the urn is in the right half, given that
    /// it is in this subtree.
    ///
    /// With one ball in each half, none beyond and two draws, both must hit the right half. That
    /// has the chance 1/4, so the odds are 1 to 3.
    #[inline(always)]
    fn prior(&self, draws: u32) -> i32 {
        let (left, right) = (self.left.urn(), self.right.urn());
        if draws == 1 {
            return log2(right) - log2(left);
        }
        let all = left + right + self.beyond;
        // These are the chances that all draws miss the left half, and that all miss both halves.
        let past_left = power(right + self.beyond, all, draws);
        let past_both = power(self.beyond, all, draws);
        // The small constant keeps both chances above 0.
        log2(past_left - past_both + 2048) - log2((1 << 31) - past_left + 2048)
    }
}
