//! Which relations each node has had, how often, and with which other nodes
//! (`spec/ultra-edges.md#what-is-known-of-relations`).

/// Uses get no sketch of their peers once there are this many, which take 32 MiB.
const MAX_SKETCHES: usize = 1 << 19;

/// A node may have this many uses, and as many again for each relation that its average pair has.
/// Each use is a candidate for each pair, so this bounds the work for an edge, however many
/// relations there are.
const USES_PER_RELATION: u32 = 64;
/// A node with too many uses keeps only those that occur in this many of its latest pairs.
const RECENT_PAIRS: u32 = 32;

/// The statistics of one relation at one node. The default stands for a relation that the node has
/// not had.
#[derive(Clone, Copy, Default)]
pub(super) struct RelationUse {
    pub relation: u32,
    /// How often the node was the source and the target. An undirected edge has two sources.
    pub counts: [u16; 2],
    /// The node's count of pairs after the last one with this relation.
    pub last: u32,
    /// The index of the sketch of its peers. Sketch 0 stays empty, for the uses that have none.
    sketch: u32,
}

impl RelationUse {
    /// Whether the node has had the relation.
    #[inline(always)]
    pub fn exists(&self) -> bool {
        self.last > 0
    }
}

/// A bit set of a use's *peers*, which are the other ends of its edges, modulo 512.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct PeerSketch([u64; 8]);

#[derive(Clone, Default)]
pub(super) struct NodeUsage {
    /// The uses in ascending order of relation.
    pub uses: Vec<RelationUse>,
    pub pairs: u32,
    edges: u32,
}

pub(super) struct Usage {
    nodes: Vec<NodeUsage>,
    sketches: Vec<PeerSketch>,
}

impl Usage {
    pub fn new(nodes: u32) -> Self {
        Self {
            nodes: vec![NodeUsage::default(); nodes as usize],
            sketches: vec![PeerSketch::default()],
        }
    }

    #[inline(always)]
    pub fn at(&self, node: u32) -> &NodeUsage {
        &self.nodes[node as usize]
    }

    /// An estimate of how many peers two uses share.
    #[inline(always)]
    pub fn common_peers(&self, a: &RelationUse, b: &RelationUse) -> u32 {
        let PeerSketch(a) = &self.sketches[a.sketch as usize];
        let PeerSketch(b) = &self.sketches[b.sketch as usize];
        a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum()
    }

    /// Records a pair at one of its ends. `role` is the index into [`RelationUse::counts`], and
    /// `relations` must ascend.
    pub fn record(&mut self, node: u32, peer: u32, role: usize, relations: &[u32]) {
        let NodeUsage { uses, pairs, edges } = &mut self.nodes[node as usize];
        *pairs += 1;
        *edges += relations.len() as u32;
        let (known, mut next) = (uses.len(), 0);
        for &relation in relations {
            next += uses[next..known]
                .iter()
                .take_while(|used| used.relation < relation)
                .count();
            let is_known = next < known && uses[next].relation == relation;
            let index = if is_known { next } else { uses.len() };
            if !is_known {
                // Once there are `MAX_SKETCHES`, the remainder is 0 and no sketch is added.
                let sketch = (self.sketches.len() % MAX_SKETCHES) as u32;
                self.sketches
                    .extend((sketch != 0).then(PeerSketch::default));
                uses.push(RelationUse {
                    relation,
                    sketch,
                    ..RelationUse::default()
                });
            }
            let used = &mut uses[index];
            used.counts[role] = used.counts[role].saturating_add(1);
            used.last = *pairs;
            if used.sketch != 0 {
                self.sketches[used.sketch as usize].0[peer as usize / 64 % 8] |= 1 << (peer % 64);
            }
        }
        if uses.len() > known {
            // The old and the new uses are two ascending runs, which the stable sort merges in
            // linear time.
            uses.sort_by_key(|used| used.relation);
        }
        if uses.len() as u32 > USES_PER_RELATION * (1 + *edges / *pairs) {
            uses.retain(|used| *pairs - used.last < RECENT_PAIRS);
        }
    }
}
