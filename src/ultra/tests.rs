//! Tests of the model on its own, and of files with tiny segments.

use std::collections::BTreeSet;

use super::SegmentLimits;
use super::edges::{self, Dimensions, LocalEdge};
use super::segment::Segment;
use crate::format::container::Header;
use crate::pack::shards::ShardLimits;
use crate::spill::Store;
use crate::ultra::mixing::coder::ArithmeticEncoder;
use crate::ultra::mixing::vector::vectorized;
use crate::{
    Direction, Graph, GraphBuilder, Layout, MrsFile, NodeId, Orientation, PackOptions, RelationId,
    Result,
};

/// Communities with mutual edges, shared hubs and self-loops, in ascending order.
fn communities(dimensions: Dimensions) -> Vec<LocalEdge> {
    let (mut random, mut edges) = (
        fastrand::Rng::with_seed(dimensions.edges.into()),
        BTreeSet::new(),
    );
    while edges.len() < dimensions.edges as usize {
        let source = random.u32(..dimensions.nodes);
        let target = match random.u32(..20) {
            0 => random.u32(..dimensions.nodes),
            1 | 2 => random.u32(..dimensions.nodes.min(3)),
            _ => (source / 8 * 8 + random.u32(..8)) % dimensions.nodes,
        };
        let usual = source / 8 + random.u32(..3);
        let relation = if random.u32(..8) == 0 {
            random.u32(..)
        } else {
            usual
        } % dimensions.relations;
        let swaps = !dimensions.directed && source > target;
        let (source, target) = if swaps {
            (target, source)
        } else {
            (source, target)
        };
        edges.insert(LocalEdge {
            source,
            target,
            relation,
        });
    }
    edges.into_iter().collect()
}

fn dimensions(directed: bool, [nodes, relations, edges]: [u32; 3]) -> Dimensions {
    Dimensions {
        directed,
        nodes,
        relations,
        edges,
    }
}

fn segment_of(edges: &[LocalEdge], directed: bool) -> Segment {
    let store = |edge: &LocalEdge| {
        let ends = [edge.source.min(edge.target), edge.source.max(edge.target)];
        let folded = 2 * edge.relation + u32::from(edge.source > edge.target);
        (
            ends,
            RelationId(if directed { folded } else { edge.relation }),
        )
    };
    let (ends, relations) = BTreeSet::from_iter(edges.iter().map(store))
        .into_iter()
        .unzip();
    Segment { ends, relations }
}

fn header() -> Header {
    Header {
        nodes: 1 << 30,
        relations: 1 << 30,
        ..Header::default()
    }
}

fn assert_round_trip(edges: &[LocalEdge], directed: bool) {
    let segment = segment_of(edges, directed);
    let (dimensions, code) = segment.clone().encode(directed, &mut |_| Ok(())).unwrap();
    assert!(
        Segment::decode(&code, dimensions, &header()) == Ok(segment),
        "{dimensions:?}"
    );
}

#[test]
fn segments_of_all_shapes_come_back() {
    for counts in [
        [1, 1, 1],
        [2, 1, 3],
        [1, 5, 5],
        [64, 1, 300],
        [255, 4, 900],
        [16, 300, 1500],
    ] {
        for directed in [false, true] {
            assert_round_trip(&communities(dimensions(directed, counts)), directed);
        }
    }
}

#[test]
fn a_hub_with_a_relation_for_each_edge_comes_back_under_sparse_ids() {
    let edge = |leaf: u32| LocalEdge {
        source: 7_000_000,
        target: 10_007 * leaf,
        relation: leaf * 7919 % 2003 * 500_000,
    };
    assert_round_trip(&Vec::from_iter((0..2000).map(edge)), true);
}

#[test]
fn the_portable_and_the_vector_path_give_the_same_bytes() {
    let dimensions = dimensions(true, [300, 40, 3000]);
    let (edges, mut portable, mut vector) = (
        communities(dimensions),
        ArithmeticEncoder::new(),
        ArithmeticEncoder::new(),
    );
    edges::code(&mut portable, dimensions, &edges, &mut |_| Ok(())).unwrap();
    vectorized(
        #[inline(always)]
        || edges::code(&mut vector, dimensions, &edges, &mut |_| Ok(())),
    )
    .unwrap();
    assert_eq!(portable.finish(), vector.finish());
}

