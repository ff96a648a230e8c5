//! Bad input gets a clear error.

use std::io::{self, Read};

use mrs::{DumpOptions, Error, Input, NoteKind};

use crate::support::*;

#[test]
fn a_bad_row_is_named_by_file_line_text_and_remedy() {
    let error = read_named(
        "edges.tsv",
        "# note\r\n1\t2\r\n\r\nlone\x1b\r\n2\t3\r\n",
        &DumpOptions::new(),
    )
    .unwrap_err();
    assert!(matches!(error, Error::BadDump { line: Some(4), .. }));
    assert_says(
        &error.to_string(),
        &["edges.tsv:4", "`lone\\u{1b}`", "1 field", "--skip-bad-rows"],
    );
}

#[test]
fn the_first_of_several_bad_rows_is_reported_however_far_down() {
    let rows = format!("{0}\t{0}\n", "x".repeat(500)).repeat(2500);
    let long_line = "y".repeat(5000);
    let message = refused(format!("{rows}{long_line}\n{rows}second\n"));
    assert_says(&message, &["dump:2501:", "yyy..."]);
    assert!(message.len() < 400);
}

#[test]
fn each_kind_of_bad_row_has_its_cause() {
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n";
    for (text, line, cause) in [
        ("source,target\na,b\na,b,c\nb,c\n", ":3:", "3 fields"),
        ("a,b\nc,\"d\ne,f\n", ":2:", "never closed"),
        ("a,b\n\"c\"d,e\n", ":2:", "closing quote"),
        ("alone\nagain\n", ":1:", "one column"),
        ("<u:a> <u:p> <u:b> .\n<u:a> <u:p> 5 .\n", ":2:", "N-Triples"),
        (
            "<u:a> <u:p> <u:b> . <u:a> <u:p> <u:c> .\n",
            ":1:",
            "N-Triples",
        ),
        (&format!("{matrix}1 2\n3 1\n"), ":4:", "2 by 2"),
        (&format!("{matrix}1 2\n"), "dump: ", "promises 2 entries"),
        (
            "%%MatrixMarket matrix array real general\n1 1\n5\n",
            "dump: ",
            "coordinate",
        ),
    ] {
        assert_says(&refused(text), &[line, cause]);
    }
}

#[test]
fn skipped_rows_go_to_the_rejects_and_take_no_good_ones_along() {
    let text = "source,target\na,b\nlone\nc,\"open\nd,e\nf,g,h\n";
    let mut rejects = Vec::new();
    let input = Input::stream("dump", text.as_bytes());
    let dump = DumpOptions::new()
        .read_skipping_bad_rows([input], &mut rejects)
        .unwrap();
    assert_eq!(rows(&dump), ["a,b", "d,e", "source,target"]);
    assert_eq!(rejects, b"lone\nc,\"open\nf,g,h\n");
    assert_noted(&dump, NoteKind::NotKept, "3 bad rows");
}

#[test]
fn a_file_that_is_not_a_dump_is_named_for_what_it_is() {
    let tar = [&[b'x'; 100][..], &[0; 157], b"ustar\x0000", &[0; 247]].concat();
    let noise: Vec<u8> = (1..2000u32)
        .map(|index| (index * index / 7) as u8)
        .collect();
    for (bytes, what) in [
        (&b"PK\x03\x04\x14\0edges.csv"[..], "an archive in a pipe"),
        (b"PK\x03\x04\x14\0[Content_Types].xml", "a workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "a workbook"),
        (&tar, "an archive in a pipe"),
        (&noise, "binary data"),
        (b"<?xml version=\"1.0\"?>\n<graphml>\n", "XML"),
        (b"<!DOCTYPE html>\n<p>Not found\n", "a web page"),
        (b"[{\"source\": 1, \"target\": 2}]\n", "JSON"),
        (b"*Vertices 2\n", "Pajek"),
    ] {
        assert_says(&refused(bytes), &[what, "not a dump"]);
    }
}

#[test]
fn an_endless_line_is_refused_at_the_limit() {
    let endless = b"a\tb\nc\t".chain(io::repeat(b'x'));
    let error = DumpOptions::new()
        .read([Input::stream("dump", endless)])
        .unwrap_err();
    assert_says(&error.to_string(), &["dump:2:", "64 MiB"]);
}

#[test]
fn long_names_and_wide_rows_are_fine_up_to_the_limits() {
    let name = "n".repeat(3 << 20);
    assert_eq!(nodes(&read(format!("a\tb\nb\t{name}\n")))[2], name);
    let row = |width| format!("{}\n", vec!["1"; width].join(","));
    assert_eq!(read(row(4096)).graph.schema().columns().len(), 4096);
    assert_says(&refused(row(4097)), &["4096"]);
}

#[test]
fn skipping_every_row_is_an_error() {
    let input = Input::stream("dump", &b"source,target\nlone\nalone\n"[..]);
    let outcome = DumpOptions::new().read_skipping_bad_rows([input], io::sink());
    assert_says(
        &outcome.unwrap_err().to_string(),
        &["dump: every row is bad"],
    );
}

#[test]
fn a_size_line_does_not_count_skipped_rows() {
    let banner = "%%MatrixMarket matrix coordinate real general";
    let text = format!("{banner}\n3 4 2\n1 2 1.0\n9 9 1.0\n");
    let input = Input::stream("dump", text.as_bytes());
    let dump = DumpOptions::new().read_skipping_bad_rows([input], io::sink());
    assert_eq!(rows(&dump.unwrap()), [banner, "1 2 1.0", "3 4 1"]);
}

#[test]
fn a_long_row_is_shortened_between_characters() {
    let message = refused(format!("a\tb\nc\td\n{}\n", "€".repeat(50)));
    assert_says(&message, &[&format!("`{}...`", "€".repeat(33))]);
}
