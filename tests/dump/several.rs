//! Several dumps in one graph, and lists of nodes.

use mrs::{Dump, DumpOptions, Format, Input, NoteKind, Result, UnpackOptions};

use crate::support::*;

fn read_all(dumps: &[(&str, &str)], options: &DumpOptions) -> Result<Dump> {
    options.read(
        dumps
            .iter()
            .map(|(name, text)| Input::stream(name, text.as_bytes())),
    )
}

fn join(first: &str, second: &str) -> Result<Dump> {
    read_all(
        &[("first", first), ("second", second)],
        &DumpOptions::new().ordered(false),
    )
}

#[test]
fn columns_are_matched_by_name_and_the_header_is_kept_once() {
    let dump = join("from,to,cost\na,b,1.5\n", "COST,TO,FROM\n2.5,d,c\n").unwrap();
    assert_eq!(rows(&dump), ["a,b,1.5", "c,d,2.5", "from,to,cost"]);
}

#[test]
fn a_later_dump_may_lack_the_header() {
    let dump = join("from,to\na,b\n", "c,d\n").unwrap();
    assert_eq!(rows(&dump), ["a,b", "c,d", "from,to"]);
}

#[test]
fn an_empty_dump_binds_no_other() {
    assert_eq!(rows(&join("", "a,b,0.5\n").unwrap()), ["a,b,0.5"]);
    assert_eq!(rows(&join("a,b,0.5\n", "").unwrap()), ["a,b,0.5"]);
}

#[test]
fn comments_of_later_dumps_are_counted() {
    let dump = join("# May\n1 2\n", "# June\n2 3\n").unwrap();
    assert_eq!(rows(&dump), ["# May", "1 2", "2 3"]);
    assert_noted(&dump, NoteKind::NotKept, "second: not kept: 1 line");
}

#[test]
fn a_header_that_only_a_later_dump_has_is_no_row() {
    let dump = join("1,2\n", "from,to\n2,3\n").unwrap();
    assert_eq!(nodes(&dump), ["1", "2", "3"]);
}

#[test]
fn dumps_that_do_not_fit_together_are_refused() {
    for (first, second, cause) in [
        (
            "from,to,cost\na,b,1\n",
            "from,to,year\nc,d,2\n",
            "columns differ",
        ),
        ("a,b\n", "c\td\n", "separator differs"),
        ("% sym\n1 2\n", "% asym\n2 3\n", "symmetry differs"),
        ("1 2\n", "2 3 4\n", "3 fields"),
    ] {
        assert_says(
            &join(first, second).unwrap_err().to_string(),
            &["second", cause],
        );
    }
}

#[test]
fn each_file_can_be_a_relation() {
    let options = DumpOptions::new().relation_per_file(true);
    let dumps = [
        ("in/calls.csv.gz", "from,to,cost\na,b,1\nb,c\n"),
        ("day.2", "from,to,cost\na,b,2\n"),
    ];
    let dump = read_all(&dumps, &options).unwrap();
    assert_eq!(
        rows(&dump),
        [
            "a,b,calls,1",
            "a,b,day.2,2",
            "b,c,calls",
            "from,to,relation,cost"
        ]
    );

    let file = packed(&dump.graph);
    assert!(
        file.holds(&read_all(&dumps, &options.like(&file)).unwrap().graph)
            .unwrap()
    );
}

#[test]
fn files_of_one_name_are_told_apart_by_their_paths() {
    let dumps = [("may/edges.tsv", "a\tb\n"), ("june/edges.tsv", "a\tb\n")];
    let dump = read_all(&dumps, &DumpOptions::new().relation_per_file(true)).unwrap();
    assert_eq!(rows(&dump), ["a\tb\tjune/edges.tsv", "a\tb\tmay/edges.tsv"]);
}

#[test]
fn several_matrices_lose_their_size_lines() {
    let matrix = "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n";
    let dumps = [("a.mtx", matrix), ("b.mtx", matrix)];
    let dump = read_all(
        &dumps,
        &DumpOptions::new().ordered(false).relation_per_file(true),
    )
    .unwrap();
    assert_eq!(rows(&dump), ["2 1 a", "2 1 b"]);
    assert!(!dump.graph.is_directed());
    assert_noted(&dump, NoteKind::NotKept, "2 lines");
}

#[test]
fn a_list_of_nodes_adds_those_without_edges() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("nodes.txt");
    let options = DumpOptions::new().nodes(&path);
    std::fs::write(&path, "a\r\n\r\nlone one\r\n#tag\r\n").unwrap();
    assert_eq!(
        nodes(&kept_with("a\tb\n", &options)),
        ["#tag", "a", "b", "lone one"]
    );
    std::fs::write(&path, "c\nb\tlabel\n").unwrap();
    assert_eq!(nodes(&kept_with("a\tb\n", &options)), ["a", "b", "c"]);
}

#[test]
fn a_hermitian_matrix_keeps_its_banner_in_parts_and_in_a_join() {
    let banner = "%%MatrixMarket matrix coordinate complex hermitian";
    let [first, second] =
        ["2 2 1\n2 1 .5 -1", "3 3 1\n3 1 2.5 1"].map(|rest| format!("{banner}\n{rest}\n"));
    let parts = [&first, &second].map(|text| packed(&read(text).graph));
    let joined = [packed(&join(&first, &second).unwrap().graph)];
    for files in [&parts[..], &joined] {
        let (options, mut text) = (
            UnpackOptions::new().format(Format::MatrixMarket),
            Vec::new(),
        );
        options.write(files, &mut text).unwrap();
        assert_eq!(
            sorted_lines(text),
            [banner, "2 1 .5 -1", "3 1 2.5 1", "3 3 2"]
        );
    }
    let other = second.replace("hermitian", "symmetric");
    assert_says(
        &join(&first, &other).unwrap_err().to_string(),
        &["symmetry differs"],
    );
}

#[test]
fn a_column_of_directions_counts_in_every_dump() {
    let first = "Source,Target,Type\na,b,Undirected\n";
    for second in ["Source,Target,Type\nb,c,Undirected\n", "b,c,Undirected\n"] {
        assert!(!join(first, second).unwrap().graph.is_directed());
    }
    let mixed = join(first, "Source,Target,Type\nb,c,Directed\n").unwrap_err();
    assert_says(&mixed.to_string(), &["1 of 2 rows"]);
}

#[test]
fn a_header_amid_the_rows_of_a_later_dump_is_no_row() {
    let dump = join("from,to\na,b\n", "from,to\nb,c\nfrom,to\n").unwrap();
    assert_eq!(nodes(&dump), ["a", "b", "c"]);
}

#[test]
fn dropping_more_columns_than_a_later_dump_has_is_an_error() {
    let dumps = [
        ("first", "from,to,a,b,c,d\nx,y,1,2,3,4\n"),
        ("second", "<u:s> <u:p> <u:o> .\n"),
    ];
    let options = DumpOptions::new().drop_columns(["a", "b", "c", "d"]);
    let error = read_all(&dumps, &options).unwrap_err();
    assert_says(&error.to_string(), &["second", "columns differ"]);
}

#[test]
fn a_listed_node_needs_a_type_where_nodes_have_types() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("nodes.txt");
    std::fs::write(&path, "user:7\n8\n").unwrap();
    let options = DumpOptions::new().node_types(true).nodes(&path);
    let message = refused_with("userId,movieId\n1,1\n", &options);
    assert_says(&message, &["nodes.txt:2", "TYPE:NAME"]);
}
