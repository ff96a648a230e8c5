//! Node moves: takes single nodes to the supernode where the true cost is lowest.

use rayon::prelude::*;

use super::gain::{Scorer, is_affordable};
use super::groups::Groups;
use super::similar::Similar;
use crate::csr::Csr;

#[derive(Clone, Copy, Debug)]
pub(super) struct Polish {
    /// The most passes over the nodes. After the first, only nodes near a change are tried.
    pub sweeps: usize,
    /// Whether to take moves that gain nothing, which often open the way to ones that do.
    pub sideways: bool,
    /// Whether the number of supernodes must stay as it is.
    pub keep_count: bool,
}

struct Move {
    node: u32,
    /// A member of the group to join, or `None` to be alone.
    companion: Option<u32>,
    gain: i64,
}

pub(super) fn run(groups: &mut Groups<'_>, similar: &Csr<Similar>, polish: Polish) {
    let least_gain = i64::from(!polish.sideways);
    let mut scorer = Scorer::default();
    let mut changed = vec![true; groups.node_count() as usize];
    for _ in 0..polish.sweeps {
        let propose = |scorer: &mut Scorer, node: u32| {
            let home_changed = changed[groups.of(node) as usize];
            let companions = similar[node as usize].iter().map(|other| other.node);
            let companions =
                companions.filter(|&other| home_changed || changed[groups.of(other) as usize]);
            let options = companions.map(Some).chain(home_changed.then_some(None));
            let moves =
                options.filter_map(|companion| score(scorer, groups, node, companion, polish));
            moves
                .filter(|option| option.gain >= least_gain)
                .min_by_key(|option| -option.gain)
        };
        let nodes = (0..groups.node_count()).into_par_iter();
        let mut proposals: Vec<Move> = nodes
            .map_init(Scorer::default, propose)
            .flatten_iter()
            .collect();
        proposals.par_sort_by_key(|proposal| -proposal.gain);

        changed.fill(false);
        for Move {
            node, companion, ..
        } in proposals
        {
            // Earlier moves may have spoiled this one.
            if score(&mut scorer, groups, node, companion, polish)
                .is_none_or(|now| now.gain < least_gain)
            {
                continue;
            }
            let left_behind = groups
                .members(groups.of(node))
                .find(|&member| member != node);
            groups.isolate(node);
            if let Some(companion) = companion {
                groups.merge(groups.of(companion), node);
            }
            for member in left_behind.into_iter().chain([node]) {
                changed[groups.of(member) as usize] = true;
            }
        }
    }
}

fn score(
    scorer: &mut Scorer,
    groups: &Groups<'_>,
    node: u32,
    companion: Option<u32>,
    polish: Polish,
) -> Option<Move> {
    let (home, host) = (
        groups.of(node),
        companion.map(|companion| groups.of(companion)),
    );
    let is_alone = groups.size(home) == 1;
    let changes_nothing = host == Some(home) || (is_alone && host.is_none());
    if changes_nothing || (polish.keep_count && (is_alone || host.is_none())) {
        return None;
    }
    let cells = groups
        .cell_count(home)
        .max(host.map_or(0, |host| groups.cell_count(host)));
    is_affordable(cells, groups.adjacency.row(node).len()).then(|| Move {
        node,
        companion,
        gain: scorer.relocate(groups, node, host).gain(),
    })
}
