//! Each published format is known by its first lines, and gives the edge that its makers mean.

use mrs::DumpOptions;

use crate::support::*;

#[test]
fn a_published_format_has_its_own_columns_and_kinds() {
    for (text, expected_roles, expected_nodes) in [
        (
            "!gaf-version: 2.2\n!a remark\nDB\tP1\tsym\tenables\tGO:1\tref\n",
            "vsvrtv",
            ["GO:1", "P1"],
        ),
        (
            "!gpa-version: 1.1\nDB\tP1\tenables\tGO:1\tref\n",
            "vsrtv",
            ["GO:1", "P1"],
        ),
        (
            "!gpad-version: 2.0\nDB:P1\t\tRO:2\tGO:1\tref\n",
            "svrtv",
            ["DB:P1", "GO:1"],
        ),
        (
            "#separator \\x09\n#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\n1.5\ta\t80\tb\n#close\tnow\n",
            "vsvt",
            ["a", "b"],
        ),
        ("% sym unweighted\n1 2 1\n", "stv", ["1", "2"]),
        ("% bip unweighted\n1 1\n", "st", ["source:1", "target:1"]),
        ("# source:topology|BGP\n1|2|-1\n", "str", ["1", "2"]),
        (
            ":START_ID(Person),since,:END_ID(Film),:TYPE\n1,2020,1,SAW\n",
            "svtr",
            ["Film:1", "Person:1"],
        ),
        (
            "start_id,start_vertex_type,end_id,end_vertex_type\n1,City,1,Country\n",
            "svtv",
            ["City:1", "Country:1"],
        ),
        ("Person.id|Tag.id\n1|1\n", "st", ["Person:1", "Tag:1"]),
        (
            "#ID\tBioGRID ID Interactor A\tBioGRID ID Interactor B\tExperimental System\n9\t1\t2\tFRET\n",
            "vstr",
            ["1", "2"],
        ),
        (
            "#ID(s) interactor A\tID(s) interactor B\tAlias\tInteraction type(s)\na\tb\tc\tbinds\n",
            "stvr",
            ["a", "b"],
        ),
        (
            "block_number,from_address,to_address,value\n7,0xa,0xb,1\n",
            "vstv",
            ["0xa", "0xb"],
        ),
    ] {
        let dump = read(text);
        assert_eq!(
            (&roles(&dump)[..], nodes(&dump)),
            (expected_roles, expected_nodes.map(String::from).into()),
            "{text}"
        );
        assert_eq!(dump.graph.row_count(), 1, "{text}");
    }
}

#[test]
fn a_format_that_would_only_pass_for_rows_is_refused_by_name() {
    for (text, name) in [
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\n1 2 9 ;\n", "TNTP"),
        ("% a remark\n*Vertices 2\n1 a\n2 b\n*Arcs\n1 2\n", "Pajek"),
        ("nodedef>name,label\na,A\nedgedef>node1,node2\na,a\n", "GDF"),
        ("1 Ada\n2 Bo\n#\n1 2 knows\n", "TGF"),
        ("# a\nb 0.5\n# b\nc 1.5\n", "LGL"),
        ("dl n=2 format=edgelist1\ndata:\n1 2\n", "UCINET"),
        (
            "CREATE (a:Person {id: 1});\nCREATE (b:Person {id: 2});\n",
            "Cypher",
        ),
    ] {
        assert_says(&refused(text), &[name]);
        let told = DumpOptions::new().format(mrs::Format::Spaces).header(false);
        assert!(
            !read_named("dump", text, &told)
                .is_err_and(|error| error.to_string().contains("not a dump"))
        );
    }
}
