//! The sets section: each distinct relation set once, as gaps between its relations.

use super::container::Header;
use crate::RelationId;
use crate::codec::model::Alphabet;
use crate::codec::records::{Bookmark, Records};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{TOKENS_32, token_of};

/// A gap's context is the token of the set's size and that of how far the set has come. Relations
/// are numbered from the most frequent, so these two say how dense the set is there. It goes by the
/// start of the gap before, so that decoding need not wait for that gap's value.
const CLASSES: u32 = 32;
const GAPS: Alphabet = Alphabet::valued((CLASSES * CLASSES) as usize, 1, TOKENS_32);

/// The first sets are the most used, and are kept decoded up to this many relations in all.
const KEPT_RELATIONS: usize = 1 << 18;

#[inline(always)]
fn context(size_token: u32, from: u64) -> usize {
    (size_token.min(CLASSES - 1) * CLASSES + token_of(from).min(CLASSES - 1)) as usize
}

pub(crate) struct Sets {
    records: Records,
    count: u64,
    universe: u64,
    kept: Vec<RelationId>,
    /// Where each kept set starts, and where the last one ends.
    kept_starts: Vec<u32>,
}

impl Sets {
    pub fn parse(region: &Region<'_>, header: &Header) -> Decoded<Self> {
        let records = Records::parse(region, header.sets, &[GAPS])?;
        let mut sets = Self {
            records,
            count: header.sets,
            universe: header.set_universe(),
            kept: Vec::new(),
            kept_starts: vec![0],
        };
        let (mut bookmark, mut set) = (Bookmark::default(), Vec::new());
        for id in 0..header.sets as u32 {
            sets.decode(region, &mut bookmark, id, &mut set)?;
            if sets.kept.len() + set.len() > KEPT_RELATIONS {
                break;
            }
            sets.kept.extend_from_slice(&set);
            sets.kept_starts.push(sets.kept.len() as u32);
        }
        Ok(sets)
    }

    /// The set `id`, if it is one of those that are kept decoded.
    #[inline(always)]
    pub fn kept(&self, id: u32) -> Option<&[RelationId]> {
        let &[start, end] = self.kept_starts.get(id as usize..)?.first_chunk()?;
        self.kept.get(start as usize..end as usize)
    }

    /// The set `id`, decoded into `scratch` if need be.
    #[inline(always)]
    pub fn get<'s, 'a>(
        &'s self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        id: u32,
        scratch: &'s mut Vec<RelationId>,
    ) -> Decoded<&'s [RelationId]> {
        match self.kept(id) {
            Some(set) => Ok(set),
            None => self
                .decode(region, bookmark, id, scratch)
                .map(|()| &scratch[..]),
        }
    }

    fn decode<'a>(
        &self,
        region: &Region<'a>,
        bookmark: &mut Bookmark<'a>,
        id: u32,
        set: &mut Vec<RelationId>,
    ) -> Decoded<()> {
        region.require(
            u64::from(id) < self.count,
            0,
            "an entry names a set that is not there",
        )?;
        let (size_token, mut reader) = self.records.find(region, bookmark, id.into())?;
        let gaps = &self.records.blocks.models[0];
        let (mut next, mut earlier) = (0, 0);
        set.clear();
        while reader.position() < reader.end() && next < self.universe {
            let gap = gaps.code(context(size_token, earlier)).read(&mut reader);
            (earlier, next) = (next + 1, next + gap.value + 1);
            set.push(RelationId((next - 1) as u32));
        }
        let is_sound = reader.position() == reader.end() && next <= self.universe;
        let has_its_size = !set.is_empty() && token_of(set.len() as u64) == size_token;
        region.require(
            is_sound && has_its_size,
            reader.end() / 8,
            "a set is malformed",
        )
    }
}

#[cfg(feature = "write")]
pub(crate) fn write(sets: &crate::csr::Csr<u32>) -> super::Coded {
    let bytes = crate::codec::records::write::records(&[GAPS], sets.len(), |id, sink| {
        let (size_token, mut next, mut earlier) = (token_of(sets[id].len() as u64), 0, 0);
        for &relation in &sets[id] {
            sink.put(
                0,
                context(size_token, earlier),
                0,
                u64::from(relation) - next,
            );
            (earlier, next) = (next + 1, u64::from(relation) + 1);
        }
        size_token
    });
    super::Coded { codec: 0, bytes }
}
