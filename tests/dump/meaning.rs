//! Without options, the graph is the one that the dump's author meant.

use mrs::{DumpOptions, Format, Input, NoteKind, Orientation, UnpackOptions};

use crate::columns::table;
use crate::support::*;

#[test]
fn columns_that_count_the_rows_are_not_the_ends() {
    let events = table(|row, source, target| format!("{row},{source},{target},{}", row + 1));
    assert_eq!(roles(&kept(events)), "vstv");
    let purchases = table(|row, user, item| format!("t{row},u{user},i{item}"));
    assert_eq!(roles(&kept(purchases)), "vst");
    assert_eq!(roles(&kept(",who,whom\n0,1,2\n1,0,1\n")), "vst");
}

#[test]
fn the_children_of_a_tree_count_the_rows_and_are_an_end() {
    let tree = table(|row, _, _| format!("{}\t{}\tname {row}", row + 1, row / 3));
    assert_eq!(roles(&kept(tree)), "stv");
}

#[test]
fn an_id_and_its_label_are_one_end() {
    let rows = table(|_, left, right| format!("D{left}\tillness {left}\t9{right}\tGENE{right}"));
    assert_eq!(roles(&kept(rows)), "svtv");
    let named = "drug_name,drug_id,gene_id,gene_symbol\nx,D1,7,A\ny,D2,8,B\n";
    assert_eq!(roles(&kept(named)), "vstv");
}

#[test]
fn what_is_said_of_each_end_is_no_relation() {
    let text = "origin,dest,origin_region,dest_region\na,b,north,south\nb,a,south,north\n";
    assert_eq!(roles(&kept(text)), "stvv");
}

#[test]
fn hashes_and_lists_are_no_relation() {
    let cells: [fn(u64) -> String; 2] = [
        |row| format!("{:032x}", u128::MAX / u128::from(row % 5 + 2)),
        |row| format!("['x{}']", row % 5),
    ];
    for cell in cells {
        let text = table(|row, source, target| format!("{source}\t{target}\t{}", cell(row)));
        assert_eq!(roles(&kept(text)), "stv");
    }
}

#[test]
fn integers_below_a_count_are_head_tail_and_relation() {
    let triples = table(|row, head, tail| format!("{head} {tail} {}", row % 50));
    let dump = kept(format!("300\n{triples}"));
    assert_eq!((roles(&dump), dump.graph.row_count()), ("str".into(), 300));
}

#[test]
fn a_line_that_counts_nodes_and_edges_is_no_edge() {
    let pairs = table(|_, source, target| format!("{source} {target}"));
    assert_eq!(kept(format!("160 300\n{pairs}")).graph.row_count(), 300);
    assert_eq!(kept(format!("160 299\n{pairs}")).graph.row_count(), 301);
}

#[test]
fn a_header_may_have_a_word_that_is_also_a_value() {
    let dump = kept("id\tnode1\tlabel\tnode2\ne1\tQ1\tlabel\tx\ne2\tQ1\talias\ty\n");
    assert_eq!((roles(&dump), dump.graph.row_count()), ("vsrt".into(), 2));
    assert_eq!(
        kept("ada\ttype\tperson\nbo\ttype\tcat\n").graph.row_count(),
        2
    );
}

#[test]
fn default_headers_are_headers_and_name_no_ends() {
    for header in ["V1,V2,V3", "0,1,2", "_c0,_c1,_c2"] {
        let dump = kept(format!(
            "{header}\nada,knows,bo\nbo,knows,cy\ncy,likes,ada\n"
        ));
        assert_eq!(
            (roles(&dump), dump.graph.row_count()),
            ("srt".into(), 3),
            "{header}"
        );
    }
    for text in ["0,1\n1,2\n", "V1,V2\nV3,V4\n"] {
        assert_eq!(kept(text).graph.row_count(), 2);
    }
}

#[test]
fn an_implausible_result_is_noted_with_what_to_try() {
    let dump = kept(table(|row, _, _| format!("a{row}x b{row}x")));
    assert_noted(&dump, NoteKind::Choice, "no node is in two rows");
}

