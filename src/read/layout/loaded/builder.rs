//! Builds the loaded form from a scan.

use foldhash::HashMap;

use super::{HUB_NEIGHBORS, LoadedGraph, SideCsr};
use crate::format::container::Header;
use crate::format::sets::SetTable;
use crate::{Error, NodeId, RelationId, Result};

/// What a [`SetTable`] takes for each set, beside its relations.
const SET_BYTES: u128 = 32;

/// Takes each pair once, in any order that gives every node its neighbours ascending. A scan's
/// order does.
pub(crate) struct LoadedGraphBuilder {
    header: Header,
    /// The source, the target and the set.
    pairs: Vec<[u32; 3]>,
    sets: SetTable,
    /// The numbers of the sets of several relations.
    set_numbers: HashMap<Box<[RelationId]>, u32>,
}

impl LoadedGraphBuilder {
    /// About the most memory that building a graph with these counts takes.
    pub fn peak_bytes(header: &Header) -> u64 {
        let [nodes, relations, edges] =
            [header.nodes, header.relations, header.edges].map(u128::from);
        let pairs = edges.min(nodes * nodes);
        // Each pair is held as a triple, and then at both of its ends.
        let mut per_pair = 12 + 2 * 4;
        let mut bytes = per_pair * pairs;
        if relations > 1 {
            // At both ends a pair has a set and a count, and a hub's edge is kept once more.
            per_pair += 2 * 8;
            let with_single_edges = per_pair * pairs + 2 * 8 * edges;
            // A pair with several edges may also bring a new set, which has a copy of each.
            let with_new_sets = (per_pair + SET_BYTES) * pairs.min(edges / 2) + (2 * 8 + 4) * edges;
            bytes = with_single_edges.max(with_new_sets);
        }
        bytes += 16 * nodes + (SET_BYTES + 16) * relations;
        bytes.try_into().unwrap_or(u64::MAX)
    }

    pub fn new(header: &Header) -> Self {
        let mut sets = SetTable::default();
        (0..header.relations as u32).for_each(|relation| sets.push(&[RelationId(relation)]));
        Self {
            header: *header,
            pairs: Vec::new(),
            sets,
            set_numbers: HashMap::default(),
        }
    }

    #[inline]
    pub fn push(&mut self, source: NodeId, target: NodeId, relations: &[RelationId]) {
        let set = match relations {
            [] => return,
            [relation] => relation.0,
            _ => self.set_number(relations),
        };
        self.pairs.push([source.0, target.0, set]);
    }

    fn set_number(&mut self, relations: &[RelationId]) -> u32 {
        if let Some(&number) = self.set_numbers.get(relations) {
            return number;
        }
        let number = self.sets.len() as u32;
        self.sets.push(relations);
        self.set_numbers.insert(relations.into(), number);
        number
    }

    pub fn finish(mut self) -> Result<LoadedGraph> {
        self.set_numbers = HashMap::default();
        if self.sets.len() as u64 > crate::model::limits::MAX_SETS {
            return Err(Error::Limit {
                what: "distinct sets of relations to load",
                limit: crate::model::limits::MAX_SETS,
            });
        }
        let forward = self.pairs.iter().copied();
        let reverse = |[source, target, set]: [u32; 3]| [target, source, set];
        let (outgoing, incoming) = if self.header.directed {
            (
                self.csr(forward.clone())?,
                Some(self.csr(forward.map(reverse))?),
            )
        } else {
            let both_ways = |pair: [u32; 3]| {
                [pair, reverse(pair)]
                    .into_iter()
                    .take(1 + usize::from(pair[0] != pair[1]))
            };
            (self.csr(forward.flat_map(both_ways))?, None)
        };
        Ok(LoadedGraph {
            outgoing,
            incoming,
            sets: self.sets,
        })
    }

    /// Sorts pairs by their first node, and keeps their order otherwise.
    fn csr(&self, pairs: impl Iterator<Item = [u32; 3]> + Clone) -> Result<SideCsr> {
        // The start of node `n` is first kept at `n + 1`. It advances as the node's pairs are placed,
        // and so ends up as the start of node `n + 1`.
        let mut starts = vec![0; self.header.nodes as usize + 2];
        pairs
            .clone()
            .for_each(|[node, ..]| starts[node as usize + 2] += 1);
        for node in 2..starts.len() {
            starts[node] += starts[node - 1];
        }
        let (count, has_sets) = (starts.pop().unwrap_or(0), self.header.relations > 1);
        let mut nodes = vec![NodeId(0); count];
        let mut sets = vec![0; if has_sets { count } else { 0 }];
        pairs.for_each(|[node, other, set]| {
            let pair = &mut starts[node as usize + 1];
            nodes[*pair] = NodeId(other);
            if has_sets {
                sets[*pair] = set;
            }
            *pair += 1;
        });
        let mut csr = SideCsr {
            starts,
            nodes,
            sets,
            ..SideCsr::default()
        };
        if self.sets.len() as u64 > self.header.relations {
            csr.ends = self.running_counts(&csr)?;
        }
        if has_sets {
            self.sort_hubs(&mut csr);
        }
        Ok(csr)
    }

    fn relations(&self, set: u32) -> &[RelationId] {
        self.sets.get(set).unwrap_or_default()
    }

    fn running_counts(&self, csr: &SideCsr) -> Result<Vec<u32>> {
        let mut ends = Vec::with_capacity(csr.nodes.len());
        for node in 0..self.header.nodes as u32 {
            let mut count = 0u32;
            for pair in csr.span(node) {
                let edges = self.relations(csr.set(pair)).len() as u32;
                count = count.checked_add(edges).ok_or(Error::Limit {
                    what: "edges at one node to load",
                    limit: u32::MAX.into(),
                })?;
                ends.push(count);
            }
        }
        Ok(ends)
    }

    /// Gives each hub its edges by relation, with a counting sort.
    fn sort_hubs(&self, csr: &mut SideCsr) {
        let (mut cursors, mut present) = (vec![0; self.header.relations as usize], Vec::new());
        for node in 0..self.header.nodes as u32 {
            let span = csr.span(node);
            if span.len() <= HUB_NEIGHBORS {
                continue;
            }
            for &relation in span.clone().flat_map(|pair| self.relations(csr.set(pair))) {
                present.extend((cursors[relation.index()] == 0).then_some(relation));
                cursors[relation.index()] += 1;
            }
            present.sort_unstable();
            let start = csr.hub_relations.len();
            for &relation in &present {
                let first = csr.hub_relations.len();
                let count = std::mem::replace(&mut cursors[relation.index()], first);
                csr.hub_relations.resize(first + count, relation);
            }
            csr.hub_nodes.resize(csr.hub_relations.len(), NodeId(0));
            for pair in span {
                for relation in self.relations(csr.set(pair)) {
                    csr.hub_nodes[cursors[relation.index()]] = csr.nodes[pair];
                    cursors[relation.index()] += 1;
                }
            }
            for relation in present.drain(..) {
                cursors[relation.index()] = 0;
            }
            csr.hubs.insert(node, start..csr.hub_nodes.len());
        }
        csr.hub_relations.shrink_to_fit();
        csr.hub_nodes.shrink_to_fit();
    }
}
