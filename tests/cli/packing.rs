//! `pack`, `unpack`, `verify` and `info`.

use crate::*;

#[test]
fn pack_names_its_output_after_the_dump_and_reports_on_stderr() {
    let folder = Folder::with_people();
    folder.run("unpack people.mrs -o copy.csv.gz").success();
    let run = folder.run("pack copy.csv.gz").success().stdout("");
    assert_says(run, &["relation 2 `type`", "copy.mrs", "5 rows", "4 edges"]);
    assert_eq!(folder.lines("unpack copy.mrs"), sorted(PEOPLE));
}

#[test]
fn pack_reads_stdin_and_writes_stdout() {
    let folder = Folder::new();
    folder.write("stdin", PEOPLE);
    folder.run("pack stdin -o people.mrs").success();
    folder
        .pipe("pack -q", PEOPLE)
        .success()
        .stdout(folder.read("people.mrs"))
        .stderr("");
    folder.pipe("pack - -o piped.mrs -T1", PEOPLE).success();
    assert_eq!(folder.read("piped.mrs"), folder.read("people.mrs"));
}

#[test]
fn info_gives_the_counts_and_accounts_for_every_byte() {
    let folder = Folder::with_people();
    let info = folder.info("people.mrs");
    let count = |key: &str| info[key].as_u64().unwrap();
    assert_eq!(
        ["format_version", "nodes", "relations", "edges", "rows"].map(count),
        [3, 3, 2, 4, 5]
    );
    assert_eq!(info["directed"], true);
    assert_eq!(count("bytes"), folder.read("people.mrs").len() as u64);
    let sections = info["sections"].as_object().unwrap().values();
    assert_eq!(
        sections.map(|bytes| bytes.as_u64().unwrap()).sum::<u64>(),
        count("bytes")
    );
    assert!(
        folder
            .lines("info people.mrs")
            .iter()
            .any(|line| line.starts_with("relative size"))
    );
}

#[test]
fn the_options_of_pack_reach_the_file() {
    let folder = Folder::with_people();
    folder.run("pack people.csv -o x.mrs --undirected --columns source,3 --archive -k 2 --effort best --seed 7").success();
    let info = folder.info("x.mrs");
    assert_eq!(
        (&info["directed"], &info["layout"]),
        (&false.into(), &"archive".into())
    );
    assert_eq!(
        ["relations", "edges", "supernodes"].map(|key| info[key].as_u64().unwrap()),
        [1, 3, 2]
    );
    folder.run("verify x.mrs --against people.csv").success();
}

#[test]
fn unpack_converts_and_filters() {
    let folder = Folder::with_people();
    let lines = folder.lines("unpack people.mrs --to tsv --relation blocks");
    assert_eq!(
        lines,
        ["ada\tcy\tblocks\t2021", "source\ttarget\ttype\tsince"]
    );
    assert_says(
        folder.run("unpack people.mrs --to nt -o x.nt").code(1),
        &["nt cannot hold `ada`"],
    );
    assert_eq!(folder.names(), ["people.csv", "people.mrs"]);
}

#[cfg(feature = "parquet")]
#[test]
fn an_output_named_parquet_is_parquet() {
    let folder = Folder::with_people();
    folder.run("unpack people.mrs -o table.parquet").success();
    assert!(folder.read("table.parquet").starts_with(b"PAR1"));
    folder
        .run("verify people.mrs --against table.parquet")
        .success();
}

#[test]
fn verify_fails_when_one_row_or_one_value_differs() {
    let folder = Folder::with_people();
    folder
        .run("verify people.mrs --against people.csv")
        .success();
    let converted = folder.lines("unpack people.mrs --to tsv").into_iter().rev();
    folder
        .pipe(
            "verify people.mrs --against -",
            Vec::from_iter(converted).join("\n"),
        )
        .success();
    for (old, new) in [
        ("2020", "2020.0"),
        ("ada,blocks,cy", "cy,blocks,ada"),
        ("blocks", "follows"),
        ("cy,follows,cy,2023\n", ""),
        ("2023\n", "2023\ncy,follows,cy,2023\n"),
    ] {
        let run = folder.pipe("verify people.mrs --against -", PEOPLE.replace(old, new));
        assert_says(run.code(1), &["people.mrs", "does not hold"]);
    }
}

#[test]
fn verify_says_when_the_dump_is_another_one() {
    let run = Folder::with_people().pipe("verify people.mrs --against -", "from,to\nada,bo\n");
    assert_says(run.code(1), &["stdin", "it has the columns `from`, `to`"]);
}

