//! Codes the relations of one pair.
//!
//! The relations that either end has had are *offered*: each gets a decision, likeliest first.
//! Any others follow in ascending order, each by descending a binary tree over the relations. After
//! each member, a decision says whether the set has more.

mod escape;
mod offers;

use self::offers::Offer;
use super::usage::{Usage, Use};
use super::{Dimensions, Edge};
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
    pub fn new(dimensions: Dimensions) -> Self {
        let count = dimensions.relations as usize;
        let leaves = count.next_power_of_two();
        let mut totals = vec![0; 2 * leaves];
        totals[leaves..][..count].fill(1);
        for at in (1..leaves).rev() {
            totals[at] = totals[2 * at] + totals[2 * at + 1];
        }
        Self {
            target_role: dimensions.directed.into(),
            pairs: 0,
            usage: Usage::new(dimensions.nodes),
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

impl Progress {
    /// The logarithm of how many members the set has, over how many were expected.
    #[inline(always)]
    fn drift(&self, members: u32) -> i32 {
        log(members + 1) + 16 * OCTAVE - log(self.expected + (1 << 16))
    }
}
