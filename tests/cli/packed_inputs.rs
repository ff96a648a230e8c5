//! Packed files as inputs, `--remove`, `diff`, and selections.

use crate::{Folder, PEOPLE, assert_says, sorted};

const HEADER: &str = "source,type,target,since\n";

#[test]
fn rows_are_appended_and_removed_in_one_command() {
    let folder = Folder::with_people();
    folder.write("more.csv", format!("{HEADER}di,follows,ada,2024\n"));
    folder.write("gone.csv", "ada,follows,bo,2019\nada,follows,bo,1999\n");
    let run = folder.run("-q pack more.csv people.mrs --remove gone.csv -o next.mrs");
    assert_says(run.success(), &["1 row to remove had no match"]);
    let expected = PEOPLE.replace("ada,follows,bo,2019", "di,follows,ada,2024");
    assert_eq!(folder.lines("unpack next.mrs"), sorted(expected));

    let changes = "-\tada,follows,bo,2019\n+\tdi,follows,ada,2024\n";
    folder
        .run("diff people.csv next.mrs")
        .code(1)
        .stdout(changes);
}

#[test]
fn rows_listed_both_ways_with_other_values_keep_their_directions() {
    let folder = Folder::new();
    folder.write("flows.tsv", "a\tb\t1.5\nb\ta\t2.5\n");
    folder.write("swapped.tsv", "a\tb\t2.5\nb\ta\t1.5\n");
    folder.write("more.tsv", "x\ty\t9.5\n");
    folder.run("pack flows.tsv").success();
    assert_eq!(folder.info("flows.mrs")["directed"], true);
    assert_eq!(folder.lines("find flows.mrs --source a"), ["a\tb\t1.5"]);
    folder.run("diff flows.mrs swapped.tsv").code(1);
    let run = folder.run("pack flows.mrs --remove swapped.tsv -o same.mrs");
    assert_says(run.success(), &["2 rows to remove had no match"]);
    folder.run("pack flows.mrs more.tsv -o all.mrs").success();
    assert_eq!(folder.info("all.mrs")["directed"], true);
}

#[test]
fn a_packed_input_is_never_overwritten() {
    let folder = Folder::with_people();
    folder.write("other.mrs", folder.read("people.mrs"));
    for command in [
        "pack people.mrs -f",
        "pack people.csv --remove people.mrs -f",
        "pack other.mrs people.mrs --archive -f -o people.mrs",
        "unpack people.mrs --relation blocks -f -o people.mrs",
    ] {
        assert_says(folder.run(command).code(1), &["also an input"]);
    }
    assert_eq!(folder.read("people.mrs"), folder.read("other.mrs"));
}

#[test]
fn diff_exits_with_0_for_the_same_rows_and_2_for_trouble() {
    let folder = Folder::with_people();
    folder
        .run("diff people.mrs people.csv")
        .success()
        .stdout("");
    let packed = folder.read("people.mrs");
    folder.pipe("diff people.csv -", &packed[..]).success();
    folder.write("cut.mrs", &packed[..packed.len() - 1]);
    folder.write("pairs.csv", "source,target\nada,bo\n");
    for other in ["missing.mrs", "cut.mrs", "pairs.csv"] {
        let run = folder.run(&format!("diff people.mrs {other}"));
        assert_says(run.code(2).stdout(""), &[other]);
    }
}

#[test]
fn a_selection_is_packed_or_sorted() {
    let folder = Folder::with_people();
    folder
        .run("find people.mrs --source ada -o ada.mrs")
        .success();
    let rows = "ada,blocks,cy,2021\nada,follows,bo,2019\nada,follows,bo,2020\n";
    let run = folder.run("unpack ada.mrs --sort --memory 100M");
    run.success().stdout(format!("{HEADER}{rows}"));
}

#[test]
fn a_matrix_keeps_its_size_when_its_entries_are_removed() {
    const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";
    let folder = Folder::new();
    folder.write("a.mtx", format!("{BANNER}3 4 1\n2 1 0.5\n"));
    folder.run("pack a.mtx --remove a.mtx").success();
    let run = folder.run("unpack a.mrs").success();
    run.stdout(format!("{BANNER}3 4 0\n"));
}

#[test]
fn a_dropped_column_need_only_be_in_one_input() {
    let folder = Folder::with_people();
    folder.write(
        "noted.csv",
        "source,type,target,since,note\ndi,follows,ada,2024,new\n",
    );
    folder.run("pack noted.csv").success();
    let expected = sorted(format!("{PEOPLE}di,follows,ada,2024\n"));
    for noted in ["noted.csv", "noted.mrs"] {
        let pack = format!("pack people.mrs {noted} -f -o all.mrs --drop-columns");
        let run = folder.run(&format!("{pack} note"));
        assert_says(run.success(), &[noted, "dropped column"]);
        assert_eq!(folder.lines("unpack all.mrs"), expected);
        let mistyped = folder.run(&format!("{pack} note,snice"));
        assert_says(mistyped.code(1), &["no column `snice`"]);
    }
}

#[test]
fn columns_that_contradict_a_packed_input_are_refused() {
    let folder = Folder::with_people();
    let pack = "pack people.mrs people.csv -f -o all.mrs --columns";
    for same in ["1,3,2", "source,target,type"] {
        folder.run(&format!("{pack} {same}")).success();
    }
    for other in ["3,1,2", "target,source,type", "source,target"] {
        let run = folder.run(&format!("{pack} {other}"));
        assert_says(run.code(1), &["people.csv", "other roles"]);
    }
}

#[test]
fn parts_in_subfolders_are_read_with_the_columns_of_their_paths() {
    let folder = Folder::new();
    for (name, rows) in [
        ("day=1", "a\tb\n"),
        ("day=2", "a\tc\n"),
        ("_temporary", "x\ty\n"),
    ] {
        std::fs::create_dir_all(folder.0.path().join("parts").join(name)).unwrap();
        folder
            .pipe(
                &format!("pack -o parts/{name}/0.mrs"),
                format!("from\tto\n{rows}"),
            )
            .success();
    }
    folder
        .run("unpack parts")
        .success()
        .stdout("from\tto\tday\na\tb\t1\na\tc\t2\n");
    folder
        .run("find parts --target c --count")
        .success()
        .stdout("1\n");
    assert_eq!(folder.lines("neighbors parts a"), ["a\tb", "a\tc"]);
    folder.write("parts/day=2/0.mrs", "damaged");
    assert_says(folder.run("verify parts").code(1), &["day=2"]);
}

#[test]
fn a_packed_file_may_come_from_a_pipe() {
    let folder = Folder::with_people();
    let expected = folder.run("unpack people.mrs").get_output().stdout.clone();
    folder
        .pipe("unpack -", folder.read("people.mrs"))
        .success()
        .stdout(expected);
    assert_says(
        folder.pipe("unpack -", "a b\n").code(1),
        &["not an .mrs file"],
    );
}
