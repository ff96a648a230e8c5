//! Neighbour samples and random walks.

use mrs::{
    Direction, EdgeBatch, GraphView, Layout, MrsFile, NodeId, Orientation, RelationId,
    SampleOptions, WalkOptions,
};

use crate::{CASES, Case, Model, id, pack, small};

/// The edges of each node of the batch. Without weights, each weighs 1.
fn lists(edges: &EdgeBatch) -> Vec<Vec<(NodeId, RelationId, f64)>> {
    let edge = |at: usize| {
        let weight = edges.weights.get(at).copied().unwrap_or(1.0);
        (edges.neighbors[at], edges.relations[at], weight)
    };
    let list = |span: &[usize]| (span[0]..span[1]).map(edge).collect();
    edges.offsets.windows(2).map(list).collect()
}

fn models() -> impl Iterator<Item = (&'static Case, Vec<NodeId>, Model)> {
    CASES.iter().flat_map(|case| {
        let weighted = case.weight.map(|_| case.views(true));
        let models = case
            .views(false)
            .into_iter()
            .chain(weighted.into_iter().flatten());
        models.map(move |model| (case, case.file.nodes().collect(), model))
    })
}

#[test]
fn all_edges_come_in_order_with_their_weights() {
    for (case, nodes, model) in models() {
        // An archive is scanned for a single node, but is loaded for a larger batch.
        for count in [0, nodes.len().min(1), nodes.len()] {
            let found = lists(&model.view.neighbor_edges(&nodes[..count]).unwrap());
            assert!(found == model.edges[..count], "{}", case.name);
        }
    }
}

#[test]
fn a_sample_has_the_right_number_of_the_nodes_own_edges() {
    for (case, nodes, model) in models() {
        for (count, replace) in [(0, false), (1, false), (7, false), (3, true)] {
            let options = SampleOptions::new(count).replace(replace);
            let samples = lists(&model.view.sample_neighbors(&nodes, &options).unwrap());
            assert_eq!(samples.len(), nodes.len());
            for (sample, edges) in samples.iter().zip(&model.edges) {
                let mut left = Vec::from_iter(edges.iter().filter(|edge| edge.2 > 0.0));
                let most = if replace && !left.is_empty() {
                    count
                } else {
                    left.len()
                };
                assert_eq!(sample.len(), count.min(most), "{}", case.name);
                for edge in sample {
                    let at = left.iter().position(|&it| it == edge).expect(&case.name);
                    left.drain(at..at + usize::from(!replace));
                }
            }
        }
    }
}

#[test]
fn a_walk_follows_edges_until_none_is_left() {
    for (case, nodes, model) in models() {
        for options in [WalkOptions::new(4), WalkOptions::new(4).bias(0.5, 4.0)] {
            let walks = model.view.random_walks(&nodes, &options).unwrap();
            assert!(walks.iter().map(|walk| walk[0]).eq(nodes.iter().copied()));
            let exits = |node: NodeId| model.edges[node.index()].iter().filter(|edge| edge.2 > 0.0);
            for walk in walks.iter() {
                let is_edge = |step: &[NodeId]| exits(step[0]).any(|edge| edge.0 == step[1]);
                assert!(walk.windows(2).all(is_edge), "{}", case.name);
                assert!(walk.len() == 5 || exits(walk[walk.len() - 1]).next().is_none());
            }
        }
    }
}

#[test]
fn an_empty_batch_gives_an_empty_answer() {
    for (case, _, Model { view, .. }) in models() {
        let sample = view.sample_neighbors(&[], &SampleOptions::new(3)).unwrap();
        assert!(sample.offsets == [0] && sample.neighbors.is_empty());
        let walks = view.random_walks(&[], &WalkOptions::new(3)).unwrap();
        assert_eq!(walks.iter().len(), 0);
        let subgraph = view.subgraph_pattern(&[], 2).unwrap();
        assert_eq!(case.file.find(&subgraph).unwrap().count().unwrap(), 0);
        assert!(case.file.has_edges(&[]).unwrap().is_empty());
    }
}

