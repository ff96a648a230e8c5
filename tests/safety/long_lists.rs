//! Graphs whose lists are long enough to have skip points and directories.

use std::collections::BTreeSet;

use mrs::{
    Direction, Error, GraphBuilder, Layout, MrsFile, NodeId, Orientation, PackOptions, SupernodeId,
};
use proptest::prelude::*;

use crate::bodies;
use crate::properties::seeded;

/// Nodes below 6 are near twins with long lists, the next 300 are near twins with short ones, and
/// nodes 306 and 307 are lone hubs. `others` more nodes differ from each other.
fn edges(others: u32, relations: u32) -> BTreeSet<[u32; 3]> {
    let (mut random, mut edges) = (fastrand::Rng::with_seed(7), BTreeSet::new());
    let (hubs, crowd, rest) = (0..6, 6..306, 308..308 + others);
    for other in rest.clone() {
        let shared = random.u32(..relations.min(3));
        for hub in hubs.clone() {
            // The first two differ from their twins in many places, and the others in few.
            let noise = random.u32(..if hub < 2 { 5 } else { 200 }) == 0;
            edges.extend((!noise).then_some([hub, other, shared]));
            edges.extend((noise && random.bool()).then(|| [hub, other, random.u32(..relations)]));
            edges.extend((noise && random.bool()).then_some([hub, other, shared]));
        }
        let relation = random.u32(
            ..if other % 100 == 0 {
                relations
            } else {
                relations.min(2)
            },
        );
        edges.extend([[306, other, relation], [other, 307, relation]]);
        edges.extend((0..3).map(|_| [other, random.u32(rest.clone()), 0]));
    }
    for member in crowd {
        edges.extend(
            [[306, member, 0], [member, 307, 0]]
                .into_iter()
                .filter(|_| random.u32(..4) > 0),
        );
        edges.extend((random.u32(..3) == 0).then(|| [306, member, random.u32(..relations)]));
        edges.extend((0..4).map(|anchor| [member, 308 + anchor, 0]));
    }
    for (from, to) in hubs
        .clone()
        .flat_map(|from| hubs.clone().map(move |to| (from, to)))
    {
        edges.extend((from != to || from % 2 == 0).then_some([from, to, 0]));
    }
    edges.insert([306, 306, 0]);
    edges
}

fn pack(edges: &BTreeSet<[u32; 3]>, orientation: Orientation, layout: Layout) -> Vec<u8> {
    let mut builder = GraphBuilder::new(orientation);
    for edge in edges {
        let [source, target, relation] = edge.map(|number| number.to_string());
        builder.add_edge(source, target, relation).unwrap();
    }
    let options = PackOptions::new().layout(layout);
    options.pack_to_vec(&builder.build().unwrap()).unwrap()
}

/// Checks every scan, and the lookups at `nodes`. Returns the size of each node's supernode.
fn check_queries(
    edges: &BTreeSet<[u32; 3]>,
    (orientation, layout): (Orientation, Layout),
    nodes: &[usize],
) -> Vec<usize> {
    let file = MrsFile::from_bytes(pack(edges, orientation, layout)).unwrap();
    let id = |node: u32| file.node_id(node.to_string()).unwrap().unwrap();
    let ids: Vec<NodeId> = (0..file.info().nodes as u32).map(id).collect();
    let mut triples = BTreeSet::new();
    for &[source, target, relation] in edges {
        let relation = file.relation_id(relation.to_string()).unwrap().unwrap();
        let (source, target) = (ids[source as usize], ids[target as usize]);
        triples.insert((source, target, relation));
        triples.extend((!file.info().directed).then_some((target, source, relation)));
    }
    let nodes: Vec<NodeId> = nodes.iter().map(|&node| ids[node]).collect();
    bodies::queries::check(&triples, &file, &nodes);
    let size = |&node: &NodeId| file.members(file.supernode(node).unwrap()).unwrap().len();
    ids.iter().map(size).collect()
}

fn check_hubs(orientation: Orientation, others: u32, relations: u32) {
    let nodes = [0, 1, 2, 5, 6, 7, 306, 307, 308, 400];
    let sizes = check_queries(
        &edges(others, relations),
        (orientation, Layout::Default),
        &nodes,
    );
    assert!(sizes[..6].iter().all(|&size| size > 1));
    assert!(sizes[6..306].iter().any(|&size| size > 20));
}

