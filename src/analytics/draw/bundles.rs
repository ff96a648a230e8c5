//! Gathers the edges between selected supernodes into bundles, each of which is drawn as one line.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::select::{DrawnSubgraph, superedge_size};
use super::subject::Subject;
use crate::{NodeId, RelationId, Result};

/// A bundle records at most this many relations, which bounds its memory.
pub(super) const MAX_RELATIONS: usize = 2000;
/// How many corrections are listed.
const MAX_EXAMPLES: usize = 4;

/// The superedges from one supernode to another, or else the corrections that add edges there.
#[derive(Default)]
pub(super) struct Bundle {
    /// The indices of the two supernodes in the selection.
    pub ends: [usize; 2],
    /// Whether corrections make the bundle, so that it joins only some of the members.
    pub is_partial: bool,
    /// Whether the bundle also stands for one with the same relations in the other direction.
    pub is_mutual: bool,
    pub relations: BTreeSet<RelationId>,
    pub edges: u64,
    /// How many of those edges corrections take away.
    pub missing: u64,
}

/// A correction that is listed below the picture.
pub(super) struct Example {
    pub ends: [NodeId; 2],
    pub relation: RelationId,
    pub is_added: bool,
}

#[derive(Default)]
pub(super) struct Bundles {
    pub shown: Vec<Bundle>,
    pub left_out: usize,
    /// The first few of the corrections that no solid line shows.
    pub examples: Vec<Example>,
    /// The number of all such corrections.
    pub corrections: u64,
}

/// Bundles by their `ends` and `is_partial`.
type BundleMap = BTreeMap<([usize; 2], bool), Bundle>;

pub(super) fn find(file: &Subject<'_>, selection: &DrawnSubgraph) -> Result<Bundles> {
    let (mut all, mut bundles) = (BundleMap::new(), Bundles::default());
    let ordered = |source: usize, target: usize| match file.info().directed {
        true => [source, target],
        false => [source.min(target), source.max(target)],
    };
    file.superedges(|source, target, relations| -> Result<()> {
        let index = |end| {
            selection
                .supernodes
                .iter()
                .position(|&chosen| chosen == end)
        };
        if let Some((from, to)) = index(source).zip(index(target)) {
            let edges = superedge_size(file, [source, target], relations.len())?;
            add(&mut all, ordered(from, to), false, relations, edges);
        }
        Ok(())
    })?;
    file.corrections(|correction| -> Result<()> {
        let nodes = [correction.source, correction.target];
        let [Some(from), Some(to)] = nodes.map(|node| selection.index_of(node)) else {
            return Ok(());
        };
        let (ends, added) = (ordered(from, to), correction.added);
        // Between two lone nodes, a correction says all that a superedge would.
        let is_partial = ends.iter().any(|&end| selection.members[end].len() > 1);
        if !added.is_empty() {
            add(&mut all, ends, is_partial, added, added.len() as u64);
        }
        if let Some(bundle) = all.get_mut(&(ends, false)) {
            bundle.missing += correction.removed.len() as u64;
        }
        if is_partial {
            bundles.record_corrections(nodes, added, true);
            bundles.record_corrections(nodes, correction.removed, false);
        }
        Ok(())
    })?;

    let all = join_mutual(all);
    let count = all.len();
    bundles.shown = keep_heaviest(all, selection);
    bundles.left_out = count - bundles.shown.len();
    Ok(bundles)
}

impl Bundles {
    fn record_corrections(&mut self, ends: [NodeId; 2], relations: &[RelationId], is_added: bool) {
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

fn add(
    all: &mut BundleMap,
    ends: [usize; 2],
    is_partial: bool,
    relations: &[RelationId],
    edges: u64,
) {
    let bundle = all.entry((ends, is_partial)).or_insert_with(|| Bundle {
        ends,
        is_partial,
        ..Bundle::default()
    });
    bundle.edges = bundle.edges.saturating_add(edges);
    for &relation in relations {
        if bundle.relations.len() == MAX_RELATIONS {
            break;
        }
        bundle.relations.insert(relation);
    }
}

/// Merges each two bundles that differ only in direction.
fn join_mutual(mut all: BundleMap) -> Vec<Bundle> {
    let mut joined = Vec::new();
    while let Some((([from, to], is_partial), mut bundle)) = all.pop_first() {
        let reverse = ([to, from], is_partial);
        if let Some(other) = all
            .get(&reverse)
            .filter(|other| other.relations == bundle.relations)
        {
            bundle.is_mutual = true;
            bundle.edges = bundle.edges.saturating_add(other.edges);
            bundle.missing += other.missing;
            all.remove(&reverse);
        }
        joined.push(bundle);
    }
    joined
}

/// Keeps a maximum spanning forest, by Kruskal's algorithm, and then the heaviest of the other
/// bundles while there is room. Bundles at a requested supernode count as heaviest.
fn keep_heaviest(mut all: Vec<Bundle>, selection: &DrawnSubgraph) -> Vec<Bundle> {
    all.sort_by_key(|bundle| {
        let is_peripheral = bundle.ends.iter().all(|&end| end >= selection.requested);
        (is_peripheral, bundle.is_partial, Reverse(bundle.edges))
    });
    let count = selection.supernodes.len();
    let mut components: Vec<usize> = (0..count).collect();
    let (mut kept, spare): (Vec<_>, Vec<_>) = all.into_iter().partition(|bundle| {
        let [first, second] = bundle.ends.map(|end| components[end]);
        for component in components
            .iter_mut()
            .filter(|component| **component == second)
        {
            *component = first;
        }
        first != second
    });
    let room = (count * 3 / 2).max(12) - kept.len();
    kept.extend(spare.into_iter().take(room));
    kept
}
