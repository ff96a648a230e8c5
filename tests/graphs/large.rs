//! Graphs large enough to need several blocks, pages and threads.

use mrs::{Direction, Effort, Error, Layout, MrsFile, NodeId, PackOptions, SummaryOptions};

use crate::{Edge, graph, pack};

fn communities(node_count: usize, relations: usize) -> Vec<Edge> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut names: Vec<usize> = (0..node_count).collect();
    random.shuffle(&mut names);
    let edge = |at: usize| {
        [
            names[at / 3],
            names[at / 3 / 20 * 20 + random.usize(..6)],
            random.usize(..relations),
        ]
    };
    (0..3 * node_count).map(edge).collect()
}

fn neighbor_names(file: &MrsFile, name: usize, direction: Direction) -> Vec<usize> {
    let (node, mut cursor) = (
        file.node_id(name.to_string()).unwrap().unwrap(),
        file.cursor().unwrap(),
    );
    let parse = |&other: &NodeId| {
        String::from_utf8(file.node_name(other).unwrap())
            .unwrap()
            .parse()
            .unwrap()
    };
    let mut names: Vec<usize> = cursor
        .neighbors(node, direction)
        .unwrap()
        .nodes()
        .iter()
        .map(parse)
        .collect();
    names.sort_unstable();
    names
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let edges = communities(6000, 3);
    for layout in [Layout::Default, Layout::Archive] {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                PackOptions::new()
                    .layout(layout)
                    .pack_to_vec(&graph(0, &edges, true))
                    .unwrap()
            })
        });
        assert!(one == five);
    }
}

#[test]
fn tens_of_thousands_of_relations_work() {
    let edges: Vec<Edge> = (0..40_000)
        .flat_map(|relation| [[1, 2, relation], [relation % 50, 3, relation]])
        .collect();
    let file = pack(&graph(0, &edges, true));
    assert_eq!(file.info().relations, 40_000);
    let [one, two] = ["1", "2"].map(|name| file.node_id(name).unwrap().unwrap());
    let last = file.relation_id("39999").unwrap().unwrap();
    let mut cursor = file.cursor().unwrap();
    assert_eq!(cursor.relations_between(one, two).unwrap().len(), 40_000);
    assert!(cursor.has_edge(one, two, last).unwrap() && !cursor.has_edge(two, one, last).unwrap());
}

/// The reader decodes the first 2^19 slots into a table, and looks the others up in the file.
#[test]
fn lookups_are_right_in_a_graph_of_half_a_million_nodes() {
    let (mut edges, hub) = (communities(140_000, 1), 1_000_000);
    edges.extend((200_000..600_000).map(|leaf| [hub + leaf % 2 * (leaf / 100), leaf, 0]));
    let options = PackOptions::new().summary(SummaryOptions::new().effort(Effort::Fast));
    let file = MrsFile::from_bytes(options.pack_to_vec(&graph(0, &edges, true)).unwrap()).unwrap();
    let last = String::from_utf8(file.node_name(file.nodes().next_back().unwrap()).unwrap())
        .unwrap()
        .parse()
        .unwrap();
    for name in [0, 77_777, 200_001, 599_998, 599_999, hub + 5000, last] {
        for (direction, own, other) in [(Direction::Out, 0, 1), (Direction::In, 1, 0)] {
            let expected = std::collections::BTreeSet::from_iter(
                edges
                    .iter()
                    .filter(|edge| edge[own] == name)
                    .map(|edge| edge[other]),
            );
            assert_eq!(
                neighbor_names(&file, name, direction),
                Vec::from_iter(expected)
            );
        }
    }
}

#[test]
fn an_unknown_node_is_not_a_node_without_edges() {
    let file = pack(&graph(3, &[[0, 1, 0]], true));
    assert_eq!(neighbor_names(&file, 2, Direction::Both), [0; 0]);
    assert_eq!(
        (file.node_id("3").unwrap(), file.node_id("02").unwrap()),
        (None, None)
    );
    assert!(matches!(
        file.cursor().unwrap().neighbors(3.into(), Direction::Out),
        Err(Error::UnknownId { .. })
    ));
}
