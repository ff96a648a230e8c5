use std::collections::BTreeSet;

use mrs::Orientation::{Directed, Undirected};
use mrs::{Aggregate, Algorithm, Base, Direction, GraphBuilder, MrsFile, NodeId};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{Triple, by_tens, graph, methods, pack, planted, using};

/// Every edge, as the lookups in one direction give it.
fn edges(file: &MrsFile, direction: Direction) -> BTreeSet<Triple> {
    let number = |name: &[u8]| str::from_utf8(name).unwrap().parse::<u32>().unwrap();
    let (nodes, relations) = (file.node_names().unwrap(), file.relation_names().unwrap());
    let (mut cursor, mut edges) = (file.cursor().unwrap(), BTreeSet::new());
    for node in file.nodes() {
        let mut neighbors = cursor.neighbors(node, direction).unwrap();
        let found = neighbors.for_each(|other, set| {
            let mut ends = [node, other].map(|end| number(&nodes[end.index()]));
            if direction == Direction::In {
                ends.reverse();
            }
            let set = set.iter().map(|id| number(&relations[id.index()]));
            edges.extend(set.map(|relation| (ends[0], ends[1], relation)));
        });
        found.unwrap();
    }
    edges
}

/// Some full blocks, often in every relation, with single edges flipped.
fn triples() -> impl Strategy<Value = BTreeSet<Triple>> {
    let blocks = vec((0..16u32, 1..7u32, 0..16u32, 1..7u32, 1..4u32), 0..5);
    let flips = vec((0..22u32, 0..22u32, 0..3u32), 1..30);
    (blocks, flips).prop_map(|(blocks, flips)| {
        let mut triples = BTreeSet::from([(0, 30, 0)]);
        for (top, height, left, width, depth) in blocks {
            for source in top..top + height {
                for target in left..left + width {
                    triples.extend((0..depth).map(|relation| (source, target, relation)));
                }
            }
        }
        &triples ^ &BTreeSet::from_iter(flips)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

    #[test]
    fn every_method_is_lossless_in_both_directions(
        mut triples in triples(),
        algorithm in prop_oneof![select(methods()), Just(Algorithm::Randomized), Just(Algorithm::Sweg)],
        orientation in select(&[Directed, Undirected]),
        count in any::<Option<Index>>(),
        seed in any::<u64>(),
    ) {
        let graph = graph(triples.clone(), orientation);
        let count = count.map(|count| 1 + count.index(graph.node_names().unwrap().len()));
        let options = using(algorithm).seed(seed);
        let file = pack(&graph, count.into_iter().fold(options, |options, count| options.supernodes(count)));

        if orientation == Undirected {
            triples.extend(triples.clone().into_iter().map(|(from, to, relation)| (to, from, relation)));
        }
        prop_assert_eq!(&edges(&file, Direction::Out), &triples);
        prop_assert_eq!(&edges(&file, Direction::In), &triples);
        prop_assert!(count.is_none_or(|count| file.info().supernodes == count as u64));
    }
}

#[test]
fn every_method_sees_through_a_little_noise() {
    let graph = graph(planted(by_tens, 5, 1), Directed);
    for algorithm in methods() {
        let cost = using(algorithm).summarize(&graph).unwrap().cost();
        assert!(
            10 * cost.total() < graph.edge_count().unwrap(),
            "{algorithm}"
        );
    }
}

#[test]
fn every_method_finds_planted_groups() {
    let graph = graph(planted(by_tens, 0, 1), Directed);
    for algorithm in methods() {
        let summary = using(algorithm).summarize(&graph).unwrap();
        let supernode = |node: u32| summary.supernode(NodeId::from(node)).unwrap().index();
        let found = (0..40).all(|node| supernode(node) == by_tens(node) as usize);
        assert!(found, "{algorithm}: {summary:?}");
    }
}

#[test]
fn every_method_makes_as_many_supernodes_as_asked() {
    let graph = graph(planted(by_tens, 5, 2), Directed);
    for algorithm in methods() {
        for count in [1, 3, 25, 40] {
            let summary = using(algorithm).supernodes(count).summarize(&graph);
            assert_eq!(summary.unwrap().supernode_count(), count, "{algorithm}");
        }
        assert!(using(algorithm).supernodes(41).summarize(&graph).is_err());
    }
}

#[test]
fn the_number_of_threads_changes_no_summary() {
    let graph = graph(planted(by_tens, 120, 3), Undirected);
    let [one, many] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let summarize = |algorithm| using(algorithm).seed(7).summarize(&graph).unwrap();
        pool.unwrap()
            .install(|| Vec::from_iter(methods().into_iter().map(summarize)))
    });
    assert_eq!(one, many);
}

#[test]
fn graphs_without_edges_leave_every_node_alone() {
    for count in [0, 3] {
        let mut builder = GraphBuilder::new(Directed);
        (0..count).for_each(|node| builder.add_node([node]).unwrap());
        let graph = builder.build().unwrap();
        for algorithm in methods() {
            let summary = using(algorithm).summarize(&graph).unwrap();
            assert_eq!(summary.supernode_count(), usize::from(count), "{algorithm}");
        }
    }
}

#[test]
fn the_leaves_of_a_hub_become_one_supernode() {
    let star = (1..20_000).flat_map(|leaf| [(0, leaf, 0), (leaf, 0, 1)]);
    let graph = graph(star, Directed);
    let two_step = Algorithm::TwoStep(Base::Greedy, Aggregate::LocalSearch);
    for algorithm in [Algorithm::Randomized, Algorithm::Sweg, two_step] {
        let summary = using(algorithm).summarize(&graph).unwrap();
        assert_eq!((summary.supernode_count(), summary.cost().total()), (2, 2));
    }
}

#[test]
fn two_step_misses_groups_that_few_relations_see() {
    let forks = (0..2_000).flat_map(|fork| [1, 2, 3].map(|tine| (4 * fork, 4 * fork + tine, fork)));
    let graph = graph(forks, Directed);
    let cost = |algorithm| using(algorithm).summarize(&graph).unwrap().cost().total();
    assert_eq!(
        cost(Algorithm::TwoStep(Base::Greedy, Aggregate::Furthest)),
        6_000
    );
    assert_eq!(cost(Algorithm::Randomized), 2_000);
}

#[test]
fn an_algorithm_parses_from_its_name() {
    for algorithm in [methods(), vec![Algorithm::Hybrid, Algorithm::None]].concat() {
        assert_eq!(
            algorithm.to_string().parse::<Algorithm>().unwrap(),
            algorithm
        );
    }
    let two_step = Algorithm::TwoStep(Base::Greedy, Aggregate::Furthest);
    assert_eq!("two-step".parse::<Algorithm>().unwrap(), two_step);
    for name in ["", "Hybrid", "two-step/sweg", "two-step/hybrid/best"] {
        assert!(name.parse::<Algorithm>().is_err(), "{name}");
    }
}
