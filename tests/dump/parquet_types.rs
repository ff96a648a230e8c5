//! What Parquet says beyond Arrow's types, and the limits on what it may claim.

use std::io::Write;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int8Type, TimestampMicrosecondType};
use arrow_array::*;
use mrs::{BatchOptions, DumpOptions, Format, Input, MrsFile, UnpackOptions};
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, Int96};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::parquet::{column, encoded, table};
use crate::support::*;

/// A file of one row, whose third column is declared so and is made of `bytes`.
fn file_with(declaration: &str, bytes: &[u8]) -> Vec<u8> {
    let message = format!("message m {{ required int64 src; required int64 dst; {declaration}; }}");
    let schema = Arc::new(parse_message_type(&message).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        let value = ByteArray::from(bytes);
        match column.untyped() {
            ColumnWriter::Int64ColumnWriter(writer) => writer.write_batch(&[7], None, None),
            ColumnWriter::ByteArrayColumnWriter(writer) => writer.write_batch(&[value], None, None),
            ColumnWriter::FixedLenByteArrayColumnWriter(writer) => {
                writer.write_batch(&[value.into()], None, None)
            }
            ColumnWriter::Int96ColumnWriter(writer) => {
                let word = |word: &[u8]| u32::from_le_bytes(word.try_into().unwrap());
                let words = Vec::from_iter(bytes.chunks(4).map(word));
                writer.write_batch(&[Int96::from(words)], None, None)
            }
            _ => unreachable!(),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

/// The columns and the rows of a file, as the `parquet` crate reads them without Arrow.
fn contents(bytes: &[u8]) -> String {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    let reader = SerializedFileReader::new(file).unwrap();
    let columns = reader.metadata().file_metadata().schema().get_fields();
    let rows = Vec::from_iter(reader.get_row_iter(None).unwrap().map(Result::unwrap));
    format!("{columns:?} {rows:?}")
}

fn as_parquet(file: &MrsFile) -> Vec<u8> {
    unpacked(file, &UnpackOptions::new().format(Format::Parquet)).unwrap()
}

/// One microsecond into 9999-12-31.
fn far_date() -> Vec<u8> {
    let int96 = [&1000u64.to_le_bytes()[..], &5_373_484u32.to_le_bytes()].concat();
    file_with("required int96 until", &int96)
}

#[test]
fn logical_types_come_back() {
    for given in [
        far_date(),
        file_with(
            "required fixed_len_byte_array(16) value (UUID)",
            &[0xab; 16],
        ),
        file_with("required binary value (JSON)", b"{}"),
        file_with("required binary value (BSON)", b"\x05\0\0\0\0"),
        file_with("required binary value (ENUM)", b"red"),
        file_with("required int64 value (TIME(MICROS, true))", b""),
        file_with("required int64 value (TIME(MICROS, false))", b""),
    ] {
        let back = as_parquet(&packed(&read(&given).graph));
        assert_eq!(contents(&back), contents(&given));
    }
}

#[test]
fn a_uuid_is_its_usual_text() {
    let bytes = Vec::from_iter(0..16);
    let dump = read(file_with(
        "required fixed_len_byte_array(16) key (UUID)",
        &bytes,
    ));
    assert_eq!(rows(&dump)[0], "7\t7\t00010203-0405-0607-0809-0a0b0c0d0e0f");
}

#[test]
fn a_far_int96_is_exact_as_text_and_in_arrow() {
    let dump = read(far_date());
    assert_eq!(rows(&dump)[0], "7\t7\t9999-12-31T00:00:00.000001000");
    let (file, mut times) = (packed(&dump.graph), Vec::<i64>::new());

    let keep = |batch: RecordBatch| {
        times.extend(
            batch
                .column(2)
                .as_primitive::<TimestampMicrosecondType>()
                .values(),
        );
        Ok(())
    };
    BatchOptions::default()
        .of_file(&file, mrs::Pattern::new())
        .unwrap()
        .scan(keep)
        .unwrap();
    assert_eq!(times, [253_402_214_400_000_001]);
}

#[test]
fn seconds_become_the_milliseconds_that_parquet_has_and_keep_their_zone() {
    let seconds = TimestampSecondArray::from(vec![1, 2, 3]).with_timezone("Europe/Oslo");
    let given = encoded(&table(vec![("seen", column(seconds))]), Compression::SNAPPY);
    let file = packed(&read(given).graph);
    let back = as_parquet(&file);
    assert_says(&contents(&back), &["TimestampMillis(3000)"]);
    let again = packed(&read(&back).graph);
    let schema = BatchOptions::default()
        .of_file(&again, mrs::Pattern::new())
        .unwrap()
        .schema();
    assert_says(&schema.field(2).data_type().to_string(), &["Europe/Oslo"]);
    let compared = read_named("back", back, &DumpOptions::new().like(&file)).unwrap();
    assert!(file.holds(&compared.graph).unwrap());
}

#[test]
fn a_type_that_cannot_be_kept_is_refused_by_name_and_can_be_dropped() {
    let interval = file_with(
        "required fixed_len_byte_array(12) span (INTERVAL)",
        &[1; 12],
    );
    assert_says(&refused(&interval), &["Interval", "--drop-columns span"]);
    let dump = read_named("x", interval, &DumpOptions::new().drop_columns(["span"]));
    assert_eq!(rows(&dump.unwrap()), ["7\t7", "src\tdst"]);
}

#[test]
fn dictionaries_that_overflow_their_keys_together_get_wider_ones() {
    let part = |part: usize| {
        let notes = Vec::from_iter((0..3).map(|row| format!("{part}.{row}")));
        let notes = DictionaryArray::<Int8Type>::from_iter(notes.iter().map(String::as_str));
        encoded(&table(vec![("score", column(notes))]), Compression::SNAPPY)
    };
    let parts = Vec::from_iter((0..50).map(part));
    let inputs = parts.iter().map(|bytes| Input::stream("part", &bytes[..]));
    let dump = DumpOptions::new().read(inputs).unwrap();
    assert_eq!(rows(&read(as_parquet(&packed(&dump.graph)))), rows(&dump));
}

#[test]
fn dictionaries_of_booleans_and_decimals_come_back() {
    let decimals = Decimal128Array::from(vec![150, -1]).with_precision_and_scale(30, 2);
    let cases: [(ArrayRef, _); 2] = [
        (Arc::new(BooleanArray::from(vec![true, false])), "\tfalse"),
        (Arc::new(decimals.unwrap()), "\t-0.01"),
    ];
    for (entries, second_entry) in cases {
        let scores = DictionaryArray::new(Int8Array::from(vec![0, 1, 0]), entries);
        let dump = read(encoded(
            &table(vec![("score", column(scores))]),
            Compression::SNAPPY,
        ));
        assert!(rows(&dump).iter().any(|row| row.ends_with(second_entry)));
        let again = read(as_parquet(&packed(&dump.graph)));
        assert_eq!(rows(&again), rows(&dump));
        assert_eq!(again.graph.schema(), dump.graph.schema());
    }
}

#[test]
fn a_deeply_nested_schema_is_refused() {
    // In Thrift: field 2 is a list of 2^20 structs, each with a name and one child.
    let footer = [
        &b"\x29\xfc\x80\x80\x40"[..],
        &b"\x48\x01g\x15\x02\0".repeat(1 << 20),
        b"\0",
    ]
    .concat();
    let length = (footer.len() as u32).to_le_bytes();
    let file = [&b"PAR1\x15"[..], &footer, &length, b"PAR1"].concat();
    assert_says(&refused(file), &["limit of 64 levels"]);
}

#[test]
fn a_forged_page_size_is_refused() {
    let intact = encoded(&table(Vec::new()), Compression::SNAPPY);
    for (size, cause) in [
        (b"\xfe\xff\xff\xff\x0f", "limit of 512 MiB"),
        (b"\x80\x80\x80\xc0\x00", "larger than its data allows"),
    ] {
        // The first page's header has its type in two bytes, and then its size in two.
        let forged = [&intact[..7], size, &intact[8..]].concat();
        assert_says(&refused(forged), &[cause]);
    }
}
