//! LocalSearch: takes each node to the cluster where it disagrees least, or sets it apart.

use super::classes::Classes;
use super::{Sums, furthest};

/// Every move lowers the disagreement, so the search ends by itself, as a rule long before this.
const MAX_SWEEPS: usize = 50;

pub(super) fn cluster(classes: &Classes) -> Vec<u32> {
    let (mut clusters, mut sums) = (furthest::split(classes), Sums::default());
    for _ in 0..MAX_SWEEPS {
        let mut has_moved = false;
        for class in classes.all() {
            let total_votes = classes.total_votes(class);
            let (host, benefit) = sums
                .of(total_votes.map(|(other, votes)| (clusters.of(other), votes)))
                .into_iter()
                .map(|(cluster, votes)| (Some(cluster), clusters.benefit(class, cluster, votes)))
                .fold((None, 0), |best, next| match next.1 > best.1 {
                    true => next,
                    false => best,
                });
            if benefit > clusters.benefit_of(class, clusters.of(class)) {
                let host = host.unwrap_or_else(|| clusters.open());
                clusters.relocate(class, host);
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
    clusters.labels
}
