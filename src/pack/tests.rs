//! Packs small graphs with tiny shards and a tiny budget, which takes every path that spills.

use super::PackOptions;
use crate::pack::shards::ShardLimits;
use crate::spill::Store;
use crate::{Graph, GraphBuilder, Layout, MrsFile, Orientation};

const TINY_SHARDS: ShardLimits = ShardLimits {
    whole: 500,
    shard: 300,
};

type Row = [Option<Vec<u8>>; 4];

/// Communities with shared hubs, leaves, repeats and self-loops, under scrambled names.
fn rows(name: impl Fn(u32) -> String, is_mirrored: bool) -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut rows = Vec::new();
    for leaf in 0..3000 {
        let base = 20 * random.u32(..30);
        let source = base + random.u32(..20);
        let target = match random.u32(..10) {
            0 => random.u32(..3),
            1 => 600 + leaf,
            _ => base + random.u32(..6),
        };
        let ends = [source, target].map(|node| name(node * 7919 % 10_007));
        let relation = format!("r{}", random.u32(..2) * random.u32(..5));
        let value = random.bool().then(|| random.u32(..1000).to_string());
        for (source, target) in [(0, 1), (1, 0)]
            .into_iter()
            .take(1 + usize::from(is_mirrored))
        {
            let row = [&ends[source], &ends[target], &relation].map(|name| Some(name.clone()));
            let [source, target, relation] = row;
            rows.push([source, target, relation, value.clone()].map(|cell| cell.map(Vec::from)));
        }
    }
    rows
}

fn table(rows: &[Row], orientation: Orientation, store: Store) -> Graph {
    let mut builder = GraphBuilder::with_values(orientation, ["weight"]).with_store(store);
    for row in rows {
        let [source, target, relation] = [0, 1, 2].map(|at| row[at].as_ref().unwrap());
        (builder.add_row(source, target, relation, &[row[3].as_deref()])).unwrap();
    }
    builder.build().unwrap()
}

fn pack(table: &Graph, layout: Layout, threads: usize) -> Vec<u8> {
    let mut options = PackOptions::new().layout(layout);
    options.shard_limits = Some(TINY_SHARDS);
    let (pool, mut bytes) = (rayon::ThreadPoolBuilder::new(), Vec::new());
    let pool = pool.num_threads(threads).build().unwrap();
    (pool.install(|| options.pack_to(table, &mut bytes))).unwrap();
    bytes
}

fn unpack(bytes: Vec<u8>) -> Vec<Row> {
    let file = MrsFile::from_bytes(bytes).unwrap();
    let (nodes, relations) = (file.node_names().unwrap(), file.relation_names().unwrap());
    let mut rows = Vec::new();
    let collect = |row: crate::Row<'_>| {
        let [source, target] = [row.source, row.target].map(|end| nodes.get(end.index()));
        let (relation, value) = (relations.get(row.relation.index()), row.values().next());
        rows.push([source, target, relation, value.flatten()].map(|cell| cell.map(Vec::from)));
        crate::Result::<()>::Ok(())
    };
    file.rows().unwrap().scan(file.nodes(), collect).unwrap();
    rows.sort();
    rows
}

fn assert_the_budget_changes_nothing(mut rows: Vec<Row>, orientation: Orientation) {
    let roomy = table(&rows, orientation, Store::unlimited());
    let spilled = table(&rows, orientation, Store::tiny());
    rows.sort();
    for layout in [Layout::Default, Layout::Archive] {
        let bytes = pack(&spilled, layout, 3);
        assert!(bytes == pack(&roomy, layout, 1), "{layout:?}");
        assert!(unpack(bytes) == rows, "{layout:?}");
    }
}

#[test]
fn text_names_give_the_same_bytes_under_any_budget() {
    let rows = rows(|node| format!("<http://example.org/Q{node}>"), false);
    assert_the_budget_changes_nothing(rows, Orientation::Directed);
}

#[test]
fn integer_names_give_the_same_bytes_under_any_budget() {
    let rows = rows(|node| node.to_string(), false);
    assert_the_budget_changes_nothing(rows, Orientation::UndirectedAsWritten);
}

#[test]
fn a_text_name_may_follow_integers_that_have_spilled() {
    let mut rows = rows(|node| node.to_string(), false);
    rows.push(["7", "007", "r0", "1"].map(|cell| Some(cell.into())));
    assert_the_budget_changes_nothing(rows, Orientation::Detect);
}

#[test]
fn mirrored_rows_are_recognised_across_shards() {
    let rows = rows(|node| format!("n{node}"), true);
    let spilled = table(&rows, Orientation::Detect, Store::tiny());
    let file = MrsFile::from_bytes(pack(&spilled, Layout::Default, 2)).unwrap();
    assert!(file.header().mirrored && file.info().directed);
    assert_the_budget_changes_nothing(rows, Orientation::Detect);
}

#[test]
fn a_hub_that_outweighs_a_shard_gives_the_same_bytes_under_any_budget() {
    let row =
        |leaf: u32| ["hub", &(leaf % 700).to_string(), "r", "1"].map(|cell| Some(cell.into()));
    assert_the_budget_changes_nothing((0..2000).map(row).collect(), Orientation::Directed);
}

#[test]
fn shards_still_find_nodes_that_are_alike() {
    let row = |at: u32| [at / 8, 1000 + at % 8, 0, 0].map(|cell| Some(cell.to_string().into()));
    let rows: Vec<Row> = (0..1600).map(row).collect();
    let table = table(&rows, Orientation::Directed, Store::tiny());
    let file = MrsFile::from_bytes(pack(&table, Layout::Default, 2)).unwrap();
    assert!(file.info().relative_size() < 0.1, "{:?}", file.info());
}
