//! Finds what joins the chosen supernodes, and keeps as much of it as a picture can hold.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::choose::{Choice, edges_under};
use crate::{MrsFile, NodeId, RelationId, Result};

/// A tie remembers no more relations than this.
pub(super) const MAX_RELATIONS: usize = 2000;
/// How many corrections are listed.
const MAX_EXAMPLES: usize = 4;

/// The superedges from one supernode to another, or else the corrections that add edges there.
#[derive(Default)]
pub(super) struct Tie {
    /// Indices of chosen supernodes.
    pub ends: [usize; 2],
    pub is_partial: bool,
    /// The same holds in the other direction.
    pub is_mutual: bool,
    pub relations: BTreeSet<RelationId>,
    pub edges: u64,
    /// How many of those edges corrections take away.
    pub missing: u64,
}

pub(super) struct Example {
    pub ends: [NodeId; 2],
    pub relation: RelationId,
    pub is_added: bool,
}

#[derive(Default)]
pub(super) struct Ties {
    pub shown: Vec<Tie>,
    pub left_out: usize,
    /// The first corrections that no solid line shows, and the number of them all.
    pub examples: Vec<Example>,
    pub corrections: u64,
}

/// By ends, and whether partial.
type TieMap = BTreeMap<([usize; 2], bool), Tie>;

pub(super) fn find(file: &MrsFile, choice: &Choice) -> Result<Ties> {
    let (mut all, mut ties) = (TieMap::new(), Ties::default());
    let ordered = |source: usize, target: usize| match file.info().directed {
        true => [source, target],
        false => [source.min(target), source.max(target)],
    };
    file.superedges(|source, target, relations| -> Result<()> {
        let index = |end| choice.supernodes.iter().position(|&chosen| chosen == end);
        if let Some((from, to)) = index(source).zip(index(target)) {
            let edges = edges_under(file, [source, target], relations.len())?;
            add(&mut all, ordered(from, to), false, relations, edges);
        }
        Ok(())
    })?;
    file.corrections(|correction| -> Result<()> {
        let nodes = [correction.source, correction.target];
        let [Some(from), Some(to)] = nodes.map(|node| choice.holding(node)) else {
            return Ok(());
        };
        let (ends, added) = (ordered(from, to), correction.added);
        // Between two lone nodes, a correction says all that a superedge would.
        let is_partial = ends.iter().any(|&end| choice.members[end].len() > 1);
        if !added.is_empty() {
            add(&mut all, ends, is_partial, added, added.len() as u64);
        }
        if let Some(tie) = all.get_mut(&(ends, false)) {
            tie.missing += correction.removed.len() as u64;
        }
        if is_partial {
            ties.note(nodes, added, true);
            ties.note(nodes, correction.removed, false);
        }
        Ok(())
    })?;

    let all = join_mutual(all);
    let count = all.len();
    ties.shown = keep_strongest(all, choice);
    ties.left_out = count - ties.shown.len();
    Ok(ties)
}

impl Ties {
    fn note(&mut self, ends: [NodeId; 2], relations: &[RelationId], is_added: bool) {
        self.corrections += relations.len() as u64;
        let examples = relations.iter().map(|&relation| Example {
            ends,
            relation,
            is_added,
        });
        self.examples
            .extend(examples.take(MAX_EXAMPLES - self.examples.len()));
    }
}

fn add(all: &mut TieMap, ends: [usize; 2], is_partial: bool, relations: &[RelationId], edges: u64) {
    let tie = all.entry((ends, is_partial)).or_insert_with(|| Tie {
        ends,
        is_partial,
        ..Tie::default()
    });
    tie.edges = tie.edges.saturating_add(edges);
    for &relation in relations {
        if tie.relations.len() == MAX_RELATIONS {
            break;
        }
        tie.relations.insert(relation);
    }
}

/// Makes one tie of two that differ only in direction.
fn join_mutual(mut all: TieMap) -> Vec<Tie> {
    let mut joined = Vec::new();
    while let Some((([from, to], is_partial), mut tie)) = all.pop_first() {
        let reverse = ([to, from], is_partial);
        if let Some(other) = all
            .get(&reverse)
            .filter(|other| other.relations == tie.relations)
        {
            tie.is_mutual = true;
            tie.edges = tie.edges.saturating_add(other.edges);
            tie.missing += other.missing;
            all.remove(&reverse);
        }
        joined.push(tie);
    }
    joined
}

/// Keeps the ties that hold the picture together, and then the strongest while there is room.
fn keep_strongest(mut all: Vec<Tie>, choice: &Choice) -> Vec<Tie> {
    all.sort_by_key(|tie| {
        let is_aside = tie.ends.iter().all(|&end| end >= choice.asked);
        (is_aside, tie.is_partial, Reverse(tie.edges))
    });
    let count = choice.supernodes.len();
    let mut pieces: Vec<usize> = (0..count).collect();
    let (mut kept, spare): (Vec<_>, Vec<_>) = all.into_iter().partition(|tie| {
        let [first, second] = tie.ends.map(|end| pieces[end]);
        for piece in pieces.iter_mut().filter(|piece| **piece == second) {
            *piece = first;
        }
        first != second
    });
    let room = (count * 3 / 2).max(12) - kept.len();
    kept.extend(spare.into_iter().take(room));
    kept
}
