//! Choosing a method, and `compare`, `score` and `draw`.

use serde_json::Value;

use crate::{Folder, assert_says, sorted};

/// With `club.tsv` and its `club.mrs`.
fn with_club() -> Folder {
    let folder = Folder::new();
    folder.write(
        "club.tsv",
        include_str!("../../docs/examples/film-club.tsv"),
    );
    folder.run("pack club.tsv").success();
    folder
}

fn stdout(folder: &Folder, arguments: &str) -> String {
    String::from_utf8(folder.run(arguments).success().get_output().stdout.clone()).unwrap()
}

fn compare(folder: &Folder, options: &str) -> Vec<Value> {
    serde_json::from_str(&stdout(
        folder,
        &format!("compare club.tsv --json {options}"),
    ))
    .unwrap()
}

#[test]
fn pack_gives_what_compare_says_of_each_method() {
    let folder = with_club();
    let rows = compare(
        &folder,
        "--no-baseline --base sweg,k-median --aggregate best,local-search",
    );
    assert_eq!(rows.len(), 10);
    for row in rows {
        let parts = row["method"].as_str().unwrap().split('/');
        let flags = ["algorithm", "base", "aggregate"].iter().zip(parts);
        let flags = String::from_iter(flags.map(|(flag, name)| format!(" --{flag} {name}")));
        folder
            .run(&format!("pack -f --unordered club.tsv{flags}"))
            .success();
        folder.run("verify club.mrs --against club.tsv").success();
        let info = folder.info("club.mrs");
        for key in [
            "supernodes",
            "superedges",
            "corrections",
            "relative_size",
            "bytes",
        ] {
            assert_eq!(row[key], info[key], "{key} of{flags}");
        }
    }
}

#[test]
fn the_steps_of_two_step_are_refused_for_other_algorithms() {
    let folder = with_club();
    for command in [
        "pack -f club.tsv --base sweg",
        "compare club.tsv --algorithm sweg --aggregate best",
    ] {
        assert_says(folder.run(command).code(2), &["add --algorithm two-step"]);
    }
}

#[test]
fn a_method_that_refuses_does_not_stop_the_others() {
    let folder = with_club();
    let rows = compare(&folder, "--algorithm none,sweg -k 3");
    assert!(
        rows[0]["refused"]
            .as_str()
            .unwrap()
            .contains("cannot make 3 supernodes")
    );
    assert_eq!(rows[1]["supernodes"], 3);
    assert_eq!(rows[2]["method"], "ALL/k-median");

    let table = stdout(&folder, "compare club.tsv --algorithm none,sweg -k 3");
    for phrase in [
        "relative size",
        "refused: cannot make",
        "a mapping for each relation",
    ] {
        assert!(table.contains(phrase), "{table}");
    }
}

#[test]
fn a_sweep_is_plotted_and_overwrites_nothing() {
    let folder = with_club();
    let rows = compare(&folder, "--sweep-k --algorithm greedy --plot sweep.svg");
    assert!(
        rows.iter()
            .map(|row| row["supernodes"].as_u64().unwrap())
            .eq(2..=12)
    );
    assert!(
        String::from_utf8(folder.read("sweep.svg"))
            .unwrap()
            .contains("Greedy+ chooses 7")
    );
    assert_says(
        folder
            .run("compare club.tsv --sweep-k -o sweep.svg")
            .code(1),
        &["-f"],
    );
    assert_says(
        folder
            .run("compare club.tsv --sweep-k -fo club.tsv")
            .code(1),
        &["also an input"],
    );
    folder.run("compare club.tsv --sweep-k -k 3").code(2);
}

#[test]
fn score_ranks_the_files_and_counts_unknown_nodes() {
    let folder = with_club();
    folder.pipe("pack -o other.mrs", "Ada Zed\n").success();
    let command = "score club.tsv other.mrs club.mrs";
    assert_eq!(
        stdout(&folder, command),
        "club.mrs\t13\t0.1646\nother.mrs\t79\t1.0000\n"
    );
    assert_says(
        folder.run(command),
        &["other.mrs lacks 19 of the dump's 20 nodes"],
    );
}

#[test]
fn the_picture_in_the_docs_says_what_draw_says() {
    let texts = |svg: &str| {
        let picture = roxmltree::Document::parse(svg).unwrap();
        let texts = picture
            .descendants()
            .filter(|node| node.has_tag_name("text"));
        sorted(Vec::from_iter(texts.filter_map(|node| node.text())).join("\n"))
    };
    let committed = include_str!("../../docs/examples/film-club.svg");
    assert_eq!(
        texts(&stdout(&with_club(), "draw club.mrs")),
        texts(committed)
    );
}

#[test]
fn draw_takes_the_format_from_the_name_and_says_what_it_left_out() {
    let folder = with_club();
    let run = folder.run("draw club.mrs Mira --max-supernodes 2 -o mira.dot");
    assert_says(run.success(), &["2 of the 4 supernodes"]);
    assert!(folder.read("mira.dot").starts_with(b"digraph"));
    assert_says(folder.run("draw club.mrs -o mira.dot").code(1), &["-f"]);
    assert_says(
        folder.run("draw club.mrs -o mira.png").code(2),
        &["neither .svg nor .dot"],
    );
}

#[test]
fn drawing_an_unknown_node_leaves_no_picture() {
    let folder = with_club();
    assert_says(
        folder.run("draw club.mrs Zed -o zed.svg").code(1),
        &["no node `Zed`"],
    );
    assert_eq!(folder.names(), ["club.mrs", "club.tsv"]);
}
