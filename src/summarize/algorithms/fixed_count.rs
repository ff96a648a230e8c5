//! Reaches a requested number of supernodes, by taking the merges that raise the cost least.

use rayon::prelude::*;

use crate::model::random::Seed;
use crate::summarize::gain::{Scorer, is_affordable};
use crate::summarize::groups::Groups;
use crate::summarize::similar::{self, Search};

pub(super) fn merge_down_to(groups: &mut Groups<'_>, count: usize, search: Search<'_>, seed: Seed) {
    while groups.count() > count && !search.cancellation.is_requested() {
        let similar = similar::find(groups, search, seed.derive(groups.count()), |node| {
            groups.of(node) == node
        });
        let mut leaders: Vec<u32> = groups.leaders().collect();
        let alike = leaders.iter().flat_map(|&leader| {
            similar[leader as usize]
                .iter()
                .map(move |other| (leader, other.node))
        });
        let alike = alike.map(|(leader, other)| (leader, groups.of(other)));
        let mut pairs: Vec<(u32, u32)> = alike
            .filter(|&(first, second)| {
                is_affordable(groups.cell_count(first), groups.cell_count(second))
            })
            .collect();
        // Groups with few links are cheap to merge even if they are not alike. Pairing them also
        // ensures that every round has a merge.
        leaders.par_sort_by_cached_key(|&leader| groups.cell_count(leader));
        pairs.extend(leaders.windows(2).map(|pair| (pair[0], pair[1])));

        let loss = |scorer: &mut Scorer, (first, second)| {
            (-scorer.merge(groups, first, second).gain(), first, second)
        };
        let mut scored: Vec<_> = pairs
            .into_par_iter()
            .take_any_while(|_| !search.cancellation.is_requested())
            .map_init(Scorer::default, loss)
            .collect();
        scored.par_sort_unstable();

        // Only the cheapest few merge in a round: the next round scores what they have become.
        let goal = count.max(groups.count() - groups.count().div_ceil(8));
        let mut merged = vec![false; groups.node_count() as usize];
        for (_, first, second) in scored {
            if groups.count() > goal && !merged[first as usize] && !merged[second as usize] {
                groups.merge(first, second);
                (merged[first as usize], merged[second as usize]) = (true, true);
            }
        }
    }
}
