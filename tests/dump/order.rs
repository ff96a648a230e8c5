//! The order of the rows is kept, costs little where it has a pattern, and survives every change.

use fastrand::Rng;
use mrs::{
    DumpOptions, Format, GraphBuilder, Layout, MrsFile, Orientation, PackOptions, UnpackOptions,
};

use crate::support::*;

fn order_bytes(lines: &[String]) -> u64 {
    let file = packed(
        &read_named("dump", lines.concat(), &DumpOptions::new().columns([1, 2]))
            .unwrap()
            .graph,
    );
    file.info()
        .sections
        .iter()
        .find(|&&(name, _)| name == "row-order")
        .unwrap()
        .1
}

fn random_rows(count: usize) -> Vec<[u32; 3]> {
    let mut random = Rng::with_seed(1);
    Vec::from_iter((0..count).map(|_| [300, 300, 100_000].map(|limit| random.u32(..limit))))
}

#[test]
fn a_dump_that_is_sorted_by_any_column_costs_a_few_bytes() {
    type Sort = (fn(&[u32; 3]) -> [i64; 3], fn([u32; 3]) -> String);
    let plain = |[a, b, c]: [u32; 3]| format!("{a},{b},{c}\n");
    let sorts: [Sort; 6] = [
        (|&[a, b, c]| [a, b, c].map(i64::from), plain),
        (
            |&[a, b, c]| [b, a, c].map(i64::from),
            |[a, b, c]| format!("Q{a},Q{b},{c}\n"),
        ),
        (|&[a, b, c]| [a, c, b].map(i64::from), plain),
        (|&[a, b, c]| [-i64::from(c), a.into(), b.into()], plain),
        (
            |&[a, b, c]| [c, a, b].map(i64::from),
            |[a, b, c]| format!("{a},{b},{}\n", (f64::from(c) - 5e4) / 64.0),
        ),
        (
            |&[a, b, c]| [c, a, b].map(i64::from),
            |[a, b, c]| {
                format!(
                    "{a},{b},2020-01-01T{:02}:{:02}:{:02}Z\n",
                    c / 3600,
                    c / 60 % 60,
                    c % 60
                )
            },
        ),
    ];
    for (key, line) in sorts {
        let mut rows = random_rows(5000);
        rows.sort_by_key(key);
        assert!(
            order_bytes(&Vec::from_iter(rows.into_iter().map(line))) < 150,
            "{}",
            line([1, 2, 3])
        );
    }
    let mut lines = Vec::from_iter(
        random_rows(5000)
            .into_iter()
            .map(|[a, b, _]| format!("{a},{b}\n")),
    );
    lines.sort();
    assert!(order_bytes(&lines) < 30);
}

#[test]
fn a_shuffled_dump_costs_about_the_logarithm_of_its_permutations() {
    let lines = Vec::from_iter(
        random_rows(5000)
            .into_iter()
            .map(|[a, b, _]| format!("{a},{b}\n")),
    );
    let least = (1..=5000).map(|count| f64::from(count).log2()).sum::<f64>() / 8.0;
    assert!((order_bytes(&lines) as f64) < 1.02 * least);
}

#[test]
fn snapshots_that_repeat_one_order_pay_for_it_once() {
    let edges = random_rows(300);
    let snapshot = |day: u32| {
        edges
            .iter()
            .map(move |[a, b, _]| format!("{a},{b},{day}\n"))
    };
    let once = order_bytes(&Vec::from_iter(snapshot(1)));
    assert!(order_bytes(&Vec::from_iter((1..30).flat_map(snapshot))) < 3 * once);
    assert!(order_bytes(&Vec::from_iter((1..30).rev().flat_map(snapshot))) < 3 * once);
}

#[test]
fn every_layout_and_orientation_keeps_the_order_of_a_builder() {
    let rows = Vec::from_iter(
        random_rows(400)
            .into_iter()
            .flat_map(|[a, b, _]| [[a % 30, b % 30], [b % 30, a % 30]]),
    );
    let text = String::from_iter(rows.iter().map(|[a, b]| format!("{a}\t{b}\n")));
    for orientation in [
        Orientation::Detect,
        Orientation::Directed,
        Orientation::Undirected,
    ] {
        let mut builder = GraphBuilder::new(orientation);
        rows.iter()
            .for_each(|[a, b]| builder.add_edge(a.to_string(), b.to_string(), "").unwrap());
        let graph = builder.build().unwrap();
        for layout in [Layout::Default, Layout::Archive, Layout::Ultra] {
            let file = MrsFile::from_bytes(
                PackOptions::new()
                    .layout(layout)
                    .pack_to_vec(&graph)
                    .unwrap(),
            )
            .unwrap();
            assert_eq!(
                unpacked(&file, &UnpackOptions::new()).unwrap(),
                text.as_bytes()
            );
        }
    }
}

#[test]
fn selecting_converting_and_removing_keep_the_order() {
    let graph = read("source,target,type\nb,a,y\na,b,x\nb,c,y\nb,a,y\na,b,y\n").graph;
    let text = |file: &MrsFile, options: UnpackOptions| {
        String::from_utf8(unpacked(file, &options).unwrap()).unwrap()
    };
    let file = packed(&graph);
    assert_eq!(
        text(&file, UnpackOptions::new().source("b")),
        "source,target,type\nb,a,y\nb,c,y\nb,a,y\n"
    );
    assert_eq!(
        text(&file, UnpackOptions::new().format(Format::Sif)),
        "b\ty\ta\na\tx\tb\nb\ty\tc\ta\na\ty\tb\n"
    );
    let selected = packed(
        &UnpackOptions::new()
            .relation("y")
            .read(&file)
            .unwrap()
            .graph,
    );
    assert_eq!(
        text(&selected, UnpackOptions::new()),
        "source,target,type\nb,a,y\nb,c,y\nb,a,y\na,b,y\n"
    );
    let unwanted = read_named("dump", "b,a,y\n", &DumpOptions::new().like(&graph))
        .unwrap()
        .graph;
    let rest = packed(&graph.without(&unwanted).unwrap().graph);
    assert_eq!(
        text(&rest, UnpackOptions::new()),
        "source,target,type\na,b,x\nb,c,y\nb,a,y\na,b,y\n"
    );
    assert!(!selected.info().exact && !rest.info().exact);
}
