//! Chooses the supernodes to show.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::{MrsFile, NodeId, NodeRange, Result, SupernodeId};

/// How many of the heaviest pairs the heaviest part is grown from.
const POOL: usize = 4096;
/// A pair that touches what is shown counts as so much heavier, since one piece reads best.
const ATTACHMENT: u64 = 16;

pub(super) struct Choice {
    pub supernodes: Vec<SupernodeId>,
    pub members: Vec<NodeRange>,
    /// How many of the first supernodes hold a node that was asked for.
    pub asked: usize,
    /// How many would be shown if there were no cap.
    pub wanted: u64,
}

impl Choice {
    /// The index of the shown supernode that holds `node`.
    pub fn holding(&self, node: NodeId) -> Option<usize> {
        position_of(&self.members, node)
    }
}

/// Any superedge outranks any correction, and then more edges outrank fewer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Weight {
    in_superedges: u64,
    in_corrections: u64,
}

pub(super) fn supernodes(file: &MrsFile, nodes: &[NodeId], most: usize) -> Result<Choice> {
    let mut homes = BTreeSet::new();
    let mut supernodes = Vec::new();
    for &node in nodes {
        let home = file.supernode(node)?;
        supernodes.extend(homes.insert(home).then_some(home));
    }
    supernodes.truncate(most);
    let asked = supernodes.len();

    let wanted = if asked > 0 {
        let neighbors = neighbors(file, &supernodes)?;
        supernodes.extend(&neighbors);
        homes.extend(neighbors);
        homes.len() as u64
    } else {
        supernodes = heaviest(file, most)?;
        file.info().supernodes
    };
    supernodes.truncate(most);
    Ok(Choice {
        members: members_of(file, &supernodes)?,
        supernodes,
        asked,
        wanted,
    })
}

/// The other supernodes with an edge to one of `homes`, each home's heaviest first.
fn neighbors(file: &MrsFile, homes: &[SupernodeId]) -> Result<Vec<SupernodeId>> {
    let members = members_of(file, homes)?;
    let mut weights = vec![BTreeMap::<SupernodeId, Weight>::new(); homes.len()];
    file.superedges(|source, target, relations| -> Result<()> {
        for (own, other) in [(source, target), (target, source)] {
            if let Some(home) = homes.iter().position(|&home| home == own) {
                let sum = &mut weights[home].entry(other).or_default().in_superedges;
                *sum = sum.saturating_add(edges_under(file, [own, other], relations.len())?);
            }
        }
        Ok(())
    })?;
    file.corrections(|correction| -> Result<()> {
        let (source, target) = (correction.source, correction.target);
        for (own, other) in [(source, target), (target, source)] {
            if let Some(home) = position_of(&members, own) {
                let weight = weights[home].entry(file.supernode(other)?).or_default();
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
    let mut seen = BTreeSet::from_iter(homes.iter().copied());
    let others = ranked.into_iter().map(|(_, other)| other);
    Ok(others.filter(|&other| seen.insert(other)).collect())
}

/// Grows from the superedge that stands for most edges. Corrections, then any supernodes, fill up.
fn heaviest(file: &MrsFile, most: usize) -> Result<Vec<SupernodeId>> {
    let (mut chosen, mut pool) = (Vec::new(), Pool::default());
    file.superedges(|source, target, relations| -> Result<()> {
        let ends = [source, target];
        pool.offer(edges_under(file, ends, relations.len())?, || Ok(ends))
    })?;
    std::mem::take(&mut pool).grow(&mut chosen, most);
    if chosen.len() < most {
        file.corrections(|correction| {
            let (source, target) = (correction.source, correction.target);
            let ends = || Ok([file.supernode(source)?, file.supernode(target)?]);
            pool.offer(correction.added.len() as u64, ends)
        })?;
        pool.grow(&mut chosen, most);
    }
    if file.info().supernodes <= most as u64 {
        let all = (0..file.info().supernodes as u32).map(SupernodeId::from);
        let unconnected: Vec<_> = all.filter(|other| !chosen.contains(other)).collect();
        chosen.extend(unconnected);
    } else if chosen.is_empty() {
        chosen.extend((0..most as u32).map(SupernodeId::from));
    }
    Ok(chosen)
}

/// The heaviest pairs so far, with the lightest on top.
#[derive(Default)]
struct Pool(BinaryHeap<(Reverse<u64>, [SupernodeId; 2])>);

impl Pool {
    fn offer(
        &mut self,
        weight: u64,
        ends: impl FnOnce() -> Result<[SupernodeId; 2]>,
    ) -> Result<()> {
        if self.0.len() == POOL {
            if self.0.peek().is_some_and(|lightest| lightest.0.0 >= weight) {
                return Ok(());
            }
            self.0.pop();
        }
        self.0.push((Reverse(weight), ends()?));
        Ok(())
    }

    fn grow(self, chosen: &mut Vec<SupernodeId>, most: usize) {
        let pairs = self.0.into_sorted_vec();
        loop {
            let options = pairs.iter().filter_map(|&(Reverse(weight), ends)| {
                let mut new: Vec<_> = ends
                    .into_iter()
                    .filter(|end| !chosen.contains(end))
                    .collect();
                let boost = if new.len() == 1 { ATTACHMENT } else { 1 };
                new.dedup();
                let fits = (1..=most - chosen.len()).contains(&new.len());
                fits.then_some((weight.saturating_mul(boost), new))
            });
            match options.min_by_key(|&(weight, _)| Reverse(weight)) {
                Some((_, new)) => chosen.extend(new),
                None => return,
            }
        }
    }
}

/// How many edges the superedges between two supernodes stand for.
pub(super) fn edges_under(file: &MrsFile, ends: [SupernodeId; 2], relations: usize) -> Result<u64> {
    let size = |end| file.members(end).map(|members| members.len() as u64);
    let (first, second) = (size(ends[0])?, size(ends[1])?);
    let pairs = match ends[0] == ends[1] {
        true => first * first.saturating_sub(1) / if file.info().directed { 1 } else { 2 },
        false => first * second,
    };
    Ok(pairs.saturating_mul(relations as u64))
}

fn members_of(file: &MrsFile, supernodes: &[SupernodeId]) -> Result<Vec<NodeRange>> {
    supernodes.iter().map(|&id| file.members(id)).collect()
}

fn position_of(members: &[NodeRange], node: NodeId) -> Option<usize> {
    members
        .iter()
        .position(|range| range.indices().contains(&node.index()))
}
