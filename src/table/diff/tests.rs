//! The paths that only inputs larger than memory take, under a tiny internal budget.

use crate::spill::Store;
use crate::{DumpOptions, Graph, Input};

/// One row for each number. All that is done with them spills.
fn chain(rows: impl Iterator<Item = u32>) -> Graph {
    let text: String = rows
        .map(|row| format!("n{row} n{} {row}\n", row % 50))
        .collect();
    let options = DumpOptions::new().columns([1, 2]);
    let mut table = options
        .read([Input::stream("rows", text.as_bytes())])
        .unwrap()
        .graph;
    table.store = Store::tiny();
    table
}

#[test]
fn a_removal_that_spills_leaves_the_other_rows() {
    let removal = chain(0..900).without(&chain(300..1000)).unwrap();
    assert_eq!((removal.removed, removal.unmatched), (600, 100));
    let expected = chain(0..300);
    assert!(removal.graph.digest.matches(&expected.digest, false));
    assert_eq!(removal.graph.nodes.fingerprint, expected.nodes.fingerprint);
}

#[test]
fn a_diff_in_many_batches_names_every_row() {
    let diff = super::Diff::new(
        [chain(0..900), chain(300..1000)],
        chain(0..1).schema,
        Vec::new(),
    );
    let mut text = Vec::new();
    diff.write(&mut text).unwrap();
    let mut found = Vec::from_iter(str::from_utf8(&text).unwrap().lines());
    let line = |(sign, row): (char, u32)| format!("{sign}\tn{row} n{} {row}", row % 50);
    let changes = (0..300)
        .map(|row| ('-', row))
        .chain((900..1000).map(|row| ('+', row)));
    let mut expected = Vec::from_iter(changes.map(line));
    found.sort_unstable();
    expected.sort_unstable();
    assert_eq!(found, expected);
}
