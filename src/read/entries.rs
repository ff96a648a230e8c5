//! Walks lists, and tells their superedges from their corrections.

use super::MrsFile;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::{Detail, Entry, Extent, List, ListReader};
use crate::format::mapping::{GROUP_AND_MEMBER, Mapping, SlotKind};

/// One superedge or correction, as the list of the slot `source` holds it.
#[derive(Clone, Copy)]
pub(super) struct SummaryEntry {
    pub source: u32,
    pub target: u32,
    /// The number of its set, even if the list only says that it cancels its superedge.
    pub set: u32,
    /// Whether the list marks it as a cancellation, and does not name its set.
    pub is_marked: bool,
    pub is_superedge: bool,
    pub is_target_group: bool,
    /// For a correction, the set of the superedge that it flips.
    pub flipped_set: Option<u32>,
}

/// Reads one section of lists as the summary's entries, without expanding any.
pub(super) struct EntryReader<'a> {
    pub lists: ListReader<'a>,
    mapping: Mapping<'a>,
    /// The list of the current supernode, which holds its superedges, and the slot of that list.
    shared: List,
    shared_slot: Option<u32>,
    member: List,
}

impl<'a> EntryReader<'a> {
    pub fn new(file: &'a MrsFile, section: Kind) -> Decoded<Self> {
        Ok(Self {
            lists: file.lists(section)?,
            mapping: file.mapping()?,
            shared: List::default(),
            shared_slot: None,
            member: List::default(),
        })
    }

    /// The entries of one list, ascending.
    #[inline]
    pub fn of(&mut self, source: u32) -> Decoded<impl Iterator<Item = Decoded<SummaryEntry>>> {
        let (kind, place) = (self.mapping.kind(source)?, self.mapping.place_at(source)?);
        if self.shared_slot.take() != Some(place.supernode_slot) {
            let list = &mut self.shared;
            (self.lists).read(place.supernode_slot, Extent::Whole, Detail::Sets, list)?;
        }
        self.shared_slot = Some(place.supernode_slot);
        let list = if kind == SlotKind::Member {
            (self.lists).read(source, Extent::Whole, Detail::Sets, &mut self.member)?;
            &self.member
        } else {
            &self.shared
        };
        let this = &*self;
        Ok(list
            .iter()
            .map(move |&entry| this.classify(source, kind, entry)))
    }

    #[inline(always)]
    fn classify(&self, source: u32, kind: SlotKind, entry: Entry) -> Decoded<SummaryEntry> {
        let (region, other_kind) = (&self.lists.region, self.mapping.kind(entry.slot)?);
        let is_superedge = kind == SlotKind::Group || other_kind == SlotKind::Group;
        let has_member = kind == SlotKind::Member || other_kind == SlotKind::Member;

        region.require(!(is_superedge && has_member), 0, GROUP_AND_MEMBER)?;
        let flipped_set = match has_member && source != entry.slot && !self.shared.is_empty() {
            true => (self.shared).set_at(self.mapping.place_at(entry.slot)?.supernode_slot),
            false => None,
        };
        let is_marked = entry.set == Entry::CANCELS && self.lists.marks_cancellations();
        let set = if is_marked {
            flipped_set
        } else {
            Some(entry.set)
        };
        Ok(SummaryEntry {
            source,
            target: entry.slot,
            set: set.ok_or_else(|| region.invalid(0, "a correction cancels no superedge"))?,
            is_marked,
            is_superedge,
            is_target_group: other_kind == SlotKind::Group,
            flipped_set,
        })
    }
}
