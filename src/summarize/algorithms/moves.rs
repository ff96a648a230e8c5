//! Node moves: takes single nodes to the supernode where the true cost is lowest.

use rayon::prelude::*;

use crate::model::csr::Csr;
use crate::summarize::gain::{Scorer, is_affordable};
use crate::summarize::groups::Groups;
use crate::summarize::similar::Similar;
use crate::system::cancellation::Cancellation;

#[derive(Clone, Copy, Debug)]
pub(super) struct MoveOptions<'a> {
    /// The most passes over the nodes. After the first, only nodes near a change are tried.
    pub sweeps: usize,
    /// Whether to take moves that gain nothing, which often open the way to ones that do.
    pub sideways: bool,
    /// Whether the number of supernodes must stay as it is.
    pub keep_count: bool,
    pub cancellation: &'a Cancellation,
}

struct Move {
    node: u32,
    /// A member of the group to join, or `None` to be alone.
    companion: Option<u32>,
    gain: i64,
}

pub(super) fn run(groups: &mut Groups<'_>, similar: &Csr<Similar>, options: MoveOptions<'_>) {
    let least_gain = i64::from(!options.sideways);
    let mut scorer = Scorer::default();
    let mut changed = vec![true; groups.node_count() as usize];
    for _ in 0..options.sweeps {
        let propose = |scorer: &mut Scorer, node: u32| {
            let home_changed = changed[groups.of(node) as usize];
            let companions = similar[node as usize].iter().map(|other| other.node);
            let companions =
                companions.filter(|&other| home_changed || changed[groups.of(other) as usize]);
            // A single sweep is to be quick, so it leaves out the nodes that have no candidates.
            let may_leave =
                home_changed && (options.sweeps > 1 || !similar[node as usize].is_empty());
            let choices = companions.map(Some).chain(may_leave.then_some(None));
            best_move(scorer, groups, node, choices, options).filter(|best| best.gain >= least_gain)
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
            if best_move(&mut scorer, groups, node, [companion], options)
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

/// The first of the moves to `companions` that gains most.
fn best_move(
    scorer: &mut Scorer,
    groups: &Groups<'_>,
    node: u32,
    companions: impl IntoIterator<Item = Option<u32>>,
    options: MoveOptions<'_>,
) -> Option<Move> {
    if options.cancellation.is_requested() {
        return None;
    }
    let home = groups.of(node);
    let is_alone = groups.size(home) == 1;
    let is_allowed = |host: Option<u32>| {
        let changes_nothing = host == Some(home) || (is_alone && host.is_none());
        let changes_count = is_alone || host.is_none();
        let cells = groups
            .cell_count(home)
            .max(host.map_or(0, |host| groups.cell_count(host)));
        let is_ruled_out = changes_nothing || (options.keep_count && changes_count);
        !is_ruled_out && is_affordable(cells, groups.adjacency.links(node).len())
    };
    let mut leaving = None;
    let score = |companion: Option<u32>| {
        let host = companion.map(|companion| groups.of(companion));
        is_allowed(host).then(|| Move {
            node,
            companion,
            gain: *leaving.get_or_insert_with(|| scorer.leave(groups, node))
                + host.map_or(0, |host| scorer.join(groups, node, host)),
        })
    };
    let moves = companions.into_iter().filter_map(score);
    moves.min_by_key(|option| -option.gain)
}
