//! Furthest: starts from one cluster, and adds the node furthest from all centres as a new centre
//! until that raises the disagreement.

use std::collections::BTreeSet;

use super::blocs::Blocs;
use super::clusters::Clusters;

pub(super) fn cluster(blocs: &Blocs) -> Vec<u32> {
    split(blocs).labels
}

pub(super) fn split(blocs: &Blocs) -> Clusters<'_> {
    let (mut clusters, count) = (Clusters::new(blocs), blocs.all().len());
    let fewest_votes = |&bloc: &u32| match blocs.ties(bloc) {
        ties if ties.len() + 1 < count => None,
        ties => ties.map(|(_, votes)| votes).min(),
    };
    // One end of the pair that is furthest apart. The other is the next centre.
    let Some(first) = blocs.all().min_by_key(fewest_votes) else {
        return clusters;
    };
    // By bloc: its votes with the nearest centre.
    let mut nearness = vec![0; count];
    for (other, votes) in blocs.ties(first) {
        nearness[other as usize] = votes;
    }
    let mut waiting: BTreeSet<(i64, u32)> = nearness.iter().copied().zip(0..).collect();
    waiting.remove(&(0, first));
    nearness[first as usize] = blocs.voters;

    while let Some((_, centre)) = waiting.pop_first() {
        let cluster = clusters.open();
        let (mut gain, mut moved) = (0, Vec::new());
        for (bloc, votes) in blocs.ties(centre).chain([(centre, blocs.voters)]) {
            let nearest = &mut nearness[bloc as usize];
            if votes <= *nearest {
                continue;
            }
            if waiting.remove(&(*nearest, bloc)) {
                waiting.insert((votes, bloc));
            }
            *nearest = votes;
            let home = clusters.of(bloc);
            gain += clusters.appeal_of(bloc, cluster) - clusters.appeal_of(bloc, home);
            clusters.relocate(bloc, cluster);
            moved.push((bloc, home));
        }
        if gain < 0 {
            for (bloc, home) in moved {
                clusters.relocate(bloc, home);
            }
            break;
        }
    }
    clusters
}
