//! Checks the queries that seek, the iterators and loading against a plain list of edges.

use std::collections::{BTreeMap, BTreeSet};

use mrs::{Cursor, Direction, Edge, MrsFile, NodeId, RelationId, Result};

type Triple = (NodeId, NodeId, RelationId);

/// At most about this many of a node's edges are asked for one by one.
const SAMPLES: usize = 100;
const RELATION_SAMPLES: usize = 13;

/// `triples` must have the reverse of each undirected edge too.
pub fn check(triples: &BTreeSet<Triple>, file: &MrsFile, nodes: &[NodeId]) {
    let mut sides: [BTreeMap<NodeId, Vec<(NodeId, RelationId)>>; 2] = Default::default();
    for &(source, target, relation) in triples {
        sides[0].entry(source).or_default().push((target, relation));
        sides[1].entry(target).or_default().push((source, relation));
    }
    let loaded = file.load().unwrap();
    assert!(loaded.is_loaded());
    for file in [file, &loaded] {
        check_scans(triples, file);
        let mut cursor = file.cursor().unwrap();
        for &node in nodes {
            let [outgoing, incoming] =
                [0, 1].map(|side| sides[side].get(&node).cloned().unwrap_or_default());
            let others = incoming
                .iter()
                .filter(|edge| file.info().directed && edge.0 != node);
            let both: Vec<_> = outgoing.iter().chain(others).copied().collect();
            check_node(&mut cursor, node, Direction::Out, &outgoing);
            check_node(&mut cursor, node, Direction::In, &incoming);
            check_node(&mut cursor, node, Direction::Both, &both);
            for &(other, relation) in outgoing.iter().step_by(1 + outgoing.len() / SAMPLES) {
                let next = NodeId::from((other.index() as u32 + 1) % file.info().nodes as u32);
                for edge in [
                    (node, other, relation),
                    (other, node, relation),
                    (node, next, relation),
                ] {
                    let found = cursor.has_edge(edge.0, edge.1, edge.2).unwrap();
                    assert_eq!(found, triples.contains(&edge), "{edge:?}");
                }
            }
        }
    }
}

fn check_node(
    cursor: &mut Cursor<'_>,
    node: NodeId,
    direction: Direction,
    edges: &[(NodeId, RelationId)],
) {
    assert_eq!(cursor.degree(node, direction).unwrap(), edges.len() as u64);
    let around_loops = edges
        .iter()
        .position(|edge| edge.0 >= node)
        .map_or(0..0, |at| at.saturating_sub(2)..at + 4);
    let spread = (0..edges.len()).step_by(1 + edges.len() / SAMPLES);
    for index in
        spread
            .chain(around_loops)
            .chain([edges.len().saturating_sub(1), edges.len(), usize::MAX])
    {
        let found = cursor.edge_at(node, direction, index as u64).unwrap();
        assert_eq!(
            found,
            edges.get(index).copied(),
            "{node} {direction:?} {index}"
        );
    }

    let sorted = BTreeSet::from_iter(edges.iter().copied());
    let distinct = BTreeSet::from_iter(edges.iter().map(|edge| edge.0));
    // The second lookup does not expect its relations to be asked for, and the third has them.
    for _ in 0..2 {
        let neighbors = cursor.neighbors(node, direction).unwrap();
        assert!(neighbors.iter().eq(distinct.iter().copied()));
    }
    let listed = cursor.neighbors(node, direction).unwrap().edges();
    assert!(listed.map(Result::unwrap).eq(sorted.iter().copied()));

    let relations = edges
        .iter()
        .map(|edge| edge.1)
        .chain((!edges.is_empty()).then_some(0.into()));
    let relations = BTreeSet::from_iter(relations);
    for &relation in relations
        .iter()
        .step_by(1 + relations.len() / RELATION_SAMPLES)
    {
        let expected = sorted.iter().filter(|edge| edge.1 == relation);
        let found = cursor.neighbors_by(node, direction, relation).unwrap();
        assert!(
            found.iter().eq(expected.map(|edge| &edge.0)),
            "{node} {direction:?} {relation}"
        );
    }
}

fn check_scans(triples: &BTreeSet<Triple>, file: &MrsFile) {
    let is_listed = |edge: &&Triple| file.info().directed || edge.0 <= edge.1;
    let expected: Vec<Triple> = triples.iter().filter(is_listed).copied().collect();
    let parts = file.split(3).unwrap();
    let edges = parts
        .iter()
        .flat_map(|part| file.edges(part.clone()).unwrap());
    let triple = |edge: Result<Edge>| edge.map(|edge| (edge.source, edge.target, edge.relation));
    let mut listed: Vec<Triple> = edges.map(triple).collect::<Result<_>>().unwrap();
    listed.sort();
    assert_eq!(listed, expected);

    let mut pairs = Vec::new();
    let scanned = file.scan_pairs(file.nodes(), |source, target| -> Result<()> {
        pairs.push((source, target));
        Ok(())
    });
    scanned.unwrap();
    pairs.sort();
    assert!(pairs.into_iter().eq(BTreeSet::from_iter(
        expected.iter().map(|edge| (edge.0, edge.1))
    )));

    let counts = file.relation_counts().unwrap();
    assert_eq!(counts.len() as u64, file.info().relations);
    let step = 1 + counts.len() / RELATION_SAMPLES;
    for (relation, count) in (0..).map(RelationId::from).zip(counts).step_by(step) {
        let mut found = Vec::new();
        for part in &parts {
            let scanned =
                file.scan_relation(part.clone(), relation, |source, target| -> Result<()> {
                    found.push((source, target, relation));
                    Ok(())
                });
            scanned.unwrap();
        }
        found.sort();
        assert!(
            found
                .iter()
                .eq(expected.iter().filter(|edge| edge.2 == relation))
        );
        assert_eq!(found.len() as u64, count);
    }
}
