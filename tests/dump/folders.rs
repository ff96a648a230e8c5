//! Folders of dumps, and the columns that stand in their names.

use std::fs;
use std::path::Path;

use mrs::DumpOptions;

use crate::support::*;

fn write(folder: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

#[test]
fn partitions_are_columns_with_hives_escapes_and_nulls() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("type=a%2Fb/day=1/part.csv", "from,to\nx,y\n"),
        (
            "type=100%/day=__HIVE_DEFAULT_PARTITION__/part.csv",
            "to,from\nz,y\n",
        ),
        ("_SUCCESS", "done"),
        ("README.md", "Enron emails\n"),
        (".hidden/part.csv", "no,row,at,all\n"),
    ];
    write(folder.path(), &files);
    let dump = DumpOptions::new().read([folder.path()]).unwrap();
    assert_eq!(roles(&dump), "tsrv");
    assert_eq!(rows(&dump), ["to,from,type,day", "y,x,a/b,1", "z,y,100%"]);

    let file = packed(&dump.graph);
    let again = DumpOptions::new().like(&file).read([folder.path()]);
    assert!(file.holds(&again.unwrap().graph).unwrap());
}

#[test]
fn above_listed_files_only_the_keys_that_differ_are_columns() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("run=7/day=1/x", "a b 0.5\n"),
        ("run=7/day=2/x", "b c 1.5\n"),
    ];
    write(folder.path(), &files);
    let paths = files.map(|(name, _)| folder.path().join(name));
    let read = |paths: &[_]| rows(&DumpOptions::new().read(paths).unwrap());
    assert_eq!(read(&paths), ["a b 0.5 1", "b c 1.5 2"]);
    assert_eq!(read(&paths[..1]), ["a b 0.5"]);
}

#[test]
fn a_folder_without_data_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), &[("_SUCCESS", "")]);
    let error = DumpOptions::new().read([folder.path()]).unwrap_err();
    assert_says(&error.to_string(), &["no data file"]);
}

#[test]
fn a_partition_that_the_files_also_have_as_a_column_is_not_added_again() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("year=1/day=5/part.csv", "from,to,year\na,b,1\n"),
        ("year=2/day=6/part.csv", "from,to,year\nb,c,2\n"),
    ];
    write(folder.path(), &files);
    let dump = DumpOptions::new().read([folder.path()]).unwrap();
    assert_eq!(rows(&dump), ["a,b,1,5", "b,c,2,6", "from,to,year,day"]);
}

#[cfg(unix)]
#[test]
fn a_private_dump_or_folder_gives_a_private_file() {
    use std::os::unix::fs::PermissionsExt;

    let options = mrs::PackOptions::new();
    for private in ["dumps", "dumps/part.csv", "unwanted.csv"] {
        let scratch = tempfile::tempdir().unwrap();
        let path = |name: &str| scratch.path().join(name);
        let mode = |name: &str| fs::metadata(path(name)).unwrap().permissions().mode() & 0o777;
        let text = "from,to\nx,y\n";
        write(
            scratch.path(),
            &[("dumps/part.csv", text), ("unwanted.csv", text)],
        );
        fs::set_permissions(path(private), fs::Permissions::from_mode(0o700)).unwrap();

        let dumps = [path("dumps"), path("unwanted.csv")];
        let graph = DumpOptions::new().read(&dumps).unwrap().graph;
        options.pack(&graph, path("all.mrs")).unwrap();
        let [rows, unwanted] = dumps.map(|dump| DumpOptions::new().read([dump]).unwrap().graph);
        let rest = rows.without(&unwanted).unwrap().graph;
        options.pack(&rest, path("rest.mrs")).unwrap();
        assert_eq!(["all.mrs", "rest.mrs"].map(mode), [0o600; 2], "{private}");
    }
}
