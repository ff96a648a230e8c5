//! Which relations each node has had, how often and with whom.

/// Only so many uses get a set of peers, which bounds their memory at 32 MiB.
const PEER_SETS: usize = 1 << 19;

/// A node keeps so many uses, and as many again for each relation that its mean pair has. That
/// bounds the work for each edge however many relations there are.
const USES_PER_RELATION: u32 = 64;
/// A node with more forgets those that its last so many pairs did not have.
const RECENT_PAIRS: u32 = 32;

/// One relation at one node. The default stands for a relation that the node has not had.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    pub relation: u32,
    /// How often the node was the source and the target. An undirected edge has two sources.
    pub counts: [u16; 2],
    /// The node's count of pairs after the last one with this relation.
    pub last: u32,
    /// The index of its set of peers. Set 0 stays empty.
    peers: u32,
}

/// The other ends of a use's edges, each as the bit of its number modulo 512.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Peers([u64; 8]);

#[derive(Clone, Default)]
pub(super) struct NodeUsage {
    /// In ascending order of relation.
    pub uses: Vec<Use>,
    pub pairs: u32,
    edges: u32,
}

pub(super) struct Usage {
    nodes: Vec<NodeUsage>,
    peers: Vec<Peers>,
}

impl Usage {
    pub fn new(nodes: u32) -> Self {
        Self {
            nodes: vec![NodeUsage::default(); nodes as usize],
            peers: vec![Peers::default()],
        }
    }

    #[inline(always)]
    pub fn at(&self, node: u32) -> &NodeUsage {
        &self.nodes[node as usize]
    }

    /// About how many neighbours two uses share.
    #[inline(always)]
    pub fn common_peers(&self, a: &Use, b: &Use) -> u32 {
        let (a, b) = (
            &self.peers[a.peers as usize].0,
            &self.peers[b.peers as usize].0,
        );
        a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum()
    }

    /// Records a pair at one of its ends. `role` is the index into [`Use::counts`].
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
                let peers = (self.peers.len() % PEER_SETS) as u32;
                self.peers.extend((peers != 0).then(Peers::default));
                uses.push(Use {
                    relation,
                    peers,
                    ..Use::default()
                });
            }
            let used = &mut uses[index];
            used.counts[role] = used.counts[role].saturating_add(1);
            used.last = *pairs;
            if used.peers != 0 {
                self.peers[used.peers as usize].0[peer as usize / 64 % 8] |= 1 << (peer % 64);
            }
        }
        if uses.len() > known {
            // The stable sort merges the two ascending runs in linear time.
            uses.sort_by_key(|used| used.relation);
        }
        if uses.len() as u32 > USES_PER_RELATION * (1 + *edges / *pairs) {
            uses.retain(|used| *pairs - used.last < RECENT_PAIRS);
        }
    }
}
