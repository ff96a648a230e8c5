//! Links, descriptors, permissions and terminals as outputs.

#![cfg(unix)]

use std::fs::{File, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use rustix::pty::{self, OpenptFlags};

use crate::faults::run_under;
use crate::*;

impl Folder {
    fn metadata(&self, name: &str) -> fs::Metadata {
        fs::metadata(self.0.path().join(name)).unwrap()
    }

    fn mode(&self, name: &str) -> u32 {
        self.metadata(name).mode() & 0o777
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.0.path().join(name), Permissions::from_mode(mode)).unwrap();
    }

    /// What a command sends to a terminal that is both its stdout and its stderr.
    fn on_terminal(&self, arguments: &str) -> String {
        let leader = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&leader).unwrap();
        pty::unlockpt(&leader).unwrap();
        let name = pty::ptsname(&leader, Vec::new()).unwrap();
        let follower = || File::options().write(true).open(name.to_str().unwrap());
        let mut command = self.command(arguments);
        command.stdout(follower().unwrap());
        let mut child = command.stderr(follower().unwrap()).spawn().unwrap();
        drop(command);
        let mut shown = Vec::new();
        // A terminal ends with an error once the other side has closed.
        _ = File::from(leader).read_to_end(&mut shown);
        child.wait().unwrap();
        String::from_utf8_lossy(&shown).into()
    }
}

#[test]
fn a_descriptor_is_written_where_the_shell_left_it() {
    let folder = Folder::new();
    folder.pipe("pack -o x.mrs", "a\tb\n").success();
    for output in ["/dev/stdout -f >> log", "/dev/fd/3 3>> log"] {
        folder.write("log", "kept\n");
        run_under(&folder, ":", &format!("unpack x.mrs -o {output}")).success();
        assert_eq!(folder.read("log"), b"kept\na\tb\n");
    }
    let twice = "exec > log; \"$0\" unpack x.mrs -o /dev/stdout; echo between";
    run_under(&folder, twice, "unpack x.mrs -o /dev/stdout").success();
    assert_eq!(folder.read("log"), b"a\tb\nbetween\na\tb\n");
}

#[test]
fn a_dangling_link_is_followed() {
    let folder = Folder::with_people();
    let at = |name| folder.0.path().join(name);
    fs::create_dir(at("deep")).unwrap();
    symlink("deep/second", at("first")).unwrap();
    symlink("real.mrs", at("deep/second")).unwrap();
    let twice = "pack people.csv -f -o first --skip-bad-rows deep/real.mrs";
    assert_says(folder.run(twice).code(2), &["two outputs"]);
    folder.run("pack people.csv -o first").success();
    assert!(at("first").is_symlink() && at("deep/second").is_symlink());
    assert_eq!(folder.read("deep/real.mrs"), folder.read("people.mrs"));

    symlink("circle", at("circle")).unwrap();
    assert_says(
        folder.run("pack people.csv -f -o circle").code(1),
        &["cannot write circle"],
    );
    assert!(at("circle").is_symlink());
}

#[test]
fn an_output_is_no_more_readable_than_its_input() {
    for (input, expected) in [
        (0o600, 0o600),
        (0o400, 0o600),
        (0o640, 0o640),
        (0o444, 0o644),
    ] {
        let folder = Folder::with_people();
        folder.set_mode("people.csv", input);
        folder.set_mode("people.mrs", input);
        folder.write("replaced", "");
        folder.set_mode("replaced", 0o644);
        for (command, output) in [
            ("unpack people.mrs -o", "rows.csv"),
            ("unpack people.mrs -f -o", "replaced"),
            ("draw people.mrs -o", "picture.svg"),
            ("compare - < people.csv --sweep-k -o", "plot.svg"),
        ] {
            run_under(&folder, "umask 022", &format!("{command} {output}")).success();
            assert_eq!(folder.mode(output), expected, "{command} of {input:o}");
        }
    }
}

#[test]
fn an_output_is_open_to_the_group_of_its_input_or_to_none() {
    let folder = Folder::with_people();
    folder.set_mode("people.mrs", 0o640);
    // Only the superuser may give a file to any group. For others the group stays their own.
    _ = chown(folder.0.path().join("people.mrs"), None, Some(4242));
    folder.run("unpack people.mrs -o rows").success();
    let group = |name| folder.metadata(name).gid();
    assert_eq!(
        (folder.mode("rows"), group("rows")),
        (0o640, group("people.mrs"))
    );
}

#[test]
fn control_codes_are_escaped_on_a_terminal_and_only_there() {
    let folder = Folder::new();
    let name = "b\x1b]0;title\x07";
    let dump = format!("source\ttarget\ttype\na\t{name}\tr{name}\n");
    folder.pipe("pack -o x.mrs", dump).success();
    for command in [
        "neighbors x.mrs a",
        "supernodes x.mrs",
        "corrections x.mrs",
        "centrality x.mrs",
        "unpack x.mrs",
        &format!("neighbors x.mrs {name}!"),
    ] {
        let shown = folder.on_terminal(command);
        assert!(
            shown.contains("b\\u{1b}]0;title\\u{7}"),
            "{command}: {shown}"
        );
        assert!(!shown.contains(name), "{command}");
    }
    assert!(folder.lines("neighbors x.mrs a")[0].contains(name));
}
