//! Agglomerative: merges the two closest clusters while their average distance is under 1/2.
//!
//! A merged cluster is never closer to a third than both of its parts were. So two clusters that
//! are each other's nearest may merge at once, and a chain of nearest neighbours finds them.

use super::Sums;
use super::classes::Classes;

#[derive(Default)]
struct Cluster {
    classes: Vec<u32>,
    size: i64,
    /// Classes, which stand for their clusters, with the votes for all pairs of nodes across.
    neighbors: Vec<(u32, i64)>,
}

pub(super) fn cluster(classes: &Classes) -> Vec<u32> {
    let alone = |class| Cluster {
        classes: vec![class],
        size: classes.size(class),
        neighbors: classes
            .total_votes(class)
            .map(|(other, votes)| (other, votes * classes.size(class)))
            .collect(),
    };
    let mut forest = Forest {
        labels: classes.all().collect(),
        clusters: classes.all().map(alone).collect(),
        sums: Sums::default(),
    };
    // Each cluster on the chain, with its average votes with the one before.
    let mut chain: Vec<(u32, f64)> = Vec::new();
    let majority = classes.relation_count as f64 / 2.0;
    for start in classes.all() {
        chain.push((forest.labels[start as usize], majority));
        while let Some(&(last, to_beat)) = chain.last() {
            if let Some(nearer) = forest.nearest(last).filter(|found| found.1 > to_beat) {
                chain.push(nearer);
                continue;
            }
            chain.pop();
            if let Some((previous, _)) = chain.pop() {
                let merged = forest.merge(previous, last);
                if chain.is_empty() {
                    chain.push((merged, majority));
                }
            }
        }
    }
    forest.labels
}

struct Forest {
    /// The label of each class, which is an index into `clusters`.
    labels: Vec<u32>,
    /// The cluster of each label.
    clusters: Vec<Cluster>,
    sums: Sums,
}

impl Forest {
    /// The nearest other cluster, and the average votes of a pair across.
    fn nearest(&mut self, label: u32) -> Option<(u32, f64)> {
        let neighbors = self.clusters[label as usize].neighbors.iter();
        let neighbors = neighbors.map(|&(class, votes)| (self.labels[class as usize], votes));
        self.clusters[label as usize].neighbors = self
            .sums
            .of(neighbors.filter(|neighbor| neighbor.0 != label));

        let own = &self.clusters[label as usize];
        let average = |&(other, votes): &(u32, i64)| {
            let pairs = own.size * self.clusters[other as usize].size;
            (other, votes as f64 / pairs as f64)
        };
        let averages = own.neighbors.iter().map(average);
        averages.max_by(|left, right| left.1.total_cmp(&right.1))
    }

    fn merge(&mut self, first: u32, second: u32) -> u32 {
        let mut pair = [first, second];
        pair.sort_by_key(|&label| self.clusters[label as usize].classes.len());
        let [gone, kept] = pair;
        let gone = std::mem::take(&mut self.clusters[gone as usize]);
        for &class in &gone.classes {
            self.labels[class as usize] = kept;
        }
        let cluster = &mut self.clusters[kept as usize];
        cluster.classes.extend(gone.classes);
        cluster.neighbors.extend(gone.neighbors);
        cluster.size += gone.size;
        kept
    }
}
