//! The memory budget and the temporary folder.

use crate::{Folder, assert_says};

/// With a dump `large.tsv`, whose long values fill what a small budget keeps in memory.
fn folder() -> Folder {
    let folder = Folder::with_people();
    let row = |row: u32| format!("n{}\tn{}\t{row:0>200}\n", row / 3, row * 7919 % 5000);
    folder.write("large.tsv", (0..12_000).map(row).collect::<String>());
    std::fs::create_dir(folder.0.path().join("spill")).unwrap();
    folder
}

const SPILLING: &str = "pack large.tsv --columns 1,2 --memory 70M --temp-dir spill";

#[test]
fn a_small_budget_gives_the_same_file_and_leaves_nothing_behind() {
    let folder = folder();
    folder.run("pack large.tsv --columns 1,2").success();
    folder.run(&format!("{SPILLING} -o small.mrs")).success();
    assert!(folder.read("small.mrs") == folder.read("large.mrs"));
    let piped = folder.run(&format!("{SPILLING} -o -")).success();
    assert!(piped.get_output().stdout == folder.read("large.mrs"));
    let verify = "verify small.mrs --against large.tsv --memory 70M --temp-dir spill";
    folder.run(verify).success();
    let left = std::fs::read_dir(folder.0.path().join("spill")).unwrap();
    assert_eq!(left.count(), 0);
}

#[test]
fn a_budget_that_is_too_small_names_one_that_will_do() {
    let folder = Folder::new();
    let row = |row: u32| format!("{}\t{}\n", 2 * row, 2 * row + 1);
    folder.write("pairs.tsv", (0..30_000).map(row).collect::<String>());
    assert_says(folder.run("pack pairs.tsv --memory 1M").code(1), &["64M"]);
    let run = folder.run("pack pairs.tsv -q --memory 64M");
    let said = String::from_utf8(run.code(1).get_output().stderr.clone()).unwrap();
    let budget = said
        .split_once("allow at least ")
        .unwrap()
        .1
        .split_once(" with --memory")
        .unwrap()
        .0;
    assert_eq!(folder.names(), ["pairs.tsv"]);
    let run = folder.run(&format!("pack pairs.tsv --effort fast --memory {budget}"));
    run.success();
}

#[test]
fn the_order_needs_no_more_memory_for_a_node_than_its_name_does() {
    // The least budget has room for 786,432 nodes.
    let folder = Folder::new();
    let first = |row: u32| 2 * (row * 7919 % 300_000);
    let row = |row: u32| format!("{}\t{}\n", first(row), first(row) + 1);
    let dump: String = (0..300_000).map(row).collect();
    folder.write("pairs.tsv", &dump);
    let pack = "pack pairs.tsv --effort fast --algorithm none";
    folder.run(pack).success();
    let unpacked = folder.run("unpack pairs.mrs --memory 64M").success();
    assert!(unpacked.get_output().stdout == dump.as_bytes());
}

#[test]
fn a_size_that_cannot_be_read_is_bad_usage() {
    let run = Folder::with_people().run("pack people.csv -f --memory plenty");
    assert_says(run.code(2), &["plenty", "512M"]);
}

#[test]
fn a_missing_temporary_folder_is_named() {
    let run = Folder::with_people().run("pack people.csv -f --temp-dir nowhere");
    assert_says(run.code(1), &["nowhere", "--temp-dir"]);
}

#[cfg(unix)]
#[test]
fn a_full_temporary_folder_is_named_and_the_old_file_stays() {
    let folder = folder();
    let (old, names) = (folder.read("people.mrs"), folder.names());
    // With the signal ignored, a write past the limit fails as one to a full disk does.
    let arguments = format!("{SPILLING} -o people.mrs -f");
    let run = crate::faults::run_under(&folder, "trap '' XFSZ; ulimit -f 200", &arguments);
    assert_says(run.code(1), &["temporary folder spill", "--temp-dir"]);
    assert_eq!((folder.read("people.mrs"), folder.names()), (old, names));
}
