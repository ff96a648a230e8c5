//! The cost model against a count of its own, and the algorithms against the optimum.

use mrs::{Algorithm, Effort, Graph, Summary, SummaryOptions};

use crate::{Edge, graph, planted};

const NODES: usize = 7;

/// Tries each block with and without a superedge, pair by pair.
fn cost(edges: &[Edge], labels: &[usize], directed: bool) -> u64 {
    let mut blocks = std::collections::BTreeMap::new();
    for (source, target) in
        (0..NODES).flat_map(|source| (0..NODES).map(move |target| (source, target)))
    {
        for relation in (0..2).filter(|_| source < target || (directed && source > target)) {
            let (from, to) = (labels[source], labels[target]);
            let key = if directed {
                (from, to, relation)
            } else {
                (from.min(to), from.max(to), relation)
            };
            let [without, with] = blocks.entry(key).or_insert([0, 1]);
            *(if edges.contains(&[source, target, relation]) {
                without
            } else {
                with
            }) += 1;
        }
    }
    let loops = edges.iter().filter(|edge| edge[0] == edge[1]).count() as u64;
    loops
        + blocks
            .values()
            .map(|&[without, with]| u64::min(without, with))
            .sum::<u64>()
}

fn partitions() -> Vec<Vec<usize>> {
    let extend = |labels: Vec<usize>| {
        (0..=labels.iter().max().map_or(0, |last| last + 1))
            .map(move |next| [&labels[..], &[next]].concat())
    };
    (0..NODES).fold(vec![Vec::new()], |shorter, _| {
        shorter.into_iter().flat_map(extend).collect()
    })
}

fn labels(graph: &Graph, summary: &Summary) -> Vec<usize> {
    let id = |node: usize| {
        graph
            .node_names()
            .unwrap()
            .iter()
            .position(|name| name == node.to_string().as_bytes())
            .unwrap() as u32
    };
    (0..NODES)
        .map(|node| summary.supernode(id(node).into()).unwrap().index())
        .collect()
}

#[test]
fn stated_costs_are_true_and_hybrid_comes_close_to_the_optimum() {
    let (partitions, mut optimal, mut found) = (partitions(), 0, 0);
    assert_eq!(partitions.len(), 877);
    for seed in 0..24 {
        let directed = seed % 2 == 0;
        let edges = planted(NODES, 3, 2, directed, seed);
        let graph = graph(NODES, &edges, directed);
        let optimum = partitions
            .iter()
            .map(|labels| cost(&edges, labels, directed))
            .min()
            .unwrap();
        for algorithm in [
            Algorithm::Hybrid,
            Algorithm::Greedy,
            Algorithm::KMedian,
            Algorithm::None,
        ] {
            let summary = SummaryOptions::new()
                .algorithm(algorithm)
                .summarize(&graph)
                .unwrap();
            assert_eq!(
                summary.cost().total(),
                cost(&edges, &labels(&graph, &summary), directed)
            );
            assert!((optimum..=graph.edge_count().unwrap()).contains(&summary.cost().total()));
            found += if algorithm == Algorithm::Hybrid {
                summary.cost().total()
            } else {
                0
            };
        }
        optimal += optimum;
    }
    assert!(found * 100 <= optimal * 105, "{found} against {optimal}");
}

#[test]
fn hybrid_is_never_worse_than_its_greedy_step() {
    let mut was_better = false;
    for seed in 0..30 {
        let graph = graph(40, &planted(40, 6, 2, seed % 2 == 0, seed), seed % 2 == 0);
        let options = SummaryOptions::new()
            .seed(seed)
            .effort([Effort::Default, Effort::Fast, Effort::Best][seed as usize % 3]);
        let options = if seed % 5 == 0 {
            options.supernodes(4)
        } else {
            options
        };
        let [hybrid, greedy] = [Algorithm::Hybrid, Algorithm::Greedy].map(|algorithm| {
            options
                .clone()
                .algorithm(algorithm)
                .summarize(&graph)
                .unwrap()
                .cost()
                .total()
        });
        assert!(hybrid <= greedy);
        was_better |= hybrid < greedy;
    }
    assert!(was_better);
}

#[test]
fn an_impossible_number_of_supernodes_is_refused() {
    let graph = graph(3, &[[0, 1, 0]], true);
    for (algorithm, count) in [
        (Algorithm::Hybrid, 0),
        (Algorithm::Hybrid, 4),
        (Algorithm::None, 2),
    ] {
        let error = SummaryOptions::new()
            .algorithm(algorithm)
            .supernodes(count)
            .summarize(&graph)
            .unwrap_err();
        assert!(error.to_string().contains("of 3 nodes"), "{error}");
    }
}
