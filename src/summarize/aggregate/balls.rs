//! Balls: cuts out, one after another, the nodes around a centre that lie close to it.

use std::cmp::Reverse;

use super::blocs::Blocs;

/// A ball is kept if its average distance from the centre is at most one over this.
const TIGHTNESS: i64 = 4;

pub(super) fn cluster(blocs: &Blocs) -> Vec<u32> {
    let mut centres: Vec<u32> = blocs.all().collect();
    centres.sort_by_cached_key(|&bloc| {
        Reverse(blocs.pulls(bloc).map(|(_, votes)| votes).sum::<i64>())
    });

    let mut labels: Vec<Option<u32>> = vec![None; centres.len()];
    for centre in centres {
        if labels[centre as usize].is_some() {
            continue;
        }
        labels[centre as usize] = Some(centre);
        let ball: Vec<_> = blocs
            .ties(centre)
            .filter(|&(other, votes)| labels[other as usize].is_none() && 2 * votes >= blocs.voters)
            .collect();
        let slack = |&(other, votes): &(u32, i64)| {
            blocs.size(other) * (blocs.voters - TIGHTNESS * (blocs.voters - votes))
        };
        if ball.iter().map(slack).sum::<i64>() >= 0 {
            for (other, _) in ball {
                labels[other as usize] = Some(centre);
            }
        }
    }
    labels.into_iter().flatten().collect()
}
