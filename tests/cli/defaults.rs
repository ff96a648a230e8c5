//! Pipes, folders and archives as they come, under the default settings.

use std::io::{Cursor, Write};

use crate::{Folder, PEOPLE, assert_says};

#[test]
fn an_empty_pipe_does_not_replace_a_file() {
    let folder = Folder::with_people();
    assert_says(
        folder.pipe("pack - -f -o people.mrs", "").code(1),
        &["nothing came through"],
    );
    assert_eq!(folder.info("people.mrs")["rows"], 5);
}

#[test]
fn a_folder_counts_each_row_once() {
    let folder = Folder::new();
    for name in ["x.csv", "x.csv~", "x.csv.bak", ".x.csv"] {
        folder.write(&format!("data/{name}"), PEOPLE);
    }
    folder.write("data/MD5SUMS", "0a0a  x.csv\n");
    assert_says(folder.run("pack data").success(), &["left out 3 files"]);
    assert_eq!(folder.info("data.mrs")["rows"], 5);
    assert_says(
        folder
            .run("verify data.mrs --exact --against data")
            .success(),
        &["`.x.csv`, `x.csv.bak`, `x.csv~`"],
    );
    folder.run("pack data/x.csv").success();
    assert_says(folder.run("pack data -f").code(1), &["x.mrs", "twins"]);
}

#[test]
fn a_table_with_a_log_is_refused_by_name() {
    for (log, name) in [
        ("_delta_log/0.json", "Delta"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ] {
        let folder = Folder::new();
        folder.write("table/part-0.csv", PEOPLE);
        folder.write(&format!("table/{log}"), "{}\n");
        assert_says(folder.run("pack table").code(1), &[name]);
    }
}

#[test]
fn a_header_in_its_own_file_belongs_to_the_parts_beside_it() {
    let folder = Folder::new();
    folder.write("data/saw-header.csv", ":END_ID(Film),:START_ID(Person)\n");
    folder.write("data/saw-part1.csv", "1,2\n");
    folder.write("data/saw-part2.csv", "2,2\n");
    folder.run("pack data").success();
    assert_eq!(
        folder.lines("neighbors data.mrs Person:2 --out"),
        ["Person:2\tFilm:1", "Person:2\tFilm:2"]
    );
}

#[test]
fn an_archive_is_read_as_the_folder_that_it_holds() {
    let members = [
        ("data/README", "About these rows.\n"),
        ("data/people.csv", PEOPLE),
        ("__MACOSX/._people.csv", "\0\0"),
    ];
    let (mut zip, mut tar) = (
        zip::ZipWriter::new(Cursor::new(Vec::new())),
        tar::Builder::new(Vec::new()),
    );
    for (name, text) in members {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(text.as_bytes()).unwrap();
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        tar.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    for (name, bytes) in [
        ("a.zip", zip.finish().unwrap().into_inner()),
        ("a.tar", tar.into_inner().unwrap()),
    ] {
        let folder = Folder::new();
        folder.write(name, &bytes);
        folder.run(&format!("pack {name}")).success();
        folder.run("unpack a.mrs --files back").success();
        for (member, text) in &members[..2] {
            assert_eq!(folder.read(&format!("back/{member}")), text.as_bytes());
        }
        folder.write(name, &bytes[..700.min(bytes.len() - 30)]);
        folder.run(&format!("pack {name} -f")).code(1);
    }
}

#[cfg(feature = "parquet")]
#[test]
fn times_from_parquet_are_iso_8601_in_text_and_in_lookups() {
    let folder = Folder::new();
    folder.write(
        "times.parquet",
        include_bytes!("../golden/exact/times.parquet"),
    );
    folder
        .run("pack times.parquet --columns source,target,instant")
        .success();
    let rows = folder.lines("find times.mrs --relation 1970-01-01T00:00:00Z --to csv");
    assert_eq!(
        rows[0],
        "a,b,1970-01-01T00:00:00Z,2024-02-29,13:05:09.250,2024-02-29T13:05:09.250000"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn an_access_list_does_not_open_the_output_to_the_group() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    folder.write("people.csv", PEOPLE);
    // The owner and one other user may read, so the mask shows in the mode as the group's bits.
    let entries = [
        (1u16, 6u16, u32::MAX),
        (2, 4, 1234),
        (4, 0, u32::MAX),
        (16, 4, u32::MAX),
        (32, 0, u32::MAX),
    ];
    let mut list = 2u32.to_le_bytes().to_vec();
    for (tag, access, id) in entries {
        list.extend(
            [
                &tag.to_le_bytes()[..],
                &access.to_le_bytes(),
                &id.to_le_bytes(),
            ]
            .concat(),
        );
    }
    let path = folder.0.path().join("people.csv");
    match rustix::fs::setxattr(
        &path,
        "system.posix_acl_access",
        &list,
        rustix::fs::XattrFlags::empty(),
    ) {
        Err(rustix::io::Errno::NOTSUP) => return,
        outcome => outcome.unwrap(),
    }
    folder.run("pack people.csv").success();
    assert_eq!(
        path.with_extension("mrs")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o077,
        0
    );
}
