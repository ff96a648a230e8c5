//! The node-to-supernode mapping.

use crate::model::csr::Csr;

/// A grouping of nodes into supernodes, which are numbered in the order of their first members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Partition {
    labels: Vec<u32>,
    sizes: Vec<u32>,
}

impl Partition {
    pub fn singletons(node_count: usize) -> Self {
        Self {
            labels: (0..node_count as u32).collect(),
            sizes: vec![1; node_count],
        }
    }

    /// Puts nodes with equal labels together.
    pub fn from_labels(mut labels: Vec<u32>) -> Self {
        let label_count = labels
            .iter()
            .max()
            .map_or(0, |&largest| largest as usize + 1);
        let mut numbers = vec![u32::MAX; label_count];
        let mut sizes = Vec::new();
        for label in &mut labels {
            let number = &mut numbers[*label as usize];
            if *number == u32::MAX {
                *number = sizes.len() as u32;
                sizes.push(0);
            }
            *label = *number;
            sizes[*number as usize] += 1;
        }
        Self { labels, sizes }
    }

    /// The number of supernodes.
    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    #[inline]
    pub fn label(&self, node: u32) -> u32 {
        self.labels[node as usize]
    }

    #[inline]
    pub fn size(&self, supernode: u32) -> u32 {
        self.sizes[supernode as usize]
    }

    /// Each supernode's members, ascending.
    pub fn members(&self) -> Csr<u32> {
        Csr::grouped(self.len(), self.labels.iter().copied().zip(0..))
    }
}
