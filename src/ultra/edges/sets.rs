//! Codes the relations of one pair.
//!
//! The relations that either end has had are *offered*: each gets a decision, likeliest first.
//! Any others follow in ascending order, each by descending a binary tree over the relations. After
//! each member, a decision says whether the set has more.

use super::usage::{Usage, Use};
use super::{Edge, Shape};
use crate::ultra::Violation;
use crate::ultra::coder::BitCoder;
use crate::ultra::math::{OCTAVE, both, coarse, exp, fine, log, offset, ratio};
use crate::ultra::network::{Inputs, Network};

pub(super) struct Pair<'a> {
    pub source: u32,
    pub target: u32,
    /// The pair's edges, which only an encoder has.
    pub wanted: &'a [Edge],
    /// The relations from the target to the source, if they have been coded.
    pub reverse: &'a [u32],
    /// A hash of the labels that led to the target.
    pub path: u32,
}

#[derive(Clone, Copy, Default)]
struct Relation {
    /// `4096 / sqrt(edges + 1)`: two ends that share a rare relation likely have it between them.
    rarity: u32,
    /// The last pairs, by count, that have it in reverse and that want it.
    reversed_at: u32,
    wanted_at: u32,
}

/// A relation that at least one end has had.
#[derive(Clone, Copy, Default)]
struct Offer {
    relation: u32,
    source: Use,
    target: Use,
    weight: u64,
}

impl Offer {
    fn ends(&self) -> u32 {
        u32::from(self.source.last > 0) + u32::from(self.target.last > 0)
    }
}

/// How far the coding of one set has come.
#[derive(Default)]
struct Progress {
    source_pairs: u32,
    target_pairs: u32,
    /// The first relation in reverse, or else on which side of the source the target lies.
    direction: u32,
    tests: u32,
    /// One more than the last member.
    last: u32,
    /// Of the untested offers: their weight, how many both ends have, and how many are in reverse.
    weight: u64,
    shared: u32,
    reversed: u32,
    /// How many members the tested offers would give if the ends' habits held, in 65,536ths.
    expected: u64,
    /// The least relation that an escape may be.
    least: u32,
}

pub(super) struct SetModel {
    /// The role in which a target is counted.
    target_role: usize,
    pairs: u32,
    usage: Usage,
    relations: Vec<Relation>,
    /// A binary tree whose leaves are the relations' counts of edges, plus 1.
    totals: Vec<u32>,
    /// In ascending order of relation.
    offers: Vec<Offer>,
    /// For each offer, likeliest first, a key whose low half is its index.
    order: Vec<u64>,
    /// For each offer and the end, the sum of the totals of the offers before it.
    offered_totals: Vec<u32>,
    members: Vec<u32>,
    member_network: Network,
    more_network: Network,
    escape_network: Network,
}

impl SetModel {
    pub fn new(shape: Shape) -> Self {
        let count = shape.relations as usize;
        let leaves = count.next_power_of_two();
        let mut totals = vec![0; 2 * leaves];
        totals[leaves..][..count].fill(1);
        for at in (1..leaves).rev() {
            totals[at] = totals[2 * at] + totals[2 * at + 1];
        }
        Self {
            target_role: shape.directed.into(),
            pairs: 0,
            usage: Usage::new(shape.nodes),
            relations: vec![
                Relation {
                    rarity: 4096,
                    ..Relation::default()
                };
                count
            ],
            totals,
            offers: Vec::new(),
            order: Vec::new(),
            offered_totals: Vec::new(),
            members: Vec::new(),
            member_network: Network::new(),
            more_network: Network::new(),
            escape_network: Network::new(),
        }
    }

