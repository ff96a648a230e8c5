//! What a reader keeps of the mapping on the heap.

use super::stored::{INDEXED, unpack, without_groups};
use super::{MALFORMED, Mapping, WORD_STEP};
use crate::Layout;
use crate::codec::region::{Decoded, Region};
use crate::format::container::Header;

/// Every entry of a list needs its nodes, so those of the first slots are kept ready, in 4 MiB at
/// most. That is all slots of a small graph, and the hubs of a large one tend to come first.
const PREPARED_SLOTS: u64 = 1 << 19;

/// What a reader works out once, on first use.
pub(crate) struct Prepared {
    /// The indexed form of a mapping that the file has in another form, or leaves out.
    unpacked: Option<Vec<u8>>,
    /// For each of the first slots: its first node, times 256, plus its number of nodes or else 0.
    short_runs: Vec<u32>,
    /// For each of their nodes: its slot, times 256, plus the distance to its supernode's or else 255.
    places: Vec<u32>,
}

/// The nodes at the first slots.
#[derive(Clone, Copy)]
pub(crate) struct PreparedRuns<'a>(&'a [u32]);

impl PreparedRuns<'_> {
    /// The first node at a slot and how many there are, or a count of 0 if that is not prepared.
    #[inline(always)]
    pub fn get(self, slot: u32) -> (u32, u32) {
        let run = self.0.get(slot as usize).copied().unwrap_or(0);
        (run >> 8, run & 0xff)
    }
}

impl Prepared {
    pub fn new(region: &Region<'_>, codec: u16, header: &Header) -> Decoded<Self> {
        let unpacked = match codec {
            _ if header.layout == Layout::Ultra => Some(without_groups(header)),
            INDEXED => None,
            _ => Some(unpack(region, header)?),
        };
        let bare = Self {
            unpacked,
            short_runs: Vec::new(),
            places: Vec::new(),
        };
        let mapping = bare.mapping(*region, header)?;
        let slots = header.slots.min(PREPARED_SLOTS) as u32;
        let (mut short_runs, mut places) = (vec![0; slots as usize], vec![0; slots as usize]);
        let (mut node, mut supernode_slot) = (0, 0);
        for first in (0..slots).step_by(64) {
            let word = mapping.word((first / 64).into())?;
            for slot in first..slots.min(first + 64) {
                let bit = slot % 64;
                supernode_slot = if word.starts >> bit & 1 == 1 {
                    slot
                } else {
                    supernode_slot
                };
                short_runs[slot as usize] = node << 8 | word.count_at(bit).unwrap_or(0);
                places[node as usize] = slot << 8 | (slot - supernode_slot).min(255);
                node += (!word.groups() >> bit & 1) as u32;
            }
        }
        places.truncate(node as usize);
        let fits = |run: &u32| u64::from((run >> 8) + (run & 0xff)) <= header.nodes;
        region.require(short_runs.iter().all(fits), 0, MALFORMED)?;
        Ok(Self {
            short_runs,
            places,
            ..bare
        })
    }

    pub fn mapping<'a>(&'a self, stored: Region<'a>, header: &Header) -> Decoded<Mapping<'a>> {
        let region = self
            .unpacked
            .as_ref()
            .map_or(stored, |bytes| Region::trusted(bytes, stored.file_offset()));
        let mapping = Mapping {
            region,
            nodes: header.nodes as u32,
            supernodes: header.supernodes as u32,
            slots: header.slots as u32,
            words: header.slots.div_ceil(64),
            short_runs: PreparedRuns(&self.short_runs),
            places: &self.places,
        };
        let length = mapping.supernode_counts_at() + 4 * mapping.words.div_ceil(WORD_STEP);
        region.require(region.len() as u64 == length, 0, MALFORMED)?;
        Ok(mapping)
    }
}
