//! The sets section: the relation sets that entries name, as gaps between their relations.
//! See "Sets" in `spec/sections.md`.

use super::container::{Header, Version};
use crate::RelationId;
use crate::codec::bits::BitReader;
use crate::codec::model::{Alphabet, Window};
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{TOKENS_32, token_of, value_of};
use crate::model::Fingerprint;

/// A gap's context is the token of the set's size and that of a recent relation in it. Relations
/// are numbered from the most frequent, so these two say how dense the set is there. The relation
/// is the last but one, so that decoding a gap need not wait for the value of the gap before it.
const CLASSES: u32 = 32;
const GAPS: Alphabet = Alphabet::valued((CLASSES * CLASSES) as usize, 1, TOKENS_32);

/// The first sets are the most used, and are kept decoded up to this many sets and relations.
const KEPT_SETS: u64 = 1 << 16;
const KEPT_RELATIONS: usize = 1 << 18;

pub(crate) const NO_SUCH_SET: &str = "an entry names a set that is not there";
const MALFORMED: &str = "a set is malformed";

#[inline(always)]
fn context(size_token: u32, from: u64) -> usize {
    (size_token.min(CLASSES - 1) * CLASSES) as usize + class_of(from)
}

/// The capped token of a number. Small ones come from a table, which is faster.
#[inline(always)]
fn class_of(number: u64) -> usize {
    const SMALL: &[u8; 2048] = &{
        let (mut tokens, mut number) = ([0; 2048], 0);
        while number < tokens.len() {
            tokens[number] = token_of(number as u64) as u8;
            number += 1;
        }
        tokens
    };
    match usize::try_from(number).ok().and_then(|at| SMALL.get(at)) {
        Some(&token) => token.into(),
        None => token_of(number).min(CLASSES - 1) as usize,
    }
}

/// Decoded sets, by number.
#[derive(Default)]
pub(crate) struct SetTable {
    relations: Vec<RelationId>,
    /// Where each set starts and ends.
    spans: Vec<[usize; 2]>,
    /// For each set, two words with the bit `relation % 64` of each of its relations. The first is
    /// for those below 64, and is exact. The second is for the others, and can only rule one out.
    masks: Vec<[u64; 2]>,
}

impl SetTable {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn push(&mut self, set: &[RelationId]) {
        let start = self.relations.len();
        self.relations.extend_from_slice(set);
        self.spans.push([start, self.relations.len()]);
        let mut masks = [0; 2];
        for relation in set {
            masks[usize::from(relation.0 >= u64::BITS)] |= 1 << (relation.0 % u64::BITS);
        }
        self.masks.push(masks);
    }

    #[inline(always)]
    pub fn get(&self, id: u32) -> Option<&[RelationId]> {
        let &[start, end] = self.spans.get(id as usize)?;
        self.relations.get(start..end)
    }

    /// The relations of the set `id` as bits, if the table has that set and they are all below 64.
    #[inline(always)]
    pub fn bits(&self, id: u32) -> Option<u64> {
        let &[low, high] = self.masks.get(id as usize)?;
        (high == 0).then_some(low)
    }

    /// Whether the set `id` has `relation`, if the table has that set.
    #[inline(always)]
    pub fn contains(&self, id: u32, relation: RelationId) -> Option<bool> {
        let is_high = relation.0 >= u64::BITS;
        let mask = self.masks.get(id as usize)?[usize::from(is_high)];
        let has_bit = mask >> (relation.0 % u64::BITS) & 1 == 1;
        if !is_high || !has_bit {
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
                is_used[header.relation_of(*stored).index()] = true;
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

    /// Replaces the contents of `set` with the set `id`.
    pub fn decode(&mut self, id: u32, set: &mut Vec<RelationId>) -> Decoded<()> {
        let mut gaps = self.open(id)?;
        // Each relation takes a bit at least, so a forged size cannot ask for much memory.
        let most = (value_of(gaps.size_token + 1, 0) - 1)
            .min(gaps.reader.remaining())
            .min(self.sets.universe);
        set.resize(most as usize, RelationId(0));
        let mut len = 0;
        for (to, relation) in set.iter_mut().zip(&mut gaps) {
            (*to, len) = (RelationId(relation as u32), len + 1);
        }
        set.truncate(len);
        let is_valid = gaps.reader.position() == gaps.reader.end()
            && gaps.next <= self.sets.universe
            && len > 0
            && token_of(len as u64) == gaps.size_token;
        self.region
            .require(is_valid, gaps.reader.end() / 8, MALFORMED)
    }

    /// Whether the set `id` has `relation`. It is decoded no further than that.
    #[inline(never)]
    pub fn contains(&mut self, id: u32, relation: RelationId) -> Decoded<bool> {
        let (mut gaps, sought) = (self.open(id)?, u64::from(relation.0));
        let reached = gaps.find(|&relation| relation >= sought);
        self.region.require_within(&gaps.reader)?;
        Ok(reached == Some(sought))
    }

    #[inline(always)]
    fn open(&mut self, id: u32) -> Decoded<Gaps<'a>> {
        let (records, exists) = (&self.sets.records, u64::from(id) < self.sets.count);
        (self.region).require(exists, 0, NO_SUCH_SET)?;
        let (size_token, reader) = records.find(&self.region, &mut self.bookmark, id.into())?;
        self.region
            .require(size_token < TOKENS_32, reader.end() / 8, MALFORMED)?;
        Ok(Gaps {
            codes: records.blocks.models[0].window(context(size_token, 0)),
            reader,
            size_token,
            next: 0,
            earlier: 0,
        })
    }
}

/// Gives the relations of one set from its gaps. Those of a damaged set can be any numbers.
struct Gaps<'a> {
    codes: Window<'a, { CLASSES as usize }>,
    reader: BitReader<'a>,
    size_token: u32,
    /// The lowest relation that can come next, and one more than what that was for the last gap.
    next: u64,
    earlier: u64,
}

impl Iterator for Gaps<'_> {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        if self.reader.position() >= self.reader.end() {
            return None;
        }
        let gap = self
            .codes
            .code(class_of(self.earlier))
            .read(&mut self.reader);
        let relation = self.next + gap.value;
        (self.earlier, self.next) = (self.next + 1, relation + 1);
        Some(relation)
    }
}

/// Codes the sets, which `load` gives in `parts` runs.
#[cfg(feature = "write")]
pub(crate) fn write(
    parts: usize,
    load: impl Fn(usize) -> crate::Result<crate::model::csr::Csr<u32>> + Sync,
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
