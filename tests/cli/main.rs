//! The `mrs` command, run as a user runs it.

#![cfg(feature = "cli")]

mod algorithms;
mod defaults;
mod exact;
mod faults;
mod find;
mod habits;
mod lookups;
mod memory;
mod methods;
mod outputs;
mod packed_inputs;
mod packing;
mod properties;
#[cfg(feature = "rdf")]
mod rdf;
#[cfg(feature = "remote")]
mod remote;

use std::fs;
use std::process::Command;

use assert_cmd::assert::Assert;
use tempfile::TempDir;

const PEOPLE: &str = "source,type,target,since\n\
    ada,follows,bo,2019\nada,follows,bo,2020\nada,blocks,cy,2021\nbo,follows,ada,2022\ncy,follows,cy,2023\n";

/// An empty folder to run commands in.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `people.csv` and its `people.mrs`.
    fn with_people() -> Self {
        let folder = Self::new();
        folder.write("people.csv", PEOPLE);
        folder.run("pack people.csv").success();
        folder
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mrs"));
        command
            .current_dir(&self.0)
            .env("NO_PROXY", "127.0.0.1")
            .args(arguments.split_whitespace());
        command
    }

    fn run(&self, arguments: &str) -> Assert {
        self.pipe(arguments, "")
    }

    fn pipe(&self, arguments: &str, stdin: impl Into<Vec<u8>>) -> Assert {
        assert_cmd::Command::from(self.command(arguments))
            .write_stdin(stdin)
            .assert()
    }

    /// The sorted lines that a command prints as it succeeds.
    #[track_caller]
    fn lines(&self, arguments: &str) -> Vec<String> {
        sorted(&self.run(arguments).success().get_output().stdout)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn info(&self, name: &str) -> serde_json::Value {
        let run = self.run(&format!("info --json {name}")).success();
        serde_json::from_slice(&run.get_output().stdout).unwrap()
    }
}

fn sorted(text: impl AsRef<[u8]>) -> Vec<String> {
    let mut lines: Vec<_> = String::from_utf8_lossy(text.as_ref())
        .lines()
        .map(String::from)
        .collect();
    lines.sort();
    lines
}

#[track_caller]
fn assert_says(run: Assert, phrases: &[&str]) {
    let said = String::from_utf8_lossy(&run.get_output().stderr);
    for phrase in phrases {
        assert!(said.contains(phrase), "no {phrase:?} in {said:?}");
    }
}
