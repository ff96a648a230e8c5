//! Typed tables: Parquet files, and Arrow batches.

use std::io::{Seek, Write};
use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::*;
use mrs::{BatchOptions, Dump, DumpOptions, Format, NameColumns, UnpackOptions};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{WriterProperties, WriterVersion};

use crate::support::*;

pub fn column(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

/// Three edges, in the order in which they unpack, and these further columns.
pub fn table(values: Vec<(&str, ArrayRef)>) -> RecordBatch {
    let ends = [
        ("dst", column(Int64Array::from(vec![2, 3, 4]))),
        ("src", column(Int64Array::from(vec![1, 2, 3]))),
    ];
    RecordBatch::try_from_iter(ends.into_iter().chain(values)).unwrap()
}

pub fn encoded(table: &RecordBatch, compression: Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(compression);
    encoded_with(table, properties.build())
}

fn encoded_with(table: &RecordBatch, properties: WriterProperties) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties)).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn read_table(table: &RecordBatch) -> Dump {
    read(encoded(table, Compression::SNAPPY))
}

/// The table that the dump unpacks to, sorted by its second column.
fn written(dump: &Dump) -> Vec<RecordBatch> {
    let options = UnpackOptions::new().format(Format::Parquet);
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&unpacked(&packed(&dump.graph), &options).unwrap())
        .unwrap();
    file.rewind().unwrap();
    let reader = ParquetRecordBatchReader::try_new(file, 1).unwrap();
    let mut rows: Vec<_> = reader.map(Result::unwrap).collect();
    rows.sort_by_key(|row| format!("{:?}", row.column(1)));
    rows
}

#[test]
fn names_types_and_nulls_come_back() {
    let words = vec![Some("é"), None, Some("")];
    let bytes = [Some([0xff, 0]), None, Some([b'\n', b','])];
    let values = [
        column(BooleanArray::from(vec![Some(true), None, Some(false)])),
        column(Int8Array::from(vec![i8::MIN, 0, i8::MAX])),
        column(UInt64Array::from(vec![Some(u64::MAX), None, Some(0)])),
        column(Float32Array::from(vec![
            0.1,
            f32::MIN_POSITIVE / 4.0,
            f32::NEG_INFINITY,
        ])),
        column(Float64Array::from(vec![-0.0, f64::NAN, 1e300 / 3.0])),
        column(StringArray::from(words.clone())),
        column(LargeStringArray::from(words.clone())),
        column(StringViewArray::from(words.clone())),
        column(DictionaryArray::<Int32Type>::from_iter(words)),
        column(BinaryArray::from_iter(bytes)),
        column(FixedSizeBinaryArray::try_from_sparse_iter_with_size(bytes.into_iter(), 2).unwrap()),
        column(Date32Array::from(vec![-1, 0, i32::MAX])),
        column(Time64MicrosecondArray::from(vec![0, 1, 86_399_999_999])),
        column(TimestampNanosecondArray::from(vec![i64::MIN, 0, i64::MAX])),
        column(TimestampMicrosecondArray::from(vec![1, 2, 3]).with_timezone("Europe/Rome")),
        column(DurationMillisecondArray::from(vec![-5, 0, 5])),
        column(
            Decimal128Array::from(vec![-1250, 5, 10i128.pow(38) - 1])
                .with_precision_and_scale(38, 2)
                .unwrap(),
        ),
    ];
    for value in values {
        let table = table(vec![("value", value)]);
        let expected: Vec<_> = (0..3).map(|row| table.slice(row, 1)).collect();
        assert_eq!(written(&read_table(&table)), expected);
    }
}

#[test]
fn every_common_codec_is_read() {
    let table = table(vec![(
        "type",
        column(StringArray::from(vec!["a", "b", "a"])),
    )]);
    for compression in [
        Compression::UNCOMPRESSED,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::LZ4,
        Compression::LZ4_RAW,
    ] {
        let dump = read(encoded(&table, compression));
        assert_eq!(roles(&dump), "tsr");
        assert_eq!(
            rows(&dump),
            ["1\t2\ta", "2\t3\tb", "3\t4\ta", "src\tdst\ttype"]
        );
    }
}

#[test]
fn a_null_end_makes_no_edge_and_a_nested_column_is_an_error() {
    let ends = |target: ArrayRef| {
        let source = column(Int32Array::from(vec![1, 2]));
        let table = RecordBatch::try_from_iter([("from", source), ("to", target)]).unwrap();
        encoded(&table, Compression::SNAPPY)
    };
    let graph = read(ends(column(Int32Array::from(vec![Some(2), None])))).graph;
    assert_eq!(
        (
            graph.row_count(),
            graph.edge_count().unwrap(),
            graph.node_count()
        ),
        (2, 1, 2)
    );
    let lists = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)]), None]);
    assert_says(&refused(ends(column(lists))), &["`to`", "List"]);
}