#[test]
fn a_damaged_code_gives_an_error_or_as_many_edges_as_stated() {
    for directed in [false, true] {
        let segment = segment_of(&communities(dimensions(directed, [24, 5, 120])), directed);
        let (dimensions, code) = segment.encode(directed, &mut |_| Ok(())).unwrap();
        let mut refused = 0;
        for at in 0..code.len() {
            let mut damaged = code.clone();
            damaged[at] ^= 1 << (at % 8);
            match Segment::decode(&damaged, dimensions, &header()) {
                Ok(segment) => assert_eq!(segment.ends.len(), 120),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > code.len() / 2);
        for code in [&[][..], &[0; 40], &[0xFF; 40]] {
            assert!(Segment::decode(code, dimensions, &header()).is_err());
        }
    }
}

/// The source, the target, the relation and the value.
type TextRow = [String; 4];

/// Overlapping neighbourhoods, which no summary shortens, and a hub that outgrows a segment.
fn rows() -> Vec<TextRow> {
    let near = (1..900).flat_map(|node| [1, 2, 5, 11].map(|step| (node, node + step)));
    let pairs = near.chain((0..900).flat_map(|node| [(0, node), (node, 0)]));
    let row = |(source, target): (u32, u32)| {
        [source, target, (source + target) % 3, source % 5].map(|cell| cell.to_string())
    };
    let mut rows = Vec::from_iter(pairs.map(row));
    rows.sort();
    rows
}

fn table(orientation: Orientation, store: Store) -> Graph {
    let mut builder = GraphBuilder::with_values(orientation, ["weight"]).with_store(store);
    for [source, target, relation, value] in rows() {
        builder
            .add_row(source, target, relation, &[Some(value.as_bytes())])
            .unwrap();
    }
    builder.build().unwrap()
}

fn pack_in_tiny_segments(table: &Graph, threads: usize) -> MrsFile {
    let mut options = PackOptions::new().layout(Layout::Ultra);
    options.shard_limits = Some(ShardLimits {
        whole: 5000,
        shard: 3000,
    });
    options.segment_limits = Some(SegmentLimits {
        whole: 2000,
        edges: 1500,
        nodes: 600,
    });
    let (pool, mut bytes) = (
        rayon::ThreadPoolBuilder::new().num_threads(threads),
        Vec::new(),
    );
    let info = pool
        .build()
        .unwrap()
        .install(|| options.pack_to(table, &mut bytes));
    assert_eq!(info.unwrap().layout, Layout::Ultra);
    MrsFile::from_bytes(bytes).unwrap()
}

fn assert_has_the_rows(file: &MrsFile) {
    let (nodes, relations) = (file.node_names().unwrap(), file.relation_names().unwrap());
    let text = |cell: &[u8]| String::from_utf8(cell.into()).unwrap();
    let mut scanned = Vec::new();
    for part in file.split(7).unwrap() {
        let collect = |row: crate::Row<'_>| -> Result<()> {
            let (source, target) = (&nodes[row.source.index()], &nodes[row.target.index()]);
            let value = row.values().next().flatten().unwrap();
            scanned.push([source, target, &relations[row.relation.index()], value].map(text));
            Ok(())
        };
        file.rows().unwrap().scan(part, collect).unwrap();
    }
    scanned.sort();
    assert!(scanned == rows());
    let hub: NodeId = file.node_id("0").unwrap().unwrap();
    assert_eq!(
        file.cursor().unwrap().degree(hub, Direction::Out).unwrap(),
        900
    );
}

#[test]
fn many_segments_give_the_same_bytes_under_any_budget() {
    for orientation in [Orientation::Directed, Orientation::UndirectedAsWritten] {
        let file = pack_in_tiny_segments(&table(orientation, Store::tiny()), 3);
        let roomy = pack_in_tiny_segments(&table(orientation, Store::unlimited()), 1);
        assert!(file.content_hash() == roomy.content_hash());
        assert_has_the_rows(&file);
    }
}
