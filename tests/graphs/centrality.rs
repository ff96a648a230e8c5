//! Products and centralities against a plain dense matrix.

use mrs::{Centrality, CentralityOptions, MrsFile, SummaryMatrix};

use crate::{Edge, graph, pack, planted};

const NODES: usize = 30;

/// The adjacency matrix of the relations that `keep` accepts, indexed by the file's ids.
fn dense(file: &MrsFile, edges: &[Edge], keep: impl Fn(usize) -> bool) -> Vec<Vec<f64>> {
    let id = |name: usize| file.node_id(name.to_string()).unwrap().unwrap().index();
    let mut matrix = vec![vec![0.0; NODES]; NODES];
    for &[source, target, _] in edges.iter().filter(|edge| keep(edge[2])) {
        matrix[id(source)][id(target)] += 1.0;
        matrix[id(target)][id(source)] += f64::from(!file.info().directed && source != target);
    }
    matrix
}

fn cases() -> impl Iterator<Item = (MrsFile, Vec<Edge>)> {
    (0..6).map(|seed| {
        // The last node has no edges.
        let edges = planted(NODES - 1, 4, 3, seed % 2 == 0, seed);
        let file = pack(&graph(NODES, &edges, seed % 2 == 0));
        assert!(file.info().superedges > 0 && file.info().corrections > 0);
        (file, edges)
    })
}

fn vector(item: impl FnMut(usize) -> f64) -> Vec<f64> {
    (0..NODES).map(item).collect()
}

fn sum(item: impl FnMut(usize) -> f64) -> f64 {
    vector(item).iter().sum()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(
        found.len() == NODES && sum(|at| (found[at] - expected[at]).abs()) < 1e-8,
        "{found:?} against {expected:?}"
    );
}

fn scores(file: &MrsFile, kind: Centrality) -> Vec<f64> {
    let scores = CentralityOptions::new(kind)
        .tolerance(1e-12)
        .compute(file)
        .unwrap();
    assert!(scores.converged);
    scores.values
}

#[test]
fn products_agree_for_chosen_relations() {
    for (file, edges) in cases() {
        let chosen = ["0", "2"].map(|name| file.relation_id(name).unwrap().unwrap());
        let (matrix, dense) = (
            SummaryMatrix::of_relations(&file, &chosen).unwrap(),
            dense(&file, &edges, |relation| relation != 1),
        );
        let (input, mut product) = (vector(|at| (at as f64).sin()), vec![f64::NAN; NODES]);
        matrix.multiply(&input, &mut product).unwrap();
        assert_close(
            &product,
            &vector(|row| sum(|at| dense[row][at] * input[at])),
        );
        matrix.multiply_transposed(&input, &mut product).unwrap();
        assert_close(
            &product,
            &vector(|column| sum(|at| dense[at][column] * input[at])),
        );
        assert!(matrix.multiply(&input[1..], &mut product).is_err());
    }
}

#[test]
fn degrees_count_both_ends_of_every_edge() {
    for (file, edges) in cases() {
        let name = |id: usize| {
            String::from_utf8(file.node_name((id as u32).into()).unwrap())
                .unwrap()
                .parse()
                .unwrap()
        };
        let ends = |name: usize| {
            edges
                .iter()
                .flat_map(|edge| &edge[..2])
                .filter(|&&end| end == name)
                .count() as f64
        };
        assert_close(
            &scores(&file, Centrality::Degree),
            &vector(|id| ends(name(id)) / (NODES - 1) as f64),
        );
    }
}

#[test]
fn eigenvector_centrality_agrees_with_a_dense_iteration() {
    for (file, edges) in cases() {
        let (dense, mut expected) = (dense(&file, &edges, |_| true), vec![1.0; NODES]);
        for _ in 0..500 {
            let next = vector(|to| sum(|from| dense[from][to] * expected[from]));
            let length = sum(|at| next[at] * next[at]).sqrt();
            expected = vector(|at| next[at] / length);
        }
        assert_close(&scores(&file, Centrality::Eigenvector), &expected);
    }
}

#[test]
fn page_rank_agrees_with_a_dense_iteration() {
    for (file, edges) in cases() {
        let (dense, uniform) = (dense(&file, &edges, |_| true), 1.0 / NODES as f64);
        let degrees = vector(|from| sum(|to| dense[from][to]));
        let step = |from: usize, to: usize| {
            if degrees[from] == 0.0 {
                uniform
            } else {
                0.85 * dense[from][to] / degrees[from] + 0.15 * uniform
            }
        };
        let expected = (0..300).fold(vec![uniform; NODES], |ranks, _| {
            vector(|to| sum(|from| ranks[from] * step(from, to)))
        });
        assert_close(&scores(&file, Centrality::PageRank), &expected);
    }
}

#[test]
fn an_iteration_that_does_not_converge_says_so() {
    let path = pack(&graph(0, &[[0, 1, 0], [1, 2, 0]], true));
    let scores = CentralityOptions::new(Centrality::Eigenvector)
        .max_iterations(50)
        .compute(&path)
        .unwrap();
    assert_eq!((scores.converged, scores.iterations), (false, 50));
}
