//! Damage gives an error or the right answer, and never a wrong one.

use mrs::{Error, Fault, MrsFile};

use crate::bodies::answers;
use crate::golden;

/// Between them: both layouts, both directions, and every section.
const FILES: [&str; 4] = [
    "example",
    "typed-table",
    "mirrored-archive",
    "symmetric-matrix",
];

#[test]
fn every_truncation_is_refused_on_opening() {
    for bytes in FILES.map(golden) {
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
            assert_eq!(parts[bit / 8], "header");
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
fn every_flipped_bit_is_noticed_in_the_default_layout() {
    FILES[..2].iter().for_each(|name| check_flips(name, 0..));
}

#[test]
fn every_flipped_bit_is_noticed_in_an_archive() {
    FILES[2..].iter().for_each(|name| check_flips(name, 0..));
}

#[test]
fn a_flipped_bit_is_noticed_in_each_page_of_a_long_section() {
    check_flips(
        "long-sections",
        [1000, 34_000].into_iter().map(|byte| 8 * byte),
    );
}
