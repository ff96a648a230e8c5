//! A node's neighbours as the summary has them, with no superedge expanded.

use std::ops::Range;

use crate::NodeId;

/// The neighbours of a node on one side: those that are claimed and not removed, and those that are added.
///
/// For example, a superedge to the nodes 4 to 7, a correction that cancels it for 5, and an edge to 9
/// give `claimed` `[4, 8]`, `removed` 5 and `added` 9. The node itself may be among them.
///
/// If the list counts edges, each item has the number of edges that it stands for, and a neighbour's
/// count is what is claimed, less what is removed, plus what is added. Otherwise all three ascend.
#[derive(Clone, Copy, Default)]
pub(crate) struct SummaryList<'a> {
    pub added: Weighted<'a, NodeId>,
    /// The start and the end of each supernode that a superedge leads to.
    pub claimed: Weighted<'a, [u32; 2]>,
    pub removed: Weighted<'a, NodeId>,
    /// The first member of the node's group, if it has one. All members have the same `claimed`.
    pub group: Option<u32>,
}

impl<'a> SummaryList<'a> {
    /// A list that has no superedges.
    #[inline]
    pub fn plain(items: &'a [NodeId], weights: &'a [f64]) -> Self {
        Self {
            added: Weighted { items, weights },
            ..Self::default()
        }
    }

    /// The node's group, if the node has all that the group claims.
    #[inline]
    pub fn uncorrected_group(&self) -> Option<u32> {
        self.group.filter(|_| self.removed.items.is_empty())
    }

    /// The runs of nodes that are claimed and not removed, ascending. None is empty.
    #[inline]
    pub fn claimed_runs(&self) -> impl Iterator<Item = Range<u32>> + use<'a> {
        let (mut claimed, mut removed) = (
            self.claimed.items.iter(),
            self.removed.items.iter().peekable(),
        );
        let mut rest = 0..0;
        std::iter::from_fn(move || {
            loop {
                if rest.is_empty() {
                    rest = claimed.next().map(|&[start, end]| start..end)?;
                }
                let hole = removed.next_if(|hole| hole.0 < rest.end);
                let run = rest.start..hole.map_or(rest.end, |hole| hole.0);
                rest.start = rest.start.max(run.end + 1);
                if !run.is_empty() {
                    return Some(run);
                }
            }
        })
    }

    /// Calls `visit` with each neighbour, in no particular order.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(NodeId)) {
        self.added.items.iter().copied().for_each(&mut visit);
        self.claimed_runs().flatten().map(NodeId).for_each(visit);
    }
}

/// Items with a weight each.
#[derive(Clone, Copy)]
pub(crate) struct Weighted<'a, T> {
    pub items: &'a [T],
    /// It is empty if all weights are 1.
    weights: &'a [f64],
}

impl<T> Default for Weighted<'_, T> {
    fn default() -> Self {
        Self {
            items: &[],
            weights: &[],
        }
    }
}

impl<'a, T: Copy> Weighted<'a, T> {
    pub fn iter(self) -> impl Iterator<Item = (T, f64)> + use<'a, T> {
        let weights = self.weights.iter().copied().chain(std::iter::repeat(1.0));
        self.items.iter().copied().zip(weights)
    }

    /// The sum of `term` over the items and their weights.
    #[inline]
    pub fn sum(self, term: impl Fn(T, f64) -> f64) -> f64 {
        match self.weights {
            [] => self
                .items
                .iter()
                .fold(0.0, |sum, &item| sum + term(item, 1.0)),
            weights => self
                .items
                .iter()
                .zip(weights)
                .fold(0.0, |sum, (&item, &weight)| sum + term(item, weight)),
        }
    }
}

/// A buffer of [`Weighted`] items.
#[derive(Clone)]
pub(crate) struct WeightedVec<T> {
    items: Vec<T>,
    weights: Vec<f64>,
}

impl<T> Default for WeightedVec<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            weights: Vec::new(),
        }
    }
}

impl<T: Copy> WeightedVec<T> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + size_of_val(&self.weights[..])
    }

    #[inline]
    pub fn clear(&mut self) {
        self.items.clear();
        self.weights.clear();
    }

    #[inline]
    pub fn push(&mut self, item: T, count: u32) {
        if count != 1 || !self.weights.is_empty() {
            self.weights.resize(self.items.len(), 1.0);
            self.weights.push(count.into());
        }
        self.items.push(item);
    }

    #[inline]
    pub fn extend(&mut self, more: Weighted<'_, T>) {
        if !more.weights.is_empty() {
            self.weights.resize(self.items.len(), 1.0);
            self.weights.extend_from_slice(more.weights);
        }
        self.items.extend_from_slice(more.items);
        if !self.weights.is_empty() {
            self.weights.resize(self.items.len(), 1.0);
        }
    }

    #[inline]
    pub fn get(&self, span: Range<usize>) -> Weighted<'_, T> {
        Weighted {
            items: &self.items[span.clone()],
            weights: self.weights.get(span).unwrap_or(&[]),
        }
    }

    #[inline]
    pub fn all(&self) -> Weighted<'_, T> {
        Weighted {
            items: &self.items,
            weights: &self.weights,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn removed_nodes_cut_the_claims_into_runs() {
        let list = SummaryList {
            claimed: Weighted {
                items: &[[1, 2], [4, 9], [9, 11]],
                weights: &[],
            },
            removed: Weighted {
                items: &[1, 5, 6, 8].map(NodeId),
                weights: &[],
            },
            ..SummaryList::default()
        };
        assert_eq!(Vec::from_iter(list.claimed_runs()), [4..5, 7..8, 9..11]);
    }
}
