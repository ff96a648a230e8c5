//! The evidence that each node is in the current list (`spec/ultra-edges.md#evidence`).

use super::history::Neighbor;
use crate::ultra::mixing::quantize::{coarse, fine};

/// An upper bound on [`Mark::class`].
pub(super) const CLASSES: usize = 1 << 15;

/// Facts about a node, as bits. The first six are *hints*: reasons to expect it, other than paths.
pub(super) mod flag {
    /// The node's own list has the source.
    pub const REVERSE: u8 = 1;
    /// The node's id is one above or below that of a hit.
    pub const ADJACENT: u8 = 2;
    /// The node's id is one above that of a target of the previous list.
    pub const SHIFTED: u8 = 4;
    /// The node's id is from one below the source's to two above it.
    pub const NEAR: u8 = 8;
    /// The previous list has the node.
    pub const PREVIOUS: u8 = 16;
    /// The list before that has the node.
    pub const SECOND_PREVIOUS: u8 = 32;
    /// The node's own list resembles the current one, and has been used to suggest candidates.
    pub const COPIED: u8 = 64;
    /// The current list has the node. Only an encoder knows this, so it must never be a feature.
    pub const ACTUAL: u8 = 128;
}

/// A node is *open* until it is known whether the current list has it, and *closed* after that.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum MarkState {
    #[default]
    Open,
    Miss,
    Hit,
}

/// The evidence for one node in the current list. Weights are in units of 1/1,024, and all
/// sums saturate.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Mark {
    /// How many two-step paths of each [`PathKind`] lead to the node from the source.
    pub paths: [u8; 3],
    /// The sum of their weights. As in the Adamic-Adar index, a path through a hub weighs little.
    pub weight: u16,
    /// The sum of the similarities of the copied lists that have the node.
    pub similar: u16,
    /// A hash of the last path's labels and directions.
    pub last_path: u16,
    /// The label of the pair from the node to the source, or 0.
    pub reverse_label: u16,
    pub flags: u8,
    /// The highest queue that the node has joined, or 0.
    pub priority: u8,
    pub state: MarkState,
    /// Whether the node is in [`Marks::changed`], and whether it is in [`Marks::touched`].
    changed: bool,
    touched: bool,
}

impl Mark {
    /// Quantizes the evidence. The nodes of one class share an estimate of their hit rate.
    #[inline(always)]
    pub fn class(&self, is_below_source: bool) -> usize {
        let strength = 8 * fine(self.weight / 16) + coarse(u32::from(self.similar) / 128).min(7);
        (128 * strength + 2 * u32::from(self.flags % 64) + u32::from(is_below_source)) as usize
            % CLASSES
    }

    /// Adds a path from the source to its neighbour `via`, and on to `end`, which is this node.
    #[inline(always)]
    pub fn add_path(&mut self, kind: PathKind, via: Neighbor, end: Neighbor, weight: u16) {
        self.paths[kind as usize] = self.paths[kind as usize].saturating_add(1);
        self.weight = self.weight.saturating_add(weight);
        self.last_path = ((via.label() * 1021 + end.label()) * 4 + kind as u32) as u16;
    }
}

/// How a path from the source `u` runs, through a neighbour `x`, to a node `v`.
#[derive(Clone, Copy)]
pub(super) enum PathKind {
    /// `x → u` and `x → v`.
    CommonSource,
    /// `u → x` and `x → v`.
    Forward,
    /// `v → x`, however `u` and `x` are joined.
    Backward,
}

pub(super) struct Marks {
    /// The last item is a sentinel that stays open, so that `node + 1` is always a valid index.
    marks: Vec<Mark>,
    /// The nodes that have gained evidence since the queues were last updated.
    changed: NodeList,
    /// The nodes whose marks must be reset when the list ends. A changed node joins them when it
    /// is drained.
    touched: NodeList,
}

impl Marks {
    pub fn new(nodes: u32) -> Self {
        let list = || NodeList {
            nodes: vec![0; nodes as usize + 1],
            len: 0,
        };
        Self {
            marks: vec![Mark::default(); nodes as usize + 1],
            changed: list(),
            touched: list(),
        }
    }

    #[inline(always)]
    pub fn get(&self, node: u32) -> &Mark {
        &self.marks[node as usize]
    }

    /// Returns a mark for a change that cannot raise the node's priority.
    #[inline(always)]
    pub fn touch(&mut self, node: u32) -> &mut Mark {
        let mark = &mut self.marks[node as usize];
        append_unless(
            &mut self.touched.nodes,
            &mut self.touched.len,
            node,
            &mut mark.touched,
        );
        mark
    }

    /// Returns a mark for adding evidence to it.
    #[inline(always)]
    pub fn change(&mut self, node: u32) -> &mut Mark {
        let mark = &mut self.marks[node as usize];
        append_unless(
            &mut self.changed.nodes,
            &mut self.changed.len,
            node,
            &mut mark.changed,
        );
        mark
    }

    /// Does [`change`](Self::change) for each neighbour. This is the model's hottest loop, and
    /// the local variables keep its state in registers.
    #[inline(always)]
    pub fn change_each(
        &mut self,
        neighbors: &[Neighbor],
        mut change: impl FnMut(&mut Mark, Neighbor),
    ) {
        let (marks, nodes, mut len) =
            (&mut *self.marks, &mut *self.changed.nodes, self.changed.len);
        for &neighbor in neighbors {
            let mark = &mut marks[neighbor.node() as usize];
            append_unless(nodes, &mut len, neighbor.node(), &mut mark.changed);
            change(mark, neighbor);
        }
        self.changed.len = len;
    }

    /// Visits the nodes with new evidence, in the order in which they first got some.
    #[inline(always)]
    pub fn drain_changed(&mut self, mut visit: impl FnMut(u32, &mut Mark)) {
        let (marks, nodes, mut len) =
            (&mut *self.marks, &mut *self.touched.nodes, self.touched.len);
        for &node in self.changed.take() {
            let mark = &mut marks[node as usize];
            mark.changed = false;
            append_unless(nodes, &mut len, node, &mut mark.touched);
            visit(node, mark);
        }
        self.touched.len = len;
    }

    /// Resets all marks. The changed nodes must have been drained.
    #[inline(always)]
    pub fn clear(&mut self) {
        for &node in self.touched.take() {
            self.marks[node as usize] = Mark::default();
        }
    }
}

/// A list of distinct nodes with a fixed capacity. It has room for all nodes and one more, since
/// [`append_unless`] writes past its end.
struct NodeList {
    nodes: Vec<u32>,
    len: usize,
}

impl NodeList {
    #[inline(always)]
    fn take(&mut self) -> &[u32] {
        &self.nodes[..std::mem::take(&mut self.len)]
    }
}

/// Appends a node unless it is listed already. A branch on that would often be mispredicted, so the
/// node is always written, and only the length depends on `is_listed`.
#[inline(always)]
fn append_unless(nodes: &mut [u32], len: &mut usize, node: u32, is_listed: &mut bool) {
    nodes[*len] = node;
    *len += usize::from(!*is_listed);
    *is_listed = true;
}
