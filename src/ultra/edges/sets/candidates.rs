//! Gathers the relations that a pair's ends have had, and orders them by how likely they are
//! (`spec/ultra-edges.md#decoding-a-set`).

use super::usage::RelationUse;
use crate::ultra::mixing::math::{OCTAVE, log2};

/// A relation that at least one end of the pair has had.
#[derive(Clone, Copy)]
pub(super) struct RelationCandidate {
    pub relation: u32,
    pub source: RelationUse,
    pub target: RelationUse,
    /// How likely the relation is, compared with the pair's other candidates.
    pub weight: u64,
}

impl RelationCandidate {
    /// How many of the two ends have had the relation.
    #[inline(always)]
    pub fn ends(&self) -> u32 {
        u32::from(self.source.exists()) + u32::from(self.target.exists())
    }
}

#[derive(Default)]
pub(super) struct RelationCandidates {
    /// The candidates in ascending order of relation.
    pub list: Vec<RelationCandidate>,
    /// A sort key for each candidate, likeliest first. The high half falls as the weight rises, and
    /// the low half is the index in `list`.
    order: Vec<u64>,
}

impl RelationCandidates {
    /// Starts a pair by merging the uses at its source and its target. `weigh` is given each
    /// relation with its use at both.
    #[inline(always)]
    pub fn gather(
        &mut self,
        mut ends: [&[RelationUse]; 2],
        weigh: impl Fn(u32, &RelationUse, &RelationUse) -> u64,
    ) {
        self.list.clear();
        self.order.clear();
        let next = |uses: &[RelationUse]| uses.first().map_or(u32::MAX, |used| used.relation);
        while !(ends[0].is_empty() && ends[1].is_empty()) {
            let relation = next(ends[0]).min(next(ends[1]));
            let source = take_use(&mut ends[0], relation);
            let target = take_use(&mut ends[1], relation);
            let weight = weigh(relation, &source, &target);
            let rank = (64 * OCTAVE - log2(weight)) as u64;
            self.order.push(rank << 32 | self.list.len() as u64);
            self.list.push(RelationCandidate {
                relation,
                source,
                target,
                weight,
            });
        }
        self.order.sort_unstable();
    }

    /// The candidate that has `rank` likelier ones before it.
    #[inline(always)]
    pub fn by_rank(&self, rank: u32) -> Option<&RelationCandidate> {
        let key = *self.order.get(rank as usize)?;
        Some(&self.list[key as u32 as usize])
    }

    /// How many candidates have a relation below `relation`.
    pub fn count_below(&self, relation: u32) -> usize {
        (self.list).partition_point(|candidate| candidate.relation < relation)
    }

    pub fn contains(&self, relation: u32) -> bool {
        let found = (self.list).binary_search_by_key(&relation, |candidate| candidate.relation);
        found.is_ok()
    }
}

/// Takes the first of `uses` if it is of `relation`, and otherwise returns an empty use.
#[inline(always)]
fn take_use(uses: &mut &[RelationUse], relation: u32) -> RelationUse {
    match uses.split_first() {
        Some((&used, rest)) if used.relation == relation => {
            *uses = rest;
            used
        }
        _ => RelationUse::default(),
    }
}
