//! The commands that run an algorithm on the whole graph.

use crate::{Folder, assert_says};

fn roads() -> Folder {
    let folder = Folder::new();
    let rows = "source,target,type,km\na,b,road,1\na,e,road,3\nc,b,rail,1\nd,d,road,far\n";
    folder.pipe("pack -o g.mrs --columns 1,2,3", rows).success();
    folder
}

#[test]
fn distances_list_the_nodes_that_are_reached() {
    let folder = roads();
    folder
        .run("distances g.mrs c")
        .stdout("c\t0\nb\t1\na\t2\ne\t3\n");
    folder.run("distances g.mrs c --out").stdout("c\t0\nb\t1\n");
    folder
        .run("distances g.mrs b --in --relation road")
        .stdout("b\t0\na\t1\n");
    assert_says(
        folder.run("distances g.mrs nobody").code(1),
        &["no node `nobody`"],
    );
}

#[test]
fn components_label_every_node() {
    let folder = roads();
    let labels = |options: &str| {
        let lines = folder.lines(&format!("components g.mrs {options}"));
        let labels = Vec::from_iter(lines.iter().map(|line| line.split_once('\t').unwrap().1));
        // Each node's label is replaced by the position of the first node that has it.
        Vec::from_iter(
            labels
                .iter()
                .flat_map(|label| labels.iter().position(|it| it == label)),
        )
    };
    assert_eq!(labels(""), [0, 0, 0, 3, 0]);
    assert_eq!(labels("--relation road"), [0, 0, 2, 3, 0]);
    assert_says(
        folder.run("components g.mrs --relation air").code(1),
        &["no relation `air`"],
    );
}

#[test]
fn every_layout_is_searched_with_its_self_loops_and_isolated_nodes() {
    let folder = Folder::new();
    folder.write("rows", "a b\nb b\nb c\n");
    folder.write("nodes", "alone\n");
    for layout in ["", "--archive", "--ultra"] {
        for (orientation, reached) in [("", "c\t0\n"), ("--undirected", "c\t0\nb\t1\na\t2\n")] {
            let pack = format!("pack rows --nodes nodes {layout} {orientation} -fo g.mrs");
            folder.run(&pack).success();
            folder.run("distances g.mrs c --out").stdout(reached);
            folder.run("distances g.mrs alone").stdout("alone\t0\n");
            let labels = folder.lines("components g.mrs");
            assert!(
                labels == ["a\t0", "alone\t1", "b\t0", "c\t0"]
                    || labels == ["a\t1", "alone\t0", "b\t1", "c\t1"],
                "{pack}: {labels:?}"
            );
        }
    }
}

#[test]
fn a_file_of_format_1_is_searched_too() {
    let folder = Folder::new();
    folder.write("old.mrs", include_bytes!("../golden/example.mrs"));
    assert_eq!(
        folder.lines("distances old.mrs cy"),
        ["ada\t2", "bo\t2", "cy\t0", "jazz\t1", "tea\t3"]
    );
    assert_eq!(
        folder.lines("components old.mrs"),
        ["ada\t0", "bo\t0", "cy\t0", "jazz\t0", "tea\t0"]
    );
}

#[test]
fn a_weight_that_is_no_number_is_refused_with_its_row() {
    let folder = roads();
    let run = folder.run("centrality g.mrs --weight km");
    assert_says(run.code(1), &["`d` and `d` in `road`", "`far`", "`km`"]);
    assert_says(
        folder.run("centrality g.mrs --weight miles").code(1),
        &["choose from `km`"],
    );
    folder
        .run("centrality g.mrs --weight km --relation rail --kind degree --top 1")
        .stdout("b\t0.250000000000\n");
}

/// A cycle of three, with a tail and a long way round.
fn kite() -> Folder {
    let folder = Folder::new();
    let rows = "source,target,km\na,b,1\nb,c,1.5\nc,a,9\nc,d,2\n";
    folder.pipe("pack -o g.mrs --columns 1,2", rows).success();
    folder
}

#[test]
fn cores_triangles_and_strong_components_are_listed_within_any_budget() {
    let folder = kite();
    for memory in ["", "--memory 64M"] {
        let lines = |command: &str| folder.lines(&format!("{command} g.mrs {memory}"));
        assert_eq!(lines("cores"), ["a\t2", "b\t2", "c\t2", "d\t1"]);
        assert_eq!(lines("triangles"), ["a\t1", "b\t1", "c\t1", "d\t0"]);
        let labels = Vec::from_iter(
            lines("components --strong")
                .iter()
                .flat_map(|line| line.chars().last()),
        );
        assert!(labels == ['0', '0', '0', '1'] || labels == ['1', '1', '1', '0']);
    }
    assert_says(
        folder.run("cores g.mrs --memory 1M").failure(),
        &["--memory"],
    );
}

#[test]
fn paths_follow_the_hops_or_the_weights() {
    let folder = kite();
    folder.run("path g.mrs a d").stdout("a\nc\nd\n");
    folder
        .run("path g.mrs a d --weight km")
        .stdout("a\nb\nc\nd\n");
    assert_says(
        folder.run("path g.mrs d a --out").success().stdout(""),
        &["no path"],
    );
    folder
        .run("distances g.mrs a --out --weight km")
        .stdout("a\t0\nb\t1\nc\t2.5\nd\t4.5\n");
    folder
        .run("centrality g.mrs --personalization d --top 1")
        .stdout("d\t1.000000000000\n");
}
