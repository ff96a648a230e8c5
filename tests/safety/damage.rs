//! Damage gives an error or the right answer, and never a wrong one.

use mrs::{Error, Fault, MrsFile};

use crate::bodies::answers;
use crate::{files, golden};

#[test]
fn every_truncation_is_refused_on_opening() {
    let paths = ["tests/golden", "tests/golden/exact"]
        .into_iter()
        .flat_map(|folder| files(folder, ".mrs"));
    let contents = paths.map(|path| std::fs::read(path).unwrap());
    for bytes in contents.filter(|bytes| bytes.len() < 10_000) {
        for length in 1..bytes.len() {
            let error = MrsFile::from_bytes(bytes[..length].to_vec()).unwrap_err();
            assert!(
                matches!(error, Error::Damaged { fault: Fault::Truncated, offset, .. } if offset == length as u64),
                "{error}"
            );
        }
    }
}

fn check_flips(name: &str, bits: impl Iterator<Item = usize>) {
    let bytes = golden(name);
    let intact = MrsFile::from_bytes(bytes.clone()).unwrap();
    let right = answers::of(&intact);
    let parts = intact
        .info()
        .sections
        .iter()
        .flat_map(|&(name, size)| std::iter::repeat_n(name, size as usize));
    let parts: Vec<&str> = parts.collect();
    for bit in bits.take_while(|bit| bit / 8 < bytes.len()) {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let Ok(file) = MrsFile::from_bytes(damaged) else {
            // Opening reads the number of edgeless rows too.
            let is_counted = parts.contains(&"edgeless-rows")
                && matches!(parts[bit / 8], "edgeless-rows" | "checksums");
            assert!(
                parts[bit / 8] == "header" || is_counted,
                "{name}, bit {bit}"
            );
            continue;
        };
        for (answer, right) in answers::of(&file).iter().zip(&right) {
            assert!(
                answer
                    .as_ref()
                    .ok()
                    .is_none_or(|answer| right.as_ref().ok() == Some(answer)),
                "{name}, bit {bit}"
            );
        }
        let Err(Error::Damaged {
            section,
            offset,
            fault: Fault::Checksum,
            ..
        }) = file.verify()
        else {
            panic!("{name}, bit {bit}: verify did not notice");
        };
        let is_placed =
            section == parts[bit / 8] && (offset..offset + (1 << 15)).contains(&(bit as u64 / 8));
        assert!(
            is_placed || parts[bit / 8] == "checksums",
            "{name}, bit {bit}: {section} at {offset}"
        );
    }
}

#[test]
fn every_flipped_bit_is_noticed_in_the_default_layout_of_version_1() {
    check_flips("example", 0..);
    check_flips("typed-table", 0..);
}

#[test]
fn every_flipped_bit_is_noticed_in_an_archive_of_version_1() {
    check_flips("mirrored-archive", 0..);
    check_flips("symmetric-matrix", 0..);
}

#[test]
fn every_flipped_bit_is_noticed_in_the_default_layout() {
    check_flips("v2-directed", 0..);
    check_flips("v2-node-types", 0..);
}

#[test]
fn every_flipped_bit_is_noticed_in_an_archive() {
    check_flips("v2-archive", 0..);
}

#[test]
fn every_flipped_bit_is_noticed_in_an_ultra_file() {
    check_flips("v2-ultra", 0..);
}

#[test]
fn every_flipped_bit_is_noticed_in_an_exact_file() {
    check_flips("exact/untidy", 0..);
    check_flips("exact/table", (0..).step_by(3));
}

#[test]
fn every_flipped_bit_is_noticed_in_spellings_and_in_rows_without_edges() {
    check_flips("exact/spellings", 0..);
    check_flips("exact/edgeless", 0..);
}

#[test]
fn a_flipped_bit_is_noticed_in_node_tables_and_in_bounds() {
    check_flips("exact/properties", (0..).step_by(3));
    check_flips("exact/modelled", (0..).step_by(499));
    let bytes = golden("exact/zones");
    let sections = MrsFile::from_bytes(bytes.clone())
        .unwrap()
        .info()
        .sections
        .clone();
    let bounds: u64 = sections
        .iter()
        .take_while(|(name, _)| *name != "value-bounds")
        .map(|(_, size)| size)
        .sum();
    assert!(bounds < bytes.len() as u64);
    check_flips("exact/zones", (8 * bounds as usize..).step_by(97));
}

#[test]
fn a_flipped_bit_is_noticed_anywhere_in_the_larger_files() {
    for name in ["v2-long-lists", "v2-values", "v2-name-batches"] {
        check_flips(name, (0..).step_by(997));
    }
}

#[test]
fn a_flipped_bit_is_noticed_in_each_page_of_a_long_section() {
    check_flips(
        "long-sections",
        [1000, 34_000].into_iter().map(|byte| 8 * byte),
    );
}
