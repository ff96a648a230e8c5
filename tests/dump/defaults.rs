//! Dumps that give a wrong graph unless they are read by what they show.

use mrs::{
    BlankNodes, Direction, DumpOptions, Format, GraphView, Input, NoteKind, Orientation,
    UnpackOptions,
};

use crate::support::*;

/// Forty rows round a ring, so that each id is at both ends.
fn ring(separator: char) -> String {
    (1..=40)
        .map(|id| format!("{id}{separator}{}\n", id % 40 + 1))
        .collect()
}

fn converted(text: &str, options: &UnpackOptions) -> mrs::Result<String> {
    unpacked(&packed(&read(text).graph), options).map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn a_marked_line_is_a_row_if_it_is_like_the_others_and_not_one_of_them_commented_out() {
    assert_eq!(
        nodes(&read("source,target\n% fat,mass\nmass,height\n")),
        ["% fat", "height", "mass"]
    );
    assert_eq!(read(ring(' ') + "#7 39\n5 9\n").graph.row_count(), 41);
}

#[test]
fn values_stay_with_their_ends_in_an_undirected_graph() {
    let options = DumpOptions::new()
        .orientation(Orientation::Undirected)
        .ordered(false);
    kept_with(
        "from,to,from_age,to_age\nzed,amy,70,20\namy,bob,20,30\n",
        &options,
    );
}

#[test]
fn two_kinds_are_two_nodes_and_two_roles_are_one() {
    for (header, count) in [
        ("userId,movieId", 80),
        ("employee_id,manager_id", 40),
        ("user_id,friend_id", 40),
    ] {
        assert_eq!(
            read(format!("{header}\n{}", ring(','))).graph.node_count(),
            count,
            "{header}"
        );
    }
    assert_says(
        &refused(format!("lake_id,boat_id\n{}", ring(','))),
        &["--node-types", "--no-node-types"],
    );
    assert_eq!(read("lake_id,boat_id\n1,2\n").graph.node_count(), 2);
}

#[test]
fn a_bare_name_finds_a_node_if_only_one_type_has_it() {
    let file = packed(&read("userId,movieId\n1,1\n2,1\n").graph);
    assert_eq!(file.node_id("2").unwrap(), file.node_id("user:2").unwrap());
    assert_eq!(file.node_id("1").unwrap(), None);
}

#[test]
fn a_matrix_has_the_nodes_that_it_declares() {
    let banner = "%%MatrixMarket matrix coordinate pattern general";
    assert_eq!(
        nodes(&read(format!("{banner}\n4 4 2\n1 2\n01 3\n"))),
        ["1", "2", "3", "4"]
    );
    assert_eq!(
        read(format!("{banner}\n2 3 1\n1 1\n")).graph.node_count(),
        5
    );
}

#[test]
fn an_unrelated_row_changes_no_answer_about_a_node() {
    let answers = ["", "x,y,1\n"].map(|more| {
        let file = packed(&read(format!("source,target,weight\na,b,5\nb,a,5\n{more}")).graph);
        let (node, mut cursor) = (file.node_id("a").unwrap().unwrap(), file.cursor().unwrap());
        let degrees = [Direction::Out, Direction::In, Direction::Both]
            .map(|side| cursor.degree(node, side).unwrap());
        (
            file.info().directed,
            file.info().edges - more.lines().count() as u64,
            degrees,
        )
    });
    assert_eq!(answers, [(true, 2, [1, 1, 2]); 2]);
}

#[test]
fn a_missing_parent_is_no_node_and_a_float_is_not_a_second_one() {
    let text = "child,parent\n1,\n2,1.0\n3,2.0\n4,\n";
    let dump = read(text);
    let file = packed(&dump.graph);
    assert_eq!(nodes(&dump), ["1", "2", "3", "4"]);
    assert_eq!((file.info().edges, file.info().rows), (2, 4));
    assert_eq!(
        unpacked(&file, &UnpackOptions::new()).unwrap(),
        text.as_bytes()
    );
    assert_eq!(
        rows(&read_rows(text)),
        ["1,", "2,1", "3,2", "4,", "child,parent"]
    );
}

#[test]
fn padding_and_pythons_quotes_are_not_part_of_a_name() {
    assert_eq!(
        nodes(&read("source,target\nada  ,bo   \nbo   ,cyril\n")),
        ["ada", "bo", "cyril"]
    );
    assert_eq!(
        nodes(&read(
            "source\ttarget\n\"A \"\"Ace\"\"\"\tb\n\"two\nlines\"\tb\n"
        )),
        ["A \"Ace\"", "b", "two\nlines"]
    );
}

#[test]
fn two_spellings_of_a_name_both_stay_and_are_shown() {
    for (twin, cause) in [("Zo\u{eb} ", "spaces"), ("Zoe\u{308}", "Unicode form")] {
        let dump = read(format!(
            "source,target\n{}Zo\u{eb},1\n{twin},2\n",
            ring(',')
        ));
        assert_eq!(dump.graph.node_count(), 42);
        assert_noted(&dump, NoteKind::Warning, cause);
    }
}

#[test]
fn a_weight_is_found_in_any_case_and_may_have_a_decimal_comma() {
    let file = packed(&read("source;target;Weight\na;b;1,5\n").graph);
    let view = GraphView::new(&file, Direction::Out)
        .weight("weight")
        .unwrap();
    assert_eq!(
        view.neighbor_edges(&[file.node_id("a").unwrap().unwrap()])
            .unwrap()
            .weights,
        [1.5]
    );
}

#[test]
fn json_lines_are_rows_whatever_the_order_of_their_keys() {
    let text = "{\"source\": \"a\", \"target\": 7, \"tags\": [1, 2]}\n{\"target\": \"\\u00e9\", \"source\": \"a\"}\n";
    assert_eq!(nodes(&read(text)), ["7", "a", "é"]);
    assert_eq!(converted(text, &UnpackOptions::new()).unwrap(), text);
    let csv = converted(text, &UnpackOptions::new().format(Format::Csv)).unwrap();
    assert!(
        csv.starts_with("source,target,tags\na,7,\"[1, 2]\"\na,é"),
        "{csv}"
    );
}

#[test]
fn blank_nodes_of_two_files_merge_only_if_asked() {
    let read = |options: DumpOptions| {
        let texts = ["_:b <u:name> \"Ann\" .\n", "_:b <u:name> \"Bob\" .\n"];
        options
            .read(texts.map(|text| Input::stream("dump.nt", text.as_bytes())))
            .map(|dump| dump.graph.node_count())
    };
    assert_says(
        &read(DumpOptions::new()).unwrap_err().to_string(),
        &["`_:b`", "--blank-nodes"],
    );
    let counts = [BlankNodes::Shared, BlankNodes::Separate]
        .map(|scope| read(DumpOptions::new().blank_nodes(scope)).unwrap());
    assert_eq!(counts, [3, 4]);
}

#[test]
fn triple_terms_are_read_and_forbidden_terms_only_leniently() {
    let dump = read("VERSION \"1.2\"\n<u:a> <u:says> <<( <u:b> <u:p> \"x y\" )>> .\n");
    assert_eq!(nodes(&dump), ["<<( <u:b> <u:p> \"x y\" )>>", "<u:a>"]);
    let spaced = "<u:a> <u:p> <u:b> .\n<u:a b> <u:p> <u:b> .\n";
    assert_says(&refused(spaced), &[":2:", "--lenient"]);
    assert_eq!(
        nodes(&kept_with(spaced, &DumpOptions::new().lenient(true))),
        ["<u:a b>", "<u:a>", "<u:b>"]
    );
}

#[test]
fn a_matrix_gets_the_weight_and_not_the_first_value() {
    let matrix = converted(
        "source,target,year,weight\n1,2,2019,0.5\n",
        &UnpackOptions::new().format(Format::MatrixMarket),
    );
    assert!(matrix.unwrap().ends_with("\n1 2 0.5\n"));
}

#[test]
fn a_conversion_makes_no_live_formula_unasked() {
    let (text, csv) = (
        "source\ttarget\n=SUM(A1)\t-1\n",
        UnpackOptions::new().format(Format::Csv),
    );
    assert_says(
        &converted(text, &csv).unwrap_err().to_string(),
        &["--verbatim", "--spreadsheet-safe"],
    );
    assert!(
        converted(text, &csv.clone().verbatim(true))
            .unwrap()
            .ends_with("\n=SUM(A1),-1\n")
    );
    assert!(
        converted("source\ttarget\n@ann\t-\n", &csv)
            .unwrap()
            .ends_with("\n@ann,-\n")
    );
}

#[test]
fn a_conversion_counts_what_it_cannot_hold() {
    let options = DumpOptions::new()
        .format(Format::AdjacencyList)
        .orientation(Orientation::Undirected);
    let file = packed(
        &read_named("dump", "a b c\nlonely\n", &options)
            .unwrap()
            .graph,
    );
    let notes = UnpackOptions::new()
        .format(Format::Csv)
        .write(&file, Vec::new())
        .unwrap();
    assert_says(
        &String::from_iter(notes.iter().map(ToString::to_string)),
        &["undirected", "1 node"],
    );
}

#[test]
fn the_classes_of_the_two_ends_are_not_a_relation() {
    let contact = |at: u32| {
        let [a, b] = [at % 30, at * 7 % 29];
        format!(
            "{}\t{a}\t{b}\tclass-{}\tclass-{}\n",
            1_300_000_000 + at * 20,
            a % 3,
            b % 3
        )
    };
    assert_eq!(
        roles(&read(String::from_iter((0..300).map(contact)))),
        "vstvv"
    );
}
