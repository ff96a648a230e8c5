//! Codes the set of relations of one pair (`spec/ultra-edges.md#the-set-of-a-pair`).
//!
//! The relations that either end has had are the candidates. They are tested first, likeliest
//! first: a decision says whether each is a *member* of the set. Any other members follow as
//! escapes, in ascending order. After each member, a decision says whether the set has more.

mod candidates;
mod escape;
mod usage;

use self::candidates::{RelationCandidate, RelationCandidates};
use self::escape::RelationEscapeModel;
use self::usage::{RelationUse, Usage};
use super::{Dimensions, LocalEdge};
use crate::ultra::mixing::Violation;
use crate::ultra::mixing::coder::BitCoder;
use crate::ultra::mixing::math::{OCTAVE, exp2, log2};
use crate::ultra::mixing::network::{Features, Network};
use crate::ultra::mixing::quantize::{both, coarse, fine, offset, ratio, side};

/// What is known of a pair before its relations are coded.
pub(super) struct PairContext<'a> {
    pub source: u32,
    pub target: u32,
    /// The pair's edges, which only an encoder has.
    pub actual: &'a [LocalEdge],
    /// The relations from the target to the source, if they have been coded.
    pub reverse: &'a [u32],
    /// A hash of the labels on the last path that suggested the target, or else of its own label.
    pub path: u32,
}

#[derive(Clone, Copy)]
struct RelationState {
    /// `4096 / sqrt(edges + 1)`. Two ends that share a rare relation likely have it between them.
    rarity: u32,
    /// The number of the last pair that had the relation in [`PairContext::reverse`], and of the
    /// last that had it in [`PairContext::actual`]. Unlike flags, these need no clearing after a
    /// pair.
    reverse_of: u32,
    actual_of: u32,
}

/// What has been coded of the current set.
#[derive(Default)]
struct SetState {
    /// How many pairs each end has had before this one.
    source_pairs: u32,
    target_pairs: u32,
    /// 3 plus the least relation of the reverse pair, or if there is none, the target's [`side`].
    direction: u32,
    /// How many candidates and escapes have been coded.
    tried: u32,
    /// The last member plus 1, or 0 before the first.
    previous: u32,
    /// These describe the untested candidates: the sum of their weights, how many of them both ends
    /// have had, and how many the reverse pair has.
    weight: u64,
    shared: u32,
    reversed: u32,
    /// How many of the tested candidates would be members, in units of 2^-16, if each were as
    /// frequent as it has been at the two ends.
    expected: u64,
}

pub(super) struct SetModel {
    /// The index in [`RelationUse::counts`] at which a target is counted: 1 if the graph is
    /// directed.
    target_role: usize,
    /// The number of the current pair, from 1.
    pair_number: u32,
    usage: Usage,
    relations: Vec<RelationState>,
    candidates: RelationCandidates,
    escapes: RelationEscapeModel,
    members: Vec<u32>,
    member_network: Network,
    more_network: Network,
}

impl SetModel {
    pub fn new(dimensions: Dimensions) -> Self {
        let unused = RelationState {
            rarity: 4096,
            reverse_of: 0,
            actual_of: 0,
        };
        Self {
            target_role: dimensions.directed.into(),
            pair_number: 0,
            usage: Usage::new(dimensions.nodes),
            relations: vec![unused; dimensions.relations as usize],
            candidates: RelationCandidates::default(),
            escapes: RelationEscapeModel::new(dimensions.relations),
            members: Vec::new(),
            member_network: Network::new(),
            more_network: Network::new(),
        }
    }

