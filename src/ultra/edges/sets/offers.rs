//! Gathers the relations that a pair's ends have had, and orders them by how likely they are.

use super::{Pair, SetModel};
use crate::ultra::edges::usage::Use;
use crate::ultra::math::{OCTAVE, log};

/// A relation that at least one end has had.
#[derive(Clone, Copy, Default)]
pub(super) struct Offer {
    pub relation: u32,
    pub source: Use,
    pub target: Use,
    pub weight: u64,
}

impl Offer {
    pub fn ends(&self) -> u32 {
        u32::from(self.source.last > 0) + u32::from(self.target.last > 0)
    }
}

impl SetModel {
    /// Merges the uses at both ends, and orders them.
    #[inline(always)]
    pub(super) fn gather_offers(&mut self, pair: &Pair<'_>) {
        self.offers.clear();
        self.order.clear();
        self.offered_totals.clear();
        let mut ends = [pair.source, pair.target].map(|node| self.usage.at(node).uses.as_slice());
        let head = |uses: &[Use]| uses.first().map_or(u32::MAX, |used| used.relation);
        while !(ends[0].is_empty() && ends[1].is_empty()) {
            let relation = head(ends[0]).min(head(ends[1]));
            let (source, target) = (
                take_use(&mut ends[0], relation),
                take_use(&mut ends[1], relation),
            );
            let mut offer = Offer {
                relation,
                source,
                target,
                ..Offer::default()
            };
            offer.weight = self.weigh(&offer);
            self.order
                .push(((64 * OCTAVE - log(offer.weight)) as u64) << 32 | self.offers.len() as u64);
            self.offers.push(offer);
        }
        self.order.sort_unstable();
    }

    #[inline(always)]
    fn weigh(&self, offer: &Offer) -> u64 {
        let habit = |same: u16, opposite: u16| 32 * u64::from(same) + u64::from(opposite) + 2;
        let (source, target) = (offer.source.counts, offer.target.counts);
        let habits =
            habit(source[0], source[self.target_role]) * habit(target[self.target_role], target[0]);
        let relation = &self.relations[offer.relation as usize];
        let shift = if relation.reversed_at == self.pairs {
            4
        } else {
            8
        };
        (habits * u64::from(relation.rarity)) >> shift
    }

    /// The offer that is tested after `tests` others.
    #[inline(always)]
    pub(super) fn offer(&self, tests: u32) -> Option<&Offer> {
        self.order
            .get(tests as usize)
            .map(|&key| &self.offers[key as u32 as usize])
    }
}

/// Takes the first of `uses` if it is of `relation`.
#[inline(always)]
fn take_use(uses: &mut &[Use], relation: u32) -> Use {
    match uses.split_first() {
        Some((&used, rest)) if used.relation == relation => {
            *uses = rest;
            used
        }
        _ => Use::default(),
    }
}
