//! Balls: cuts out, one after another, the nodes around a centre that lie close to it.

use std::cmp::Reverse;

use super::classes::Classes;

/// A ball is kept if its average distance from the centre is at most one over this.
const TIGHTNESS: i64 = 4;

pub(super) fn cluster(classes: &Classes) -> Vec<u32> {
    let mut centres: Vec<u32> = classes.all().collect();
    centres.sort_by_cached_key(|&class| {
        Reverse(
            classes
                .total_votes(class)
                .map(|(_, votes)| votes)
                .sum::<i64>(),
        )
    });

    let mut labels: Vec<Option<u32>> = vec![None; centres.len()];
    for centre in centres {
        if labels[centre as usize].is_some() {
            continue;
        }
        labels[centre as usize] = Some(centre);
        let ball: Vec<_> = classes
            .neighbors(centre)
            .filter(|&(other, votes)| {
                labels[other as usize].is_none() && 2 * votes >= classes.relation_count
            })
            .collect();
        let slack = |&(other, votes): &(u32, i64)| {
            classes.size(other)
                * (classes.relation_count - TIGHTNESS * (classes.relation_count - votes))
        };
        if ball.iter().map(slack).sum::<i64>() >= 0 {
            for (other, _) in ball {
                labels[other as usize] = Some(centre);
            }
        }
    }
    labels.into_iter().flatten().collect()
}
