//! `neighbors`, and the listings of the summary.

use std::collections::BTreeSet;

use crate::*;

#[test]
fn neighbors_lists_each_edge_once_in_the_directions_asked() {
    let folder = Folder::with_people();
    let lines = |arguments| folder.lines(&format!("neighbors people.mrs {arguments}"));
    assert_eq!(
        lines("ada"),
        ["ada\tbo\tfollows", "ada\tcy\tblocks", "bo\tada\tfollows"]
    );
    assert_eq!(lines("ada --in"), ["bo\tada\tfollows"]);
    assert_eq!(lines("cy"), ["ada\tcy\tblocks", "cy\tcy\tfollows"]);
    assert_eq!(lines("cy --in --relation follows"), ["cy\tcy\tfollows"]);
    assert_eq!(
        lines("ada bo --out --relation follows"),
        ["ada\tbo\tfollows", "bo\tada\tfollows"]
    );
    assert_eq!(lines("ada --count"), ["ada\tblocks\t1", "ada\tfollows\t2"]);
}

#[test]
fn info_counts_the_edges_of_each_relation() {
    let folder = Folder::with_people();
    let run = folder.run("info people.mrs --relations");
    run.success().stdout("follows\t3\nblocks\t1\n");
    let run = folder.run("info people.mrs --relations --json").success();
    let object: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    let rarest = serde_json::json!({ "name": "blocks", "edges": 1 });
    assert_eq!(object["relation_counts"][1], rarest);
}

#[test]
fn where_undirected_the_asked_node_comes_first() {
    let folder = Folder::new();
    folder
        .pipe("pack --undirected -o x.mrs", "-1 2\n3 -1\n")
        .success();
    assert_eq!(folder.lines("neighbors x.mrs -1 --in"), ["-1\t2", "-1\t3"]);
    assert_eq!(folder.lines("neighbors x.mrs -1 --count"), ["-1\t2"]);
}

#[test]
fn an_unknown_node_is_an_error_that_stops_no_other() {
    let run = Folder::with_people().pipe("neighbors people.mrs --out -", "zed\r\n\nbo\r\n");
    assert_says(run.code(1).stdout("bo\tada\tfollows\n"), &["`zed`"]);
}

#[test]
fn tabs_and_line_ends_are_escaped_both_ways() {
    let folder = Folder::new();
    folder
        .pipe("pack -o x.mrs", "from,to\n\"a\tb\",\"c\nd\\\"\n")
        .success();
    for node in ["a\\tb", "c\\nd\\\\"] {
        assert_eq!(
            folder.lines(&format!("neighbors x.mrs {node}")),
            ["a\\tb\tc\\nd\\\\"]
        );
    }
}

#[test]
fn a_folder_answers_as_one_graph() {
    let folder = Folder::new();
    folder.pipe("pack -o part-0.mrs", "a b\nb a\n").success();
    folder.pipe("pack -o part-1.mrs", "a b\nc a\n").success();
    folder.write("_SUCCESS", "");
    assert_eq!(folder.lines("neighbors . a"), ["a\tb", "b\ta", "c\ta"]);
    assert_eq!(folder.lines("neighbors . c"), ["c\ta"]);
    folder.run("neighbors . d").code(1);
    assert_eq!(folder.lines("unpack ."), ["a b", "a b", "b a", "c a"]);
}

#[test]
fn the_listed_summary_gives_the_edges() {
    let mut edges = BTreeSet::from([["n0", "n0", "x"].map(String::from)]);
    for (source, target) in (0..5).flat_map(|source| (5..10).map(move |target| (source, target))) {
        for relation in ["x", "y"]
            .into_iter()
            .skip(usize::from(source + target == 13))
        {
            edges.insert([format!("n{source}"), format!("n{target}"), relation.into()]);
        }
    }
    let folder = Folder::new();
    let text = Vec::from_iter(edges.iter().map(|edge| edge.join("\t"))).join("\n");
    folder.pipe("pack -o x.mrs --columns 1,2,3", text).success();
    let table = |command| -> Vec<Vec<String>> {
        let lines = folder.lines(&format!("{command} x.mrs")).into_iter();
        lines
            .map(|line| line.split('\t').map(String::from).collect())
            .collect()
    };

    let (supernodes, superedges) = (table("supernodes"), table("superedges"));
    assert!(!superedges.is_empty());
    let members = |of: &String| {
        Vec::from_iter(
            supernodes
                .iter()
                .filter(|row| row[1] == *of)
                .map(|row| &row[0]),
        )
    };
    let mut found = BTreeSet::new();
    let mut flip = |source: &String, target: &String, relations: &[String]| {
        let flipped = relations
            .iter()
            .map(|relation| [source, target, relation].map(String::clone));
        found = &found ^ &flipped.collect();
    };
    for row in &superedges {
        for source in members(&row[0]) {
            let targets = members(&row[1])
                .into_iter()
                .filter(|&target| target != source);
            targets.for_each(|target| flip(source, target, &row[2..]));
        }
    }
    for row in table("corrections") {
        let relations = Vec::from_iter(row[2..].iter().map(|signed| signed[1..].to_owned()));
        let is_edge = edges.contains(&[&row[0], &row[1], &relations[0]].map(String::clone));
        assert!(row[2].starts_with(if is_edge { '+' } else { '-' }));
        flip(&row[0], &row[1], &relations);
    }
    assert_eq!(found, edges);
}

#[test]
fn centrality_ranks_nodes_and_warns_when_it_stops_short() {
    let folder = Folder::with_people();
    folder
        .run("centrality people.mrs --kind degree --relation blocks --top 2")
        .success()
        .stdout("ada\t0.500000000000\ncy\t0.500000000000\n");
    crate::assert_says(
        folder
            .run("centrality people.mrs --max-iterations 2")
            .success(),
        &["not converged after 2"],
    );
}
