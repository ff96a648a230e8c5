//! The evidence for each node in the current list.

use super::history::Link;
use crate::ultra::math::{coarse, fine};

/// How many classes of evidence there are.
pub(super) const CLASSES: usize = 1 << 15;

/// Facts about a node, as bits. The first six are *hints*: reasons to expect it, other than paths.
pub(super) mod flag {
    /// Its list holds the source.
    pub const REVERSE: u8 = 1;
    /// It is next to a hit.
    pub const ADJACENT: u8 = 2;
    /// It follows a node of the previous list.
    pub const SHIFTED: u8 = 4;
    /// It is close to the source.
    pub const NEAR: u8 = 8;
    /// The previous list holds it.
    pub const PREVIOUS: u8 = 16;
    /// The list before that holds it.
    pub const SECOND_PREVIOUS: u8 = 32;
    /// Its own list has been copied.
    pub const COPIED: u8 = 64;
    /// The list holds it, which only an encoder knows.
    pub const WANTED: u8 = 128;
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Open,
    Miss,
    Hit,
}

/// The evidence for one node in the current list. Weights are in 1,024ths, and all sums saturate.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Mark {
    /// How many two-step paths of each [`Path`] lead to it from the source.
    pub paths: [u8; 3],
    /// The sum of their weights. A path through a hub weighs little.
    pub weight: u16,
    /// The sum of the similarities of the copied lists that hold the node.
    pub similar: u16,
    /// A hash of the last path's labels and directions.
    pub last_path: u16,
    /// The label of its edge to the source.
    pub reverse_label: u16,
    pub flags: u8,
    /// The highest queue that it is in.
    pub priority: u8,
    pub state: State,
    changed: bool,
    touched: bool,
}

impl Mark {
    /// The index of its evidence among the hit rates.
    #[inline(always)]
    pub fn class(&self, is_below_source: bool) -> usize {
        let strength = 8 * fine(self.weight / 16) + coarse(u32::from(self.similar) / 128).min(7);
        (128 * strength + 2 * u32::from(self.flags % 64) + u32::from(is_below_source)) as usize
            % CLASSES
    }

    /// Adds a path that steps over `via` and then over `link`.
    #[inline(always)]
    pub fn credit(&mut self, path: Path, via: Link, link: Link, weight: u16) {
        self.paths[path as usize] = self.paths[path as usize].saturating_add(1);
        self.weight = self.weight.saturating_add(weight);
        self.last_path = ((via.label() * 1021 + link.label()) * 4 + path as u32) as u16;
    }
}

/// How a path from the source `u` runs, through a neighbour `x`, to a node `v`.
#[derive(Clone, Copy)]
pub(super) enum Path {
    /// `x → u` and `x → v`.
    CommonSource,
    /// `u → x` and `x → v`.
    Forward,
    /// `v → x`, however `u` and `x` are joined.
    Backward,
}

pub(super) struct Marks {
    /// There is one more than the segment has nodes, so that each node has a next.
    marks: Vec<Mark>,
    /// The nodes with evidence since the queue was last updated, and since the list began.
    changed: NodeList,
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

    /// Lends a mark for a change that is no evidence.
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

    /// Lends a mark for new evidence.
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

    /// Does [`change`](Self::change) for each link. This is the model's hottest loop, and the local
    /// variables keep its state in registers.
    #[inline(always)]
    pub fn change_each(&mut self, links: &[Link], mut change: impl FnMut(&mut Mark, Link)) {
        let (marks, nodes, mut len) =
            (&mut *self.marks, &mut *self.changed.nodes, self.changed.len);
        for &link in links {
            let mark = &mut marks[link.node() as usize];
            append_unless(nodes, &mut len, link.node(), &mut mark.changed);
            change(mark, link);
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

    #[inline(always)]
    pub fn clear(&mut self) {
        for &node in self.touched.take() {
            self.marks[node as usize] = Mark::default();
        }
    }
}

/// Distinct nodes, in the first `len` places.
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

/// Appends a node unless it is listed, without a branch, which would be unpredictable.
#[inline(always)]
fn append_unless(nodes: &mut [u32], len: &mut usize, node: u32, is_listed: &mut bool) {
    nodes[*len] = node;
    *len += usize::from(!*is_listed);
    *is_listed = true;
}