    /// Codes the pair's relations, and returns them in ascending order.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &PairContext<'_>,
    ) -> Result<&[u32], Violation> {
        let set = &mut self.start(pair);
        loop {
            let relation = match self.test_until_member(coder, pair, set) {
                Some(relation) => relation,
                None => {
                    set.tried += 1;
                    (self.escapes).code(coder, pair, &self.candidates, set.previous)?
                }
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
    fn start(&mut self, pair: &PairContext<'_>) -> SetState {
        self.pair_number += 1;
        self.members.clear();
        self.escapes.start_pair();
        for &relation in pair.reverse {
            self.relations[relation as usize].reverse_of = self.pair_number;
        }
        for edge in pair.actual {
            self.relations[edge.relation as usize].actual_of = self.pair_number;
        }
        self.gather_candidates(pair);
        let candidates = self.candidates.list.iter();
        let side = side(pair.source, pair.target);
        SetState {
            source_pairs: self.usage.at(pair.source).pairs,
            target_pairs: self.usage.at(pair.target).pairs,
            direction: pair.reverse.first().map_or(side, |relation| 3 + relation),
            weight: candidates.clone().map(|candidate| candidate.weight).sum(),
            shared: candidates.filter(|candidate| candidate.ends() == 2).count() as u32,
            reversed: pair.reverse.len() as u32,
            ..SetState::default()
        }
    }

    /// A candidate's weight is the product of its rarity and its counts at both ends. An edge
    /// counts 32 times as much if the end had the same role in it, and a relation of the reverse
    /// pair weighs 16 times as much as another.
    #[inline(always)]
    fn gather_candidates(&mut self, pair: &PairContext<'_>) {
        let (role, relations, pair_number) = (self.target_role, &self.relations, self.pair_number);
        let count = |same: u16, opposite: u16| 32 * u64::from(same) + u64::from(opposite) + 2;
        self.candidates.gather(
            [pair.source, pair.target].map(|node| self.usage.at(node).uses.as_slice()),
            #[inline(always)]
            |relation, source, target| {
                let (source, target) = (source.counts, target.counts);
                let counts = count(source[0], source[role]) * count(target[role], target[0]);
                let state = &relations[relation as usize];
                let is_reversed = state.reverse_of == pair_number;
                (counts * u64::from(state.rarity)) >> if is_reversed { 4 } else { 8 }
            },
        );
    }

    /// Tests candidates until one is a member, and returns its relation.
    #[inline(always)]
    fn test_until_member(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &PairContext<'_>,
        set: &mut SetState,
    ) -> Option<u32> {
        loop {
            let candidate = *self.candidates.by_rank(set.tried)?;
            if self.test_candidate(coder, pair, set, &candidate) {
                return Some(candidate.relation);
            }
        }
    }

    /// Codes whether a candidate is a member.
    #[inline(always)]
    fn test_candidate(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &PairContext<'_>,
        set: &mut SetState,
        candidate: &RelationCandidate,
    ) -> bool {
        let state = self.relations[candidate.relation as usize];
        let is_reversed = state.reverse_of == self.pair_number;
        set.weight -= candidate.weight;
        set.shared -= u32::from(candidate.ends() == 2);
        set.reversed -= u32::from(is_reversed);
        let features = self.member_features(pair, set, candidate, is_reversed);
        // The expected frequency is the geometric mean of those at the two ends.
        let [source_share, target_share, _] = features.continuous;
        set.expected += u64::from(exp2(16 * OCTAVE + ((source_share + target_share) >> 1)));
        set.tried += 1;
        let actual = state.actual_of == self.pair_number;
        self.member_network.code(coder, actual, features)
    }

    #[inline(always)]
    fn member_features(
        &self,
        pair: &PairContext<'_>,
        set: &SetState,
        candidate: &RelationCandidate,
        is_reversed: bool,
    ) -> Features<9, 4, 3> {
        let (source, target, weight) = (candidate.source, candidate.target, candidate.weight);
        let members = self.members.len() as u32;
        let stage = 2 * candidate.ends() + u32::from(members == 0);
        let (at_source, at_target) = (source.counts[0], target.counts[self.target_role]);
        // This is the logarithm of the smoothed share of an end's pairs that had the relation.
        let share = |count: u16, pairs: u32| log2(4 * u32::from(count) + 1) - log2(4 * pairs + 4);
        let age = |used: RelationUse, pairs: u32| match used.exists() {
            true => 1 + fine(pairs - used.last),
            false => 0,
        };
        // A reverse pair that lacks this relation counts as side 0.
        let side = match is_reversed {
            true => 3,
            false => set.direction.min(3) % 3,
        };
        let common_peers = self.usage.common_peers(&source, &target);
        let frequency = log2(self.escapes.total(candidate.relation)) - log2(self.pair_number);
        let distance = offset(pair.source, pair.target);
        Features {
            categorical: [
                both(stage, ratio(log2(weight) - log2(set.weight + weight / 128))),
                both(fine(at_source), fine(set.source_pairs)),
                both(fine(at_target), fine(set.target_pairs)),
                both(age(source, set.source_pairs), age(target, set.target_pairs)),
                both(4 * stage + side, coarse(set.shared)),
                both(fine(common_peers), fine(at_source.min(at_target))),
                both(
                    coarse(source.counts[1].into()),
                    coarse(target.counts[1 - self.target_role].into()),
                ),
                both(ratio(frequency + 6 * OCTAVE), stage),
                both(fine(members), fine(set.tried)),
            ],
            hashed: [set.direction, pair.path, set.previous, distance]
                .map(|context| (candidate.relation, context)),
            continuous: [
                share(at_source, set.source_pairs),
                share(at_target, set.target_pairs),
                2 * set.drift(members),
            ],
            prior: 0,
        }
    }

    /// Adds a member, and codes whether the set has more.
    #[inline(always)]
    fn add_member(
        &mut self,
        coder: &mut impl BitCoder,
        pair: &PairContext<'_>,
        set: &mut SetState,
        relation: u32,
    ) -> bool {
        let earlier = self.members.len() as u32;
        self.members.push(relation);
        set.previous = relation + 1;
        let untried = self.relations.len() as u32 - set.tried;
        let density = log2(set.weight) - log2(set.source_pairs + 1) - log2(set.target_pairs + 1);
        let next = self.candidates.by_rank(set.tried);
        let features = Features {
            categorical: [
                both(ratio(2 * set.drift(earlier)), fine(untried)),
                both(fine(set.tried - earlier), fine(earlier)),
                both(ratio(density - 6 * OCTAVE), fine(set.shared)),
            ],
            hashed: [
                (relation, (earlier == 0).into()),
                (relation, pair.path),
                (relation, next.map_or(relation, |next| next.relation)),
                (set.direction, set.reversed.min(3)),
            ],
            continuous: [],
            prior: 0,
        };
        let actual = self.members.len() < pair.actual.len();
        self.more_network.code(coder, actual, features)
    }

    /// Adds the finished set to the statistics of its ends and its relations.
    #[inline(always)]
    fn record(&mut self, pair: &PairContext<'_>) {
        let (source, target) = (pair.source, pair.target);
        self.usage.record(source, target, 0, &self.members);
        (self.usage).record(target, source, self.target_role, &self.members);
        for &relation in &self.members {
            self.escapes.count_edge(relation);
            self.relations[relation as usize].rarity =
                exp2(12 * OCTAVE - log2(self.escapes.total(relation)) / 2);
        }
    }
}

impl SetState {
    /// The logarithm of the ratio of `members` to the expected number, with 1 added to both.
    #[inline(always)]
    fn drift(&self, members: u32) -> i32 {
        log2(members + 1) + 16 * OCTAVE - log2(self.expected + (1 << 16))
    }
}
