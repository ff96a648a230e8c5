//! Lets contexts with similar statistics share a code, so that tables stay small.

use std::cmp::Reverse;

use super::entropy::{log2, weighted_log};
use super::model::{MAX_CODES, MAX_SYMBOLS};

/// About what a stored code spends on each of its symbols, and on itself.
const BITS_PER_STORED_SYMBOL: f64 = 6.0;
const BITS_PER_STORED_CODE: f64 = 32.0;
/// A code must also save this share of the whole, since each takes room in the decoder's cache.
const MIN_SHARE: f64 = 1.0 / 20_000.0;

struct Cluster {
    counts: Vec<u64>,
    total: u64,
}

impl Cluster {
    /// How many more bits the cluster takes with `symbols` in it.
    fn growth(&self, symbols: &[(usize, u64)], total: u64) -> f64 {
        let savings = symbols
            .iter()
            .map(|&(symbol, count)| match self.counts[symbol] {
                0 => weighted_log(count) - BITS_PER_STORED_SYMBOL,
                present => weighted_log(present + count) - weighted_log(present),
            });
        weighted_log(self.total + total) - weighted_log(self.total) - savings.sum::<f64>()
    }
}

/// Returns each used context's cluster, and each cluster's counts.
pub(super) fn cluster(
    contexts: &[Vec<u64>],
    alphabet_len: usize,
) -> (Vec<Option<usize>>, Vec<Vec<u64>>) {
    let totals = contexts
        .iter()
        .map(|counts| counts.iter().sum::<u64>())
        .enumerate();
    let mut used: Vec<(usize, u64)> = totals.filter(|&(_, total)| total > 0).collect();
    used.sort_by_key(|&(_, total)| Reverse(total));
    let symbol_count: u64 = used.iter().map(|&(_, total)| total).sum();
    let penalty =
        BITS_PER_STORED_CODE + symbol_count as f64 * log2(alphabet_len as u64) * MIN_SHARE;

    // A context's symbols are stored at most once, so the largest alphabets rarely meet this bound.
    let stored: usize = contexts
        .iter()
        .flatten()
        .filter(|&&count| count > 0)
        .count();
    let most_codes = if stored <= MAX_SYMBOLS {
        MAX_CODES
    } else {
        MAX_CODES.min(MAX_SYMBOLS / alphabet_len)
    };
    let empty = || Cluster {
        counts: vec![0; alphabet_len],
        total: 0,
    };
    let mut clusters = vec![empty()];
    let mut map = vec![None; contexts.len()];
    for (context, total) in used {
        let symbols: Vec<(usize, u64)> = contexts[context]
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, count)| count > 0)
            .collect();
        // The last cluster is an empty one, for as long as there is room for another code.
        let costs = clusters.iter().map(|cluster| {
            cluster.growth(&symbols, total) + if cluster.total == 0 { penalty } else { 0.0 }
        });
        let best = costs
            .enumerate()
            .min_by(|left, right| left.1.total_cmp(&right.1))
            .map_or(0, |(index, _)| index);
        if clusters[best].total == 0 && clusters.len() < most_codes {
            clusters.push(empty());
        }
        symbols
            .iter()
            .for_each(|&(symbol, count)| clusters[best].counts[symbol] += count);
        clusters[best].total += total;
        map[context] = Some(best);
    }
    (
        map,
        clusters
            .into_iter()
            .filter(|cluster| cluster.total > 0)
            .map(|cluster| cluster.counts)
            .collect(),
    )
}
