//! Codes a section of lists.

use std::ops::Range;

use super::{COUNTS, Entry, indexed, interleaved, sequential};
use crate::Result;
use crate::codec::record_writer::{CodedRecords, PartRecords};
use crate::format::container::ListCodec;
use crate::format::{Coded, Layout, Style};
use crate::spill::Store;

/// What coding a list needs to know besides its entries.
pub(crate) trait ListFacts: Sync {
    fn slots(&self) -> u32;

    fn relation_count(&self) -> u32;

    /// The size of the group whose own slot this is, and 0 for any other slot.
    fn members(&self, slot: u32) -> u32;

    /// The relations, ascending, of a set in the list or in its group's.
    fn relations(&self, set: u32) -> &[u32];
}

/// The lists of some whole supernodes.
pub(crate) trait ListPart: ListFacts {
    fn own_slots(&self) -> Range<u32>;

    /// The list of a slot. It ascends, and in an archive starts no lower than its own slot.
    fn list(&self, slot: u32) -> &[Entry];
}

/// Codes the lists of all slots, which `load` gives in `parts` pieces. Each is loaded twice.
pub(crate) fn write<P: ListPart>(
    parts: usize,
    load: impl Fn(usize) -> Result<P> + Sync,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    if style.layout == Layout::Default {
        let lists = CodedRecords::new(&indexed::ALPHABETS, parts, None, store, |part, records| {
            load(part).map(|part| put_indexed(&part, records))
        })?;
        return Ok(Coded::new(ListCodec::Indexed as u16, lists.into_indexed()?));
    }
    // A list's count is coded by the counts before it, which another part may hold. So the runs
    // are coded first, with their counts as tags, and the counts when the blocks are put together.
    let (run_alphabets, count_alphabet) = sequential::ALPHABETS.split_at(COUNTS);
    let shift = style.block_shift();
    let runs = CodedRecords::new(run_alphabets, parts, Some(shift), store, |part, records| {
        load(part).map(|part| put_runs(&part, records))
    })?;
    let bytes = runs.into_blocks(count_alphabet, shift, sequential::put_block)?;
    Ok(Coded::new(ListCodec::Sequential as u16, bytes))
}

fn put_indexed(part: &impl ListPart, records: &mut PartRecords<'_>) {
    let (mut members, mut group_list) = (0..0, &[][..]);
    for own in part.own_slots() {
        let list = part.list(own);
        let shared = if members.contains(&own) {
            group_list
        } else {
            &[]
        };
        records.put(|sink| indexed::put_record(sink, own, list, shared, part));
        if let count @ 1.. = part.members(own) {
            (members, group_list) = (own + 1..own + 1 + count, list);
        }
    }
}

fn put_runs(part: &impl ListPart, records: &mut PartRecords<'_>) {
    for own in part.own_slots() {
        records.put(|sink| {
            interleaved::put_upward_run(sink, own, part.slots(), part.list(own));
            part.list(own).len() as u32
        });
    }
}
