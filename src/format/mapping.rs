//! The mapping section: which slots start a supernode.
//!
//! A supernode of several nodes, a *group*, takes one slot and its members the next ones; a lone
//! node shares one slot with its supernode. Nodes are numbered in slot order. So one bit a slot
//! gives the mapping both ways, and a few counts beside the bits make it direct.

use std::ops::Range;

use super::container::Header;
use crate::codec::bits::{low_bits, select};
use crate::codec::blob::ByteReader;
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};

const INDEXED: u16 = 0;
#[cfg(feature = "write")]
const PACKED: u16 = 1;

const WORD_BYTES: u64 = 12;
/// The index has the word of every so many nodes, and the supernodes before every so many words.
const NODE_STEP: u64 = 256;
const WORD_STEP: u64 = 16;

/// Every entry of a list needs its nodes, so those of the first slots are kept ready, in 4 MiB at
/// most. That is all slots of a small graph, and the hubs of a large one tend to come first.
const PREPARED_SLOTS: u64 = 1 << 19;

const MALFORMED: &str = "the mapping does not fit the counts";

/// 64 slots of the mapping.
#[derive(Clone, Copy)]
struct Word {
    /// Which slots start a supernode. Those past the last slot do.
    starts: u64,
    /// The same for the slot after each.
    next_starts: u64,
    groups_before: u32,
}

impl Word {
    /// The slots of groups: those that start a supernode and are followed by a member.
    #[inline(always)]
    fn groups(self) -> u64 {
        self.starts & !self.next_starts
    }

    /// The number of nodes at a slot, unless it is a group's and they go on past this word.
    #[inline(always)]
    fn count_at(self, bit: u32) -> Option<u32> {
        // Unless the slot starts a supernode, the run of members after it does not count.
        let ends = self.next_starts >> bit | (!self.starts >> bit & 1);
        (ends != 0).then(|| ends.trailing_zeros().max(1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlotKind {
    Group,
    Member,
    /// A node that is a supernode by itself.
    Lone,
}

/// Where a node stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub slot: u32,
    /// The slot of its supernode: its own if it is alone.
    pub supernode_slot: u32,
}

impl Place {
    /// The slot of the group that the node is a member of, unless it is alone.
    #[inline(always)]
    pub fn group(self) -> Option<u32> {
        (self.slot != self.supernode_slot).then_some(self.supernode_slot)
    }
}

/// What a reader works out once, on first use.
pub(crate) struct Prepared {
    /// The indexed form of an archive's mapping.
    unpacked: Option<Vec<u8>>,
    /// For each of the first slots: its first node, times 256, plus its number of nodes or else 0.
    short_runs: Vec<u32>,
    /// For each of their nodes: its slot, times 256, plus the distance to its supernode's or else 255.
    places: Vec<u32>,
}

impl Prepared {
    pub fn new(region: &Region<'_>, codec: u16, header: &Header) -> Decoded<Self> {
        let unpacked = (codec != INDEXED)
            .then(|| unpack(region, header))
            .transpose()?;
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
            words: header.slots.div_ceil(64),
            short_runs: &self.short_runs,
            places: &self.places,
        };
        let length = mapping.supernode_counts_at() + 4 * mapping.words.div_ceil(WORD_STEP);
        region.require(region.len() as u64 == length, 0, MALFORMED)?;
        Ok(mapping)
    }
}

fn unpack(region: &Region<'_>, header: &Header) -> Decoded<Vec<u8>> {
    let mut reader = ByteReader::new(region.all()?, region.file_offset());
    let length = 8 * header.slots.div_ceil(64);
    let bytes = reader.blob(length)?;
    reader
        .finish()
        .and(reader.require(bytes.len() as u64 == length, MALFORMED))?;
    let words: Vec<u64> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u64::from_le_bytes(word))
        .collect();
    Ok(index(&words, header.nodes))
}

/// The indexed form of the bits in `words`.
fn index(words: &[u64], node_count: u64) -> Vec<u8> {
    let (mut indexed, mut node_words, mut supernode_counts) = (Vec::new(), Vec::new(), Vec::new());
    let (mut groups, mut supernodes) = (0u32, 0u32);
    for (at, &starts) in words.iter().enumerate() {
        let carry = words.get(at + 1).map_or(1, |next| next & 1);
        indexed.extend(starts.to_le_bytes());
        indexed.extend((groups << 1 | carry as u32).to_le_bytes());
        if (at as u64).is_multiple_of(WORD_STEP) {
            supernode_counts.push(supernodes);
        }
        groups += Word {
            starts,
            next_starts: starts >> 1 | carry << 63,
            groups_before: groups,
        }
        .groups()
        .count_ones();
        supernodes += starts.count_ones();
        let nodes_so_far = node_count.min(64 * (at as u64 + 1) - u64::from(groups));
        node_words.resize(nodes_so_far.div_ceil(NODE_STEP) as usize, at as u32);
    }
    indexed.extend(
        node_words
            .into_iter()
            .chain(supernode_counts)
            .flat_map(u32::to_le_bytes),
    );
    indexed
}

#[derive(Clone, Copy)]
pub(crate) struct Mapping<'a> {
    region: Region<'a>,
    nodes: u32,
    words: u64,
    short_runs: &'a [u32],
    places: &'a [u32],
}

