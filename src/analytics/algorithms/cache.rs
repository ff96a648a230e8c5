//! Decoded lists that are kept between passes, for as long as there is room.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::NodeId;
use crate::read::{SummaryList, WeightedVec};

/// Nodes are scanned and cached in blocks of this many. It is fixed, so that sums of floats are too.
pub(super) const BLOCK_NODES: usize = 1 << 10;

/// The bytes that caches may still take.
pub(super) struct Room(AtomicUsize);

impl Room {
    pub fn new(bytes: u64) -> Self {
        Self(usize::try_from(bytes).unwrap_or(usize::MAX).into())
    }

    pub fn left(&self) -> usize {
        self.0.load(Relaxed)
    }

    /// Takes `bytes`, or all that is left if that is less, and returns what it took.
    pub fn take(&self, bytes: usize) -> usize {
        self.0
            .update(Relaxed, Relaxed, |left| left.saturating_sub(bytes))
            .min(bytes)
    }
}

/// The blocks of one side that are in memory.
pub(super) struct Cache(pub Vec<OnceLock<ListBlock>>);

impl Cache {
    pub fn new(node_count: usize) -> Self {
        Self(
            (0..node_count.div_ceil(BLOCK_NODES))
                .map(|_| OnceLock::new())
                .collect(),
        )
    }

    pub fn is_complete(&self) -> bool {
        self.0.iter().all(|block| block.get().is_some())
    }

    #[inline]
    pub fn get(&self, node: NodeId) -> Option<SummaryList<'_>> {
        Some(
            self.0[node.index() / BLOCK_NODES]
                .get()?
                .get(node.index() % BLOCK_NODES),
        )
    }
}

/// The lists of consecutive nodes. Members of one group share what it claims.
#[derive(Clone, Default)]
pub(super) struct ListBlock {
    spans: Vec<Span>,
    added: WeightedVec<NodeId>,
    claimed: WeightedVec<[u32; 2]>,
    removed: WeightedVec<NodeId>,
}

/// Where a node's items are. Those that it adds and removes start where the last node's end.
#[derive(Clone, Copy, Default)]
struct Span {
    added_end: u32,
    removed_end: u32,
    claimed: [u32; 2],
    /// The first member of its group plus 1, or else 0.
    group: u32,
}

impl ListBlock {
    /// No larger block is kept, so that its positions fit 32 bits.
    pub const MAX_BYTES: usize = u32::MAX as usize;

    pub fn bytes(&self) -> usize {
        size_of_val(&self.spans[..])
            + self.added.bytes()
            + self.claimed.bytes()
            + self.removed.bytes()
    }

    pub fn clear(&mut self) {
        self.spans.clear();
        self.added.clear();
        self.claimed.clear();
        self.removed.clear();
    }

    pub fn push(&mut self, list: SummaryList<'_>) {
        let group = list.group.map_or(0, |first| first + 1);
        let claimed = match self.spans.last() {
            Some(last) if group != 0 && last.group == group => last.claimed,
            _ => {
                let start = self.claimed.len() as u32;
                self.claimed.extend(list.claimed);
                [start, self.claimed.len() as u32]
            }
        };
        self.added.extend(list.added);
        self.removed.extend(list.removed);
        self.spans.push(Span {
            added_end: self.added.len() as u32,
            removed_end: self.removed.len() as u32,
            claimed,
            group,
        });
    }

    #[inline]
    fn get(&self, index: usize) -> SummaryList<'_> {
        let (last, span) = (
            index
                .checked_sub(1)
                .map_or(Span::default(), |last| self.spans[last]),
            self.spans[index],
        );
        SummaryList {
            added: self
                .added
                .get(last.added_end as usize..span.added_end as usize),
            claimed: self
                .claimed
                .get(span.claimed[0] as usize..span.claimed[1] as usize),
            removed: self
                .removed
                .get(last.removed_end as usize..span.removed_end as usize),
            group: span.group.checked_sub(1),
        }
    }
}
