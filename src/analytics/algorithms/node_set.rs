//! A set of nodes that many threads fill at once.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A bit for each node. A run of nodes, such as a supernode's members, is handled a word at a time.
pub(super) struct NodeSet(Vec<AtomicU64>);

impl NodeSet {
    pub fn new(node_count: usize) -> Self {
        Self((0..node_count.div_ceil(64)).map(|_| 0.into()).collect())
    }

    #[inline]
    pub fn contains(&self, node: u32) -> bool {
        self.0[node as usize / 64].load(Relaxed) >> (node % 64) & 1 == 1
    }

    #[inline]
    pub fn contains_any(&self, nodes: Range<u32>) -> bool {
        words(nodes).any(|(word, mask)| self.0[word as usize].load(Relaxed) & mask != 0)
    }

    /// Adds a node, and returns whether it is new. That is so for one thread only.
    #[inline]
    pub fn insert(&self, node: u32) -> bool {
        self.set_bits(node / 64, 1 << (node % 64)) != 0
    }

    /// Adds `nodes`, and calls `visit` with those that are new.
    #[inline]
    pub fn insert_run(&self, nodes: Range<u32>, mut visit: impl FnMut(u32)) {
        for (word, mask) in words(nodes) {
            let mut new = self.set_bits(word, mask);
            while new != 0 {
                visit(64 * word + new.trailing_zeros());
                new &= new - 1;
            }
        }
    }

    /// Returns the bits of `mask` that were not set. Most are, and reading is much cheaper than writing.
    #[inline]
    fn set_bits(&self, word: u32, mask: u64) -> u64 {
        let word = &self.0[word as usize];
        match mask & !word.load(Relaxed) {
            0 => 0,
            missing => missing & !word.fetch_or(missing, Relaxed),
        }
    }
}

/// The words that `nodes` lie in, each with their bits in it.
#[inline]
fn words(nodes: Range<u32>) -> impl Iterator<Item = (u32, u64)> {
    (nodes.start / 64..nodes.end.div_ceil(64)).map(move |word| {
        let from_start = u64::MAX << nodes.start.saturating_sub(64 * word);
        let up_to_end = u64::MAX >> (64 * word + 64).saturating_sub(nodes.end);
        (word, from_start & up_to_end)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_gives_only_its_new_nodes() {
        let (set, mut new) = (NodeSet::new(200), Vec::new());
        assert!(set.insert(64) && !set.insert(64));
        for run in [62..66, 70..70, 0..1, 127..129, 63..67] {
            set.insert_run(run, |node| new.push(node));
        }
        assert_eq!(new, [62, 63, 65, 0, 127, 128, 66]);
        assert!(set.contains_any(1..63) && !set.contains_any(67..127));
    }
}