impl Mapping<'_> {
    fn supernode_counts_at(&self) -> u64 {
        self.words * WORD_BYTES + 4 * u64::from(self.nodes).div_ceil(NODE_STEP)
    }

    #[inline(always)]
    fn word(&self, at: u64) -> Decoded<Word> {
        self.region.require(at < self.words, 0, MALFORMED)?;
        let bytes = self.region.get(at * WORD_BYTES..(at + 1) * WORD_BYTES)?;
        let starts = u64::from_le_bytes(std::array::from_fn(|at| bytes[at]));
        let counted = u32::from_le_bytes(std::array::from_fn(|at| bytes[8 + at]));
        Ok(Word {
            starts,
            next_starts: starts >> 1 | u64::from(counted) << 63,
            groups_before: counted >> 1,
        })
    }

    /// The nodes at a slot: a group's members, or one node.
    #[inline(always)]
    pub fn nodes_at(&self, slot: u32) -> Decoded<Range<u32>> {
        match self.short_runs.get(slot as usize) {
            Some(&run) if run as u8 != 0 => Ok(run >> 8..(run >> 8) + (run & 0xff)),
            _ => self.count_nodes_at(slot),
        }
    }

    #[inline(never)]
    fn count_nodes_at(&self, slot: u32) -> Decoded<Range<u32>> {
        let (word, bit) = (self.word((slot / 64).into())?, slot % 64);
        let first = slot
            .wrapping_sub(word.groups_before)
            .wrapping_sub(low_bits(word.groups(), bit).count_ones());
        let count = word
            .count_at(bit)
            .map_or_else(|| self.members_after(slot), Ok)?;
        self.region.require(
            u64::from(first) + u64::from(count) <= self.nodes.into(),
            0,
            MALFORMED,
        )?;
        Ok(first..first + count)
    }

    #[cold]
    fn members_after(&self, slot: u32) -> Decoded<u32> {
        let (mut at, mut count) = (u64::from(slot / 64), 64 - slot % 64);
        loop {
            at += 1;
            let run = self.word(at)?.next_starts.trailing_zeros();
            count += run;
            if run < 64 {
                return Ok(count);
            }
        }
    }

    #[inline(always)]
    pub fn kind(&self, slot: u32) -> Decoded<SlotKind> {
        let word = self.word((slot / 64).into())?;
        Ok(
            match (
                word.starts >> (slot % 64) & 1,
                word.next_starts >> (slot % 64) & 1,
            ) {
                (0, _) => SlotKind::Member,
                (_, 0) => SlotKind::Group,
                _ => SlotKind::Lone,
            },
        )
    }

    /// The place of `node`, which must be one of ours.
    #[inline(always)]
    pub fn place(&self, node: u32) -> Decoded<Place> {
        match self.places.get(node as usize) {
            Some(&place) if place as u8 != 255 => Ok(Place {
                slot: place >> 8,
                supernode_slot: (place >> 8) - (place & 0xff),
            }),
            _ => self.search_place(node),
        }
    }

    fn search_place(&self, node: u32) -> Decoded<Place> {
        let mut at = u64::from(
            self.region
                .u32(self.words * WORD_BYTES + 4 * (u64::from(node) / NODE_STEP))?,
        );
        let nodes_before = |at: u64, word: Word| (64 * at).wrapping_sub(word.groups_before.into());
        // A word has at most 64 nodes, so this much can be skipped unseen.
        let mut word = self.word(at)?;
        loop {
            let ahead = u64::from(node).wrapping_sub(nodes_before(at, word));
            if ahead < 64 && ahead < word.groups().count_zeros().into() {
                return self.place_in(word, 64 * at as u32 + select(!word.groups(), ahead as u32));
            }
            at += (ahead / 64).max(1);
            word = self.word(at)?;
        }
    }

    /// The place of whatever stands at `slot`.
    pub fn place_at(&self, slot: u32) -> Decoded<Place> {
        self.place_in(self.word((slot / 64).into())?, slot)
    }

    #[inline(always)]
    fn place_in(&self, word: Word, slot: u32) -> Decoded<Place> {
        let supernode_slot = match word.starts << (63 - slot % 64) {
            0 => self.last_group_before((slot / 64).into(), word)?,
            starts => slot - starts.leading_zeros(),
        };
        Ok(Place {
            slot,
            supernode_slot,
        })
    }

    /// Searches by count, since a group can span any number of words.
    fn last_group_before(&self, at: u64, word: Word) -> Decoded<u32> {
        let is_earlier = |at| Ok(self.word(at)?.groups_before < word.groups_before);
        let is_near = at > 0 && is_earlier(at - 1)?;
        let found = if is_near {
            at
        } else {
            partition_point(at, is_earlier)?
        }
        .wrapping_sub(1);
        let bit = self
            .word(found)?
            .starts
            .checked_ilog2()
            .ok_or_else(|| self.region.invalid(0, MALFORMED))?;
        Ok(64 * found as u32 + bit)
    }

    /// The number of the supernode that a slot belongs to.
    pub fn supernode_at(&self, slot: u32) -> Decoded<u32> {
        let at = u64::from(slot / 64);
        let mut count = self
            .region
            .u32(self.supernode_counts_at() + 4 * (at / WORD_STEP))?;
        for earlier in at - at % WORD_STEP..at {
            count = count.wrapping_add(self.word(earlier)?.starts.count_ones());
        }
        Ok(count
            .wrapping_add((self.word(at)?.starts << (63 - slot % 64)).count_ones())
            .wrapping_sub(1))
    }

    /// The slot of `supernode`, which must be one of ours.
    pub fn supernode_slot(&self, supernode: u32) -> Decoded<u32> {
        let count_at = |step: u64| self.region.u32(self.supernode_counts_at() + 4 * step);
        let step = partition_point(self.words.div_ceil(WORD_STEP), |step| {
            Ok(count_at(step)? <= supernode)
        })?
        .saturating_sub(1);
        let mut ahead = supernode.wrapping_sub(count_at(step)?);
        let mut at = step * WORD_STEP;
        loop {
            let starts = self.word(at)?.starts;
            match ahead.checked_sub(starts.count_ones()) {
                Some(further) => (ahead, at) = (further, at + 1),
                None => return Ok(64 * at as u32 + select(starts, ahead)),
            }
        }
    }

    pub fn verify(&self, header: &Header) -> Decoded<()> {
        let words = (0..self.words)
            .map(|at| self.word(at))
            .collect::<Decoded<Vec<Word>>>()?;
        let starts: Vec<u64> = words.iter().map(|word| word.starts).collect();
        let total = |bits: fn(&Word) -> u64| {
            words
                .iter()
                .map(|word| u64::from(bits(word).count_ones()))
                .sum::<u64>()
        };
        let padding = 64 * self.words - header.slots;
        let is_sound = index(&starts, header.nodes) == self.region.all()?
            && starts.first().is_none_or(|first| first & 1 == 1)
            && starts
                .last()
                .is_none_or(|last| u64::from(last.leading_ones()) >= padding)
            && total(|word| word.starts) == header.supernodes + padding
            && total(|word| word.groups()) == header.slots - header.nodes;
        self.region.require(is_sound, 0, MALFORMED)?;
        for slot in 0..header.slots as u32 {
            let is_group = self.kind(slot)? == SlotKind::Group;
            self.region.require(
                !is_group || self.nodes_at(slot)?.len() > 1,
                0,
                "a group has one member",
            )?;
        }
        Ok(())
    }
}

/// `sizes` are those of the supernodes, in order.
#[cfg(feature = "write")]
pub(crate) fn write(
    sizes: impl Iterator<Item = usize>,
    header: &Header,
    style: super::Style,
) -> super::Coded {
    use crate::codec::blob::WriteBytes;

    let mut words = vec![u64::MAX; header.slots.div_ceil(64) as usize];
    let mut slot = 0;
    for size in sizes {
        let members = if size > 1 { size } else { 0 };
        (slot + 1..=slot + members).for_each(|member| words[member / 64] &= !(1 << (member % 64)));
        slot += 1 + members;
    }
    if style.layout == super::Layout::Default {
        return super::Coded {
            codec: INDEXED,
            bytes: index(&words, header.nodes),
        };
    }
    let mut bytes = Vec::new();
    bytes.put_blob(
        &words
            .into_iter()
            .flat_map(u64::to_le_bytes)
            .collect::<Vec<u8>>(),
        style.zstd_level,
    );
    super::Coded {
        codec: PACKED,
        bytes,
    }
}
