//! Builds the loaded form from a scan.

use foldhash::HashMap;

use super::{LoadedGraph, PAIRS_PER_COUNT, PairSets, SideCsr};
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
            // At both ends a pair has a set, and a share of a count.
            per_pair += 2 * 5;
            // A pair with several edges may also bring a new set, which has two copies of each.
            let with_new_sets = (per_pair + SET_BYTES) * pairs.min(edges / 2) + 2 * 4 * edges;
            bytes = with_new_sets.max(per_pair * pairs);
        }
        bytes += 24 * nodes + (SET_BYTES + 16) * relations;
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
        let count = starts.pop().unwrap_or(0);
        let mut nodes = vec![NodeId(0); count];
        let mut sets = match self.sets.len() {
            ..=1 => PairSets::None,
            2..=0x1_0000 => PairSets::Short(vec![0; count]),
            _ => PairSets::Long(vec![0; count]),
        };
        pairs.for_each(|[node, other, set]| {
            let pair = &mut starts[node as usize + 1];
            nodes[*pair] = NodeId(other);
            match &mut sets {
                PairSets::None => {}
                PairSets::Short(sets) => sets[*pair] = set as u16,
                PairSets::Long(sets) => sets[*pair] = set,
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
            self.count_edges(&mut csr)?;
        }
        Ok(csr)
    }

    /// Gives `csr` its degrees, and the counts that lead to an edge by its index.
    fn count_edges(&self, csr: &mut SideCsr) -> Result<()> {
        csr.degrees.reserve_exact(self.header.nodes as usize);
        csr.counts
            .reserve_exact(csr.nodes.len().div_ceil(PAIRS_PER_COUNT));
        for node in 0..self.header.nodes as u32 {
            let mut count = 0u32;
            for pair in csr.span(node) {
                csr.counts
                    .extend(pair.is_multiple_of(PAIRS_PER_COUNT).then_some(count));
                let edges = self.sets.get(csr.set(pair)).unwrap_or_default().len() as u32;
                count = count.checked_add(edges).ok_or(Error::Limit {
                    what: "edges at one node to load",
                    limit: u32::MAX.into(),
                })?;
            }
            csr.degrees.push(count);
        }
        Ok(())
    }
}