#[test]
fn verify_passes_over_a_first_dump_without_rows_as_pack_does() {
    let folder = Folder::with_people();
    folder.write("empty.csv", "from,to\n");
    folder.run("pack empty.csv people.csv -o x.mrs").success();
    folder
        .run("verify x.mrs --against empty.csv people.csv")
        .success();
}

#[test]
fn verify_checks_each_part_of_a_folder() {
    let folder = Folder::with_people();
    let mut part = folder.read("people.mrs");
    folder.write("second.mrs", &part);
    folder.run("verify .").success();
    *part.last_mut().unwrap() ^= 1;
    folder.write("second.mrs", part);
    assert_says(folder.run("verify .").code(1), &["second.mrs is damaged"]);
    for command in ["info .", "verify . --against people.csv"] {
        assert_says(folder.run(command).code(1), &["name one .mrs file in it"]);
    }
}

#[test]
fn an_output_is_what_its_name_says() {
    let folder = Folder::with_people();
    for output in ["a.tsv", "b.tsv --to tsv", "c.csv", "d.txt"] {
        folder
            .run(&format!("unpack people.mrs -o {output}"))
            .success();
    }
    assert_eq!(folder.read("a.tsv"), folder.read("b.tsv"));
    assert_eq!(
        [folder.read("c.csv"), folder.read("d.txt")],
        [PEOPLE.as_bytes(); 2]
    );
    for command in [
        "unpack people.mrs -o e.xlsx",
        "pack people.csv -o e.mrs.gz",
        "pack people.csv -o e.csv",
    ] {
        assert_says(folder.run(command).code(2), &["what its name says"]);
    }
}

#[test]
fn a_bad_row_leaves_no_output_unless_it_is_set_aside() {
    let folder = Folder::new();
    folder.write("x.tsv", "a\tb\nlone\nb\tc\n");
    assert_says(folder.run("pack x.tsv").code(1), &["x.tsv:2", "`lone`"]);
    assert_eq!(folder.names(), ["x.tsv"]);

    assert_says(
        folder
            .run("pack -q x.tsv --skip-bad-rows rejects")
            .success(),
        &["1 bad row"],
    );
    assert_eq!(folder.read("rejects"), b"lone\n");
    assert_eq!(folder.lines("unpack x.mrs"), ["a\tb", "b\tc"]);
}

#[test]
fn layers_and_lone_nodes_come_from_files_of_their_own() {
    let folder = Folder::new();
    folder.write("calls.txt", "1 2\n");
    folder.write("mails.txt", "1 2\n2 3\n");
    folder.write("nodes", "9\n");
    let options = "calls.txt mails.txt --relation-per-file --nodes nodes";
    folder.run(&format!("pack {options} -o x.mrs")).success();
    assert_eq!(
        folder.lines("unpack x.mrs"),
        ["1 2 calls", "1 2 mails", "2 3 mails"]
    );
    folder.run("neighbors x.mrs 9").success().stdout("");
    folder
        .run(&format!("verify x.mrs --against {options}"))
        .success();
}

#[test]
fn an_ultra_file_is_smaller_than_its_archive_and_every_command_reads_it() {
    let folder = Folder::with_people();
    let row = |node: u32| format!("n{node}\tn{}\tr{}\n", node + 1 + node % 3, node % 2);
    let dump: String = (0..400).map(row).collect();
    folder
        .pipe("pack --ultra -o u.mrs", dump.as_str())
        .success();
    folder
        .pipe("pack --archive -o a.mrs", dump.as_str())
        .success();
    assert!(folder.read("u.mrs").len() < folder.read("a.mrs").len());
    let info = folder.info("u.mrs");
    assert_eq!(info["layout"], "ultra");
    assert_eq!(info["supernodes"], info["nodes"]);
    assert_eq!(folder.lines("unpack u.mrs"), sorted(&dump));
    for command in ["neighbors FILE n7", "find FILE --relation r1"] {
        let answer = |file| folder.lines(&command.replace("FILE", file));
        assert_eq!(answer("u.mrs"), answer("a.mrs"), "{command}");
    }
    assert_eq!(folder.lines("corrections u.mrs").len(), 400);
    assert!(folder.lines("superedges u.mrs").is_empty());
    folder.run("verify u.mrs").success();
}

#[test]
fn ultra_with_a_summary_or_another_layout_is_a_usage_error() {
    let folder = Folder::with_people();
    for options in ["-k 2", "--algorithm greedy", "--archive"] {
        let run = folder.pipe(&format!("pack --ultra {options} -o u.mrs"), PEOPLE);
        assert_says(run.code(2), &["--ultra"]);
    }
}