#[test]
fn directed_hubs_answer_as_a_plain_set_does() {
    check_hubs(Orientation::Directed, 1300, 12);
}

/// These lists are so long that the iterator over edges reads them a block at a time.
#[test]
fn undirected_hubs_answer_as_a_plain_set_does() {
    check_hubs(Orientation::Undirected, 6000, 12);
}

#[test]
fn hubs_of_one_relation_answer_as_a_plain_set_does() {
    check_hubs(Orientation::Directed, 1300, 1);
}

#[test]
fn superedges_to_a_group_of_thousands_answer_as_a_plain_set_does() {
    let pairs = (0..4).flat_map(|hub| (4..9000).map(move |leaf| [hub, leaf, 0]));
    let mut edges: BTreeSet<_> = pairs.filter(|[hub, leaf, _]| leaf % 2999 != *hub).collect();
    edges.extend([[1, 5000, 1], [2, 2, 0]]);
    for layout in [Layout::Default, Layout::Archive] {
        let sizes = check_queries(&edges, (Orientation::Directed, layout), &[1, 2, 5000]);
        assert!(sizes[100] > 5000);
    }
}

#[test]
fn no_changed_byte_of_an_index_makes_a_call_panic() {
    let original = pack(&edges(1100, 12), Orientation::Directed, Layout::Default);
    let file = MrsFile::from_bytes(original.clone()).unwrap();
    let hubs = ["0", "2", "306"].map(|name| file.node_id(name).unwrap().unwrap());
    let sections = &file.info().sections;
    let before = sections
        .iter()
        .take_while(|section| section.0 != "out-lists");
    let lists = before.map(|section| section.1 as usize).sum::<usize>()..original.len();
    seeded(
        150,
        prop::collection::vec((lists, any::<u8>()), 1..12),
        |changes| {
            let mut bytes = original.clone();
            changes.iter().for_each(|&(at, byte)| bytes[at] = byte);
            bodies::repair_checksums(&mut bytes);
            let file = MrsFile::from_bytes(bytes).unwrap();
            let Ok(mut cursor) = file.cursor() else {
                return;
            };
            let mut is_damaged = false;
            for (hub, index) in hubs.into_iter().zip([700, 0, 1200]) {
                is_damaged |= cursor.edge_at(hub, Direction::Both, index).is_err()
                    | cursor
                        .has_edge(hub, (index as u32).into(), 0.into())
                        .is_err()
                    | cursor.neighbors_by(hub, Direction::Out, 7.into()).is_err()
                    | cursor.neighbors(hub, Direction::Out).is_err();
            }
            assert!(file.verify().is_err() || !is_damaged);
        },
    );
}

#[test]
fn a_graph_that_cannot_fit_is_refused_from_its_counts() {
    let file = MrsFile::from_bytes(crate::golden("trillion-edges")).unwrap();
    assert!(matches!(file.load(), Err(Error::TooLargeToLoad { .. })));
    let small = MrsFile::from_bytes(crate::golden("example")).unwrap();
    assert!(matches!(
        small.load_with_limit(16),
        Err(Error::TooLargeToLoad { available: 16, .. })
    ));
    let loaded = small.load_with_limit(1 << 20).unwrap();
    let first = SupernodeId::from(0);
    assert_eq!(
        loaded.members(first).unwrap(),
        small.members(first).unwrap()
    );
}

#[test]
fn a_trillion_edges_are_counted_and_sampled_from_their_summary() {
    let file = MrsFile::from_bytes(crate::golden("trillion-edges")).unwrap();
    assert_eq!(file.relation_counts().unwrap(), [100_000_000; 10_000]);
    let (node, mut cursor) = (file.node_id("17").unwrap().unwrap(), file.cursor().unwrap());
    let (other, relation) = cursor
        .edge_at(node, Direction::Out, 99_999_999)
        .unwrap()
        .unwrap();
    assert_eq!(relation, 9_999.into());
    assert_eq!(
        cursor
            .neighbors(node, Direction::Out)
            .unwrap()
            .nodes()
            .last(),
        Some(&other)
    );
}
