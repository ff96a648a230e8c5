//! Arranges the entries as a layout stores them, and numbers sets and relations by their use.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::entries::Entries;
use crate::csr::Csr;
use crate::format::container::Header;
use crate::format::lists::{COMMON_SETS, Entry};
use crate::graph::invert;
use crate::model::limits;
use crate::{Layout, Result};

pub(super) struct Arranged {
    pub out_lists: Csr<Entry>,
    pub sets: Csr<u32>,
    /// The graph's number of each of the file's relations.
    pub relation_ranks: Vec<u32>,
}

/// `moves` gives each slot its final place, and `is_group` tells of such a place.
pub(super) fn arrange(
    entries: Entries,
    moves: &[u32],
    is_group: impl Fn(u32) -> bool,
    header: &Header,
) -> Result<Arranged> {
    limits::check(
        entries.sets.len(),
        limits::MAX_SETS,
        "distinct sets of relations",
    )?;
    let moved = entries
        .iter()
        .map(|(own, entry)| (moves[own as usize], moves[entry.slot as usize], entry.set));
    let at = |own, slot, set| (own, Entry { slot, set });
    let count = moves.len();
    let mut lists = match (header.directed, header.layout) {
        (true, Layout::Default) => {
            Csr::grouped(count, moved.map(|(from, to, set)| at(from, to, set)))
        }
        (false, Layout::Default) => Csr::grouped(
            count,
            moved.flat_map(|(from, to, set)| [at(from, to, set), at(to, from, set)]),
        ),
        (false, Layout::Archive) => Csr::grouped(
            count,
            moved.map(|(from, to, set)| at(from.min(to), from.max(to), set)),
        ),
        (true, Layout::Archive) => Csr::grouped(
            count,
            moved.map(|(from, to, set)| {
                at(from.min(to), from.max(to), 2 * set + u32::from(from > to))
            }),
        ),
    };
    let Entries {
        lists: unmoved,
        mut sets,
        ..
    } = entries;
    drop(unmoved);
    lists.sort_and_dedup();

    let relation_ranks = number_relations(&mut sets, header.relations as usize);
    if header.is_folded() {
        (lists, sets) = fold(&lists, &sets, is_group);
        limits::check(sets.len(), limits::MAX_SETS, "distinct sets of relations")?;
    }
    let sets = number_sets(&mut lists, &sets);
    Ok(Arranged {
        out_lists: lists,
        sets,
        relation_ranks,
    })
}

pub(super) fn transpose(lists: &Csr<Entry>) -> Csr<Entry> {
    Csr::grouped(
        lists.len(),
        lists
            .pairs()
            .map(|(own, entry)| (entry.slot, Entry { slot: own, ..entry })),
    )
}

/// Numbers relations from the one in most sets, so that gaps within sets are small.
fn number_relations(sets: &mut Csr<u32>, count: usize) -> Vec<u32> {
    let mut uses = vec![0u32; count];
    sets.items()
        .iter()
        .for_each(|&relation| uses[relation as usize] += 1);
    let mut ranks: Vec<u32> = (0..count as u32).collect();
    ranks.sort_by_key(|&relation| Reverse(uses[relation as usize]));
    let ids = invert(&ranks);
    sets.items_mut()
        .iter_mut()
        .for_each(|relation| *relation = ids[*relation as usize]);
    sets.sort_and_dedup();
    ranks
}

/// Joins the two directions of each pair in one entry. In `lists`, a set's low bit is its direction.
fn fold(
    lists: &Csr<Entry>,
    sets: &Csr<u32>,
    is_group: impl Fn(u32) -> bool,
) -> (Csr<Entry>, Csr<u32>) {
    let (mut folded_lists, mut folded_sets, mut ids) =
        (Csr::default(), Csr::default(), HashMap::new());
    for (own, list) in (0..).zip(lists.iter()) {
        folded_lists.push(
            list.chunk_by(|left, right| left.slot == right.slot)
                .map(|pair| {
                    let mut sides = [None; 2];
                    pair.iter()
                        .for_each(|entry| sides[entry.set as usize % 2] = Some(entry.set / 2));
                    // A superedge from a group to itself runs both ways between any two members.
                    if pair[0].slot == own && is_group(own) {
                        sides[1] = sides[0];
                    }
                    let set = *ids.entry(sides).or_insert_with(|| {
                        let side = |side: u32| {
                            sides[side as usize]
                                .into_iter()
                                .flat_map(|set| &sets[set as usize])
                                .map(move |relation| 2 * relation + side)
                        };
                        folded_sets.push(side(0).chain(side(1)));
                        folded_sets.len() as u32 - 1
                    });
                    Entry {
                        slot: pair[0].slot,
                        set,
                    }
                }),
        );
    }
    folded_sets.sort_and_dedup();
    (folded_lists, folded_sets)
}

/// Numbers the most used sets first, and the others in the order in which the lists code them.
fn number_sets(lists: &mut Csr<Entry>, sets: &Csr<u32>) -> Csr<u32> {
    let (mut uses, mut order) = (vec![0u32; sets.len()], Vec::with_capacity(sets.len()));
    for (own, list) in (0..).zip(lists.iter()) {
        let (below, above) = list.split_at(list.partition_point(|entry| entry.slot < own));
        for entry in above.iter().chain(below.iter().rev()) {
            let count = &mut uses[entry.set as usize];
            if *count == 0 {
                order.push(entry.set);
            }
            *count = count.saturating_add(1);
        }
    }
    let mut by_use: Vec<usize> = (0..order.len()).collect();
    by_use.sort_by_key(|&at| Reverse(uses[order[at] as usize]));
    let common = by_use.len().min(COMMON_SETS as usize);
    by_use[common..].sort_unstable();
    let order: Vec<u32> = by_use.into_iter().map(|at| order[at]).collect();

    let ids = invert(&order);
    lists
        .items_mut()
        .iter_mut()
        .for_each(|entry| entry.set = ids[entry.set as usize]);
    let mut numbered = Csr::default();
    order
        .into_iter()
        .for_each(|set| numbered.push(sets[set as usize].iter().copied()));
    numbered
}
