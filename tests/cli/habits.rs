//! What every command does alike.

use std::io::Read;
use std::process::Stdio;

use crate::*;

#[test]
fn nothing_is_overwritten_without_force() {
    let folder = Folder::with_people();
    folder.write("old", "precious");
    for command in [
        "pack people.csv -o old",
        "unpack people.mrs -o old",
        "pack people.csv -o new --skip-bad-rows old",
    ] {
        assert_says(folder.run(command).code(1), &["old", "-f"]);
        assert_eq!(folder.read("old"), b"precious");
    }
    folder.run("unpack people.mrs -o old -f").success();
    assert_eq!(sorted(folder.read("old")), sorted(PEOPLE));
}

#[test]
fn an_input_is_never_the_output() {
    let folder = Folder::with_people();
    let packed = folder.read("people.mrs");
    for command in [
        "pack -f people.mrs -o ./people.mrs",
        "pack -f people.csv --skip-bad-rows people.csv",
        "pack -f --nodes people.mrs -o people.mrs",
        "unpack -f people.mrs -o people.mrs",
        "unpack -f . -o people.mrs",
    ] {
        assert_says(folder.run(command).code(1), &["also an input"]);
    }
    let stdin = fs::File::open(folder.0.path().join("people.csv")).unwrap();
    assert!(
        !folder
            .command("pack -f -o people.csv")
            .stdin(stdin)
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(
        (folder.read("people.csv"), folder.read("people.mrs")),
        (PEOPLE.into(), packed)
    );
}

#[test]
fn a_failed_pack_leaves_the_old_file() {
    let folder = Folder::with_people();
    let packed = folder.read("people.mrs");
    folder.pipe("pack -f -o people.mrs", "a,b\nlone\n").code(1);
    assert_eq!(folder.read("people.mrs"), packed);
    assert_eq!(folder.names(), ["people.csv", "people.mrs"]);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_dump_is_read() {
    let folder = Folder::with_people();
    assert_says(
        folder.run("pack missing.csv -o people.mrs").code(1),
        &["people.mrs"],
    );
    assert_says(
        folder.run("pack missing.csv -o nowhere/x.mrs").code(1),
        &["nowhere"],
    );
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::with_people();
    for command in [
        "",
        "pack --columns 1",
        "pack --separator ab",
        "pack --encoding klingon",
        "pack --directed --undirected",
        "pack -k 0",
        "pack people.csv people.csv",
        "pack people.csv -o same --skip-bad-rows ./same",
        "unpack people.mrs --to xml",
        "neighbors people.mrs",
    ] {
        folder.run(command).code(2).stdout("");
    }
}

#[test]
fn a_damaged_or_foreign_file_exits_with_1() {
    let folder = Folder::with_people();
    let packed = folder.read("people.mrs");
    folder.write("cut.mrs", &packed[..packed.len() - 1]);
    for command in [
        "unpack",
        "info",
        "verify",
        "supernodes",
        "superedges",
        "corrections",
    ] {
        for file in ["cut.mrs", "people.csv", "missing.mrs"] {
            assert_says(folder.run(&format!("{command} {file}")).code(1), &[file]);
        }
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let name = "n".repeat(200);
    let star: String = (0..5000)
        .map(|leaf| format!("hub\t{name}{leaf}\n"))
        .collect();
    folder.pipe("pack -o x.mrs", star).success();
    for command in ["unpack x.mrs", "neighbors x.mrs hub", "supernodes x.mrs"] {
        let mut child = folder
            .command(command)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        Assert::new(child.wait_with_output().unwrap())
            .success()
            .stderr("");
    }
}

/// Sends `signal` to a `pack` that is reading, with its outputs begun and hang-ups ignored.
#[cfg(unix)]
fn signalled_pack(folder: &Folder, signal: &str) -> std::process::Child {
    use std::io::Write;

    let script = "trap '' HUP; exec \"$0\" pack -q -o x.mrs --skip-bad-rows rejects";
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_mrs")])
        .current_dir(&folder.0);
    let child = shell.stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so that this returns only once `pack` reads.
    let row = format!("a\t{}\n", "b".repeat(1 << 20));
    child
        .stdin
        .as_ref()
        .unwrap()
        .write_all(row.repeat(2).as_bytes())
        .unwrap();

    let kill = format!("kill -{signal} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    child
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_temporary_file() {
    use std::os::unix::process::ExitStatusExt;

    let unnamed_files = cfg!(target_os = "linux").then_some(("KILL", 9));
    for (signal, number) in [("TERM", 15)].into_iter().chain(unnamed_files) {
        let folder = Folder::new();
        let mut pack = signalled_pack(&folder, signal);
        let _still_open = pack.stdin.take();
        assert_eq!(pack.wait().unwrap().signal(), Some(number));
        assert_eq!(folder.names(), [""; 0]);
    }
}

#[cfg(unix)]
#[test]
fn an_ignored_hang_up_stays_ignored() {
    let folder = Folder::new();
    assert!(signalled_pack(&folder, "HUP").wait().unwrap().success());
    assert_eq!(folder.names(), ["rejects", "x.mrs"]);
}

#[test]
fn completions_know_the_commands() {
    let lines = Folder::new().lines("completions bash");
    assert!(
        lines
            .iter()
            .any(|line| line.contains("--relation-per-file"))
    );
}
