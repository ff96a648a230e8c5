//! The ultra layout: its golden files, any small graph, and files that ask for too much.

use std::collections::BTreeSet;
use std::fs;

use mrs::{
    Algorithm, DumpOptions, Error, Input, Layout, MrsFile, Orientation, PackOptions,
    SummaryOptions, UnpackOptions,
};
use proptest::prelude::*;

use crate::bodies::plain::{Case, Plain};
use crate::bodies::{self, repair_checksums};
use crate::properties::seeded;
use crate::{files, golden, repository};

const NODE_NAMES: u8 = 2;
const SEGMENTS: u8 = 12;

/// Where the header has these counts.
const NODE_COUNTS_AT: [usize; 3] = [24, 56, 80];
const EDGE_COUNTS_AT: [usize; 3] = [40, 48, 72];

/// The codec of a section, and where its bytes are.
fn section(file: &[u8], kind: u8) -> (u8, std::ops::Range<usize>) {
    let count = usize::from(file[12]);
    let mut end = 96 + 16 * count + 4;
    for entry in file[96..].chunks(16).take(count) {
        let start = end;
        end += u64::from_le_bytes(entry[8..].try_into().unwrap()) as usize;
        if entry[0] == kind {
            return (entry[2], start..end);
        }
    }
    panic!("there is no section of kind {kind}");
}

fn open_forged(mut bytes: Vec<u8>) -> mrs::Result<MrsFile> {
    repair_checksums(&mut bytes);
    MrsFile::from_bytes(bytes)
}

#[test]
fn golden_files_unpack_to_their_dumps_and_answer_lookups() {
    for dump in files("tests/golden/ultra", ".tsv") {
        let (file, mut unpacked) = (
            MrsFile::open(dump.with_extension("mrs")).unwrap(),
            Vec::new(),
        );
        assert_eq!(file.info().layout, Layout::Ultra);
        file.verify().unwrap();
        UnpackOptions::new().write(&file, &mut unpacked).unwrap();
        let [unpacked, dump] = [unpacked, fs::read(&dump).unwrap()].map(|text| {
            let mut lines =
                Vec::from_iter(str::from_utf8(&text).unwrap().lines().map(String::from));
            lines.sort();
            lines
        });
        assert!(unpacked == dump, "{:?}", file.path());
        if file.info().edges < 2000 {
            Plain::scanned(&file).check_lookups(&file);
        }
    }
}

#[test]
fn the_models_write_the_bytes_of_the_golden_files() {
    for (name, orientation, names_codec) in [
        ("directed", Orientation::Directed, 5),
        ("undirected", Orientation::Undirected, 4),
        ("one-relation", Orientation::Directed, 0),
    ] {
        let input = Input::from(repository(&format!("tests/golden/ultra/{name}.tsv")));
        let columns = if name == "one-relation" {
            "1,2"
        } else {
            "1,2,3"
        };
        let options = DumpOptions::new()
            .columns(columns.split(','))
            .orientation(orientation);
        let graph = options.read([input]).unwrap().graph;
        let packed = PackOptions::new()
            .layout(Layout::Ultra)
            .pack_to_vec(&graph)
            .unwrap();
        let expected = golden(&format!("ultra/{name}"));
        assert_eq!(section(&expected, NODE_NAMES).0, names_codec, "{name}");
        for kind in [NODE_NAMES, SEGMENTS] {
            let [ours, theirs] = [&packed, &expected].map(|file| &file[section(file, kind).1]);
            assert!(ours == theirs, "section {kind} of {name}");
        }
    }
}

#[test]
fn any_small_graph_is_lossless() {
    use Orientation::*;
    for orientation in [Detect, Directed, Undirected, UndirectedAsWritten] {
        seeded(12, prop::collection::vec(any::<u8>(), 0..200), |input| {
            let case = Case {
                orientation,
                layout: Layout::Ultra,
                algorithm: Algorithm::Hybrid,
                supernodes: None,
                ..Case::from_bytes(&input)
            };
            case.check();
        });
    }
}

#[test]
fn a_graph_that_its_summary_shortens_more_becomes_its_archive() {
    let mut builder = mrs::GraphBuilder::new(Orientation::Directed);
    for (source, target) in
        (0..250).flat_map(|source| (250..500).map(move |target| (source, target)))
    {
        builder
            .add_edge(source.to_string(), target.to_string(), "")
            .unwrap();
    }
    let graph = builder.build().unwrap();
    let pack = |layout| {
        PackOptions::new()
            .layout(layout)
            .pack_to_vec(&graph)
            .unwrap()
    };
    assert!(pack(Layout::Ultra) == pack(Layout::Archive));
}

#[test]
fn options_that_ask_for_a_summary_are_refused() {
    let mut builder = mrs::GraphBuilder::new(Orientation::Directed);
    builder.add_edge("ada", "bo", "follows").unwrap();
    let (graph, ultra) = (
        builder.build().unwrap(),
        PackOptions::new().layout(Layout::Ultra),
    );
    let with = |options| ultra.clone().summary(options).pack_to_vec(&graph);
    for result in [
        with(SummaryOptions::new().supernodes(1)),
        with(SummaryOptions::new().algorithm(Algorithm::Greedy)),
    ] {
        assert!(matches!(result, Err(Error::Usage(_))));
    }
}

#[test]
fn counts_that_the_segments_cannot_hold_are_refused_on_opening() {
    for places in [NODE_COUNTS_AT, EDGE_COUNTS_AT] {
        let mut bytes = golden("ultra/directed");
        for at in places {
            bytes[at..at + 8].copy_from_slice(&1_000_000_u64.to_le_bytes());
        }
        assert!(matches!(open_forged(bytes), Err(Error::Damaged { .. })));
    }
}

#[test]
fn the_counts_are_known_without_decoding() {
    let mut bytes = golden("ultra/directed");
    let (original, segments) = (
        MrsFile::from_bytes(bytes.clone()).unwrap(),
        section(&bytes, SEGMENTS).1,
    );
    bytes[segments].fill(0x55);
    let file = open_forged(bytes).unwrap();
    assert_eq!(file.info(), original.info());
    assert!(matches!(file.verify(), Err(Error::Damaged { .. })));
    assert!(matches!(file.cursor(), Err(Error::Damaged { .. })));
}

#[test]
fn no_changed_byte_makes_a_call_panic() {
    let mut builder = mrs::GraphBuilder::with_values(Orientation::Directed, ["weight"]);
    let pairs = BTreeSet::from_iter((0..90).map(|at| (at * at % 31, at * 7 % 23)));
    for (source, target) in pairs {
        let [source, target, relation] =
            [source, target, source % 3].map(|name| format!("n{name}"));
        builder
            .add_row(&source, target, relation, &[Some(source.as_bytes())])
            .unwrap();
    }
    let original = PackOptions::new()
        .layout(Layout::Ultra)
        .pack_to_vec(&builder.build().unwrap())
        .unwrap();
    // The flags, the counts, the table of sections, and the head and start of the only segment.
    let segment = section(&original, SEGMENTS).1.start;
    for at in (16..96)
        .step_by(8)
        .chain((96..208).step_by(8))
        .chain(segment..segment + 12)
    {
        for change in [1, 0x10, 0xFF] {
            let mut bytes = original.clone();
            bytes[at] ^= change;
            bodies::reader(&bytes);
        }
    }
}
