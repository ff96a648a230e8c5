//! LocalSearch: takes each node to the cluster where it disagrees least, or sets it apart.

use super::blocs::Blocs;
use super::{Sums, furthest};

/// Every move lowers the disagreement, so the search ends by itself, as a rule long before this.
const MAX_SWEEPS: usize = 50;

pub(super) fn cluster(blocs: &Blocs) -> Vec<u32> {
    let (mut clusters, mut sums) = (furthest::split(blocs), Sums::default());
    for _ in 0..MAX_SWEEPS {
        let mut has_moved = false;
        for bloc in blocs.all() {
            let pulls = blocs.pulls(bloc);
            let (host, appeal) = sums
                .of(pulls.map(|(other, votes)| (clusters.of(other), votes)))
                .into_iter()
                .map(|(cluster, pull)| (Some(cluster), clusters.appeal(bloc, cluster, pull)))
                .fold((None, 0), |best, next| match next.1 > best.1 {
                    true => next,
                    false => best,
                });
            if appeal > clusters.appeal_of(bloc, clusters.of(bloc)) {
                let host = host.unwrap_or_else(|| clusters.open());
                clusters.relocate(bloc, host);
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
    clusters.labels
}
