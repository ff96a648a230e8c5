//! The paper's methods, and the comparing and scoring of summaries.

#![cfg(feature = "write")]

mod algorithms;
mod comparing;
mod scoring;

use mrs::{
    Aggregate, Algorithm, Base, Graph, GraphBuilder, MrsFile, Orientation, PackOptions,
    SummaryOptions,
};

/// Source, target and relation.
type Triple = (u32, u32, u32);

fn graph(triples: impl IntoIterator<Item = Triple>, orientation: Orientation) -> Graph {
    let mut builder = GraphBuilder::new(orientation);
    for (source, target, relation) in triples {
        let [source, target, relation] = [source, target, relation].map(|id| id.to_string());
        builder.add_edge(source, target, relation).unwrap();
    }
    builder.build().unwrap()
}

fn pack(graph: &Graph, summary: SummaryOptions) -> MrsFile {
    let bytes = PackOptions::new().summary(summary).pack_to_vec(graph);
    MrsFile::from_bytes(bytes.unwrap()).unwrap()
}

fn using(algorithm: Algorithm) -> SummaryOptions {
    SummaryOptions::new().algorithm(algorithm)
}

/// Randomized+, SWeG, and two-step with every base and every aggregation.
fn methods() -> Vec<Algorithm> {
    use Aggregate::{Agglomerative, Balls, Best, Furthest, LocalSearch};
    let bases = [Base::Greedy, Base::Randomized, Base::Sweg, Base::KMedian];
    let two_steps = bases.into_iter().flat_map(|base| {
        [Best, Balls, Agglomerative, Furthest, LocalSearch]
            .map(|aggregate| Algorithm::TwoStep(base, aggregate))
    });
    two_steps
        .chain([Algorithm::Randomized, Algorithm::Sweg])
        .collect()
}

/// 40 nodes in four groups, and three relations that each link every group to one other. Of all
/// possible edges, `noise` in a thousand are flipped.
fn planted(group_of: impl Fn(u32) -> u32, noise: u64, seed: u64) -> Vec<Triple> {
    let mut state = seed;
    let mut is_flipped = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) % 1000 < noise
    };
    let pairs = (0..40).flat_map(|source| (0..40).map(move |target| (source, target)));
    pairs
        .filter(|(source, target)| source != target)
        .flat_map(|(source, target)| (0..3).map(move |relation| (source, target, relation)))
        .filter(|&(source, target, relation)| {
            ((group_of(source) + relation + 1) % 4 == group_of(target)) != is_flipped()
        })
        .collect()
}

fn by_tens(node: u32) -> u32 {
    node / 10
}