#[test]
fn a_cut_off_file_is_an_error() {
    let bytes = encoded(&table(Vec::new()), Compression::SNAPPY);
    assert_says(&refused(&bytes[..bytes.len() - 9]), &["cannot be read"]);
}

#[test]
fn a_text_dump_becomes_a_table_of_strings() {
    let expected = RecordBatch::try_from_iter_with_nullable([
        ("source", column(StringArray::from(vec!["007"])), true),
        ("target", column(StringArray::from(vec!["7"])), true),
        ("column3", column(StringArray::from(vec!["0.50"])), true),
    ]);
    assert_eq!(written(&read("007 7 0.50\n")), [expected.unwrap()]);

    let file = packed(&read(b"caf\xe9\tb\n").graph);
    let error = unpacked(&file, &UnpackOptions::new().format(Format::Parquet)).unwrap_err();
    assert_says(&error.to_string(), &["caf\\xe9", "UTF-8"]);
}

#[test]
fn batches_go_in_and_come_out_with_names_in_dictionaries() {
    let table = table(vec![(
        "type",
        column(StringArray::from(vec!["a", "b", "a"])),
    )]);
    let batches = RecordBatchIterator::new(
        [Ok(table.slice(0, 1)), Ok(table.slice(1, 2))],
        table.schema(),
    );
    let file = packed(
        &DumpOptions::new()
            .read([mrs::Input::table("table", batches)])
            .unwrap()
            .graph,
    );

    let picked = BatchOptions {
        names: NameColumns::Dictionary,
        ..BatchOptions::default()
    }
    .of_file(
        &file,
        mrs::Pattern::new().relations(file.relation_id("b").unwrap()),
    )
    .unwrap();

    let mut found = Vec::new();
    for range in file.split(2).unwrap() {
        let keep = |batch| {
            found.push(batch);
            Ok(())
        };
        picked.held_by(range).scan(keep).unwrap();
    }
    let names = |name: ArrayRef| column(DictionaryArray::new(Int32Array::from(vec![0]), name));
    let expected = [
        names(column(Int64Array::from(vec![3]))),
        names(column(Int64Array::from(vec![2]))),
        names(column(StringArray::from(vec!["b"]))),
    ];
    assert_eq!(found.len(), 1);
    assert_eq!(found[0].columns(), expected);
}

#[test]
fn no_damage_to_a_count_drops_rows_in_silence() {
    let intact = encoded(&table(Vec::new()), Compression::UNCOMPRESSED);
    let mut messages = String::new();
    // Thrift encodes the count 3 as the byte 6.
    for at in (0..intact.len()).filter(|&at| intact[at] == 6) {
        let mut damaged = intact.clone();
        damaged[at] = 0;
        match read_named("x", damaged, &DumpOptions::new()) {
            Ok(dump) => assert_eq!(dump.graph.row_count(), 3, "byte {at}"),
            Err(error) => messages += &error.to_string(),
        }
    }
    assert_says(&messages, &["promises 3 rows, and 0 were found"]);
}

#[test]
fn delta_coded_strings_are_read_in_both_kinds_of_page() {
    let names = |step: usize| (0..700).map(move |row: usize| "ab".repeat(1 + row * step % 23));
    let notes = names(7)
        .enumerate()
        .map(|(row, note)| (row % 3 > 0).then_some(note));
    let table = RecordBatch::try_from_iter([
        ("src", column(StringArray::from_iter_values(names(1)))),
        ("dst", column(StringArray::from_iter_values(names(5)))),
        ("weight", column(StringArray::from_iter(notes))),
        ("score", column(StringArray::new_null(700))),
    ])
    .unwrap();
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        for encoding in [
            Encoding::DELTA_BYTE_ARRAY,
            Encoding::DELTA_LENGTH_BYTE_ARRAY,
        ] {
            let properties = WriterProperties::builder()
                .set_writer_version(version)
                .set_dictionary_enabled(false)
                .set_encoding(encoding);
            let dump = read(encoded_with(&table, properties.build()));
            assert_eq!(rows(&dump), rows(&read_table(&table)));
        }
    }
}

#[test]
fn a_false_count_in_a_page_is_refused_before_it_is_allocated_by() {
    for kind in ["integers", "lengths", "prefixes"] {
        let root = env!("CARGO_MANIFEST_DIR");
        let bytes = std::fs::read(format!("{root}/fuzz/kept/parquet/{kind}-of-false-count"));
        assert_says(&refused(bytes.unwrap()), &["more values than it holds"]);
    }
}
