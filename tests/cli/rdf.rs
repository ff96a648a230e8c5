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
