//! Holds the sparse methods to the paper's dense definitions.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Aggregate::{self, *};
use super::{Votes, join};
use crate::Error;
use crate::model::csr::Csr;
use crate::summarize::Partition;

const PAIRWISE: [Aggregate; 4] = [Balls, Agglomerative, Furthest, LocalSearch];

/// Each input gives every node a label.
fn votes(inputs: &[Vec<u32>]) -> Votes {
    let supernodes = |labels: &Vec<u32>| {
        let mut supernodes = Csr::default();
        let members = Partition::from_labels(labels.clone()).members();
        for members in members.iter().filter(|members| members.len() > 1) {
            supernodes.push(members.iter().copied());
        }
        supernodes
    };
    Votes::new(inputs[0].len(), inputs.iter().map(supernodes).collect())
}

fn joined(inputs: &[Vec<u32>], aggregate: Aggregate) -> Vec<u32> {
    join(&votes(inputs), aggregate).unwrap().labels().to_vec()
}

fn disagreements(inputs: &[Vec<u32>], labels: &[u32]) -> usize {
    let pairs = || (0..labels.len()).flat_map(|u| (0..u).map(move |v| (u, v)));
    let against = |input: &Vec<u32>| {
        let differs = |&(u, v): &(usize, usize)| (input[u] == input[v]) != (labels[u] == labels[v]);
        pairs().filter(differs).count()
    };
    inputs.iter().map(against).sum()
}

fn relabelled(labels: &[u32], is_moved: impl Fn(usize) -> bool, label: u32) -> Vec<u32> {
    let relabel = |(node, &own)| if is_moved(node) { label } else { own };
    labels.iter().enumerate().map(relabel).collect()
}

fn inputs() -> impl Strategy<Value = Vec<Vec<u32>>> {
    (2..14usize, 2..5u32).prop_flat_map(|(nodes, labels)| vec(vec(0..labels, nodes), 1..7))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

    #[test]
    fn best_is_the_input_that_disagrees_least(inputs in inputs()) {
        let least = inputs.iter().map(|input| disagreements(&inputs, input)).min();
        prop_assert_eq!(Some(disagreements(&inputs, &joined(&inputs, Best))), least);
    }

    #[test]
    fn agglomerative_leaves_no_merge_that_would_help(inputs in inputs()) {
        let labels = joined(&inputs, Agglomerative);
        let reached = disagreements(&inputs, &labels);
        prop_assert!(reached <= disagreements(&inputs, &Vec::from_iter(0..labels.len() as u32)));
        for (&gone, &kept) in labels.iter().flat_map(|a| labels.iter().map(move |b| (a, b))) {
            let merged = relabelled(&labels, |node| labels[node] == gone, kept);
            prop_assert!(reached <= disagreements(&inputs, &merged));
        }
    }

    #[test]
    fn local_search_improves_on_furthest_and_leaves_no_move_that_would_help(inputs in inputs()) {
        let labels = joined(&inputs, LocalSearch);
        let reached = disagreements(&inputs, &labels);
        prop_assert!(reached <= disagreements(&inputs, &joined(&inputs, Furthest)));
        for mover in 0..labels.len() {
            for host in 0..=labels.len() as u32 {
                let moved = relabelled(&labels, |node| node == mover, host);
                prop_assert!(reached <= disagreements(&inputs, &moved));
            }
        }
    }
}

#[test]
fn every_way_outvotes_one_relation_that_strays() {
    let agreed = vec![0, 0, 0, 1, 1, 1, 2, 2, 3];
    let mut inputs = vec![agreed.clone(); 4];
    inputs.insert(0, vec![0, 1, 2, 0, 1, 2, 0, 1, 2]);
    for aggregate in PAIRWISE.into_iter().chain([Best]) {
        assert_eq!(joined(&inputs, aggregate), agreed, "{aggregate:?}");
    }
}

#[test]
fn balls_refuses_a_loose_ball_that_agglomerative_merges() {
    // The two nodes are 1/3 apart.
    let inputs = [vec![0, 0, 1, 1], vec![0, 0, 1, 1], vec![0, 1, 0, 1]];
    assert_eq!(joined(&inputs, Balls), [0, 1, 2, 3]);
    assert_eq!(joined(&inputs, Agglomerative), [0, 0, 1, 1]);
}

#[test]
fn a_huge_supernode_that_all_agree_on_makes_no_pairs() {
    let inputs = vec![vec![0; 100_000]; 3];
    for aggregate in PAIRWISE {
        assert_eq!(joined(&inputs, aggregate), inputs[0]);
    }
}

#[test]
fn too_many_pairs_of_nodes_are_refused_and_best_still_works() {
    let couples: Vec<u32> = (0..30_000).map(|node| node / 2).collect();
    let inputs = [vec![0; couples.len()], couples.clone(), couples.clone()];
    for aggregate in PAIRWISE {
        let refusal = join(&votes(&inputs), aggregate);
        assert!(matches!(refusal, Err(Error::Limit { .. })));
    }
    assert_eq!(joined(&inputs, Best), couples);
}

#[test]
fn too_many_pairs_of_relations_are_refused_and_furthest_still_works() {
    let inputs = vec![vec![0, 0]; 40_000];
    let refusal = join(&votes(&inputs), Best);
    assert!(matches!(refusal, Err(Error::Limit { .. })));
    assert_eq!(joined(&inputs, Furthest), [0, 0]);
}