#[test]
fn the_dump_may_say_that_it_is_undirected() {
    let gephi = "Source,Target,Type\n2,1,Undirected\n2,3,undirected\n";
    for text in [gephi, "# Undirected graph: x.txt\n2\t1\n2\t3\n"] {
        assert!(!kept(text).graph.is_directed());
        let directed = DumpOptions::new().orientation(Orientation::Directed);
        assert!(kept_with(text, &directed).graph.is_directed());
    }
    assert_says(
        &refused(format!("{gephi}3,4,Directed\n")),
        &["2 of 3 rows", "--directed", "--undirected"],
    );
    let sizeless = kept("%%MatrixMarket matrix coordinate pattern symmetric\n2 1\n3 1\n");
    assert!(!sizeless.graph.is_directed());
}

#[test]
fn quads_keep_their_graph_and_mix_with_triples() {
    let dump = kept("<u:a> <u:p> <u:b> .\n<u:a> <u:p> \"x\" <u:g> .\n<u:a> <u:p> \"x\" _:g .\n");
    assert_eq!(
        (roles(&dump), dump.graph.edge_count().unwrap()),
        ("srtv".into(), 2)
    );
    let triples = DumpOptions::new().format(Format::NTriples);
    assert_says(
        &refused_with("<u:a> <u:p> <u:b> <u:g> .\n", &triples),
        &["--from nq"],
    );
}

#[test]
fn networkx_dictionaries_and_tuples_are_single_fields() {
    let attributes = kept("a b {'w': 3, 'by': \"O'Hara  }\"}\nb c {}\n");
    assert_eq!(
        (roles(&attributes), nodes(&attributes).len()),
        ("stv".into(), 3)
    );
    assert_eq!(nodes(&kept("(0, 1) (0, 2) {}\n")), ["(0, 1)", "(0, 2)"]);
    assert_eq!(nodes(&kept("(0, 1),(0, 2)\n")), ["(0, 1)", "(0, 2)"]);
    assert_says(
        &refused("a b {}\nb c {}\nc d {'w': 1\n"),
        &[":3:", "bracket"],
    );
}

#[test]
fn tsv_with_every_string_quoted_is_read_as_r_wrote_it() {
    let dump =
        kept("\"from\"\t\"to\"\t\"w\"\n\"Ada \"\"L\"\"\"\t\"Bo\"\t1.5\n\"Bo\"\t\"Cy\"\tNA\n");
    assert_eq!(nodes(&dump), ["Ada \"L\"", "Bo", "Cy"]);
    assert_eq!(
        nodes(&kept("\"a\tb\"\t\"c\nd\"\n\"e\"\t\"f\"\n")),
        ["a\tb", "c\nd", "e", "f"]
    );
    let escaped = refused("\"from\"\t\"to\"\n\"a\\\"b\"\t\"c\"\n");
    assert_says(&escaped, &[":2:", "backslash"]);
    assert_eq!(nodes(&kept("1\t\"open\n2\t3\n")), ["\"open", "1", "2", "3"]);
    assert_eq!(nodes(&kept("\"a\"\tb\n")), ["\"a\"", "b"]);
}

#[test]
fn a_line_of_a_no_break_space_is_blank() {
    let dump = read("\u{a0}\na,b\n \u{a0} \nb,c\n");
    assert_eq!(
        (rows(&dump), dump.notes.len()),
        (sorted_lines("a,b\nb,c"), 1)
    );
}

#[test]
fn node_types_keep_id_spaces_apart_and_stay_out_of_the_rows() {
    let text = "userId,movieId,rating\n1,1,3.5\n2,1,4.0\n";
    assert_eq!(
        nodes(&kept_with(text, &DumpOptions::new().node_types(false))),
        ["1", "2"]
    );
    let typed = DumpOptions::new().node_types(true);
    assert_eq!(nodes(&kept(text)), ["movie:1", "user:1", "user:2"]);
    assert_eq!(
        nodes(&kept_with("a:b a:b\n", &typed)),
        ["source:a:b", "target:a:b"]
    );
    let undirected = kept_with(text, &typed.orientation(Orientation::Undirected));
    let file = packed(&undirected.graph);
    assert_eq!(file.similar_node_names("2").unwrap(), [b"user:2"]);
    assert_eq!(kept("source_id,target_id\n1,2\n2,3\n").notes.len(), 1);
}

