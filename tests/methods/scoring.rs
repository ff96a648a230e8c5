use mrs::Orientation::Directed;
use mrs::{GraphBuilder, MrsFile, SummaryOptions};

use crate::{by_tens, graph, pack, planted};

/// Differs from `by_tens` in four nodes of forty.
fn by_shifted_tens(node: u32) -> u32 {
    (node + 1) % 40 / 10
}

/// Four noisy networks in one file.
fn family(group_of: fn(u32) -> u32) -> MrsFile {
    let networks = (0..4).flat_map(|network| {
        let triples = planted(group_of, 80, network.into()).into_iter();
        triples.map(move |(source, target, relation)| (source, target, 3 * network + relation))
    });
    pack(&graph(networks, Directed), SummaryOptions::new())
}

/// Nodes 1 to 4 are one supernode.
fn fans() -> MrsFile {
    let likes = (1..5).map(|fan| (fan, 0, 0));
    pack(&graph(likes, Directed), SummaryOptions::new())
}

#[test]
fn a_new_network_costs_least_under_its_own_family() {
    let groupings = [by_tens, by_shifted_tens];
    let files = groupings.map(family);
    for (own, group_of) in groupings.into_iter().enumerate() {
        for seed in 100..110 {
            let network = graph(planted(group_of, 80, seed), Directed);
            let costs = files
                .each_ref()
                .map(|file| file.score(&network).unwrap().cost.total());
            assert!(costs[own] < costs[1 - own], "{costs:?}");
        }
    }
}

#[test]
fn a_graph_scores_what_its_own_file_says() {
    let graph = graph(planted(by_tens, 80, 1), Directed);
    let file = pack(&graph, SummaryOptions::new());
    let fit = file.score(&graph).unwrap();
    assert_eq!(fit.cost.superedges, file.info().superedges);
    assert_eq!(fit.cost.corrections, file.info().corrections);
    assert_eq!(fit.relative_size, file.info().relative_size());
}

#[test]
fn nodes_that_the_file_lacks_stand_alone() {
    let strangers = graph((11..15).map(|fan| (fan, 0, 0)), Directed);
    let fit = fans().score(&strangers).unwrap();
    assert_eq!((fit.relative_size, fit.unknown_nodes), (1.0, 4));
}

#[test]
fn a_member_counts_only_if_the_graph_has_it() {
    let mut builder = GraphBuilder::new(Directed);
    for fan in ["1", "2", "3"] {
        builder.add_edge(fan, "0", "").unwrap();
    }
    let cost = |builder: GraphBuilder| fans().score(&builder.build().unwrap()).unwrap().cost;
    assert_eq!(cost(builder.clone()).total(), 1);
    builder.add_node("4").unwrap();
    assert_eq!(cost(builder).total(), 2);
}
