//! Arbitrary names and values go through each text format and come back the same.

use mrs::{DumpOptions, Error, Format, Graph, GraphBuilder, Orientation, UnpackOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

type Row = [Vec<u8>; 4];

/// Any bytes, but mostly those that mean something to some format.
fn cell(without: &'static [u8]) -> impl Strategy<Value = Vec<u8>> {
    let pieces: &[&[u8]] = &[
        b"a",
        b"0",
        b"7",
        b" ",
        b"\t",
        b"\n",
        b"\r",
        b",",
        b";",
        b"\"",
        b"#",
        b"%",
        b"\\",
        b"\0",
        b"source",
        b"target",
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"\x1f\x8b\x08",
        b"PK\x03\x04",
    ];
    let piece = prop_oneof![
        4 => prop::sample::select(pieces).prop_map(<[u8]>::to_vec),
        1 => vec(any::<u8>(), 1..3),
    ];
    let is_allowed = |byte: &u8| !without.contains(byte);
    vec(piece, 0..4)
        .prop_map(move |pieces| pieces.concat().into_iter().filter(is_allowed).collect())
}

fn rows_of(cell: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<Row>> {
    // An empty end would make no edge.
    vec(
        proptest::array::uniform4(cell)
            .prop_filter("both ends", |row| !row[0].is_empty() && !row[1].is_empty()),
        1..8,
    )
}

fn graph(rows: &[Row], has_value: bool) -> Graph {
    let columns = has_value.then_some("weight");
    let mut builder = GraphBuilder::with_values(Orientation::Detect, columns);
    for [source, target, relation, value] in rows {
        let values = Vec::from_iter(has_value.then_some(Some(&value[..])));
        builder.add_row(source, target, relation, &values).unwrap();
    }
    builder.build().unwrap()
}

/// Writes `graph` in `format`, reads that, packs it, and does so once more in its own format.
fn check(graph: &Graph, format: Format) -> Result<(), Error> {
    let file = packed(graph);
    let text = unpacked(&file, &UnpackOptions::new().format(format).verbatim(true))?;
    let mut options = DumpOptions::new().format(format);
    if matches!(format, Format::Tsv | Format::Csv | Format::Spaces) {
        let schema = graph.schema();
        options = (options.header(schema.value_columns().count() > 0))
            .columns(1..=2 + usize::from(schema.has_relation()));
    }
    let again = packed(&read_named("once", &text, &options)?.graph);
    assert!(again.holds(graph)?, "{}", text.escape_ascii());

    let text = unpacked(&again, &UnpackOptions::new())?;
    let twice = read_named("twice", &text, &options)?.graph;
    assert!(file.holds(&twice)?, "{}", text.escape_ascii());
    Ok(())
}

fn iri() -> impl Strategy<Value = String> {
    "<u:([a-c/.é]|\\\\u0061){0,4}(#x)?>"
}

fn resource() -> impl Strategy<Value = String> {
    prop_oneof![iri(), "_:[a-c0-9]([a.-]{0,2}b)?"]
}

fn literal() -> impl Strategy<Value = String> {
    "\"([a #.<>@^\té]|\\\\[\"\\\\nt]|\\\\u0022){0,6}\"(@en(-GB)?|\\^\\^<u:t#x>)?"
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn csv_holds_anything(rows in rows_of(cell(b"")), has_value: bool) {
        check(&graph(&rows, has_value), Format::Csv)?;
    }

    #[test]
    fn tsv_holds_all_but_tabs_line_ends_and_blank_rows(mut rows in rows_of(cell(b"\t\r\n")), has_value: bool) {
        rows.iter_mut().for_each(|[_, target, ..]| target.push(b'x'));
        // Below a header, a row such as `#a` beside a row `a` passes for one that is commented out.
        rows.iter_mut().filter(|_| has_value).for_each(|[source, ..]| source.insert(0, b'x'));
        check(&graph(&rows, has_value), Format::Tsv)?;
    }

    #[test]
    fn spaces_hold_any_words(mut rows in rows_of(cell(b" \t\r\n")), has_value: bool) {
        rows.iter_mut().flatten().filter(|cell| cell.is_empty()).for_each(|cell| cell.push(b'#'));
        check(&graph(&rows, has_value), Format::Spaces)?;
    }

    #[test]
    fn every_format_holds_a_row_or_refuses_it(rows in rows_of(cell(b"")), has_value: bool) {
        for format in [Format::Tsv, Format::Spaces] {
            let outcome = check(&graph(&rows[..1], has_value), format);
            prop_assert!(matches!(outcome, Ok(()) | Err(Error::Unwritable { .. })), "{outcome:?}");
        }
    }

    #[test]
    fn ntriples_hold_any_terms(triples in vec((resource(), prop_oneof![resource(), literal()], iri()), 1..8)) {
        let row = |(subject, object, predicate): (String, String, String)| {
            [subject.into(), object.into(), predicate.into(), Vec::new()]
        };
        check(&graph(&Vec::from_iter(triples.into_iter().map(row)), false), Format::NTriples)?;
    }

    #[test]
    fn a_matrix_holds_any_entries(entries in vec(("[1-9][0-9]{0,2}", "[1-9]", "-?[0-9]{1,3}(\\.[0-9]{0,2}(e-?[0-9])?)?"), 1..8)) {
        let row = |(row, column, value): (String, String, String)| {
            [row.into(), column.into(), Vec::new(), value.into()]
        };
        let file = packed(&graph(&Vec::from_iter(entries.into_iter().map(row)), true));
        let write = |file: &_, format| unpacked(file, &UnpackOptions::new().format(format));
        let matrix = write(&file, Format::MatrixMarket)?;
        prop_assert_eq!(write(&packed(&read(&matrix).graph), Format::MatrixMarket)?, matrix);
    }

    #[test]
    fn any_lists_are_refused_or_come_back(lists in vec(vec(cell(b"\r\n"), 1..6), 0..6), separator in "[\t, ]", is_sif: bool) {
        let lines: Vec<_> = lists.iter().map(|list| list.join(separator.as_bytes())).collect();
        let options = DumpOptions::new().format(if is_sif { Format::Sif } else { Format::AdjacencyList });
        let (text, options) = (lines.join(&b'\n'), options.separator(separator.as_bytes()[0]));
        if let Ok(dump) = read_named("dump", &text, &options) {
            let file = packed(&dump.graph);
            for text in [text, unpacked(&file, &UnpackOptions::new())?] {
                let again = read_named("dump", &text, &options.clone().like(&file))?;
                prop_assert!(file.holds(&again.graph)?, "{}", text.escape_ascii());
            }
        }
    }

    /// Whatever is guessed, the file vouches for the dump, and can be unpacked.
    #[test]
    fn any_text_is_refused_or_kept(cells in vec(cell(b""), 0..12), separator in "[\t, ]", width in 2..4usize) {
        let lines: Vec<_> = cells.chunks(width).map(|row| row.join(separator.as_bytes())).collect();
        let text = lines.join(&b'\n');
        if let Ok(dump) = read_named("dump", &text, &DumpOptions::new()) {
            let file = packed(&dump.graph);
            let like = DumpOptions::new().like(&file);
            prop_assert!(file.holds(&read_named("dump", &text, &like)?.graph)?);
            unpacked(&file, &UnpackOptions::new())?;
        }
    }
}
