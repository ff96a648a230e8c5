//! Lays supernodes out in a row of slots.

use crate::csr::Csr;

/// A supernode of several nodes takes a slot, and its members the next ones. A lone node and its
/// supernode share one.
pub(super) struct Slots {
    by_supernode: Vec<u32>,
    by_node: Vec<u32>,
    count: usize,
}

impl Slots {
    pub fn new(members: &Csr<u32>, order: impl Iterator<Item = u32>) -> Self {
        let (mut by_supernode, mut by_node) =
            (vec![0; members.len()], vec![0; members.items().len()]);
        let mut next = 0;
        for supernode in order {
            let members = &members[supernode as usize];
            by_supernode[supernode as usize] = next;
            next += u32::from(members.len() > 1);
            for &member in members {
                by_node[member as usize] = next;
                next += 1;
            }
        }
        Self {
            by_supernode,
            by_node,
            count: next as usize,
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn of_supernode(&self, supernode: u32) -> u32 {
        self.by_supernode[supernode as usize]
    }

    #[inline]
    pub fn of_node(&self, node: u32) -> u32 {
        self.by_node[node as usize]
    }

    /// For each of our slots, the slot of the same node or supernode in `other`.
    pub fn moves_to(&self, other: &Self) -> Vec<u32> {
        let mut moves = vec![0; self.count];
        let supernodes = self.by_supernode.iter().zip(&other.by_supernode);
        supernodes
            .chain(self.by_node.iter().zip(&other.by_node))
            .for_each(|(&from, &to)| moves[from as usize] = to);
        moves
    }

    /// The supernode that each slot belongs to.
    pub fn owners(&self) -> Vec<u32> {
        let mut owners = vec![u32::MAX; self.count];
        self.by_supernode
            .iter()
            .zip(0..)
            .for_each(|(&slot, supernode)| owners[slot as usize] = supernode);
        for slot in 1..self.count {
            if owners[slot] == u32::MAX {
                owners[slot] = owners[slot - 1];
            }
        }
        owners
    }
}
