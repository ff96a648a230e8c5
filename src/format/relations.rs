//! The relations section: each relation's number of edges, and the zones of slots that hold them.
//! See "Relations" in `spec/sections.md`.
//!
//! The zones work like a column store's zone maps: a scan of one relation skips all the others.

use std::ops::Range;

use super::container::Header;
use crate::codec::bits::BitReader;
use crate::codec::model::Alphabet;
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{TOKENS_32, TOKENS_64};

const COUNTS: usize = 0;
const GAPS: usize = 1;
/// A gap's context is the token of the gap before it. The last context is for the first gap.
const FIRST_GAP: u32 = TOKENS_32;
const ALPHABETS: [Alphabet; 2] = [
    Alphabet::valued(1, 1, TOKENS_64),
    Alphabet::valued(FIRST_GAP as usize + 1, 1, TOKENS_32),
];

/// A record's tag is the size of its zones as a power of two, or this if it names no zones.
const EVERYWHERE: u32 = 32;

const MALFORMED: &str = "a relation's zones are malformed";

pub(crate) struct Relations {
    records: Records,
    slots: u64,
}

impl Relations {
    pub fn parse(region: &Region<'_>, header: &Header) -> Decoded<Self> {
        Ok(Self {
            records: Records::parse(region, header.relations, &ALPHABETS)?,
            slots: header.slots,
        })
    }

    /// The number of edges of `relation`, which must exist.
    pub fn edge_count<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        relation: u32,
    ) -> Decoded<u64> {
        Ok(self.open(region, bookmark, relation)?.0)
    }

    /// Replaces the contents of `ranges` with the slots, ascending, whose nodes may hold edges of
    /// `relation`, which must exist.
    pub fn holders<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        relation: u32,
        ranges: &mut Vec<Range<u32>>,
    ) -> Decoded<()> {
        let (_, shift, mut reader) = self.open(region, bookmark, relation)?;
        ranges.clear();
        if shift == EVERYWHERE {
            ranges.push(0..self.slots as u32);
            return region.require(reader.remaining() == 0, reader.end() / 8, MALFORMED);
        }
        let (gaps, mut context, mut zone) = (&self.records.blocks.models[GAPS], FIRST_GAP, 0);
        while reader.remaining() > 0 {
            let gap = gaps.code(context as usize).read(&mut reader);
            (zone, context) = (zone + gap.value, gap.token);
            let exists = zone < self.slots.div_ceil(1 << shift);
            region.require(exists, reader.end() / 8, MALFORMED)?;
            let [start, end] = [zone, zone + 1].map(|zone| self.slots.min(zone << shift) as u32);
            match ranges.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => ranges.push(start..end),
            }
            zone += 1;
        }
        region.require_within(&reader)
    }

    /// A relation's number of edges, its record's tag, and the bits of its zones.
    fn open<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        relation: u32,
    ) -> Decoded<(u64, u32, BitReader<'a>)> {
        let (tag, mut reader) = self.records.find(region, bookmark, relation.into())?;
        let counts = self.records.blocks.models[COUNTS].code(0);
        let count = counts.read_wide(&mut reader).value;
        region.require_within(&reader)?;
        region.require(tag <= EVERYWHERE, reader.end() / 8, MALFORMED)?;
        Ok((count, tag, reader))
    }
}

#[cfg(feature = "write")]
pub(crate) use write::Zones;

#[cfg(feature = "write")]
mod write {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    use super::*;
    use crate::codec::encode::Sink;
    use crate::codec::record_writer::CodedRecords;
    use crate::codec::token::token_of;
    use crate::format::lists::{Entry, ListFacts};
    use crate::format::{Coded, Layout};
    use crate::spill::Store;

    /// Zones are as small as this many marks allow, with a word of them for each relation at least.
    const MAX_MARKS: u64 = 1 << 26;
    /// A relation's zones are doubled in size until there is at most one for this many edges.
    const EDGES_PER_ZONE: u64 = 128;
    /// A relation whose zones would then cover more than one in this many slots gets none.
    const COMMON_SHARE: u64 = 4;
    /// A relation is rare if its smallest zones cover at most one in this many slots. Its zones
    /// stop growing before they cover twice that, so that a scan of it always skips most lists.
    const RARE_SHARE: u64 = 40;

