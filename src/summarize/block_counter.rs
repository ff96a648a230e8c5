//! Counts the edges of two supernodes to each (channel, group), which is most of scoring's time.
//!
//! Whether a key is new cannot be predicted, so nothing here branches on that. The table is sparse
//! enough that the first slot tried is nearly always the right one.

use crate::pack::shards::Link;

/// A key and the two counts.
type Slot = (Link, [u32; 2]);

const EMPTY: Slot = (Link(u64::MAX), [0; 2]);
/// Beyond this many keys a sparse table would leave the cache, which costs more than probing does.
const SPARSE_KEYS: usize = 1 << 8;

#[derive(Default)]
pub(super) struct BlockCounter {
    /// All are empty between counts.
    slots: Vec<Slot>,
    /// The slot of each edge or cell that was added.
    used: Vec<u32>,
    shared: Vec<Slot>,
    shared_count: usize,
    lone_edges: u64,
}

/// A count in progress.
pub(super) struct Counting<'a> {
    slots: &'a mut [Slot],
    shift: u32,
    used: &'a mut [u32],
    used_count: usize,
}

impl BlockCounter {
    #[inline]
    pub fn start(&mut self, most_keys: usize) -> Counting<'_> {
        let capacity = (2 * most_keys + 6 * most_keys.min(SPARSE_KEYS) + 2).next_power_of_two();
        if self.slots.len() < capacity {
            self.slots.resize(capacity, EMPTY);
        }
        if self.used.len() <= most_keys {
            self.used.resize(most_keys + 1, 0);
            self.shared.resize(most_keys + 1, EMPTY);
        }
        Counting {
            slots: &mut self.slots[..capacity],
            shift: 64 - capacity.ilog2(),
            used: &mut self.used,
            used_count: 0,
        }
    }

    /// Empties the table into the list of blocks.
    #[inline]
    pub fn finish(&mut self, used_count: usize) {
        let (slots, shared) = (&mut self.slots[..], &mut self.shared[..]);
        let (mut shared_count, mut lone_edges) = (0, 0);
        // A slot that was used several times is empty after the first.
        for &at in &self.used[..used_count] {
            let slot = std::mem::replace(&mut slots[at as usize], EMPTY);
            let edges = u64::from(slot.1[0]) + u64::from(slot.1[1]);
            shared[shared_count] = slot;
            shared_count += usize::from(edges > 1);
            lone_edges += u64::from(edges == 1);
        }
        (self.shared_count, self.lone_edges) = (shared_count, lone_edges);
    }

    /// The blocks of several edges, and the number of those with one, which costs 1 in any block.
    #[inline]
    pub fn blocks(&self) -> (&[Slot], u64) {
        (&self.shared[..self.shared_count], self.lone_edges)
    }
}

impl Counting<'_> {
    #[inline(always)]
    pub fn add(&mut self, key: Link, side: usize, count: u32) {
        let mut at = (key.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize;
        // The minimum is 0 if the slot has this key or is empty, which takes one branch for both.
        while (self.slots[at].0.0 ^ key.0).min(!self.slots[at].0.0) != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        let slot = &mut self.slots[at];
        self.used[self.used_count] = at as u32;
        self.used_count += 1;
        slot.0 = key;
        slot.1[side] += count;
    }

    pub fn used_count(&self) -> usize {
        self.used_count
    }
}
