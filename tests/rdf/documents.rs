//! Turtle, TriG, RDF/XML and JSON-LD, in and out.

use mrs::{BlankNodes, Budget, DumpOptions, Format, Layout, MrsFile, Result, UnpackOptions};

use crate::{LAYOUTS, assert_fails, pack, pack_with, unpack};

const CLUB: &str = include_str!("../../docs/examples/club.ttl");

fn statements(file: &MrsFile) -> String {
    unpack(file, UnpackOptions::new().format(Format::NQuads)).unwrap()
}

fn read(name: &str, text: &str) -> Result<Vec<u8>> {
    pack_with(&[(name, text)], &DumpOptions::new(), Layout::Default)
}

#[test]
fn each_syntax_gives_its_statements() {
    let expected = "<u:a> <u:p> \"é\"@fr .\n";
    for (name, text) in [
        ("a.ttl", "<u:a> <u:p> 'é'@FR ."),
        (
            "no extension",
            "# A comment.\n@prefix u: <u:> .\nu:a u:p \"\"\"\\u00e9\"\"\"@fr .",
        ),
        ("a.trig", "{ <u:a> <u:p> 'é'@fr }"),
        (
            "a.jsonld",
            r#"{"@id": "u:a", "u:p": {"@value": "é", "@language": "fr"}}"#,
        ),
        (
            "a.xml",
            r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:u="u:"><rdf:Description rdf:about="u:a"><u:p xml:lang="fr">é</u:p></rdf:Description></rdf:RDF>"#,
        ),
    ] {
        assert_eq!(statements(&pack(name, text)), expected, "{name}");
    }
}

#[test]
fn a_document_comes_back_in_its_own_syntax_with_its_prefixes() {
    let file = pack("club.ttl", CLUB);
    assert!(!file.info().exact && file.info().ordered);
    assert!(
        unpack(&file, UnpackOptions::new())
            .unwrap()
            .contains(":ada a foaf:Person")
    );
    for format in [Format::Turtle, Format::TriG, Format::RdfXml, Format::JsonLd] {
        let text = unpack(&file, UnpackOptions::new().format(format)).unwrap();
        let again = pack(&format!("club.{format}"), &text);
        assert_eq!(statements(&again), statements(&file), "{format}");
        let has_prefixes = again.node_id("foaf:Person").unwrap().is_some();
        assert_eq!(has_prefixes, format != Format::JsonLd, "{format}");
    }
}

#[test]
fn n_triples_that_are_named_as_turtle_stay_exact() {
    let text = "# A comment.\n<u:a>  <u:p> \"\\u00E9\" .\n";
    assert_eq!(
        unpack(&pack("a.ttl", text), UnpackOptions::new()).unwrap(),
        text
    );
}

#[test]
fn blank_nodes_without_labels_are_the_same_each_time_and_apart_in_each_input() {
    let text = "[] <u:p> [ <u:q> _:b0 ] .";
    assert_eq!(read("a.ttl", text).unwrap(), read("a.ttl", text).unwrap());
    let both = [("a.ttl", text), ("b.ttl", text)];
    assert_fails(
        pack_with(&both, &DumpOptions::new(), Layout::Default),
        &["`_:b0`"],
    );
    for (scope, nodes) in [(BlankNodes::Shared, 5), (BlankNodes::Separate, 6)] {
        let bytes = pack_with(
            &both,
            &DumpOptions::new().blank_nodes(scope),
            Layout::Default,
        );
        assert_eq!(
            MrsFile::from_bytes(bytes.unwrap()).unwrap().info().nodes,
            nodes
        );
    }
}

#[test]
fn an_error_has_its_line_its_column_and_its_remedy() {
    assert_fails(
        read("a.ttl", "@prefix u: <u:> .\nu:a u:p ; ."),
        &["a.ttl:2:", "column 9"],
    );
    assert_fails(read("a.ttl", "<a> <u:p> 1 ."), &["--base-iri"]);
    assert_fails(
        read(
            "a.jsonld",
            r#"{"@context": "http://127.0.0.1/c", "@id": "u:a"}"#,
        ),
        &["nothing is fetched"],
    );
    let xml = "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\n\n  <no:such/>\n</rdf:RDF>";
    assert_fails(read("a.rdf", xml), &["a.rdf:3:", "column 3"]);
    let based = pack_with(
        &[("a.ttl", "<a> <p> 1 .")],
        &DumpOptions::new().base_iri("http://e/"),
        Layout::Default,
    );
    assert!(statements(&MrsFile::from_bytes(based.unwrap()).unwrap()).starts_with("<http://e/a> "));
}

