//! Files of version 1 keep opening, to the same rows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use mrs::{Error, Fault, Format, MrsFile, Result, UnpackOptions};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use crate::bodies::plain::Plain;
use crate::{files, repository};

fn spell(cell: Option<&[u8]>) -> String {
    let spell_byte = |&byte: &u8| match byte {
        b' '..=b'~' if byte != b'%' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    cell.map_or("%".into(), |cell| cell.iter().map(spell_byte).collect())
}

fn listing(file: &MrsFile) -> Result<String> {
    let (nodes, relations, info) = (file.node_names()?, file.relation_names()?, file.info());
    let mut counts = BTreeMap::new();
    file.rows()?.scan(file.nodes(), |row| -> Result<()> {
        let names = [
            nodes.get(row.source.index()),
            nodes.get(row.target.index()),
            relations.get(row.relation.index()),
        ];
        *counts
            .entry(Vec::from_iter(names.into_iter().chain(row.values()).map(spell)).join("\t"))
            .or_insert(0) += 1;
        Ok(())
    })?;
    let head = format!(
        "{} nodes, {} relations, {} edges\n",
        info.nodes, info.relations, info.edges
    );
    Ok(counts.iter().fold(head, |text, (row, count)| {
        text + &format!("{count}\t{row}\n")
    }))
}

#[test]
fn every_golden_file_gives_its_rows_and_answers_lookups() {
    for rows in files("tests/golden", ".rows") {
        let file = MrsFile::open(rows.with_extension("mrs")).unwrap();
        file.verify().unwrap();
        assert_eq!(
            listing(&file).unwrap(),
            fs::read_to_string(&rows).unwrap(),
            "{rows:?}"
        );
        Plain::scanned(&file).check_lookups(&file);
    }
}

#[test]
fn golden_files_unpack_to_the_text_that_was_packed() {
    for (name, extension, lines_above) in [
        ("example", "tsv", 0),
        ("mirrored-archive", "txt", 0),
        ("directed-archive", "nt", 0),
        ("symmetric-matrix", "mtx", 2),
        ("spelling", "csv", 3),
    ] {
        let packed = fs::read(repository(&format!(
            "tests/golden/dumps/{name}.{extension}"
        )));
        let (file, mut unpacked) = (MrsFile::from_bytes(crate::golden(name)), Vec::new());
        UnpackOptions::new()
            .write(file.unwrap(), &mut unpacked)
            .unwrap();
        let [packed, unpacked] = [packed.unwrap(), unpacked].map(|text| {
            let mut lines =
                Vec::from_iter(str::from_utf8(&text).unwrap().lines().map(String::from));
            lines[lines_above..].sort();
            lines
        });
        assert_eq!(unpacked, packed, "{name}");
    }
}

#[test]
fn a_golden_file_unpacks_to_the_table_that_was_packed() {
    let file = MrsFile::from_bytes(crate::golden("typed-table")).unwrap();
    let unpacked = tempfile::tempfile().unwrap();
    let options = UnpackOptions::new().format(Format::Parquet);
    options.write(file, &unpacked).unwrap();
    let packed = fs::File::open(repository("tests/golden/dumps/typed-table.parquet"));
    let [packed, unpacked] = [packed.unwrap(), unpacked].map(|file| {
        let mut batches = ParquetRecordBatchReader::try_new(file, 100).unwrap();
        let table = batches.next().unwrap().unwrap();
        let row = |row| format!("{:?}", table.slice(row, 1).columns());
        let mut rows = Vec::from_iter((0..table.num_rows()).map(row));
        rows.sort();
        (table.schema().fields().clone(), rows)
    });
    assert_eq!(unpacked, packed);
}

#[test]
fn the_golden_files_use_every_codec_of_every_section() {
    let mut used = BTreeSet::new();
    for path in files("tests/golden", ".mrs") {
        let bytes = fs::read(path).unwrap();
        used.extend(
            bytes[96..]
                .chunks(16)
                .take(bytes[12].into())
                .filter(|entry| entry[1] == 0)
                .map(|entry| (entry[0], entry[2])),
        );
    }
    let codec_counts = (1..).zip([1, 4, 3, 4, 3, 2, 1, 2, 1, 1]);
    assert_eq!(
        used,
        codec_counts
            .flat_map(|(kind, count)| (0..count).map(move |codec| (kind, codec)))
            .collect()
    );
}

#[test]
fn each_refused_file_is_refused_for_its_reason() {
    for path in files("tests/golden/refused", ".mrs") {
        let error = MrsFile::open(&path).unwrap_err();
        let is_right = match path.file_stem().unwrap().to_str().unwrap() {
            "text-mode-transfer" => matches!(error, Error::NotMrs { .. }),
            "cut-off" => matches!(
                error,
                Error::Damaged {
                    fault: Fault::Truncated,
                    ..
                }
            ),
            name if name.starts_with("unknown-") || name == "later-version" => {
                matches!(error, Error::Unsupported { .. })
            }
            _ => matches!(
                error,
                Error::Damaged {
                    fault: Fault::Invalid(_),
                    ..
                }
            ),
        };
        assert!(is_right, "{path:?}: {error}");
    }
}

#[test]
fn the_hex_of_the_specification_is_the_example_file() {
    let text = fs::read_to_string(repository("spec/example.md")).unwrap();
    let blocks = text
        .split("```hex")
        .skip(1)
        .map(|rest| rest.split_once("```").unwrap().0);
    let digits = blocks
        .flat_map(str::lines)
        .flat_map(|line| line.split('#').next().unwrap().split_whitespace());
    let bytes: Vec<u8> = digits
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect();
    assert_eq!(bytes, crate::golden("example"));
}
