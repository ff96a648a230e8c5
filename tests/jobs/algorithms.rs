//! The algorithms on the whole graph, against plain ones.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock, Mutex};

use mrs::{
    Centrality, CentralityOptions, Condition, Direction, Error, GraphView, Layout, MrsFile, NodeId,
    Orientation, Stage,
};

use crate::{CASES, Case, Model, id, pack, small};

/// Filtered views of the planted graphs.
static FILTERED: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let heavy = [Condition::parse("w>=1").unwrap()];
    let planted = CASES
        .iter()
        .filter(|case| case.name.starts_with("planted") && !case.file.is_loaded());
    let filtered = |case: &Case| {
        Case::new(
            format!("{}, filtered", case.name),
            case.file.filtered(&heavy).unwrap(),
            case.weight,
        )
    };
    planted.map(filtered).collect()
});

fn cases() -> impl Iterator<Item = &'static Case> {
    CASES.iter().chain(&*FILTERED)
}

/// Each case's name and its views, of which there are four in each direction.
fn views(direction: Direction) -> impl Iterator<Item = (&'static str, Model)> {
    let first = 4 * crate::DIRECTIONS
        .iter()
        .position(|&it| it == direction)
        .unwrap();
    cases().flat_map(move |case| {
        case.views(false)
            .into_iter()
            .skip(first)
            .take(4)
            .map(|model| (&case.name[..], model))
    })
}

impl Model {
    fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.edges.len() as u32).map(NodeId::from)
    }

    fn neighbor_sets(&self) -> Vec<BTreeSet<usize>> {
        let others = |node: NodeId| {
            self.edges[node.index()]
                .iter()
                .map(|edge| edge.0.index())
                .filter(|&other| other != node.index())
                .collect()
        };
        self.nodes().map(others).collect()
    }

    /// Bellman and Ford's algorithm.
    fn weighted_distances(&self, start: NodeId) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.edges.len()];
        distances[start.index()] = 0.0;
        loop {
            let before = distances.clone();
            for (edges, distance) in self.edges.iter().zip(&before) {
                for &(other, _, weight) in edges {
                    distances[other.index()] = distances[other.index()].min(distance + weight);
                }
            }
            if distances == before {
                return distances;
            }
        }
    }

    fn check_paths(&self, name: &str) {
        for start in self.nodes().step_by(23).take(8) {
            let expected = self.weighted_distances(start);
            assert_eq!(
                self.view.weighted_distances(start).unwrap(),
                expected,
                "{name}"
            );
            for goal in self.nodes().step_by(41).take(5) {
                let path = self.view.shortest_path(start, goal).unwrap();
                let step = |pair: &[NodeId]| {
                    let edges = self.edges[pair[0].index()]
                        .iter()
                        .filter(|edge| edge.0 == pair[1]);
                    edges.fold(f64::INFINITY, |least, edge| least.min(edge.2))
                };
                if expected[goal.index()].is_infinite() {
                    assert_eq!(path, [], "{name}");
                } else {
                    assert_eq!([path[0], path[path.len() - 1]], [start, goal], "{name}");
                    assert_eq!(
                        path.windows(2).map(step).sum::<f64>(),
                        expected[goal.index()],
                        "{name}"
                    );
                }
            }
        }
    }
}

#[test]
fn strong_components_are_the_nodes_that_reach_each_other() {
    for (name, model) in views(Direction::Out) {
        let hops = Vec::from_iter(model.nodes().map(|start| model.distances(&[start])));
        let is_joined =
            |one: usize, other: usize| hops[one][other].is_some() && hops[other][one].is_some();
        let lowest = Vec::from_iter(
            (0..hops.len()).flat_map(|node| (0..).find(|&other| is_joined(node, other))),
        );
        let distinct = Vec::from_iter(BTreeSet::from_iter(&lowest));
        let expected = Vec::from_iter(
            lowest
                .iter()
                .map(|node| distinct.binary_search(&node).unwrap() as u32),
        );
        assert_eq!(model.view.strong_components().unwrap(), expected, "{name}");
    }
}

#[test]
fn weak_components_and_searches_follow_a_filter() {
    for case in &*FILTERED {
        for model in case.views(false).split_off(8) {
            let labels = model.view.components().unwrap();
            for start in model.nodes().step_by(7) {
                let hops = model.distances(&[start]);
                assert_eq!(
                    model.view.traversal().unwrap().distances(start).unwrap(),
                    hops
                );
                assert!(
                    labels
                        .iter()
                        .zip(hops)
                        .all(|(&label, hops)| (label == labels[start.index()]) == hops.is_some())
                );
            }
        }
    }
}

