//! Clusters that blocs move between, and what a move does to the disagreement.

use super::blocs::Blocs;

pub(super) struct Clusters<'a> {
    blocs: &'a Blocs,
    /// By bloc.
    pub labels: Vec<u32>,
    /// By label, in nodes.
    sizes: Vec<i64>,
}

impl<'a> Clusters<'a> {
    /// All blocs in one cluster.
    pub fn new(blocs: &'a Blocs) -> Self {
        Self {
            blocs,
            labels: vec![0; blocs.all().len()],
            sizes: vec![blocs.all().map(|bloc| blocs.size(bloc)).sum()],
        }
    }

    pub fn of(&self, bloc: u32) -> u32 {
        self.labels[bloc as usize]
    }

    /// Adds an empty cluster.
    pub fn open(&mut self) -> u32 {
        self.sizes.push(0);
        self.sizes.len() as u32 - 1
    }

    /// How many fewer disagreements `bloc` has in `cluster` than alone, given its pull there.
    pub fn appeal(&self, bloc: u32, cluster: u32, pull: i64) -> i64 {
        let size = self.blocs.size(bloc);
        let others = self.sizes[cluster as usize] - size * i64::from(self.of(bloc) == cluster);
        size * (2 * pull - self.blocs.voters * others)
    }

    /// Like [`Self::appeal`], but finds the pull itself.
    pub fn appeal_of(&self, bloc: u32, cluster: u32) -> i64 {
        let pulls = self.blocs.pulls(bloc);
        let inside = pulls.filter(|&(other, _)| self.of(other) == cluster);
        self.appeal(bloc, cluster, inside.map(|(_, votes)| votes).sum())
    }

    pub fn relocate(&mut self, bloc: u32, cluster: u32) {
        let home = std::mem::replace(&mut self.labels[bloc as usize], cluster);
        self.sizes[home as usize] -= self.blocs.size(bloc);
        self.sizes[cluster as usize] += self.blocs.size(bloc);
    }
}