    /// Returns the pair's relations in ascending order.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &Pair<'_>,
    ) -> Result<&[u32], Violation> {
        let set = &mut self.start(pair);
        loop {
            let relation = match self.next_offered_member(coder, pair, set) {
                Some(relation) => relation,
                None => self.code_escape(coder, pair, set)?,
            };
            if !self.add_member(coder, pair, set, relation) {
                break;
            }
        }
        self.members.sort_unstable();
        self.record(pair);
        Ok(&self.members)
    }

    #[inline(always)]
    fn start(&mut self, pair: &Pair<'_>) -> Progress {
        self.pairs += 1;
        self.members.clear();
        for &relation in pair.reverse {
            self.relations[relation as usize].reversed_at = self.pairs;
        }
        for edge in pair.wanted {
            self.relations[edge.relation as usize].wanted_at = self.pairs;
        }
        self.gather_offers(pair);
        let side = u32::from(pair.target < pair.source) + 2 * u32::from(pair.target == pair.source);
        Progress {
            source_pairs: self.usage.at(pair.source).pairs,
            target_pairs: self.usage.at(pair.target).pairs,
            direction: pair.reverse.first().map_or(side, |relation| 3 + relation),
            weight: self.offers.iter().map(|offer| offer.weight).sum(),
            shared: self.offers.iter().filter(|offer| offer.ends() == 2).count() as u32,
            reversed: pair.reverse.len() as u32,
            ..Progress::default()
        }
    }

    /// Merges the uses at both ends, and orders them.
    #[inline(always)]
    fn gather_offers(&mut self, pair: &Pair<'_>) {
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

    /// Tests offers until one is a member, and returns its relation.
    #[inline(always)]
    fn next_offered_member(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &Pair<'_>,
        set: &mut Progress,
    ) -> Option<u32> {
        loop {
            let offer = *self.offer(set.tests)?;
            if self.test_offer(coder, pair, set, &offer) {
                return Some(offer.relation);
            }
        }
    }

    /// The offer that is tested after `tests` others.
    #[inline(always)]
    fn offer(&self, tests: u32) -> Option<&Offer> {
        self.order
            .get(tests as usize)
            .map(|&key| &self.offers[key as u32 as usize])
    }

    #[inline(always)]
    fn test_offer(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &Pair<'_>,
        set: &mut Progress,
        offer: &Offer,
    ) -> bool {
        let &Offer {
            relation,
            source,
            target,
            weight,
            ..
        } = offer;
        let Relation {
            reversed_at,
            wanted_at,
            ..
        } = self.relations[relation as usize];
        let is_reversed = reversed_at == self.pairs;
        set.weight -= weight;
        set.shared -= u32::from(offer.ends() == 2);
        set.reversed -= u32::from(is_reversed);
        let members = self.members.len() as u32;
        let stage = 2 * offer.ends() + u32::from(members == 0);
        let (at_source, at_target) = (source.counts[0], target.counts[self.target_role]);
        let share = |count: u16, pairs: u32| log(4 * u32::from(count) + 1) - log(4 * pairs + 4);
        let shares = [
            share(at_source, set.source_pairs),
            share(at_target, set.target_pairs),
        ];
        let age = |used: Use, pairs: u32| {
            if used.last > 0 {
                1 + fine(pairs - used.last)
            } else {
                0
            }
        };
        let direction = if is_reversed {
            3
        } else {
            set.direction.min(3) % 3
        };
        let common_peers = self.usage.common_peers(&source, &target);
        let features = [
            both(stage, ratio(log(weight) - log(set.weight + weight / 128))),
            both(fine(at_source), fine(set.source_pairs)),
            both(fine(at_target), fine(set.target_pairs)),
            both(age(source, set.source_pairs), age(target, set.target_pairs)),
            both(4 * stage + direction, coarse(set.shared)),
            both(fine(common_peers), fine(at_source.min(at_target))),
            both(
                coarse(source.counts[1].into()),
                coarse(target.counts[1 - self.target_role].into()),
            ),
            both(
                ratio(log(self.total(relation)) - log(self.pairs) + 6 * OCTAVE),
                stage,
            ),
            both(fine(members), fine(set.tests)),
        ];
        let contexts = [
            set.direction,
            pair.path,
            set.last,
            offset(pair.source, pair.target),
        ];
        let keys = contexts.map(|context| (relation, context));
        let measures = [shares[0], shares[1], 2 * set.drift(members)];
        set.tests += 1;
        set.expected += u64::from(exp(16 * OCTAVE + ((shares[0] + shares[1]) >> 1)));
        self.member_network.code(
            coder,
            wanted_at == self.pairs,
            Inputs {
                features,
                keys,
                measures,
                prior: 0,
            },
        )
    }

    /// Adds a member, and codes whether the set has more.
    #[inline(always)]
    fn add_member(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &Pair<'_>,
        set: &mut Progress,
        relation: u32,
    ) -> bool {
        let earlier = self.members.len() as u32;
        self.members.push(relation);
        set.last = relation + 1;
        let untested = self.relations.len() as u32 - set.tests;
        let density = log(set.weight) - log(set.source_pairs + 1) - log(set.target_pairs + 1);
        let inputs = Inputs {
            features: [
                both(ratio(2 * set.drift(earlier)), fine(untested)),
                both(fine(set.tests - earlier), fine(earlier)),
                both(ratio(density - 6 * OCTAVE), fine(set.shared)),
            ],
            keys: [
                (relation, (earlier == 0).into()),
                (relation, pair.path),
                (
                    relation,
                    self.offer(set.tests).map_or(relation, |next| next.relation),
                ),
                (set.direction, set.reversed.min(3)),
            ],
            measures: [],
            prior: 0,
        };
        self.more_network
            .code(coder, self.members.len() < pair.wanted.len(), inputs)
    }

    /// Codes the least member that was not offered and has not been coded.
    fn code_escape(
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

    #[inline(always)]
    fn total(&self, relation: u32) -> u32 {
        self.totals[self.totals.len() / 2 + relation as usize]
    }

    #[inline(always)]
    fn record(&mut self, pair: &Pair<'_>) {
        self.usage
            .record(pair.source, pair.target, 0, &self.members);
        self.usage
            .record(pair.target, pair.source, self.target_role, &self.members);
        for &relation in &self.members {
            let mut at = self.totals.len() / 2 + relation as usize;
            while at > 0 {
                self.totals[at] += 1;
                at /= 2;
            }
            self.relations[relation as usize].rarity =
                exp(12 * OCTAVE - log(self.total(relation)) / 2);
        }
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

impl Progress {
    /// The logarithm of how many members the set has, over how many were expected.
    #[inline(always)]
    fn drift(&self, members: u32) -> i32 {
        log(members + 1) + 16 * OCTAVE - log(self.expected + (1 << 16))
    }
}
