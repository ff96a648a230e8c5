//! Inputs come back as the files that they were.

use std::fs;

use crate::{Folder, PEOPLE, assert_says};

const FILES: [(&str, &str); 4] = [
    ("README.md", "# About\n"),
    ("SHA256SUMS", "0a1b  edges.csv\n"),
    ("split=test/edges.csv", "target,source\r\nbo,cy"),
    (
        "split=train/edges.csv",
        "# training\nsource,target\ncy,ada\nada,bo\n\n",
    ),
];

fn with_dataset() -> Folder {
    let folder = Folder::new();
    for (name, text) in FILES {
        fs::create_dir_all(folder.0.path().join("data").join(name).parent().unwrap()).unwrap();
        folder.write(&format!("data/{name}"), text);
    }
    folder.run("pack data").success();
    folder
}

#[test]
fn a_folder_comes_back_in_every_layout() {
    let folder = with_dataset();
    folder.run("pack data.mrs --ultra -o ultra.mrs").success();
    folder
        .pipe("unpack - --files new/back", folder.read("ultra.mrs"))
        .success();
    for (name, text) in FILES {
        assert_eq!(folder.read(&format!("new/back/{name}")), text.as_bytes());
    }
    folder
        .run("verify data.mrs --exact --against new/back")
        .success();
    folder.write("new/back/README.md", "# Changed\n");
    assert_says(
        folder
            .run("verify data.mrs --exact --against new/back")
            .code(1),
        &["README.md"],
    );
    folder
        .run("unpack data.mrs")
        .stdout("target,source,split\nbo,cy,test\nada,cy,train\nbo,ada,train\n");
}

#[test]
fn no_file_is_written_if_one_is_in_the_way() {
    let folder = with_dataset();
    fs::create_dir(folder.0.path().join("back")).unwrap();
    folder.write("back/SHA256SUMS", "mine");
    assert_says(
        folder.run("unpack data.mrs --files back").code(1),
        &["SHA256SUMS already exists"],
    );
    assert_eq!(
        fs::read_dir(folder.0.path().join("back")).unwrap().count(),
        1
    );
    folder.run("unpack data.mrs --files back -f").success();
}

#[cfg(unix)]
#[test]
fn a_link_in_the_folder_is_not_followed() {
    let (folder, elsewhere) = (with_dataset(), Folder::new());
    fs::create_dir(folder.0.path().join("back")).unwrap();
    std::os::unix::fs::symlink(&elsewhere.0, folder.0.path().join("back/split=test")).unwrap();
    assert_says(
        folder.run("unpack data.mrs --files back -f").code(1),
        &["is a link"],
    );
    assert!(elsewhere.names().is_empty());
}

#[test]
fn verify_says_what_is_the_same() {
    let folder = Folder::with_people();
    let mut lines = Vec::from_iter(PEOPLE.split_inclusive('\n'));
    lines.swap(1, 2);
    folder.write("swapped.csv", lines.concat());
    folder.write("crlf.csv", PEOPLE.replace('\n', "\r\n"));
    folder
        .run("pack people.csv --unordered -o rows.mrs")
        .success();
    for (arguments, verdict, status) in [
        ("people.mrs --against people.csv", "as they are", 0),
        (
            "people.mrs --against crlf.csv",
            "same order, but not the same bytes",
            1,
        ),
        ("people.mrs --against swapped.csv", "another order", 1),
        ("rows.mrs --against people.csv", "order was not kept", 1),
    ] {
        assert_says(
            folder.run(&format!("verify {arguments}")).success(),
            &[verdict],
        );
        folder
            .run(&format!("verify --exact {arguments}"))
            .code(status);
    }
    assert_says(
        folder.run("unpack rows.mrs --files back").code(1),
        &["not exact"],
    );
}

#[test]
fn info_lists_the_checksum_that_sha256sum_gives() {
    let folder = Folder::new();
    folder.write("abc.txt", "a b\n");
    folder.run("pack abc.txt").success();
    let hash = "01186fcf04b4b447f393e552964c08c7b419c1ad7a25c342a0b631b1967d3a27";
    let input = serde_json::json!([{"name": "abc.txt", "rows": 1, "bytes": 4, "sha256": hash}]);
    assert_eq!(folder.info("abc.mrs")["inputs"], input);
}

#[test]
fn rows_that_are_added_to_a_file_without_an_order_have_none() {
    let folder = Folder::with_people();
    folder
        .run("pack people.csv --unordered -o rows.mrs")
        .success();
    assert_says(
        folder.run("pack rows.mrs people.csv -o more.mrs").success(),
        &["not kept: the order"],
    );
    assert_eq!(folder.info("more.mrs")["ordered"], false);
}
