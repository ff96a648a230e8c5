//! Summarizing, packing and computing, through the library.

#![cfg(feature = "write")]

mod centrality;
mod large;
mod optimum;

use mrs::{Graph, GraphBuilder, MrsFile, Orientation, PackOptions};

/// Source, target and relation, which are also their names.
type Edge = [usize; 3];

fn graph(node_count: usize, edges: &[Edge], directed: bool) -> Graph {
    let mut builder = GraphBuilder::new(if directed {
        Orientation::Directed
    } else {
        Orientation::Undirected
    });
    (0..node_count).for_each(|node| builder.add_node(node.to_string()).unwrap());
    for [source, target, relation] in edges.iter().map(|edge| edge.map(|name| name.to_string())) {
        builder.add_edge(source, target, relation).unwrap();
    }
    builder.build().unwrap()
}

fn pack(graph: &Graph) -> MrsFile {
    MrsFile::from_bytes(PackOptions::new().pack_to_vec(graph).unwrap()).unwrap()
}

/// Distinct edges from a block model: the kinds of two nodes decide whether they are joined, and
/// one pair in ten is then flipped.
fn planted(
    node_count: usize,
    kinds: usize,
    relations: usize,
    directed: bool,
    seed: u64,
) -> Vec<Edge> {
    let mut random = fastrand::Rng::with_seed(seed);
    let kind: Vec<usize> = (0..node_count).map(|_| random.usize(..kinds)).collect();
    let is_dense: Vec<bool> = (0..kinds * kinds * relations)
        .map(|_| random.u8(..3) == 0)
        .collect();
    let mut edges = Vec::new();
    for source in 0..node_count {
        for target in if directed { 0 } else { source }..node_count {
            let kinds_at = if directed {
                kind[source] * kinds + kind[target]
            } else {
                kind[source].min(kind[target]) * kinds + kind[source].max(kind[target])
            };
            let present = (0..relations).filter(|relation| {
                is_dense[kinds_at * relations + relation] != (random.u8(..10) == 0)
            });
            edges.extend(present.map(|relation| [source, target, relation]));
        }
    }
    edges
}
