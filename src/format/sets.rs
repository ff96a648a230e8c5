//! The sets section: the relation sets that entries name, as gaps between their relations.
//! See "Sets" in `spec/sections.md`.

use super::container::{Header, Version};
use crate::RelationId;
use crate::codec::bits::BitReader;
use crate::codec::model::Alphabet;
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{TOKENS_32, token_of};
use crate::model::Fingerprint;

/// A gap's context is the token of the set's size and that of how far the set has come. Relations
/// are numbered from the most frequent, so these two say how dense the set is there. It goes by the
/// start of the gap before, so that decoding need not wait for that gap's value.
const CLASSES: u32 = 32;
const GAPS: Alphabet = Alphabet::valued((CLASSES * CLASSES) as usize, 1, TOKENS_32);

/// The first sets are the most used, and are kept decoded up to this many sets and relations.
const KEPT_SETS: u64 = 1 << 16;
const KEPT_RELATIONS: usize = 1 << 18;

#[inline(always)]
fn context(size_token: u32, from: u64) -> usize {
    (size_token.min(CLASSES - 1) * CLASSES + token_of(from).min(CLASSES - 1)) as usize
}

/// Decoded sets, by number.
#[derive(Default)]
pub(crate) struct SetTable {
    relations: Vec<RelationId>,
    /// Where each set starts and ends.
    spans: Vec<[usize; 2]>,
    /// For each set, a bit for each of its relations below 63, and the top bit for all others.
    masks: Vec<u64>,
}

impl SetTable {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn push(&mut self, set: &[RelationId]) {
        let start = self.relations.len();
        self.relations.extend_from_slice(set);
        self.spans.push([start, self.relations.len()]);
        let bits = set.iter().map(|relation| 1 << relation.0.min(63));
        self.masks.push(bits.fold(0, |mask, bit| mask | bit));
    }

    #[inline(always)]
    pub fn get(&self, id: u32) -> Option<&[RelationId]> {
        let &[start, end] = self.spans.get(id as usize)?;
        self.relations.get(start..end)
    }

    /// Whether the set `id` has `relation`, if the table has that set.
    #[inline(always)]
    pub fn contains(&self, id: u32, relation: RelationId) -> Option<bool> {
        let has_bit = self.masks.get(id as usize)? >> relation.0.min(63) & 1 == 1;
        if relation.0 < 63 || !has_bit {
            return Some(has_bit);
        }
        Some(self.get(id)?.binary_search(&relation).is_ok())
    }
}

pub(crate) struct Sets {
    records: Records,
    count: u64,
    universe: u64,
    /// The first sets.
    pub first: SetTable,
}

impl Sets {
    pub fn parse(region: &Region<'_>, header: &Header) -> Decoded<Self> {
        let sets = Self {
            records: Records::parse(region, header.sets, &[GAPS])?,
            count: header.sets,
            universe: header.set_universe(),
            first: SetTable::default(),
        };
        let (mut decoder, mut set) = (SetDecoder::new(&sets, *region), Vec::new());
        let mut first = SetTable::default();
        for id in 0..header.sets.min(KEPT_SETS) as u32 {
            decoder.decode(id, &mut set)?;
            if first.relations.len() + set.len() > KEPT_RELATIONS {
                break;
            }
            first.push(&set);
        }
        Ok(Self { first, ..sets })
    }

    /// Decodes every set, and checks the rules that bind them together.
    pub fn verify(&self, region: &Region<'_>, header: &Header) -> Decoded<()> {
        let (mut decoder, mut set) = (SetDecoder::new(self, *region), Vec::new());
        let (mut is_used, mut hashes) = (vec![false; header.relations as usize], Vec::new());
        for id in 0..header.sets as u32 {
            decoder.decode(id, &mut set)?;
            for stored in &set {
                is_used[stored.index() >> u32::from(header.is_folded())] = true;
            }
            // Only format 1 forbids equal sets.
            if header.version == Version::V1 {
                hashes.push([0u8, 1].map(|salt| Fingerprint::hash((salt, &set))));
            }
        }
        hashes.sort_unstable();
        let are_distinct = hashes.is_sorted_by(|left, right| left < right);
        region.require(are_distinct, 0, "a set is stored twice")?;
        region.require(!is_used.contains(&false), 0, "a relation is in no set")
    }
}

