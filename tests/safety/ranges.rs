//! A file that is read by ranges answers as it does in memory, and forgets a failure to fetch.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mrs::{DumpOptions, Error, Input, Layout, MrsFile, PackOptions};

use crate::bodies::answers;
use crate::files;

fn check(bytes: Vec<u8>) -> bool {
    let right = answers::of(&MrsFile::from_bytes(bytes.clone()).unwrap());
    let is_down = Arc::new(AtomicBool::new(false));
    let flag = is_down.clone();
    let file = MrsFile::from_ranges("a.mrs", bytes.len() as u64, move |range| {
        match flag.load(Relaxed) {
            true => Err(io::ErrorKind::TimedOut.into()),
            false => Ok(bytes[range.start as usize..range.end as usize].into()),
        }
    })
    .unwrap();
    is_down.store(true, Relaxed);
    let mut has_failed = false;
    for (answer, right) in answers::of(&file).iter().zip(&right) {
        match answer {
            Err(Error::Io { .. }) => has_failed = true,
            answer => assert_eq!(answer.as_ref().ok(), right.as_ref().ok()),
        }
    }
    is_down.store(false, Relaxed);
    for (answer, right) in answers::of(&file).iter().zip(&right) {
        assert_eq!(answer.as_ref().ok(), right.as_ref().ok());
    }
    file.verify().unwrap();
    assert_eq!(file.reopened().unwrap().content_hash(), file.content_hash());
    has_failed
}

#[test]
fn the_larger_golden_files_answer_by_ranges() {
    let paths = ["tests/golden", "tests/golden/exact"]
        .into_iter()
        .flat_map(|folder| files(folder, ".mrs"));
    let contents = paths.map(|path| std::fs::read(path).unwrap());
    let is_wanted = |bytes: &Vec<u8>| {
        bytes.len() > 5000 && MrsFile::from_bytes(bytes.clone()).unwrap().info().rows < 20_000
    };
    assert!(contents.filter(is_wanted).map(check).count() > 3);
}

#[test]
fn a_failure_to_fetch_is_not_damage_in_any_layout() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = || String::from_iter((0..60).map(|_| random.alphanumeric()));
    let rows =
        String::from_iter((0..2500).map(|at| format!("{},n{},{}\n", word(), at % 50, word())));
    let options = DumpOptions::new().header(false).columns(["1", "2"]);
    let graph = options
        .read([Input::stream("a.csv", rows.as_bytes())])
        .unwrap()
        .graph;
    for layout in [Layout::Default, Layout::Archive, Layout::Ultra] {
        assert!(
            check(
                PackOptions::new()
                    .layout(layout)
                    .pack_to_vec(&graph)
                    .unwrap()
            ),
            "{layout:?}"
        );
    }
}