/// A hub with edges in both directions, so many that the sampler seeks in its lists.
fn star() -> MrsFile {
    let row = |leaf: usize| {
        let mut ends = ["hub".to_string(), (leaf / 2).to_string()];
        ends.rotate_left(usize::from(leaf.is_multiple_of(3)));
        let [source, target] = ends;
        [source, target, (leaf % 2).to_string(), "1".into()]
    };
    pack(
        &Vec::from_iter((0..3000).map(row)),
        Orientation::Directed,
        Layout::Default,
    )
}

#[test]
fn a_seed_fixes_the_result_whatever_the_threads_and_after_loading() {
    let file = star();
    let nodes = Vec::from_iter(file.nodes().flat_map(|node| [node, id(&file, "hub")]));
    let run = |file: &MrsFile, threads: usize, seed: u64| {
        let view = GraphView::new(file, Direction::Both);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| {
            let sample = view.sample_neighbors(&nodes, &SampleOptions::new(2).seed(seed));
            let walks = view.random_walks(&nodes, &WalkOptions::new(3).bias(2.0, 0.5).seed(seed));
            (sample.unwrap(), walks.unwrap())
        })
    };
    let first = run(&file, 1, 7);
    assert!(first == run(&file, 5, 7) && first == run(&file.load().unwrap(), 2, 7));
    let other = run(&file, 1, 8);
    assert!(first.0 != other.0 && first.1 != other.1);
}

const TRIALS: usize = 20_000;

/// Checks that each named node is among `drawn` in about its share of the trials.
#[track_caller]
fn assert_shares(file: &MrsFile, drawn: &[NodeId], expected: &[(&str, f64)]) {
    for &(name, share) in expected {
        let node = id(file, name);
        let found = drawn.iter().filter(|&&it| it == node).count() as f64 / TRIALS as f64;
        let deviation = (share * (1.0 - share) / TRIALS as f64).sqrt();
        assert!(
            (found - share).abs() <= 4.5 * deviation + 1e-4,
            "{name}: {found}, not {share}"
        );
    }
}

#[test]
fn edges_are_drawn_in_proportion_to_their_weights() {
    let file =
        small("s a r 1, s b r 0.5, s b r 1.5, s c r 5, s d r 0, t a r 1e9, t b r 1, t c r 3");
    let view = GraphView::new(&file, Direction::Out);
    let draw = |view: &GraphView, name, count| {
        let nodes = vec![id(&file, name); TRIALS];
        view.sample_neighbors(&nodes, &SampleOptions::new(count))
            .unwrap()
            .neighbors
    };
    assert_shares(
        &file,
        &draw(&view, "s", 3),
        &[("a", 0.75), ("b", 0.75), ("d", 0.75)],
    );
    let view = view.weight("w").unwrap();
    assert_shares(
        &file,
        &draw(&view, "s", 1),
        &[("a", 0.125), ("b", 0.25), ("d", 0.0)],
    );
    // `a` comes first, or second after `b` or `c`.
    let share = 1.0 / 8.0 + 2.0 / 8.0 / 6.0 + 5.0 / 8.0 / 3.0;
    assert_shares(&file, &draw(&view, "s", 2), &[("a", share), ("d", 0.0)]);
    // `a` is so heavy that redrawing repeats would never find a second edge.
    assert_shares(
        &file,
        &draw(&view, "t", 2),
        &[("a", 1.0), ("b", 0.25), ("c", 0.75)],
    );
}

#[test]
fn the_second_step_has_the_bias_of_node2vec() {
    let file =
        small("s m r 1, s near r 0, m s r 1, m near r 2, m far r 1, t u r 1, u a r 1, u b r 3");
    let view = GraphView::new(&file, Direction::Out).weight("w").unwrap();
    let ends = |name, p, q| {
        let walks = view.random_walks(
            &vec![id(&file, name); TRIALS],
            &WalkOptions::new(2).bias(p, q),
        );
        Vec::from_iter(walks.unwrap().iter().map(|walk| walk[2]))
    };
    assert_shares(
        &file,
        &ends("s", 1.0, 1.0),
        &[("s", 0.25), ("near", 0.5), ("far", 0.25)],
    );
    assert_shares(
        &file,
        &ends("s", 0.2, 1.0),
        &[("s", 0.625), ("near", 0.25), ("far", 0.125)],
    );
    assert_shares(
        &file,
        &ends("s", 2.0, 0.4),
        &[("s", 0.1), ("near", 0.4), ("far", 0.5)],
    );
    // No edge leads back, so nearly every step is rejected.
    assert_shares(&file, &ends("t", 1e-9, 1.0), &[("a", 0.25), ("b", 0.75)]);
}

