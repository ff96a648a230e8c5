//! Clusters that classes move between, and what a move does to the disagreement.

use super::classes::Classes;

pub(super) struct Clusters<'a> {
    classes: &'a Classes,
    /// The label of each class, which names its cluster.
    pub labels: Vec<u32>,
    /// The number of nodes in the cluster of each label.
    sizes: Vec<i64>,
}

impl<'a> Clusters<'a> {
    /// All classes in one cluster.
    pub fn new(classes: &'a Classes) -> Self {
        Self {
            classes,
            labels: vec![0; classes.all().len()],
            sizes: vec![classes.all().map(|class| classes.size(class)).sum()],
        }
    }

    pub fn of(&self, class: u32) -> u32 {
        self.labels[class as usize]
    }

    /// Adds an empty cluster.
    pub fn open(&mut self) -> u32 {
        self.sizes.push(0);
        self.sizes.len() as u32 - 1
    }

    /// How many fewer disagreements `class` has in `cluster` than alone, given its votes with the
    /// nodes there.
    pub fn benefit(&self, class: u32, cluster: u32, votes: i64) -> i64 {
        let size = self.classes.size(class);
        let others = self.sizes[cluster as usize] - size * i64::from(self.of(class) == cluster);
        size * (2 * votes - self.classes.relation_count * others)
    }

    /// Like [`Self::benefit`], but counts the votes itself.
    pub fn benefit_of(&self, class: u32, cluster: u32) -> i64 {
        let total_votes = self.classes.total_votes(class);
        let inside = total_votes.filter(|&(other, _)| self.of(other) == cluster);
        self.benefit(class, cluster, inside.map(|(_, votes)| votes).sum())
    }

    pub fn relocate(&mut self, class: u32, cluster: u32) {
        let home = std::mem::replace(&mut self.labels[class as usize], cluster);
        self.sizes[home as usize] -= self.classes.size(class);
        self.sizes[cluster as usize] += self.classes.size(class);
    }
}