#[test]
fn core_numbers_are_the_degrees_at_which_nodes_are_peeled_off() {
    for (name, model) in views(Direction::Both) {
        let mut sets = model.neighbor_sets();
        let (mut expected, mut left, mut level) =
            (vec![0; sets.len()], BTreeSet::from_iter(0..sets.len()), 0);
        while let Some(&node) = left.iter().min_by_key(|&&node| sets[node].len()) {
            level = level.max(sets[node].len() as u32);
            expected[node] = level;
            left.remove(&node);
            std::mem::take(&mut sets[node])
                .into_iter()
                .for_each(|other| _ = sets[other].remove(&node));
        }
        assert_eq!(model.view.core_numbers().unwrap(), expected, "{name}");
    }
}

#[test]
fn triangles_are_the_edges_among_neighbors() {
    let mut total = 0;
    for (name, model) in views(Direction::Both) {
        let sets = model.neighbor_sets();
        let count = |set: &BTreeSet<usize>| {
            set.iter()
                .map(|&other| set.intersection(&sets[other]).count() as u64)
                .sum::<u64>()
                / 2
        };
        let expected = Vec::from_iter(sets.iter().map(count));
        assert_eq!(model.view.triangles().unwrap(), expected, "{name}");
        total += expected.iter().sum::<u64>();
    }
    assert!(total > 1000);
}

#[test]
fn paths_are_as_short_as_the_plain_distances() {
    for case in cases() {
        case.views(false)
            .iter()
            .step_by(2)
            .for_each(|model| model.check_paths(&case.name));
        if case.name.starts_with("planted") {
            case.views(true)
                .iter()
                .step_by(2)
                .for_each(|model| model.check_paths(&case.name));
        }
    }
}

#[test]
fn personalized_page_rank_is_that_of_a_plain_iteration() {
    for case in cases().filter(|case| case.name.starts_with("planted")) {
        for is_weighted in [false, true] {
            let (model, targets) = (
                &case.views(is_weighted)[0],
                ["n1", "n30", "n1"].map(|name| id(&case.file, name)),
            );
            let mut expected = vec![0.0; model.edges.len()];
            for _ in 0..200 {
                let mut next = vec![0.0; expected.len()];
                for (edges, score) in model.edges.iter().zip(&expected) {
                    let total = edges.iter().map(|edge| edge.2).sum::<f64>().max(1e-9);
                    edges
                        .iter()
                        .for_each(|edge| next[edge.0.index()] += 0.85 * score * edge.2 / total);
                }
                let rest = 1.0 - next.iter().sum::<f64>();
                targets[..2]
                    .iter()
                    .for_each(|target| next[target.index()] += rest / 2.0);
                expected = next;
            }
            let options = CentralityOptions::new(Centrality::PageRank).personalization(targets);
            let options = if is_weighted {
                options.weight("w")
            } else {
                options
            };
            let found = options.compute(&case.file).unwrap().values;
            let error: f64 = found
                .iter()
                .zip(&expected)
                .map(|(found, expected)| (found - expected).abs())
                .sum();
            assert!(error < 1e-8, "{}: {error}", case.name);
        }
    }
}

#[test]
fn a_personalization_needs_page_rank_and_nodes_of_the_file() {
    let file = small("a b r 1");
    for (kind, nodes) in [
        (Centrality::Degree, &[0][..]),
        (Centrality::PageRank, &[]),
        (Centrality::PageRank, &[9]),
    ] {
        let options = CentralityOptions::new(kind)
            .personalization(nodes.iter().map(|&node| NodeId::from(node)));
        assert!(options.compute(&file).is_err());
    }
}

#[test]
fn a_negative_weight_is_refused_though_no_path_meets_it() {
    let file = small("a b r 1, c d r -1");
    let view = GraphView::new(&file, Direction::Out).weight("w").unwrap();
    let message = view
        .weighted_distances(id(&file, "a"))
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("between `c` and `d`") && message.contains("-1"),
        "{message}"
    );
}