#[test]
fn a_matrix_gets_the_same_walks_from_a_loaded_file() {
    for pair in CASES.chunks(2) {
        for direction in crate::DIRECTIONS {
            let [mapped, loaded] = [0, 1].map(|at| GraphView::new(&pair[at].file, direction));
            let (starts, options) = (Vec::from_iter(pair[0].file.nodes()), WalkOptions::new(3));
            let mut matrix = vec![0; 4 * starts.len()];
            loaded
                .random_walks_into(&starts, &options, &mut matrix)
                .unwrap();
            let walks = mapped.random_walks(&starts, &options).unwrap();
            for (row, walk) in matrix.chunks(4).zip(walks.iter()) {
                let padded = walk.iter().map(|node| node.index() as i64).chain([-1; 3]);
                assert_eq!(row, Vec::from_iter(padded.take(4)), "{}", pair[0].name);
            }
            matrix.push(0);
            assert!(
                loaded
                    .random_walks_into(&starts, &options, &mut matrix)
                    .is_err()
            );
        }
    }
}

#[test]
fn a_cancelled_batch_ends_with_an_error() {
    let file = small("a b r 1");
    let view = GraphView::new(
        &file.cancel_on(std::sync::Arc::new(true.into())),
        Direction::Both,
    );
    let nodes = [id(&file, "a")];
    let errors = [
        view.neighbor_edges(&nodes).err(),
        view.sample_neighbors(&nodes, &SampleOptions::new(1)).err(),
        view.random_walks(&nodes, &WalkOptions::new(1)).err(),
    ];
    assert!(
        errors
            .iter()
            .all(|error| matches!(error, Some(mrs::Error::Cancelled)))
    );
}

#[test]
fn absurd_options_are_errors() {
    let file = small("a b r 1");
    let (view, nodes) = (GraphView::new(&file, Direction::Both), [id(&file, "a"); 2]);
    for p in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(
            view.random_walks(&nodes, &WalkOptions::new(1).bias(p, 1.0))
                .is_err()
        );
    }
    assert!(
        view.random_walks(&nodes, &WalkOptions::new(usize::MAX))
            .is_err()
    );
    let all = SampleOptions::new(usize::MAX);
    assert_eq!(
        view.sample_neighbors(&nodes, &all).unwrap().neighbors.len(),
        2
    );
    assert!(view.sample_neighbors(&nodes, &all.replace(true)).is_err());
    // The draws at one node would fit in memory, but not those of the whole batch.
    let (batch, many) = (vec![nodes[0]; 1 << 22], SampleOptions::new(1 << 26));
    assert!(view.sample_neighbors(&batch, &many.replace(true)).is_err());
}

#[test]
fn each_relation_gets_its_own_count() {
    for case in &*CASES {
        let is_planted = case.name.starts_with("planted");
        for model in case.views(is_planted) {
            let (nodes, options) = (
                Vec::from_iter(case.file.nodes()),
                SampleOptions::new(2).per_relation(true),
            );
            let sample = model.view.sample_neighbors(&nodes, &options).unwrap();
            for (edges, span) in model.edges.iter().zip(sample.offsets.windows(2)) {
                let drawn = Vec::from_iter((span[0]..span[1]).map(|at| {
                    (
                        sample.neighbors[at],
                        sample.relations[at],
                        sample.weights.get(at).map_or(1.0, |&it| it),
                    )
                }));
                assert!(
                    drawn.is_sorted_by_key(|edge| edge.1)
                        && drawn.iter().all(|edge| edges.contains(edge))
                );
                for &(_, relation, _) in edges {
                    let count = |edges: &[(_, _, f64)]| {
                        edges
                            .iter()
                            .filter(|edge| edge.1 == relation && edge.2 > 0.0)
                            .count()
                    };
                    assert_eq!(count(&drawn), count(edges).min(2), "{}", case.name);
                }
            }
        }
    }
}