#[test]
fn dropped_columns_leave_the_rows_and_the_header() {
    let text = "note,from,to,cost,year\nx,a,b,1.5,1999\n";
    let options = DumpOptions::new().drop_columns(["note", "4"]);
    let dump = read_named("dump", text, &options).unwrap();
    assert_eq!(rows(&dump), ["a,b,1999", "from,to,year"]);
    assert_noted(&dump, NoteKind::NotKept, "1 `note`, 4 `cost`");
    let file = packed(&dump.graph);
    let again = read_named("dump", text, &options.like(&file)).unwrap();
    assert!(file.holds(&again.graph).unwrap());

    let without = |column| DumpOptions::new().drop_columns([column]);
    assert_says(
        &refused_with(text, &without("price")),
        &["`price`", "--drop-columns"],
    );
    assert_says(&refused_with(text, &without("from")), &["both ends"]);
    assert_says(
        &refused_with(text, &without("2").columns([2, 3])),
        &["both ends"],
    );
}

#[test]
fn relations_from_dumps_with_different_columns_come_back_as_those_dumps() {
    let dumps = [
        ("knows", "Person.id|Person.id|since|via\n1|2|2019|work\n"),
        ("likes", "# tags\nvia|Person.id|Tag.id\nweb|1|1\n"),
    ];
    let inputs = || dumps.map(|(name, text)| Input::stream(name, text.as_bytes()));
    let options = DumpOptions::new().relation_per_file(true).node_types(true);
    let dump = options.read(inputs()).unwrap();
    assert_eq!(nodes(&dump), ["Person:1", "Person:2", "Tag:1"]);
    let all = [
        "Person:1|Person:2|knows|2019|work",
        "Person:1|Tag:1|likes||web",
        "source|target|relation|since|via",
    ];
    assert_eq!(rows(&dump), all);

    let file = packed(&dump.graph);
    for (name, text) in dumps {
        let alone = unpacked(&file, &UnpackOptions::new().relation(name)).unwrap();
        assert_eq!(alone, text.as_bytes());
    }
    let again = options.like(&file).read(inputs()).unwrap();
    assert!(file.holds(&again.graph).unwrap());
}

#[test]
fn typed_relations_keep_their_own_direction() {
    let dumps = [
        ("joins", "user.id|club.id\n1|2\n"),
        ("invites", "club.id|user.id\n2|1\n"),
    ];
    let inputs = dumps.map(|(name, text)| Input::stream(name, text.as_bytes()));
    let options = DumpOptions::new().relation_per_file(true).node_types(true);
    let expected = [
        "club:2|user:1|invites",
        "source|target|relation",
        "user:1|club:2|joins",
    ];
    assert_eq!(rows(&options.read(inputs).unwrap()), expected);
}

#[test]
fn a_file_that_was_packed_under_an_older_guess_still_verifies() {
    let as_table = DumpOptions::new().format(Format::Spaces);
    for (text, old_options) in [
        ("1 2 3 4\n2 3\n3 1 4\n", as_table.clone()),
        ("4 4\n2 4\n1 3\n2 4\n3 1\n", as_table.clone()),
        ("a b {'w': 3}\n", as_table),
        ("V1,V2\na,b\n", DumpOptions::new().header(false)),
    ] {
        let file = packed(&read_named("dump", text, &old_options).unwrap().graph);
        let again = read_named("dump", text, &DumpOptions::new().like(&file)).unwrap();
        assert!(file.holds(&again.graph).unwrap(), "{text}");
    }
    let text = "a b {'w': 3, 'x': 4}\n";
    let padded = read_named("dump", text, &DumpOptions::new().format(Format::Csv));
    let changed = packed(&padded.unwrap().graph);
    let again = read_named("dump", text, &DumpOptions::new().like(&changed));
    assert!(!again.is_ok_and(|again| changed.holds(&again.graph).unwrap()));
}
