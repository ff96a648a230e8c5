//! Works out the header's counts from the summary, without expanding a superedge.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::MrsFile;
use super::relation_sets::{Label, SetReader};
use super::summary::Piece;
use crate::RelationId;
use crate::codec::region::{Damage, Decoded};
use crate::format::container::Kind;
use crate::format::mapping::Mapping;

/// What two sets share is remembered if both are longer than this.
const SHORT_SET: usize = 32;

/// What is known of a set without looking at it again.
#[derive(Clone)]
struct SetFacts {
    /// Where it is among the relations of all sets.
    span: Range<usize>,
    /// In a folded file: whether it only runs upwards, and whether it runs both ways alike.
    is_upward: bool,
    is_two_way: bool,
}

/// The counts that the entries come to.
pub(super) struct Tally<'a> {
    file: &'a MrsFile,
    mapping: Mapping<'a>,
    /// All sets, one after another.
    relations: Vec<RelationId>,
    facts: Vec<SetFacts>,
    /// By a superedge's set and a correction's: how many relations they share.
    overlaps: HashMap<(u32, u32), usize>,
    pub superedges: i128,
    pub corrections: i128,
    pub edges: i128,
    pub loops: i128,
}

impl<'a> Tally<'a> {
    /// Decodes and checks every set.
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let (mut sets, mut relations) = (SetReader::new(file)?, Vec::new());
        let examine = |id| {
            let (set, start) = (sets.get(Label::of(id))?, relations.len());
            relations.extend_from_slice(set);
            Ok(SetFacts {
                span: start..relations.len(),
                is_upward: set.iter().all(|stored| stored.0 % 2 == 0),
                is_two_way: set
                    .chunks(2)
                    .all(|pair| matches!(pair, [up, down] if up.0 ^ down.0 == 1)),
            })
        };
        let facts = (0..file.header().sets as u32)
            .map(examine)
            .collect::<Decoded<_>>()?;
        let tally = Self {
            file,
            mapping: file.mapping()?,
            relations,
            facts,
            overlaps: HashMap::default(),
            superedges: 0,
            corrections: 0,
            edges: 0,
            loops: 0,
        };
        tally.check_sets()?;
        Ok(tally)
    }

    fn check_sets(&self) -> Decoded<()> {
        let (header, region) = (self.file.header(), self.file.section(Kind::Sets).0);
        let sets = self
            .facts
            .iter()
            .map(|set| &self.relations[set.span.clone()]);
        let are_distinct = HashSet::from_iter(sets).len() == self.facts.len();
        region.require(are_distinct, 0, "a set is stored twice")?;

        let mut is_used = vec![false; header.relations as usize];
        for stored in &self.relations {
            is_used[stored.index() >> u32::from(header.is_folded())] = true;
        }
        region.require(!is_used.contains(&false), 0, "a relation is in no set")
    }

    fn facts(&self, set: u32) -> Decoded<SetFacts> {
        self.facts
            .get(set as usize)
            .cloned()
            .ok_or_else(|| self.invalid("an entry names a set that is not there"))
    }

    fn invalid(&self, rule: &'static str) -> Damage {
        self.file.section(Kind::OutLists).0.invalid(0, rule)
    }

    pub fn add(&mut self, piece: Piece) -> Decoded<()> {
        let (header, facts) = (self.file.header(), self.facts(piece.set)?);
        let (mut len, is_inner) = (facts.span.len() as i128, piece.source == piece.target);
        let suits_own_slot = match piece.is_superedge {
            true => facts.is_two_way,
            false => facts.is_upward,
        };
        if is_inner && header.is_folded() && !suits_own_slot {
            return Err(self.invalid("an entry at its own slot has a direction"));
        }
        if piece.is_superedge {
            let size = |slot| self.mapping.nodes_at(slot).map(|nodes| nodes.len() as i128);
            let mut pairs = size(piece.source)? * (size(piece.target)? - i128::from(is_inner));
            pairs /= if is_inner && !header.directed { 2 } else { 1 };
            len /= if is_inner && header.is_folded() { 2 } else { 1 };
            self.superedges += len;
            self.edges += pairs * len;
            return Ok(());
        }
        let removed = piece
            .under
            .map_or(Ok(0), |under| self.overlap(under, piece.set))?;
        self.corrections += len;
        self.loops += if is_inner { len } else { 0 };
        self.edges += len - 2 * removed as i128;
        Ok(())
    }

    /// In time that follows the shorter set, or a small file could take hours to verify.
    fn overlap(&mut self, under: u32, flips: u32) -> Decoded<usize> {
        let mut spans = [self.facts(under)?.span, self.facts(flips)?.span];
        spans.sort_by_key(Range::len);
        let [shorter, longer] = spans.map(|span| &self.relations[span]);
        let is_shared = |relation: &&RelationId| longer.binary_search(relation).is_ok();
        let count = || shorter.iter().filter(is_shared).count();
        Ok(match shorter.len() {
            ..=SHORT_SET => count(),
            _ => *self.overlaps.entry((under, flips)).or_insert_with(count),
        })
    }
}
