//! Codes a relation that neither end of a pair has had, by descending a binary tree over the
//! relations (`spec/ultra-edges.md#the-escaped-relation`).

use super::PairContext;
use super::candidates::RelationCandidates;
use crate::ultra::mixing::Violation;
use crate::ultra::mixing::coder::BitCoder;
use crate::ultra::mixing::math::log2;
use crate::ultra::mixing::network::{Features, Network};
use crate::ultra::mixing::quantize::{both, offset};

pub(super) struct RelationEscapeModel {
    relation_count: u32,
    /// A binary tree of sums, whose leaves are the relations' [totals](Self::total). The root is at
    /// index 1, and the halves of `i` are at `2i` and `2i + 1`.
    totals: Vec<u32>,
    /// The prefix sums of the totals of the current pair's candidates. Candidates cannot be
    /// escapes, so these are subtracted from the tree's sums. It is empty until the pair's first
    /// escape.
    excluded: Vec<u32>,
    /// The least relation that the pair's next escape can be, since escapes ascend.
    least: u32,
    network: Network,
}

impl RelationEscapeModel {
    pub fn new(relation_count: u32) -> Self {
        let leaves = (relation_count as usize).next_power_of_two();
        let mut totals = vec![0; 2 * leaves];
        totals[leaves..][..relation_count as usize].fill(1);
        for at in (1..leaves).rev() {
            totals[at] = totals[2 * at] + totals[2 * at + 1];
        }
        Self {
            relation_count,
            totals,
            excluded: Vec::new(),
            least: 0,
            network: Network::new(),
        }
    }

    /// The number of edges so far that have `relation`, plus 1.
    #[inline(always)]
    pub fn total(&self, relation: u32) -> u32 {
        self.totals[self.totals.len() / 2 + relation as usize]
    }

    #[inline(always)]
    pub fn count_edge(&mut self, relation: u32) {
        let mut at = self.totals.len() / 2 + relation as usize;
        while at > 0 {
            self.totals[at] += 1;
            at /= 2;
        }
    }

    #[inline(always)]
    pub fn start_pair(&mut self) {
        self.excluded.clear();
        self.least = 0;
    }

    /// Codes the pair's least relation that is no candidate and has not been coded, and returns it.
    /// `previous` is the last relation that was coded for the pair plus 1, or 0 if there is none.
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &PairContext<'_>,
        candidates: &RelationCandidates,
        previous: u32,
    ) -> Result<u32, Violation> {
        if self.excluded.is_empty() {
            self.excluded.push(0);
            for (index, candidate) in candidates.list.iter().enumerate() {
                let sum = self.excluded[index] + self.total(candidate.relation);
                self.excluded.push(sum);
            }
        }
        let coded = (pair.actual).partition_point(|edge| edge.relation < self.least);
        let mut rest = pair.actual[coded..].iter().map(|edge| edge.relation);
        let actual = rest.find(|&relation| !candidates.contains(relation));
        let likeliest = candidates.by_rank(0).map_or(0, |first| 1 + first.relation);
        let distance = offset(pair.source, pair.target);
        let contexts = [pair.path, previous, likeliest, distance];
        let relation = self.descend(coder, actual.unwrap_or(0), candidates, contexts);
        if !(self.least..self.relation_count).contains(&relation) || candidates.contains(relation) {
            return Err("a pair has more relations than there are left");
        }
        self.least = relation + 1;
        Ok(relation)
    }

    /// Codes a path from the root to a leaf. Where only one half is possible, it takes no decision.
    fn descend(
        &mut self,
        coder: &mut impl BitCoder,
        actual: u32,
        candidates: &RelationCandidates,
        contexts: [u32; 4],
    ) -> u32 {
        let (mut at, mut start) = (1, 0);
        for level in (0..(self.totals.len() / 2).ilog2()).rev() {
            let middle = start + (1 << level);
            let [before, between, after] = [start, middle, middle + (1 << level)]
                .map(|bound| self.excluded[candidates.count_below(bound)]);
            let (excluded_left, excluded_right) = (between - before, after - between);
            let left = if self.least < middle {
                self.totals[2 * at] - excluded_left
            } else {
                0
            };
            let right = self.totals[2 * at + 1] - excluded_right;
            let goes_right = if left == 0 || right == 0 {
                left == 0
            } else {
                let prior = log2(right) - log2(left);
                let exclusions = 4 * u32::from(self.least > start)
                    + 2 * u32::from(excluded_left > 0)
                    + u32::from(excluded_right > 0);
                let features = Features {
                    categorical: [both(level, exclusions)],
                    hashed: contexts.map(|context| (at as u32, context)),
                    continuous: [prior],
                    prior,
                };
                self.network.code(coder, actual >= middle, features)
            };
            at = 2 * at + usize::from(goes_right);
            start = if goes_right { middle } else { start };
        }
        start
    }
}
