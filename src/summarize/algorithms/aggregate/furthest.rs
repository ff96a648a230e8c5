//! Furthest: starts from one cluster, and adds the node furthest from all centres as a new centre
//! until that raises the disagreement.

use std::collections::BTreeSet;

use super::classes::Classes;
use super::clusters::Clusters;

pub(super) fn cluster(classes: &Classes) -> Vec<u32> {
    split(classes).labels
}

pub(super) fn split(classes: &Classes) -> Clusters<'_> {
    let (mut clusters, count) = (Clusters::new(classes), classes.all().len());
    let fewest_votes = |&class: &u32| match classes.neighbors(class) {
        neighbors if neighbors.len() + 1 < count => None,
        neighbors => neighbors.map(|(_, votes)| votes).min(),
    };
    // One end of the pair that is furthest apart. The other is the next centre.
    let Some(first) = classes.all().min_by_key(fewest_votes) else {
        return clusters;
    };
    // By class: its votes with the nearest centre.
    let mut nearness = vec![0; count];
    for (other, votes) in classes.neighbors(first) {
        nearness[other as usize] = votes;
    }
    let mut waiting: BTreeSet<(i64, u32)> = nearness.iter().copied().zip(0..).collect();
    waiting.remove(&(0, first));
    nearness[first as usize] = classes.relation_count;

    while let Some((_, centre)) = waiting.pop_first() {
        let cluster = clusters.open();
        let (mut gain, mut moved) = (0, Vec::new());
        for (class, votes) in classes
            .neighbors(centre)
            .chain([(centre, classes.relation_count)])
        {
            let nearest = &mut nearness[class as usize];
            if votes <= *nearest {
                continue;
            }
            if waiting.remove(&(*nearest, class)) {
                waiting.insert((votes, class));
            }
            *nearest = votes;
            let home = clusters.of(class);
            gain += clusters.benefit_of(class, cluster) - clusters.benefit_of(class, home);
            clusters.relocate(class, cluster);
            moved.push((class, home));
        }
        if gain < 0 {
            for (class, home) in moved {
                clusters.relocate(class, home);
            }
            break;
        }
    }
    clusters
}
