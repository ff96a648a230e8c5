//! Weights in scans and centralities, and cells that cannot be weights.

use mrs::{Centrality, CentralityOptions, Direction, GraphView, SampleOptions};

use crate::{CASES, Edge, id, small};

#[test]
fn a_scan_gives_each_edge_once_with_the_sum_of_its_rows() {
    for case in &*CASES {
        let plain = GraphView::new(&case.file, Direction::In);
        let weighted = case.weight.map(|name| plain.clone().weight(name).unwrap());
        for (view, is_weighted) in [(plain, false)].into_iter().chain(weighted.zip(Some(true))) {
            let mut found = Vec::new();
            let keep = |source, target, relation, weight| -> mrs::Result<()> {
                found.push(((source, target, relation), weight));
                Ok(())
            };
            view.scan(case.file.nodes(), keep).unwrap();
            found.sort_by_key(|&(edge, _)| edge);
            let is_directed = case.file.info().directed || (case.is_two_way && is_weighted);
            assert_eq!(view.is_directed(), is_directed);
            let is_listed = |(edge, _): &(Edge, f64)| is_directed || edge.0 <= edge.1;
            let expected = Vec::from_iter(case.arcs(is_weighted).into_iter().filter(is_listed));
            assert!(found == expected, "{}", case.name);
        }
    }
}

#[test]
fn weighted_degree_centrality_adds_up_the_weights_at_both_ends() {
    for case in &*CASES {
        let Some(column) = case.weight else { continue };
        let mut sums = vec![0.0; case.file.nodes().len()];
        for ((source, target, _), weight) in case.arcs(true) {
            sums[source.index()] += weight;
            // An undirected edge is among the arcs both ways, unless it is a self-loop.
            if case.file.info().directed || case.is_two_way || source == target {
                sums[target.index()] += weight;
            }
        }
        let other_nodes = (sums.len() - 1).max(1) as f64;
        let expected = Vec::from_iter(sums.iter().map(|sum| sum / other_nodes));
        let options = CentralityOptions::new(Centrality::Degree).weight(column);
        let found = options.compute(&case.file).unwrap().values;
        assert!(found == expected, "{}", case.name);
    }
}

#[test]
fn a_weight_counts_as_that_many_parallel_edges() {
    let weighted = small("a b r 1, a b r 2, a c r 1, b a r 1, c a r 1, c c r 2");
    let parallel = small("a b r 9, a b s 9, a b t 9, a c r 9, b a r 9, c a r 9, c c r 9, c c s 9");
    for kind in [
        Centrality::Degree,
        Centrality::Eigenvector,
        Centrality::PageRank,
    ] {
        let options = CentralityOptions::new(kind);
        let expected = options.compute(&parallel).unwrap().values;
        let found = options.weight("w").compute(&weighted).unwrap().values;
        for name in ["a", "b", "c", "isolated"] {
            let (found, expected) = (
                found[id(&weighted, name).index()],
                expected[id(&parallel, name).index()],
            );
            assert!((found - expected).abs() < 1e-8, "{kind:?} of {name}");
        }
    }
}

#[test]
fn a_cell_that_is_not_a_number_is_an_error_that_names_its_row() {
    for cell in ["heavy", "", "nan", "inf", "2024-01-01"] {
        let file = small(&format!("a b r 1, c d likes {cell}"));
        let view = GraphView::new(&file, Direction::In).weight("w").unwrap();
        assert_eq!(
            view.neighbor_edges(&[id(&file, "b")]).unwrap().weights,
            [1.0]
        );
        let error = view
            .neighbor_edges(&[id(&file, "d")])
            .unwrap_err()
            .to_string();
        assert!(error.contains("`c` and `d` in `likes`"), "{error}");
    }
}

#[test]
fn a_negative_weight_is_listed_but_cannot_be_sampled() {
    let file = small("a b r -1");
    let view = GraphView::new(&file, Direction::Out).weight("w").unwrap();
    let nodes = [id(&file, "a")];
    assert_eq!(view.neighbor_edges(&nodes).unwrap().weights, [-1.0]);
    assert!(
        view.sample_neighbors(&nodes, &SampleOptions::new(1))
            .is_err()
    );
    let page_rank = CentralityOptions::new(Centrality::PageRank).weight("w");
    assert!(page_rank.compute(&file).is_err());
}