#[test]
fn entities_cannot_expand_without_bound() {
    let entity = |level: usize| {
        format!(
            "<!ENTITY e{level} \"{}\">",
            format!("&e{};", level - 1).repeat(10)
        )
    };
    let document = |levels: usize, uses: usize| {
        format!(
            r#"<!DOCTYPE r [<!ENTITY e0 "ha">{}]><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description><rdf:value>{}</rdf:value></rdf:Description></rdf:RDF>"#,
            String::from_iter((1..=levels).map(entity)),
            format!("&e{levels};").repeat(uses)
        )
    };
    assert!(statements(&pack("a.rdf", &document(2, 1))).contains(&"ha".repeat(100)));
    assert_fails(read("a.rdf", &document(12, 1)), &["an entity"]);
    assert_fails(read("a.rdf", &document(3, 100_000)), &["64 MiB"]);
}

#[test]
fn json_ld_is_streamed_if_its_keys_allow_that() {
    let nodes = Vec::from_iter(
        (0..2500).map(|at| format!(r#"{{"@id": "u:{at}", "p": "{}"}}"#, "x".repeat(1000))),
    )
    .join(",");
    let options = DumpOptions::new().budget(Budget::new().memory(64 << 20));
    let rows = |text: String| {
        options
            .read([mrs::Input::stream("a.jsonld", text.as_bytes())])
            .map(|dump| dump.graph.row_count())
    };
    assert_eq!(
        rows(format!(
            r#"{{"@context": {{"p": "u:p"}}, "@graph": [{nodes}]}}"#
        ))
        .unwrap(),
        2500
    );
    assert_fails(
        rows(format!(
            r#"{{"@graph": [{nodes}], "@context": {{"p": "u:p"}}}}"#
        )),
        &["--memory"],
    );
}

#[test]
fn what_a_syntax_cannot_hold_is_refused_or_counted() {
    let xml = || UnpackOptions::new().format(Format::RdfXml);
    assert_fails(
        unpack(&pack("a.nt", "<u:a> <http://e/1> <u:b> ."), xml()),
        &["end in a name"],
    );
    assert_fails(
        unpack(&pack("a.nt", "<u:a> <u:p> \"\\u0001\" ."), xml()),
        &["control"],
    );
    assert_fails(
        unpack(
            &pack("a.tsv", "source\trelation\ttarget\na\tlikes\tb\n"),
            xml(),
        ),
        &["<IRI>"],
    );
    let notes = UnpackOptions::new()
        .format(Format::Turtle)
        .write(pack("a.nq", "<u:a> <u:p> <u:b> <u:g> ."), Vec::new());
    assert!(notes.unwrap()[0].to_string().contains("1 value"));
}

#[test]
fn any_spelling_finds_all_and_each_comes_back_as_it_was() {
    let text = "<u:a> <u:p> \"caf\\u00E9\" .\n<u:b> <u:\\u0070> \"café\"^^<http://www.w3.org/2001/XMLSchema#string> .\n<u:c> <u:p> \"tea\" .\n";
    for layout in LAYOUTS {
        let file =
            MrsFile::from_bytes(pack_with(&[("a.nt", text)], &DumpOptions::new(), layout).unwrap())
                .unwrap();
        file.verify().unwrap();
        for name in ["\"café\"", "\"caf\\u00e9\""] {
            let found = unpack(&file, UnpackOptions::new().target(name).relation("<u:p>")).unwrap();
            assert_eq!(found, text[..text.find("<u:c>").unwrap()]);
        }
        assert_fails(
            unpack(
                &file,
                UnpackOptions::new().target("\"café\"").source("<u:z>"),
            ),
            &["no node"],
        );
    }
}

#[test]
fn only_the_first_copy_of_a_row_is_distinct() {
    let distinct = |name, text| {
        let bytes = pack_with(
            &[(name, text)],
            &DumpOptions::new().distinct(true),
            Layout::Default,
        );
        unpack(
            &MrsFile::from_bytes(bytes.unwrap()).unwrap(),
            UnpackOptions::new(),
        )
        .unwrap()
    };
    assert_eq!(
        distinct("a.nt", "<u:a> <u:p> \"\\u0078\" .\n<u:a> <u:p> \"x\" .\n"),
        "<u:a> <u:p> \"\\u0078\" .\n"
    );
    assert_eq!(
        distinct(
            "a.csv",
            "from,to,km\nb,c,1\na,b,2\nb,c,1\nb,c,3\nc,b,1\na,,1\na,,1\n"
        ),
        "from,to,km\nb,c,1\na,b,2\nb,c,3\nc,b,1\na,,1\n"
    );
    assert_eq!(distinct("a.tsv", "a\tb\r\nb\tc"), "a\tb\r\nb\tc");
}
