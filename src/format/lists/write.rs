//! Codes a section of lists.

use super::{Entry, INDEXED, SEQUENTIAL, indexed, sequential};
use crate::codec::{blocks, records};
use crate::csr::Csr;
use crate::format::{Coded, Layout, Style};

/// What coding a list needs to know besides its entries.
pub(crate) trait ListFacts: Sync {
    fn slots(&self) -> u32;

    fn relation_count(&self) -> u32;

    /// The size of the group whose own slot this is, and 0 for any other slot.
    fn members(&self, slot: u32) -> u32;

    /// The relations, ascending, of a set in the list or in its group's.
    fn relations(&self, set: u32) -> &[u32];
}

/// Each list must ascend, and in an archive start no lower than its own slot.
pub(crate) fn write(lists: &Csr<Entry>, facts: &impl ListFacts, style: Style) -> Coded {
    if style.layout != Layout::Default {
        let (count, shift) = (lists.len(), style.block_shift());
        let bytes = blocks::write::blocks(&sequential::ALPHABETS, count, shift, |block, sink| {
            let first = block.start as u32;
            sequential::put_block(sink, first, facts.slots(), block.map(|own| &lists[own]));
        });
        return Coded {
            codec: SEQUENTIAL,
            bytes,
        };
    }
    let mut groups = vec![None; lists.len()];
    for slot in 0..lists.len() {
        groups[slot + 1..][..facts.members(slot as u32) as usize].fill(Some(slot as u32));
    }
    let bytes = records::write::records(&indexed::ALPHABETS, lists.len(), |own, sink| {
        let group_list = groups[own].map_or(&[][..], |group| &lists[group as usize]);
        indexed::put_record(sink, own as u32, &lists[own], group_list, facts)
    });
    Coded {
        codec: INDEXED,
        bytes,
    }
}
