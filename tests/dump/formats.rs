//! Each family of published files, in miniature.

use mrs::{DumpOptions, Format, NoteKind};

use crate::support::*;

#[test]
fn snap_keeps_its_comments_and_names_its_columns_by_the_last() {
    let dump = kept("# Directed graph\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n");
    assert_eq!(roles(&dump), "st");
    assert_eq!(dump.graph.row_count(), 2);
    assert_eq!(
        dump.graph.schema().columns()[0].name(),
        Some(&b"FromNodeId"[..])
    );
}

#[test]
fn konect_says_whether_it_is_directed() {
    let symmetric =
        kept("% sym positive\n% 3 3 3\n2 1 1 950000000\n1 3 2 950000001\n3 2 1 950000002\n");
    assert_eq!(roles(&symmetric), "stvv");
    assert!(!symmetric.graph.is_directed());
    assert!(kept("% asym unweighted\n1 2\n2 3\n").graph.is_directed());
}

#[test]
fn a_multiplex_has_its_layer_first() {
    let dump = kept("1 10 20 1.0\n1 20 30 1.0\n1 30 40 1.0\n2 40 10 1.0\n2 10 30 1.0\n");
    assert_eq!(roles(&dump), "rstv");
}

#[test]
fn knowledge_graph_triples_have_their_relation_between() {
    let dump = kept("007\t_part_of\t7\n7\t_is_a\tnan\nnan\t_is_a\tbread\nbread\t_is_a\t7\n");
    assert_eq!(roles(&dump), "srt");
    assert_eq!(nodes(&dump), ["007", "7", "bread", "nan"]);
}

#[test]
fn string_links_listed_both_ways_are_directed() {
    let dump =
        kept("protein1 protein2 combined_score\n9.a 9.b 150\n9.b 9.a 150\n9.c 9.a 9\n9.a 9.c 9\n");
    assert_eq!(roles(&dump), "stv");
    assert_eq!(
        (dump.graph.is_directed(), dump.graph.edge_count().unwrap()),
        (true, 4)
    );
}

#[test]
fn gephis_type_is_not_a_relation() {
    let text = "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,1.0\n2,3,Undirected,1,,2.5\n";
    assert_eq!(roles(&kept(text)), "stvvvv");
}

#[test]
fn neo4j_and_gremlin_headers_are_understood() {
    let neo4j = ":START_ID(Actor),role:string[],:END_ID(Film),:TYPE\nada,Eve;Ivy,f1,ACTED_IN\n";
    assert_eq!(roles(&kept(neo4j)), "svtr");
    let gremlin = "~id,~from,~to,~label,dist:int\n9,1,3,route,809\n10,3,1,contains,\n";
    assert_eq!(roles(&kept(gremlin)), "vstrv");
}

#[test]
fn semicolons_and_bars_separate_too() {
    assert_eq!(nodes(&kept("a;b;0,5\nb;c;1,25\n")), ["a", "b", "c"]);
    assert_eq!(
        roles(&kept(
            "Person.id|Person.id|since\n1|2|2010-03-01\n2|3|2011-04-02\n"
        )),
        "stv"
    );
}

#[test]
fn a_comma_in_a_value_does_not_hide_the_spaces() {
    let dump =
        kept("0 1 {'weight': 3, 'a': 1}\n1 2 {'weight': 4, 'a': 2}\n2 0 {'weight': 5, 'a': 3}\n");
    assert_eq!(nodes(&dump), ["0", "1", "2"]);
}

#[test]
fn tables_from_r_have_quotes_and_row_names() {
    let dump = kept("\"from\" \"to\"\n1 \"New York\" Rome\n2 Rome \"San Jose\"\n");
    assert_eq!(roles(&dump), "vst");
    assert_eq!(nodes(&dump), ["New York", "Rome", "San Jose"]);
}

#[test]
fn quotes_mean_something_in_csv_and_nothing_in_tsv() {
    let csv = kept("\"a,1\",\"say \"\"b\"\"\"\n\"two\nlines\",c\n");
    assert_eq!(nodes(&csv), ["a,1", "c", "say \"b\"", "two\nlines"]);
    assert_eq!(
        nodes(&kept("\"a\tb\n\"c\"\t\"d\n")),
        ["\"a", "\"c\"", "\"d", "b"]
    );
}

