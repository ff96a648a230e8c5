//! BEST: the relation whose own partition disagrees least with all the others.

use super::{Sums, Votes, pairs_within};
use crate::Result;
use crate::model::csr::Csr;
use crate::model::limits;
use crate::summarize::Partition;

/// Each relation that groups a node looks at all the others that do.
const MAX_RELATION_PAIRS: u64 = 1_000_000_000;

pub(super) fn choose(votes: &Votes) -> Result<Partition> {
    limits::check(
        pairs_within(&votes.memberships),
        MAX_RELATION_PAIRS,
        "pairs of relations that group the same node, for the aggregation `best`",
    )?;
    let (relation_count, mut sums) = (votes.relations.len() as i128, Sums::default());
    let pairs = |size: i64| i128::from(size * (size - 1) / 2);
    // Against leaving every node alone, a pair that is joined loses its votes' disagreements and
    // gains those of the other relations.
    let mut added_disagreements = |members: &[u32]| {
        let memberships = members
            .iter()
            .flat_map(|&node| &votes.memberships[node as usize]);
        let overlaps = sums.of(memberships.map(|&supernode| (supernode, 1)));
        let in_favour: i128 = overlaps.into_iter().map(|(_, size)| pairs(size)).sum();
        relation_count * pairs(members.len() as i64) - 2 * in_favour
    };
    let best = votes
        .relations
        .iter()
        .min_by_key(|relation| relation.iter().map(&mut added_disagreements).sum::<i128>());
    Ok(votes.partition(best.into_iter().flat_map(Csr::iter)))
}
