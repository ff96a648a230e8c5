//! What verifying needs to know of sets, remembered in caches of a fixed size.

use std::ops::Range;

use crate::RelationId;
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::sets::NO_SUCH_SET;
use crate::model::Fingerprint;
use crate::read::MrsFile;
use crate::read::relation_sets::{Label, SetReader};

const CACHE_SIZE: u64 = 1 << 14;

/// A number of relations, and the sum of their hashes. Sums of these over all edges check every
/// relation's count at once.
#[derive(Clone, Copy, Default)]
pub(super) struct Digest {
    pub len: u32,
    pub hash: u64,
}

impl Digest {
    fn of<'r>(stored: impl Iterator<Item = &'r RelationId>, header: &Header) -> Self {
        stored.fold(Self::default(), |digest, stored| Self {
            len: digest.len + 1,
            hash: (digest.hash).wrapping_add(Fingerprint::hash(header.relation_of(*stored).0)),
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct SetFacts {
    id: Option<u32>,
    pub digest: Digest,
    /// In a folded file: whether the set only runs upwards, and whether it runs both ways alike.
    pub is_upward: bool,
    pub is_two_way: bool,
    /// Slots that are known to lie in a zone of each of its relations.
    pub zone: Range<u32>,
}

pub(super) struct SetCache<'a> {
    file: &'a MrsFile,
    /// Two readers, so that a superedge's set and a correction's are at hand together.
    readers: [SetReader<'a>; 2],
    facts: Vec<SetFacts>,
    overlaps: Vec<Option<([u32; 2], Digest)>>,
}

impl<'a> SetCache<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let size = file.header().sets.next_power_of_two().min(CACHE_SIZE) as usize;
        Ok(Self {
            file,
            readers: [SetReader::new(file)?, SetReader::new(file)?],
            facts: vec![SetFacts::default(); size],
            overlaps: vec![None; size],
        })
    }

    pub fn relations(&mut self, set: u32) -> Decoded<&[RelationId]> {
        self.readers[0].get(Label::of(set))
    }

    #[inline(always)]
    pub fn facts(&mut self, set: u32) -> Decoded<&mut SetFacts> {
        let at = set as usize & (self.facts.len() - 1);
        if self.facts[at].id != Some(set) {
            self.facts[at] = self.examine(set)?;
        }
        Ok(&mut self.facts[at])
    }

    fn examine(&mut self, set: u32) -> Decoded<SetFacts> {
        let header = self.file.header();
        if u64::from(set) >= header.sets {
            let section = self.file.section(Kind::OutLists).0;
            return Err(section.invalid(0, NO_SUCH_SET));
        }
        let stored = self.relations(set)?;
        Ok(SetFacts {
            id: Some(set),
            digest: Digest::of(stored.iter(), header),
            is_upward: stored.iter().all(|stored| stored.0 % 2 == 0),
            is_two_way: (stored.chunks(2))
                .all(|pair| matches!(pair, [up, down] if up.0 ^ down.0 == 1)),
            zone: 0..0,
        })
    }

    /// The relations that two sets share, found by searching the longer for each of the shorter.
    pub fn overlap(&mut self, sets: [u32; 2]) -> Decoded<Digest> {
        let at = Fingerprint::hash(sets) as usize & (self.overlaps.len() - 1);
        if let Some((_, digest)) = self.overlaps[at].filter(|&(known, _)| known == sets) {
            return Ok(digest);
        }
        let [first, second] = &mut self.readers;
        let mut both = [
            first.get(Label::of(sets[0]))?,
            second.get(Label::of(sets[1]))?,
        ];
        both.sort_by_key(|set| set.len());
        let shared = (both[0].iter()).filter(|stored| both[1].binary_search(stored).is_ok());
        let digest = Digest::of(shared, self.file.header());
        self.overlaps[at] = Some((sets, digest));
        Ok(digest)
    }
}