#[test]
fn a_long_cycle_needs_no_deep_stack() {
    const NODES: u32 = 200_000;
    let row = |at: u32| {
        [
            at.to_string(),
            ((at + 1) % NODES).to_string(),
            "r".into(),
            "1".into(),
        ]
    };
    let file = pack(
        &Vec::from_iter((0..NODES).map(row)),
        Orientation::Directed,
        Layout::Default,
    );
    let view = GraphView::new(&file, Direction::Out);
    assert_eq!(
        BTreeSet::from_iter(view.strong_components().unwrap()).len(),
        2
    );
    assert_eq!(
        view.shortest_path(id(&file, "1"), id(&file, "0"))
            .unwrap()
            .len(),
        NODES as usize
    );
}

/// Several blocks of nodes, with groups, holes and random edges.
fn larger(layout: Layout) -> MrsFile {
    let (mut random, mut rows) = (fastrand::Rng::with_seed(3), Vec::new());
    for source in 0..5000u32 {
        let shared = (0..12).map(|step| (source / 8 * 37 + step) % 5000);
        for target in shared.chain([0; 3].map(|_| random.u32(..5000))) {
            let row = [
                source.to_string(),
                target.to_string(),
                (target % 2).to_string(),
                format!("{}.1", random.u8(..9)),
            ];
            rows.extend((random.u8(..16) > 0).then_some(row));
        }
    }
    pack(&rows, Orientation::Directed, layout)
}

/// Runs `algorithm` with the least memory that it accepts, which leaves none for caches.
fn with_least_memory<T>(algorithm: impl Fn(u64) -> mrs::Result<T>) -> T {
    let Err(Error::BudgetTooSmall { needed, .. }) = algorithm(1) else {
        panic!("one byte was enough");
    };
    let mut budgets = (needed - (1 << 20)..=needed).step_by(1 << 14);
    budgets.find_map(|bytes| algorithm(bytes).ok()).unwrap()
}

#[test]
fn no_answer_depends_on_the_memory_or_the_threads() {
    type Algorithm = fn(&MrsFile, u64) -> mrs::Result<String>;
    fn view(file: &MrsFile, bytes: u64) -> GraphView {
        GraphView::new(file, Direction::Both).memory(bytes)
    }
    fn page_rank(bytes: u64) -> CentralityOptions {
        CentralityOptions::new(Centrality::PageRank)
            .max_iterations(3)
            .memory(bytes)
    }
    let algorithms: [Algorithm; 9] = [
        |file, bytes| Ok(format!("{:?}", view(file, bytes).components()?)),
        |file, bytes| Ok(format!("{:?}", view(file, bytes).strong_components()?)),
        |file, bytes| Ok(format!("{:?}", view(file, bytes).core_numbers()?)),
        |file, bytes| Ok(format!("{:?}", view(file, bytes).triangles()?)),
        |file, bytes| {
            Ok(format!(
                "{:?}",
                view(file, bytes).weighted_distances(7.into())?
            ))
        },
        |file, bytes| {
            Ok(format!(
                "{:?}",
                view(file, bytes).shortest_path(7.into(), 4000.into())?
            ))
        },
        |file, bytes| {
            Ok(format!(
                "{:?}",
                view(file, bytes)
                    .weight("w")?
                    .weighted_distances(7.into())?
            ))
        },
        |file, bytes| Ok(format!("{:?}", page_rank(bytes).compute(file)?)),
        |file, bytes| Ok(format!("{:?}", page_rank(bytes).weight("w").compute(file)?)),
    ];
    let pool = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
    };
    for file in [Layout::Default, Layout::Archive].map(larger) {
        assert!(file.info().superedges > 1000);
        let loaded = file.load().unwrap();
        for (index, algorithm) in algorithms.iter().enumerate() {
            let expected = pool(1).install(|| algorithm(&file, u64::MAX)).unwrap();
            assert!(
                pool(5).install(|| with_least_memory(|bytes| algorithm(&file, bytes))) == expected,
                "{index}"
            );
            // A loaded graph has no superedges, so it adds the same numbers in another order.
            assert!(
                index == 7 || algorithm(&loaded, u64::MAX).unwrap() == expected,
                "{index}"
            );
        }
    }
}

#[test]
fn progress_runs_up_to_the_end() {
    let fractions = Arc::new(Mutex::new(Vec::new()));
    let reported = fractions.clone();
    let view =
        GraphView::new(&larger(Layout::Default), Direction::Both).on_progress(move |progress| {
            assert_eq!(progress.stage, Stage::Computing);
            reported.lock().unwrap().extend(progress.fraction);
        });
    view.core_numbers().unwrap();
    let fractions = fractions.lock().unwrap();
    assert!(
        fractions.iter().any(|&done| 0.0 < done && done < 1.0) && fractions.last() == Some(&1.0)
    );
}
