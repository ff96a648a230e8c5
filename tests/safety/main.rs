//! Files that are old, damaged or hostile.

#![cfg(feature = "parquet")]

#[path = "../../fuzz/bodies/mod.rs"]
mod bodies;
mod damage;
mod golden;
mod hostile;
mod long_lists;
mod properties;
#[cfg(feature = "remote")]
mod ranges;
mod ultra;

use std::fs;
use std::path::{Path, PathBuf};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn golden(name: &str) -> Vec<u8> {
    fs::read(repository(&format!("tests/golden/{name}.mrs"))).unwrap()
}

/// The files of a folder whose names end in `suffix`. There must be some.
fn files(folder: &str, suffix: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(repository(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.to_string_lossy().ends_with(suffix))
        .collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder} is empty");
    paths
}
