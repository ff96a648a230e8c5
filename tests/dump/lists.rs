//! Formats whose lines are not rows: adjacency lists, SIF and DIMACS, and those that are refused.

use mrs::{Dump, DumpOptions, Format, NoteKind, UnpackOptions};

use crate::support::*;

const LISTS: &str = "1 2 3 4\n2 3\n3 1 4\n4 1 2 3 5\n6\n";

fn converted(dump: &Dump, format: Format) -> Vec<String> {
    let options = UnpackOptions::new().format(format);
    sorted_lines(unpacked(&packed(&dump.graph), &options).unwrap())
}

#[test]
fn each_target_of_a_list_is_a_row_and_a_lone_node_is_a_node() {
    for separator in [" ", "\t", ","] {
        let dump = kept(format!("# lists\n{}", LISTS.replace(' ', separator)));
        assert_eq!((dump.graph.row_count(), nodes(&dump).len()), (10, 6));
        assert_eq!(
            converted(&dump, Format::Csv)[..4],
            ["1,2", "1,3", "1,4", "2,3"]
        );
    }
}

#[test]
fn lists_that_give_every_node_a_line_or_every_edge_twice_come_back_so() {
    assert_eq!(kept("a b c d\nb c\nc\nd\n").graph.row_count(), 4);
    let mutual = kept("a b c d\nb a c\nc a b\nd a\n");
    assert_eq!(
        (
            mutual.graph.is_directed(),
            mutual.graph.edge_count().unwrap()
        ),
        (true, 8)
    );
}

#[test]
fn a_list_may_be_longer_than_a_row_and_may_repeat_a_target() {
    let hub = String::from_iter((1..6000).map(|node| format!(" {node}")));
    let options = DumpOptions::new().format(Format::AdjacencyList);
    let dump = kept_with(format!("0{hub}\n1 2 2\n"), &options);
    assert_eq!(
        (dump.graph.row_count(), dump.graph.edge_count().unwrap()),
        (6001, 6000)
    );
}

#[test]
fn lists_are_the_same_however_they_were_saved() {
    let padded = "1,2,3,4,\n2,3,,,\n3,1,4,,\n4,1,2,3,5\n6,,,,\n";
    for text in [
        format!("\u{feff}{}", LISTS.replace('\n', "\r\n\r\n")),
        format!("\u{a0}\n{LISTS}"),
        LISTS.replace("\n2 ", "\n2\t").replacen(' ', "\t", 1),
        LISTS.replace(' ', "\t").replace('\n', " \n"),
        padded.into(),
    ] {
        let found = converted(&read(&text), Format::Tsv);
        assert_eq!(found, converted(&read(LISTS), Format::Tsv), "{text:?}");
    }
}

#[test]
fn ragged_tables_and_explicit_columns_stay_tables() {
    assert_eq!(
        kept("1 2\n2 3 0.5\n3 4 0.5 7\n4 1 1.5\n").graph.row_count(),
        4
    );
    assert_eq!(kept("a b so it goes\nb c well\nc a\n").graph.row_count(), 3);
    let table = &LISTS[..LISTS.len() - 2];
    for options in [
        DumpOptions::new().columns([1, 2]),
        DumpOptions::new().format(Format::Spaces),
    ] {
        assert_eq!(kept_with(table, &options).graph.row_count(), 4);
    }
}

#[test]
fn sif_has_a_relation_and_any_number_of_targets() {
    let text = "a\tbinds\tb\tc d\nb\tbinds\ta\nb\tcuts\ta\tb\tc d\nc d\tcuts\ta\nlone\n";
    let dump = kept(text);
    assert_eq!((roles(&dump), dump.graph.row_count()), ("srt".into(), 7));
    assert_eq!(nodes(&dump), ["a", "b", "c d", "lone"]);

    let single = "a pp b\na pp c\nlone\n";
    let dump = read_named("net.sif", single, &DumpOptions::new()).unwrap();
    assert_eq!(rows(&dump), sorted_lines(single));
    let forced = DumpOptions::new().format(Format::Sif);
    assert_says(
        &refused_with("a pp b\na pp\n", &forced),
        &[":2:", "no target"],
    );
}

#[test]
fn dimacs_keeps_its_tags_and_its_declared_nodes() {
    let arcs = kept("c roads\np sp 4 2\nc in metres\nn 1 s\na 1 2 70\na 3 2 5\n");
    assert_eq!(
        (roles(&arcs), arcs.graph.is_directed()),
        ("stv".into(), true)
    );
    assert_eq!(nodes(&arcs), ["1", "2", "3", "4"]);
    for text in [
        "p edge 3 2\ne 2 1\ne 2 3\n",
        "p edge 3 4\ne 2 1\ne 2 3\n",
        "p tw 3 2\n2 1\n2 3\n",
    ] {
        let graph = kept(text).graph;
        assert_eq!(
            (graph.is_directed(), graph.edge_count().unwrap()),
            (false, 2),
            "{text}"
        );
    }
    assert_says(&refused("p edge 3 2\ne 1 2\ne 1 4\n"), &[":3:", "1 to 3"]);
}

#[test]
fn a_false_count_of_arcs_is_noted_and_put_right() {
    let dump = read("p sp 3 9\na 1 2 1\n");
    assert_noted(&dump, NoteKind::Warning, "9 edges");
    assert_eq!(rows(&dump), ["a 1 2 1", "p sp 3 1"]);
    assert_eq!(nodes(&read("p sp 2000000000 1\na 1 2 1\n")), ["1", "2"]);
}

#[test]
fn any_graph_converts_to_lists_sif_and_dimacs() {
    let plain = read("1,2\n1,3\n");
    assert_eq!(converted(&plain, Format::AdjacencyList), ["1 2 3"]);
    assert_eq!(
        converted(&plain, Format::Dimacs),
        ["a 1 2 1", "a 1 3 1", "p sp 3 2"]
    );
    let typed = read("from,to,type\na,b,x\na,c,x\na,c,y\n");
    assert_eq!(converted(&typed, Format::Sif), ["a\tx\tb\tc", "a\ty\tc"]);
    let options = UnpackOptions::new().format(Format::AdjacencyList);
    let error = unpacked(&packed(&typed.graph), &options).unwrap_err();
    assert_says(&error.to_string(), &["--relation"]);
}

#[test]
fn formats_that_would_pass_for_edge_lists_are_refused_by_name() {
    for (text, name) in [
        ("4 4\n2 3 4\n1 3\n1 2\n1\n", "METIS"),
        ("% a ring\n4 4\n2 4\n1 3\n2 4\n3 1\n", "METIS"),
        ("4 2 1\n2 9\n1 9 4 7\n\n2 7\n", "METIS"),
        ("0 1 1 0\n0 0 1 0\n1 0 0 1\n0 1 0 0\n", "matrix"),
        (",a,b\na,0,2.5\nb,1,0\n", "matrix"),
        ("1: 2 3\n2: 3\n3: 1 2 4\n", "colon"),
        ("1 2 5 6\n2 1 7\n3 0\n4 3 1 2 3\n", "degree"),
    ] {
        assert_says(&refused(text), &[name, "--from"]);
    }
    assert_eq!(kept("3 2\n2 3\n1 3\n").graph.row_count(), 3);
    let forced = DumpOptions::new().format(Format::Spaces);
    assert_eq!(
        kept_with("4 4\n2 4\n1 3\n2 4\n3 1\n", &forced)
            .graph
            .row_count(),
        5
    );
}
