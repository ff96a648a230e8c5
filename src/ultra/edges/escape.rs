//! Codes a target that no evidence suggested, by descending a binary tree over the nodes.

use super::history::{MAX_NODES, Node};
use crate::ultra::coder::BitCoder;
use crate::ultra::math::{both, coarse, fine, log, power};
use crate::ultra::network::{Inputs, Network};

/// The tree has a leaf more than the segment has nodes, so that each node has a next.
const MAX_LEVELS: usize = MAX_NODES.ilog2() as usize + 1;

/// Sums over the open nodes of a subtree: those that have not been decided in the current list.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Mass {
    open: u32,
    /// The nodes that no list holds yet.
    unseen: u32,
    escapes: u32,
}

impl Mass {
    pub fn of(node: &Node) -> Self {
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
    mass: Mass,
    /// The last four lists that had a neighbour here, latest first, as by [`stamp`].
    visits: [u32; 4],
}

/// A list's number, raised so that a subtree that was never visited seems visited long ago.
fn stamp(source: u32) -> u32 {
    source + (1 << 20)
}

/// What the current list says about its next escape.
pub(super) struct Context {
    pub source: u32,
    /// The least node that the escape may be.
    pub least: u32,
    /// How many targets are missing. The escape is the least of them.
    pub missing: u32,
    pub is_first: bool,
    /// A hash of the list's labels.
    pub labels: u32,
    /// A feature of how many neighbours the source has so far.
    pub degrees: u32,
}

pub(super) struct Escapes {
    levels: u32,
    /// Subtree 1 is the root, the halves of `i` are `2i` and `2i + 1`, and the leaves are the nodes.
    tree: Vec<Subtree>,
    network: Network,
    last: u32,
}

impl Escapes {
    pub fn new(nodes: u32) -> Self {
        let levels = coarse(nodes);
        let leaves = 1 << levels;
        let mut tree = vec![Subtree::default(); 2 * leaves];
        for leaf in &mut tree[leaves..][..nodes as usize] {
            leaf.mass = Mass::of(&Node::default());
        }
        for at in (1..leaves).rev() {
            tree[at].mass = tree[2 * at]
                .mass
                .zip(tree[2 * at + 1].mass, u32::wrapping_add);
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

    #[inline(always)]
    pub fn set_mass(&mut self, node: u32, mass: Mass) {
        let mut at = self.leaf(node);
        let change = mass.zip(self.tree[at].mass, u32::wrapping_sub);
        if change == Mass::default() {
            return;
        }
        while at > 1 {
            self.tree[at].mass = self.tree[at].mass.zip(change, u32::wrapping_add);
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

    /// Codes `wanted`, an open node from `context.least` on. There is none in a damaged segment.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        wanted: u32,
        context: &Context,
    ) -> Option<u32> {
        let from_least = self.masses_from(context.least);
        if from_least[self.levels as usize].open == 0 {
            return None;
        }
        let (mut at, mut start, mut beyond) = (1, 0, 0);
        for level in (0..self.levels).rev() {
            let middle = start + (1 << level);
            let left = match context.least {
                least if least >= middle => Mass::default(),
                least if least > start => from_least[level as usize],
                _ => self.tree[2 * at].mass,
            };
            let right = self.tree[2 * at + 1].mass;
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
                self.decide(coder, wanted >= middle, &fork, context)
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

    /// For the subtree of each height that has `least`, the mass of its nodes from `least` on.
    #[inline(always)]
    fn masses_from(&self, least: u32) -> [Mass; MAX_LEVELS + 1] {
        let mut masses = [Mass::default(); MAX_LEVELS + 1];
        let mut at = self.leaf(least);
        masses[0] = self.tree[at].mass;
        for level in 0..self.levels as usize {
            let sibling = if at.is_multiple_of(2) {
                self.tree[at + 1].mass
            } else {
                Mass::default()
            };
            masses[level + 1] = masses[level].zip(sibling, u32::wrapping_add);
            at /= 2;
        }
        masses
    }

    #[inline(always)]
    fn decide(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        fork: &Fork,
        list: &Context,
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
        let is_cut = list.least > middle - size;
        let age =
            |half: usize, visit: usize| stamp(list.source) - self.tree[2 * at + half].visits[visit];
        let place = |node: u32| {
            let distance = (2 * node + 1).abs_diff(2 * middle);
            2 * fine((2 * distance) >> level).min(15) + u32::from(node < middle)
        };
        let halves = |a: u32, b: u32| 64 * level.min(15) + 8 * coarse(a).min(7) + coarse(b).min(7);
        let odds = |a: u32, b: u32| 2 * (log(5 * b + 2) - log(5 * a + 2));
        let source = place(list.source);
        let inputs = Inputs {
            features: [
                both(level, source),
                both(level, place(self.last)),
                both(
                    level,
                    4 * coarse(list.missing).min(7)
                        + 2 * u32::from(is_cut)
                        + u32::from(list.is_first),
                ),
                both(coarse(age(0, 0)), coarse(age(1, 0))),
                both(coarse(age(0, 3)), coarse(age(1, 3))),
                halves(left.unseen, right.unseen),
                if at < 1024 { at as u32 } else { 0 },
                list.degrees,
            ],
            keys: [
                if at < 32 {
                    (at as u32, list.labels)
                } else {
                    (0, 0)
                },
                (both(level / 4, source), list.labels ^ list.missing.min(3)),
            ],
            measures: [
                prior,
                odds(left.unseen, right.unseen),
                odds(left.escapes, right.escapes),
                odds(age(0, 0), age(1, 0)) / 2,
            ],
            prior,
        };
        self.network.code(coder, bit, inputs)
    }
}

/// A choice between the halves of a subtree, both of which have open nodes.
struct Fork {
    at: usize,
    /// Each half has 2^level leaves.
    level: u32,
    /// The first node of the right half.
    middle: u32,
    left: Mass,
    right: Mass,
    /// The urn's balls to the right of the subtree.
    beyond: u32,
}

impl Fork {
    /// The log-odds that the least of `draws` draws from the urn is in the right half.
    #[inline(always)]
    fn prior(&self, draws: u32) -> i32 {
        let (left, right) = (self.left.urn(), self.right.urn());
        if draws == 1 {
            return log(right) - log(left);
        }
        let all = left + right + self.beyond;
        let past_left = power(right + self.beyond, all, draws);
        let past_both = power(self.beyond, all, draws);
        log(past_left - past_both + 2048) - log((1 << 31) - past_left + 2048)
    }
}
