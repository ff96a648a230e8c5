//! `sparql`, and documents of RDF.

use crate::{Folder, assert_says};

#[test]
fn a_document_is_packed_queried_and_converted() {
    let folder = Folder::new();
    folder.write("club.ttl", include_str!("../../docs/examples/club.ttl"));
    assert_says(
        folder.run("pack club.ttl -q").success(),
        &["not kept: its comments and layout"],
    );
    folder.run("verify club.mrs --against club.ttl").success();
    let query = "select ?name { :bo foaf:knows/foaf:name ?name }";
    folder.write("query.rq", query);
    folder
        .pipe("sparql club.mrs", query)
        .stdout("?name\n\"Cy\"\n");
    folder
        .run("sparql club.mrs --query-file query.rq --to csv")
        .stdout("name\r\nCy\r\n");
    folder.run("sparql club.mrs ask{} --to parquet").code(2);
    folder
        .run("find club.mrs --source :cy --relation foaf:age --count")
        .stdout("1\n");
    folder.run("unpack club.mrs -o club.nt").success();
    assert!(
        folder
            .read("club.nt")
            .starts_with(b"<https://example.org/club/ada> ")
    );
}

#[test]
fn triples_compare_with_a_document_that_could_have_named_graphs() {
    let folder = Folder::new();
    folder.write("g.nt", "<urn:a> <urn:p> <urn:b> .\n");
    folder.write("named.trig", "<urn:g> { <urn:a> <urn:p> <urn:b> }");
    folder.run("pack g.nt").success();
    folder.run("unpack g.mrs -o g.jsonld").success();
    folder.run("diff g.mrs g.jsonld").success();
    assert_says(
        folder.run("diff g.mrs named.trig").code(2),
        &["has a named graph"],
    );
}
