//! The features of the two kinds of decision about a list: whether a candidate is a hit, and the
//! bits of the number of missing targets (`spec/ultra-edges.md#a-list`).

use super::agreement::Agreement;
use super::candidates::Candidates;
use super::history::History;
use super::marks::flag;
use crate::ultra::mixing::math::{OCTAVE, log2};
use crate::ultra::mixing::network::Features;
use crate::ultra::mixing::numbers::NumberBit;
use crate::ultra::mixing::quantize::{both, coarse, fine, offset, ratio, side};

/// What has been coded of the current list.
#[derive(Default)]
pub(super) struct ListState {
    pub source: u32,
    /// How many candidates have been tested, and how many may be.
    pub tests: u32,
    pub allowed_tests: u32,
    /// How many targets have been found, by tests or as escapes.
    pub hits: u32,
    /// How many targets are still missing, once that has been coded.
    pub missing: Option<u32>,
    /// The last target that was found, or at first the source.
    pub last_hit: u32,
    /// A bit set of the labels so far, modulo 32.
    pub labels: u32,
    /// A moving average of the prediction errors. It is positive after more hits than expected.
    pub surprise: i32,
    pub agreement: Agreement,
}

impl ListState {
    /// The features for testing `node`.
    #[inline(always)]
    pub fn candidate_features(
        &self,
        history: &History,
        candidates: &Candidates,
        node: u32,
    ) -> Features<12, 3, 1> {
        let (mark, source) = (candidates.mark(node), self.source);
        let (own, other) = (history.node(source), history.node(node));
        // Targets often have consecutive ids, so the nodes on both sides are a context. Before node
        // 0, the sentinel after the last node stands in.
        let before = node.checked_sub(1).unwrap_or(candidates.node_count());
        let recent = |node| u32::from(history.node(node).recent_lists(source) % 4);
        let state = |node| candidates.mark(node).state as u32;
        let states_around = 3 * state(before) + state(node + 1);
        let recent_around = 16 * recent(node) + 4 * recent(node + 1) + recent(before);
        // The paths as a share of a degree estimate how many of that end's neighbours are shared.
        let paths: u32 = mark.paths.iter().map(|&count| u32::from(count)).sum();
        let overlap = |degree: u32| ratio(log2(3 * paths + 1) - log2(3 * degree + 3) + 6 * OCTAVE);
        let direction = match mark.flags & flag::REVERSE {
            0 => side(source, node),
            _ => 3,
        };
        let missing = self.missing.map_or(0, |missing| 1 + fine(missing));
        Features {
            categorical: [
                both(mark.priority.into(), missing),
                both(fine(mark.weight / 16), direction),
                both(fine(mark.paths[0]), fine(mark.paths[1])),
                both(
                    overlap(other.degree()),
                    overlap(self.hits + own.in_degree()),
                ),
                both(fine(other.in_degree()), fine(other.out_degree())),
                self.agreement.feature(other.recent_lists(source)),
                16 * offset(source, node) + u32::from(mark.flags % 16),
                9 * offset(self.last_hit, node) + states_around,
                9 * recent_around + states_around,
                both(fine(mark.similar / 32), coarse(self.hits)),
                both(fine(own.in_degree()), missing),
                both(
                    fine((own.relations & other.relations).count_ones()),
                    fine(other.relations.count_ones()),
                ),
            ],
            hashed: [
                (mark.last_path.into(), direction),
                (other.label.into(), own.label.into()),
                (mark.reverse_label.into(), 0),
            ],
            continuous: [self.surprise],
            prior: 0,
        }
    }

    /// The features for one bit of the number of missing targets.
    #[inline(always)]
    pub fn count_features(&self, history: &History, bit: NumberBit) -> Features<8, 2, 0> {
        let NumberBit { kind, threshold } = bit;
        let (source, hits) = (self.source, self.hits);
        let own = history.node(source);
        let previous_length = source
            .checked_sub(1)
            .map_or(0, |node| history.node(node).out_degree());
        let lists_with_next = u32::from(history.node(source + 1).recent_lists(source));
        // Each guess at the number is compared with the threshold that this bit decides.
        let versus = |guess: u32| {
            let difference = log2(guess + 1) - log2(threshold);
            both(ratio((3 * difference) >> 1), kind.min(31))
        };
        Features {
            categorical: [
                versus(hits),
                versus(own.in_degree()),
                versus(previous_length.saturating_sub(hits)),
                both(fine(hits), fine(self.tests - hits)),
                both(fine(own.in_degree()), fine(hits)),
                both(coarse(self.agreement.mismatches), fine(previous_length)),
                both(coarse(source - own.last_source), fine(own.escapes)),
                both(lists_with_next % 16, kind.min(3)),
            ],
            hashed: [(kind, own.label.into()), (kind, self.labels)],
            continuous: [],
            prior: 0,
        }
    }
}
