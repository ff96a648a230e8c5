//! What the reader takes from the heap.

#![cfg(feature = "write")]

use mrs::{Direction, Error, GraphBuilder, MrsFile, Orientation, PackOptions};

fn packed(node_count: u32) -> Vec<u8> {
    let mut builder = GraphBuilder::new(Orientation::Directed);
    for (node, step) in (0..node_count).flat_map(|node| [1, 2, 7].map(|step| (node, step))) {
        let [source, target] =
            [node, (node / 4 * step) % node_count].map(|end| format!("node {end}"));
        builder
            .add_edge(source, target, (node % step).to_string())
            .unwrap();
    }
    PackOptions::new()
        .pack_to_vec(&builder.build().unwrap())
        .unwrap()
}

#[test]
fn opening_takes_the_same_memory_for_any_graph() {
    let [small, large] = [10, 10_000].map(packed).map(|bytes| {
        allocation_counter::measure(|| drop(MrsFile::from_bytes(bytes).unwrap())).bytes_total
    });
    assert_eq!(small, large);
}

#[test]
fn lookups_allocate_nothing_once_their_buffers_have_grown() {
    let file = MrsFile::from_bytes(packed(500)).unwrap();
    let (mut cursor, mut name, mut spread, mut edges) =
        (file.cursor().unwrap(), Vec::new(), Vec::new(), 0);
    let mut look_up_all = || {
        for (node, direction) in file.nodes().flat_map(|node| {
            [Direction::Out, Direction::In, Direction::Both].map(|direction| (node, direction))
        }) {
            cursor
                .neighborhood(node, direction, &mut spread)
                .unwrap()
                .for_each(|_, relations| edges += relations.len())
                .unwrap();
            cursor.neighbors_by(node, direction, 0.into()).unwrap();
            cursor.degree(node, direction).unwrap();
            cursor.edge_at(node, direction, 1).unwrap();
            cursor.has_edge(node, 0.into(), 0.into()).unwrap();
            file.node_name_into(node, &mut name).unwrap();
        }
    };
    assert!(allocation_counter::measure(&mut look_up_all).count_total > 0);
    assert_eq!(allocation_counter::measure(look_up_all).count_total, 0);
    assert!(edges > 0);
}

/// A small file whose summary stands for a trillion edges, and whose header states `edges`.
fn trillion_edges_stating(edges: u64) -> MrsFile {
    let mut bytes = include_bytes!("golden/trillion-edges.mrs").to_vec();
    bytes[40..48].copy_from_slice(&edges.to_le_bytes());
    let header_end = 96 + 16 * usize::from(bytes[12]);
    let checksum = crc32fast::hash(&bytes[..header_end]);
    bytes[header_end..header_end + 4].copy_from_slice(&checksum.to_le_bytes());
    MrsFile::from_bytes(bytes).unwrap()
}

#[test]
fn a_small_file_cannot_make_loading_take_much_memory() {
    let [honest, forged] = [1_000_000_000_000, 1_000_000].map(trillion_edges_stating);
    let heap = allocation_counter::measure(|| {
        assert!(matches!(honest.load(), Err(Error::TooLargeToLoad { .. })));
        assert!(matches!(forged.load(), Err(Error::Damaged { .. })));
    });
    assert!(heap.bytes_max < 8 << 20, "{heap:?}");
}

#[test]
fn a_file_is_shared_between_threads() {
    let file = MrsFile::from_bytes(packed(100)).unwrap();
    let copy = file.clone();
    let (moved, borrowed) = std::thread::scope(|scope| {
        let threads = (
            scope.spawn(move || copy.node_id("node 7")),
            scope.spawn(|| file.node_id("node 7")),
        );
        (
            threads.0.join().unwrap().unwrap(),
            threads.1.join().unwrap().unwrap(),
        )
    });
    assert!(moved.is_some() && moved == borrowed);
}