#[test]
fn content_counts_for_more_than_the_name() {
    let options = DumpOptions::new();
    assert_eq!(
        nodes(&read_named("x.csv", "a,1\tb\n", &options).unwrap()),
        ["a,1", "b"]
    );
    assert_eq!(
        nodes(&read_named("x.nt", "a,b\n", &options).unwrap()),
        ["a", "b"]
    );
}

#[test]
fn the_format_and_the_separator_can_be_given() {
    let colons = DumpOptions::new().separator(b':');
    assert_eq!(nodes(&kept_with("a b:c d\n", &colons)), ["a b", "c d"]);
    let no_quotes = DumpOptions::new().format(Format::Tsv).separator(b',');
    assert_eq!(
        nodes(&kept_with("\"Al\" Y,b\n", &no_quotes)),
        ["\"Al\" Y", "b"]
    );
}

#[test]
fn ntriples_terms_are_kept_as_written() {
    let dump = kept(concat!(
        "# people\n",
        "<u:a> <u:p> \"caf\\u00E9 . # \\\"x\\\"\"@fr-BE .\n",
        "_:b.1 <u:q> \"01\"^^<u:int> .\n",
        "<u:\\u0061> <u:p> _:b.1 .\n",
    ));
    assert_eq!(roles(&dump), "srt");
    assert_eq!(
        nodes(&dump),
        [
            "\"01\"^^<u:int>",
            "\"caf\\u00E9 . # \\\"x\\\"\"@fr-BE",
            "<u:\\u0061>",
            "<u:a>",
            "_:b.1"
        ]
    );
}

#[test]
fn ntriples_need_no_spaces_and_may_end_in_a_comment() {
    let dump = read_rows("_:s<u:p>_:o.\n<u:s>\t<u:p>\t\"x\"@en. # why\n");
    assert_eq!(rows(&dump), ["<u:s> <u:p> \"x\"@en .", "_:s <u:p> _:o ."]);
    assert_noted(&dump, NoteKind::NotKept, "1 comment");
}

#[test]
fn a_symmetric_matrix_comes_back_as_written() {
    let text =
        "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 3\n2 1 .5\n3 3 1e3\n4 2 -7\n";
    let dump = kept(text);
    assert_eq!(roles(&dump), "stv");
    assert_eq!(
        (dump.graph.is_directed(), dump.graph.row_count()),
        (false, 3)
    );
}

#[test]
fn a_banner_may_lack_a_percent_sign_or_its_size_line() {
    let single = kept("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 1\n");
    assert_eq!(
        (single.graph.is_directed(), single.graph.row_count()),
        (false, 2)
    );
    let sizeless = kept("%%MatrixMarket matrix coordinate pattern general\n2 1\n3 1\n");
    assert_eq!(sizeless.graph.row_count(), 2);
}

#[test]
fn an_empty_dump_is_an_empty_graph() {
    for text in ["", "\n\n", "# nothing yet\n", "source,target\n"] {
        assert_eq!(kept(text).graph.node_names().unwrap().len(), 0, "{text:?}");
    }
}

#[test]
fn terms_that_validators_reject_and_published_dumps_hold_are_kept() {
    let objects = [
        "\"x\"@zh-classical",
        "\"x\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
        "<http://e/100%>",
        "<http://e/a[1]|{b}>",
    ];
    let triples = objects.map(|object| format!("_:s <u:p> {object} .\n"));
    assert_eq!(nodes(&kept(triples.concat()))[..4], objects);
    for object in ["<relative>", "<u:a b>", "\"x\"@1", "\"\\x\"", "_::a"] {
        assert_says(&refused(format!("_:s <u:p> {object} .\n")), &["N-Triples"]);
    }
}

#[test]
fn movielens_has_two_colons_between_fields() {
    assert_eq!(roles(&kept("1::20::5\n1::30::4\n2::20::3\n")), "svtvv");
}
