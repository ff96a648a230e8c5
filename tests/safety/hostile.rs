//! Files whose checksums are right, and whose contents are not to be trusted.

use std::fs;
use std::io::{self, Write};

use mrs::{Direction, MrsFile, UnpackOptions};
use proptest::prelude::*;

use crate::properties::seeded;
use crate::{bodies, files, golden};

#[test]
fn kept_fuzz_inputs_pass() {
    type Body = fn(&[u8]);
    let targets: &[(&str, Body)] = &[
        ("reader", bodies::reader),
        ("round_trip", bodies::round_trip),
        ("delimited", bodies::delimited),
        ("n_triples", bodies::n_triples),
        ("matrix_market", bodies::matrix_market),
        ("parquet", bodies::parquet),
        ("ultra", bodies::ultra),
        ("values", bodies::values),
        ("n_quads", bodies::n_quads),
        ("adjacency_list", bodies::adjacency_list),
        ("sif", bodies::sif),
        ("dimacs", bodies::dimacs),
        ("memory_size", bodies::memory_size),
        ("json_lines", bodies::json_lines),
        ("condition", bodies::condition),
        #[cfg(feature = "rdf")]
        ("rdf", bodies::rdf),
    ];
    for (name, body) in targets {
        for path in files(&format!("fuzz/kept/{name}"), "") {
            println!("{}", path.display());
            body(&fs::read(path).unwrap());
        }
    }
}

#[test]
fn no_changed_byte_makes_a_call_panic() {
    let originals = [
        "directed",
        "directed-archive",
        "undirected",
        "mirrored-archive",
        "values",
        "symmetric-matrix",
        "v2-directed",
        "v2-archive",
        "v2-symmetric-matrix",
        "v2-two-way",
        "v2-node-types",
        "v2-dimacs",
        "v2-adjacency",
    ]
    .map(golden);
    let changes = prop::collection::vec(
        (
            any::<prop::sample::Index>(),
            prop_oneof![Just(0), Just(255), any::<u8>()],
        ),
        1..3,
    );
    seeded(1000, (0..originals.len(), changes), |(file, changes)| {
        let mut bytes = originals[file].clone();
        changes
            .iter()
            .for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        bodies::reader(&bytes);
    });
}

#[test]
fn a_forged_order_or_script_never_gives_other_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let restore = |bytes: Vec<u8>| {
        let (file, path) = (MrsFile::from_bytes(bytes)?, folder.path().join("back"));
        _ = fs::remove_dir_all(&path);
        _ = file.verify();
        UnpackOptions::new().write_files(&file, &path)?;
        let read = |original: &mrs::Original| {
            fs::read(path.join(&*String::from_utf8_lossy(original.name()))).ok()
        };
        Ok::<_, mrs::Error>(Vec::from_iter(file.originals()?.iter().filter_map(read)))
    };
    for name in [
        "untidy", "aligned", "lists", "spelled", "utf-16", "folder", "echoes",
    ] {
        let bytes = golden(&format!("exact/{name}"));
        let (sections, right) = (
            MrsFile::from_bytes(bytes.clone())
                .unwrap()
                .info()
                .sections
                .clone(),
            restore(bytes.clone()).unwrap(),
        );
        let start_of = |wanted| {
            sections
                .iter()
                .take_while(|&&(name, _)| name != wanted)
                .map(|&(_, size)| size as usize)
                .sum::<usize>()
        };
        let (range, mut refusals) = (start_of("row-order")..start_of("checksums"), 0);
        for at in range {
            let mut forged = bytes.clone();
            forged[at] ^= 1 << (at % 8);
            bodies::repair_checksums(&mut forged);
            match restore(forged) {
                // A name that is not UTF-8 is not read back here.
                Ok(texts) => assert!(
                    texts.iter().all(|text| right.contains(text)),
                    "{name}, byte {at}"
                ),
                Err(_) => refusals += 1,
            }
            assert!(
                fs::read_dir(&folder).unwrap().count() <= 1,
                "{name}, byte {at}"
            );
        }
        assert!(refusals > 50, "{name}");
    }
}

#[test]
fn a_trillion_edges_are_verified_and_looked_up_from_their_summary() {
    let file = MrsFile::from_bytes(golden("trillion-edges")).unwrap();
    file.verify().unwrap();
    assert_eq!(file.info().edges, 1_000_000_000_000);
    let node = file.node_id("17").unwrap().unwrap();
    assert_eq!(
        file.cursor().unwrap().degree(node, Direction::Out).unwrap(),
        100_000_000
    );
}

#[test]
fn a_trillion_edges_unpack_as_a_stream() {
    struct Head(Vec<u8>);

    impl Write for Head {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.extend(bytes);
            if self.0.len() < 1 << 22 {
                Ok(bytes.len())
            } else {
                Err(io::ErrorKind::BrokenPipe.into())
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut head = Head(Vec::new());
    UnpackOptions::new()
        .write(
            MrsFile::from_bytes(golden("trillion-edges")).unwrap(),
            &mut head,
        )
        .unwrap_err();
    assert!(head.0.starts_with(b"0\t10000\t0\n0\t10000\t1\n"));
}
