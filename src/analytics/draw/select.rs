//! Selects the supernodes to show: those around some nodes, or else those with the most edges.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::subject::Subject;
use crate::{NodeId, NodeRange, Result, SupernodeId};

/// How many of the pairs of supernodes with the most edges are candidates for a picture.
const MAX_CANDIDATES: usize = 4096;
/// Multiplies the weight of a pair that touches a selected supernode, since a connected picture is
/// easier to read.
const ADJACENCY_BONUS: u64 = 16;

pub(super) struct DrawnSubgraph {
    pub supernodes: Vec<SupernodeId>,
    pub members: Vec<NodeRange>,
    /// How many of the first supernodes hold a node that was asked for.
    pub requested: usize,
    /// How many supernodes would be shown if there were no limit.
    pub available: u64,
}

impl DrawnSubgraph {
    /// The index of the shown supernode that holds `node`.
    pub fn index_of(&self, node: NodeId) -> Option<usize> {
        position_of(&self.members, node)
    }
}

/// The edges that join a neighbour to a requested supernode. Those in superedges are compared
/// first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Weight {
    in_superedges: u64,
    in_corrections: u64,
}

pub(super) fn supernodes(
    file: &Subject<'_>,
    nodes: &[NodeId],
    limit: usize,
) -> Result<DrawnSubgraph> {
    let mut centres = BTreeSet::new();
    let mut supernodes = Vec::new();
    for &node in nodes {
        let centre = file.supernode(node)?;
        supernodes.extend(centres.insert(centre).then_some(centre));
    }
    supernodes.truncate(limit);
    let requested = supernodes.len();

    let available = if requested > 0 {
        let neighbors = neighbors(file, &supernodes)?;
        supernodes.extend(&neighbors);
        centres.extend(neighbors);
        centres.len() as u64
    } else {
        supernodes = heaviest(file, limit)?;
        file.info().supernodes
    };
    supernodes.truncate(limit);
    Ok(DrawnSubgraph {
        members: members_of(file, &supernodes)?,
        supernodes,
        requested,
        available,
    })
}

/// The other supernodes that share an edge with one of `centres`. The heaviest neighbour of each
/// comes first, then the second heaviest of each, and so on.
fn neighbors(file: &Subject<'_>, centres: &[SupernodeId]) -> Result<Vec<SupernodeId>> {
    let members = members_of(file, centres)?;
    let mut weights = vec![BTreeMap::<SupernodeId, Weight>::new(); centres.len()];
    file.superedges(|source, target, relations| -> Result<()> {
        for (own, other) in [(source, target), (target, source)] {
            if let Some(centre) = centres.iter().position(|&centre| centre == own) {
                let sum = &mut weights[centre].entry(other).or_default().in_superedges;
                *sum = sum.saturating_add(superedge_size(file, [own, other], relations.len())?);
            }
        }
        Ok(())
    })?;
    file.corrections(|correction| -> Result<()> {
        let (source, target) = (correction.source, correction.target);
        for (own, other) in [(source, target), (target, source)] {
            if let Some(centre) = position_of(&members, own) {
                let weight = weights[centre].entry(file.supernode(other)?).or_default();
                weight.in_corrections += correction.added.len() as u64;
            }
        }
        Ok(())
    })?;

    let mut ranked = Vec::new();
    for weights in weights {
        let mut own = Vec::from_iter(weights);
        own.sort_by_key(|&(_, weight)| Reverse(weight));
        ranked.extend(own.into_iter().map(|(other, _)| other).enumerate());
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    let mut seen = BTreeSet::from_iter(centres.iter().copied());
    let others = ranked.into_iter().map(|(_, other)| other);
    Ok(others.filter(|&other| seen.insert(other)).collect())
}

/// Selects up to `limit` supernodes, starting from the superedge that stands for the most edges. If
/// the superedges leave room, the ends of corrections follow, and then supernodes without edges.
fn heaviest(file: &Subject<'_>, limit: usize) -> Result<Vec<SupernodeId>> {
    let (mut chosen, mut candidates) = (Vec::new(), Candidates::default());
    file.superedges(|source, target, relations| -> Result<()> {
        let ends = [source, target];
        candidates.offer(superedge_size(file, ends, relations.len())?, || Ok(ends))
    })?;
    std::mem::take(&mut candidates).select_greedily(&mut chosen, limit);
    if chosen.len() < limit {
        file.corrections(|correction| {
            let (source, target) = (correction.source, correction.target);
            let ends = || Ok([file.supernode(source)?, file.supernode(target)?]);
            candidates.offer(correction.added.len() as u64, ends)
        })?;
        candidates.select_greedily(&mut chosen, limit);
    }
    if file.info().supernodes <= limit as u64 {
        let all = (0..file.info().supernodes as u32).map(SupernodeId::from);
        let unconnected: Vec<_> = all.filter(|other| !chosen.contains(other)).collect();
        chosen.extend(unconnected);
    } else if chosen.is_empty() {
        chosen.extend((0..limit as u32).map(SupernodeId::from));
    }
    Ok(chosen)
}

/// The heaviest pairs so far, in a min-heap, so that a heavier pair can replace the lightest.
#[derive(Default)]
struct Candidates(BinaryHeap<(Reverse<u64>, [SupernodeId; 2])>);

impl Candidates {
    fn offer(
        &mut self,
        weight: u64,
        ends: impl FnOnce() -> Result<[SupernodeId; 2]>,
    ) -> Result<()> {
        if self.0.len() == MAX_CANDIDATES {
            if self.0.peek().is_some_and(|lightest| lightest.0.0 >= weight) {
                return Ok(());
            }
            self.0.pop();
        }
        self.0.push((Reverse(weight), ends()?));
        Ok(())
    }

    /// Adds the ends of the heaviest pair that still fits to `chosen`, until none does.
    fn select_greedily(self, chosen: &mut Vec<SupernodeId>, limit: usize) {
        let pairs = self.0.into_sorted_vec();
        loop {
            let options = pairs.iter().filter_map(|&(Reverse(weight), ends)| {
                let mut new: Vec<_> = ends
                    .into_iter()
                    .filter(|end| !chosen.contains(end))
                    .collect();
                let boost = if new.len() == 1 { ADJACENCY_BONUS } else { 1 };
                new.dedup();
                let fits = (1..=limit - chosen.len()).contains(&new.len());
                fits.then_some((weight.saturating_mul(boost), new))
            });
            match options.min_by_key(|&(weight, _)| Reverse(weight)) {
                Some((_, new)) => chosen.extend(new),
                None => return,
            }
        }
    }
}

/// How many edges a superedge between `ends` stands for, if it has this many relations.
pub(super) fn superedge_size(
    file: &Subject<'_>,
    ends: [SupernodeId; 2],
    relations: usize,
) -> Result<u64> {
    let size = |end| file.members(end).map(|members| members.len() as u64);
    let (first, second) = (size(ends[0])?, size(ends[1])?);
    let pairs = match ends[0] == ends[1] {
        true => first * first.saturating_sub(1) / if file.info().directed { 1 } else { 2 },
        false => first * second,
    };
    Ok(pairs.saturating_mul(relations as u64))
}

fn members_of(file: &Subject<'_>, supernodes: &[SupernodeId]) -> Result<Vec<NodeRange>> {
    supernodes.iter().map(|&id| file.members(id)).collect()
}

fn position_of(members: &[NodeRange], node: NodeId) -> Option<usize> {
    members
        .iter()
        .position(|range| range.indices().contains(&node.index()))
}