    /// A mark for each relation and each zone in which a node holds an edge of it.
    pub(crate) struct Zones {
        slots: u64,
        directed: bool,
        shift: u32,
        /// How many words each relation has: none in an archive, whose lists cannot be skipped.
        words: usize,
        marks: Vec<AtomicU64>,
    }

    impl Zones {
        pub fn new(header: &Header) -> Self {
            let most_zones = (MAX_MARKS / header.relations.max(1)).max(64);
            let zone_size = header.slots.div_ceil(most_zones).next_power_of_two();
            let words = match header.layout {
                Layout::Default => header.slots.div_ceil(64 * zone_size),
                _ => 0,
            };
            Self {
                slots: header.slots,
                directed: header.is_directed(),
                shift: zone_size.ilog2(),
                words: words as usize,
                marks: (0..words * header.relations).map(|_| 0.into()).collect(),
            }
        }

        /// Marks the relations of the out-list of the slot `own`.
        pub fn mark(&self, own: u32, list: &[Entry], facts: &impl ListFacts) {
            if self.words == 0 {
                return;
            }
            let last = own + facts.members(own);
            let zones = (own >> self.shift) as usize..=(last >> self.shift) as usize;
            let held = list
                .iter()
                .filter(|entry| self.directed || entry.slot >= own);
            // A small cache, indexed by the low bits of a set's number, of the sets already marked.
            let mut marked = [u32::MAX; 16];
            for entry in held {
                if std::mem::replace(&mut marked[entry.set as usize % 16], entry.set) == entry.set {
                    continue;
                }
                for &relation in facts.relations(entry.set) {
                    let words = &self.marks[relation as usize * self.words..];
                    for zone in zones.clone() {
                        let (word, bit) = (&words[zone / 64], 1 << (zone % 64));
                        // Most marks are set already, and a load keeps the cache line shared.
                        if word.load(Relaxed) & bit == 0 {
                            word.fetch_or(bit, Relaxed);
                        }
                    }
                }
            }
        }

        /// Codes the section, given each relation's number of edges.
        pub fn write(&self, edge_counts: &[u64], store: &Store) -> crate::Result<Coded> {
            let put = |relation: usize, sink: &mut Sink<'_>| {
                sink.put(COUNTS, 0, 0, edge_counts[relation]);
                let Some((shift, zones)) = self.choose(relation, edge_counts[relation]) else {
                    return EVERYWHERE;
                };
                let (mut next, mut context) = (0, FIRST_GAP);
                for zone in zones {
                    sink.put(GAPS, context as usize, 0, zone - next);
                    (context, next) = (token_of(zone - next), zone + 1);
                }
                shift
            };
            let records = CodedRecords::new(&ALPHABETS, 1, None, store, |_, records| {
                (0..edge_counts.len()).for_each(|relation| records.put(|sink| put(relation, sink)));
                Ok(())
            })?;
            Ok(Coded::new(0, records.into_indexed()?))
        }

        /// The size of a relation's zones as a power of two, and its zones, unless it is common.
        fn choose(&self, relation: usize, edges: u64) -> Option<(u32, Vec<u64>)> {
            let mut zones = Vec::new();
            for (at, word) in (0..).zip(&self.marks[relation * self.words..][..self.words]) {
                let mut marks = word.load(Relaxed);
                while marks != 0 {
                    zones.push(64 * at + u64::from(marks.trailing_zeros()));
                    marks &= marks - 1;
                }
            }
            let is_within = |share, zones: &[u64], shift: u32| {
                ((zones.len() as u64) << shift) * share <= self.slots
            };
            let (mut shift, is_rare) = (self.shift, is_within(RARE_SHARE, &zones, self.shift));
            while zones.len() as u64 > 1 + edges / EDGES_PER_ZONE {
                let mut coarser: Vec<u64> = zones.iter().map(|zone| zone / 2).collect();
                coarser.dedup();
                if is_rare && !is_within(RARE_SHARE / 2, &coarser, shift + 1) {
                    break;
                }
                (zones, shift) = (coarser, shift + 1);
            }
            (self.words > 0 && is_within(COMMON_SHARE, &zones, shift)).then_some((shift, zones))
        }
    }
}
