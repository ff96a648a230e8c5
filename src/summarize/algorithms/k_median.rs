//! k-Median+: clusters the nodes' concatenated rows under the L1 distance.
//!
//! With k near a third of the nodes, no node can be compared with every centre. Rows and centres
//! are sparse, so a node looks only at the clusters of nodes that it shares links with.

use rayon::prelude::*;

use super::task::Task;
use crate::model::csr::Csr;
use crate::pack::shards::{Adjacency, Link};
use crate::summarize::Partition;
use crate::summarize::similar::Similar;

/// Lloyd's iteration, for at most `rounds`. The number of clusters stays as it is.
pub(super) fn regroup(
    task: &Task<'_>,
    mut partition: Partition,
    similar: &Csr<Similar>,
    rounds: usize,
) -> Partition {
    for _ in (0..rounds).take_while(|_| !task.cancellation.is_requested()) {
        let mut labels = nearest_clusters(task.adjacency, &partition, similar);
        // A cluster that all its members leave would be lost, so its last one stays.
        let mut staying: Vec<u32> = (0..partition.len() as u32)
            .map(|cluster| partition.size(cluster))
            .collect();
        for (label, &home) in labels
            .iter_mut()
            .zip(partition.labels())
            .filter(|(label, home)| *label != *home)
        {
            match &mut staying[home as usize] {
                1 => *label = home,
                count => *count -= 1,
            }
        }
        if labels == partition.labels() {
            break;
        }
        partition = Partition::from_labels(labels);
    }
    partition
}

/// For each node that is nearer to another cluster's centre than to its own, a member of that cluster.
pub(super) fn nearer_centres(
    adjacency: &Adjacency,
    partition: &Partition,
    similar: &Csr<Similar>,
) -> Csr<Similar> {
    let mut members = Csr::default();
    for (others, cluster) in similar
        .iter()
        .zip(nearest_clusters(adjacency, partition, similar))
    {
        members.push(
            others
                .iter()
                .copied()
                .find(|other| partition.label(other.node) == cluster),
        );
    }
    members
}

/// For each node, the cluster with the nearest centre, among its own and those of similar nodes.
fn nearest_clusters(
    adjacency: &Adjacency,
    partition: &Partition,
    similar: &Csr<Similar>,
) -> Vec<u32> {
    let centres = medians(adjacency, partition);
    let nearest = |node: u32| {
        let home = partition.label(node);
        if partition.size(home) == 1 {
            return home;
        }
        let others = similar[node as usize].iter();
        let clusters = std::iter::once(home).chain(others.map(|other| partition.label(other.node)));
        let centre = |cluster| &centres[cluster as usize];
        closest(adjacency.links(node), clusters, centre).map_or(home, |found| found.0)
    };
    let nodes = 0..adjacency.node_count() as u32;
    nodes.into_par_iter().map(nearest).collect()
}

/// Picks `k` nodes as centres, in batches, each with a chance that grows with its distance from
/// the centres so far, as k-means++ does. Every other node joins the nearest.
pub(super) fn seed_clusters(task: &Task<'_>, similar: &Csr<Similar>, k: usize) -> Partition {
    const BATCHES: usize = 32;
    let Task {
        adjacency,
        seed,
        cancellation,
        ..
    } = *task;
    let node_count = adjacency.node_count();
    let mut is_centre = vec![false; node_count];
    let mut nearest: Vec<(u32, usize)> = (0..node_count as u32)
        .map(|node| (node, adjacency.links(node).len()))
        .collect();
    // Nearest to any node that shares a link with no centre.
    let mut lightest = None;
    let mut chosen = 0;
    while chosen < k && !cancellation.is_requested() {
        let draw = seed.derive(chosen);
        // Ranking by weight over an exponential variable samples in proportion to the weights.
        let urgency = |node: u32| {
            let exponential = 64 - draw.hash(node.into()).max(1).ilog2();
            (
                nearest[node as usize].1 as u64 * 64 / u64::from(exponential),
                draw.hash(!u64::from(node)),
            )
        };
        let mut others: Vec<u32> = (0..node_count as u32)
            .filter(|&node| !is_centre[node as usize])
            .collect();
        others.par_sort_by_cached_key(|&node| std::cmp::Reverse(urgency(node)));
        others.truncate(k.div_ceil(BATCHES).min(k - chosen));
        chosen += others.len();
        others
            .iter()
            .for_each(|&node| is_centre[node as usize] = true);
        lightest = others
            .into_iter()
            .chain(lightest)
            .min_by_key(|&node| adjacency.links(node).len());

        nearest
            .par_iter_mut()
            .enumerate()
            .for_each(|(node, nearest)| {
                let centres = similar[node]
                    .iter()
                    .map(|other| other.node)
                    .filter(|&other| is_centre[other as usize]);
                let found = closest(
                    adjacency.links(node as u32),
                    centres.chain(lightest),
                    |centre| adjacency.links(centre),
                );
                *nearest = found
                    .filter(|_| !is_centre[node])
                    .unwrap_or((node as u32, 0));
            });
    }
    Partition::from_labels(nearest.into_iter().map(|(centre, _)| centre).collect())
}

/// Each cluster's coordinate-wise median: the links that more than half of its members have.
fn medians(adjacency: &Adjacency, partition: &Partition) -> Csr<Link> {
    let members = partition.members();
    Csr::collect(members.len(), Vec::<Link>::new, |links, cluster, centre| {
        let members = &members[cluster];
        links.clear();
        members
            .iter()
            .for_each(|&member| links.extend(adjacency.links(member)));
        links.sort();
        centre.extend(
            links
                .chunk_by(Link::eq)
                .filter(|run| 2 * run.len() > members.len())
                .map(|run| run[0]),
        );
    })
}

/// The first of the `candidates` whose centre is nearest to `row`, and its distance.
fn closest<'a>(
    row: &[Link],
    candidates: impl Iterator<Item = u32>,
    centre: impl Fn(u32) -> &'a [Link],
) -> Option<(u32, usize)> {
    let mut best: Option<(u32, usize)> = None;
    for candidate in candidates {
        let (centre, bound) = (centre(candidate), best.map_or(usize::MAX, |best| best.1));
        // The difference in length is a lower bound.
        if row.len().abs_diff(centre.len()) < bound {
            best = Some((candidate, distance(row, centre)))
                .filter(|found| found.1 < bound)
                .or(best);
        }
    }
    best
}

fn distance(left: &[Link], right: &[Link]) -> usize {
    let (short, long) = if left.len() <= right.len() {
        (left, right)
    } else {
        (right, left)
    };
    let shared = if long.len() > 16 * short.len() {
        // A hub's row is searched, and not read through for each of its leaves.
        short
            .iter()
            .filter(|link| long.binary_search(link).is_ok())
            .count()
    } else {
        shared_count(short, long)
    };
    left.len() + right.len() - 2 * shared
}

fn shared_count(left: &[Link], right: &[Link]) -> usize {
    let (mut at_left, mut at_right, mut shared) = (0, 0, 0);
    while let (Some(ours), Some(theirs)) = (left.get(at_left), right.get(at_right)) {
        shared += usize::from(ours == theirs);
        at_left += usize::from(ours <= theirs);
        at_right += usize::from(ours >= theirs);
    }
    shared
}
