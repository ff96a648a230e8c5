//! Compressed dumps, and streams.

use std::io::{self, Read};

use mrs::{DumpOptions, Input, UnpackOptions};

use crate::support::*;

const EXTENSIONS: [&str; 4] = ["gz", "zst", "xz", "bz2"];

fn compressed(text: &str, extension: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(format!("dump.tsv.{extension}"));
    UnpackOptions::new()
        .write_path(packed(&read(text).graph), &path)
        .unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn output_is_compressed_by_its_extension() {
    let magics: [&[u8]; 4] = [b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"BZh"];
    for (extension, magic) in EXTENSIONS.into_iter().zip(magics) {
        assert!(
            compressed("a\tb\n", extension).starts_with(magic),
            "{extension}"
        );
    }
}

#[test]
fn every_stream_of_a_joined_file_is_read() {
    for extension in EXTENSIONS {
        let streams = ["a\tb\n", "", "c\td\n"].map(|text| compressed(text, extension));
        assert_eq!(
            rows(&read(streams.concat())),
            ["a\tb", "c\td"],
            "{extension}"
        );
    }
}

#[test]
fn a_compression_cut_off_anywhere_is_an_error() {
    for extension in EXTENSIONS {
        let stream = compressed("a\tb\nb\tc\n", extension);
        let joined = stream.repeat(2);
        for length in (10..joined.len()).filter(|&length| length != stream.len()) {
            let outcome = read_named("dump", &joined[..length], &DumpOptions::new());
            let error = outcome.expect_err(&format!("{extension} cut at {length}"));
            assert_says(&error.to_string(), &["cut off"]);
        }
    }
}

#[test]
fn rows_appended_to_a_compression_are_not_passed_over() {
    for extension in EXTENSIONS {
        let text = [
            compressed("a\tb\n", extension),
            b"some\tmore\nplain\trows\n".into(),
        ]
        .concat();
        assert_says(&refused(text), &["damaged"]);
    }
}

#[test]
fn a_name_may_begin_like_a_magic() {
    assert_eq!(nodes(&kept("BZh9\tPAR1\n")), ["BZh9", "PAR1"]);
    assert_eq!(nodes(&kept("PAR1\tPK\n")), ["PAR1", "PK"]);
}

/// A pipe that hands over a few bytes at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(1 + self.0.len() % 61);
        self.0.read(&mut buffer[..length])
    }
}

#[test]
fn neither_threads_nor_the_size_of_reads_change_the_result() {
    // Long enough for several chunks, with line ends inside quotes wherever a cut may fall.
    let filler = "x\r\n".repeat(150);
    let row = |index| format!("n{},n{},\"{filler}{index}\"\r\n", index % 97, index % 89);
    let text: String = (0..8000).map(row).collect();
    let pack = |threads, stream: &mut (dyn Read + Send)| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            let dump = DumpOptions::new()
                .read([Input::stream("dump", stream)])
                .unwrap();
            assert_eq!(
                (
                    dump.graph.row_count(),
                    dump.graph.node_names().unwrap().len()
                ),
                (8000, 97)
            );
            mrs::PackOptions::new().pack_to_vec(&dump.graph).unwrap()
        })
    };
    let at_once = pack(1, &mut text.as_bytes());
    assert!(at_once == pack(3, &mut Trickle(text.as_bytes())));
}

#[test]
fn streams_follow_each_other_and_other_bytes_after_them_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let file = packed(&read("a\tb\n").graph);
    for name in ["x.gz", "x.bz2", "x.zst"] {
        let path = folder.path().join(name);
        mrs::UnpackOptions::new().write_path(&file, &path).unwrap();
        let stream = std::fs::read(path).unwrap();
        assert_eq!(rows(&read(stream.repeat(2))), ["a\tb", "a\tb"]);
        for rest in [&[0; 1000][..], b"more bytes"] {
            assert_says(
                &refused([&stream[..], rest].concat()),
                &["followed by other bytes", "-dc"],
            );
        }
    }
}