/// Decodes any set, and is fastest when their numbers ascend.
pub(crate) struct SetDecoder<'a> {
    sets: &'a Sets,
    region: Region<'a>,
    bookmark: Bookmark<'a>,
}

impl<'a> SetDecoder<'a> {
    pub fn new(sets: &'a Sets, region: Region<'a>) -> Self {
        Self {
            sets,
            region,
            bookmark: Bookmark::default(),
        }
    }

    /// Puts the set `id` in place of what `set` holds.
    pub fn decode(&mut self, id: u32, set: &mut Vec<RelationId>) -> Decoded<()> {
        set.clear();
        let push = |relation| set.push(RelationId(relation));
        let (size_token, reader, next) = self.walk(id, self.sets.universe, push)?;
        let is_sound = reader.position() == reader.end() && next <= self.sets.universe;
        let has_its_size = !set.is_empty() && token_of(set.len() as u64) == size_token;
        (self.region).require(
            is_sound && has_its_size,
            reader.end() / 8,
            "a set is malformed",
        )
    }

    /// Whether the set `id` has `relation`. It is decoded no further than that.
    #[inline(never)]
    pub fn contains(&mut self, id: u32, relation: RelationId) -> Decoded<bool> {
        let end = u64::from(relation.0) + 1;
        let (_, reader, next) = self.walk(id, end, |_| ())?;
        self.region.require_within(&reader)?;
        Ok(next == end)
    }

    /// Visits a set's relations, up to the first that reaches `end - 1`. Returns the token of the
    /// set's size, the bits that are left, and one more than the last relation.
    #[inline(always)]
    fn walk(
        &mut self,
        id: u32,
        end: u64,
        mut visit: impl FnMut(u32),
    ) -> Decoded<(u32, BitReader<'a>, u64)> {
        let (records, exists) = (&self.sets.records, u64::from(id) < self.sets.count);
        (self.region).require(exists, 0, "an entry names a set that is not there")?;
        let (size_token, mut reader) = records.find(&self.region, &mut self.bookmark, id.into())?;
        let (gaps, mut next, mut earlier) = (&records.blocks.models[0], 0, 0);
        while reader.position() < reader.end() && next < end {
            let gap = gaps.code(context(size_token, earlier)).read(&mut reader);
            (earlier, next) = (next + 1, next + gap.value + 1);
            visit((next - 1) as u32);
        }
        Ok((size_token, reader, next))
    }
}

/// Codes the sets, which `load` gives in `parts` runs.
#[cfg(feature = "write")]
pub(crate) fn write(
    parts: usize,
    load: impl Fn(usize) -> crate::Result<crate::csr::Csr<u32>> + Sync,
    store: &crate::spill::Store,
) -> crate::Result<super::Coded> {
    use crate::codec::{encode::Sink, record_writer::CodedRecords};

    let put_set = |sink: &mut Sink<'_>, set: &[u32]| {
        let (size_token, mut next, mut earlier) = (token_of(set.len() as u64), 0, 0);
        for relation in set.iter().copied().map(u64::from) {
            sink.put(0, context(size_token, earlier), 0, relation - next);
            (earlier, next) = (next + 1, relation + 1);
        }
        size_token
    };
    let records = CodedRecords::new(&[GAPS], parts, None, store, |part, records| {
        for set in load(part)?.iter() {
            records.put(|sink| put_set(sink, set));
        }
        Ok(())
    })?;
    Ok(super::Coded::new(0, records.into_indexed()?))
}
