//! Writing rows in another format than they came in.

use mrs::{Error, Format, GraphBuilder, MrsFile, NoteKind, Orientation, Parts, UnpackOptions};

use crate::support::*;

fn to(format: Format) -> UnpackOptions {
    UnpackOptions::new().format(format)
}

fn converted(text: &str, options: &UnpackOptions) -> String {
    String::from_utf8(unpacked(&packed(&read(text).graph), options).unwrap()).unwrap()
}

fn file_of(edges: &[[&str; 3]]) -> MrsFile {
    let mut builder = GraphBuilder::new(Orientation::Directed);
    for [source, target, relation] in edges {
        builder.add_edge(source, target, relation).unwrap();
    }
    packed(&builder.build().unwrap())
}

#[test]
fn converted_columns_are_source_target_relation_values() {
    let text = "cost;type;to;from\n1,5;road;b;a\n";
    assert_eq!(
        converted(text, &to(Format::Tsv)),
        "from\tto\ttype\tcost\na\tb\troad\t1,5\n"
    );
    assert_eq!(
        converted(text, &to(Format::Csv)),
        "from,to,type,cost\na,b,road,\"1,5\"\n"
    );
    assert_eq!(
        converted("<u:a> <u:p> \"b\" .\n", &to(Format::Spaces)),
        "<u:a> \"b\" <u:p>\n"
    );
}

#[test]
fn terms_convert_to_ntriples() {
    let text = "subject\tobject\tpredicate\n_:a\t\"b c\"@en\t<u:p>\n";
    assert_eq!(
        converted(text, &to(Format::NTriples)),
        "_:a <u:p> \"b c\"@en .\n"
    );
}

#[test]
fn a_matrix_gets_a_true_banner_and_size_line() {
    for (text, banner, rest) in [
        ("1 7\n", "pattern general", "7 7 1\n1 7\n"),
        ("1 2 -3\n", "integer general", "2 2 1\n1 2 -3\n"),
        ("% sym\n1 2 0.5\n", "real symmetric", "2 2 1\n2 1 0.5\n"),
        ("1 2\n2 1\n", "pattern general", "2 2 2\n1 2\n2 1\n"),
    ] {
        let expected = format!("%%MatrixMarket matrix coordinate {banner}\n{rest}");
        assert_eq!(converted(text, &to(Format::MatrixMarket)), expected);
    }
}

#[test]
fn a_name_that_the_format_cannot_hold_is_an_error_that_names_it() {
    for (edge, format, name) in [
        (["a", "b\tc", ""], Format::Tsv, "b\\tc"),
        (["a", "b", "two\nlines"], Format::Tsv, "two\\nlines"),
        (["", "", ""], Format::Tsv, "\\t"),
        (["a b", "c", ""], Format::Spaces, "a b"),
        (["<u:a>", "plain", "<u:p>"], Format::NTriples, "plain"),
        (["\"a\"", "<u:b>", "<u:p>"], Format::NTriples, "\"a\""),
        (
            ["<u:a>", "<u:b> . #", "<u:p>"],
            Format::NTriples,
            "<u:b> . #",
        ),
        (["<u:a>", "<u:b>", "_:p"], Format::NTriples, "_:p"),
        (["0", "1", ""], Format::MatrixMarket, "0"),
        (["1", "007", ""], Format::MatrixMarket, "007"),
    ] {
        match unpacked(&file_of(&[edge]), &to(format)) {
            Err(Error::Unwritable { text, .. }) => assert_eq!(text, name),
            other => panic!("{edge:?} as {format}: {other:?}"),
        }
    }
}

#[test]
fn what_a_format_has_no_place_for_is_noted() {
    let file = packed(&read("# why\nfrom,to,cost,year\n1,2,3,4\n").graph);
    let notes = to(Format::MatrixMarket).write(&file, Vec::new()).unwrap();
    let lost: Vec<_> = notes
        .iter()
        .filter(|note| note.kind() == NoteKind::NotKept)
        .collect();
    assert_eq!(lost.len(), 2, "{notes:?}");
    assert_says(&format!("{lost:?}"), &["1 column", "1 line"]);
}

#[test]
fn a_relation_can_be_picked() {
    let file = file_of(&[["1", "2", "x"], ["2", "3", "y"], ["a\tb", "1", "z"]]);
    let picked = UnpackOptions::new().relation("y");
    assert_eq!(unpacked(&file, &picked).unwrap(), b"2\t3\ty\n");
    assert!(
        unpacked(&file, &picked.format(Format::MatrixMarket))
            .unwrap()
            .ends_with(b"3 3 1\n2 3\n")
    );
    let message = |options| unpacked(&file, &options).unwrap_err().to_string();
    assert_says(&message(to(Format::MatrixMarket)), &["--relation"]);
    assert_says(&message(UnpackOptions::new().relation("w")), &["`w`"]);
}

#[test]
fn formulas_can_be_kept_as_text_for_a_spreadsheet() {
    let text = "from,to,=sum\n=A1,@b,-5\n";
    assert_eq!(converted(text, &to(Format::Csv)), text);
    let safe = UnpackOptions::new().spreadsheet_safe(true);
    assert_eq!(converted(text, &safe), "from,to,'=sum\n'=A1,'@b,-5\n");
}

#[test]
fn a_row_that_would_be_misread_is_guarded() {
    for (edge, format, expected) in [
        (["# a", "b", ""], Format::Csv, "\"# a\",\"b\"\n"),
        (["a", " b", ""], Format::Csv, "\"a\",\" b\"\n"),
        (["#", "b", ""], Format::Spaces, " # b\n"),
        (
            ["\u{feff}a", "b", ""],
            Format::Tsv,
            "\u{feff}\u{feff}a\tb\n",
        ),
    ] {
        let file = file_of(&[edge]);
        let text = unpacked(&file, &to(format)).unwrap();
        assert_eq!(String::from_utf8_lossy(&text), expected);
        assert!(file.holds(&read(&text).graph).unwrap(), "{edge:?}");
    }
}

#[test]
fn a_folder_of_parts_unpacks_under_one_header() {
    let folder = tempfile::tempdir().unwrap();
    let add = |name: &str, text| {
        mrs::PackOptions::new()
            .pack(&read(text).graph, folder.path().join(name))
            .unwrap();
    };
    add("part-0.mrs", "from,to\na,b\n");
    add("part-1.mrs", "");
    add("part-2.mrs", "from,to\nb,c\n");
    add("_temporary.mrs", "from,to\nx,y\n");
    add(".part-3.mrs", "from,to\nx,y\n");
    let unpack = || {
        let mut text = Vec::new();
        UnpackOptions::new()
            .write(Parts::open(folder.path())?, &mut text)
            .map(|_| text)
    };
    assert_eq!(unpack().unwrap(), b"from,to\na,b\nb,c\n");
    add("part-4.mrs", "to,from\nc,d\n");
    assert_eq!(unpack().unwrap(), b"from,to\na,b\nb,c\nd,c\n");
    add("part-5.mrs", "from,to,since\nc,d,2020\n");
    assert_says(&unpack().unwrap_err().to_string(), &["columns"]);
}
