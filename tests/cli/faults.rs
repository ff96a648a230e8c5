//! Whatever befalls `pack`, the old file is whole or the new one is.

#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Instant;

use assert_cmd::prelude::*;
use mrs::MrsFile;

use crate::{Folder, assert_says};

/// With `people.mrs`, and a dump `large.tsv` of `rows` rows.
fn folder(rows: u32) -> Folder {
    let folder = Folder::with_people();
    let row = |row: u32| format!("{}\t{}\n", row / 3, row.wrapping_mul(2_654_435_761) % 5000);
    folder.write("large.tsv", (0..rows).map(row).collect::<String>());
    folder
}

/// Runs `mrs` under a shell's `setup`.
pub fn run_under(folder: &Folder, setup: &str, arguments: &str) -> assert_cmd::assert::Assert {
    let script = format!("{setup}; exec \"$0\" {arguments}");
    Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_mrs")])
        .current_dir(&folder.0)
        .assert()
}

const REPLACE: &str = "pack large.tsv -o people.mrs -f -q";

#[test]
fn a_killed_pack_leaves_the_old_file_or_the_new() {
    let folder = folder(3000);
    let (old, start) = (folder.read("people.mrs"), Instant::now());
    folder.run(REPLACE).success();
    let (new, whole_run) = (folder.read("people.mrs"), start.elapsed());
    for moment in 0..25 {
        folder.write("people.mrs", &old);
        let mut pack = folder.command(REPLACE).spawn().unwrap();
        std::thread::sleep(whole_run * moment / 20);
        pack.kill().unwrap();
        pack.wait().unwrap();
        assert!([&old, &new].contains(&&folder.read("people.mrs")));
    }
}

#[test]
fn a_disk_that_runs_full_is_reported_and_costs_nothing() {
    let folder = folder(3000);
    let (old, names) = (folder.read("people.mrs"), folder.names());
    let run = run_under(&folder, "ulimit -f 2", REPLACE).code(1);
    assert_says(run, &["cannot write people.mrs", "too large"]);
    assert_eq!((folder.read("people.mrs"), folder.names()), (old, names));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_is_reported_and_not_replaced() {
    assert_says(
        folder(10).run("pack large.tsv -f -o /dev/full").code(1),
        &["cannot write /dev/full", "No space left"],
    );
    assert!(!fs::metadata("/dev/full").unwrap().is_file());
}

#[test]
fn a_folder_that_is_denied_is_reported() {
    const NOBODY: u32 = 65534;
    let folder = folder(10);
    let old = folder.read("people.mrs");
    // The superuser is denied nothing, and another user may not reach the built program.
    let program = folder.0.path().join("mrs");
    assert!(
        Command::new("cp")
            .arg(env!("CARGO_BIN_EXE_mrs"))
            .arg(&program)
            .status()
            .unwrap()
            .success()
    );
    let mut command = Command::new(&program);
    if fs::metadata(&program).unwrap().uid() == 0 {
        command.uid(NOBODY);
    }
    fs::set_permissions(&folder.0, Permissions::from_mode(0o555)).unwrap();
    let run = command
        .args(REPLACE.split(' '))
        .current_dir(&folder.0)
        .assert();
    fs::set_permissions(&folder.0, Permissions::from_mode(0o755)).unwrap();
    assert_says(
        run.code(1),
        &["cannot write people.mrs", "Permission denied"],
    );
    assert_eq!(folder.read("people.mrs"), old);
}

#[test]
fn of_two_packs_to_one_name_one_wins_whole() {
    let folder = folder(3000);
    let both = |flags: &str| {
        let packs = ["", "--archive"]
            .map(|layout| format!("pack large.tsv -q -o out.mrs {layout} {flags}"));
        let packs = packs.map(|pack| {
            folder
                .command(&pack)
                .stderr(std::process::Stdio::piped())
                .spawn()
                .unwrap()
        });
        let outputs = packs.map(|pack| pack.wait_with_output().unwrap());
        folder.run("verify out.mrs --against large.tsv").success();
        Vec::from_iter(
            outputs
                .into_iter()
                .filter(|output| !output.status.success()),
        )
    };
    let [loser] = both("").try_into().unwrap();
    assert_says(loser.assert().code(1), &["out.mrs already exists"]);
    assert_eq!(both("-f").len(), 0);
    assert_eq!(
        folder.names(),
        ["large.tsv", "out.mrs", "people.csv", "people.mrs"]
    );
}

#[test]
fn a_new_file_has_ordinary_permissions_and_a_replaced_one_keeps_its_own() {
    let folder = folder(10);
    let path = folder.0.path().join("large.mrs");
    let mode = || fs::metadata(&path).unwrap().mode() & 0o777;
    run_under(&folder, "umask 027", "pack large.tsv").success();
    assert_eq!(mode(), 0o640);
    fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
    run_under(&folder, "umask 022", "pack large.tsv -f").success();
    assert_eq!(mode(), 0o600);
}

#[test]
fn a_mapped_file_keeps_working_while_it_is_replaced() {
    let folder = folder(100);
    let path = folder.0.path().join("people.mrs");
    let mapped = MrsFile::open(&path).unwrap();
    folder.run(REPLACE).success();
    mapped.verify().unwrap();
    assert!(mapped.node_id("ada").unwrap().is_some());
    assert!(
        MrsFile::open(&path)
            .unwrap()
            .node_id("ada")
            .unwrap()
            .is_none()
    );
}

#[test]
fn a_file_read_into_memory_outlives_its_truncation() {
    let folder = folder(0);
    let file = MrsFile::read(folder.0.path().join("people.mrs")).unwrap();
    folder.write("people.mrs", "");
    assert!(file.node_id("ada").unwrap().is_some());
}
