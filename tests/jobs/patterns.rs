//! Triple patterns, subgraphs, and batches of names and edges.

use mrs::{Direction, GraphView, NodeId, Pattern, RelationId};

use crate::{CASES, Case, PlainRow, plain, small};

fn found(case: &Case, pattern: &Pattern) -> Vec<PlainRow> {
    let (matches, mut rows) = (case.file.find(pattern).unwrap(), Vec::new());
    for nodes in matches.split(3).unwrap() {
        let keep = |row: mrs::Row<'_>| -> mrs::Result<()> {
            rows.push(plain(row));
            Ok(())
        };
        matches.scan(nodes, keep).unwrap();
    }
    assert_eq!(matches.count().unwrap(), rows.len() as u64);
    rows.sort();
    rows
}

/// One part of a random pattern: `None` to match all ids, or else ids that `id` takes from random
/// rows.
fn random_ids<Id>(
    case: &Case,
    random: &mut fastrand::Rng,
    id: impl Fn(&PlainRow) -> Id,
) -> Option<Vec<Id>> {
    let count = random.choice([
        None,
        None,
        None,
        Some(0),
        Some(1),
        Some(1),
        Some(3),
        Some(14),
        Some(90),
    ])??;
    Some(
        (0..count)
            .filter_map(|_| random.choice(&case.rows))
            .map(id)
            .collect(),
    )
}

#[test]
fn every_pattern_gives_each_matching_row_once() {
    let mut random = fastrand::Rng::with_seed(2);
    for case in &*CASES {
        for _ in 0..150 {
            let sources = random_ids(case, &mut random, |row| row.0.0);
            let targets = random_ids(case, &mut random, |row| row.0.1);
            let relations = random_ids(case, &mut random, |row| row.0.2);
            let as_written = random.u8(..4) == 0;
            let mut pattern = Pattern::new().as_written(as_written);
            pattern = sources.iter().cloned().fold(pattern, Pattern::sources);
            pattern = targets.iter().cloned().fold(pattern, Pattern::targets);
            pattern = relations.iter().cloned().fold(pattern, Pattern::relations);

            let has =
                |ids: &Option<Vec<NodeId>>, id| ids.as_ref().is_none_or(|ids| ids.contains(id));
            let fits = |source, target| has(&sources, source) && has(&targets, target);
            let may_swap = case.is_unordered && !as_written;
            let expected = case.rows.iter().filter(|((source, target, relation), _)| {
                relations.as_ref().is_none_or(|ids| ids.contains(relation))
                    && (fits(source, target) || may_swap && fits(target, source))
            });
            let expected = Vec::from_iter(expected.cloned());
            assert!(
                found(case, &pattern) == expected,
                "{}: {pattern:?}",
                case.name
            );
        }
    }
}

#[test]
fn a_subgraph_has_the_rows_among_the_nodes_within_reach() {
    for case in &*CASES {
        let starts = Vec::from_iter(case.file.nodes().step_by(50));
        for (index, model) in case.views(false).into_iter().enumerate() {
            let (distances, hops) = (model.distances(&starts), index % 5);
            let is_near =
                |node: &NodeId| distances[node.index()].is_some_and(|it| it as usize <= hops);
            let near = Vec::from_iter(case.file.nodes().filter(is_near));
            assert_eq!(model.view.nodes_within(&starts, hops).unwrap(), near);

            let is_followed =
                |relation| model.edges.iter().flatten().any(|edge| edge.1 == relation);
            let expected = case.rows.iter().filter(|((source, target, relation), _)| {
                is_near(source) && is_near(target) && is_followed(*relation)
            });
            let pattern = model.view.subgraph_pattern(&starts, hops).unwrap();
            assert!(found(case, &pattern).iter().eq(expected), "{}", case.name);
        }
    }
}

#[test]
fn edges_are_tested_in_batches() {
    for case in &*CASES {
        let (arcs, mut asked, mut expected) = (case.arcs(false), Vec::new(), Vec::new());
        for (&(source, target, relation), &(_, other, _)) in arcs.keys().zip(arcs.keys().rev()) {
            for (source, target) in [(source, target), (target, source), (source, other)] {
                let pair = (source, target, 0.into())..(source, target, u32::MAX.into());
                asked.extend([(source, target, Some(relation)), (source, target, None)]);
                expected.push(arcs.contains_key(&(source, target, relation)));
                expected.push(arcs.range(pair).next().is_some());
            }
        }
        assert!(
            case.file.has_edges(&asked).unwrap() == expected,
            "{}",
            case.name
        );
    }
}

#[test]
fn names_are_looked_up_in_small_and_large_batches() {
    for Case { file, .. } in &*CASES {
        let all = file.node_names().unwrap();
        for count in [0, 1, all.len()] {
            let names = Vec::from_iter(all.iter().take(count).chain([&b"nobody"[..]]));
            let expected = Vec::from_iter(file.nodes().take(count).map(Some).chain([None]));
            assert_eq!(file.node_ids(&names).unwrap(), expected);
        }
    }
}

#[test]
fn an_id_past_the_last_is_an_error() {
    let (file, node, relation) = (small("a b r 1"), NodeId::from(3), RelationId::from(1));
    assert!(file.find(&Pattern::new().sources([node])).is_err());
    assert!(file.find(&Pattern::new().targets([node])).is_err());
    assert!(file.find(&Pattern::new().relations([relation])).is_err());
    assert!(file.has_edges(&[(node, node, None)]).is_err());
    let view = GraphView::new(&file, Direction::Both);
    assert!(view.neighbor_edges(&[node]).is_err());
    assert!(view.subgraph_pattern(&[node], 0).is_err());
    assert!(
        view.sample_neighbors(&[node], &mrs::SampleOptions::new(0))
            .is_err()
    );
    assert!(
        view.random_walks(&[node], &mrs::WalkOptions::new(0))
            .is_err()
    );
    assert!(view.traversal().unwrap().distances(node).is_err());
    assert!(view.relations([relation]).is_err());
}
