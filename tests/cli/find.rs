//! `find`

use crate::{Folder, PEOPLE, assert_says, sorted};

/// The header of `PEOPLE`, and the rows that `keep` accepts.
fn people(keep: impl Fn(&[&str]) -> bool) -> Vec<String> {
    let is_kept =
        |line: &String| line.starts_with("source") || keep(&Vec::from_iter(line.split(',')));
    sorted(PEOPLE).into_iter().filter(is_kept).collect()
}

#[test]
fn every_pattern_gives_its_rows_with_their_values() {
    let roles = [("source", "ada"), ("relation", "follows"), ("target", "bo")];
    let folder = Folder::with_people();
    for layout in ["archive", "ultra"] {
        let command = format!("pack people.csv --{layout} -o {layout}.mrs");
        folder.run(&command).success();
        assert_eq!(folder.info(&format!("{layout}.mrs"))["layout"], layout);
    }
    for file in ["people.mrs", "archive.mrs", "ultra.mrs"] {
        for bound in 0..8 {
            let columns = || (0..3).filter(move |column| bound >> column & 1 == 1);
            let options = columns().map(|at| format!(" --{} {}", roles[at].0, roles[at].1));
            let command = format!("find {file}{}", String::from_iter(options));
            let expected = people(|row| columns().all(|at| row[at] == roles[at].1));
            assert_eq!(folder.lines(&command), expected, "{command}");
            let count = (expected.len() - 1).to_string();
            assert_eq!(folder.lines(&format!("{command} --count")), [count]);
        }
    }
}

#[test]
fn an_undirected_row_matches_at_either_end_and_comes_once() {
    let folder = Folder::new();
    folder
        .pipe("pack --undirected -o g.mrs", "a b\nb c\nc d\nb b\n")
        .success();
    assert_eq!(
        folder.lines("find g.mrs --source b --source c"),
        folder.lines("unpack g.mrs")
    );
    assert_eq!(folder.lines("find g.mrs --source c --target b"), ["b c"]);
    folder
        .pipe("pack -o mirrored.mrs", "a b\nb a\nb c\nc b\n")
        .success();
    assert_eq!(folder.lines("find mirrored.mrs --target b"), ["a b", "c b"]);
}

#[test]
fn a_file_of_format_1_is_searched_too() {
    let folder = Folder::new();
    folder.write("old.mrs", include_bytes!("../golden/example.mrs"));
    assert_eq!(
        folder.lines("find old.mrs --relation likes --target tea"),
        ["ada\ttea\tlikes", "bo\ttea\tlikes"]
    );
}

#[test]
fn a_name_must_be_in_some_part() {
    let folder = Folder::new();
    folder.pipe("pack -o 1.mrs", "a b\na c\n").success();
    folder.pipe("pack -o 2.mrs", "d b\nd e\n").success();
    assert_eq!(folder.lines("find . --target b"), ["a b", "d b"]);
    assert_eq!(folder.lines("find . --source a"), ["a b", "a c"]);
    assert_eq!(folder.lines("find . --source a --target e --count"), ["0"]);
    for option in ["source", "relation", "target"] {
        let run = folder.run(&format!("find . --{option} nobody"));
        assert_says(run.code(1).stdout(""), &["`nobody`"]);
    }
    folder.run("find . --count -o count.txt").code(2);
}
