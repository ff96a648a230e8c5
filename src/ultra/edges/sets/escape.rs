//! Codes a relation that was not offered, by descending a binary tree over the relations.

use super::{Pair, Progress, SetModel};
use crate::ultra::Violation;
use crate::ultra::coder::BitCoder;
use crate::ultra::math::{both, log, offset};
use crate::ultra::network::Inputs;

impl SetModel {
    /// Codes the least member that was not offered and has not been coded.
    pub(super) fn code_escape(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &Pair<'_>,
        set: &mut Progress,
    ) -> Result<u32, Violation> {
        if self.offered_totals.is_empty() {
            self.offered_totals.push(0);
            for (index, offer) in self.offers.iter().enumerate() {
                self.offered_totals
                    .push(self.offered_totals[index] + self.total(offer.relation));
            }
        }
        let later = &pair.wanted[pair
            .wanted
            .partition_point(|edge| edge.relation < set.least)..];
        let wanted = later.iter().find(|edge| !self.is_offered(edge.relation));
        let relation = self.descend(coder, pair, set, wanted.map_or(0, |edge| edge.relation));
        if !(set.least..self.relations.len() as u32).contains(&relation)
            || self.is_offered(relation)
        {
            return Err("a pair has more relations than there are left");
        }
        set.least = relation + 1;
        set.tests += 1;
        Ok(relation)
    }

    fn descend(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &Pair<'_>,
        set: &Progress,
        wanted: u32,
    ) -> u32 {
        let likeliest = self.offer(0).map_or(0, |offer| 1 + offer.relation);
        let (mut at, mut start) = (1, 0);
        for level in (0..(self.totals.len() / 2).ilog2()).rev() {
            let middle = start + (1 << level);
            let [before, between, after] = [start, middle, middle + (1 << level)].map(|bound| {
                self.offered_totals[self.offers.partition_point(|offer| offer.relation < bound)]
            });
            let left = if set.least < middle {
                self.totals[2 * at] - (between - before)
            } else {
                0
            };
            let right = self.totals[2 * at + 1] - (after - between);
            let goes_right = if left == 0 || right == 0 {
                left == 0
            } else {
                let prior = log(right) - log(left);
                let sides = 4 * u32::from(set.least > start)
                    + 2 * u32::from(between > before)
                    + u32::from(after > between);
                let contexts = [
                    pair.path,
                    set.last,
                    likeliest,
                    offset(pair.source, pair.target),
                ];
                let keys = contexts.map(|context| (at as u32, context));
                let inputs = Inputs {
                    features: [both(level, sides)],
                    keys,
                    measures: [prior],
                    prior,
                };
                self.escape_network.code(coder, wanted >= middle, inputs)
            };
            at = 2 * at + usize::from(goes_right);
            start = if goes_right { middle } else { start };
        }
        start
    }

    fn is_offered(&self, relation: u32) -> bool {
        self.offers
            .binary_search_by_key(&relation, |offer| offer.relation)
            .is_ok()
    }
}
