//! Tests of schemas that no dump gives, but that a forged file may hold.

use crate::model::{ColumnType, Quoting, Syntax};
use crate::{
    Column, Format, GraphBuilder, MrsFile, Orientation, PackOptions, Role, Schema, UnpackOptions,
};

fn file(syntax: Syntax, kind: &str, cell: Option<&[u8]>) -> MrsFile {
    let column = |role| Column {
        kind: ColumnType(kind.into()),
        ..Column::new(role, None)
    };
    let schema = Schema {
        syntax,
        has_header: true,
        ..Schema::table(
            [Role::Value, Role::Target, Role::Source, Role::Value]
                .map(column)
                .into(),
        )
    };
    let mut builder = GraphBuilder::with_values(Orientation::Directed, ["", ""]);
    builder.add_row("1", "2", "", &[cell, cell]).unwrap();
    let mut graph = builder.build().unwrap();
    graph.schema = schema;
    let bytes = PackOptions::new().pack_to_vec(&graph);
    MrsFile::from_bytes(bytes.unwrap()).unwrap()
}

#[test]
fn an_impossible_syntax_gives_way_to_tsv() {
    let delimited = |separator| Syntax::Delimited {
        separator,
        quoting: Quoting::Minimal,
    };
    for syntax in [
        delimited(b'\n'),
        delimited(b'"'),
        delimited(0xff),
        Syntax::NTriples,
    ] {
        let mut text = Vec::new();
        UnpackOptions::new()
            .write(file(syntax, "", Some(b"x")), &mut text)
            .unwrap();
        assert_eq!(text, b"source\ttarget\tcolumn1\tcolumn4\n1\t2\tx\tx\n");
    }
}

#[test]
fn cells_that_belie_their_type_are_refused() {
    let huge = "9".repeat(400);
    for (kind, cell) in [
        ("int8", Some("300")),
        ("int64 not null", None),
        ("null", Some("1")),
        ("fixed_binary[2]", Some("abc")),
        ("decimal32[2,1]", Some(&huge)),
        ("decimal256[76,76]", Some("1e32767")),
        ("timestamp[ns,Nowhere]", Some("soon")),
        ("dictionary[int8,null]", Some("1")),
        ("a type of the future", Some("1")),
    ] {
        let file = file(Syntax::Table, kind, cell.map(str::as_bytes));
        let outcome = UnpackOptions::new()
            .format(Format::Parquet)
            .write(file, Vec::new());
        assert!(outcome.is_err(), "{kind}");
    }
}
