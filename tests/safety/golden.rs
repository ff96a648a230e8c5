//! Files of every version keep opening, to the same rows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use mrs::{Error, Fault, Format, MrsFile, Result, UnpackOptions};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use crate::bodies::plain::Plain;
use crate::{files, repository};

fn escape(cell: Option<&[u8]>) -> String {
    let escape_byte = |&byte: &u8| match byte {
        b' '..=b'~' if byte != b'%' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    cell.map_or("%".into(), |cell| cell.iter().map(escape_byte).collect())
}

fn listing(file: &MrsFile) -> Result<String> {
    let (nodes, relations, info) = (file.node_names()?, file.relation_names()?, file.info());
    let (schema, mut counts) = (file.schema()?, BTreeMap::new());
    file.rows()?.scan(file.nodes(), |row| -> Result<()> {
        let names = [
            Some(schema.written_name(&nodes[row.source.index()])),
            Some(schema.written_name(&nodes[row.target.index()])),
            relations.get(row.relation.index()),
        ];
        *counts
            .entry(Vec::from_iter(names.into_iter().chain(row.values()).map(escape)).join("\t"))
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
        ("v2-quoted-strings", "tsv", 1),
        ("v2-brackets", "txt", 0),
        ("v2-sif", "sif", 0),
        ("v2-adjacency", "adjlist", 0),
        ("v2-adjacency-of-all", "adjlist", 0),
        ("v2-dimacs", "gr", 2),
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
fn escaped_symbols_give_their_values() {
    let file = MrsFile::from_bytes(crate::golden("v2-escapes")).unwrap();
    let (mut zeros, mut others) = (0, BTreeSet::new());
    let scanned = file
        .rows()
        .unwrap()
        .scan(file.nodes(), |row| -> Result<()> {
            match row.values().next().flatten().unwrap() {
                b"0" => zeros += 1,
                cell => assert!(others.insert((file.node_name(row.source)?, cell.to_vec()))),
            }
            Ok(())
        });
    scanned.unwrap();
    let expected = (0..24).map(|node: u32| {
        let value = -i64::from(30_000 * node + 17) * 3_i64.pow(node);
        (
            node.to_string().into_bytes(),
            value.to_string().into_bytes(),
        )
    });
    assert_eq!((zeros, others), (24 * 29_999, expected.collect()));
}

/// The kind and the codec of each section in the golden files of one version.
fn used_codecs(version: u8) -> BTreeSet<(u8, u8)> {
    let mut used = BTreeSet::new();
    for path in ["tests/golden", "tests/golden/ultra", "tests/golden/exact"]
        .iter()
        .flat_map(|folder| files(folder, ".mrs"))
    {
        let bytes = fs::read(path).unwrap();
        let table = bytes[96..].chunks(16).take(bytes[12].into());
        let known = table.filter(|entry| bytes[8] == version && entry[1] == 0);
        used.extend(known.map(|entry| (entry[0], entry[2])));
    }
    used
}

#[test]
fn the_golden_files_use_every_codec_of_version_1() {
    let codec_counts = (1..).zip([1, 4, 3, 4, 3, 2, 1, 2, 1, 1]);
    let all = codec_counts.flat_map(|(kind, count)| (0..count).map(move |codec| (kind, codec)));
    assert_eq!(used_codecs(1), all.collect());
}

#[test]
fn the_golden_files_use_every_codec_that_version_2_adds() {
    let added = [
        (2, 4),
        (2, 5),
        (2, 6),
        (8, 2),
        (9, 2),
        (10, 0),
        (11, 0),
        (12, 0),
    ];
    assert!(used_codecs(2).is_superset(&added.into()));
}

#[test]
fn exact_golden_files_give_back_their_inputs() {
    use sha2::{Digest, Sha256};

    let folder = tempfile::tempdir().unwrap();
    for path in files("tests/golden/exact", ".mrs") {
        let file = MrsFile::open(&path).unwrap();
        file.verify().unwrap();
        UnpackOptions::new()
            .write_files(&file, folder.path().join(path.file_stem().unwrap()))
            .unwrap();
    }
    for line in fs::read_to_string(repository("tests/golden/exact/SHA256SUMS"))
        .unwrap()
        .lines()
    {
        let (expected, name) = line.split_once("  ").unwrap();
        let hash = Sha256::digest(fs::read(folder.path().join(name)).unwrap());
        assert_eq!(
            String::from_iter(hash.iter().map(|byte| format!("{byte:02x}"))),
            expected,
            "{name}"
        );
    }
    assert!(used_codecs(3).is_superset(&[(13, 0), (13, 1), (14, 0)].into()));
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
